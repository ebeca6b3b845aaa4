"""The validation report: vaxl against the five source papers."""

from functools import partial
from typing import NamedTuple

from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds.phrases import listed
from vaxl.templates.memo.outline import Chart, Opening, Outline, Section

_PAPERS = {
    "Cui": "Cui, Feng and MacKay (2017)",
    "Kouritzin": "Kouritzin and MacKay (2018)",
    "Privault": "Privault and Wei (2017)",
    "MacKay": "MacKay, Vachon and Cui (2023)",
    "Tang": "Tang (2024)",
}
_FINDINGS = {
    "Cui": ("Multiplier", "Vega", "Ranking"),
    "Kouritzin": ("Fee", "Variance"),
    "Privault": ("Law",),
    "MacKay": ("Option",),
    "Tang": ("Pair", "Hedge"),
}


class Entry(NamedTuple):
    """A row of a paper's register."""

    paper: str
    label: str
    compared: int
    differing: int
    result: str
    reason: str


def _entries(figures: Figures, *keys: str) -> list[Entry]:
    return [
        Entry(_PAPERS[key], row[0].partition(":")[0], int(row[1] or 0), int(row[2] or 0), row[4], reason)
        for key in keys or _PAPERS
        for row, (reason,) in zip(
            figures.grid(f"{key}RegisterTable").values[1:], figures.grid(f"{key}Reasons").texts, strict=True
        )
    ]


def _counts(entries: list[Entry]) -> tuple[int, int]:
    return sum(entry.compared for entry in entries), sum(entry.differing for entry in entries)


def _named(entries: list[Entry]) -> str:
    return ", and ".join(
        f"{listed(entry.label for entry in entries if entry.paper == paper)} of {paper}"
        for paper in dict.fromkeys(entry.paper for entry in entries)
    )


def _switched_off(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.result.endswith("off")]


def _opening(figures: Figures) -> Opening:
    entries = _entries(figures)
    (compared, differing), off = _counts(entries), len(_switched_off(entries))
    text = f"vaxl agrees with {compared - differing:,} of the {compared:,} printed values that were compared."
    if changed := [entry for entry in entries if entry.result == "changed"]:
        text += f" The comparison does not hold as it stands, because inputs were changed in {_named(changed)}."
    elif unexplained := [entry for entry in entries if entry.differing and not entry.reason]:
        text += f" No reason is recorded for the differences in {_named(unexplained)}."
    elif differing:
        text += " Every table that differs has a reason on record: use the recomputed values there."
    if any("DIFFER" in figures.text(f"Cui{name}Finding") for name in _FINDINGS["Cui"]):
        text += " Two of vaxl's own methods disagree: see the findings."
    if off:
        text += f" This report is partial, as {off} items are switched off."
    counts = {
        "Values compared": compared,
        "Agree": compared - differing,
        "Differ": differing,
        "Items switched off": off,
    }
    return Opening(text, {label: f"{count:,}" for label, count in counts.items()})


def _scope(figures: Figures) -> list[str]:
    return [
        "This report compares vaxl with the five papers whose models it computes. Each item is a table, a figure, a"
        " result in the text or a set of inputs, and is calculated in the workbook from the paper's own parameters.",
        "A value agrees if it is within the difference allowed under its column. That covers the printed rounding and"
        " the numerical error, and for a simulated table the paper's sampling error. In the tables below, Largest is"
        " an item's greatest difference, in its own units.",
    ]


def _findings(figures: Figures) -> list[str]:
    return [
        f"{_PAPERS[key]}, {figures.text(f'{key}{name}Finding')}" for key, names in _FINDINGS.items() for name in names
    ]


def _paper(key: str, figures: Figures) -> list[str]:
    entries = _entries(figures, key)
    (compared, differing), off = _counts(entries), _switched_off(entries)
    text = f"Printed values compared: {compared:,}. Beyond the difference allowed: {differing:,}."
    if off:
        text += f" Items switched off: {len(off)}. The reasons below include those on record for them."
    reasons: dict[str, list[str]] = {}
    for entry in entries:
        if entry.differing or (entry.reason and entry in off):
            reasons.setdefault(entry.reason or "No reason is recorded.", []).append(entry.label)
    return [text, *(f"The paper's {listed(labels)}. {reason}" for reason, labels in reasons.items())]


def _method(figures: Figures) -> list[str]:
    return [
        "Maturity guarantees under a linear fee are valued by Fourier transform. Surrender and the other fees use"
        " finite differences, with a Markov chain as a second method. Withdrawals, risk at a horizon and hedges are"
        " simulated. Lifetime risk under Black–Scholes uses moment matching. Each method checks its own convergence,"
        " and a cell fails if it does not meet its target.",
        f"Simulations are at {figures.block('Numerics').get('accuracy', 'standard')} accuracy. Surrender boundaries and"
        " the two tables of the Markov chain's own values are at draft accuracy.",
    ]


def _limits(figures: Figures) -> list[str]:
    entries = _entries(figures)
    text = [
        "The findings concern the versions of the papers that were read, some of them preprints. Figures are drawn"
        " again, but the papers print no values for them, so they are not counted as compared.",
        f"No formula can give the computing times in {_named([one for one in entries if one.result == 'not given'])}.",
    ]
    if off := _switched_off(entries):
        text.append(
            f"Items switched off, wholly or in part: {len(off)}. For the whole report, set Slow tables to on at the top"
            " of each paper's sheet, save the workbook, and write the memo again."
        )
    return text


def _review(figures: Figures) -> list[str]:
    return [f"{label}: {'.' * 70}" for label in ("Reviewed by", "Date", "Conclusion")]


_INPUTS = {"MacKay": "MacKayHeston"}
_EVIDENCE = (
    ("CuiPairsTable", "Cui, Feng and MacKay's fee pairs: printed, and fair by two methods"),
    ("CuiVegaTable", "Their net vega, by variance"),
    ("CuiRankingTable", "Their one-year VaR: the most linked fee's less the fixed fee's"),
)
OUTLINE = Outline(
    "Validation report: five papers",
    (
        Section("scope", "Scope", _scope, (("PapersTable", "The comparison, by paper"),)),
        Section("findings", "Findings", _findings, _EVIDENCE, charts=("multipliers", "variance")),
        *(
            Section(
                key.lower(),
                authors,
                partial(_paper, key),
                ((f"{_INPUTS.get(key, key + 'Market')}Table", "Market"), (f"{key}RegisterTable", "Item by item")),
            )
            for key, authors in _PAPERS.items()
        ),
        Section("method", "Method", _method),
        Section("limits", "Limits", _limits),
        Section("review", "Review", _review),
    ),
    {
        "multipliers": Chart(
            "Cui, Feng and MacKay's multipliers", ("CuiPairsTable",), "Multiplier", (1, 3), across="Base fee"
        ),
        "variance": Chart(
            "Their net liability at issue, at the fair pairs", ("CuiAtIssueTable",), "Money", across="Variance"
        ),
    },
    opening=_opening,
)
