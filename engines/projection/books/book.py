"""Adds up a book's policies, a slab of scenarios at a time."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple

import numpy as np

from engines.contract.running.calendar import Schedule
from engines.contract.running.records import STEP
from engines.contract.running.stages import ROWS, STRIDE
from engines.contract.terms import SAME_TIME, Terms
from engines.numerics import progress, threads
from engines.numerics.lanes import aligned
from engines.numerics.random import BLOCK
from engines.projection.books.ledger import COLUMNS, LINES, PARTS, RESULTS, Holding, Ledger, Scratch, add_policy
from engines.projection.books.scenarios import NO_ANNUITIES, SLAB, BookScenarios

ONE_FUND = np.ones(1)
_PIECE = 64  # members in one piece of work


class Member(NamedTuple):
    """One row of a book."""

    schedule: Schedule
    reads: frozenset[str]  # as `market_reads` gives them
    policy_count: float = 1.0
    funds: np.ndarray = ONE_FUND  # the account's share in each


def years_of(terms: Terms) -> int:
    """From the valuation date, with any part of a year at the end."""
    return max(math.ceil(terms.years_left - SAME_TIME), 1)


class Bookkeeper:
    """Keeps the ledger of the slab that starts at a scenario. It serves one thread."""

    def __init__(self, scenarios: BookScenarios, first: int) -> None:
        self._scenarios, self._first, self._years = scenarios, first, 0
        self.paths, most_years = min(SLAB, scenarios.size - first), math.ceil(scenarios.times[-1]) + 1
        self._ledger = Ledger(np.zeros((most_years, len(COLUMNS))), aligned(most_years, SLAB), aligned(PARTS, SLAB))
        self._scratch = Scratch(
            block=aligned(ROWS, STRIDE),
            steps=np.zeros(len(scenarios.times), STEP),
            level=aligned(2, BLOCK),
            lines=np.zeros(len(LINES)),
            values=aligned(PARTS, SLAB),
        )

    def add(self, member: Member) -> np.ndarray:
        """Gives the moments of one such policy's results, as `add_policy` fills them."""
        scenarios, schedule, terms = self._scenarios, member.schedule, member.schedule.terms
        served, steps = scenarios.serve(self._first, terms, member.reads), scenarios.steps(terms)
        holding = Holding(
            policy_count=float(member.policy_count),
            funds=member.funds,
            equity_share=1.0 if scenarios.share_within(terms) != 1 else float(terms.equity_share),
            annuities=scenarios.annuities(served, self._first, terms) if terms.annuity_rate and steps else NO_ANNUITIES,
        )
        moments, times = np.empty((2, len(RESULTS))), scenarios.times[: steps + 1]
        add_policy(
            schedule.record, schedule.calendar, times, holding, served.slab, self._scratch, self._ledger, moments
        )
        self._years = max(self._years, years_of(terms))
        return moments

    @property
    def ledger(self) -> Ledger:
        columns, outgo, values = self._ledger
        return Ledger(columns[: self._years], outgo[: self._years, : self.paths].copy(), values[:, : self.paths])


def added(first: Ledger, second: Ledger) -> Ledger:
    """Two books' ledgers on the same scenarios."""

    def total(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        shorter, longer = sorted((one, other), key=len)
        longer = longer.copy()
        longer[: len(shorter)] += shorter
        return longer

    return Ledger(*map(total, first, second))


def joined(ledgers: Sequence[Ledger]) -> Ledger:
    """One book's ledgers on successive slabs."""
    columns, outgo, values = zip(*ledgers, strict=True)
    return Ledger(np.sum(columns, axis=0), np.hstack(outgo), np.hstack(values))


def ledgers_by_slab(members: Sequence[Member], scenarios: BookScenarios) -> Iterator[Ledger]:
    """On the thread pool. The longest policies go first, so that a slab is made once."""

    def order(member: Member) -> tuple[float, float]:
        return scenarios.share_within(member.schedule.terms), -member.schedule.terms.years_left

    def work(item: tuple[int, int]) -> Ledger:
        keeper = Bookkeeper(scenarios, item[0])
        for member in ordered[item[1] : item[1] + _PIECE]:
            keeper.add(member)
        return keeper.ledger

    ordered, firsts, starts = sorted(members, key=order), range(0, scenarios.size, SLAB), range(0, len(members), _PIECE)
    pieces = threads.in_order(work, ((first, start) for first in firsts for start in starts))
    with progress.task("Projecting", scenarios.size, "scenarios") as advance:
        for _ in firsts:
            ledger = reduce(added, islice(pieces, len(starts)))
            advance(ledger.outgo.shape[1])
            yield ledger


def means_and_errors(moments: np.ndarray, paths: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """As [member, result], from moments as [slab, member, mean or squares, result] and each slab's paths."""
    weights, size = np.array(paths)[:, None, None], sum(paths)
    means = (weights * moments[:, :, 0]).sum(axis=0) / size
    squares = (moments[:, :, 1] + weights * (moments[:, :, 0] - means) ** 2).sum(axis=0)
    return means, np.sqrt(np.maximum(squares, 0) / size / max(size - 1, 1))
