"""The failures that a numerical method can report."""


class VaxlError(Exception):
    """Any failure that vaxl explains. The message names the cause."""


class ConvergenceError(VaxlError, ArithmeticError):
    """A method could not reach its stated accuracy."""
