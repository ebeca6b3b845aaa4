"""Lets code written for one policy run on many.

In a batch, any number may be an array with one entry for each policy. Arithmetic needs no change. A branch asks
`holds` or `fails`, which raise `SplitBatch` when the policies disagree; the caller then retries each side.
"""

from typing import Any

import numpy as np


class SplitBatch(Exception):
    """The policies need different treatment: those in `mask` apart from the rest, or with no mask each on its own."""

    def __init__(self, mask: np.ndarray | None = None) -> None:
        self.mask = mask


def holds(condition: Any) -> bool:
    """Whether a condition is true, for a branch that a whole batch can take."""
    if type(condition) is not np.ndarray:
        return bool(condition)
    if not condition.any():
        return False
    if condition.all():
        return True
    raise SplitBatch(condition)


def fails(condition: Any) -> bool:
    """Whether a condition is true, for a branch that only one policy can take, such as raising an error."""
    if not holds(condition):
        return False
    if type(condition) is np.ndarray:
        raise SplitBatch
    return True
