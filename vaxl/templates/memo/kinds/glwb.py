"""The memo on a lifetime withdrawal rider."""

from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import sampled
from vaxl.templates.memo.kinds.sampled import are_numbers, percent, rate
from vaxl.templates.memo.outline import Chart, Opening, Outline, Section
from vaxl.templates.memo.wording import money
from vaxl.templates.workbooks import two_fees


def _error(figures: Figures) -> float:
    return figures.grid("ComparisonTable").numbers(two_fees.ERROR)[1]


def _standing(figures: Figures) -> int:
    """The margin's sign, or 0 where it is within the error or too small to matter."""
    margin = figures.value("Margin")
    return 0 if abs(margin) <= max(2 * _error(figures), figures.value("Material")) else 1 if margin > 0 else -1


def _opening(figures: Figures) -> Opening:
    margin, fair = figures.value("Margin"), figures.value("FairLinkedFee")
    size = f"{money(abs(margin), _error(figures))} on a premium of {money(figures.value('Premium'))}"
    if _standing(figures) == 0:
        decision = "The rider breaks even at its present fee, with nothing for expenses or profit."
    elif margin > 0:
        decision = f"The fee is enough: it leaves a margin of {size}."
    elif are_numbers(fair):
        present = figures.text("LinkedBaseFee")
        decision = f"Raise the base fee from {present} to at least {rate(fair)}: the rider falls short by {size}."
    else:
        decision = f"Cut the benefits or lift the cap: the rider falls short by {size}, and no base fee makes it fair."
    key_figures = {
        "Margin": money(margin, _error(figures)),
        "Its numerical error": money(_error(figures), _error(figures)),
        "Fair base fee, VIX-linked": rate(fair),
        "Fair fixed fee": rate(figures.value("FairFee")),
    }
    return Opening(f"{decision} {sampled.choice(figures).verdict}".strip(), key_figures)


def _recommendation(figures: Figures) -> list[str]:
    text = (
        "The margin is the value of the rider's fees less that of its guarantees, and a fee is fair when the margin is"
        " zero. Neither allows for expenses, capital or the base contract's charges."
    )
    if not are_numbers(figures.value("FairLinkedFee")):
        is_rich = figures.value("Margin") > 0
        why = (
            "even a base fee of zero leaves a margin" if is_rich else "even at its cap it cannot pay for the guarantees"
        )
        text += f" The linked fee has no fair base fee, since {why}."
    if not are_numbers(figures.value("FairFee")):
        text += " No fixed fee that can be charged is fair."
    return [*sampled.doubts(figures), text, sampled.choice(figures).reason]


def _product(figures: Figures) -> list[str]:
    terms, deferral = figures.block("Contract"), figures.value("Deferral")
    income = f"From age {figures.grid('Contract').numbers('Age')[0] + deferral:g}"
    growth = f" Until then the base rolls up by {terms.get('annual_rollup', '0%')} a year." if deferral else ""
    ratchet = (
        " The base steps up to the account when that is higher." if terms.get("ratchet_frequency", "0") != "0" else ""
    )
    text = (
        f"The design is after a product of 2026. A policyholder aged {terms['age']} pays"
        f" {money(figures.value('Premium'))}. {income}, a share of the benefit base may be withdrawn each year for"
        f" life, and the insurer pays a share once the account is empty.{growth}{ratchet} On death, the premium is"
        " returned, less withdrawals in proportion."
    )
    if elapsed := figures.value("Elapsed"):
        text += f" The policy is valued {elapsed:g} years after issue."
    fee = (
        f"The fee is {figures.text('LinkedBaseFee')} + {figures.text('LinkedMultiplier')} × VIX² of the base a year,"
        " within the limits below. The VIX is a decimal there: 20 points is 0.2."
    )
    return [text, fee]


def _assumptions(figures: Figures) -> list[str]:
    terms = figures.block("Behaviour")
    scaled = ", scaled by how the base compares with the account" * ("lapse_multipliers" in terms)
    return [
        f"Prices are risk-neutral. {sampled.market(figures)} {sampled.lives(figures, 'Behaviour')} The lapse rate is"
        f" {percent(figures.value('LapseRate') or 0)} a year{scaled}. Utilization, the share of the allowed withdrawal"
        f" that is taken while the account lasts, is {percent(figures.value('Utilization'))}."
    ]


def _comparison(figures: Figures) -> list[str]:
    equal, table = figures.value("EqualFee"), figures.grid("MarginTable")
    text = "No fixed fee leaves the same margin as the linked one."
    if are_numbers(equal):
        text = f"A fixed fee of {rate(equal)} leaves the same margin as the linked one, so the two are on equal terms."
    cells = [
        (margin, f"{money(margin, _error(figures))}, at age {row[0]:g} with {deferral:g} years of deferral")
        for row in table.values[1:]
        for deferral, margin in zip(table.values[0][1:], row[1:], strict=True)
    ]
    return [text, f"For a new policy, the margin runs from {min(cells)[1]}, to {max(cells)[1]}."]


def _sensitivities(figures: Figures) -> list[str]:
    table = figures.grid("SensitivityTable")
    change, label = min(zip(table.column(2), table.column(0), strict=True))
    if -change <= max(2 * _error(figures), figures.value("Material")):
        return ["No change in behaviour or mortality below lowers the margin clearly and materially."]
    text = f"Of the changes below, the margin suffers most with {label.lower()}, by {money(-change, _error(figures))}."
    return [text + " That would use it all." * (_standing(figures) > 0 and -change > figures.value("Margin"))]


def _risk(figures: Figures) -> list[str]:
    accounts, fees = (figures.grid(name).values for name in ("AccountFanTable", "FeeFanTable"))
    middle = len(accounts) // 2
    fans = (
        f"In {accounts[middle][0]:g} years, over the middle {percent(accounts[0][-1] - accounts[0][1])} of"
        f" the paths, the account runs from {money(accounts[middle][1])} to {money(accounts[middle][-1])}, and the"
        f" customer's fee rate from {rate(fees[middle][1])} to {rate(fees[middle][-1])}."
    )
    return [sampled.risk(figures), fans, sampled.cash_flows(figures)]


_TERMS = (
    ("Contract", "Contract"),
    ("Fee", "Under either fee"),
    ("LinkedFee", "VIX-linked fee"),
    ("Resets", "Its resets"),
    ("InForce", "At the valuation date"),
)
_INPUTS = ("Market", "Market"), ("Behaviour", "Deaths and behaviour"), ("RealWorld", "Real world")
_COMPARED = (
    ("ComparisonTable", "Two fees with the same margin"),
    ("FairTable", "The fees that leave no margin"),
    ("MarginTable", "Margin under the linked fee, by age at issue and years of deferral"),
    ("FixedTable", "Fair fixed fee, by age at issue and years of deferral"),
)
_CHANGES = (
    ("SensitivityTable", "The margin under the linked fee"),
    ("GreeksTable", "Change in the net liability, by its Greeks"),
)
_CASH = (("CashSummaryTable", "Expected cash flows, under the linked fee"),)
OUTLINE = Outline(
    "Pricing memo: lifetime withdrawals",
    (
        Section("recommendation", "Recommendation", _recommendation, charts=("fee_rate",)),
        Section("product", "Product", _product, (("IncomeRates", "Income, by age at the start"),), _TERMS),
        Section("assumptions", "Assumptions", _assumptions, blocks=_INPUTS),
        Section("comparison", "Fees compared", _comparison, _COMPARED),
        Section("sensitivities", "Sensitivities", _sensitivities, _CHANGES),
        Section("risk", "Risk and cash flows", _risk, _CASH, charts=("account", "cash_flows")),
        Section("method", "Method and numerical error", sampled.method, (("MethodTable", "Two runs"),)),
    ),
    {
        "fee_rate": Chart("The customer's fee rate, by percentile", ("FeeFanTable",), "Fee rate, % a year"),
        "account": Chart("The account, by percentile", ("AccountFanTable",), "Account, money"),
        "cash_flows": Chart("Expected cash flows by year", ("CashFlowTable",), "Money a year", (1, 2, 3, 4)),
    },
    opening=_opening,
)
