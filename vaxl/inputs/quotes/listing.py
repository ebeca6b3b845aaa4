"""Reads quotes that stand under a header row: an option in each row, or a call and a put side by side."""

import re

import numpy as np

from engines.errors import InputError
from vaxl.catalogue.parameter import DECIMAL, Number
from vaxl.inputs.cells import describe
from vaxl.inputs.columns import is_number
from vaxl.inputs.labels import Label
from vaxl.inputs.quotes.dates import AmbiguousDateError, looks_like_date
from vaxl.inputs.quotes.figures import (
    LEVEL,
    TERM,
    VOLATILITY,
    YIELD,
    Cells,
    Figures,
    activity,
    as_decimals,
    as_ratios,
    is_missing,
)
from vaxl.inputs.quotes.headings import Heading, read_headings, side_named
from vaxl.inputs.quotes.symbols import Symbol, read_symbol
from vaxl.inputs.quotes.table import CALL, MOST_QUOTES, MOST_ROWS, PUT, Line, QuoteTable, refuse_size
from vaxl.inputs.quotes.titles import read_title

_EXACT = {"strike": LEVEL, "spot": LEVEL, "forward": LEVEL, "rate": YIELD, "dividend_yield": YIELD}
_PRICES = ("bid", "ask", "price")
_OF_TRADING = (*_PRICES, "last", "volume", "open_interest", "last_trade")
_MONEYNESS = Number(DECIMAL, 1e-3, 1e4)
_AS_OF = re.compile(r"\bas (of|at)\b", re.I)
_WEEKEND = 3  # days by which two statements of an expiry may differ: symbols once named the Saturday after

Arrays = dict[str, np.ndarray]


def read_listing(label: Label, above: list[Line], header: Line, below: list[Line]) -> QuoteTable:
    notes: list[str] = []
    body, sections = _body(above, header, below, notes)
    refuse_size(len(body), MOST_ROWS, "rows")
    headings = read_headings(above, header, body, notes)
    figures = Figures(
        [cell for line in above for cell in line.cells] + [line.cells[one.place] for one in headings for line in body]
    )
    sides = [side for side in (CALL, PUT) if any(one.side == side for one in headings)]
    readers = [
        _Options(label, [one for one in headings if one.side in (None, side)], body, figures, notes)
        for side in sides or [0.0]
    ]
    parts = [
        reader.read([side] * len(body) if side else sections, is_paired=len(sides) == 2)
        for reader, side in zip(readers, sides or [0.0], strict=True)
    ]
    lacking = np.full(len(body), np.nan)
    columns = {name: np.concatenate([part.get(name, lacking) for part in parts]) for name in parts[0] | parts[-1]}
    if "root" in columns:
        columns["root"] = _numbered_roots(columns["root"].astype(str))
    if not readers[0].is_chain:
        refuse_size(len(body), MOST_QUOTES, "rows")
    footers = [line for line in below if _is_text(line) and _AS_OF.search(str(line.cells))]
    title = read_title([*above, *footers], figures, notes)
    return QuoteTable(columns, title, readers[0].is_chain, tuple(dict.fromkeys(notes)))


def _is_text(line: Line) -> bool:
    filled = [cell for cell in line.cells if cell is not None]
    return len(filled) == 1 and isinstance(filled[0], str) and not is_number(filled[0])


def _body(
    above: list[Line], header: Line, below: list[Line], notes: list[str]
) -> tuple[list[Line], list[float | None]]:
    """The rows of options, and for each the side that a lone "Calls" or "Puts" above it names."""
    body, sections, side, skipped = [], [], None, []
    for line in [*above, *below]:
        if _is_text(line):
            named = side_named(next(filter(None, line.cells)))
            side = named or side
            skipped += [line.place] if line.place > header.place and not named else []
        elif line.place > header.place and line.cells != header.cells:
            body.append(line)
            sections.append(side)
    if skipped:
        notes.append(f"Rows of quotes that hold only a text are not options, from row {skipped[0]}.")
    return body, sections


def _numbered_roots(roots: np.ndarray) -> np.ndarray:
    names, numbers = np.unique(roots, return_inverse=True)
    if len({name[:2] for name in names if name}) > 1:
        raise InputError(f"quotes has options on several underlyings: {', '.join(names[:6])}. Keep those on one.")
    return numbers.astype(float)


class _Options:
    """The columns of one option in each row."""

    def __init__(
        self, label: Label, headings: list[Heading], body: list[Line], figures: Figures, notes: list[str]
    ) -> None:
        self._label, self._body, self._figures, self._notes = label, body, figures, notes
        self._terms = [one for one in headings if one.name == "term"]
        self._named: dict[str | None, Heading] = {}
        for one in map(self._by_contents, headings):
            earlier = self._named.setdefault(one.name, one)
            may_repeat = one.name in ("term", "symbol", "root", "side", "price", "last", "volume")
            if not may_repeat and self._cells(earlier) != self._cells(one):
                raise InputError(
                    f"quotes has two columns for {one.name}, headed {describe(earlier.text)} and {describe(one.text)}."
                    " Keep one, or put Call and Put in their headings."
                )
        self.is_chain = False

    def _cells(self, column: Heading) -> Cells:
        return [(line.place, line.cells[column.place]) for line in self._body]

    def _by_contents(self, column: Heading) -> Heading:
        """Underlying heads a level or a name, Call a symbol or a price, and Last Trade a date or a price."""
        first = next((cell for _, cell in self._cells(column) if not is_missing(cell)), None)
        if column.name == "spot" and "underlying" in column.text.lower() and not is_number(first):
            return column._replace(name="root")
        if column.name == "symbol" and side_named(column.text) and is_number(first):
            return column._replace(name="price")
        if column.name == "last_trade" and is_number(first) and not looks_like_date(first):
            return column._replace(name="last")
        return column

    def read(self, stated_sides: list[float | None], is_paired: bool) -> Arrays:
        symbols = self._symbols()
        sides = self._sides(stated_sides, symbols, is_paired)
        named = self._named
        has_prices = sides is not None and ("price" in named or {"bid", "ask"} <= named.keys())
        self.is_chain = has_prices or is_paired or (sides is not None and self._is_download(sides))
        found = {"row": np.array([line.place for line in self._body], dtype=float)}
        for name in (name for name in _EXACT if name in named):
            found[name] = self._figures.exact(self._cells(named[name]), name, _EXACT[name], named[name].unit)
        found |= self._strikes(found, symbols) | self._expiries(symbols)
        if "quote_date" in named and "expiry" in found:
            found["quote_date"] = self._figures.dates(self._cells(named["quote_date"]), "date")
        elif "quote_date" in named and len({str(cell)[:10] for _, cell in self._cells(named["quote_date"])}) > 1:
            raise InputError("quotes has the quotes of several dates. Keep those of one.")
        if symbols:
            found["root"] = np.array([symbol.root if symbol else "" for symbol in symbols])
        elif "root" in named:
            found["root"] = np.array([str(cell or "").upper() for _, cell in self._cells(named["root"])])
        if "implied_vol" in named:
            found["implied_vol"] = self._volatilities(named["implied_vol"])
        elif {"bid_vol", "ask_vol"} <= named.keys():
            found["implied_vol"] = (self._volatilities(named["bid_vol"]) + self._volatilities(named["ask_vol"])) / 2
            self._notes.append("Each volatility is midway between its bid and its ask.")
        elif not has_prices and not (is_paired and "last" not in named):
            raise InputError(f"quotes has no column for implied_vol{self._why_no_prices(sides)}.")
        if self.is_chain and sides is not None:
            return found | {"side": sides} | self._trading()
        if unused := [describe(named[name].text) for name in _OF_TRADING if name in named]:
            self._notes.append(f"Without prices of calls and puts, quotes does not use {', '.join(unused)}.")
        return found

    def _is_download(self, sides: np.ndarray) -> bool:
        """Whether volatilities without prices are all that an exchange lists, rather than someone's choice."""
        if self._named.keys() & {"open_interest", "last_trade", "volume"}:
            return True
        is_dated = not self._terms or any(looks_like_date(self._cells(column)[0][1]) for column in self._terms)
        if not is_dated or abs(sides.mean()) == 1 or "strike" not in self._named:
            return False
        keys = {
            tuple(repr(line.cells[one.place]) for one in (self._named["strike"], *self._terms)) for line in self._body
        }
        return len(keys) < 0.75 * len(self._body)  # most strikes have both a call and a put

    def _why_no_prices(self, sides: np.ndarray | None) -> str:
        if sides is None and self._named.keys() & _PRICES:
            return ", and none that says Call or Put for each price"
        if "last" in self._named:
            return ", or for bid and ask. Last trades are of different times: if yours are not, head them Price"
        return ", or for bid and ask"

    def _symbols(self) -> list[Symbol | None]:
        """By row, or empty where they are of no known kind."""
        cells = self._cells(self._named["symbol"]) if "symbol" in self._named else []
        symbols = [read_symbol(cell) for _, cell in cells]
        if any(symbols):
            return symbols
        if cells and all(isinstance(cell, str) and cell.isalpha() for _, cell in cells):
            self._named.setdefault("root", self._named["symbol"])
        return []

    def _sides(self, stated: list[float | None], symbols: list[Symbol | None], is_paired: bool) -> np.ndarray | None:
        in_symbols = [symbol.side if symbol else None for symbol in symbols]
        if "side" in self._named and not is_paired:
            cells = self._cells(self._named["side"])
            in_column = [side_named(cell) for _, cell in cells]
            if any(in_column) and not all(in_column) and self._named.keys() & _PRICES:
                place, cell = cells[in_column.index(None)]
                raise InputError(f"quotes: the type in row {place} is {describe(cell)}; it must be Call or Put.")
            stated = in_column if all(in_column) else stated
        for line, one, other in zip(self._body, stated, in_symbols, strict=False):
            if one and other and one != other:
                raise InputError(f"quotes: row {line.place} is both a call and a put, going by its symbol.")
        return next((np.array(sides, dtype=float) for sides in (stated, in_symbols) if sides and all(sides)), None)

    def _from_symbols(self, symbols: list[Symbol | None], name: str, field: str) -> np.ndarray:
        if not symbols:
            raise InputError(f"quotes has no column for {name}.")
        if None in symbols:
            place = self._body[symbols.index(None)].place
            raise InputError(f"quotes has no column for {name}, and the symbol in row {place} does not give it.")
        return np.array([getattr(symbol, field) for symbol in symbols], dtype=float)

    def _compare(self, values: np.ndarray, symbols: list[Symbol | None], field: str, allowed: float) -> None:
        for line, value, symbol in zip(self._body, values, symbols, strict=False):
            if symbol and abs(value - getattr(symbol, field)) > allowed:
                raise InputError(f"quotes: the {field} in row {line.place} is not the one in its symbol.")

    def _strikes(self, found: Arrays, symbols: list[Symbol | None]) -> Arrays:
        if "strike" in found:
            self._compare(found["strike"], symbols, "strike", 0.01)
            return {}
        if "moneyness" in self._named and not self.is_chain:
            column = self._named["moneyness"]
            numbers = self._figures.exact(self._cells(column), "moneyness", _MONEYNESS, column.unit)
            return {"moneyness": as_ratios(numbers, self._notes)}
        strikes = self._from_symbols(symbols, "strike", "strike")
        if strikes.min() <= 0:
            raise InputError(f"quotes: the symbol in row {self._body[strikes.argmin()].place} has a strike of 0.")
        return {"strike": strikes}

    def _expiries(self, symbols: list[Symbol | None]) -> Arrays:
        found: Arrays = {}
        for column in self._terms:
            cells = self._cells(column)
            if column.unit is None and looks_like_date(cells[0][1]):
                name, values, allowed = "expiry", self._dates(cells, symbols), float(_WEEKEND)
            else:
                read = self._figures.loose if self.is_chain else self._figures.exact
                name, values = "term", read(cells, "term", TERM, column.unit)
                if not (values <= TERM.high).all():
                    self._figures.exact([cells[int(np.argmin(values <= TERM.high))]], "term", TERM, column.unit)
                allowed = 2 * _WEEKEND / 365
            if np.abs(found.setdefault(name, values) - values).max() > allowed:
                raise InputError(f"quotes has two columns for {name}, and {describe(column.text)} differs. Keep one.")
        return found or {"expiry": self._from_symbols(symbols, "term or expiry", "expiry")}

    def _dates(self, cells: Cells, symbols: list[Symbol | None]) -> np.ndarray:
        try:
            days = self._figures.dates(cells, "expiry")
        except AmbiguousDateError:
            if symbols and all(symbols):
                return self._from_symbols(symbols, "expiry", "expiry")
            raise
        self._compare(days, symbols, "expiry", _WEEKEND)
        return days

    def _volatilities(self, column: Heading) -> np.ndarray:
        cells, unit = self._cells(column), column.unit or self._label.unit
        numbers = self._figures.loose(cells, "implied_vol", VOLATILITY, unit)
        if not self.is_chain and np.isnan(numbers).any():  # a gap in a list is a slip
            self._figures.exact([cells[int(np.argmax(np.isnan(numbers)))]], "implied_vol", VOLATILITY, unit)
        return as_decimals(numbers, cells, self.is_chain and not unit, self._notes)

    def _trading(self) -> Arrays:
        named, found = self._named, {}
        for name in ("bid", "ask") if {"bid", "ask"} <= named.keys() else ("price",) * ("price" in named):
            found[name] = self._figures.loose(self._cells(named[name]), name, LEVEL, named[name].unit)
        if "price" in found:
            found["bid"] = found["ask"] = found.pop("price")
        if unused := [name for name in ("last", "price") if name in named and "ask" in named]:
            self._notes.append(f"Bids and asks are used, and not {describe(named[unused[0]].text)}.")
        if "open_interest" in named:
            counts = [activity(self._cells(named[name])) for name in ("open_interest", "volume") if name in named]
            found["is_traded"] = np.max(counts, axis=0)
        if "last_trade" in named:
            found["last_trade"] = self._figures.dates(self._cells(named["last_trade"]), "last trade", may_lack=True)
        return found
