"""Writes the arrays that the tests read, with NumPy on x86-64."""
import numpy as np

cube = np.arange(24).reshape(2, 3, 4) - 3
for name, descr, order, version in [
    ("int8", "i1", "C", 1), ("int16", ">i2", "F", 1), ("int64", "<i8", "C", 2), ("float16", "<f2", "F", 3),
    ("float32", ">f4", "F", 1), ("float64", "<f8", "C", 1), ("longdouble", "<f16", "C", 1), ("complex64", ">c8", "F", 1),
]:
    with open(name + ".npy", "wb") as file:
        np.lib.format.write_array(file, np.asarray(cube, descr, order), (version, 0))
