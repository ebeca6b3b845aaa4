"""The memo on a calibration."""

from vaxl.inputs.labels import Label
from vaxl.inputs.values import read_value
from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import phrases
from vaxl.templates.memo.kinds.product import product
from vaxl.templates.memo.outline import Chart, Outline, Section

_CLOSE = 0.01  # of volatility


def _recommendation(figures: Figures) -> list[str]:
    model, error = figures.text("FittedModel"), figures.text("FitError")
    if figures.value("FitError") <= _CLOSE:
        verdict = f"Use the fitted {model} market. It misses the quotes by {error} of volatility, within one point."
    else:
        verdict = f"Review the quotes or the model. The fitted {model} market misses them by {error}, over one point."
    fee = f"{figures.text('FairFee')} a year{phrases.fee_basis(figures.terms)}"
    return [f"{verdict} Under it, the fair base fee of the contract below is {fee}."]


def _assumptions(figures: Figures) -> list[str]:
    count = sum(isinstance(row[0], float) for row in figures.grid("QuoteStrikes").values)
    text = f"The fit gives equal weight to the implied volatility of each of {count} European options."
    return [text]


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
    if term <= longest:
        return [f"The quotes reach {longest:g} years, which covers the contract's term."]
    return [f"The quotes reach {longest:g} years and the contract runs for {term:g}, so its fee is an extrapolation."]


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
)
