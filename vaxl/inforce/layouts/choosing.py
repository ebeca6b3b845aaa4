"""Finds a file's header and its layout, after `--column` and `--ignore` have had their say."""

from collections.abc import Sequence

from engines.errors import InputError
from vaxl.catalogue.parameter import spelling
from vaxl.inforce.headings import known_as, nearest
from vaxl.inforce.layouts.funds import fund_named
from vaxl.inforce.layouts.lookalikes import synonym
from vaxl.inforce.layouts.mapped import Purpose
from vaxl.inforce.layouts.model_points import ModelPointLayout, is_model_points
from vaxl.inforce.layouts.own import Layout
from vaxl.inforce.layouts.synthetic import SyntheticLayout, is_synthetic
from vaxl.inputs.labels import Label, split_unit
from vaxl.inputs.numbers import unit_named


def layout_of(header: list[str]) -> type[Layout]:
    return SyntheticLayout if is_synthetic(header) else ModelPointLayout if is_model_points(header) else Layout


class Headings:
    """`renamed` are texts such as "Chg=base_fee (bp)"."""

    def __init__(self, renamed: Sequence[str], ignored: Sequence[str], purpose: Purpose) -> None:
        self.purpose, self._ignored = purpose, ignored
        self._targets: dict[str, Label] = {}
        for text in renamed:
            heading, _, name = (part.strip() for part in text.rpartition("="))
            if not heading or not name:
                raise InputError(f"'{text}' must be HEADING=PARAMETER, as in --column \"Fund total=account\"")
            if self._meaning(heading) and not self._meaning(name):  # as `--table` has them
                heading, name = name, heading
            if (label := self._meaning(name)) is None:
                advice = f"Did you mean {guess}?" if (guess := nearest(name)) else "docs/formulas.md lists them"
                raise InputError(f"{name} is not a parameter. {advice}")
            if spelling(heading) in map(spelling, (*self._targets, *ignored)):
                raise InputError(f"{heading} is named twice")
            if label.name in (target.name for target in self._targets.values()):
                raise InputError(f"two columns are given for {label.name}")
            self._targets[heading] = label

    def _meaning(self, text: str) -> Label | None:
        return fund_named(text, self.purpose.funds) or known_as(text)

    def _target(self, text: str) -> Label | None:
        stem, unit = split_unit(text)
        for heading, label in self._targets.items():
            if spelling(heading) in (spelling(text), spelling(stem)):
                return Label(label.name, label.unit or (unit if unit and unit_named(unit) else None))
        return None

    def count_known(self, texts: list[str]) -> int:
        """Of a row's texts, how many can head a column."""
        if layout_of(texts) is not Layout:
            return len(texts)
        return sum(bool(self._target(text) or self._meaning(text) or synonym(text)) for text in texts if text)

    def as_meant(self, header: list[str]) -> list[str]:
        """A column that is ignored, or whose parameter another has been given, has no heading."""
        if absent := [name for name in self._ignored if spelling(name) not in map(spelling, header)]:
            raise InputError(f"it has no column {absent[0]} to ignore")
        ignored = set(map(spelling, self._ignored))
        targets = [None if spelling(text) in ignored else self._target(text) for text in header]
        names = [label.name for label in targets if label]
        for heading, label in self._targets.items():
            if (count := names.count(label.name)) != 1:
                raise InputError(
                    f"it has {'more than one' if count else 'no'} column {heading} to read as {label.name}"
                )

        def meant(text: str, target: Label | None) -> str:
            if target:
                return f"{target.name} ({target.unit})" if target.unit else target.name
            if spelling(text) in ignored:
                return ""
            return "" if (label := self._meaning(text)) and label.name in names else text

        return list(map(meant, header, targets))
