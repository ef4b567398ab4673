"""The exceptions that stand for the library's statuses, and its one warning."""


class Error(Exception):
    """Any failure that hypertile reports, other than a file's OSError."""

    point: tuple[float, ...] = ()
    """Where the density was at fault, for DensityValueError and BoundError."""


class InputError(Error, ValueError):
    """A bad argument, formula, table or saved tiling."""


class DensityValueError(InputError):
    """The density is negative, NaN or infinite at `point`."""


class ZeroMassError(InputError):
    """The density is zero on the whole box."""


class NotIntegrableError(InputError):
    """A pole or a tail has infinite mass."""


class GivenError(InputError):
    """The given values in `row`, which are `point`, are outside the box or have no mass."""

    row: int = 0


class BudgetError(Error):
    """A target needs more memory than is allowed."""


class TooCostlyError(Error):
    """The build reached `max_evaluations`."""


class TooLooseError(Error):
    """Sampling would reject nearly every try."""


class BoundError(Error):
    """Sampling met the density outside the tiling's bounds.

    Build again with `point` among the points of interest.
    """


class UnsettledWarning(RuntimeWarning):
    """The search was still finding mass when it ended, so more may be missing."""
