"""What a file's columns mean: under our own names, or as others publish their policies."""

from vaxl.inforce.layouts.own import Cells, Conventions, Layout, Mapped, Purpose

__all__ = ["Cells", "Conventions", "Layout", "Mapped", "Purpose"]
