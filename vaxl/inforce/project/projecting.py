"""Projects one chunk of policies. The same code runs on a local thread and on a cluster's worker."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from engines.case import Case
from engines.contract.terms import SAME_TIME
from engines.errors import ConvergenceError, InputError, VaxlError
from engines.markets.real_world import RealWorld
from engines.projection.books.book import ONE_FUND, Bookkeeper, Member, joined, means_and_errors
from engines.projection.books.ledger import RESULTS, Ledger
from engines.projection.books.scenarios import SLAB, BookScenarios
from engines.projection.discounting import check_discounts
from vaxl.inforce.files.spool import Chunk
from vaxl.inforce.job import Job, read_chunk, refuse_mixed_scales, sorted_warnings
from vaxl.inforce.project.basis import Basis
from vaxl.inforce.valuing import VALUES, Valued
from vaxl.inputs.book import as_book, each_policy, read_policy
from vaxl.inputs.cells import cell_error
from vaxl.inputs.given import Given
from vaxl.valuation import books, on_scenarios, simulated

_OVERFLOW = ConvergenceError("The projection overflowed on these scenarios.")


@dataclass(frozen=True)
class Projected:
    valued: Valued
    ledgers: list[Ledger]  # on each of the basis's scenarios


@dataclass(frozen=True)
class Projecting:
    """The work of `vaxl project`."""

    job: Job
    basis: Basis

    def __call__(self, chunk: Chunk, stop: threading.Event | None = None) -> Projected:
        policies = _Policies(self.job, self.basis, chunk)
        # Each policy is projected as it is read. Reading holds Python's lock, and so threads seldom wait for it.
        found = [_project(policies.read(), self.basis.scenarios[0], stop)]
        found += [_project(policies.members.values(), one, stop) for one in self.basis.scenarios[1:]]
        is_finite = np.all([np.isfinite(errors).all(axis=1) for _, _, errors in found], axis=0)
        if not is_finite.all():  # the ledgers are spoilt
            for row in np.array(list(policies.members))[~is_finite].tolist():
                policies.refuse(row, _OVERFLOW)
            found = [_project(policies.members.values(), one, stop) for one in self.basis.scenarios]

        (_, means, errors), rows = found[0], list(policies.members)
        numbers, counts = np.full((len(chunk.ids), len(VALUES)), np.nan), np.ones(len(chunk.ids))
        numbers[rows] = np.column_stack((means[:, :2], means[:, 0] - means[:, 1], errors.max(axis=1))) + 0.0
        counts[rows] = [member.policy_count for member in policies.members.values()]
        valued = Valued(chunk.ids, numbers, policies.messages, list(policies.notes), counts)
        return Projected(valued, [ledger for ledger, _, _ in found])


def _project(
    members: Iterable[Member], scenarios: BookScenarios, stop: threading.Event | None
) -> tuple[Ledger, np.ndarray, np.ndarray]:
    """The members' ledger, and their means and errors as [member, result]."""
    ledgers, moments = [], []
    for first in range(0, scenarios.size, SLAB):
        keeper, seen, own = Bookkeeper(scenarios, first), [], []
        for member in members:
            if stop and stop.is_set():
                raise InterruptedError
            own.append(keeper.add(member))
            seen.append(member)
        members = seen
        ledgers.append(keeper.ledger)
        moments.append(np.reshape(own, (-1, 2, len(RESULTS))))
    with np.errstate(all="ignore"):
        return joined(ledgers), *means_and_errors(np.array(moments), [one.outgo.shape[1] for one in ledgers])


class _Policies:
    """A chunk's. `members` are those that can be projected, by row."""

    def __init__(self, job: Job, basis: Basis, chunk: Chunk) -> None:
        self._basis, self._inputs = basis, read_chunk(job, chunk)
        self.members: dict[int, Member] = {}
        self.messages, self.notes = [""] * len(chunk.ids), dict.fromkeys(self._inputs.notes)

    def refuse(self, row: int, failure: VaxlError) -> None:
        self.members.pop(row, None)
        self.messages[row] = str(cell_error(failure))

    def read(self) -> Iterator[Member]:
        for row, entries in each_policy(list(map(as_book, self._inputs.entries))):
            try:
                with np.errstate(all="ignore"):
                    member = self.members[row] = self._member(row, Given(entries))
            except VaxlError as failure:
                self.refuse(row, failure)
            else:
                yield member

    def _member(self, row: int, given: Given) -> Member:
        basis = self._basis
        refuse_mixed_scales(given)
        case, count = read_policy(given, basis.steps_a_year)
        books.check_policy(case, basis.settings)
        member = books.member(case, count, self._shares_in_funds(row))
        slips, shared = sorted_warnings(given)
        warnings = [self._inputs.warnings.get(row, ""), *(slip.message for slip in slips)]
        if basis.steps_a_year:
            self._check_on_model(case, member, basis.steps_a_year)
            warnings += simulated.warnings(case, basis.settings, "simulation", RealWorld())
        self.messages[row] = " ".join(warnings).strip()
        self.notes |= dict.fromkeys(shared)
        return member

    def _check_on_model(self, case: Case, member: Member, steps_a_year: int) -> None:
        on_scenarios.check_dates(member.schedule, steps_a_year, "steps_per_year")
        check_discounts(case, self._basis.size, "this value")
        for scenarios in self._basis.scenarios:
            if case.terms.years_left > scenarios.times[-1] + SAME_TIME:
                raise InputError(f"steps_per_year is {steps_a_year}, which gives this policy too many steps. Lower it.")
            if case.benefits_follow_account or case.charges_follow_account:
                books.check_reach(case, scenarios, "this value")

    def _shares_in_funds(self, row: int) -> np.ndarray:
        """An empty account has an equal share in each, for any money that is paid into it."""
        if self._inputs.funds is None:
            return ONE_FUND
        amounts = self._inputs.funds[row]
        return amounts / total if (total := amounts.sum()) > 0 else np.full(len(amounts), 1 / len(amounts))
