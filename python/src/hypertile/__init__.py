"""Independent, exact samples from any density in 1 to 8 dimensions.

>>> import hypertile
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
    ZeroMassError,
)
from ._sampler import Sampler, SamplerStats
from ._table import Table
from ._tiling import Tiling, TilingStats

__version__ = "0.2.0"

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
    "Sampler",
    "SamplerStats",
    "Table",
    "Tiling",
    "TilingStats",
    "TooCostlyError",
    "TooLooseError",
    "ZeroMassError",
]
