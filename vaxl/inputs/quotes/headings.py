"""What each column of a list or a chain holds, and whether it is the calls' or the puts'."""

import re
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

from engines.errors import InputError
from vaxl.inputs.cells import describe
from vaxl.inputs.columns import heading
from vaxl.inputs.labels import find_label
from vaxl.inputs.numbers import unit_named
from vaxl.inputs.quotes.table import CALL, MOST_TITLES, PUT, Line

_SPELLINGS = {
    "strike": "strike strikes strikeprice exerciseprice k",
    "moneyness": "moneyness k/s strike/spot",
    "term": "term maturity expiry tenor t years months weeks days ttm timetomaturity timetoexpiry timetoexpiration"
    " expiration expirationdate expirydate expdate exdate exp expiredate expires maturitydate"
    " dte daystoexpiry daystoexpiration daystomaturity",
    "implied_vol": "impliedvol impliedvolatility iv implvol implvolatility impvol ivol midiv ivmid ivm markiv midvol",
    "vol": "vol volatility",
    "bid_vol": "bidiv ivbid bidvolatility",
    "ask_vol": "askiv ivask askvolatility",
    "bid": "bid bidprice bestbid bid1545",
    "ask": "ask askprice offer bestoffer bestask ask1545",
    "price": "price mid midprice midpoint mark settle settlement settlementprice optionprice premium",
    "last": "last lastsale lastprice",
    "volume": "volume totalvolume",
    "open_interest": "openinterest openint oi",
    "last_trade": "lasttradedate lasttradetime lasttrade",
    "side": "type optiontype call/put put/call callput putcall c/p p/c cp cpflag right side",
    "symbol": "symbol contractsymbol contractname contract optionsymbol option",
    "root": "root optionroot ticker underlyingsymbol",
    "quote_date": "date quotedate tradedate asof asofdate datadate valuationdate",
    "rate": "rate zerorate riskfreerate riskfree interestrate r",
    "spot": "spot spotprice underlying underlyingprice underlyinglast indexlevel",
    "forward": "forward fwd forwardprice",
    "dividend_yield": "dividendyield divyield dividendrate",
    "note": "note notes",
}
_NAMES = {alias: name for name, aliases in _SPELLINGS.items() for alias in aliases.split()}
_OF_VOLATILITY = {"implied_vol", "vol", "bid_vol", "ask_vol"}
_BY_SIDE = {*_OF_VOLATILITY, "bid", "ask", "price", "last", "volume", "open_interest", "last_trade", "symbol"}
_SIDES = {"c": CALL, "call": CALL, "calls": CALL, "p": PUT, "put": PUT, "puts": PUT}
_WITH_SIDE = re.compile(r"(calls?|puts?|[cp](?=[ _.]))[ _.-]*(.+)|(.+?)[ _(-]*(calls?|puts?|(?<=[ _])[cp])\)?", re.I)
_FRACTION = re.compile(r"%|^0[.,]\d*[1-9]|[.,](?:[1-9]|\d[1-9]|[1-9]0)$")
# A column that is headed so would change the fit, and must not be passed over.
_MATTERS = re.compile(r"weight|divid|\bdiv|\brates?\b|yield|discount|forward|\bfwd|risk.?free", re.I)


class Heading(NamedTuple):
    place: int  # the column's index
    text: Any
    name: str | None
    unit: str | None
    side: float | None


def side_named(cell: Any) -> float | None:
    return _SIDES.get(re.sub(r" options?$", "", cell.lower())) if isinstance(cell, str) else None


def _named(text: str) -> tuple[str | None, str | None]:
    stem, unit = heading(text)
    stem = stem.replace(".", "")
    name = _NAMES.get(stem)
    if name == "term" and not unit:
        unit = "days" if stem.startswith(("dte", "days")) else unit_named(stem)
    return name, unit


@lru_cache(maxsize=1024)
def _meaning(text: str) -> tuple[str | None, str | None, float | None]:
    """A heading's name, unit and side."""
    text = re.sub(r"^\[(.*)\]$|\.1$", r"\1", text)  # pandas numbers a repeated heading
    if len(text) > 1 and (side := side_named(text)):
        return "symbol", None, side
    name, unit = _named(text)
    if (name is None or side_named(unit)) and (match := _WITH_SIDE.fullmatch(text)):
        name, unit = _named(match[2] or match[3])
        return (name, unit, side_named(match[1] or match[4])) if name in _BY_SIDE else (None, None, None)
    return name, unit, None


def _read(cells: list[Any]) -> list[Heading]:
    meanings = (_meaning(cell) if isinstance(cell, str) and len(cell) <= 200 else (None,) * 3 for cell in cells)
    return [Heading(place, cells[place], *meaning) for place, meaning in enumerate(meanings)]


def heads_quotes(header: list[Any]) -> bool:
    """Whether a row heads quotes, and could not head a policy table."""
    found = _read(header)
    names = {one.name for one in found}
    if names & {"implied_vol", "bid_vol"} or {"bid", "ask"} <= names:
        return bool(names & {"strike", "moneyness", "symbol"})
    foreign = {one.name for one in found if one.name and not find_label(one.text)}
    return {"strike", "term"} <= names and bool(foreign & {"term", "price", "last", "symbol"})


def find_header(lines: list[Line]) -> int | None:
    """The index of the line that names the most columns, if it names two or more and one is an option's."""
    counts = []
    for line in lines[: MOST_TITLES * 10]:
        names = {one.name for one in _read(line.cells)} - {None}
        has_numbers = any(isinstance(cell, float) for cell in line.cells)
        is_header = not has_numbers and names & {"strike", "moneyness", "symbol", "implied_vol", "vol"}
        is_corner = names <= {"strike", "moneyness", "term"} and sum(cell is not None for cell in line.cells) < 3
        counts.append(len(names) if is_header and not is_corner else 0)
    return counts.index(max(counts)) if max(counts, default=0) > 1 else None


def read_headings(above: list[Line], header: Line, body: list[Line], notes: list[str]) -> list[Heading]:
    """The columns that are read. A note lists the others."""
    found = [one for one in _read(header.cells) if any(line.cells[one.place] is not None for line in body)]
    found = _with_sides(_volumes_apart(found, body), above[-1].cells if above else [], notes)
    unknown = [one for one in found if one.name is None]
    for one in unknown:
        if _MATTERS.search(str(one.text).replace("_", " ")):
            raise InputError(
                f"quotes has a column headed {describe(one.text)}, which it cannot use. Remove it, or head it as one"
                " of: rate, dividend_yield, forward."
            )
    if unknown:
        texts = dict.fromkeys(describe(one.text) if one.text else f"column {one.place + 1}" for one in unknown)
        notes.append(f"These columns of quotes are not used: {', '.join(texts)}.")
    return [one for one in found if one.name not in (None, "note")]


def _volumes_apart(headings: list[Heading], body: list[Line]) -> list[Heading]:
    """Vol is a volume in a chain, and a volatility in a list."""
    names = {one.name for one in headings}
    is_chain = bool(names & {"bid", "last"} and names & {"side", "symbol", "open_interest"})

    def name_of(one: Heading) -> str | None:
        if heading(one.text)[0].endswith("volatility"):
            return None if "implied_vol" in names else "implied_vol"
        has_fractions = any(_FRACTION.search(str(line.cells[one.place])) for line in body)
        if ("volume" in names or has_fractions) and "implied_vol" not in names:
            return "implied_vol"
        return "volume" if is_chain or ("implied_vol" in names and "bid" in names) else "implied_vol"

    return [one._replace(name=name_of(one)) if one.name == "vol" else one for one in headings]


def _with_sides(headings: list[Heading], banner: list[Any], notes: list[str]) -> list[Heading]:
    """Where calls and puts stand side by side under the same headings, gives each column to its side."""
    counts = Counter(one.name for one in headings if one.name in _BY_SIDE and one.side is None)
    twice = {name for name, count in counts.items() if count == 2}
    marks = [one.side for one in headings if one.side] or [side for cell in banner if (side := side_named(cell))]
    order = list(dict.fromkeys(marks))
    if len(order) < 2:
        if not {"bid", "ask"} <= twice or [one.name for one in headings].count("side") == 1:
            return headings
        order = [CALL, PUT]
        notes.append("The calls are taken to be on the left, and the puts on the right.")
    sides = {name: iter(order) for name in twice}
    return [one._replace(side=next(sides[one.name])) if one.name in twice and not one.side else one for one in headings]
