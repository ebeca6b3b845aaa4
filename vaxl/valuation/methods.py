"""What each method handles, and the choice between them. `auto` takes the first in a table that has no obstacle.

The names are those of `engines.needs`. Whatever a method does not list, it refuses.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product

from engines.case import Case
from engines.contract.running.records import RULES
from engines.contract.schedule import CHOICES
from engines.errors import UnsupportedError
from engines.grid.choices.layers import MOST_PARTS, common_divisor
from engines.markets.curve import STOCHASTIC_RATES
from engines.markets.models.processes import SquareRoot
from engines.markets.scenarios.particles import MOST_PROCESSES
from engines.needs import in_words, needs_of


@dataclass(frozen=True, eq=False)
class Method:
    handles: frozenset[str]
    not_together: Mapping[tuple[str, ...], str] = field(default_factory=dict)  # needs or "no " needs, and a name
    numerical_limit: Callable[[Case], str | None] = lambda case: None

    def meets_needs(self, case: Case) -> bool:
        return _unmet(self, needs_of(case)) is None

    def obstacle(self, case: Case) -> str | None:
        """What keeps this method from the case, in words that follow "cannot value"."""
        return _unmet(self, needs_of(case)) or self.numerical_limit(case)


@lru_cache(maxsize=1024)
def _unmet(method: Method, needs: frozenset[str]) -> str | None:
    if unlisted := needs - method.handles:
        return " or ".join(sorted(set(map(in_words, unlisted))))

    def holds(need: str) -> bool:
        return need.removeprefix("no ") not in needs if need.startswith("no ") else need in needs

    return next((name for together, name in method.not_together.items() if all(map(holds, together))), None)


def _listing(names: str) -> frozenset[str]:
    return frozenset(names.split())


_AFFINE_MODELS = _listing("model=black-scholes model=heston model=bates")
_ALL_MODELS = _AFFINE_MODELS | _listing(
    "model=three-halves model=four-halves model=hull-white model=scott model=hypergeometric"
)
_LEAST_SHARE = 0.01
_ZERO_CURVE = _listing("points")
_ANY_INTEREST = _ZERO_CURVE.union(STOCHASTIC_RATES)
# These only qualify a term that has its own entry below, so alone they change nothing.
_QUALIFIERS = _listing("death_benefit_frequency earnings_cap surrender_frequency fee_max_step current_fee past_link")
_MATURITY_GUARANTEE = _QUALIFIERS | _listing(
    """rider=gmmb term elapsed account benefit_base rollup age mortality
    lapse_force surrender_charges surrender_charge_rate surrender_charge_slope
    base_fee multiplier fee_link=variance fee_link=vix fee_floor fee_cap management_fee contract_fee"""
)
_STRIPS_OF_OPTIONS = _MATURITY_GUARANTEE | _listing(
    """rider=gmdb rider=gmmb+gmdb earnings_share equity_share second_age second_mortality both_alive_at
    rider=gmib rider=gmib+gmdb annuity_rate annuitization certain_years
    rollup_frequency rollup_type=simple rollup_type=separate rollup_base rollup_end rollup_cap
    has_death_base death_base death_rollup death_rollup_type=simple death_rollup_type=separate death_rollup_base
    death_end"""
)
_SHARES_ON_DATES = _listing("base_fee_schedule fee_frequency lapse_frequency lapse_rates")
_ONE_AXIS = _listing(
    """rider=gmwb rider=glwb rider=gmwb+gmdb rider=glwb+gmdb death_reduction=dollar withdrawals deposit
    withdrawal_frequency withdrawal_start withdrawal_utilization exhausted_withdrawal_rate
    ratchet_frequency ratchet_end renewal_term fee_barrier fee_basis=base fee_basis=greater
    lapse_multipliers charged_premium optimal_surrender has_died"""
)
# Optimal withdrawals have an induction of their own, so a term that the grid gains is not theirs until it is listed.
_BESIDE_CHOICES = _listing(
    """withdrawal_strategy=optimal withdrawal_penalty rider=gmwb rider=glwb term elapsed account benefit_base
    withdrawals withdrawal_frequency withdrawal_start exhausted_withdrawal_rate equity_share
    rollup rollup_frequency rollup_type=simple rollup_type=separate rollup_base rollup_end rollup_cap
    ratchet_frequency ratchet_end age mortality second_age second_mortality both_alive_at
    rider=glwb+gmdb has_death_base death_reduction=dollar earnings_share
    lapse_force lapse_rates lapse_frequency lapse_multipliers
    surrender_charges surrender_charge_rate surrender_charge_slope charged_premium
    base_fee base_fee_schedule multiplier fee_link=variance fee_link=vix fee_floor fee_cap fee_frequency fee_barrier
    fee_basis=base fee_basis=greater management_fee contract_fee"""
)
_LAPSES, _ON_THE_BASE = ("lapse_force", "lapse_rates"), ("fee_basis=base", "fee_basis=greater")
_RATCHETS = ("ratchet_frequency", "renewal_term")
# The projection runs any rule, so it handles whatever the rules say that they carry. It makes no choices.
_PROJECTED = _QUALIFIERS.union(*(rule.carries for rule in RULES if rule.stage not in CHOICES))


def _chain_limit(case: Case) -> str | None:
    """The chain takes the correlation out by dividing by vol_of_vol."""
    is_singular = getattr(case.model, "vol_of_vol", None) == 0 and case.model.correlation != 0
    return "a correlation with a vol_of_vol of 0" if is_singular else None


def _particle_limit(case: Case) -> str | None:
    process = case.model.process
    if not isinstance(process, SquareRoot):
        return f"the {case.model.name} model with an inverse_weight"
    if 4 * process.mean_reversion * process.level > MOST_PROCESSES * process.vol_of_vol**2:
        return f"a vol_of_vol so low that the variance takes over {MOST_PROCESSES} Ornstein-Uhlenbeck processes"
    return None


def _transform_limit(case: Case) -> str | None:
    """The transform follows the fund's variance, and divides a linked fee's slope by the square of the share."""
    is_singular = case.terms.equity_share < _LEAST_SHARE and case.terms.multiplier
    return f"a linked fee with an equity_share below {_LEAST_SHARE:g}" if is_singular else None


def _choice_limit(case: Case) -> str | None:
    terms = case.terms
    if terms.pays_on_death and terms.death_benefit_frequency % terms.withdrawal_frequency:
        return "a death that is still unpaid on a withdrawal date (see death_benefit_frequency)"
    if terms.withdrawals_cut_base and common_divisor(terms) is None:
        return f"a gmwb whose withdrawals are not all multiples of one amount, at least 1/{MOST_PARTS} of the largest"
    return None


def _each(name: str, *choices: str | tuple[str, ...]) -> dict[tuple[str, ...], str]:
    """A joint name for each way to take one need from each of the choices."""
    return dict.fromkeys(product(*((choice,) if isinstance(choice, str) else choice for choice in choices)), name)


_FUND_WITH_JUMPS = _each("an equity_share below 1 with jumps", "equity_share", "model=bates")
FOURIER = Method(
    _STRIPS_OF_OPTIONS | _SHARES_ON_DATES | _AFFINE_MODELS | _ANY_INTEREST | {"has_died"},
    _each(
        "a fee that is capped, floored or linked to the VIX itself",
        ("model=heston", "model=bates"),
        "multiplier",
        ("fee_floor", "fee_cap", "fee_link=vix"),
    )
    | _each(
        "a base_fee_schedule with a linked fee's floor or cap",
        "base_fee_schedule",
        "multiplier",
        ("fee_floor", "fee_cap"),
    )
    | _each("a linked fee on dates", "multiplier", "fee_frequency")
    | _each("lapses with a charge that varies", _LAPSES, "surrender_charge_slope")
    | _each("two lives with continuous lapses", "second_mortality", _LAPSES, "no lapse_frequency")
    | _each("a rate_correlation with a stochastic variance", ("model=heston", "model=bates"), "rate_correlation")
    | _each("an income benefit with a rate_volatility", "annuity_rate", "rate_volatility")
    | _FUND_WITH_JUMPS,
    _transform_limit,
)
GRID = Method(
    _STRIPS_OF_OPTIONS | _SHARES_ON_DATES | _ONE_AXIS | _ALL_MODELS | _ZERO_CURVE,
    # The grid needs a ratcheted policy to be a larger copy of itself,
    _each("a ratchet with deposits", _RATCHETS, "deposit")
    | _each("a ratchet with a fee barrier", _RATCHETS, "fee_barrier")
    | _each("a ratchet with capped earnings", _RATCHETS, "earnings_share", "earnings_cap")
    | _each("a ratchet with a rollup_cap", _RATCHETS, "rollup_cap")
    | _each("a ratchet with a simple or separate roll-up", _RATCHETS, ("rollup_type=simple", "rollup_type=separate"))
    | _each("a ratchet with charges on the premium", _RATCHETS, "charged_premium")
    | _each("a ratchet with a death base of its own", _RATCHETS, ("death_base", "death_rollup_base"))
    # its bases to be certain otherwise,
    | _each("withdrawals with a death base of its own", "withdrawals", ("death_base", "death_rollup_base"))
    | _each("deposits with a death base of its own", "deposit", "has_death_base", "withdrawals")
    | _each("a gmwb with a withdrawal_utilization", ("rider=gmwb", "rider=gmwb+gmdb"), "withdrawal_utilization")
    # and an account that a fee has emptied to stay so.
    | _each("renewals with lapses and a fee on the base", "renewal_term", _LAPSES, _ON_THE_BASE)
    | _each("a fee barrier with a fee on the base", "fee_barrier", _ON_THE_BASE)
    | _each("optimal surrender with deposits", "optimal_surrender", "deposit")
    | _each("optimal surrender with charges on the premium", "optimal_surrender", "charged_premium")
    | _FUND_WITH_JUMPS,
)
CHOICES_ON_GRID = Method(
    _BESIDE_CHOICES | _QUALIFIERS | _ALL_MODELS | _ZERO_CURVE,
    {**GRID.not_together, **_each("a gmwb with a ratchet", "rider=gmwb", "ratchet_frequency")},
    _choice_limit,
)
CHAIN = Method(GRID.handles, GRID.not_together, _chain_limit)
PROJECTION = Method(_PROJECTED | _ALL_MODELS | _ANY_INTEREST | {"scenarios"})
PARTICLES = Method(
    _PROJECTED | _listing("model=heston model=bates model=four-halves") | _ANY_INTEREST, {}, _particle_limit
)
MOMENTS = Method(
    _STRIPS_OF_OPTIONS | {"model=black-scholes"},
    _each(
        "lapses with surrender charges",
        "lapse_force",
        ("surrender_charges", "surrender_charge_rate", "surrender_charge_slope"),
    ),
)
HEDGE = Method(_MATURITY_GUARANTEE | _AFFINE_MODELS | _ZERO_CURVE | _listing("fee_barrier fee_resets fee_fixed_term"))

HEDGE_METHODS = {"simulation": HEDGE}
PLAIN_SIMULATION = {"simulation": PROJECTION}
SIMULATIONS = PLAIN_SIMULATION | {"weighted": PARTICLES, "branching": PARTICLES}
SURRENDER_METHODS = {"grid": GRID, "ctmc": CHAIN, "ctmc-full": CHAIN}
VALUE_METHODS = {"fourier": FOURIER} | SURRENDER_METHODS | SIMULATIONS
CHOICE_METHODS = {"grid": CHOICES_ON_GRID}
# Future values are read from a table by the account and the factor, which has no axis for the rate.
FUTURE_VALUE_METHODS = {"fourier": replace(FOURIER, handles=FOURIER.handles.difference(STOCHASTIC_RATES)), "grid": GRID}
PATH_METHODS = {"fourier": FOURIER, "grid": GRID, "simulation": Method(PROJECTION.handles - {"scenarios"})}
RISK_METHODS = {"lognormal": MOMENTS, "gamma": MOMENTS} | SIMULATIONS
_ONLY_ON_REQUEST = ("ctmc", "ctmc-full", "gamma", "weighted", "branching")


def choose(methods: Mapping[str, Method], requested: str, case: Case, purpose: str) -> str:
    """The method to use, or an error that names what stands in the way."""
    if requested != "auto":
        if requested not in methods:
            raise UnsupportedError(
                f"method is {requested}, which does not give {purpose}. Use auto, {', '.join(methods)}."
            )
        if obstacle := methods[requested].obstacle(case):
            raise UnsupportedError(f"method is {requested}, which cannot value {obstacle}. Try method = auto.")
        return requested
    reasons = []
    for name, method in methods.items():
        if name not in _ONLY_ON_REQUEST:
            if (obstacle := method.obstacle(case)) is None:
                return name
            reasons.append(f"{name} cannot value {obstacle}")
    raise UnsupportedError(f"No method gives {purpose} for this case: {'; '.join(reasons)}.")
