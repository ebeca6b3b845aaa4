"""The example inputs, and the four fee structures that several workbooks compare."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FINE_PERCENT, FOUR_PLACES, GENERAL, MONEY, SCIENTIFIC
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Column, Line, Page, Table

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


def percent(name: str) -> str:
    """An expression for a rate as text. TEXT's format codes differ from one language to another."""
    return f'FIXED(100*{name},2)&"%"'


@dataclass(frozen=True)
class Structure:
    title: str
    block: str
    link: str | None

    @property
    def fair(self) -> str:
        """The name of the cell that holds its fair base fee."""
        return f"Fair{self.block}"


STRUCTURES = (
    Structure("Fixed", "FixedFee", None),
    Structure("VIX²", "SquaredFee", "vix2"),
    Structure("Capped VIX²", "CappedFee", "vix2"),
    Structure("VIX", "LinearFee", "vix"),
)
HEADERS = ["", *(structure.title for structure in STRUCTURES)]


@dataclass(frozen=True)
class Comparison:
    """Writes one formula for each structure. `blocks` are the inputs that they all share."""

    blocks: str

    def proposed(self, structure: Structure) -> str:
        return f"{self.blocks},{structure.block}"

    def at_fair(self, structure: Structure) -> str:
        return f'{self.proposed(structure)},"base_fee",{structure.fair}'

    def call(self, formula: str, structure: Structure, more: str = "") -> str:
        return f"={formula}({self.at_fair(structure)}{',' if more else ''}{more})"

    def line(self, label: str, formula: str, more: str = "", number: str = MONEY, is_key: bool = False) -> Line:
        return Line(label, [self.call(formula, one, more) for one in STRUCTURES], number, is_key)

    def each(self, label: str, write: Callable[[Structure], str], number: str = MONEY) -> Line:
        return Line(label, list(map(write, STRUCTURES)), number)

    def fair_line(self, label: str = "Fair base fee, a year") -> Line:
        formulas = [f"=VA_FAIRFEE({self.proposed(one)})" for one in STRUCTURES]
        return Line(label, formulas, FINE_PERCENT, is_key=True, names=[one.fair for one in STRUCTURES])

    def multiplier_line(self) -> Line:
        return self.each("Multiplier", lambda one: f"={one.block}Multiplier", "0.000")

    def boundary_line(self, more: str, number: str) -> Line:
        calls = [self.call("VA_SURRENDER_BOUNDARY", one, more)[1:] for one in STRUCTURES]
        return Line("Surrender pays above an account of", [f'=_xlfn.IFNA({call},"never")' for call in calls], number)

    def plot(
        self,
        page: Page,
        title: str,
        name: str,
        x: Axis,
        values: Sequence[object],
        y: Axis,
        formula: str,
        more: str,
        number: str = MONEY,
    ) -> Table:
        """A section: a column for each structure, their chart, and a check line."""
        page.section(title)
        columns = [Column(one.title, self.call(formula, one, more), number) for one in STRUCTURES]
        table = page.columns(x, values, columns, name)
        page.chart(table, title, x, y)
        page.check_table(table, formula, [column.inputs for column in columns])
        return table

    def check_fair_fees(self, page: Page) -> None:
        """The message of the first fair fee that fails."""
        text = '"OK"'
        for one in reversed(STRUCTURES):
            text = f'IF(ISERROR({one.fair}),"{one.title}: "&VA_CHECK("VA_FAIRFEE",{self.proposed(one)}),{text})'
        page.note(f'="Check: "&{text}', lines=2)

    def second_method(self, page: Page, output: str, second: Callable[[str], str], more: str, allowance: str) -> None:
        """`second` names the other method, given the cell that holds the first."""
        top = page.row + 1

        def cell(row: int, one: Structure) -> str:
            return f"{'CDEF'[STRUCTURES.index(one)]}{top + row + 1}"

        def again(one: Structure, wanted: str) -> str:
            return self.call("VA_VALUE", one, f'{more}"method",{cell(3, one)},"output","{wanted}"')

        def verdict(one: Structure) -> str:
            gap, allowed = f"ABS({cell(1, one)}-{cell(4, one)})", f"{cell(2, one)}+4*{cell(5, one)}+{allowance}"
            return f'=IF({gap}<={allowed},"agree","DIFFER")'

        label = output.replace("_", " ").capitalize()
        lines = [
            self.line("Method", "VA_VALUE", f'{more}"output","method"', GENERAL),
            self.line(label, "VA_VALUE", f'{more}"output","{output}"', "0.0000"),
            self.line("Numerical error", "VA_VALUE", f'{more}"output","error"', SCIENTIFIC),
            self.each("Second method", lambda one: f"={second(cell(0, one))}", GENERAL),
            self.each(f"{label}, second method", lambda one: again(one, output), "0.0000"),
            self.each("Its numerical error", lambda one: again(one, "error"), SCIENTIFIC),
            Line("The two methods", list(map(verdict, STRUCTURES)), GENERAL, is_key=True),
        ]
        page.lines(HEADERS, lines, "MethodTable")


def two_methods(page: Page, inputs: str, label: str, number: str = FOUR_PLACES) -> None:
    """One net liability, by the usual method and by simulation."""
    page.section("Numerical error, and a second method")
    ways = (inputs, f'{inputs},"method","simulation"')
    rows = ("Method", "method", GENERAL), (label, "net_liability", number), ("Numerical error", "error", SCIENTIFIC)
    lines = [
        Line(text, [f'=VA_VALUE({way},"output","{output}")' for way in ways], shown) for text, output, shown in rows
    ]
    page.lines(["", "First", "Second"], lines, "MethodTable")


def structure_blocks(
    inputs: InputsSheet, base_fees: Sequence[float | None], multipliers: Sequence[float], cap: float
) -> None:
    for one, base_fee, multiplier in zip(STRUCTURES, base_fees, multipliers, strict=True):
        values: dict[str, object] = {"base_fee": base_fee} if base_fee is not None else {}
        values |= {"multiplier": multiplier} | ({"fee_link": one.link} if one.link else {})
        values |= {"fee_cap": cap} if one.block == "CappedFee" else {}
        names = {"multiplier": f"{one.block}Multiplier"}
        inputs.block(one.block, f"{one.title} fee", values, options={"fee_link": [one.link or ""]}, cell_names=names)


def method_block(inputs: InputsSheet) -> None:
    options = {"accuracy": ["draft", "standard"]}
    inputs.block(
        "Numerics", "Method", {"accuracy": "standard", "seed": 2017}, options=options, cell_names={"seed": "Seed"}
    )
