"""Types for code that serves one number and many alike."""

from typing import TypeVar

import numpy as np

# In a signature: a float gives a float, and an array an array of its shape.
Real = TypeVar("Real", float, np.ndarray)
# One number that all rows of a table share, or one for each row.
Column = float | np.ndarray


def any_of(values: object) -> bool:
    """As np.any, which takes twenty times as long over one number."""
    return bool(np.any(values) if isinstance(values, np.ndarray | tuple) else values)
