"""A fixed fee beside a linked one that leaves the same net liability, for a rider that is simulated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from vaxl.spreadsheets.look.style import FINE_PERCENT, GENERAL, MONEY
from vaxl.templates.inputs_sheet import InputsSheet, Setting
from vaxl.templates.page import Line, Page, Table
from vaxl.templates.workbooks import basis, sampled
from vaxl.templates.workbooks.basis import if_fair
from vaxl.templates.workbooks.structures import CALM_VIX, MATERIALITY, RATE_AT, STRESSED_VIX

HEADERS = ["", "Fixed", "VIX-linked"]
MARGIN, ERROR, RESERVE = "Margin: fees less guarantee", "Numerical error", "Reserve (CTE)"
COST, COST_ERROR, RESERVE_ERROR = "Cost of a lasting rise in volatility", "Error of that cost", "Error of the reserve"
SETTINGS = (
    Setting("VolatilityRise", "Rise in volatility", 0.05, 0.2, "Added to the VIX and the long-run level, as a stress"),
    Setting("Materiality", "Materiality", MATERIALITY, 1, "A memo takes no side over less than this share of premium"),
)
_RISEN = '"long_run_variance",(SQRT(LongRunVariance)+VolatilityRise)^2,"vix",100*(SQRT(VIX_SQ(Market))+VolatilityRise)'
_FEE_STEP = 0.001


@dataclass(frozen=True)
class Charge:
    """One way to charge for the rider."""

    policy: str  # the inputs, but for the fee's rate
    rate: str
    needs: str | None = None  # the name of a cell that holds words where there is no such fee
    timing: str = ""  # a block that delays the rate's moves

    @property
    def inputs(self) -> str:
        return ",".join(filter(None, (self.policy, self.rate, self.timing)))

    def formula(self, expression: str) -> str:
        return if_fair(self.needs, expression) if self.needs else f"={expression}"

    def value(self, output: str, more: str = "") -> str:
        return f'VA_VALUE({self.inputs},{more}{"," if more else ""}"output","{output}")'

    def reserve(self, output: str) -> str:
        return f'VA_RESERVE({self.inputs},RealWorld,"output","{output}")'

    def rate_at(self, vix: int) -> str:
        """The rate depends on the VIX alone, and only Black-Scholes reaches every VIX."""
        return f'VA_FEERATE({self.rate},"model","black-scholes","vix",{vix})'


def real_world_block(inputs: InputsSheet) -> None:
    values, notes = {"expected_return": 0.07, "level": 0.7}, {"level": "Confidence level of the reserve"}
    inputs.block("RealWorld", "Real world", values, cell_names={"level": "Level"}, notes=notes)


def line(
    charges: Sequence[Charge], label: str, write: Callable[[Charge], str], number: str = MONEY, is_key: bool = False
) -> Line:
    return Line(label, [one.formula(write(one)) for one in charges], number, is_key)


def fee_error(policy: str, fair: str) -> str:
    """A formula for a fair base fee's error: the net liability's, over its slope."""
    at, above = (Charge(policy, f'"base_fee",{fee}') for fee in (fair, f"MIN({basis.HIGHEST_FEE},{fair}+{_FEE_STEP})"))
    fall = f"ABS({at.value('net_liability')}-{above.value('net_liability')})"
    return if_fair(fair, f"{at.value('error')}*{_FEE_STEP}/MAX({fall},1E-12*Premium)")


def compare(page: Page, charges: Sequence[Charge], first: Sequence[Line]) -> Table:
    """Names ComparisonTable. `first` are the lines that say what each fee is."""

    def cost(one: Charge) -> str:
        return f"{one.value('net_liability', _RISEN)}-{one.value('net_liability')}"

    def cost_error(one: Charge) -> str:
        return f"SQRT({one.value('error', _RISEN)}^2+{one.value('error')}^2)"

    lines = [
        *first,
        line(charges, RATE_AT(CALM_VIX), lambda one: one.rate_at(CALM_VIX), FINE_PERCENT),
        line(charges, RATE_AT(STRESSED_VIX), lambda one: one.rate_at(STRESSED_VIX), FINE_PERCENT),
        line(charges, "Guarantee value", lambda one: one.value("guarantee_value")),
        line(charges, "Fee value", lambda one: one.value("fee_value")),
        line(charges, MARGIN, lambda one: f"-{one.value('net_liability')}", is_key=True),
        line(charges, ERROR, lambda one: one.value("error")),
        line(charges, COST, cost, is_key=True),
        line(charges, COST_ERROR, cost_error),
        line(charges, RESERVE, lambda one: one.reserve("reserve")),
        line(charges, RESERVE_ERROR, lambda one: one.reserve("error")),
    ]
    return page.lines(HEADERS, lines, "ComparisonTable")


def second_run(page: Page, charges: Sequence[Charge]) -> None:
    """Names MethodTable."""
    page.section("Numerical error, and a second run")
    top = page.row + 2

    def verdict(one: Charge) -> str:
        return sampled.agreement(*(f"{'CD'[charges.index(one)]}{top + row}" for row in range(4)))[1:]

    lines = [
        line(charges, "Net liability", lambda one: one.value("net_liability")),
        line(charges, ERROR, lambda one: one.value("error")),
        line(charges, "Net liability, on other paths", lambda one: one.value("net_liability", sampled.ANOTHER_SEED)),
        line(charges, "Its numerical error", lambda one: one.value("error", sampled.ANOTHER_SEED)),
        line(charges, "The two runs", verdict, GENERAL, is_key=True),
    ]
    page.lines(HEADERS, lines, "MethodTable")
    sampled.paths_note(page)
    page.lines(
        ["", "Money"],
        [Line("The least difference that matters", ["=Premium*Materiality"], names=["Material"])],
        "MaterialTable",
    )
