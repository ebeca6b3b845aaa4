"""Values by transform, for the affine models (Cui, Feng and MacKay, 2017).

A fee that is linear in the variance keeps the log account affine, so a benefit is a sum of puts, each one contour
integral, and the fee income is one integral over time. Tested against QuantLib, the Riccati equations solved
numerically, and the grid.
"""

from engines.fourier.policies import Policies

__all__ = ["Policies"]
