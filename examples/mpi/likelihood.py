"""Samples one posterior, whose likelihood is evaluated on all the ranks but the first.

    mpiexec -n 4 python3 -m mpi4py.futures examples/mpi/likelihood.py [CHECKPOINT]

Only rank 0 runs main. With a checkpoint, the same command resumes a run that was stopped.
The model is a straight line with known noise, so the answer is checked against a closed form.
"""

import sys

import numpy as np
from mpi4py.futures import MPIPoolExecutor
from numpy.typing import NDArray

import hypertile

Array = NDArray[np.float64]
DRAWS = 2000


def log_likelihood(parameters: Array, x: Array, y: Array) -> float:
    """Stands for a costly model. It is at the top level, where every rank can find it."""
    intercept, slope = parameters
    return -float(np.sum((y - intercept - slope * x) ** 2)) / 2


def main(checkpoint: str | None = None) -> None:
    x = np.linspace(0, 10, 40)
    y = 1 + 2 * x + np.random.default_rng(0).normal(size=len(x))
    box = {"intercept": (-np.inf, np.inf), "slope": (-np.inf, np.inf)}
    with MPIPoolExecutor() as pool:
        result = hypertile.sample(
            log_likelihood, box, DRAWS, 1, log=True, args=(x, y), pool=pool, checkpoint=checkpoint
        )
    print(result)

    design = np.column_stack((np.ones_like(x), x))
    covariance = np.linalg.inv(design.T @ design)
    exact = covariance @ design.T @ y
    errors = (result.points.mean(axis=0) - exact) / np.sqrt(covariance.diagonal() / DRAWS)
    print("The means are off by", errors.round(1), "standard errors.")
    if np.abs(errors).max() > 5:
        sys.exit("That is too far.")


if __name__ == "__main__":
    main(*sys.argv[1:])
