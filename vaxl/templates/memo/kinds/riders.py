"""The memos that compare four fee structures for one rider."""

from typing import NamedTuple

from vaxl.templates.memo import wording
from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import choice, phrases
from vaxl.templates.memo.kinds.choice import Choice, if_priced
from vaxl.templates.memo.kinds.phrases import called, money
from vaxl.templates.memo.kinds.product import product
from vaxl.templates.memo.outline import Chart, Opening, Outline, Section
from vaxl.templates.workbooks.optimal_withdrawals import COST, ERRORS, QUICK
from vaxl.templates.workbooks.riders import MARKET_CHOICES, SHOCK, SHOCK_ERROR


class _Shock(NamedTuple):
    """A jump in volatility, and what each structure then loses."""

    event: str
    losses: list[float]
    choice: Choice


def _shock(figures: Figures) -> _Shock:
    table, errors = figures.grid("ComparisonTable"), figures.grid("MethodTable").numbers("Numerical error")
    if SHOCK in table.column(0):
        event, losses = "the VIX rises 10 points", table.numbers(SHOCK)
        shock_errors = figures.grid("RiskErrorTable").numbers(SHOCK_ERROR)
    else:  # a workbook of the first release
        by_volatility, shock_errors = figures.grid("VolatilityTable"), errors
        event = f"volatility rises from {by_volatility.texts[3][0]} to {by_volatility.texts[5][0]}"
        losses = [high - low for low, high in zip(by_volatility.values[3], by_volatility.values[5], strict=True)][1:]
    sizes, both = [0.0] * len(losses), [0.0] * len(losses)
    for index in choice.priced(figures):
        sizes[index], both[index] = abs(losses[index]), errors[index] + shock_errors[index]
    return _Shock(event, losses, choice.choose(figures, sizes, both))


def _opening(figures: Figures) -> Opening:
    if not choice.priced(figures):
        return choice.no_fee_opening(figures)
    event, losses, chosen = _shock(figures)
    best, simplest = chosen.best, chosen.simplest
    found = choice.fee_figures(figures, best) | {f"Loss if {event}": wording.money(losses[best])}
    if chosen.is_change:
        decision = f"Adopt {called(best)}. It passes part of a jump in volatility to the customer."
        found[f"The same under {called(simplest)}"] = wording.money(losses[simplest])
    else:
        decision = f"Keep to {called(best)}. No other structure is materially less exposed to volatility."
        table = figures.grid("ComparisonTable")
        found["Value of the guarantee"] = money(table.numbers("Guarantee value")[best])
        found["Premium"] = phrases.premium_text(figures)
    return Opening(" ".join([*phrases.disagreements(figures), decision]), dict(list(found.items())[:4]))


def _loses(amount: float) -> str:
    return f"{'loses' if amount >= 0 else 'gains'} {money(amount)}"


def _recommendation(figures: Figures) -> list[str]:
    if not choice.priced(figures):
        return phrases.no_fee(figures)
    event, losses, chosen = _shock(figures)
    best = chosen.best
    benefit = (
        f"Under {called(best)}, charge at least {phrases.fee_formula(figures, best)}. If {event}, the insurer then"
        f" {_loses(losses[best])} on a premium of {phrases.premium_text(figures)}"
    )
    if chosen.is_change:
        benefit += f", where under {called(chosen.simplest)} it {_loses(losses[chosen.simplest])}"
    return [
        *phrases.disagreements(figures),
        f"{benefit}. {choice.why_best(chosen, figures)}",
        *([choice.customers_cost(figures, best)] if best else []),
        _proposal(figures, best),
    ]


def _proposal(figures: Figures, best: int) -> str:
    proposed = figures.grid("ProposedTable")
    liability = proposed.numbers("Net liability")[best]
    if not figures.per_hundred(liability):
        verdict = "breaks even"
    elif liability > 0:
        verdict = f"falls short by {money(liability)} and should be raised"
    else:
        verdict = f"leaves a margin of {money(liability)}"
    return (
        f"{phrases.NET_LIABILITY} That allows nothing for expenses or capital. The proposed base fee of"
        f" {proposed.words('Base fee, a year')[best]} {verdict}."
    )


def _assumptions(figures: Figures) -> list[str]:
    notes = phrases.decrements(figures) + phrases.rates(figures)
    return [f"Prices are risk-neutral, and risk is measured in the real world. {notes}"]


def _comparison(figures: Figures) -> list[str]:
    table, candidates = figures.grid("ComparisonTable"), choice.priced(figures)
    rates, texts = table.numbers("Fee rate at today's VIX"), table.words("Fee rate at today's VIX")
    low, high = min(candidates, key=rates.__getitem__), max(candidates, key=rates.__getitem__)
    span = (
        f"the charge is {texts[low]} a year"
        if texts[low] == texts[high]
        else f"{called(low)} charges least, {texts[low]} a year, and {called(high)} most, {texts[high]}"
    )
    text = f"In a fee, the VIX is a decimal: 20 points is 0.2. At today's VIX, {span}."
    return [f"{choice.terms_of_comparison(figures)} {text}".strip()]


def _sensitivities(figures: Figures) -> list[str]:
    table, chosen = figures.grid("VolatilityTable"), _shock(figures).choice
    spans = [
        f"from {wording.money(table.values[1][index + 1])} to {wording.money(table.values[-1][index + 1])} under"
        f" {called(index)}"
        for index in (chosen.simplest, chosen.best)
    ]
    return [
        f"As volatility goes from {table.texts[1][0]} to {table.texts[-1][0]}, the net liability goes"
        f" {phrases.listed(spans)}. The Greeks are its rates of change: delta with the account, vega with the variance"
        " and rho with the interest rate. Gamma is delta's own rate of change."
    ]


def _risk(figures: Figures) -> list[str]:
    table, chosen = figures.grid("ComparisonTable"), _shock(figures).choice
    best, simplest, level = chosen.best, chosen.simplest, figures.text("Level")
    tails, errors = table.numbers("Lifetime CTE"), figures.grid("RiskErrorTable").numbers("Error of CTE")
    text = (
        f"A policy's lifetime loss is the insurer's payments less its income, discounted. Under {called(best)}, it"
        f" stays below {wording.money(table.numbers('Lifetime VaR')[best])} with a chance of {level}: that is the value"
        " at risk (VaR). Its mean beyond that, the conditional tail expectation (CTE), is"
        f" {wording.money(tails[best])}."
    )
    if chosen.is_change:
        gap = tails[best] - tails[simplest]
        if abs(gap) <= 2 * max(errors[best], errors[simplest]):
            text += f" That is within two standard errors of {called(simplest)}'s."
        else:
            text += f" That is {money(gap)} {'above' if gap > 0 else 'below'} {called(simplest)}'s."
    return [text, *_optimal_withdrawals(figures)]


def _optimal_withdrawals(figures: Figures) -> list[str]:
    if not figures.has("OptimalTable") or 0 not in choice.priced(figures):
        return []
    table, penalty = figures.grid("OptimalTable"), figures.block("Optimal").get("withdrawal_penalty", "nothing")
    cost, error = table.numbers(COST)[0], sum(table.numbers(row)[0] for row in ERRORS)
    text = (
        "The fair fees assume that the holder takes the contract amount. One who withdraws whatever is worth most, and"
        f" forfeits {penalty} of any excess,"
    )
    is_alike = abs(cost) <= max(error, phrases.materiality(figures))
    size = "about the same" if is_alike else f"{money(cost)} {'more' if cost > 0 else 'less'}"
    model = " That is under Black–Scholes, at the market's implied volatility." * (
        figures.text("OptimalModel") == QUICK
    )
    return [f"{text} costs the insurer {size} under the fixed fee.{model}"]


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
    errors = ("MethodTable", "Two methods"), ("RiskErrorTable", "Errors of the measures of risk")
    inputs = ("Market", "Market"), ("RealWorld", "Real world")
    greeks, levels = ("GreeksTable", "Greeks; gross is the guarantee alone"), ("VarTable", "Lifetime VaR by level")
    sections = (
        Section("recommendation", "Recommendation", _recommendation, charts=("volatility",)),
        Section("product", "Product", product, blocks=(("Contract", "Contract"),)),
        Section("assumptions", "Assumptions", _assumptions, blocks=inputs),
        Section("comparison", "Fee structures compared", if_priced(_comparison), compared, charts=("fee_rate",)),
        Section(
            "sensitivities", "Sensitivities", if_priced(_sensitivities), (greeks, *sensitivities), charts=("account",)
        ),
        Section("risk", "Risk", if_priced(_risk), (levels, *risks), charts=("cte",)),
        Section("method", "Method and numerical error", if_priced(phrases.method), errors),
    )
    return Outline(f"Pricing memo: {title}", sections, _CHARTS, _chosen_blocks, _opening)


GMMB = _outline("maturity guarantee", risks=(("OneYearTable", "VaR of the net liability in a year"),))
GMDB = _outline(
    "death benefit",
    (("EarningsTable", "Net liability with additional earnings"),),
    (("SensitivityTable", "Sensitivity of lifetime risk, under the VIX² fee"),),
)
GMWB = _outline(
    "withdrawal benefit",
    risks=(
        ("OptimalTable", "What optimal withdrawals cost"),
        ("StrategyTable", "The best withdrawal on the next anniversary, with benefit bases across"),
    ),
)
