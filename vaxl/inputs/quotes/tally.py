"""Counts the quotes that are dropped, by reason."""

import numpy as np


class Tally:
    """A quote counts under the first reason that drops it."""

    def __init__(self, rows: np.ndarray) -> None:
        self.kept = np.ones(len(rows), dtype=bool)
        self._rows = rows
        self._dropped: dict[str, list[int]] = {}

    def drop(self, where: np.ndarray, reason: str) -> None:
        if (where := where & self.kept).any():
            self._dropped.setdefault(reason, []).extend(self._rows[where].astype(int).tolist())
            self.kept &= ~where

    def groups(self, keys: np.ndarray) -> list[np.ndarray]:
        """The indices of the kept quotes that share each key, in the keys' order."""
        kept = np.flatnonzero(self.kept)
        kept = kept[np.argsort(keys[kept], kind="stable")]
        return np.split(kept, np.flatnonzero(np.diff(keys[kept])) + 1) if len(kept) else []

    def drop_at(self, indices: np.ndarray, reason: str) -> None:
        where = np.zeros_like(self.kept)
        where[indices] = True
        self.drop(where, reason)

    def summary(self) -> str:
        """Empty if none was dropped."""
        if self.kept.all():
            return ""
        reasons = "; ".join(f"{len(rows):,} {reason}{_named(rows)}" for reason, rows in self._dropped.items())
        used, total = int(self.kept.sum()), len(self.kept)
        return f"Of {total:,} quotes, {used:,} are used and {total - used:,} dropped: {reasons}."


def _named(rows: list[int]) -> str:
    places = sorted(set(rows))
    return f" (row{'s' * (len(places) > 1)} {', '.join(map(str, places))})" if len(rows) <= 3 else ""
