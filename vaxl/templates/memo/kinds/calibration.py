"""The memo on a calibration."""

from vaxl.inputs.labels import Label
from vaxl.inputs.values import read_value
from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import phrases
from vaxl.templates.memo.kinds.product import product
from vaxl.templates.memo.outline import Chart, Opening, Outline, Section
from vaxl.templates.memo.wording import in_words

_CLOSE = 0.01  # of volatility


def _quotes(figures: Figures) -> int:
    return sum(isinstance(row[0], float) for row in figures.grid("QuoteStrikes").values)


def _opening(figures: Figures) -> Opening:
    model = in_words(figures.text("FittedModel"))
    is_close = figures.value("FitError") <= _CLOSE
    found = {"Fit error, of volatility": figures.text("FitError"), "Quotes fitted": f"{_quotes(figures):,}"}
    found["VIX under the fit"] = figures.grid("ComparisonTable").words("VIX")[0]
    found["Fair base fee, a year"] = figures.text("FairFee")
    return Opening(f"Use the fitted {model} market." if is_close else f"Review the quotes or the {model} model.", found)


def _recommendation(figures: Figures) -> list[str]:
    verdict = "within one point, so it can be used" if figures.value("FitError") <= _CLOSE else "over one point"
    fit = (
        f"The fitted {in_words(figures.text('FittedModel'))} market misses the quoted volatilities by"
        f" {figures.text('FitError')}, as a root mean square. That is {verdict}."
    )
    if isinstance(figures.value("FairFee"), str):
        return [f"{fit} Under it, the contract below has {phrases.NO_FEE}."]
    fee = f"{figures.text('FairFee')} a year{phrases.fee_basis(figures.terms)}"
    return [f"{fit} Under it, the fair base fee of the contract below is {fee}. {phrases.NET_LIABILITY}"]


def _assumptions(figures: Figures) -> list[str]:
    fit = f"The fit gives equal weight to the implied volatility of each of {_quotes(figures):,} European options."
    return [f"{fit} {phrases.decrements(figures)}{phrases.rates(figures)}"]


def _sensitivities(figures: Figures) -> list[str]:
    gaps = figures.grid("GapTable")
    rows = zip(gaps.values[1:], gaps.texts[1:], strict=True)
    found = [
        (abs(gap), texts[column], texts[0], gaps.texts[0][column])
        for values, texts in rows
        for column, gap in enumerate(values)
        if column and isinstance(gap, float)
    ]
    _, gap, strike, term = max(found)
    return [f"The largest gap in the table is {gap}, at a strike of {strike} and {term} years."]


def _risk(figures: Figures) -> list[str]:
    longest = max(row[0] for row in figures.grid("QuoteTerms").values if isinstance(row[0], float))
    term = read_value(Label("term"), figures.value("Term"))
    term -= (figures.has("Elapsed") and figures.value("Elapsed")) or 0
    if term <= longest:
        return [f"The quotes reach {longest:g} years, which covers the contract's term."]
    return [f"The quotes reach {longest:g} years and the contract has {term:g} to run, so its fee is extrapolated."]


OUTLINE = Outline(
    "Pricing memo: calibration",
    (
        Section("recommendation", "Recommendation", _recommendation, (("FitTable", "Fitted market"),), charts=("fit",)),
        Section("product", "Product", product, blocks=(("Contract", "Contract"),)),
        Section("assumptions", "Assumptions", _assumptions, blocks=(("Options", "Index options"),)),
        Section(
            "sensitivities", "Where the fit misses", _sensitivities, (("GapTable", "Fitted less quoted, by years"),)
        ),
        Section("risk", "Risk", _risk),
        Section("method", "Method and numerical error", phrases.simulated_again, (("MethodTable", "Two methods"),)),
    ),
    {
        "fit": Chart(
            "Quotes (dots) and the fit, by years", ("FittedTable",), "Implied volatility, % a year", dots="QuotedTable"
        )
    },
    opening=_opening,
)
