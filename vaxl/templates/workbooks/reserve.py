"""A book of mixed policies: its cash flows, and its reserve by level and under stress."""

from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from vaxl.catalogue import PARAMETERS
from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import GENERAL, MONEY, PERCENT, WHOLE, WHOLE_PERCENT
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet, Setting, label_of, validation
from vaxl.templates.page import Column, Line, Page, Table
from vaxl.templates.workbooks import basis, sampled

_BOOK = "Market,ZeroCurve,RealWorld,EveryPolicy,Numerics,Policies"
RIDERS = ("gmmb", "gmdb", "gmmb+gmdb", "gmib", "gmwb", "glwb")
_FIELDS = {"rider": GENERAL, "policy_count": WHOLE, "age": "0", "term": "0", "elapsed": "0.0"}
_FIELDS |= {"premium": MONEY, "account": MONEY, "benefit_base": MONEY, "annual_rollup": PERCENT}
_FIELDS |= {"ratchet_frequency": "0", "withdrawal": MONEY, "withdrawal_start": "0", "annuity_rate": PERCENT}
_FIELDS |= {"lapse_rate": PERCENT, "base_fee": "0.00%", "multiplier": "0.00", "expense": MONEY}
_ROOM = 100
# Invented: the rider, count and age, years past Elapsed, the premium over Premium, the account over that, and the rest.
_POLICIES: list[tuple[str, int, int, int, float, float, dict[str, float]]] = [
    ("gmmb", 60, 55, 0, 1, 1, {"base_fee": 0.012}),
    ("gmmb", 40, 58, 4, 1.5, 0.85, {"base_fee": 0.007, "multiplier": 0.12}),
    ("gmdb", 80, 66, 2, 0.8, 1.1, {"annual_rollup": 0.04, "base_fee": 0.004}),
    ("gmmb+gmdb", 30, 60, 3, 1.2, 1.05, {"ratchet_frequency": 1, "benefit_base": 1.15, "base_fee": 0.016}),
    ("gmib", 50, 55, 1, 1, 0.95, {"annual_rollup": 0.05, "annuity_rate": 0.05, "base_fee": 0.01}),
    ("gmwb", 45, 62, 2, 0.9, 0.8, {"withdrawal": 0.07, "base_fee": 0.008}),
    ("glwb", 70, 60, 1, 1.4, 1.1, {"withdrawal": 0.06, "withdrawal_start": 5, "base_fee": 0.008, "multiplier": 0.12}),
    ("glwb", 35, 67, 5, 2, 0.75, {"withdrawal": 0.05, "base_fee": 0.011}),
]
_STRESSES = (
    Setting("AccountFall", "Fall in accounts", 0.2, 0.95, "Today, with the guarantees as they are"),
    Setting("RateFall", "Fall in interest rates", 0.01, 0.05, "Along the whole curve. The expected return stays"),
    Setting("ReturnFall", "Fall in the return", 0.01, 0.05, "The index's expected return, for good"),
    Setting("VixRise", "Rise in the VIX", 0.1, 0.5, "Today's, where 10% is 10 points. It then reverts"),
    Setting("LapseFall", "Fall in lapses", 0.5, 1, "As a share of each policy's rate"),
    Setting("MortalityMove", "Change in mortality", 0.1, 0.5, "As a share of each rate, down and up"),
    Setting("ExpenseRise", "Rise in expenses", 0.1, 1, "As a share of each policy's"),
)
# The name of a second table, whose one column overrides the policies' own, and its factor.
_STRESSED = {
    "account": ("FallenAccounts", "(1-AccountFall)"),
    "lapse_rate": ("FewerLapses", "(1-LapseFall)"),
    "expense": ("HigherExpenses", "(1+ExpenseRise)"),
}


def _result(output: str, more: str = "") -> str:
    return f'VA_RESERVE({_BOOK},{more}{"," if more else ""}"output","{output}")'


def build() -> Template:
    book = Template("reserve", "Reserve")
    subtitle = "The core of a stochastic reserve, above the accounts. It is not a statutory reserve."
    summary = Page(book, "Summary", "Reserve", subtitle, side=34)
    _inputs(book)
    policies = _policies(book)
    flows = Page(book, "Cash flows", "Cash flows", "The whole book's, averaged over the real-world scenarios.", 6, 22)
    sampled.cash_flows(flows, f'{_BOOK},"measure","real-world"')
    _summary(summary, policies)
    _distribution(book, summary)
    _stresses(book, policies)
    _checks(book)
    return book


def _inputs(book: Template) -> None:
    inputs = InputsSheet(book)
    sampled.market_block(inputs)
    names = {"expected_return": "ExpectedReturn", "level": "Level"}
    inputs.block("RealWorld", "Real world", {"expected_return": 0.06, "level": 0.7}, cell_names=names)
    shared = {**sampled.LIVES, "management_fee": 0.0075}
    shared |= {"contract_fee": 0.001, "expense_inflation": 0.02}
    names = {"mortality_factor": "MortalityFactor"}
    inputs.block("EveryPolicy", "Every policy", shared, cell_names=names, notes=sampled.MORTALITY_NOTE)
    notes = {
        "premium": "The invented policies' amounts are multiples of this. It also sets the digits of money",
        "term": "The least term of the invented policies that have one",
        "elapsed": "Years since the newest invented policy was issued",
    }
    scale = {"premium": 100_000, "term": 10, "elapsed": 0}
    inputs.block(
        "Invented", "The invented policies", scale, cell_names={key: key.title() for key in scale}, notes=notes
    )
    inputs.settings("Stresses", _STRESSES)
    sampled.paths_block(inputs, 2000)
    basis.curve_table(inputs)


def _cells(index: int) -> dict[str, Any]:
    rider, count, age, older, size, account, others = _POLICIES[index]
    cells: dict[str, Any] = {"rider": rider, "policy_count": count, "age": age, "elapsed": f"=Elapsed+{older}"}
    cells |= {"lapse_rate": 0.04, "expense": "=Premium/1000", **others}
    amounts = {"premium": 1, "account": account} | {
        key: others[key] for key in {"benefit_base", "withdrawal"} & {*others}
    }
    cells |= {key: f"={size * share:.6g}*Premium" for key, share in amounts.items()}
    return cells if rider in ("gmwb", "glwb") else cells | {"term": f"=Term+{older + 2 * index}"}


def _policies(book: Template) -> Table:
    advice = f"Type over these, and copy the last row down for more, up to {_ROOM}. For a large book, use vaxl project."
    page = Page(book, "Policies", "Policies", advice, columns=len(_FIELDS), side=8)
    page.section("Invented policies")
    page.check("VA_RESERVE", _BOOK, "Reserve")  # above, so that the sheet ends with a policy
    table = Table(page.name, page.row, _ROOM, 1 + len(_FIELDS))
    page.header(["Policy id", *map(label_of, _FIELDS)])
    place = {name: column for column, name in enumerate(_FIELDS, table.left + 1)}
    for row in range(len(_POLICIES)):
        page.sheet.write_string(page.row, table.left, f"{row + 1:03}", book.format("input", "@"))
        for name, number in _FIELDS.items():
            cell = _cells(row).get(name)
            role = "derived input" if str(cell).startswith("=") else "input"
            page.sheet.write(page.row, place[name], cell, book.format(role, number))
        page.row += 1
    for name, column in place.items():
        page.sheet.set_column(column, column, 14 if _FIELDS[name] == MONEY or name == "rider" else 10)
        rule = validation(PARAMETERS[name], None, RIDERS if name == "rider" else None)
        page.sheet.data_validation(table.header + 1, column, table.header + _ROOM, column, rule)
    left = table.left + table.columns + 1
    page.sheet.set_column(left, left + len(_STRESSED) - 1, 14)
    page.sheet.write_string(table.header - 1, left, "Under their stresses", book.format("section"))
    for column, (name, (range_name, factor)) in enumerate(_STRESSED.items(), left):
        page.sheet.write_string(table.header, column, label_of(name), book.format("header"))
        for row in range(table.header + 1, page.row):
            own, premium = (xl_rowcol_to_cell(row, place[key]) for key in (name, "premium"))
            amount = f"IF(ISBLANK({own}),{premium},{own})" if name == "account" else own
            page.sheet.write_formula(row, column, f"={amount}*{factor}", book.format("result", _FIELDS[name]))
        book.workbook.define_name(
            range_name, f"={Table(page.name, table.header, _ROOM, 1, column).cells(-1, 0, _ROOM - 1, 0)}"
        )
    page.sheet.freeze_panes(table.header + 1, table.left + 2)
    book.workbook.define_name("Policies", f"={table.cells(-1, 0, _ROOM - 1, len(_FIELDS))}")
    return table


def _summary(page: Page, policies: Table) -> None:
    page.headline(
        f'"The reserve at "&FIXED(100*Level,1)&"% is "&{basis.money("Reserve")}'
        f'&", with a standard error of "&{basis.money("ReserveError")}&"."'
    )
    page.sheet.set_column(2, 5, sampled.WIDE)
    page.section("The reserve")
    lines = [
        Line("Reserve (CTE)", [f"={_result('reserve')}"], is_key=True, names=["Reserve"]),
        Line("Its standard error", [f"={_result('error')}"], names=["ReserveError"]),
        Line(
            "As a share of the accounts",
            ["=IF(TotalAccount=0,0,Reserve/TotalAccount)"],
            "0.00%",
            names=["ReserveShare"],
        ),
        Line("Mean over all scenarios", [f"={_result('mean')}"], names=["MeanResult"]),
    ]
    table = page.lines(["", "Value"], lines, "ReserveTable")
    page.check("VA_RESERVE", _BOOK, table.body)
    page.subsection("The book")
    rider, count, premium, account = (
        policies.column(1 + list(_FIELDS).index(name)) for name in ("rider", "policy_count", "premium", "account")
    )

    def sums(chosen: str) -> list[str]:
        """A blank count is 1, and a blank account is the premium."""
        weight = f'({chosen})*({count}+({count}=""))'
        amounts = ("", f"*{premium}", f'*({account}+({account}="")*{premium})')
        return [f"=SUMPRODUCT(--({chosen}))", *(f"=SUMPRODUCT({weight}{amount})" for amount in amounts)]

    lines = [Line(name, sums(f'{rider}="{name}"'), WHOLE) for name in RIDERS]
    names = ["RowCount", "PolicyCount", "TotalPremium", "TotalAccount"]
    lines.append(Line("All policies", sums(f'{rider}<>""'), WHOLE, True, names))
    page.lines(["", "Rows", "Policies", "Premiums", "Accounts"], lines, "BookTable")
    sampled.paths_note(page)


def _distribution(book: Template, summary: Page) -> None:
    subtitle = "A scenario's result is the greatest present value of outgo less income, up to any year's end."
    page = Page(book, "Scenarios", "The reserve by level, and its scenarios", subtitle, columns=3)
    page.sheet.set_column(2, 4, sampled.WIDE)
    page.section("Reserve by level")
    level = Axis("Confidence level", WHOLE_PERCENT, 0.5, 1, 0.1)
    outputs = {"Reserve (CTE)": "reserve", "Quantile (VaR)": "var", "Standard error of the reserve": "error"}
    columns = [Column(header, "=" + _result(output, '"level",{rows}')) for header, output in outputs.items()]
    table = page.columns(level, [0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98], columns, "LevelTable")
    page.check_table(table, "VA_RESERVE", [f'{_BOOK},"level",{{rows}}'])
    page.chart(table, "Reserve by level", level, Axis("Money", MONEY), [1, 2])
    summary.chart(table, "Reserve by level", level, Axis("Money", MONEY), [1, 2], rows=17, top=4)
    page.section("Distribution over the scenarios")
    share = Axis("Share of scenarios", WHOLE_PERCENT, 0.5, 1, 0.1)
    shares = [*(n / 20 for n in range(10, 20)), 0.98, 0.99]
    at_most = Column("Result is at most", "=" + _result("var", '"level",{rows}'))
    table = page.columns(share, shares, [at_most], "DistributionTable")
    page.check_table(table, "VA_RESERVE", [f'{_BOOK},"level",{{rows}}'])
    page.chart(table, "The worse half of the scenarios' results", share, Axis("Money", MONEY), rows=16)


def _stresses(book: Template, policies: Table) -> None:
    page = Page(book, "Stresses", "Stresses", "The reserve with one thing changed, on the same random numbers.", 4, 42)
    page.sheet.set_column(2, 4, sampled.WIDE)
    page.section("The reserve under each stress")
    stresses = [
        ("Accounts fall by", "AccountFall", "FallenAccounts"),
        ("Interest rates fall by", "RateFall", '"rate_shift",-RateFall'),
        ("The expected return falls by", "ReturnFall", '"expected_return",ExpectedReturn-ReturnFall'),
        ("The VIX rises by", "VixRise", '"vix",100*(SQRT(VIX_SQ(Market))+VixRise)'),
        ("Lapses fall by", "LapseFall", "FewerLapses"),
        ("Mortality falls by", "MortalityMove", '"mortality_factor",MortalityFactor*(1-MortalityMove)'),
        ("Mortality rises by", "MortalityMove", '"mortality_factor",MortalityFactor*(1+MortalityMove)'),
        ("Expenses rise by", "ExpenseRise", "HigherExpenses"),
    ]
    lines = []
    for row, (words, size, change) in enumerate(stresses, page.row + 2):
        amount = f'ROUND(100*{size},2)&"{" points" if size == "VixRise" else "%"}"'
        # A policy with no stressed terms would drop out of the book, so that must be an error.
        stressed = f'=IF(Unstressed=0,{_result("reserve", change)},VALUE("incomplete"))'
        formulas = [stressed, f"=C{row}-Reserve", f"={_result('error', change)}"]
        lines.append(Line(f'="{words} "&{amount}', formulas))
    table = page.lines(["", "Reserve", "Change", "Standard error of the reserve"], lines, "StressTable")
    text = '"OK"'
    for row, (*_, change) in reversed(list(enumerate(stresses))):
        text = f'IF(ISERROR({table.cell(row, 1)}),VA_CHECK("VA_RESERVE",{_BOOK},{change}),{text})'
    advice = "On the Policies sheet, copy the last three columns down to every policy."
    page.note(f'="Check: "&IF(Unstressed=0,{text},"{advice}")', lines=2)
    page.note("The Inputs sheet sets their sizes. A change is surer than either reserve, since their paths are shared.")
    columns = (policies.column(policies.columns + 1 + n) for n in range(len(_STRESSED)))
    lacking = "+".join(f'SUMPRODUCT(({policies.column(1)}<>"")*({column}=""))' for column in columns)
    page.lines(["", "Cells"], [Line("Stressed terms that are missing", [f"={lacking}"], "0", names=["Unstressed"])])


def _checks(book: Template) -> None:
    page = Page(book, "Checks", "Checks", "The reserve again, on other scenarios and 24 steps a year.", 2, 44)
    page.sheet.set_column(2, 3, sampled.WIDE)
    page.section("Sampling error, and a second run")
    other, top = f'{sampled.ANOTHER_SEED},"steps_per_year",24', page.row + 2
    lines = [
        Line("Reserve", ["=Reserve", f"={_result('reserve', other)}"]),
        Line("Standard error", ["=ReserveError", f"={_result('error', other)}"]),
        Line(
            "The two runs",
            [sampled.agreement(f"C{top}", f"C{top + 1}", f"D{top}", f"D{top + 1}")],
            GENERAL,
            True,
            ["Verdict"],
        ),
    ]
    page.lines(["", "First", "Second"], lines, "MethodTable")
    sampled.paths_note(page)
    page.subsection("Warnings about the inputs")
    page.check("VA_RESERVE", _BOOK, name="InputCheck")
