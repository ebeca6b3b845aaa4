"""The example inputs, and the blocks and formulas that several workbooks share."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from vaxl.spreadsheets.look.style import FINE_MONEY, GENERAL, SCIENTIFIC
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Line, Page

# MacKay, Vachon and Cui (2023), with the jumps of Kouritzin and MacKay (2018).
STATE = {"rate": 0.03, "variance": 0.03}
HESTON = STATE | {"mean_reversion": 2, "long_run_variance": 0.04, "vol_of_vol": 0.2, "correlation": -0.75}
JUMPS = {"jump_intensity": 0.21, "jump_mean": -0.1252, "jump_volatility": 0.18}
# An illustrative Makeham law, not a published table.
LIFE_TABLE: list[Sequence[object]] = [
    ["Age", "q"],
    *([age, round(0.0005 + 0.00002 * 1.1**age, 5)] for age in range(50, 101)),
]
MONEY_NOTE = "Money is in the units of the premium."
NO_FAIR_FEE = "no fair fee"
HIGHEST_FEE, HIGHEST_MULTIPLIER = 0.5, 10  # that a formula takes
YEARS_LEFT = "(Term-Elapsed)"
_POLICY_ROWS = {"elapsed": 0, "account": None, "lapse_rate": 0, "age": None, "mortality": None}
_POLICY_NOTES = {
    "account": "Account value at the valuation date. If blank, it is the premium",
    "mortality": "A table of the Society of Actuaries, as in soa:2585, which needs the age. If blank, nobody dies",
}
_CURVE_ROOM = 40


def percent(name: str) -> str:
    """An expression for a rate as text. TEXT's format codes differ from one language to another."""
    return f'FIXED(100*{name},2)&"%"'


def money(name: str) -> str:
    """An expression for an amount as text, with the digits that suit the premium."""
    return f"FIXED({name},IF(Premium<10,4,IF(Premium<10000,2,0)))"


def words_if_none(inputs: str, solve_for: str = "base_fee") -> str:
    """An expression for a fair fee, or words if there is none. Any other failure stays an error."""
    call, denial = f"VA_FAIRFEE({inputs})", f"No {solve_for} "
    return f'IFERROR({call},IF(LEFT(VA_CHECK("VA_FAIRFEE",{inputs}),{len(denial)})="{denial}","{NO_FAIR_FEE}",{call}))'


def usable_fair_fee(inputs: str) -> str:
    """The same, with words too for a fee that is higher than any formula takes."""
    return f'IF(IFERROR(VA_FAIRFEE({inputs})>{HIGHEST_FEE},FALSE),"above {HIGHEST_FEE:.0%}",{words_if_none(inputs)})'


def if_fair(name: str, expression: str) -> str:
    """A formula that repeats the words in a named cell, where it has no fee to work with."""
    return f"=IF(ISTEXT({name}),{name},{expression})"


def volatilities(market: str = "Market") -> list[str]:
    """Formulas for a chart's side, which reach to twice today's VIX and at least to 40%."""
    return [f"=MIN(1.4,MAX(0.4,CEILING(2*SQRT(VIX_SQ({market})),0.2)))*{eighths}/8" for eighths in range(2, 9)]


def contract_block(
    inputs: InputsSheet,
    terms: Mapping[str, Any],
    title: str = "Contract",
    notes: Mapping[str, str] | None = None,
    without: Collection[str] = (),
    cell_names: Mapping[str, str] | None = None,
) -> None:
    """`terms`, and rows for a valuation in mid-life, for lapses and for deaths. It names Premium, Term and Elapsed."""
    rows = {**terms, **{name: value for name, value in _POLICY_ROWS.items() if name not in (*terms, *without)}}
    names = {"premium": "Premium", "term": "Term", "elapsed": "Elapsed", **(cell_names or {})}
    options = {"rider": [terms.get("rider", "gmmb")]}
    inputs.block("Contract", title, rows, options=options, cell_names=names, notes={**_POLICY_NOTES, **(notes or {})})


def curve_table(inputs: InputsSheet) -> None:
    """Names ZeroCurve, which follows the market among the inputs. `--set term` would take a header "Term" for a row."""
    headers = {"Years": GENERAL, "Zero rate": "0.000%"}
    inputs.optional_table("ZeroCurve", "Curve, in place of the rate", headers, _CURVE_ROOM, "CurvePoints")


def published_mortality_block(inputs: InputsSheet) -> None:
    """For a workbook with a life table of its own. PublishedMortality follows Mortality among a formula's inputs."""
    note = "A table of the Society of Actuaries, as in soa:2585, in place of the one on the right"
    inputs.block("PublishedMortality", "Published mortality", {"mortality": None}, notes={"mortality": note})


def life_table(inputs: InputsSheet) -> None:
    inputs.table("Mortality", "Illustrative mortality", LIFE_TABLE, ("0", "0.00000"))


def two_methods(page: Page, inputs: str, label: str, number: str = FINE_MONEY, fair: str | None = None) -> None:
    """One net liability, by the usual method and by simulation. `fair` names a fee that may be words."""
    page.section("Numerical error, and a second method")
    ways = (inputs, f'{inputs},"method","simulation"')
    rows = ("Method", "method", GENERAL), (label, "net_liability", number), ("Numerical error", "error", SCIENTIFIC)
    lines = []
    for text, output, shown in rows:
        calls = [f'VA_VALUE({way},"output","{output}")' for way in ways]
        lines.append(Line(text, [if_fair(fair, call) if fair else f"={call}" for call in calls], shown))
    page.lines(["", "First", "Second"], lines, "MethodTable")


def method_block(inputs: InputsSheet) -> None:
    options = {"accuracy": ["draft", "standard"]}
    inputs.block(
        "Numerics", "Method", {"accuracy": "standard", "seed": 2017}, options=options, cell_names={"seed": "Seed"}
    )
