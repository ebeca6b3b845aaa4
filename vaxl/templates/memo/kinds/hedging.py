"""The memo on the choice of a fee pair and its static hedge."""

from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import phrases
from vaxl.templates.memo.kinds.phrases import money
from vaxl.templates.memo.kinds.product import product
from vaxl.templates.memo.outline import Chart, Opening, Outline, Section
from vaxl.templates.memo.wording import money as signed
from vaxl.templates.workbooks.hedging import AT_EQUAL_COST, CALM, GAP_ERROR, PAIR_ERROR, RATE_AT, SHORTFALL, STRESSED

_COST, _LEFT = "Cost today", "Expected shortfall at expiry"


def _has_fair_fee(figures: Figures) -> bool:
    return not isinstance(figures.value("FairFixedFee"), str)


def _has_hedge(figures: Figures) -> bool:
    return not isinstance(figures.grid("HedgeTable").numbers(_COST)[0], str)


def _if_hedged(sentences: phrases.Sentences) -> phrases.Sentences:
    return lambda figures: sentences(figures) if _has_hedge(figures) else ["With no fee pair, there is none to report."]


def _least_difference(figures: Figures, error_row: str) -> float:
    return max(phrases.materiality(figures), 2 * figures.grid("RiskErrorTable").numbers(error_row)[0])


def _link_pays(figures: Figures) -> bool:
    best, fixed = figures.grid("ComparisonTable").numbers(SHORTFALL)
    return bool(figures.value("BestMultiplier") and fixed - best > _least_difference(figures, PAIR_ERROR))


def _pair(figures: Figures, name: str) -> str:
    multiplier, link = figures.text(f"{name}Multiplier"), phrases.link(figures.block("Fee"))
    linked = "" if phrases.is_zero(multiplier) else f" + {multiplier} × {link}"
    return f"{figures.text(f'{name}BaseFee')}{linked} a year{phrases.fee_basis(figures.terms)}"


def _opening(figures: Figures) -> Opening:
    if not _has_fair_fee(figures):
        found = phrases.contract_figures(figures) | {"Fair fixed fee": figures.text("FairFixedFee")}
        return Opening(f"Do not offer the guarantee on these terms: it has {phrases.NO_FEE}.", found)
    best, fixed = figures.grid("ComparisonTable").numbers(SHORTFALL)
    found = {"Expected shortfall, optimal pair": money(best), "The same under the fixed fee": money(fixed)}
    if _has_hedge(figures):
        hedge = figures.grid("HedgeTable")
        found |= {"Cost of the hedge": money(hedge.numbers(_COST)[0]), "Left unhedged": money(hedge.numbers(_LEFT)[0])}
    else:
        found["Fair fixed fee, a year"] = figures.text("FairFixedFee")
    if _link_pays(figures):
        return Opening(f"Link the fee to volatility, at {_pair(figures, 'Best')}.", found)
    return Opening(f"Keep to the fixed fee of {figures.text('FairFixedFee')} a year. A link gains too little.", found)


def _choice_of_fee(figures: Figures) -> list[str]:
    pairs = figures.grid("ComparisonTable")
    best, fixed = pairs.numbers(SHORTFALL)
    least = f"{money(_least_difference(figures, PAIR_ERROR))}, {phrases.LEAST_DIFFERENCE}"
    text = (
        "A pair of base fee and multiplier is fair if its income is worth the guarantee. Its expected shortfall is the"
        f" insurer's mean loss, with gains counted as zero. On a premium of {phrases.premium_text(figures)}, that is"
        f" least at {_pair(figures, 'Best')}: {money(best)}, against {money(fixed)} for the fixed fee."
    )
    if not _link_pays(figures):
        return [f"{text} The two are alike: the gain is under {least}. Charge {figures.text('FairFixedFee')} a year."]
    moves = "moves with volatility"
    if RATE_AT(CALM) in pairs.column(0):
        low, high = (f"{pairs.numbers(RATE_AT(volatility))[0]:.2%}" for volatility in (CALM, STRESSED))
        moves = f"runs from {low} to {high} a year as volatility goes from {CALM:.0%} to {STRESSED:.0%}"
    return [
        f"{text} Charge that pair, since the gain is more than {least}.",
        f"The customer bears the cost: the rate {moves}.",
    ]


def _hedge(figures: Figures) -> str:
    if not _has_hedge(figures):
        return "There is no hedge to show, since the pair to be hedged has no fair fee."
    is_own = figures.has("PairTable") and figures.grid("PairTable").texts[0][1] == "Your pair"
    whose = "the optimal pair" + ("" if is_own or _link_pays(figures) else ", unless the workbook is given another")
    if is_own:
        net = signed(figures.grid("PairTable").numbers("Net liability today")[0])
        whose = f"the workbook's own pair, {_pair(figures, 'Hedged')}, under which the net liability is {net}"
    hedge, portfolio = figures.grid("HedgeTable"), figures.grid("PortfolioTable")
    return (
        f"The hedge and the losses below are for {whose}. The optimal hedge costs {money(hedge.numbers(_COST)[0])}, and"
        f" on average pays {money(hedge.numbers(_LEFT)[0])} too little at expiry. The portfolio below stands in for it,"
        f" and pays {money(portfolio.numbers('shortfall')[-1])} too little."
    )


def _recommendation(figures: Figures) -> list[str]:
    return [*(_choice_of_fee if _has_fair_fee(figures) else phrases.no_fee)(figures), _hedge(figures)]


def _assumptions(figures: Figures) -> list[str]:
    horizons = phrases.listed(f"{years:g}" for years in figures.grid("HorizonTable").column(0))
    return [
        f"A loss is the net liability, which is the value of the guarantee less that of the fees to come, after"
        f" {horizons} years in the real world, less the fees received by then."
        f" {phrases.decrements(figures)}{phrases.rates(figures)}"
    ]


def _comparison(figures: Figures) -> list[str]:
    if not _has_fair_fee(figures):
        return ["There is no fair pair to compare."]
    best, fixed = figures.grid("ComparisonTable").numbers(SHORTFALL)
    if phrases.is_zero(figures.text("BestMultiplier")) or best >= fixed:
        return ["Linking the fee to volatility does not lower the expected shortfall."]
    return [f"The optimal pair lowers the expected shortfall by {1 - best / fixed:.1%} from that of the fixed fee."]


def _sensitivities(figures: Figures) -> list[str]:
    _, first, *_, last = figures.grid("HorizonTable").values
    return [
        f"The expected shortfall is {money(first[2])} at {first[0]:g} years, and {money(last[2])} at {last[0]:g} years."
        " The value at risk (VaR) is the loss that is not exceeded at the confidence level, and the conditional tail"
        " expectation (CTE) is the mean loss beyond it."
    ]


def _risk(figures: Figures) -> list[str]:
    table = figures.grid("HedgeTable")
    (optimal, mean_square), costs = table.numbers(_LEFT), table.numbers(_COST)
    text = f"The mean-square hedge pays the liability's mean at each level of the index. It costs {money(costs[1])}"
    text += f" and leaves {money(mean_square)} unhedged on average."
    if AT_EQUAL_COST not in table.column(0):  # a workbook of the first release
        return [f"{text} The optimal hedge costs {money(costs[0])} and leaves {money(optimal)}."]
    equal = table.numbers(AT_EQUAL_COST)[0]
    if abs(mean_square - equal) <= _least_difference(figures, GAP_ERROR):
        verdict = "so the two are alike"
    else:
        verdict = f"which is {money(mean_square - equal)} {'less' if equal < mean_square else 'more'}"
    return [f"{text} At that same cost, the optimal hedge leaves {money(equal)}, {verdict}."]


def _method(figures: Figures) -> list[str]:
    return [
        *phrases.simulated_again(figures),
        "A hedge's shortfall is measured on other paths than those that fitted it.",
    ]


_INDEX = "Index at expiry, money"
_INPUTS = ("Market", "Market"), ("RealWorld", "Real world"), ("Hedge", "Hedge")
_ERRORS = ("MethodTable", "Two methods"), ("RiskErrorTable", "Sampling error")
OUTLINE = Outline(
    "Pricing memo: fee choice and static hedge",
    (
        Section("recommendation", "Recommendation", _recommendation, (("PortfolioTable", "Replicating portfolio"),)),
        Section("product", "Product", product, blocks=(("Contract", "Contract"),)),
        Section("assumptions", "Assumptions", _assumptions, blocks=_INPUTS),
        Section("comparison", "Fee structures compared", _comparison, (("ComparisonTable", "Two fair pairs"),)),
        Section(
            "sensitivities",
            "Sensitivities",
            _if_hedged(_sensitivities),
            (("HorizonTable", "Loss by horizon"),),
            (),
            ("losses",),
        ),
        Section("risk", "Risk", _if_hedged(_risk), (("HedgeTable", "Two hedges"),), charts=("payoffs", "densities")),
        Section("method", "Method and numerical error", _if_hedged(_method), _ERRORS),
    ),
    {
        "losses": Chart(
            "Loss density, by horizon in years",
            ("DensityATable", "DensityBTable", "DensityCTable"),
            "Density, per unit of money",
            across="Loss, money",
            legend_from="HorizonTable",
        ),
        "payoffs": Chart("Payoffs, less the mean-square payoff", ("MarginTable",), "Difference, money", across=_INDEX),
        "densities": Chart("Densities of the index", ("PayoffTable",), "Density, per unit of money", (5, 6), _INDEX),
    },
    opening=_opening,
)
