"""What a run adds up to."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from vaxl.inforce.valuing import Valued

_MOST_LISTED = 12


class Totals:
    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._sums = names, [np.zeros(len(names))]
        self._reasons: Counter[str] = Counter()
        self._first: dict[str, str] = {}
        self.count = self.failed = self._unvalued = self._warned = 0
        self.notes: dict[str, None] = {}

    def add(self, valued: Valued) -> None:
        missing = np.isnan(valued.numbers)
        failing = np.flatnonzero(missing.any(axis=1)).tolist()
        self.count, self.failed = self.count + len(valued.ids), self.failed + len(failing)
        self._unvalued += int(missing[:, 0].sum())
        self._warned += sum(map(bool, valued.messages)) - len(failing)
        self._sums.append(np.nansum(valued.numbers, axis=0))
        self.notes |= dict.fromkeys(valued.notes[: max(100 - len(self.notes), 0)])
        for row in failing:
            if (reason := valued.messages[row]) in self._reasons or len(self._reasons) < _MOST_LISTED:
                self._reasons[reason] += 1
                self._first.setdefault(reason, valued.ids[row])

    def lines(self) -> list[str]:
        lines = [f"Valued {self.count - self._unvalued:,} of {self.count:,} policies. Their totals:"]
        for name, parts in zip(self._names, zip(*self._sums, strict=True), strict=True):
            if not name.endswith(("delta", "gamma")):  # these are by each policy's own account, so they do not add
                total = math.fsum(parts)
                lines.append(f"  {name:16}" + (f"{total:>22.3g}" if name == "error" else f"{total:>z22,.2f}"))
        if self._warned:
            lines.append(f"With a warning in their message: {self._warned:,}.")
        if self.failed:
            lines.append(f"Not valued{'' if self.failed == self._unvalued else ', or without Greeks'}: {self.failed:,}")
            lines += [f"  {count:,} (first {self._first[why]}): {why}" for why, count in self._reasons.most_common()]
            if others := self.failed - self._reasons.total():
                lines.append(f"  {others:,} for other reasons, which the message column gives")
        return lines
