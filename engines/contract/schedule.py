"""When each rule applies, and in what order.

Time moves in steps that never straddle a date. A step applies BEFORE_MARKET, lets the market move, applies
AFTER_MARKET, and then ON_A_DATE if a date falls at its end. A date on the valuation date has already been applied.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, TypeVar

from engines.contract.terms import Terms
from engines.numerics.compiled import inlined


class Stage(Enum):
    OPENING = auto()  # once, at the valuation date: sets the state that follows from the terms and today's market

    OPENING_EXPENSES = auto()  # half of the step's. No value counts expenses, so only a book's projection runs them
    EXITS = auto()  # how many die and lapse during the step
    SHARES = auto()  # who is left, and who pays meanwhile
    BASE_FEE = auto()  # half of the step's rider fee, where that is continuous and on the base
    FLOWS = auto()  # half of the step's deposits and withdrawals
    CHARGES = auto()  # half of the charges on the step's lapses
    FEE_RATE = auto()  # the rider fee follows its link and its barrier
    GROWTH = auto()  # the account earns its return and pays its fees, and the base rolls up
    CLOSING_EXPENSES = auto()

    FEE_RESET = auto()
    DATED_FEE = auto()
    DATED_ROLLUP = auto()
    DEATH_BENEFIT = auto()
    LIVING_BENEFIT = auto()
    DATED_WITHDRAWAL = auto()
    RATCHET = auto()
    DATED_LAPSE = auto()  # how many lapse
    DATED_EXIT = auto()  # they pay their charge and leave

    CHOSEN_WITHDRAWAL = auto()  # in the place of DATED_WITHDRAWAL, where the policyholder chooses the amount
    SURRENDER = auto()  # last on a date, and only if the policyholder chooses it


# Half of each continuous flow comes before the market's move and half after, which is the trapezoid rule.
BEFORE_MARKET = (Stage.EXITS, Stage.SHARES, Stage.BASE_FEE, Stage.FLOWS, Stage.CHARGES)
AFTER_MARKET = (Stage.FEE_RATE, Stage.GROWTH, Stage.CHARGES, Stage.FLOWS, Stage.BASE_FEE)
ON_A_DATE = (
    Stage.FEE_RESET,
    Stage.DATED_FEE,
    Stage.DATED_ROLLUP,
    Stage.DEATH_BENEFIT,
    Stage.LIVING_BENEFIT,
    Stage.DATED_WITHDRAWAL,
    Stage.RATCHET,
    Stage.DATED_LAPSE,
    Stage.DATED_EXIT,
)
BEFORE_CHOICE = ON_A_DATE[: ON_A_DATE.index(Stage.DATED_WITHDRAWAL)]
AFTER_CHOICE = ON_A_DATE[len(BEFORE_CHOICE) + 1 :]
CHOICES = (Stage.CHOSEN_WITHDRAWAL, Stage.SURRENDER)  # only a method that looks ahead can apply these


class Dates(NamedTuple):
    """So many dates a year, counted from issue, before the policy's last date."""

    frequency: float
    at_end: bool = False  # whether the last date is one of them, wherever it falls
    in_arrears: bool = False  # whether it is one if it falls on one


EVERY_STEP = Dates(-1, at_end=True)
NEVER = Dates(0)
AT_MATURITY = Dates(0, at_end=True)


def in_arrears(frequency: int, applies: object = True) -> Dates:
    return Dates(frequency, in_arrears=True) if frequency and applies else NEVER


def every_step_if(applies: object) -> Dates:
    return EVERY_STEP if applies else NEVER


AnyTerms = TypeVar("AnyTerms", bound=Terms)
Function = TypeVar("Function", bound=Callable[..., None])


@dataclass(frozen=True)
class Rule:
    function: Callable[..., None]
    stage: Stage
    when: Callable[..., Dates]
    carries: tuple[str, ...]
    reads: Callable[..., tuple[str, ...]]
    usually_zero: tuple[tuple[str, ...], ...]


_declared: list[Rule] = []


def rule(
    stage: Stage,
    when: Callable[[AnyTerms], Dates],
    carries: tuple[str, ...] = (),
    reads: Callable[[AnyTerms], tuple[str, ...]] = lambda terms: (),
    usually_zero: tuple[str, ...] = (),
    or_else_zero: tuple[str, ...] = (),
) -> Callable[[Function], Function]:
    """Puts a function of (policy, terms, step, cash) on the schedule. Within a stage, rules keep their file's order.

    `when` gives its dates under some terms. Of an amount or a rate in `Terms`, it may ask only whether that is at its
    default. `carries` names the needs (see `engines.needs`) to which it gives effect, which the projection then
    accepts. `reads` says whether it needs the step's "variance" or "vix_squared", which cost time to simulate and are
    otherwise NaN. A faster copy of the rule is compiled for when the terms in `usually_zero` are, and another
    for `or_else_zero`.
    """

    def register(function: Function) -> Function:
        compiled = inlined(function)
        _declared.append(Rule(compiled, stage, when, carries, reads, tuple(filter(None, (usually_zero, or_else_zero)))))
        return compiled

    return register


def declared_rules() -> tuple[Rule, ...]:
    """By file name, and then as each file has them. Cached kernels rely on this, so imports must not affect it."""
    return tuple(sorted(_declared, key=lambda one: one.function.__module__))
