"""What a file's columns mean: under our own names, or as others publish their policies."""

from vaxl.inforce.layouts.mapped import Cells, Conventions, Mapped, Purpose
from vaxl.inforce.layouts.own import Layout

__all__ = ["Cells", "Conventions", "Layout", "Mapped", "Purpose"]
