"""The memo on a book's reserve."""

from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import phrases, sampled
from vaxl.templates.memo.kinds.sampled import percent
from vaxl.templates.memo.outline import Chart, Opening, Outline, Section
from vaxl.templates.memo.wording import money

_RIDERS = {
    "gmmb": "a maturity guarantee",
    "gmdb": "a death benefit",
    "gmmb+gmdb": "both a maturity guarantee and a death benefit",
    "gmib": "an income benefit",
    "gmwb": "a withdrawal benefit",
    "glwb": "a lifetime withdrawal benefit",
}
_MATERIAL = 0.0005  # of the accounts


def _reserve(figures: Figures) -> str:
    return money(figures.value("Reserve"), figures.value("ReserveError"))


def _stresses(figures: Figures) -> list[tuple[float, str]]:
    """From the worst, each with its change and its words."""
    table = figures.grid("StressTable")
    return sorted(zip(table.column(2), (text[0].lower() + text[1:] for text in table.column(0)), strict=True))[::-1]


def _opening(figures: Figures) -> Opening:
    count = figures.text("PolicyCount")
    decision = f"Hold {_reserve(figures)} above the accounts, for the guarantees of {count} policies."
    if not figures.value("Reserve"):
        decision = f"Hold nothing above the accounts: the fees of the {count} policies cover them in every scenario."
    key_figures = {
        f"Reserve, at {percent(figures.value('Level'))}": _reserve(figures),
        "Its standard error": money(figures.value("ReserveError"), figures.value("ReserveError")),
        "Share of the accounts": figures.text("ReserveShare"),
        "Added by the worst stress": money(_stresses(figures)[0][0], figures.value("ReserveError")),
    }
    return Opening(decision, key_figures)


def _recommendation(figures: Figures) -> list[str]:
    return [
        *sampled.doubts(figures),
        f"{sampled.RESERVE_MEANING.format(percent(1 - figures.value('Level')))} The book is summed first, so one"
        " policy's fees pay for another's claims.",
        "This is the core of a stochastic reserve, and not a statutory one. It allows for no assets, hedges,"
        " reinsurance or tax, has no floor at the cash surrender value, and adds no margins to the assumptions.",
    ]


def _product(figures: Figures) -> list[str]:
    table, total = figures.grid("BookTable"), figures.value("PolicyCount")
    counts = {words: table.numbers(rider)[1] for rider, words in _RIDERS.items()}
    counts["another rider"] = round(total - sum(counts.values()), 6)
    held = phrases.listed(f"{count:,.0f} with {words}" for words, count in counts.items() if count)
    return [f"The accounts total {money(figures.value('TotalAccount'))}. Of the policies, there are {held}."]


def _assumptions(figures: Figures) -> list[str]:
    growth = f"The index's expected return is {figures.text('ExpectedReturn')} a year."
    own = "Each policy has its own lapse rate, fee and expenses, on the Policies sheet."
    return [f"{sampled.market(figures)} {growth} {sampled.lives(figures, 'EveryPolicy')} {own}"]


def _sensitivities(figures: Figures) -> list[str]:
    error = figures.value("ReserveError")
    least = max(2 * error, _MATERIAL * figures.value("TotalAccount"))
    adding = [f"{money(change, error)} if {words}" for change, words in _stresses(figures) if change > least]
    bound = f"{money(least, error)}, the greater of twice its standard error and {percent(_MATERIAL)} of the accounts"
    if not adding:
        return [f"No stress raises the reserve by more than {bound}."]
    return [f"The reserve rises by {phrases.listed(adding)}. No other stress raises it by more than {bound}."]


def _risk(figures: Figures) -> list[str]:
    table, error = figures.grid("DistributionTable"), figures.value("ReserveError")
    results = dict(zip(table.column(0), table.column(1), strict=True))
    middle, top = min(results, key=lambda share: abs(share - 0.5)), max(results)
    return [
        f"The mean result is {money(figures.value('MeanResult'), error)}. It is at most {money(results[middle], error)}"
        f" in {percent(middle)} of the scenarios, and at most {money(results[top], error)} in {percent(top)}. Such a"
        " quantile is the value at risk (VaR)."
    ]


_INPUTS = ("Market", "Market"), ("RealWorld", "Real world"), ("EveryPolicy", "Terms of every policy")
_CASH = (("CashSummaryTable", "Expected cash flows"),)
OUTLINE = Outline(
    "Reserve memo",
    (
        Section("recommendation", "What the reserve is", _recommendation, charts=("level",)),
        Section("product", "The book", _product, (("BookTable", "Policies by rider"),)),
        Section("assumptions", "Assumptions", _assumptions, blocks=_INPUTS),
        Section("comparison", "Cash flows", lambda one: [sampled.cash_flows(one)], _CASH, charts=("cash_flows",)),
        Section("sensitivities", "Stresses", _sensitivities, (("StressTable", "The reserve under each stress"),)),
        Section("risk", "Risk", _risk, (("LevelTable", "Reserve by level"),), charts=("distribution",)),
        Section("method", "Method and numerical error", sampled.method, (("MethodTable", "Two runs"),)),
    ),
    {
        "level": Chart("Reserve by level", ("LevelTable",), "Money", (1, 2)),
        "cash_flows": Chart("Expected cash flows by year", ("CashFlowTable",), "Money a year", (1, 2, 3, 4, 5)),
        "distribution": Chart("The worse half of the scenarios' results", ("DistributionTable",), "Money"),
    },
    opening=_opening,
)
