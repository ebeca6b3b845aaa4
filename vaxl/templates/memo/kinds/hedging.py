"""The memo on the choice of a fee pair and its static hedge."""

from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import phrases
from vaxl.templates.memo.kinds.product import product
from vaxl.templates.memo.outline import Chart, Outline, Section

_SHORTFALL = "Mean shortfall over the horizons"


def _own_pair(figures: Figures) -> list[str]:
    if not figures.has("PairTable") or figures.grid("PairTable").texts[0][1] != "Your pair":
        return []
    table, link = figures.grid("PairTable"), phrases.link(figures.block("Fee"))
    return [
        f"The hedge and the losses below are for the workbook's own pair, {figures.text('HedgedBaseFee')} +"
        f" {figures.text('HedgedMultiplier')} × {link}. Its net liability is {table.words('Net liability today')[0]},"
        f" and its expected shortfall {table.words(_SHORTFALL)[0]}."
    ]


def _recommendation(figures: Figures) -> list[str]:
    pairs, hedge = figures.grid("ComparisonTable"), figures.grid("HedgeTable")
    link = phrases.link(figures.block("Fee"))
    multiplier = figures.text("BestMultiplier")
    fee = figures.text("BestBaseFee") + ("" if phrases.is_zero(multiplier) else f" + {multiplier} × {link}")
    best, fixed = pairs.words(_SHORTFALL)
    text = f"Charge {fee} a year{phrases.fee_basis(figures.terms)}."
    text += f" Among the fair pairs it has the least expected shortfall, {best}"
    text += "." if phrases.is_zero(multiplier) else f", against {fixed} for the fair fixed fee."
    text += phrases.warnings(figures, "PairCheck")
    return [
        text,
        *_own_pair(figures),
        f"Hedge with the portfolio below. The optimal payoff costs {hedge.words('Cost today')[0]} and leaves an"
        f" expected shortfall of {hedge.words('Expected shortfall at expiry')[0]}; the portfolio that stands in for it"
        f" leaves {figures.grid('PortfolioTable').words('shortfall')[-1]}.",
    ]


def _assumptions(figures: Figures) -> list[str]:
    horizons = phrases.listed(row[0] for row in figures.grid("HorizonTable").texts[1:])
    return [f"Losses are real-world and net of fees, at {horizons} years. {phrases.decrements(figures)}"]


def _comparison(figures: Figures) -> list[str]:
    best, fixed = figures.grid("ComparisonTable").numbers(_SHORTFALL)
    if phrases.is_zero(figures.text("BestMultiplier")) or best >= fixed:
        return ["Linking the fee to volatility does not lower the expected shortfall."]
    return [f"The optimal pair lowers the expected shortfall by {1 - best / fixed:.1%} from that of the fixed fee."]


def _sensitivities(figures: Figures) -> list[str]:
    _, first, *_, last = figures.grid("HorizonTable").texts
    return [f"The expected shortfall is {first[2]} at {first[0]} years, and {last[2]} at {last[0]} years."]


def _risk(figures: Figures) -> list[str]:
    table = figures.grid("HedgeTable")
    shortfalls, costs = table.words("Expected shortfall at expiry"), table.words("Cost today")
    price = "at the same cost" if costs[0] == costs[1] else f"at a cost of {costs[1]} instead of {costs[0]}"
    return [
        f"The optimal hedge leaves {shortfalls[0]} unhedged on average, and the mean-square one {shortfalls[1]},"
        f" {price}."
    ]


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
            "sensitivities", "Sensitivities", _sensitivities, (("HorizonTable", "Loss by horizon"),), (), ("losses",)
        ),
        Section("risk", "Risk", _risk, (("HedgeTable", "Two hedges"),), charts=("payoffs", "densities")),
        Section("method", "Method and numerical error", _method, _ERRORS),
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
)
