"""The memo on a portfolio."""

from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import phrases
from vaxl.templates.memo.outline import Chart, Opening, Outline, Section
from vaxl.templates.memo.wording import in_words, money


def _verdict(figures: Figures) -> str:
    size, count = phrases.money(figures.value("TotalLiability")), figures.text("PolicyCount")
    if figures.value("TotalLiability") > 0:
        return f"Hold at least {size} for the {count} policies."
    return f"The fees of the {count} policies cover their guarantees, with a margin of {size}."


def _opening(figures: Figures) -> Opening:
    names = {"Net liability": "TotalLiability", "Value of the guarantees": "TotalGuarantee"}
    found = {
        label: money(figures.value(name)) for label, name in (names | {"Value of the fees": "TotalIncome"}).items()
    }
    worst = max(max(figures.grid(name).column(1)) for name in ("VolatilityTable", "ShiftTable"))
    return Opening(_verdict(figures), found | {"Net liability in the worst stress": money(worst)})


def _recommendation(figures: Figures) -> list[str]:
    guarantees, fees, net = (money(figures.value(f"Total{name}")) for name in ("Guarantee", "Income", "Liability"))
    advice = "the least to hold" if figures.value("TotalLiability") > 0 else "a margin"
    return [
        f"The guarantees of the {figures.text('PolicyCount')} policies are worth {guarantees}, and the fees to come"
        f" {fees}. The difference is the net liability, {net}, which is {advice}. It allows nothing for expenses or"
        " capital."
    ]


def _product(figures: Figures) -> list[str]:
    table = figures.grid("ComparisonTable")
    rows = [row for row in table.texts[1:-1] if row[1] != "0"]
    *counts, total = table.column(1)
    if others := total - sum(counts):
        rows.append(["of other riders", f"{others:,.0f}" if rows else "all"])
    counted = phrases.listed(f"{row[1]} {in_words(row[0])}" for row in rows)
    return [f"The policies are {counted}. The Policies sheet has their terms."]


def _assumptions(figures: Figures) -> list[str]:
    table = f"{phrases.life_table(figures)}{phrases.adjusted(figures.terms)}"
    text = f"Values are risk-neutral. Deaths follow {table}, and each policy lapses at its own rate."
    return [text + phrases.rates(figures)]


def _comparison(figures: Figures) -> list[str]:
    table = figures.grid("ComparisonTable")
    rows = zip(table.values[1:-1], table.texts[1:-1], strict=True)
    held = [(values[-1], texts) for values, texts in rows if values[1]]
    return (
        [f"The net liability is highest for {in_words(max(held)[1][0])}, at {max(held)[1][-1]}."]
        if len(held) > 1
        else []
    )


def _sensitivities(figures: Figures) -> list[str]:
    _, first, *_, last = figures.grid("VolatilityTable").texts
    return [f"As volatility goes from {first[0]} to {last[0]}, the net liability goes from {first[1]} to {last[1]}."]


def _risk(figures: Figures) -> list[str]:
    table = figures.grid("ShiftTable")
    _, row = max(zip(table.column(1), table.texts[1:], strict=True))
    return [f"The worst shift in rates in the table is {row[0]}, which changes the net liability by {row[2]}."]


OUTLINE = Outline(
    "Valuation memo: portfolio",
    (
        Section("recommendation", "Recommendation", _recommendation, charts=("volatility",)),
        Section("product", "Product", _product),
        Section("assumptions", "Assumptions", _assumptions, blocks=(("Market", "Market"), ("Fee", "Fee"))),
        Section("comparison", "Riders compared", _comparison, (("ComparisonTable", "By rider"),)),
        Section("sensitivities", "Sensitivities", _sensitivities, (("VolatilityTable", "Against volatility"),)),
        Section("risk", "Risk", _risk, (("ShiftTable", "Against interest rates"),)),
        Section("method", "Method and numerical error", phrases.simulated_again, (("MethodTable", "Two methods"),)),
    ),
    {"volatility": Chart("Net liability against volatility", ("VolatilityTable",), "Net liability, money", (1,))},
    opening=_opening,
)
