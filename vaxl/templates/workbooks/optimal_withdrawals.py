"""The sheet of the gmwb workbook on a holder who withdraws whatever is worth most."""

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import MONEY, PERCENT, SCIENTIFIC
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Column, Line, Page
from vaxl.templates.workbooks.basis import MONEY_NOTE, if_fair
from vaxl.templates.workbooks.structures import DRAFT, FIXED, Comparison

COST = "Cost of the optimal strategy"
ERRORS = "Numerical error of the first", "Numerical error of the second"
CELL_NAMES = {"withdrawal": "Withdrawal", "withdrawal_frequency": "Frequency", "benefit_base": "BenefitBase"}
QUICK = "black-scholes"
_IS_QUICK = f'OptimalModel="{QUICK}"'


def inputs_block(inputs: InputsSheet) -> None:
    """The strategy needs dates, an end and today's base, which the contract may leave unsaid."""
    taken = "Withdrawal*INT(Elapsed*OptimalFrequency)/OptimalFrequency"
    terms = {
        "withdrawal_penalty": 0.1,
        "withdrawal_frequency": "=IF(ISBLANK(Frequency),1,Frequency)",
        "term": "=IF(ISBLANK(Term),ROUNDUP(ROUND(Premium/Withdrawal,6),0),Term)",
        "benefit_base": f"=IF(ISBLANK(BenefitBase),MAX(0,Premium-{taken}),BenefitBase)",
    }
    names = {"withdrawal_frequency": "OptimalFrequency", "term": "OptimalTerm", "benefit_base": "OptimalBase"}
    inputs.block("Optimal", "For the sheet on optimal withdrawals", terms, cell_names=names)
    note = "Black-Scholes has the market's implied volatility. The market's own model takes several times as long"
    inputs.choice("OptimalModel", "Model for that sheet", "Model", [QUICK, "market"], note)


def sheet(book: Template, compare: Comparison) -> None:
    subtitle = f"The holder withdraws whatever is worth most, and pays a penalty on any excess. {MONEY_NOTE}"
    page = Page(book, "Optimal", "Optimal withdrawals", subtitle, columns=5, side=36)

    def given(strategy: str = "optimal") -> str:
        return f'{compare.at_fair(FIXED)},Optimal,{DRAFT},"withdrawal_strategy","{strategy}"'

    def call(formula: str, inputs: str) -> str:
        quick = f'{formula}({inputs},"model","{QUICK}","volatility",OptimalVolatility)'
        return if_fair(FIXED.fair, f"IF({_IS_QUICK},{quick},{formula}({inputs}))")

    def value(strategy: str, output: str) -> list[str]:
        return [call("VA_VALUE", f'{given(strategy)},"output","{output}"')]

    page.section("What the strategy costs, at the fair fixed fee")
    implied = 'VA_IMPLIED_VOL(Market,ZeroCurve,"spot",100,"strike",100,"term",MAX(0.5,(OptimalTerm-Elapsed)/2))'
    volatility = f'=IF({_IS_QUICK},{implied},"not used")'
    lines = [
        Line("Volatility under Black-Scholes", [volatility], PERCENT, names=["OptimalVolatility"]),
        Line("Net liability, taking the contract amount", value("static", "net_liability"), names=["StaticNet"]),
        Line("Net liability, withdrawing optimally", value("optimal", "net_liability"), names=["OptimalNet"]),
        Line(COST, [if_fair(FIXED.fair, "OptimalNet-StaticNet")], is_key=True),
        Line(ERRORS[0], value("static", "error"), SCIENTIFIC),
        Line(ERRORS[1], value("optimal", "error"), SCIENTIFIC),
    ]
    costs = page.lines(["", "Value"], lines, "OptimalTable")
    page.note(
        "Both strategies withdraw on dates, under the model that the Inputs sheet names for this sheet, so neither net"
        " liability need be zero. The volatility is the market's at the money, for half the years left. The penalty is"
        " the insurer's income. Values are at draft accuracy."
    )
    page.check("VA_VALUE", given(), costs.body)

    page.section("The best withdrawal on the next anniversary, with benefit bases across")
    account = Axis("Account value, money", MONEY)
    accounts = [f"=Premium*{tenths / 10}" for tenths in range(1, 18, 2)]
    bases = [f"=OptimalBase-Withdrawal*INT({fifths}/5*OptimalBase/Withdrawal)" for fifths in range(4, -1, -1)]
    asked = f'{given()},"elapsed",MIN(INT(Elapsed)+1,OptimalTerm),"account",{{rows}},"benefit_base",{{columns}}'
    body = Column("", call("VA_OPTIMAL_WITHDRAWAL", asked))
    strategy = page.surface(account, accounts, bases, MONEY, body, "StrategyTable").with_words()
    page.heat_map(strategy)
    page.chart(strategy, "Best withdrawal, by benefit base", account, Axis("Withdrawal, money", MONEY))
    page.check_table(strategy, "VA_OPTIMAL_WITHDRAWAL", [asked])
