"""An income benefit: its fair fee by annuity rate and roll-up, with and without stochastic rates."""

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FINE_PERCENT, FOUR_PLACES, PERCENT
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet, Setting
from vaxl.templates.page import Column, Line, Page
from vaxl.templates.workbooks import basis, sampled, two_fees
from vaxl.templates.workbooks.basis import MONEY_NOTE, if_fair
from vaxl.templates.workbooks.two_fees import Charge

_TITLE = "Income benefit (GMIB)"
_CERTAIN = "Market,ZeroCurve,Contract,Behaviour,Fee,Numerics"
_STOCHASTIC = f"{_CERTAIN},ShortRate"
_LINKED_BASE = "(1-LinkShare)*FairFee"
_CHARGES = (
    Charge(_STOCHASTIC, '"base_fee",FairFee', "FairFee"),
    Charge(_STOCHASTIC, f'"base_fee",{_LINKED_BASE},"multiplier",FairMultiplier', "FairMultiplier"),
)
_SHARE = Setting(
    "LinkShare", "Share from the link", 0.4, 0.95, "The share of the fair fixed fee that the link replaces"
)
_FEE = Axis("Fair fixed fee, % a year", PERCENT)


def build() -> Template:
    book = Template("gmib", _TITLE)
    summary = Page(book, "Summary", _TITLE, f"The right to turn the base into a life annuity. {MONEY_NOTE}", 2, 48)
    _inputs(book)
    _summary(summary)
    _fair_fees(book, summary)
    page = Page(book, "Checks", "Checks", f"At the fair fees, with stochastic rates. {MONEY_NOTE}", 2, 48)
    two_fees.second_run(page, _CHARGES)
    page.subsection("Warnings about the inputs")
    page.check("VA_NETLIAB", f'{_STOCHASTIC},"base_fee",IF(ISTEXT(FairFee),0,FairFee)', name="InputCheck")
    return book


def _inputs(book: Template) -> None:
    inputs = InputsSheet(book)
    sampled.market_block(inputs, rate=0.04)
    short_rate = {"rate_volatility": 0.01, "rate_mean_reversion": 0.08, "rate_correlation": 0.2}
    inputs.block("ShortRate", "Stochastic rates", short_rate)
    contract = {"rider": "gmib", "premium": 100, "term": 10, "age": 55, "annual_rollup": 0.05, "annuity_rate": 0.05}
    contract |= {"certain_years": 10, "equity_share": 0.8, "elapsed": 0, "account": None}
    names = {"premium": "Premium", "term": "Term", "elapsed": "Elapsed"}
    names |= {"annual_rollup": "RollupRate", "annuity_rate": "AnnuityRate"}
    notes = {"account": "Account value at the valuation date. If blank, it is the premium"}
    inputs.block("Contract", "Contract", contract, options={"rider": ["gmib"]}, cell_names=names, notes=notes)
    behaviour = {**sampled.LIVES, "lapse_rate": 0.03, "annuitization": 1}
    inputs.block("Behaviour", "Deaths and behaviour", behaviour, notes=sampled.MORTALITY_NOTE)
    fee = {"fee_basis": "base", "fee_frequency": 4, "management_fee": 0.0075}
    inputs.block("Fee", "Fee", fee, options={"fee_basis": ["base", "account"]})
    inputs.settings("Comparison", (_SHARE, *two_fees.SETTINGS))
    two_fees.real_world_block(inputs)
    sampled.paths_block(inputs, 2048)
    basis.curve_table(inputs)


def _summary(page: Page) -> None:
    def fee(name: str) -> str:
        return f'IF(ISTEXT({name}),{name},{basis.percent(name)}&" a year")'

    page.headline(
        f'"Fair fixed fee with stochastic rates: "&{fee("FairFee")}&". With certain rates: "&{fee("CertainFee")}&"."'
    )
    page.section("What stochastic rates add")
    markets = {"CertainFee": _CERTAIN, "FairFee": _STOCHASTIC}
    fair = [f"={basis.usable_fair_fee(policy)}" for policy in markets.values()]
    charges = [Charge(policy, f'"base_fee",{name}', name) for name, policy in markets.items()]
    lines = [
        Line("Fair fixed fee, a year", fair, FINE_PERCENT, True, list(markets)),
        Line(
            "Its numerical error", [two_fees.fee_error(policy, name) for name, policy in markets.items()], FINE_PERCENT
        ),
        two_fees.line(charges, "Guarantee value", lambda one: one.value("guarantee_value")),
    ]
    page.lines(["", "Certain rates", "Stochastic rates"], lines, "RatesTable")
    page.check("VA_FAIRFEE", _STOCHASTIC, "FairFee*1")
    page.subsection("Two fair fees, with stochastic rates")
    solving = f'{_STOCHASTIC},"base_fee",{_LINKED_BASE},"solve_for","multiplier"'
    solved, highest = basis.words_if_none(solving, "multiplier"), basis.HIGHEST_MULTIPLIER
    usable = f'IF(IFERROR(VA_FAIRFEE({solving})>{highest},FALSE),"above {highest}",{solved})'
    multiplier = if_fair("FairFee", f"IF(LinkShare*FairFee=0,0,{usable})")
    first = [
        Line("Base fee, a year", ["=FairFee", if_fair("FairMultiplier", _LINKED_BASE)], FINE_PERCENT, True),
        Line("Multiplier of VIX²", ["=0", multiplier], FOUR_PLACES, names=["FixedMultiplier", "FairMultiplier"]),
    ]
    table = two_fees.compare(page, _CHARGES, first)
    page.check("VA_RESERVE", f"{_CHARGES[1].inputs},RealWorld", table.body)
    sampled.paths_note(page)


def _fair_fees(book: Template, summary: Page) -> None:
    page = Page(book, "Fair fees", "Fair fixed fee", "Annuity rates go down the side, and roll-ups across.", 3)
    side = Axis("Annuity rate, % of the base", PERCENT)
    rates = [f"=AnnuityRate*{factor}" for factor in (0.8, 1, 1.2)]
    rollups = [f"=MAX(RollupRate,0.01){step}" for step in ("-0.01", "", "+0.01")]
    tables = {}
    for title, policy in (("Certain", _CERTAIN), ("Stochastic", _STOCHASTIC)):
        page.section(f"With {title.lower()} rates")
        inputs = f'{policy},"annuity_rate",{{rows}},"annual_rollup",{{columns}}'
        body = Column("", f"={basis.words_if_none(inputs)}", FINE_PERCENT)
        tables[title] = table = page.surface(side, rates, rollups, PERCENT, body, f"{title}Table").with_words()
        page.heat_map(table)
        page.check_table(table, "VA_FAIRFEE", [inputs])
        page.chart(table, f"Fair fee by roll-up, with {title.lower()} rates", side, _FEE, rows=13)
    page.section("At the middle roll-up")
    lines = [
        Line(
            f"={tables['Certain'].cell(row, 0)}", [f"={table.cell(row, 2)}" for table in tables.values()], FINE_PERCENT
        )
        for row in range(len(rates))
    ]
    both = page.lines([side.title, "Certain rates", "Stochastic rates"], lines, "BothRatesTable").with_words()
    page.sheet.write_column(both.header + 1, both.left, [one.label for one in lines], book.format("label", PERCENT))
    summary.chart(both, "Fair fee by annuity rate", side, _FEE, rows=17, top=4)
