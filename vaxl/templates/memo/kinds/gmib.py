"""The memo on an income benefit."""

import math

from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import sampled
from vaxl.templates.memo.kinds.sampled import are_numbers, rate
from vaxl.templates.memo.outline import Chart, Opening, Outline, Section
from vaxl.templates.memo.wording import money


def _opening(figures: Figures) -> Opening:
    fee, table = figures.value("FairFee"), figures.grid("RatesTable")
    key_figures = {"Fair fixed fee": rate(fee), "The same, with certain rates": rate(figures.value("CertainFee"))}
    if not are_numbers(fee):
        key_figures["Annuity rate"] = figures.text("AnnuityRate")
        decision = "Do not offer the benefit on these terms: no fee that can be charged pays for it."
        return Opening(decision, key_figures)
    key_figures["Guarantee value"] = money(table.numbers("Guarantee value")[1])
    key_figures["Numerical error of the fee"] = table.words("Its numerical error")[1]
    basis = figures.block("Fee").get("fee_basis", "account")
    choice = sampled.choice(figures)
    decision = f"Charge a fixed fee of at least {figures.text('FairFee')} of the {basis} a year."
    if choice.is_linked:
        base_fee = figures.grid("ComparisonTable").words("Base fee, a year")[1]
        linked = f"{base_fee} + {figures.text('FairMultiplier')} × VIX²"
        decision = f"Link the fee to the VIX, and charge at least {linked} of the {basis} a year."
    return Opening(decision, key_figures)


def _rates(figures: Figures) -> str:
    table = figures.grid("RatesTable")
    certain, stochastic = table.numbers("Fair fixed fee, a year")
    if not are_numbers(stochastic):
        return "A lower annuity rate or roll-up would make the benefit cheaper." + (
            f" A model with certain rates would hide this, and price it at {rate(certain)}." * are_numbers(certain)
        )
    if not are_numbers(certain):
        return "With certain interest rates there would be no fair fee."
    values = table.numbers("Guarantee value")
    is_clear = abs(stochastic - certain) > 2 * math.hypot(*table.numbers("Its numerical error"))
    if not is_clear or abs(values[1] - values[0]) <= figures.value("Material"):
        return "Stochastic interest rates make no difference to the fee that is both clear of the error and material."
    return (
        f"The annuity is bought at the interest rates of the day, which are uncertain. That"
        f" {'raises' if stochastic > certain else 'lowers'} the fair fee from {rate(certain)} to {rate(stochastic)}."
    )


def _recommendation(figures: Figures) -> list[str]:
    meaning = (
        "The margin is the fee's value less the guarantee's, and a fair fee leaves none. It allows nothing for"
        " expenses, capital or profit."
    )
    return [*sampled.doubts(figures), f"{meaning} {_rates(figures)}", sampled.choice(figures).reason]


def _product(figures: Figures) -> list[str]:
    terms = figures.block("Contract")
    certain = terms.get("certain_years", "0")
    text = (
        f"A policyholder aged {terms['age']} pays {money(figures.value('Premium'))}. The base starts at that and"
        f" rolls up by {terms.get('annual_rollup', '0%')} a year. After {terms['term']} years, a survivor may give up"
        f" the account for a life annuity of {terms['annuity_rate']} of the base a year"
        f"{'' if certain == '0' else f', certain for {certain} years'}. The insurer pays what that annuity is worth"
        " above the account."
    )
    return [text + (f" The policy is valued {terms['elapsed']} years after issue." if figures.value("Elapsed") else "")]


def _assumptions(figures: Figures) -> list[str]:
    return [
        f"Prices are risk-neutral. {sampled.market(figures)} Stochastic rates follow Hull and White's model."
        f" {sampled.lives(figures, 'Behaviour')} Nobody takes the annuity unless it is worth more than the account."
    ]


def _comparison(figures: Figures) -> list[str]:
    return [
        f"Both fees are fair. The linked one gives up {sampled.percent(figures.value('LinkShare'))} of the fixed rate"
        " for a multiple of the squared VIX, taken as a decimal: 20 points is 0.2."
        if are_numbers(figures.value("FairMultiplier"))
        else "The table says so where a form of fee cannot be made fair."
    ]


def _sensitivities(figures: Figures) -> list[str]:
    cells = [cell for row in figures.grid("StochasticTable").values[1:] for cell in row[1:]]
    fees = [cell for cell in cells if are_numbers(cell)]
    if not fees:
        return ["With stochastic rates, none of the annuity rates and roll-ups below has a fair fee."]
    text = (
        f"With stochastic rates, the fair fee runs from {rate(min(fees))} to {rate(max(fees))} over the designs below."
    )
    return [text + (f" There is none for {len(cells) - len(fees)} of the {len(cells)}." * (len(fees) < len(cells)))]


_INPUTS = ("Market", "Market"), ("ShortRate", "Stochastic rates"), ("Behaviour", "Deaths and behaviour")
_GRIDS = (
    ("StochasticTable", "Fair fixed fee by annuity rate and roll-up, with stochastic rates"),
    ("CertainTable", "The same, with certain rates"),
)
_RATES = (("RatesTable", "What stochastic rates add"),)
OUTLINE = Outline(
    "Pricing memo: income benefit",
    (
        Section("recommendation", "Recommendation", _recommendation, _RATES, charts=("annuity_rate",)),
        Section("product", "Product", _product, blocks=(("Contract", "Contract"), ("Fee", "Fee"))),
        Section("assumptions", "Assumptions", _assumptions, blocks=(*_INPUTS, ("RealWorld", "Real world"))),
        Section("comparison", "Fees compared", _comparison, (("ComparisonTable", "Two fair fees"),)),
        Section("sensitivities", "Annuity rate and roll-up", _sensitivities, _GRIDS),
        Section("risk", "Risk", lambda figures: [sampled.risk(figures)]),
        Section("method", "Method and numerical error", sampled.method, (("MethodTable", "Two runs"),)),
    ),
    {"annuity_rate": Chart("Fair fixed fee by annuity rate", ("BothRatesTable",), "Fair fee, % a year")},
    opening=_opening,
)
