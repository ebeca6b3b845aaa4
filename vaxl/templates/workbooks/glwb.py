"""A lifetime withdrawal rider, after a product of 2026, with a fixed fee beside its VIX-linked one."""

from collections.abc import Sequence

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FINE_PERCENT, FOUR_PLACES, MONEY, PERCENT
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Column, Line, Page
from vaxl.templates.workbooks import basis, sampled, two_fees
from vaxl.templates.workbooks.basis import MONEY_NOTE
from vaxl.templates.workbooks.structures import DRAFT
from vaxl.templates.workbooks.two_fees import Charge

_TITLE = "Lifetime withdrawal benefit (GLWB)"
_AT_ISSUE = 'Market,ZeroCurve,Contract,"withdrawal_rates",IncomeRates,Behaviour,Fee,Numerics'
_TODAY = f"{_AT_ISSUE},InForce"
_LINKED = Charge(_TODAY, "LinkedFee", timing="Resets")
_FIXED = Charge(_TODAY, '"base_fee",EqualFee', "EqualFee")
_CHARGES = (_FIXED, _LINKED)
_INCOME_RATES: list[Sequence[object]] = [
    ["From age", "Payout rate", "Once empty"],
    *([50, 0.0495, 0.035], [60, 0.061, 0.035], [65, 0.08, 0.045], [70, 0.0825, 0.045], [75, 0.0835, 0.045]),
]
_AGES, _DEFERRALS = (55, 60, 65), (0, 5, 10)
_HORIZONS, _QUANTILES = (1, 3, 5, 10, 15), (0.05, 0.25, 0.5, 0.75, 0.95)


def build() -> Template:
    book = Template("glwb", _TITLE)
    subtitle = f"After a product of 2026, whose fee follows the VIX. {MONEY_NOTE}"
    summary = Page(book, "Summary", _TITLE, subtitle, 2, 48)
    _inputs(book)
    _summary(summary)
    _by_age(book)
    _sensitivities(book)
    subtitle = f"Under the VIX-linked fee, averaged over real-world paths. {MONEY_NOTE}"
    flows = Page(book, "Cash flows", "Cash flows", subtitle, 5, 22)
    sampled.cash_flows(flows, f'{_LINKED.inputs},RealWorld,"measure","real-world"', without=("Expenses",))
    _fans(book, summary)
    page = Page(book, "Checks", "Checks", MONEY_NOTE, 2, 48)
    two_fees.second_run(page, _CHARGES)
    page.subsection("Warnings about the inputs")
    page.check("VA_NETLIAB", _LINKED.inputs, name="InputCheck")
    return book


def _inputs(book: Template) -> None:
    inputs = InputsSheet(book)
    sampled.market_block(inputs, rate=0.045, long_run_variance=0.03)
    contract = {"rider": "glwb+gmdb", "premium": 100, "age": 60, "withdrawal_start": 5, "withdrawal_frequency": 4}
    contract |= {"annual_rollup": 0.07, "rollup_type": "simple", "rollup_frequency": 1, "ratchet_frequency": 1}
    contract |= {"equity_share": 0.8}
    names = {"premium": "Premium", "withdrawal_start": "Deferral", "annual_rollup": "RollupRate"}
    options = {"rider": ["glwb+gmdb"], "rollup_type": ["simple"]}
    inputs.block("Contract", "Contract", contract, options=options, cell_names=names)
    behaviour = {**sampled.LIVES, "lapse_rate": 0.05, "lapse_frequency": 4}
    behaviour |= {"lapse_multipliers": "1.1: 1; 1.5: 0.5", "withdrawal_utilization": 0.9}
    names = {"mortality_factor": "MortalityFactor", "lapse_rate": "LapseRate", "withdrawal_utilization": "Utilization"}
    inputs.block("Behaviour", "Deaths and behaviour", behaviour, cell_names=names, notes=sampled.MORTALITY_NOTE)
    fee = {"fee_basis": "base", "fee_frequency": 4, "management_fee": 0.0075}
    inputs.block("Fee", "Under either fee", fee, options={"fee_basis": ["base"]})
    linked = {"base_fee": 0.0095, "multiplier": 0.151515, "fee_floor": 0.006, "fee_cap": 0.025}
    names = {"base_fee": "LinkedBaseFee", "multiplier": "LinkedMultiplier"}
    inputs.block("LinkedFee", "VIX-linked fee", linked, cell_names=names)
    resets = {"current_fee": 0.0145, "fee_fixed_term": 1, "fee_resets": 4, "fee_max_step": 0.004}
    inputs.block("Resets", "Its resets", resets)
    base = "=Premium*(1+RollupRate*MIN(INT(Elapsed),INT(Deferral)))"
    state = {"elapsed": 0, "account": "=Premium", "benefit_base": base, "rollup_base": "=Premium"}
    state |= {"death_base": "=Premium"}
    inputs.block(
        "InForce", "In mid-life, from the statement", state, cell_names={"elapsed": "Elapsed", "account": "Account"}
    )
    inputs.settings("Comparison", two_fees.SETTINGS)
    two_fees.real_world_block(inputs)
    sampled.paths_block(inputs, 1024)
    inputs.table("IncomeRates", "Income, by age at the start", _INCOME_RATES, ("0", "0.00%", "0.00%"), room=20)
    basis.curve_table(inputs)


def _summary(page: Page) -> None:
    page.headline(
        f'"The VIX-linked fee "&IF(Margin<0,"falls short by ","leaves a margin of ")&{basis.money("ABS(Margin)")}'
        f'&". Fair fixed fee: "&IF(ISTEXT(FairFee),FairFee,{basis.percent("FairFee")}&" a year")&"."'
    )
    page.section("The product's fee, and the fixed fee with the same margin")
    equal = basis.usable_fair_fee(f'{_TODAY},"target_liability",{_LINKED.value("net_liability")}')
    first = [
        Line("Base fee, a year", [f"={equal}", "=LinkedBaseFee"], FINE_PERCENT, True, ["EqualFee"]),
        Line("Multiplier of VIX²", ["=0", "=LinkedMultiplier"], FOUR_PLACES),
    ]
    table = two_fees.compare(page, _CHARGES, first)
    margin_row = len(first) + 4
    page.book.workbook.define_name("Margin", f"={table.cell(margin_row, 2)}")
    page.check("VA_RESERVE", f"{_LINKED.inputs},RealWorld", table.body)
    page.subsection("The fees that leave no margin")
    fair = [f"={basis.usable_fair_fee(_TODAY)}", f"={basis.usable_fair_fee(_LINKED.inputs)}"]
    errors = [two_fees.fee_error(_TODAY, "FairFee"), two_fees.fee_error(_LINKED.inputs, "FairLinkedFee")]
    lines = [
        Line("Fair base fee, a year", fair, FINE_PERCENT, True, ["FairFee", "FairLinkedFee"]),
        Line("Its numerical error", errors, FINE_PERCENT),
    ]
    page.lines(two_fees.HEADERS, lines, "FairTable")
    page.check("VA_FAIRFEE", _LINKED.inputs, "FairLinkedFee*1")
    sampled.paths_note(page)


def _by_age(book: Template) -> None:
    subtitle = f"For a new policy. Ages at issue go down the side, and years of deferral across. {MONEY_NOTE}"
    page = Page(book, "Ages", "By age and deferral", subtitle, columns=3)
    side = Axis("Age at issue", "0", min(_AGES), max(_AGES), 5)
    new = f'{DRAFT},"age",{{rows}},"withdrawal_start",{{columns}},"annual_rollup",RollupRate*({{columns}}>0)'
    fixed, linked = f"{_AT_ISSUE},{new}", f"{_AT_ISSUE},LinkedFee,Resets,{new}"
    page.section("Margin under the VIX-linked fee")
    table = page.surface(side, _AGES, _DEFERRALS, "0", Column("", f"=-VA_NETLIAB({linked})"), "MarginTable")
    page.check_table(table, "VA_NETLIAB", [linked])
    page.chart(table, "Margin, by years of deferral", side, Axis("Margin, money", MONEY))
    page.section("Fair fixed fee")
    body = Column("", f"={basis.words_if_none(fixed)}", "0.00%")
    table = page.surface(side, _AGES, _DEFERRALS, "0", body, "FixedTable").with_words()
    page.check_table(table, "VA_FAIRFEE", [fixed])
    page.note("The rate of income steps up with the age at its start, so these need not move smoothly.")
    page.chart(table, "Fair fixed fee, by years of deferral", side, Axis("Fair fee, % a year", PERCENT))


def _sensitivities(book: Template) -> None:
    subtitle = f"The fees stay as they are on the Summary sheet. {MONEY_NOTE}"
    page = Page(book, "Sensitivities", "Sensitivities", subtitle, columns=2, side=48)
    page.section("The margin under the VIX-linked fee")
    changes = {
        "Lapses halved": '"lapse_rate",LapseRate/2',
        "Lapses up by half": '"lapse_rate",MIN(0.9,1.5*LapseRate)',
        "Mortality down 10%": '"mortality_factor",0.9*MortalityFactor',
        "Mortality up 10%": '"mortality_factor",1.1*MortalityFactor',
        "Utilization down 10 points": '"withdrawal_utilization",MAX(Utilization/2,Utilization-0.1)',
        "Full utilization": '"withdrawal_utilization",1',
    }
    lines = [
        Line(label, [f"=-{_LINKED.value('net_liability', change)}", f"=C{row}-Margin"])
        for row, (label, change) in enumerate(changes.items(), page.row + 2)
    ]
    table = page.lines(["", "Margin", "Change"], lines, "SensitivityTable")
    page.check("VA_NETLIAB", _LINKED.inputs, table.body)
    page.subsection("Greeks of the net liability, as the effect of a standard move")
    moves = {
        "Delta: the account rises 10%": ("delta", "0.1*Account"),
        "Gamma: what its curvature adds": ("gamma", "(0.1*Account)^2/2"),
        "Vega: today's variance rises 0.01": ("vega", "0.01"),
        "Rho: rates rise one point": ("rho", "0.01"),
    }
    lines = [
        Line(label, [one.formula(f'{move}*VA_GREEKS({one.inputs},"output","{greek}")') for one in _CHARGES])
        for label, (greek, move) in moves.items()
    ]
    table = page.lines(two_fees.HEADERS, lines, "GreeksTable")
    page.check("VA_GREEKS", _LINKED.inputs, table.body)


def _fans(book: Template, summary: Page) -> None:
    subtitle = f"Real-world percentiles, under the VIX-linked fee, while in force. {MONEY_NOTE}"
    page = Page(book, "Fans", "The account and the fee rate", subtitle, columns=len(_QUANTILES), side=14)
    side = Axis("Years ahead", "0", low=0)
    for title, output, name, up in (
        ("The account", "account", "AccountFanTable", Axis("Account, money", MONEY, low=0)),
        ("The fee rate", "fee_rate", "FeeFanTable", Axis("Fee rate, % a year", "0.00%")),
    ):
        page.section(title)
        inputs = f'{_LINKED.inputs},RealWorld,"horizon",{{rows}},"output","{output}"'
        law = f"VA_LOSS_DENSITY({inputs})"
        # The first row at which the distribution reaches the share, after the header.
        body = Column("", f"=INDEX({law},2+SUMPRODUCT(--(INDEX({law},0,3)<{{columns}})),1)", up.number)
        table = page.surface(side, _HORIZONS, _QUANTILES, "0%", body, name)
        page.check("VA_LOSS_DENSITY", inputs.replace("{rows}", table.cell(table.rows - 1, 0)), table.body)
        page.note("Each percentile is rounded up to a hundredth of the whole range at that date.")
        for sheet, top in ((page, None), (summary, 4 if output == "account" else None)):
            sheet.chart(table, f"{title}, by percentile", side, up, rows=14, top=top)
