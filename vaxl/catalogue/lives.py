"""The parameters of the lives, and of how they leave: by death, lapse and surrender."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from vaxl.catalogue.parameter import (
    COUNT,
    DECIMAL,
    RATE,
    Choice,
    Name,
    Number,
    Numbers,
    Table,
    Usual,
    declare,
)
from vaxl.catalogue.ranges import (
    AGE,
    CALENDAR,
    FREQUENCY,
    FREQUENCY_OR_CONTINUOUS,
)

_YEAR = Number(COUNT, 1700, 2300, whole=True)
_LAPSE_RATE = Number(RATE, 0, 0.9)
_SCALE = Table("age, rate; or age by calendar year")
_SEX = Choice({"male": ("m", "males", "man", "men"), "female": ("f", "females", "woman", "women")})
_CHOICE = "Which table to take, where {} holds several: words from its headings, or its number in the list, as in #2"


@dataclass(frozen=True, kw_only=True)
class Lives:
    age: float | None = declare(
        AGE, "Age at issue", fallback="required with mortality", aliases="issue age, age at issue"
    )
    mortality: Sequence[Sequence[float]] | str | None = declare(
        Table("age, q"),
        "Yearly death probabilities by age, or soa:N for a table of the Society of Actuaries",
        fallback="nobody dies",
        aliases="mortality table, life table",
    )
    mortality_year: int | None = declare(
        _YEAR,
        "The year to take from period tables, such as Social Security's",
        fallback="the last, if their title says that they are historical",
    )
    mortality_factor: float | Sequence[Sequence[float]] | None = declare(
        Table("age, factor; or one number"),
        "Scales each q, for both lives. A q of 1 stays 1, and none exceeds it",
        fallback="1",
        aliases="mortality multiplier, mortality scalar, percent of table, actual to expected",
    )
    improvement: Sequence[Sequence[float]] | str | None = declare(
        _SCALE,
        "Each year since improvement_from multiplies q by 1 − rate. soa:N names a scale of the Society of Actuaries",
        fallback="none",
        aliases="mortality improvement, improvement scale, projection scale",
    )
    improvement_from: int | None = declare(
        _YEAR,
        "The calendar year that the mortality table stands for",
        fallback="required with improvement",
        aliases="base year, table year, improvement base year",
    )
    valuation_year: int | None = declare(
        _YEAR, "The calendar year of the year of age in progress", fallback="required with improvement"
    )
    second_age: float | None = declare(
        AGE,
        "A second life's age at issue. The policy ends on the second death",
        fallback="one life",
        aliases="joint age, spouse age, second life age, joint life age",
    )
    second_mortality: Sequence[Sequence[float]] | str | None = declare(
        Table("age, q"), "The second life's table", fallback="mortality", aliases="spouse mortality, joint mortality"
    )
    second_improvement: Sequence[Sequence[float]] | str | None = declare(
        _SCALE, "The second life's scale", fallback="improvement", aliases="spouse improvement"
    )
    sex: str | None = declare(
        _SEX, "Chooses among tables and scales by sex", fallback="required where they are by sex", aliases="gender"
    )
    second_sex: str | None = declare(
        _SEX, "The second life's sex", fallback="required where its tables are by sex", aliases="spouse sex"
    )
    mortality_choice: str | None = declare(Name(), _CHOICE.format("mortality"), fallback="by sex and mortality_year")
    improvement_choice: str | None = declare(Name(), _CHOICE.format("improvement"), fallback="by sex")
    second_mortality_choice: str | None = declare(
        Name(), "The same, for the second life", fallback="mortality_choice, where the lives share their tables"
    )
    second_improvement_choice: str | None = declare(
        Name(), "The same, for the second life", fallback="improvement_choice, where the lives share their scales"
    )
    lapse_rate: float = declare(
        _LAPSE_RATE,
        "Share of policies that lapse in a year, while the account has money",
        default=0.0,
        aliases="lapse, annual lapse rate",
        group="lapse_rate",
        usual=Usual(0.001, 0.5),
    )
    lapse_rates: Sequence[float] | None = declare(
        Numbers(_LAPSE_RATE),
        "One lapse rate for each policy year; the last continues",
        aliases="lapse schedule, base lapse rates, lapse rates by duration",
        group="lapse_rate",
    )
    lapse_multipliers: Sequence[Sequence[float]] | None = declare(
        Table("base / account, multiplier"),
        "Scales the lapse rate, linearly between rows and flat beyond them, to at most 0.9",
        fallback="none",
        aliases="dynamic lapse, dynamic lapses, dynamic lapse multipliers, dynamic lapse factors",
    )
    lapse_frequency: int | None = declare(
        FREQUENCY_OR_CONTINUOUS, "Dates a year on which policies lapse", fallback="continuous"
    )
    surrender: str = declare(
        Choice({"none": ("no", "never"), "optimal": ("rational",)}),
        "Whether the policyholder surrenders whenever that pays best",
        default="none",
        aliases="surrender behaviour, surrender behavior",
    )
    surrender_charge_rate: float | None = declare(
        Number(RATE, 0, 0.5),
        "k: surrender pays e^(−k × years left) of the account",
        fallback="0",
        group="surrender_charge",
        usual=Usual(0, 0.1),
    )
    surrender_charges: Sequence[float] | None = declare(
        Numbers(Number(DECIMAL, 0, 0.99)),
        "The share of the account kept on surrender in each policy year; none after the list ends",
        aliases="surrender charge schedule, CDSC",
        group="surrender_charge",
        usual=Usual(0.001, 0.25),
    )
    surrender_charge_slope: float = declare(Number(DECIMAL, 0, 5), "Adds slope × variance to k", default=0.0)
    surrender_charge_basis: str = declare(
        Choice({"account": ("account value",), "premium": ("premiums", "purchase payments")}),
        "What the surrender charge is a share of. It is at most the account",
        default="account",
        aliases="CDSC basis",
    )
    surrender_frequency: int | None = declare(
        replace(FREQUENCY, high=1000, words=CALENDAR | {"anytime": math.inf}),
        "Surrender dates a year, counted from issue",
        fallback="any time",
    )
