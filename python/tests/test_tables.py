"""Tables as users hold them."""

import math
import pickle
import tempfile
import warnings
from pathlib import Path

import numpy as np
from laws import LawTest, draw

from hypertile import InputError, Table, Tiling


class Arrays(LawTest):
    def test_numpy_histogram_with_uneven_bins(self) -> None:
        counts, x, y = np.histogram2d([0.5, 2, 2, 2], [1, 1, 1, 1], [[0, 1, 4], [0, 2]])
        self.assertRaisesRegex(InputError, "bin_counts", Table, [x, y], counts)
        points = draw(Tiling(Table([x, y], counts, bin_counts=True)))
        self.assert_uniform(points / [4, 2])

    def test_centres(self) -> None:
        self.assertEqual(Tiling(Table([[1, 3]], [1, 1], bin_centres=True)).box.tolist(), [[0, 4]])

    def test_negative_and_missing_values(self) -> None:
        masked = np.ma.masked_equal([7, 0, 1], 7)  # type: ignore[no-untyped-call]
        cases = ("negative", [-1, 0, 1]), ("missing", [np.nan, 0, 1]), ("missing", masked)
        for word, values in cases:
            self.assertRaises(InputError, Table, [[-1, 0, 1]], values)
            with self.assertWarnsRegex(UserWarning, word) as caught:
                table = Table([[-1, 0, 1]], values, "linear", **{"zero_" + word: True})
            self.assertEqual(caught.filename, __file__)
            points = draw(Tiling(table))
            self.assert_uniform(points * abs(points))

    def test_round_off_of_float32(self) -> None:
        values = np.array([0.7, 0.9], np.float32) - np.float32(0.1) - np.float32(0.6)
        with self.assertWarnsRegex(UserWarning, "float32"):
            table = Table([[0, 1]], values)
        self.assert_uniform(draw(Tiling(table)) ** 2)

    def test_logarithmic_interpolations(self) -> None:
        x = draw(Tiling(Table([[1, math.e]], [0, 1], "logx")))
        self.assert_uniform(x * np.log(x) - x + 1)
        x = draw(Tiling(Table([[0, 3]], [1, math.exp(-3)], "logy")))
        self.assert_uniform(np.expm1(-x) / np.expm1(-3))

    def test_interpolation_for_each_axis(self) -> None:
        axes, flux = [[1, 10], [-1, 1]], [[1.0, 3.0], [0.01, 0.03]]
        for each in ["loglog", "linear"], "loglog, linear":
            energy, cosine = draw(Tiling(pickle.loads(pickle.dumps(Table(axes, flux, each))))).T
            self.assert_uniform((1 - 1 / energy) / 0.9)
            self.assert_uniform(((cosine + 2) ** 2 - 1) / 8)
        for wrong in "loglog", ["loglog", "linear", "linear"]:
            self.assertRaisesRegex(InputError, "for each axis", Table, axes, flux, wrong)
        self.assertRaisesRegex(InputError, "'cubic'", Table, axes, flux, ["loglog", "cubic"])


class Files(LawTest):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def test_matrix_with_coordinates(self) -> None:
        path = self.folder / "map.csv"
        path.write_text(",0,1,2\n0,0,0,0\n4,1,1,1\n")
        points = draw(Tiling(Table.read(path, matrix=True)))
        self.assert_uniform((points / [4, 2]) ** [2, 1])
        self.assertRaisesRegex(InputError, "columns", Table.read, path, [1, 2], matrix=True)

    def test_box_narrows_a_matrix_with_coordinates(self) -> None:
        path = self.folder / "map.csv"
        path.write_text(",0,1,2\n0,0,0,0\n4,1,1,1\n")
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            table = Table.read(path, matrix=True, box=[(0, 2), (0, 1)])
        for same in table, pickle.loads(pickle.dumps(table)):
            self.assert_uniform((draw(Tiling(same)) / [2, 1]) ** [2, 1])
        wide = Table.read(path, matrix=True, box=[(0, 5), (0, 1)])
        self.assertRaisesRegex(InputError, "beyond the table", Tiling, wide)

    def test_npy_spread_over_a_box(self) -> None:
        path = self.folder / "cube.npy"
        np.save(path, np.asfortranarray(np.broadcast_to(np.arange(3, dtype="i2"), (2, 4, 3))))
        self.assertRaisesRegex(InputError, "matrix=True", Table.read, path)
        self.assertRaisesRegex(InputError, "box", Table.read, path, matrix=True)
        table = Table.read(path, matrix=True, box=[(0, 1), (0, 2), (0, 3)])
        self.assert_uniform((draw(Tiling(table)) / [1, 2, 3]) ** [1, 1, 2])

    def test_uneven_bins_headed_as_counts(self) -> None:
        path = self.folder / "bins.csv"
        path.write_text("low,high,yield\n0,1,2\n1,3,2\n")
        self.assertRaisesRegex(InputError, "bin_heights", Table.read, path, (), "histogram")
        self.assert_uniform(draw(Tiling(Table.read(path, (), "histogram", bin_heights=True))) / 3)
