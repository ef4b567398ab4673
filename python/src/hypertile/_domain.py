"""Tells the math module's domain errors from any other ValueError.

Only the message sets them apart, and Python rewords it from release to release.
So the messages are learnt, by provoking each on the interpreter that is running.
"""

import cmath
import functools
import math
import re

# Arguments that are outside some function's domain. An integer may get a message of its own.
_OUTSIDE = 0, 0.0, -2, -2.0, 2.0, math.inf
_OF_ONE = "acos acosh asin atanh cos gamma lgamma log log10 log1p log2 sin sqrt tan".split()
_OF_TWO = "fmod log pow remainder".split()
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*(e[-+]?\d+)?|\binf\b|\bnan\b)")


def is_domain_error(error: ValueError) -> bool:
    return _wording(error) in _known_wordings()


def _wording(error: ValueError) -> str:
    """The message without its numbers, since it may quote the argument."""
    return _NUMBER.sub("#", str(error))


@functools.cache
def _known_wordings() -> frozenset[str]:
    calls = [functools.partial(cmath.log, 0)]
    for x in _OUTSIDE:
        calls += [functools.partial(getattr(math, name), x) for name in _OF_ONE]
        for y in 0, -0.5:
            calls += [functools.partial(getattr(math, name), x, y) for name in _OF_TWO]
    wordings = set()
    for call in calls:
        try:
            call()
        except ValueError as error:
            wordings.add(_wording(error))
        except ArithmeticError:
            pass  # Its type is enough to know it by.
    return frozenset(wordings)
