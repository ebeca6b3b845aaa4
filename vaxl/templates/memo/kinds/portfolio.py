"""The memo on a portfolio."""

from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import phrases
from vaxl.templates.memo.outline import Chart, Outline, Section


def _recommendation(figures: Figures) -> list[str]:
    size, count = figures.text("TotalLiability").lstrip("−"), figures.text("PolicyCount")
    if figures.value("TotalLiability") > 0:
        verdict = f"Hold at least {size} for the {count} policies."
    else:
        verdict = f"The fees of the {count} policies cover their guarantees, with a margin of {size}."
    guarantees, fees = figures.text("TotalGuarantee"), figures.text("TotalIncome")
    parts = f"Their guarantees are worth {guarantees}, and the fees to come {fees}."
    return [f"{verdict} {parts} This allows nothing for expenses or capital."]


def _product(figures: Figures) -> list[str]:
    table = figures.grid("ComparisonTable")
    rows = [row for row in table.texts[1:-1] if row[1] != "0"]
    *counts, total = table.column(1)
    if others := total - sum(counts):
        rows.append(["of other riders", f"{others:,.0f}" if rows else "all"])
    return [
        f"The policies are {phrases.listed(f'{row[1]} {row[0]}' for row in rows)}. The Policies sheet has their terms."
    ]


def _assumptions(figures: Figures) -> list[str]:
    table = f"the workbook's table{phrases.adjusted(figures.terms)}"
    text = f"Values are risk-neutral. Deaths follow {table}, and each policy lapses at its own rate."
    return [text]


def _comparison(figures: Figures) -> list[str]:
    table = figures.grid("ComparisonTable")
    rows = zip(table.values[1:-1], table.texts[1:-1], strict=True)
    held = [(values[-1], texts) for values, texts in rows if values[1]]
    return [f"The net liability is highest for {max(held)[1][0]}, at {max(held)[1][-1]}."] if len(held) > 1 else []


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
)
