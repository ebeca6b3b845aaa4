"""The memos that compare four fee structures for one rider."""

from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import phrases
from vaxl.templates.memo.kinds.phrases import called
from vaxl.templates.memo.kinds.product import product
from vaxl.templates.memo.outline import Chart, Outline, Section
from vaxl.templates.workbooks.riders import MARKET_CHOICES


def _least_exposed(figures: Figures) -> int:
    vegas = figures.grid("ComparisonTable").numbers("Net vega, by variance")
    return min(
        range(len(vegas)), key=lambda index: figures.per_hundred(abs(vegas[index]))
    )  # a tie goes to the simpler fee


def _recommendation(figures: Figures) -> list[str]:
    best, proposed = _least_exposed(figures), figures.grid("ProposedTable")
    vegas = figures.grid("ComparisonTable").words("Net vega, by variance")
    reason = (
        f"Of the four fair structures, it leaves the net liability least exposed to volatility: its net vega is"
        f" {vegas[best]}, against {vegas[0]} for a fixed fee of {phrases.fee_formula(figures, 0)}."
        if best
        else f"Its net vega is {vegas[0]}, and no link to the VIX that was tried gives a smaller one."
    )
    liability = proposed.numbers("Net liability")[best]
    size = phrases.money(liability)
    if not figures.per_hundred(liability):
        verdict = "breaks even"
    else:
        verdict = f"falls short by {size} and should be raised" if liability > 0 else f"leaves a margin of {size}"
    return [
        *phrases.disagreements(figures),
        f"Adopt {called(best)}, and charge at least {phrases.fee_formula(figures, best)}. {reason}",
        f"The proposed base fee of {proposed.words('Base fee, a year')[best]} {verdict}, on a premium of"
        f" {figures.text('Premium')}. Fair fees allow nothing for expenses, capital or profit.",
    ]


def _assumptions(figures: Figures) -> list[str]:
    notes = phrases.decrements(figures)
    return [f"Prices are risk-neutral, and risk is measured in the real world. {notes}"]


def _comparison(figures: Figures) -> list[str]:
    table = figures.grid("ComparisonTable")
    rates, texts = table.numbers("Fee rate at today's VIX"), table.words("Fee rate at today's VIX")
    low, high = rates.index(min(rates)), rates.index(max(rates))
    span = (
        f"every structure charges {texts[0]} a year"
        if texts[low] == texts[high]
        else f"{called(low)} charges least, {texts[low]} a year, and {called(high)} most, {texts[high]}"
    )
    return [
        "A fee is fair when the income is worth the guarantee. In a fee, the VIX is a decimal: 20 points is 0.2."
        f" At today's VIX, {span}."
    ]


def _sensitivities(figures: Figures) -> list[str]:
    table, best = figures.grid("VolatilityTable"), _least_exposed(figures)
    first, last = table.texts[1], table.texts[-1]
    text = f"As volatility goes from {first[0]} to {last[0]}, the net liability goes from {first[1]} to {last[1]}"
    text += " under the fixed fee"
    return [text + (f", and from {first[best + 1]} to {last[best + 1]} under {called(best)}." if best else ".")]


def _risk(figures: Figures) -> list[str]:
    table, best = figures.grid("ComparisonTable"), _least_exposed(figures)
    text = (
        f"At {figures.text('Level')}, one policy's lifetime loss under {called(best)} has a value at risk (VaR) of"
        f" {table.words('Lifetime VaR')[best]} and a conditional tail expectation (CTE) of"
        f" {table.words('Lifetime CTE')[best]}."
    )
    if best:
        tails, errors = table.numbers("Lifetime CTE"), figures.grid("RiskErrorTable").numbers("Error of CTE")
        gap = tails[best] - tails[0]
        if abs(gap) <= 2 * max(errors[best], errors[0]):
            text += " That CTE is within two standard errors of the fixed fee's."
        else:
            text += f" That CTE is {phrases.money(gap)} {'above' if gap > 0 else 'below'} the fixed fee's."
    return [text]


_NET = "Net liability, money"
_CHARTS = {
    "fee_rate": Chart("Fee rate against the VIX", ("RateTable",), "Rider fee, % a year"),
    "volatility": Chart("Net liability against volatility", ("VolatilityTable",), _NET),
    "account": Chart("Net liability against the account", ("AccountTable",), _NET),
    "cte": Chart("Conditional tail expectation by level", ("CteTable",), "Loss, money"),
}


def _chosen_blocks(figures: Figures) -> dict[str, str]:
    if not figures.has("ChosenMarket"):
        return {}
    return {name: MARKET_CHOICES[figures.text("ChosenMarket").lower()] + name for name in ("Market", "RealWorld")}


def _outline(
    title: str, sensitivities: tuple[tuple[str, str], ...] = (), risks: tuple[tuple[str, str], ...] = ()
) -> Outline:
    compared = (
        ("ComparisonTable", "Each structure at its fair base fee"),
        ("ProposedTable", "At the proposed base fees"),
    )
    errors = ("MethodTable", "Two methods"), ("RiskErrorTable", "Sampling error of lifetime risk")
    inputs = ("Market", "Market"), ("RealWorld", "Real world")
    greeks, levels = ("GreeksTable", "Greeks; gross is the guarantee alone"), ("VarTable", "Lifetime VaR by level")
    sections = (
        Section("recommendation", "Recommendation", _recommendation, charts=("volatility",)),
        Section("product", "Product", product, blocks=(("Contract", "Contract"),)),
        Section("assumptions", "Assumptions", _assumptions, blocks=inputs),
        Section("comparison", "Fee structures compared", _comparison, compared, charts=("fee_rate",)),
        Section("sensitivities", "Sensitivities", _sensitivities, (greeks, *sensitivities), charts=("account",)),
        Section("risk", "Risk", _risk, (levels, *risks), charts=("cte",)),
        Section("method", "Method and numerical error", phrases.method, errors),
    )
    return Outline(f"Pricing memo: {title}", sections, _CHARTS, _chosen_blocks)


GMMB = _outline("maturity guarantee", risks=(("OneYearTable", "VaR of the net liability in a year"),))
GMDB = _outline(
    "death benefit",
    (("EarningsTable", "Net liability with additional earnings"),),
    (("SensitivityTable", "Sensitivity of lifetime risk, under the VIX² fee"),),
)
GMWB = _outline("withdrawal benefit")
