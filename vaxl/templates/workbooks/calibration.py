"""Fitting a market to implied volatilities, and the fair fee under it."""

import math

from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.formulas import FORMULAS
from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FINE_PERCENT, FOUR_PLACES, GENERAL, PERCENT, TWO_PLACES, WHOLE
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet, label_of, number_format
from vaxl.templates.page import Column, Line, Page
from vaxl.templates.workbooks import basis

_STRIKES, _TERMS = (80, 90, 95, 100, 105, 110, 120), (0.25, 0.5, 1, 2, 5)
_FIT, _PRICED = "Options,ZeroCurve,Quotes", "FitTable,ZeroCurve,Contract,Fee,Numerics"
_STRIKE, _VOLATILITY = Axis("Strike, index points", WHOLE), Axis("Implied volatility, % a year", "0%")
_FINE = "0.00%"


def _illustrative_quote(strike: float, term: float) -> float:
    """A smile of Gatheral and Jacquier's (2014) form, which neither model fits exactly."""
    at_the_money = (0.045 - 0.015 * math.exp(-term)) * term
    scaled, tilt = 0.9 / at_the_money**0.45 * (math.log(strike / 100) - 0.015 * term), -0.65
    total = at_the_money / 2 * (1 + tilt * scaled + math.sqrt((scaled + tilt) ** 2 + 1 - tilt**2))
    return round(math.sqrt(total / term), 4)


def build() -> Template:
    book = Template("calibration", "Calibration")
    summary = Page(book, "Summary", "Calibration", "The market that best fits the quotes on the Inputs sheet.", 1, 36)
    _inputs(book)
    _summary(summary)
    _fit(book, summary)
    page = Page(book, "Checks", "Checks", "Under the fitted market, at its fair fee.", columns=2, side=44)
    basis.two_methods(page, f'{_PRICED},"base_fee",FairFee', "Net liability, which should be zero", fair="FairFee")
    page.subsection("The fit's error, again")
    lines = [
        Line("As VA_CALIBRATE reports it, for all quotes", ["=FitError"], FINE_PERCENT),
        Line("From the gaps on the Fit sheet", ["=IFERROR(SQRT(SUMSQ(Gaps)/COUNT(Gaps)),NA())"], FINE_PERCENT),
    ]
    page.lines(["", "Root mean square"], lines, "RiskErrorTable")
    return book


def _inputs(book: Template) -> None:
    inputs = InputsSheet(book)
    options = {"model": "heston", "spot": 100, "rate": 0.03, "dividend_yield": 0.015}
    inputs.block("Options", "Index options", options, options={"model": ["heston", "bates"]})
    basis.contract_block(inputs, {"premium": 100, "term": 10, "annual_rollup": 0}, "A maturity guarantee to price")
    inputs.block("Fee", "Its fee", {"multiplier": 0, "management_fee": 0})
    basis.method_block(inputs)
    basis.curve_table(inputs)
    quotes = [[strike, term, _illustrative_quote(strike, term)] for term in _TERMS for strike in _STRIKES]
    inputs.table(
        "Quotes",
        "Illustrative quotes: paste up to 500",
        [["Strike", "Term", "Implied vol"], *quotes],
        (WHOLE, TWO_PLACES, _FINE),
        room=500,
        column_names=("QuoteStrikes", "QuoteTerms", "QuoteVolatilities"),
    )


def _summary(page: Page) -> None:
    page.headline(
        f'"Under "&FittedModel&", the fit misses by "&{basis.percent("FitError")}&" of volatility."'
        f'&IF(ISTEXT(FairFee)," No base fee of up to {basis.HIGHEST_FEE:.0%} a year is fair.",'
        f'" The fair base fee is "&{basis.percent("FairFee")}&" a year.")'
    )
    page.section("Fitted market")
    *names, _ = FORMULAS["VA_CALIBRATE"].outputs
    fitted = f'=VA_CALIBRATE({_FIT},"output","{{}}")'.format
    lines = [Line("Model", [fitted("model")], GENERAL, names=["FittedModel"])]
    for name in names[1:]:
        shown = number_format(PARAMETERS[name])
        lines.append(Line(label_of(name), [fitted(name)], FOUR_PLACES if shown == GENERAL else shown))
    lines.append(Line("Fit error", [fitted("fit_error")], FINE_PERCENT, is_key=True, names=["FitError"]))
    page.lines(["Parameter", "Value"], lines, "FitTable")
    page.note("Any formula takes this range, FitTable, as its market.")
    page.check("VA_CALIBRATE", _FIT, name="InputCheck")
    page.subsection("Under that market")
    lines = [
        Line("Fair base fee, a year", [f"={basis.usable_fair_fee(_PRICED)}"], FINE_PERCENT, True, ["FairFee"]),
        Line("VIX", ["=100*SQRT(VIX_SQ(FitTable))"], "0.0"),
    ]
    page.lines(["", "Value"], lines, "ComparisonTable")
    page.check("VA_FAIRFEE", _PRICED, "FairFee+0")  # words are an error in a sum, so the line says why


def _spread_over(name: str, count: int) -> list[str]:
    """Formulas that pick values evenly from a column of the quotes, however many there are."""
    return [f"=SMALL({name},ROUNDUP(COUNT({name})*{index + 0.5}/{count},0))" for index in range(count)]


def _fit(book: Template, summary: Page) -> None:
    page = Page(book, "Fit", "The fit", "Strikes go down and years across. #N/A means that there is no quote.", 5, 20)
    strikes, terms = _spread_over("QuoteStrikes", len(_STRIKES)), _spread_over("QuoteTerms", len(_TERMS))
    match = "(QuoteStrikes={rows})*(QuoteTerms={columns})"
    page.section("Quoted")
    mean = f"=IFERROR(SUMPRODUCT({match}*QuoteVolatilities)/SUMPRODUCT({match}),NA())"
    quoted = page.surface(_STRIKE, strikes, terms, TWO_PLACES, Column("", mean, _FINE), "QuotedTable")
    page.subsection("Fitted")
    inputs = 'Options,FitTable,ZeroCurve,"strike",{rows},"term",{columns}'
    body = Column("", f"=VA_IMPLIED_VOL({inputs})", _FINE)
    fitted = page.surface(_STRIKE, strikes, terms, TWO_PLACES, body, "FittedTable")
    page.check_table(fitted, "VA_IMPLIED_VOL", [inputs])
    page.subsection("Fitted less quoted")
    pick = "INDEX({},MATCH({{rows}},{},0),MATCH({{columns}},{},0))".format
    side, top = fitted.column(0), fitted.cells(-1, 1, -1, len(_TERMS))
    both = (pick(table.cells(0, 1, len(_STRIKES) - 1, len(_TERMS)), side, top) for table in (fitted, quoted))
    gaps = page.surface(
        _STRIKE, strikes, terms, TWO_PLACES, Column("", f"=IFERROR({'-'.join(both)},NA())", _FINE), "GapTable"
    )
    book.workbook.define_name("Gaps", f"={gaps.cells(0, 1, len(_STRIKES) - 1, len(_TERMS))}")
    page.chart(gaps, "Fitted less quoted, by years to expiry", _STRIKE, Axis("Volatility, % a year", PERCENT), rows=20)
    columns = range(1, len(_TERMS) + 1)
    series = [(table, column) for table in (fitted, quoted) for column in columns]
    names = [f"={fitted.cell(-1, column)}" for column in columns]
    title = "Quotes (dots) and the fit, by years to expiry"
    summary.curves(series, names * 2, title, _STRIKE, _VOLATILITY, rows=22, top=4, dots=len(_TERMS))
