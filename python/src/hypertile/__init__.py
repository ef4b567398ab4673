"""Independent, exact samples from any density in 1 to 16 dimensions.

>>> import hypertile
>>> result = hypertile.sample(lambda p: -(p**2).sum(axis=1), [(-5, 5)] * 3, 1000, seed=1, log=True)
>>> result.points.shape, round(result.log_mass, 1)
((1000, 3), 1.7)

To draw again and again, tile once:

>>> density = hypertile.Formula("exp(-(x^2+y^2)/2)", ["x", "y"])
>>> tiling = hypertile.Tiling(density, [(-5, 5), (-5, 5)])
>>> hypertile.Sampler(tiling, seed=42).sample(1000).shape
(1000, 2)
"""

from ._densities import Density, Formula, Function
from ._errors import (
    BoundError,
    BudgetError,
    DensityValueError,
    Error,
    GivenError,
    InputError,
    NotIntegrableError,
    TooCostlyError,
    TooLooseError,
    UnsettledWarning,
    ZeroMassError,
)
from ._result import Result
from ._sample import sample
from ._sampler import Sampler, SamplerStats
from ._table import Table
from ._tiling import Tiling, TilingStats

__version__ = "0.3.0"

__all__ = [
    "BoundError",
    "BudgetError",
    "Density",
    "DensityValueError",
    "Error",
    "Formula",
    "Function",
    "GivenError",
    "InputError",
    "NotIntegrableError",
    "Result",
    "Sampler",
    "SamplerStats",
    "Table",
    "Tiling",
    "TilingStats",
    "TooCostlyError",
    "TooLooseError",
    "UnsettledWarning",
    "ZeroMassError",
    "sample",
]
