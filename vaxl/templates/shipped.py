"""The finished workbooks, which come with their results stored."""

from pathlib import Path

KINDS = {
    "gmmb": "maturity guarantee: four fee structures, lifetime and one-year risk",
    "gmdb": "death benefit: four fee structures, additional earnings and sensitivities",
    "gmwb": "withdrawal benefit: four fee structures and lifetime risk",
    "glwb": "lifetime withdrawals: a fixed fee beside a VIX-linked one, by age and deferral",
    "gmib": "income benefit: fair fee by annuity rate and roll-up, with stochastic rates",
    "surrender": "the value of the right to surrender, and its boundary, under each model",
    "hedging": "the optimal fee pair, and its static hedge",
    "calibration": "Heston or Bates fitted to implied volatilities",
    "portfolio": "a table of policies, valued live",
    "reserve": "a book of mixed policies: cash flows, the reserve by level, and stresses",
    "papers": "every table and figure of the five source papers, with the printed values beside vaxl's",
}
_PACKAGE = Path(__file__).parents[1]


def workbook(kind: str) -> bytes:
    """From inside the installed package, or else from beside it in a checkout."""
    folder = _PACKAGE / "workbooks" if (_PACKAGE / "workbooks").is_dir() else _PACKAGE.with_name("workbooks")
    return (folder / f"{kind}.xlsx").read_bytes()
