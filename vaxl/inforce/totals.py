"""What a run adds up to."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from vaxl.inforce.valuing import Valued

_MOST_LISTED = 12


def figure(name: str, amount: float) -> str:
    """A line of a printed table."""
    is_small = name == "error" and amount < 100
    return f"  {name:16}" + (f"{amount:>22.3g}" if is_small else f"{amount:>z22,.2f}")


class Totals:
    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._sums = names, [np.zeros(len(names))]
        self._reasons: Counter[str] = Counter()
        self._first: dict[str, str] = {}
        self._first_warning = ""
        self.count = self.failed = self._unvalued = self._warned = 0
        self._counted, self._is_weighted = 0.0, False
        self.notes: dict[str, None] = {}
        self.error: float | None = None  # the totals', where it is known better than as the sum of the policies'

    def add(self, valued: Valued) -> None:
        missing = np.isnan(valued.numbers)
        failing = np.flatnonzero(missing.any(axis=1)).tolist()
        self.count, self.failed = self.count + len(valued.ids), self.failed + len(failing)
        self._unvalued += int(missing[:, 0].sum())
        self._warned += sum(map(bool, valued.messages)) - len(failing)
        if self._warned and not self._first_warning:
            row = next(row for row, text in enumerate(valued.messages) if text and not missing[row].any())
            self._first_warning = f"for {valued.ids[row]}: {valued.messages[row]}"
        self._sums.append(np.nansum(valued.numbers * valued.counts[:, None], axis=0))
        counts = valued.counts[~missing[:, 0]]
        self._counted, self._is_weighted = self._counted + counts.sum(), self._is_weighted or bool((counts != 1).any())
        self.notes |= dict.fromkeys(valued.notes[: max(100 - len(self.notes), 0)])
        for row in failing:
            if (reason := valued.messages[row]) in self._reasons or len(self._reasons) < _MOST_LISTED:
                self._reasons[reason] += 1
                self._first.setdefault(reason, valued.ids[row])

    @property
    def heading(self) -> str:
        weights = f", weighted by a policy_count of {self._counted:,.10g} in all" if self._is_weighted else ""
        left_out = f", which leave out the other {self._unvalued:,}" if self._unvalued else ""
        return f"Valued {self.count - self._unvalued:,} of {self.count:,} policies. Their totals{weights}{left_out}:"

    @property
    def sums(self) -> dict[str, float]:
        """Delta and gamma are by each policy's own account, so they do not add."""
        by_name = zip(self._names, zip(*self._sums, strict=True), strict=True)
        found = {name: math.fsum(parts) for name, parts in by_name if not name.endswith(("delta", "gamma"))}
        return found if self.error is None else found | {"error": self.error}

    def lines(self, after_sums: Sequence[str] = ()) -> list[str]:
        lines = [self.heading, *(figure(name, total) for name, total in self.sums.items()), *after_sums]
        if self._warned:
            lines.append(f"With a warning in their message: {self._warned:,}. The first is {self._first_warning}")
        if self.failed:
            lines.append(f"Not valued{'' if self.failed == self._unvalued else ', or without Greeks'}: {self.failed:,}")
            lines += [f"  {count:,} (first {self._first[why]}): {why}" for why, count in self._reasons.most_common()]
            if others := self.failed - self._reasons.total():
                lines.append(f"  {others:,} for other reasons, which the message column gives")
        return lines
