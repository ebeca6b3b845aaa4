"""Sentences for the workbooks that simulate: their sampling error, their cash flows, and a choice of two fees."""

import math
from typing import Any, NamedTuple

from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.wording import in_words, money
from vaxl.templates.workbooks import two_fees
from vaxl.templates.workbooks.sampled import SIGNING_PATHS
from vaxl.templates.workbooks.structures import CALM_VIX, RATE_AT, STRESSED_VIX

RESERVE_MEANING = (
    "A scenario's result is the greatest present value of outgo less income up to any year's end, and at least zero."
    " The reserve is the mean of the worst {} of those results, their conditional tail expectation (CTE)."
)


def are_numbers(*values: Any) -> bool:
    """A cell holds words where there is no fair fee."""
    return all(isinstance(value, float) for value in values)


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def rate(fee: Any) -> str:
    return f"{fee:.2%}" if are_numbers(fee) else str(fee)


def market(figures: Figures) -> str:
    terms = figures.block("Market")
    model = in_words(terms.get("model", "bates" if "jump_intensity" in terms else "heston"))
    has_curve = any(cell is not None for row in figures.grid("CurvePoints").values for cell in row)
    interest = "the workbook's zero curve" if has_curve else f"a flat rate of {terms['rate']}"
    return f"The index follows the {model} model, and interest starts from {interest}."


def lives(figures: Figures, block: str) -> str:
    terms = figures.block(block)
    if "mortality" not in terms:
        return "Nobody dies."
    factor = terms.get("mortality_factor", "1")
    table = f"table {terms['mortality'].partition(':')[2].strip()} of the Society of Actuaries"
    improvement = "with improvement" if "improvement" in terms else "with no improvement"
    return f"Deaths follow {table}{'' if factor == '1' else f', times {factor}'}, {improvement}."


def doubts(figures: Figures) -> list[str]:
    if "DIFFER" in figures.grid("MethodTable").words("The two runs"):
        return ["Do not rely on these figures yet: two runs on different paths disagree."]
    return []


def method(figures: Figures) -> list[str]:
    paths = figures.value("Paths")
    text = f"Simulated figures share {f'{paths:,.0f}' if paths else 'their'} paths."
    if "agree" in figures.grid("MethodTable").words("The two runs") and not doubts(figures):
        text += " A second run on other paths agrees within four standard errors."
    if paths and paths < SIGNING_PATHS:
        text += (
            f" Before these figures are booked or filed, raise the paths to {SIGNING_PATHS:,} on the Inputs sheet,"
            f" which divides the sampling errors by about {math.sqrt(SIGNING_PATHS / paths):.2g}."
        )
    return [text, *doubts(figures)]


def cash_flows(figures: Figures) -> str:
    totals, years = figures.grid("CashSummaryTable"), figures.grid("CashFlowTable")
    total = dict(zip(totals.texts[0][1:], totals.numbers("All years"), strict=True))
    nets = zip(years.column(0), years.column(years.texts[0].index("Net")), strict=True)
    first = next((year for year, net in nets if net < 0), None)
    turn = f"first exceeds income in year {first:.0f}" if first else "exceeds income in none of the years charted"
    return (
        f"Averaged over the real-world paths, outgo {turn}. In all, income is {money(total['Income'])} and claims are"
        f" {money(total['Death claims'] + total['Living claims'])}, before discounting."
    )


class Choice(NamedTuple):
    """Between a fixed fee and a linked one with the same margin."""

    verdict: str  # a short sentence
    reason: str
    is_linked: bool = False


def choice(figures: Figures) -> Choice:
    table = figures.grid("ComparisonTable")
    fixed, linked = table.numbers(two_fees.COST)
    if not are_numbers(fixed, linked):
        lacking = "linked" if are_numbers(fixed) else "fixed"
        return Choice("", f"There is no {lacking} fee to compare on equal terms, so neither form is preferred.")
    # As if the runs were independent. They share their paths, so the true error is smaller.
    error, gain = 2 * math.hypot(*table.numbers(two_fees.COST_ERROR)), abs(fixed) - abs(linked)
    effect = (
        f"A lasting rise of {100 * figures.value('VolatilityRise'):.3g} points in volatility moves the margin by"
        f" {money(-fixed)} under the fixed fee, and by {money(-linked)} under the linked one."
    )
    if abs(gain) <= max(error, figures.value("Material")):
        why = "is within the numerical error" if abs(gain) <= error else "is too small to matter"
        return Choice("A fixed fee would do as well.", f"{effect} The difference {why}, so the two are alike.")
    if gain < 0:
        return Choice("A fixed fee would keep the margin steadier.", f"{effect} The link adds to the exposure.")
    calm, stressed = (table.numbers(RATE_AT(vix)) for vix in (CALM_VIX, STRESSED_VIX))
    cost = (
        f" The customer bears the difference: a rate from {rate(calm[1])} at a VIX of {CALM_VIX} to {rate(stressed[1])}"
        f" at {STRESSED_VIX}, in place of a steady {rate(calm[0])}."
    )
    return Choice("Keep the link to the VIX.", effect + cost, is_linked=True)


def risk(figures: Figures) -> str:
    table = figures.grid("ComparisonTable")
    reserves, errors = table.numbers(two_fees.RESERVE), table.numbers(two_fees.RESERVE_ERROR)
    found = [
        f"{money(reserve, error)} under the {name} fee"
        for name, reserve, error in zip(("fixed", "linked"), reserves, errors, strict=True)
        if are_numbers(reserve)
    ]
    if not found:
        return "With no fair fee, no reserve is given."
    text = f"{RESERVE_MEANING.format(percent(1 - figures.value('Level')))} It is {' and '.join(found)}."
    if len(found) == 2 and abs(reserves[0] - reserves[1]) <= 2 * math.hypot(*errors):
        text += " They are within two standard errors of each other."
    return text
