"""An end of a range that is a function of earlier axes.

Most such functions are plain arithmetic. Called on symbols in place of numbers, they spell
out their own formula. That keeps a Formula's certificate, is saved with the tiling, and costs
a draw no call of Python. Any other function is called back.
"""

import inspect
import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np

from ._blocks import Blocks
from ._errors import InputError

Limit: TypeAlias = str | Blocks

_KEYWORDS = "and", "or", "not", "let"
# Each part of a formula is written out wherever it is used, so a loop can double it many times.
_LONGEST, _DEEPEST = 10_000, 100

# How the formula language writes NumPy's functions.
_SPELLINGS = {
    "add": "({}+{})",
    "subtract": "({}-{})",
    "multiply": "({}*{})",
    "divide": "({}/{})",
    "true_divide": "({}/{})",
    "power": "({}^{})",
    "negative": "(-{})",
    "positive": "{}",
    "square": "({}^2)",
    "absolute": "abs({})",
    "fabs": "abs({})",
    "minimum": "min({},{})",
    "maximum": "max({},{})",
    "hypot": "hypot({},{})",
    "arctan2": "atan2({},{})",
    **{"arc" + name: "a" + name + "({})" for name in ("sin", "cos", "tan")},
    **{
        name: name + "({})"
        for name in "sqrt exp expm1 log log1p log10 floor sin cos tan sinh cosh tanh".split()
    },
}


def _spell(function: str, *operands: object) -> "_Symbol":
    symbol = _Symbol(_SPELLINGS[function].format(*map(_text, operands)))
    symbol.depth = 1 + max(getattr(operand, "depth", 0) for operand in operands)
    if len(symbol.text) > _LONGEST or symbol.depth > _DEEPEST:
        raise TypeError("the formula is too long")
    return symbol


def _text(operand: object) -> str:
    if isinstance(operand, _Symbol):
        return operand.text
    if isinstance(operand, numbers.Real) and math.isfinite(operand):
        return f"({float(operand)!r})"
    raise TypeError("a formula cannot hold it")


def _operator(function: str, swapped: bool = False) -> Callable[..., "_Symbol"]:
    return lambda *operands: _spell(function, *(operands[::-1] if swapped else operands))


class _Symbol:
    """A number that keeps the formula by which it was made. It has no value to branch on."""

    def __init__(self, text: str) -> None:
        self.text, self.depth = text, 0

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: object, **more: object) -> Any:
        if method != "__call__" or more:
            return NotImplemented
        return _spell(ufunc.__name__, *operands)

    def __array__(self, *arguments: object, **more: object) -> NoReturn:
        raise TypeError("a symbol has no value")

    def __bool__(self) -> NoReturn:
        raise TypeError("a symbol has no value")

    def __eq__(self, other: object) -> NoReturn:
        raise TypeError("a symbol has no value")

    __add__, __radd__ = _operator("add"), _operator("add", swapped=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", swapped=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", swapped=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", swapped=True)
    __pow__, __rpow__ = _operator("power"), _operator("power", swapped=True)
    __neg__, __pos__, __abs__ = _operator("negative"), _operator("positive"), _operator("absolute")


class _OfColumns:
    """A function of some axes, as one of a point or of a block of points."""

    def __init__(self, function: Callable[..., Any], columns: Sequence[int]) -> None:
        self._function, self._columns = function, columns

    def __call__(self, points: Any) -> Any:
        return self._function(*(points.T[k] for k in self._columns))


def of(function: Callable[..., Any], axis: int, names: Sequence[str]) -> Limit:
    """Gives the formula of a limit of that axis, or else the code to call on the earlier axes."""
    symbols = [_Symbol(_variable(name, k)) for k, name in enumerate(names[:axis])]
    columns = _columns(function, axis, names)
    if columns is None and not _takes_a_point(function, axis):
        raise InputError(
            f"a limit of {title(names, axis)} takes one number, and there are {axis} earlier "
            "axes: give it an argument for each, or name the axes and its arguments alike"
        )
    arguments: list[Any] = [tuple(symbols)] if columns is None else [symbols[k] for k in columns]
    result = _outcome(function, *arguments)
    if isinstance(result, _Symbol):
        return result.text
    if columns == []:
        return _text(function())
    # It wants real numbers. A fault of its own shows when it is given those.
    if columns is None:
        return Blocks(function, None)
    return Blocks(_OfColumns(function, columns), None)


def _variable(name: str, axis: int) -> str:
    """The name by which the library's formulas know an axis."""
    return name if name.isidentifier() and name not in _KEYWORDS else f"x{axis + 1}"


def title(names: Sequence[str], axis: int) -> str:
    return names[axis] or f"axis {axis + 1}"


def _columns(function: Callable[..., Any], axis: int, names: Sequence[str]) -> list[int] | None:
    """Tells which axis each argument is, or gives None if the one argument holds them all."""
    wanted = _arguments_of(function)
    if wanted is None:
        return list(range(axis))
    if wanted and all(name in names for name in wanted):
        for name in wanted:
            if names.index(name) >= axis:
                raise InputError(
                    f"a limit of {names[axis]} names {name}, which is itself or a later axis: "
                    "a limit may use only earlier axes"
                )
        return [names.index(name) for name in wanted]
    if len(wanted) == 1 and (axis > 1 or axis == 1 and _indexes(function)):
        return None
    if len(wanted) not in (0, axis):
        raise InputError(
            f"a limit of {title(names, axis)} takes {len(wanted)} arguments, and there are {axis} "
            "earlier axes: it cannot use a later axis, and needs an argument for each earlier one"
        )
    return list(range(len(wanted)))


def _arguments_of(function: Callable[..., Any]) -> list[str] | None:
    """Lists the arguments that a function needs, or gives None if it takes any number."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    if any(p.kind == p.VAR_POSITIONAL for p in parameters):
        return None
    positional = (p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD))
    return [p.name for p in positional if p.default is p.empty]


def _indexes(function: Callable[..., Any]) -> bool:
    """Tells whether a function of one argument fails on a number for want of an index."""
    return isinstance(_outcome(function, 0.5), (TypeError, IndexError, AttributeError))


def _takes_a_point(function: Callable[..., Any], dim: int) -> bool:
    """Tells whether a function of one argument does more than act on each coordinate alone."""
    outcome = _outcome(function, np.full(dim, 0.5))
    return isinstance(outcome, Exception) or np.size(outcome) == 1


def _outcome(function: Callable[..., Any], *arguments: object) -> Any:
    try:
        with np.errstate(all="ignore"):
            return function(*arguments)
    except Exception as failure:
        return failure
