"""What the parts of Cui, Feng and MacKay's sheet share."""

from vaxl.spreadsheets.look.style import FOUR_PLACES
from vaxl.templates.page import Table
from vaxl.templates.workbooks.papers.parts import RATE_2, Key, Row, address, figures

BLOCKS = "CuiMarket,CuiContract"
BASE_FEES = (0.0025, 0.0075, 0.0125, 0.0175, 0.0225)
FEE, MULTIPLIER = Key("c̄", RATE_2), Key("m", FOUR_PLACES)
DRIFT = (
    "With m above 0, the printed values come out if the constant part of the linked fee is left out of the drift in"
    " the integrals (19) and (20)."
)


def printed_pairs(multipliers: str, fixed_fee: float) -> list[tuple[float, float]]:
    return [*zip(BASE_FEES, figures(multipliers), strict=True), (fixed_fee, 0)]


PAIRS = printed_pairs("0.6985 0.5834 0.4623 0.3328 0.1912", 0.028389)


def fair_pair(pairs: Table, row: int) -> str:
    """The inputs of one of the six fair pairs, from their table."""
    base_fee, multiplier = (address(pairs, row, column) for column in (2, 3))
    return f'"base_fee",{base_fee},"multiplier",{multiplier}'


def fair_base_fee(row: Row, inputs: str, fee: str) -> str:
    """For a row that ends in a printed pair. Only the fixed fee is solved for, and the others keep theirs."""
    return fee if row[-1] else f'VA_FAIRFEE({inputs},"multiplier",0)'


def fair_multiplier(row: Row, inputs: str, fee: str) -> str:
    return f'VA_FAIRFEE({inputs},"base_fee",{fee},"solve_for","multiplier")' if row[-1] else "0"


def one_year(inputs: str, output: str) -> str:
    return f'VA_RISK({BLOCKS},Numerics,"horizon",1,{inputs},"output","{output}")'
