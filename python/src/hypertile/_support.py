"""What a SciPy distribution is, and its box.

SciPy gives a circular law such as `vonmises` the whole line as its support. Its pdf
then repeats for ever, and its cdf climbs by 1 with each turn. Its true range is the
one turn on which the cdf goes from 0 to 1.
"""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError

# A pdf that still has mass at both these distances does not fall off at all.
_FAR = 1e100, 1e200
_FAR_POINTS = 4096
# An end of the turn lies midway between where the cdf is this far below and above its
# level there. A sharp law's cdf is flat at that level, so one crossing would not tell.
_LEVEL_GAP = 1e-9
# The pdf must repeat to this share of its peak, at this many points.
_REPEATS_WITHIN, _TURN_POINTS = 1e-4, 101


def is_law(candidate: object) -> bool:
    """Recognises SciPy's distributions, old and new."""
    has_density = hasattr(candidate, "logpdf") or hasattr(candidate, "logpmf")
    return has_density and (hasattr(candidate, "rvs") or not callable(candidate))


def is_discrete(law: object) -> bool:
    # The newer distributions have both methods, whichever kind they are.
    newer = any("Discrete" in base.__name__ for base in type(law).__mro__)
    return hasattr(law, "logpmf") and (newer or not hasattr(law, "logpdf"))


def is_continuous(candidate: object) -> bool:
    return is_law(candidate) and not is_discrete(candidate)


def log_density(law: Any) -> Any:
    return law.logpmf if is_discrete(law) else law.logpdf


def of(law: Any) -> ArrayLike | None:
    """Returns the range of each axis, or None if the law does not tell."""
    if not hasattr(law, "support"):
        return [(-np.inf, np.inf)] * law.dim if hasattr(law, "dim") else None
    ends = np.array(law.support())
    if ends.shape != (2,):
        raise InputError("the distribution has arrays for parameters: give it numbers")
    if is_discrete(law):
        _check_whole(law)
        return ends
    # SciPy warns of overflow and of its own quadrature, where nobody else would call it.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        if not any(_never_falls(law, np.sign(end)) for end in ends if np.isinf(end)):
            return ends
        low, high = _where_cdf_is(law, 0), _where_cdf_is(law, 1)
        if low < high and _repeats(law, low, high):
            return low, high
    raise InputError(
        "the distribution's pdf does not fall off towards infinity, and its cdf shows no "
        "period: give a box, such as one period of a periodic pdf"
    )


def _check_whole(law: Any) -> None:
    listed = getattr(getattr(law, "dist", law), "xk", [])
    if np.any(np.append(listed, law.median()) % 1):
        raise InputError("the distribution has values that are not whole: give them as lines")


def _never_falls(law: Any, sign: float) -> bool:
    """Tells whether pdf(x) * |x|, roughly the mass around x, still exceeds 1 far out."""
    for distance in _FAR:
        x = np.geomspace(distance, 10 * distance, _FAR_POINTS)
        try:
            log_masses = law.logpdf(sign * x) + np.log(x)
        except (ArithmeticError, ValueError):
            return False  # The library judges such a law where its mass is.
        if not np.any(np.isfinite(log_masses) & (log_masses > 0)):
            return False
    return True


def _where_cdf_is(law: Any, level: float) -> float:
    return (_crossing(law, level - _LEVEL_GAP) + _crossing(law, level + _LEVEL_GAP)) / 2


def _crossing(law: Any, level: float) -> float:
    """Finds by bisection where the cdf passes the level, or NaN if it does not."""
    reaches = (10.0**power for power in range(0, 19, 3))
    reach = next((r for r in reaches if law.cdf(-r) < level < law.cdf(r)), math.nan)
    low, high = -reach, reach
    middle = (low + high) / 2
    while low < middle < high:
        if law.cdf(middle) < level:
            low = middle
        else:
            high = middle
        middle = (low + high) / 2
    return middle


def _repeats(law: Any, low: float, high: float) -> bool:
    x = np.linspace(low, high, _TURN_POINTS)
    turn, next_turn = law.pdf(x), law.pdf(x + (high - low))
    return bool(np.abs(next_turn - turn).max() < _REPEATS_WITHIN * turn.max())
