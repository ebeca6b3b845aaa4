"""The parameters of the benefit base, and of a death benefit's own base."""

from dataclasses import dataclass, replace

from vaxl.catalogue.parameter import MONEY, RATE, Choice, Number, Usual, declare
from vaxl.catalogue.ranges import (
    AGE,
    AMOUNT,
    FREQUENCY_OR_CONTINUOUS,
    FREQUENCY_OR_NONE,
    MOST_MONEY,
    POLICY_TIME,
    POSITIVE_AMOUNT,
    UNLIMITED,
)

_ROLLUP_TYPE = Choice({"compound": ("compounded", "compounding"), "simple": (), "separate": ("greater of",)})


@dataclass(frozen=True, kw_only=True)
class Bases:
    guarantee: float | None = declare(
        POSITIVE_AMOUNT,
        "The benefit base at issue",
        fallback="premium",
        aliases="guaranteed amount, guarantee level, initial guarantee",
        group="guarantee",
        usual=Usual(0.02, 100, of_policy=True),
    )
    benefit_base: float | None = declare(
        Number(MONEY, 0, MOST_MONEY),
        "The benefit base at the valuation date. Required mid-life with a ratchet or deposits",
        fallback="from guarantee",
        aliases="current benefit base, guarantee base",
        group="guarantee",
    )
    rollup: float | None = declare(
        Number(RATE, 0, 0.2),
        "The base grows by e^rollup a year",
        fallback="0",
        aliases="continuous roll-up",
        group="rollup",
        usual=Usual(0.001, 0.12),
    )
    annual_rollup: float | None = declare(
        Number(RATE, 0, 0.2),
        "The base grows by 1 + annual_rollup a year",
        aliases="roll-up rate, annual roll-up rate",
        group="rollup",
        usual=Usual(0.001, 0.12),
    )
    rollup_frequency: int | None = declare(
        FREQUENCY_OR_CONTINUOUS,
        "Times a year that roll-up is credited, to both bases",
        fallback="continuous",
        aliases="credit frequency, crediting frequency, bonus frequency",
    )
    rollup_type: str = declare(
        _ROLLUP_TYPE,
        "The base itself compounds; or gains a simple credit on rollup_base; or is lifted to a separate rollup_base",
        default="compound",
        aliases="credit type, roll-up method",
    )
    rollup_base: float | None = declare(
        AMOUNT,
        "What a simple or separate roll-up is credited on, at the valuation date",
        fallback="the base at issue; required mid-life",
        aliases="income credit base, credit base, bonus base",
    )
    rollup_term: float | None = declare(
        replace(POLICY_TIME, words=UNLIMITED),
        "The policy time of the last credit",
        fallback="until withdrawals start",
        aliases="roll-up period, income credit period, credit period, bonus period",
    )
    rollup_end_age: float | None = declare(
        replace(AGE, words=UNLIMITED),
        "The age at the last credit",
        fallback="none",
        aliases="maximum roll-up age, roll-up age limit",
    )
    rollup_cap: float | None = declare(
        replace(POSITIVE_AMOUNT, words=UNLIMITED),
        "Roll-up takes the base no higher than this amount. A ratchet may",
        fallback="none",
        aliases="maximum roll-up base, roll-up limit",
    )
    ratchet_frequency: int = declare(
        FREQUENCY_OR_NONE,
        "Times a year that the base steps up to the account; 0 for never",
        default=0,
        aliases="step-up frequency, ratchets per year",
    )
    ratchet_end_age: float | None = declare(
        replace(AGE, words=UNLIMITED),
        "The age at the last ratchet",
        fallback="none",
        aliases="maximum step-up age, step-up end age, maximum ratchet age",
    )
    death_base: float | None = declare(
        AMOUNT,
        "The death benefit's own base, at the valuation date (+gmdb)",
        fallback="premium; required mid-life",
        aliases="death benefit base, GMDB base",
    )
    death_rollup: float | None = declare(
        Number(RATE, 0, 0.2),
        "The death base grows by 1 + this a year",
        fallback="0",
        aliases="death benefit roll-up, death roll-up rate, GMDB roll-up rate",
        usual=Usual(0.001, 0.12),
    )
    death_rollup_type: str | None = declare(_ROLLUP_TYPE, "As rollup_type, for the death base", fallback="compound")
    death_rollup_base: float | None = declare(
        AMOUNT, "As rollup_base, for the death base", fallback="the death base at issue; required mid-life"
    )
    death_ratchet_frequency: int | None = declare(
        FREQUENCY_OR_NONE,
        "Times a year that the death base steps up to the account",
        fallback="never",
        aliases="death benefit step-up frequency, death step-up frequency, GMDB ratchet frequency",
    )
    death_end_age: float | None = declare(
        replace(AGE, words=UNLIMITED),
        "The age at the death base's last credit and last ratchet",
        fallback="none",
        aliases="death benefit end age, GMDB end age",
    )
    death_reduction: str = declare(
        Choice({"proportional": ("pro rata", "pro-rata", "proportionate"), "dollar": ("dollar for dollar",)}),
        "A withdrawal cuts the death base as it cuts the account, or by its own amount",
        default="proportional",
        aliases="death benefit reduction, withdrawal adjustment",
    )
