"""Reads a surface laid out as a matrix: strikes down and terms across, or the other way round."""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from engines.errors import InputError
from vaxl.catalogue.parameter import DECIMAL, Number
from vaxl.inputs.columns import is_number
from vaxl.inputs.labels import Label
from vaxl.inputs.numbers import read_number
from vaxl.inputs.quotes.dates import looks_like_date
from vaxl.inputs.quotes.figures import LEVEL, TERM, VOLATILITY, Cells, Figures, as_decimals, as_ratios
from vaxl.inputs.quotes.table import MOST_QUOTES, MOST_TITLES, Line, QuoteTable, refuse_size
from vaxl.inputs.quotes.titles import read_title

_OF_STRIKES = re.compile(r"strike|moneyness|\bk\b", re.I)
_OF_TERMS = re.compile(r"\b(?:term|maturit|expir|tenor|t\b|year|month|week|day)", re.I)
_OF_VOLATILITY = re.compile(r"\bvols?\b|volatilit|\biv\b", re.I)
_OF_OTHERS = re.compile(r"delta|premium|(?<!strike )(?<!spot )(?<!last )price|variance|local|\blog|forward|k/f", re.I)
_UNIT_IN_TITLE = re.compile(r"(?:\bin |\()(?:year|month|week|day)s\b|moneyness|% of (?:the )?spot", re.I)
_TIME_UNITS = ("years", "months", "weeks", "days")
_RATIO = Number(DECIMAL, 1e-3, 1e4)


def _is_key(cell: Any) -> bool:
    """Whether a cell could be a strike or a term."""
    return is_number(cell) or looks_like_date(cell) or _is_at_the_money(cell)


def _is_at_the_money(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() == "atm"


def _first_column(line: Line) -> int:
    return next(index for index, cell in enumerate(line.cells) if cell is not None)


def find_matrix(lines: list[Line]) -> int | None:
    """The index of the line of strikes or terms that runs across the top."""
    for index, (line, below) in enumerate(pairwise(lines[:MOST_TITLES])):
        first = _first_column(below)
        corner, across = line.cells[first], [cell for cell in line.cells[first + 1 :] if cell is not None]
        if len(across) > 1 and all(map(_is_key, across)) and _is_key(below.cells[first]):
            if corner is None or not _is_key(corner):
                return index if any(map(is_number, below.cells[first + 1 :])) else None
            return None
    return None


def _words(lines: list[Line]) -> str:
    return " ".join(cell for line in lines for cell in line.cells if isinstance(cell, str) and not is_number(cell))


def names_matrix(top: list[Line]) -> bool:
    """Whether a matrix's titles and corner say that it holds quotes."""
    return bool(_OF_STRIKES.search(_words(top[-1:])) or re.search(r"implied vol|vol\w* surface", _words(top), re.I))


def read_matrix(label: Label, above: list[Line], header: Line, below: list[Line]) -> QuoteTable:
    notes: list[str] = []
    first = _first_column(below[0])
    while len(below) > 1 and not any(map(_is_key, below[-1].cells)):
        below = below[:-1]  # a footnote
    corner, words = str(header.cells[first] or ""), _words([*above, header])
    if other := _OF_OTHERS.search(words):
        raise InputError(f"quotes says '{other[0]}', but a matrix must hold implied volatilities, by strike and term.")
    places = [at for at in range(first + 1, len(header.cells)) if any(line.cells[at] is not None for line in below)]
    across, down = [(header.place, header.cells[at]) for at in places], [(one.place, one.cells[first]) for one in below]
    figures = Figures([cell for line in (*above, header, *below) for cell in line.cells])
    terms_are_down = _terms_are_down(corner, down, across)
    axes = _words([line for line in above[-1:] if len(_words([line]).split()) <= 3]) + " " + corner
    axes += " " + " ".join(match[0] for match in _UNIT_IN_TITLE.finditer(words))
    by_term = _terms(down if terms_are_down else across, axes, figures, notes)
    by_strike = _strikes(across if terms_are_down else down, axes, figures, notes)
    by_row, by_column = (by_term, by_strike) if terms_are_down else (by_strike, by_term)
    cells = [(line.place, line.cells[at]) for line in below for at in places]
    numbers = figures.loose(cells, "implied_vol", VOLATILITY, label.unit)
    is_said = label.unit is None and bool(_OF_VOLATILITY.search(words))  # bare numbers so large might be prices
    columns = {
        "row": np.array([place for place, _ in cells], dtype=float),
        "implied_vol": as_decimals(numbers, cells, is_said, notes),
        **{name: np.repeat(values, len(places)) for name, values in by_row.items()},
        **{name: np.tile(values, len(below)) for name, values in by_column.items()},
    }
    is_filled = ~np.isnan(numbers)
    refuse_size(int(is_filled.sum()), MOST_QUOTES, "volatilities")
    notes.append(f"quotes is read as a matrix, with terms {'down' if terms_are_down else 'across'}.")
    title = read_title(above, figures, notes)
    return QuoteTable(
        {name: values[is_filled] for name, values in columns.items()}, title, False, tuple(notes), is_matrix=True
    )


def _written(cell: Any) -> tuple[float, str | None]:
    """A key's number and unit. A date that is not a bare number has the unit "date"."""
    try:
        return (cell, None) if isinstance(cell, float) else read_number(cell if isinstance(cell, str) else "")
    except InputError:
        return np.inf, "date" if looks_like_date(cell) else None


def _terms_are_down(corner: str, down: Cells, across: Cells) -> bool:
    axes = [[_written(cell) for _, cell in cells] for cells in (down, across)]
    timed = [any(unit in (*_TIME_UNITS, "date") for _, unit in axis) for axis in axes]
    relative = [any(unit == "%" for _, unit in axis) for axis in axes]
    if timed[0] != timed[1]:
        return timed[0]
    if relative[0] != relative[1]:
        return relative[1]
    strikes, terms = _OF_STRIKES.search(corner), _OF_TERMS.search(corner)
    if bool(strikes) != bool(terms):
        return bool(terms)
    if strikes and terms and "\\" in corner:
        return terms.start() < strikes.start()
    could = [all(n <= TERM.high for n, _ in axis) or all(looks_like_date(n) for n, _ in axis) for axis in axes]
    if could[0] != could[1]:
        return could[0]
    if strikes and terms and not could[0]:
        return terms.start() < strikes.start()
    raise InputError(
        "quotes is a matrix that does not say which way its terms run. Put 'Strike' or 'Term' above its first column,"
        " or give the terms their units, as in 6M."
    )


def _terms(cells: Cells, words: str, figures: Figures, notes: list[str]) -> dict[str, np.ndarray]:
    unit = next((unit for unit in _TIME_UNITS if re.search(rf"\b{unit}?\b", words, re.I)), None)
    if looks_like_date(cells[0][1]):
        return {"expiry": figures.dates(cells, "expiry")}
    if unit is None and not any(_written(cell)[1] for _, cell in cells):
        numbers = {_written(cell)[0] for _, cell in cells}
        if {6, 12} <= numbers and not numbers & {5, 10}:
            raise InputError("quotes has terms such as 6 and 12. Say if they are months or years, as in 6M or 6Y.")
        notes.append("The matrix's terms are read as years.")
    return {"term": figures.exact(cells, "term", TERM, unit)}


def _strikes(cells: Cells, words: str, figures: Figures, notes: list[str]) -> dict[str, np.ndarray]:
    has_percent = any(_written(cell)[1] == "%" for _, cell in cells)
    if not has_percent and not re.search(r"moneyness|k/s|strike\W*(%|spot)|% of", words, re.I):
        return {"strike": figures.exact(cells, "strike", LEVEL, None)}
    is_level = np.array([_is_at_the_money(cell) for _, cell in cells])
    ratios = np.ones(len(cells))
    if others := [one for one in cells if not _is_at_the_money(one[1])]:
        ratios[~is_level] = as_ratios(figures.exact(others, "moneyness", _RATIO, None), notes)
    return {"moneyness": ratios}
