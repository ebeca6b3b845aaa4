"""Reads `zero_curve`, as typed or as its publisher gives it.

`layout` finds each series of rates in a sheet, by the terms that `tenors` reads. `choosing` picks the one that the
inputs ask for, `words` says what its headings mean, and `reading` turns it into continuous zero rates.
"""

from vaxl.inputs.curves.choosing import holds_curve, read_curve_date, read_curve_range, read_curve_sheets

__all__ = ["holds_curve", "read_curve_date", "read_curve_range", "read_curve_sheets"]
