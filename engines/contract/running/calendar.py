"""A policy's dates, and its steps between them. Times are policy times."""

import math
from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from engines.contract import annuities, mortality, riders
from engines.contract.life_table import LifeTable
from engines.contract.running.records import RULES, STEP, terms_record, terms_records
from engines.contract.running.stages import due_bits
from engines.contract.schedule import EVERY_STEP, Stage
from engines.contract.state import Step
from engines.contract.terms import MOST_MULTIPLIER_ROWS, SAME_TIME, Terms
from engines.markets.curve import Curve
from engines.numerics.arrays import Column
from engines.numerics.compiled import borrowing, inlined, kernel, routine, shared

_NOTHING, _NO_TABLE = np.empty(0), np.empty((3, 0))
# Beyond being at their defaults or not, these have no bearing on which rules apply and when.
_AMOUNTS_AND_TABLES = {field.name: field.default for field in fields(Terms) if field.type in (float, LifeTable | None)}
del _AMOUNTS_AND_TABLES["renewal_term"]
_AMOUNTS_AND_TABLES |= {"withdrawals": (), "base_fee_schedule": ()}
_MOST_KNOWN = 4096
_known_dates: dict[tuple[object, ...], np.ndarray] = {}
_CONTINUOUS = EVERY_STEP.frequency


class Calendar(NamedTuple):
    """All that a kernel needs of the terms, besides their numbers. Lists are by policy year."""

    dates: np.ndarray  # for each rule that applies: the fields of its schedule.Dates, and its number
    death_rates: np.ndarray  # by age, from first_age
    first_age: float
    second_death_rates: np.ndarray
    second_first_age: float
    withdrawals: np.ndarray
    base_fees: np.ndarray
    surrender_charges: np.ndarray
    lapse_forces: np.ndarray
    lapse_multipliers: np.ndarray  # [ratio, multiplier or slope to the next, row], as a step holds them
    annuity: float


def _listed(amounts: tuple[float, ...]) -> np.ndarray:
    return np.array(amounts, float) if amounts else _NOTHING


def _multiplier_table(rows: tuple[tuple[float, float], ...]) -> np.ndarray:
    ratios, multipliers = np.transpose([*rows, *[rows[-1]] * (MOST_MULTIPLIER_ROWS - len(rows))])
    slopes = np.zeros(MOST_MULTIPLIER_ROWS)
    slopes[: len(rows) - 1] = np.diff(multipliers[: len(rows)]) / np.diff(ratios[: len(rows)])
    return np.array([ratios, multipliers, slopes])


def annuity_value(terms: Terms, curve: Curve) -> float:
    """Of an income benefit's annuity of 1 a year, at `term`, on the curve's forward rates."""
    payments = annuities.payments(terms)
    interest = curve.interest(terms.years_left + np.arange(len(payments)))
    return float((payments * np.exp(interest[0] - interest)).sum())


def _dates_of(terms: Terms) -> np.ndarray:
    """Asking every rule takes longer than a transform, so policies of one shape share the answer."""
    given, defaults = vars(terms), _AMOUNTS_AND_TABLES
    shape = *given, *(value != defaults[name] if name in defaults else value for name, value in given.items())
    if (dates := _known_dates.get(shape)) is None:
        if len(_known_dates) >= _MOST_KNOWN:
            _known_dates.clear()
        rows = ((*one.when(terms), number) for number, one in enumerate(RULES))
        dates = _known_dates[shape] = np.array([row for row in rows if any(row[:-1])], float)
    return dates


def calendar_of(terms: Terms, curve: Curve | None) -> Calendar:
    first, second = terms.mortality, terms.second_mortality
    return Calendar(
        dates=_dates_of(terms),
        death_rates=first.array if first else _NOTHING,
        first_age=float(first.first_age) if first else 0.0,
        second_death_rates=second.array if second else _NOTHING,
        second_first_age=float(second.first_age) if second else 0.0,
        withdrawals=_listed(terms.withdrawals),
        base_fees=_listed(terms.base_fee_schedule),
        surrender_charges=_listed(terms.surrender_charges),
        lapse_forces=-np.log1p(-_listed(terms.lapse_rates)) if terms.lapse_rates else _NOTHING,
        lapse_multipliers=_multiplier_table(terms.lapse_multipliers) if terms.lapse_multipliers else _NO_TABLE,
        annuity=annuity_value(terms, curve) if terms.annuity_rate and curve else math.nan,
    )


def market_reads(terms: Terms, stages: Collection[Stage] = tuple(Stage)) -> set[str]:
    """Which of the step's "variance" and "vix_squared" the policy's rules read, in some stages or in all."""
    return {name for one in RULES for name in one.reads(terms) if one.stage in stages and any(one.when(terms))}


def has_added_rules(terms: Terms) -> bool:
    """Whether any rule from `riders/` applies. Nothing may be assumed of what those pay."""
    return any(one.function.__module__.startswith(riders.__name__) and any(one.when(terms)) for one in RULES)


@shared
def on_date(time: Column, frequency: float) -> bool | np.ndarray:
    """Whether a time is one of so many dates a year, counted from issue."""
    return (frequency > 0) & (np.abs(time * frequency - np.rint(time * frequency)) <= SAME_TIME * frequency)


@inlined
def _date_after(time: float, frequency: float) -> float:
    return (math.floor((time + SAME_TIME) * frequency) + 1) / frequency


@inlined
def next_date(terms: Terms, calendar: Calendar, time: float) -> float:
    """The first later time at which a rule is due, a yearly amount changes, or the policy ends."""
    date = terms.term
    for number in range(len(calendar.dates)):
        if calendar.dates[number, 0] > 0:
            date = min(date, _date_after(time, calendar.dates[number, 0]))
    continuing = max(len(calendar.withdrawals), len(calendar.lapse_forces), len(calendar.base_fees))
    last_change = max(continuing - 1, len(calendar.surrender_charges))
    if _date_after(time, 1) <= last_change:
        date = min(date, _date_after(time, 1))
    if terms.withdrawal_start > time + SAME_TIME:
        date = min(date, terms.withdrawal_start)
    return date if date < terms.term - SAME_TIME else terms.term


@inlined
def next_birthday(terms: Terms, calendar: Calendar, time: float) -> float:
    """When the rate of mortality next changes."""
    first = _date_after(terms.age + time, 1) - terms.age if len(calendar.death_rates) else math.inf
    second = _date_after(terms.second_age + time, 1) - terms.second_age
    return min(first, second) if len(calendar.second_death_rates) else first


@routine
def _one_of_two(rates: np.ndarray, age_at_issue: float, terms: Terms, step: Step) -> tuple[float, float, float]:
    """As `mortality.second_deaths_over` is given it. The age counts from the table's first."""
    dead = mortality.deaths_over(rates, age_at_issue + terms.both_alive_at, step.start - terms.both_alive_at)[0]
    chance, stay = mortality.deaths_over(rates, age_at_issue + step.start, step.years)
    return dead, chance, stay


@inlined
def stretch(step: Step, terms: Terms, calendar: Calendar, start: float, years: float) -> None:
    """Moves a step to other times between the same two dates."""
    step.start, step.years = start, years
    age, second_age = terms.age - calendar.first_age, terms.second_age - calendar.second_first_age
    if len(calendar.second_death_rates):
        step.death_chance, step.dying_stay = mortality.second_deaths_over(
            _one_of_two(calendar.death_rates, age, terms, step),
            _one_of_two(calendar.second_death_rates, second_age, terms, step),
        )
    else:
        step.death_chance, step.dying_stay = mortality.deaths_over(calendar.death_rates, age + start, years)


@inlined
def _continuing(listed: np.ndarray, year: int, otherwise: float) -> float:
    return listed[min(year, len(listed) - 1)] if len(listed) else otherwise


@inlined
def _ending(listed: np.ndarray, year: int) -> float:
    return listed[year] if year < len(listed) else 0.0


@borrowing
def describe(step: Step, terms: Terms, calendar: Calendar, start: float, years: float) -> None:
    """Fills in a step, with a market that stands still."""
    stretch(step, terms, calendar, start, years)
    step.growth, step.discount, step.annuity = 1.0, 1.0, calendar.annuity

    end = start + years
    year, closing_year = int(start + SAME_TIME), int(end + SAME_TIME)  # an anniversary starts a year
    step.withdrawal = (
        _continuing(calendar.withdrawals, year, 0.0) if start + SAME_TIME > terms.withdrawal_start else 0.0
    )
    step.listed_fee = _continuing(calendar.base_fees, year, 0.0)
    step.closing_fee = _continuing(calendar.base_fees, closing_year, 0.0)
    step.listed_charge = _ending(calendar.surrender_charges, year)
    step.closing_charge = _ending(calendar.surrender_charges, closing_year)
    step.lapse_force = _continuing(calendar.lapse_forces, year, terms.lapse_force)
    for row in range(calendar.lapse_multipliers.shape[1]):
        step.lapse_ratios[row], step.lapse_multipliers[row] = (
            calendar.lapse_multipliers[0, row],
            calendar.lapse_multipliers[1, row],
        )
        step.lapse_slopes[row] = calendar.lapse_multipliers[2, row]

    step.due = 0
    for row in range(len(calendar.dates)):
        frequency, at_end, in_arrears = calendar.dates[row, 0], calendar.dates[row, 1], calendar.dates[row, 2]
        is_due = frequency == _CONTINUOUS or (frequency > 0 and bool(on_date(end, frequency)))
        if end > terms.term - SAME_TIME:  # a policy that has ended has had its flows, and awaits only its benefit
            is_due = at_end > 0 or (is_due and in_arrears > 0 and years > SAME_TIME)
        step.due |= (1 << int(calendar.dates[row, 3])) if is_due else 0


@kernel
def _fill_dates(all_terms: np.ndarray, calendar: Calendar, out: np.ndarray) -> int:
    terms, count = all_terms[0], 0
    time = terms.elapsed
    while time < terms.term:
        time = out[count] = next_date(terms, calendar, time)
        count += 1
    return count


@kernel
def _fill_steps(all_terms: np.ndarray, calendar: Calendar, times: np.ndarray, steps: np.ndarray) -> None:
    for number in range(len(steps)):
        describe(steps[number], all_terms[0], calendar, times[number], times[number + 1] - times[number])


class Schedule:
    """One policy's terms, ready for kernels."""

    def __init__(
        self, terms: Terms, curve: Curve | None = None, columns: Mapping[str, np.ndarray] | None = None
    ) -> None:
        """An income benefit is NaN without the `curve`.

        With a table's `columns` there is a record for each row. The rows must have the same needs.
        """
        self.terms, self.calendar = terms, calendar_of(terms, curve)
        self.record = terms_records(terms, columns) if columns else terms_record(terms)

    def key_times(self, *more: np.ndarray) -> np.ndarray:
        """The valuation date, the end, and the times between them that steps must not straddle, `more` included."""
        terms, frequencies = self.terms, self.calendar.dates[:, 0]
        dates = np.empty((int(frequencies[frequencies > 0].sum()) + 3) * (math.ceil(terms.years_left) + 2))
        inner = np.concatenate((dates[: _fill_dates(self.record, self.calendar, dates)], *more))
        inner = np.sort(inner[(inner > terms.elapsed + SAME_TIME) & (inner < terms.term - SAME_TIME)])
        distinct = inner[np.diff(inner, prepend=-1.0) > SAME_TIME]
        return np.concatenate(([terms.elapsed], distinct, [terms.term]))

    def next_date_of(self, *stages: Stage) -> float:
        """When a rule of one of those stages is first due, or else the policy's end."""
        times = self.key_times()
        return float(np.min(times[1:][self.steps(times)["due"] & due_bits(*stages) > 0], initial=times[-1]))

    def birthdays(self) -> np.ndarray:
        """The times, while the policy is in force, at which the rate of mortality changes."""
        terms = self.terms
        ages = [
            age for age, table in ((terms.age, terms.mortality), (terms.second_age, terms.second_mortality)) if table
        ]
        whole = (np.arange(math.floor(age + terms.elapsed) + 1, math.ceil(age + terms.term)) - age for age in ages)
        return np.concatenate((_NOTHING, *whole))

    def steps(self, times: np.ndarray) -> np.ndarray:
        """A STEP record from each time to the next."""
        steps = np.zeros(len(times) - 1, STEP)
        _fill_steps(self.record, self.calendar, np.ascontiguousarray(times), steps)
        return steps
