"""The guaranteed minimum maturity benefit, with a fee that follows the squared VIX."""

from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Axis, Column, Line, Page
from vaxl.templates.style import FINE_PERCENT, FOUR_PLACES, MONEY, PERCENT, TWO_PLACES, WHOLE, WHOLE_PERCENT

_ALL = "Market,Contract,Fee"


def build() -> Template:
    book = Template("gmmb", "Maturity guarantee")
    page = Page(book, "Summary", "Maturity guarantee (GMMB)", "Money is in the units of the premium.", columns=3)
    page.section("Results")
    page.lines(
        ["", "Value"],
        [
            Line("Fair base fee", [f"=VA_FAIRFEE({_ALL})"], FINE_PERCENT, is_key=True),
            Line("Fair fixed fee", [f'=VA_FAIRFEE({_ALL},"multiplier",0)'], FINE_PERCENT),
            Line("Net liability", [f"=VA_NETLIAB({_ALL})"]),
            Line("Value at risk", [f"=VA_VAR({_ALL},RealWorld)"]),
            Line("Squared VIX", ["=VIX_SQ(Market)"], FOUR_PLACES),
            Line("Surrender boundary", [f"=VA_SURRENDER_BOUNDARY({_ALL})"]),
        ],
    )
    page.check("VA_NETLIAB", _ALL)
    page.section("Fair pairs")
    multiplier = Axis("Multiplier", TWO_PLACES)
    fair = Column("Fair base fee", f'=VA_FAIRFEE({_ALL},"multiplier",{{rows}})', FINE_PERCENT)
    pairs = page.columns(multiplier, [n / 20 for n in range(9)], [fair])
    page.chart(pairs, "A higher multiplier buys a lower base fee", multiplier, Axis("Fair base fee, % a year", PERCENT))
    page.section("Surrender boundary, by volatility")
    years = Axis("Years since issue", "0.0")
    body = Column("", f'=VA_SURRENDER_BOUNDARY({_ALL},"elapsed",{{rows}},"volatility",{{columns}})', MONEY)
    surface = page.surface(years, [f"=Term*{n}/10" for n in range(11)], [0.15, 0.2, 0.3], WHOLE_PERCENT, body)
    page.chart(surface, "Account above which surrender pays", years, Axis("Account value", WHOLE))

    inputs = InputsSheet(book)
    heston = {"mean_reversion": 2, "long_run_variance": 0.04, "vol_of_vol": 0.2, "correlation": -0.75}
    inputs.block(
        "Market",
        "Market",
        {"model": "heston", "rate": 0.03, "variance": 0.03} | heston,
        options={"model": ["heston", "black-scholes"]},
    )
    inputs.block(
        "Contract",
        "Contract",
        {"premium": 100, "term": 10, "surrender_charge_rate": 0.002},
        cell_names={"term": "Term"},
    )
    inputs.block("Fee", "Fee", {"base_fee": 0.01, "multiplier": 0.15, "management_fee": 0})
    inputs.block(
        "RealWorld",
        "Real world",
        {"model": "black-scholes", "expected_return": 0.06, "level": 0.95},
        options={"model": ["black-scholes"]},
    )
    return book
