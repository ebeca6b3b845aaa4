"""The four fee structures that several workbooks compare, and the sheet that puts them on equal terms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FINE_MONEY, FINE_PERCENT, GENERAL, MONEY, PERCENT, SCIENTIFIC
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet, Setting
from vaxl.templates.page import Column, Line, Page, Table
from vaxl.templates.workbooks import basis
from vaxl.templates.workbooks.basis import HIGHEST_FEE, HIGHEST_MULTIPLIER, NO_FAIR_FEE, if_fair, words_if_none

DRAFT = '"accuracy","draft"'
SHARE = "Share of fee value from the link"
CALM_VIX, STRESSED_VIX = 12, 40
RATE_AT = "Fee rate at a VIX of {}".format
MATERIALITY = 0.001  # of the premium
_CAP = 1.5  # times the fair fixed fee
_LEAST_SHARED = 0.00005  # a smaller fee is worth less than a draft value's error
_LINK_SHARE = Setting("LinkShare", "Share from the link", 0.4, 0.95, "Of each linked fee's value")
MATERIALITY_SETTING = Setting("Materiality", "Materiality", MATERIALITY, 1, "Of the premium: a memo ignores less")


@dataclass(frozen=True)
class Structure:
    title: str
    block: str
    link: str | None
    is_capped: bool = False

    @property
    def fair(self) -> str:
        """The name of the cell that holds its fair base fee, or words that say why there is none."""
        return f"Fair{self.block}"

    @property
    def multiplier(self) -> str:
        """The name of the cell that holds the multiplier in use."""
        return f"{self.block}Multiplier"


STRUCTURES = (
    Structure("Fixed", "FixedFee", None),
    Structure("VIX²", "SquaredFee", "vix2"),
    Structure("Capped VIX²", "CappedFee", "vix2", is_capped=True),
    Structure("VIX", "LinearFee", "vix"),
)
FIXED, SQUARED = STRUCTURES[:2]
LINKED = STRUCTURES[1:]
HEADERS = ["", *(structure.title for structure in STRUCTURES)]


def structure_blocks(inputs: InputsSheet, has_proposals: bool = True) -> None:
    """The terms of the comparison, and a block for each structure. A proposal is a base fee that need not be fair."""
    inputs.settings("Comparison", [_LINK_SHARE, MATERIALITY_SETTING])
    notes = {
        "base_fee": "The fee that you propose. If blank, it is the fair one, rounded up to 5 basis points",
        "multiplier": "If blank, it is the one that gives the share from the link above",
        "fee_cap": f"The highest rider fee: {_CAP} times the fair fixed fee, until you type another",
    }
    cap = f"=IF(ISTEXT({FIXED.fair}),{HIGHEST_FEE},MIN({HIGHEST_FEE},MAX(0.001,ROUNDUP({_CAP}*{FIXED.fair},4))))"
    for one in STRUCTURES if has_proposals else LINKED:
        values: dict[str, object] = {"base_fee": None} if has_proposals else {}
        values |= {"multiplier": None, "fee_link": one.link} if one.link else {}
        values |= {"fee_cap": cap} if one.is_capped else {}
        names = {"base_fee": f"{one.block}Proposed", "multiplier": f"{one.block}Typed", "fee_cap": f"{one.block}Cap"}
        options = {"fee_link": [one.link or ""]}
        inputs.block(one.block, f"{one.title} fee", values, options=options, cell_names=names, notes=notes)


def shared_fee_block(inputs: InputsSheet, management_fee: float) -> None:
    fees = {"management_fee": management_fee, "contract_fee": None}
    inputs.block("Fee", "Fee under every structure", fees, cell_names={"contract_fee": "BaseContractFee"})


@dataclass(frozen=True)
class Comparison:
    """Writes one formula for each structure. `blocks` are the inputs that they all share."""

    blocks: str
    has_proposals: bool = True

    def given(self, structure: Structure) -> str:
        return f"{self.blocks},{structure.block}" if structure.link or self.has_proposals else self.blocks

    def linked(self, structure: Structure) -> str:
        return self.given(structure) + (f',"multiplier",{structure.multiplier}' if structure.link else "")

    def at_fair(self, structure: Structure) -> str:
        return f'{self.linked(structure)},"base_fee",{structure.fair}'

    def expression(self, formula: str, structure: Structure, more: str = "") -> str:
        return f"{formula}({self.at_fair(structure)}{',' if more else ''}{more})"

    def call(self, formula: str, structure: Structure, more: str = "") -> str:
        return if_fair(structure.fair, self.expression(formula, structure, more))

    def line(self, label: str, formula: str, more: str = "", number: str = MONEY, is_key: bool = False) -> Line:
        return Line(label, [self.call(formula, one, more) for one in STRUCTURES], number, is_key)

    def each(self, label: str, write: Callable[[Structure], str], number: str = MONEY) -> Line:
        """`write` gives an expression, which is calculated for the structures that have a fair fee."""
        return Line(label, [if_fair(one.fair, write(one)) for one in STRUCTURES], number)

    def rate_at(self, structure: Structure, vix: object) -> str:
        """An expression for the fee rate. It depends on the VIX alone, and only Black-Scholes reaches every VIX."""
        return self.expression("VA_FEERATE", structure, f'"model","black-scholes","vix",{vix}')

    def fee_lines(self) -> list[Line]:
        """What each structure charges, and so what the customer bears."""
        multipliers = [f"=IF(ISBLANK({one.block}Typed),{one.block}Equal,{one.block}Typed)" for one in LINKED]
        fair = [
            f'=IF({one.multiplier}="{NO_FAIR_FEE}",{one.multiplier},{words_if_none(self.linked(one))})'
            for one in LINKED
        ]
        fixed = f"={basis.usable_fair_fee(self.given(FIXED))}"
        return [
            Line("Multiplier", ["=0", *multipliers], GENERAL, names=[one.multiplier for one in STRUCTURES]),
            Line("Fair base fee, a year", [fixed, *fair], FINE_PERCENT, True, [one.fair for one in STRUCTURES]),
            self.each(SHARE, lambda one: f"{one.block}Share" if one.link else "0", "0%"),
            self.line("Fee rate at today's VIX", "VA_FEERATE", number=FINE_PERCENT),
            self.each(RATE_AT(CALM_VIX), lambda one: self.rate_at(one, CALM_VIX), FINE_PERCENT),
            self.each(RATE_AT(STRESSED_VIX), lambda one: self.rate_at(one, STRESSED_VIX), FINE_PERCENT),
        ]

    def boundary_line(self, more: str = "") -> Line:
        def boundary(one: Structure) -> str:
            return or_never(self.expression("VA_SURRENDER_BOUNDARY", one, more))

        return self.each("Surrender pays above an account of", boundary)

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
        around: Callable[[str], str] = str,
    ) -> Table:
        """A section: a column for each structure, their chart, and a check line. `around` wraps each call."""
        page.section(title)
        columns = [
            Column(one.title, if_fair(one.fair, around(self.expression(formula, one, more))), number)
            for one in STRUCTURES
        ]
        table = page.columns(x, values, columns, name).with_words()
        page.chart(table, title, x, y)
        page.check_table(table, formula, [f"{self.at_fair(one)},{more}" for one in STRUCTURES])
        return table

    def _trial(self, structure: Structure) -> str:
        return f'{self.given(structure)},"base_fee",{structure.block}TrialBase,"solve_for","multiplier",{DRAFT}'

    def check_fair_fees(self, page: Page) -> None:
        """Why the first structure without a fair fee has none."""
        text = '"OK"'
        for one in reversed(STRUCTURES):
            why = f'VA_CHECK("VA_FAIRFEE",{self.linked(one)})'
            if one.link:
                is_given = f"OR(ISNUMBER({one.multiplier}),NOT(ISBLANK({one.block}Typed)))"
                why = f'IF({is_given},{why},VA_CHECK("VA_FAIRFEE",{self._trial(one)}))'
            text = f'IF(ISNUMBER({one.fair}),{text},"{one.title}: "&{why})'
        page.note(f'="Check: "&{text}', lines=2)

    def _base_share(self, one: Structure, base_fee: str, multiplier: str) -> str:
        """An expression for the share of the fee's value that the base fee brings.

        Half of the base fee is charged as a contract fee instead. The account is then as it was, and the fee's value
        lacks that half.
        """
        value = f'VA_VALUE({self.given(one)},{DRAFT},"surrender_charge_rate",0,"multiplier",{multiplier},{{}})'.format
        halved = f'"base_fee",{base_fee}/2,"contract_fee",BaseContractFee+{base_fee}/2'
        halved += f',"fee_cap",MAX(0,{one.block}Cap-{base_fee}/2)' if one.is_capped else ""
        less, whole = (value(f'{fee},"output","fee_value"') for fee in (halved, f'"base_fee",{base_fee}'))
        return f"2*(1-{less}/{whole})"

    def equal_terms(self, book: Template) -> None:
        """The sheet that finds each linked structure's multiplier."""
        subtitle = "Each multiplier is set so that its link brings the same share of the fee's value."
        page = Page(book, "Equal terms", "Equal terms", subtitle, columns=3, side=44)

        def line(label: str, suffix: str, number: str, write: Callable[[Structure, str], str]) -> Line:
            names = [one.block + suffix for one in LINKED]
            return Line(label, [write(one, one.block) for one in LINKED], number, names=names)

        def trial(one: Structure, block: str) -> str:
            solved = words_if_none(self._trial(one), "multiplier")
            return if_fair(f"{block}TrialBase", f"IF({FIXED.fair}<{_LEAST_SHARED},0,{solved})")

        def share(one: Structure, base_fee: str, multiplier: str) -> str:
            return (
                f"IF({multiplier}=0,0,1-{self._base_share(one, base_fee, f'MIN({HIGHEST_MULTIPLIER},{multiplier})')})"
            )

        def corrected(_: Structure, block: str) -> str:
            exact = f"MIN({HIGHEST_MULTIPLIER},{block}Trial*LinkShare/{block}TrialShare)"
            rounded = f"IF({block}TrialShare<=0,0,ROUND({exact},2-INT(LOG10({exact}))))"
            return f'=IF(ISTEXT({block}Trial),"{NO_FAIR_FEE}",IF(LinkShare=0,0,{rounded}))'

        page.section("From the share on the Inputs sheet to a multiplier")
        first = if_fair(FIXED.fair, f"(1-LinkShare)*{FIXED.fair}")
        lines = [
            line("Trial base fee: the fair fixed fee, less that share", "TrialBase", FINE_PERCENT, lambda *_: first),
            line("Multiplier that makes it fair", "Trial", "0.0000", trial),
            line(
                "Share that the link then brings",
                "TrialShare",
                PERCENT,
                lambda one, block: if_fair(f"{block}Trial", share(one, f"{block}TrialBase", f"{block}Trial")),
            ),
            line("Multiplier scaled to the share wanted, to three digits", "Equal", GENERAL, corrected),
            line(
                "Share with the multiplier in use, at its fair base fee",
                "Share",
                PERCENT,
                lambda one, _: if_fair(one.fair, share(one, one.fair, one.multiplier)),
            ),
        ]
        page.lines(["", *HEADERS[2:]], lines, "EqualTermsTable")
        page.note(
            "A multiplier typed on the Inputs sheet is used in place of the one found here. These steps are at draft"
            " accuracy, and the fair base fees are not. A fair fixed fee under half a basis point is not shared."
        )
        materiality_line(page)

    def second_method(self, page: Page, output: str, second: Callable[[str], str], more: str, allowance: str) -> None:
        """`second` names the other method, given the cell that holds the first."""
        top = page.row + 1

        def cell(row: int, one: Structure) -> str:
            return f"{'CDEF'[STRUCTURES.index(one)]}{top + row + 1}"

        def again(one: Structure, wanted: str) -> str:
            return self.expression("VA_VALUE", one, f'{more}"method",{cell(3, one)},"output","{wanted}"')

        def verdict(one: Structure) -> str:
            gap, allowed = f"ABS({cell(1, one)}-{cell(4, one)})", f"{cell(2, one)}+4*{cell(5, one)}+{allowance}"
            return if_fair(one.fair, f'IF({gap}<={allowed},"agree","DIFFER")')

        label = output.replace("_", " ").capitalize()
        lines = [
            self.line("Method", "VA_VALUE", f'{more}"output","method"', GENERAL),
            self.line(label, "VA_VALUE", f'{more}"output","{output}"', FINE_MONEY),
            self.line("Numerical error", "VA_VALUE", f'{more}"output","error"', SCIENTIFIC),
            self.each("Second method", lambda one: second(cell(0, one)), GENERAL),
            self.each(f"{label}, second method", lambda one: again(one, output), FINE_MONEY),
            self.each("Its numerical error", lambda one: again(one, "error"), SCIENTIFIC),
            Line("The two methods", list(map(verdict, STRUCTURES)), GENERAL, is_key=True),
        ]
        page.lines(HEADERS, lines, "MethodTable")

    def check_inputs(self, page: Page, formula: str, more: str = "") -> None:
        page.subsection("Warnings about the inputs")
        text = f'VA_CHECK("{formula}",{self.at_fair(SQUARED)}{more})'
        page.book.workbook.define_name("InputCheck", f"={Table(page.name, page.row, 0, 0).cell(-1, 0)}")
        page.note(f'="Check: "&IF(ISTEXT({SQUARED.fair}),VA_CHECK("VA_FAIRFEE",{self.given(FIXED)}),{text})', lines=3)


def materiality_line(page: Page) -> None:
    page.subsection("For the memo")
    page.lines(["", "Money"], [Line("The least difference that matters", ["=Premium*Materiality"])])


def or_never(boundary: str) -> str:
    return f'_xlfn.IFNA({boundary},"never")'
