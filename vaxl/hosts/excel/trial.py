"""Tries the installed add-in in Excel itself, for `vaxl doctor`."""

import math
from pathlib import Path
from typing import Any

from vaxl import udfs

_INPUTS = '"rate",0.03,"volatility",0.2,"term"'


def faults_in_excel(app: Any, addin: Path, template: Path) -> list[str]:
    """Checks a template, a number, a spill and an error in an xlwings App."""
    if addin.name.lower() not in [book.name.lower() for book in app.books]:
        app.books.open(str(addin))  # an Excel started by a program skips XLSTART
    book = app.books.open(str(template))
    faults = []
    try:
        app.api.CalculateFull()
        cells = book.sheets[0].used_range.options(ndim=2, err_to_str=True).value
        if errors := [cell for row in cells for cell in row if isinstance(cell, str) and cell.startswith("#")]:
            faults.append(f"the template shows {errors[0]}")
        sheet = book.sheets.add()
        for address, term in (("A1", "10"), ("A2", "{10,15}"), ("A3", "-1")):
            sheet[address].formula2 = f"=VA_FAIRFEE({_INPUTS},{term})"
        sheet["B3"].formula = "=ISERROR(A3)"
        app.calculate()
        expected = udfs.VA_FAIRFEE("rate", 0.03, "volatility", 0.2, "term", [[10, 15]])[0]
        for address, number, what in (("A1", expected[0], "a number"), ("B2", expected[1], "a spill")):
            found = sheet[address].options(err_to_str=True).value
            if not (isinstance(found, float) and math.isclose(found, number, rel_tol=1e-9)):
                faults.append(f"{what} came out as {found} instead of {number:.6g}")
        if sheet["B3"].value is not True:
            faults.append("a failure is not an error value")
    finally:
        book.close()
    return faults
