"""The memo on the right to surrender."""

from vaxl.templates.memo.figures import NEVER, Figures
from vaxl.templates.memo.kinds import phrases
from vaxl.templates.memo.kinds.phrases import called
from vaxl.templates.memo.kinds.product import product
from vaxl.templates.memo.outline import Chart, Outline, Section
from vaxl.templates.workbooks.surrender import market_block

_OPTION, _BOUNDARY = "Value of the right to surrender", "Surrender pays above an account of"


def _recommendation(figures: Figures) -> list[str]:
    table = figures.grid("ComparisonTable")
    values = table.numbers(_OPTION)
    best = min(range(len(values)), key=lambda index: figures.per_hundred(values[index]))
    choice = f"Adopt {called(best)}: {phrases.fee_formula(figures, best)}."
    if not figures.per_hundred(values[best]):
        return [*phrases.disagreements(figures), f"{choice} The right to surrender then has no value to allow for."]
    fixed = phrases.money(values[0])
    against = f"against {fixed} under the fixed fee" if best else "and no link to the VIX that was tried lowers it"
    return [
        *phrases.disagreements(figures),
        f"{choice} On a premium of {figures.text('Premium')}, the right to surrender then costs"
        f" {phrases.money(values[best])}, {against}. The fair fee does not cover this, so allow for it separately.",
    ]


def _assumptions(figures: Figures) -> list[str]:
    return [
        f"The market follows the {figures.text('ChosenModel')} model. The policyholder surrenders whenever that is"
        " worth more than staying."
    ]


def _comparison(figures: Figures) -> list[str]:
    boundaries = figures.grid("ComparisonTable").words(_BOUNDARY)
    under = [
        f"{'at no account value' if text == NEVER else f'above {text}'} under {called(index)}"
        for index, text in enumerate(boundaries)
    ]
    return [f"Each base fee is fair if nobody surrenders. Today, surrender pays {phrases.listed(under)}."]


def _sensitivities(figures: Figures) -> list[str]:
    fixed, squared = figures.grid("FixedSurfaceTable").texts, figures.grid("SquaredSurfaceTable").texts

    def span(row: list[str]) -> str:
        ends = ["none" if text == NEVER else text for text in (row[1], row[-1])]
        return "does not exist" if ends == ["none", "none"] else f"goes from {ends[0]} to {ends[1]}"

    return [
        f"As volatility goes from {fixed[0][1]} to {fixed[0][-1]}, the boundary at issue, per 100 of premium,"
        f" {span(fixed[1])} under the fixed fee, and {span(squared[1])} under the VIX² fee."
    ]


def _risk(figures: Figures) -> list[str]:
    table = figures.grid("BoundaryTable")
    rows = [(row[1], text) for row, text in zip(table.values[1:-1], table.texts[1:-1], strict=True) if row[1] != NEVER]
    if not rows:
        return ["Under the fixed fee, surrender never pays before maturity."]
    lowest = min(rows)[1]
    return [
        "Policies leave when the account is high, and their fees go with them. Before maturity, the fixed fee's"
        f" boundary is lowest at {lowest[0]} years, where an account of {lowest[1]} per 100 of premium is enough."
    ]


_ACCOUNT = "Account, per 100 of premium"
OUTLINE = Outline(
    "Pricing memo: the right to surrender",
    (
        Section("recommendation", "Recommendation", _recommendation, charts=("boundary",)),
        Section("product", "Product", product, blocks=(("Contract", "Contract"),)),
        Section("assumptions", "Assumptions", _assumptions, blocks=(("Market", "Market"),)),
        Section("comparison", "Fee structures compared", _comparison, (("ComparisonTable", "At fair base fees"),)),
        Section("sensitivities", "Sensitivities", _sensitivities, charts=("fixed_surface", "squared_surface")),
        Section("risk", "Risk", _risk, (("BoundaryTable", "Surrender boundary, per 100 of premium"),)),
        Section("method", "Method and numerical error", phrases.method, (("MethodTable", "Two methods"),)),
    ),
    {
        "boundary": Chart("Surrender pays above these lines", ("BoundaryTable",), _ACCOUNT),
        "fixed_surface": Chart("Boundary by volatility: fixed fee", ("FixedSurfaceTable",), _ACCOUNT),
        "squared_surface": Chart("Boundary by volatility: VIX² fee", ("SquaredSurfaceTable",), _ACCOUNT),
    },
    lambda figures: {"Market": market_block(figures.text("ChosenModel"))},
)
