"""Why a question has no number for an answer."""

from engines.errors import ConvergenceError, VaxlError

__all__ = ["ConvergenceError", "InputError", "NoSolutionError", "UndefinedError", "UnsupportedError", "VaxlError"]


class InputError(VaxlError, ValueError):
    """An input is missing, unreadable, implausible or at odds with another."""


class UnsupportedError(InputError):
    """The inputs are sound, but no method values this combination of them."""


class NoSolutionError(VaxlError, ArithmeticError):
    """The equation has no solution, as when no fee is fair."""


class UndefinedError(VaxlError, LookupError):
    """The quantity does not exist, as with a surrender boundary where nobody surrenders."""
