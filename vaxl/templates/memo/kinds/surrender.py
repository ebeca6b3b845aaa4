"""The memo on the right to surrender."""

from vaxl.templates.memo.figures import NEVER, Figures
from vaxl.templates.memo.kinds import choice, phrases
from vaxl.templates.memo.kinds.choice import Choice, if_priced
from vaxl.templates.memo.kinds.phrases import called, money
from vaxl.templates.memo.kinds.product import product
from vaxl.templates.memo.outline import Chart, Opening, Outline, Section
from vaxl.templates.memo.wording import in_words
from vaxl.templates.workbooks.surrender import market_block

_OPTION, _BOUNDARY = "Value of the right to surrender", "Surrender pays above an account of"


def _options(figures: Figures) -> tuple[list[float], Choice]:
    """The errors are those of draft values, and so err on the safe side."""
    values = figures.grid("ComparisonTable").numbers(_OPTION)
    return values, choice.choose(figures, values, figures.grid("MethodTable").numbers("Numerical error"))


def _cost(figures: Figures, value: float) -> str:
    return money(value) if figures.per_hundred(value) else "nothing"


def _opening(figures: Figures) -> Opening:
    if not choice.priced(figures):
        return choice.no_fee_opening(figures)
    values, chosen = _options(figures)
    best = chosen.best
    found = choice.fee_figures(figures, best) | {"Cost of the right to surrender": _cost(figures, values[best])}
    if chosen.is_change:
        decision = f"Adopt {called(best)}, under which the right to surrender costs less."
        found[f"The same under {called(chosen.simplest)}"] = money(values[chosen.simplest])
    else:
        decision = f"Keep to {called(best)}. No other structure makes the right to surrender materially cheaper."
        found |= phrases.contract_figures(figures)
    return Opening(" ".join([*phrases.disagreements(figures), decision]), dict(list(found.items())[:4]))


def _recommendation(figures: Figures) -> list[str]:
    if not choice.priced(figures):
        return phrases.no_fee(figures)
    values, chosen = _options(figures)
    best = chosen.best
    text = f"Under {called(best)}, charge {phrases.fee_formula(figures, best)}."
    against = f", against {money(values[chosen.simplest])} under {called(chosen.simplest)}" * chosen.is_change
    if figures.per_hundred(values[best]):
        text += (
            f" On a premium of {phrases.premium_text(figures)}, the right to surrender then costs"
            f" {money(values[best])}{against}. {choice.why_best(chosen, figures)} The fee does not cover this cost,"
            " so allow for it separately."
        )
    else:
        text += f" The right to surrender then has no value to allow for{against}."
    return [*phrases.disagreements(figures), text, *([choice.customers_cost(figures, best)] if best else [])]


def _assumptions(figures: Figures) -> list[str]:
    return [
        f"The market follows the {in_words(figures.text('ChosenModel'))} model. The policyholder surrenders whenever"
        " that is worth more than staying, and the cost of the right is what this adds to the contract's value."
        f" {phrases.decrements(figures).replace('No policy lapses', 'No policy lapses otherwise')}"
        f"{phrases.rates(figures)}"
    ]


def _comparison(figures: Figures) -> list[str]:
    boundaries = figures.grid("ComparisonTable").numbers(_BOUNDARY)
    under = [
        f"{'at no account value' if boundaries[index] == NEVER else f'above {money(boundaries[index])}'} under"
        f" {called(index)}"
        for index in choice.priced(figures)
    ]
    return [
        f"Each base fee is fair, in that its income is worth the guarantee if nobody surrenders."
        f" {choice.terms_of_comparison(figures)}".strip(),
        f"The boundary is the lowest account at which surrender pays. Today it pays {phrases.listed(under)}.",
    ]


def _sensitivities(figures: Figures) -> list[str]:
    def span(name: str) -> str:
        today = figures.grid(name).texts[1]
        ends = ["none" if text == NEVER else text for text in (today[1], today[-1])]
        return "does not exist" if ends == ["none", "none"] else f"goes from {ends[0]} to {ends[1]}"

    names, volatilities = ("FixedSurfaceTable", "SquaredSurfaceTable"), figures.grid("FixedSurfaceTable").texts[0]
    spans = [f"{span(names[index])} under {called(index)}" for index in choice.priced(figures) if index < len(names)]
    start = f"As volatility goes from {volatilities[1]} to {volatilities[-1]}, today's boundary, per 100 of premium,"
    return [f"{start} {', and '.join(spans)}."] if spans else []


def _risk(figures: Figures) -> list[str]:
    table, index = figures.grid("BoundaryTable"), choice.priced(figures)[0]
    rows = zip(table.values[1:-1], table.texts[1:-1], strict=True)
    found = [(row[index + 1], text) for row, text in rows if row[index + 1] != NEVER]
    if not found:
        return [f"Under {called(index)}, surrender never pays before maturity."]
    lowest = min(found)[1]
    return [
        f"Policies leave when the account is high, and their fees go with them. Before maturity, {called(index)}'s"
        f" boundary is lowest at {lowest[0]} years, where an account of {lowest[index + 1]} per 100 of premium is"
        " enough."
    ]


_ACCOUNT = "Account, per 100 of premium"
OUTLINE = Outline(
    "Pricing memo: the right to surrender",
    (
        Section("recommendation", "Recommendation", _recommendation, charts=("boundary",)),
        Section("product", "Product", product, blocks=(("Contract", "Contract"),)),
        Section("assumptions", "Assumptions", _assumptions, blocks=(("Market", "Market"),)),
        Section(
            "comparison", "Fee structures compared", if_priced(_comparison), (("ComparisonTable", "At fair base fees"),)
        ),
        Section(
            "sensitivities", "Sensitivities", if_priced(_sensitivities), charts=("fixed_surface", "squared_surface")
        ),
        Section("risk", "Risk", if_priced(_risk), (("BoundaryTable", "Surrender boundary, per 100 of premium"),)),
        Section("method", "Method and numerical error", if_priced(phrases.method), (("MethodTable", "Two methods"),)),
    ),
    {
        "boundary": Chart("Surrender pays above these lines", ("BoundaryTable",), _ACCOUNT),
        "fixed_surface": Chart("Boundary by volatility: fixed fee", ("FixedSurfaceTable",), _ACCOUNT),
        "squared_surface": Chart("Boundary by volatility: VIX² fee", ("SquaredSurfaceTable",), _ACCOUNT),
    },
    lambda figures: {"Market": market_block(figures.text("ChosenModel"))},
    _opening,
)
