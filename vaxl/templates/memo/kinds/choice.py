"""Chooses among the four fee structures, and says what the choice costs the customer."""

from collections.abc import Sequence
from dataclasses import dataclass

from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import phrases
from vaxl.templates.memo.kinds.phrases import called
from vaxl.templates.memo.outline import Opening
from vaxl.templates.workbooks.structures import CALM_VIX, RATE_AT, SHARE, STRESSED_VIX, STRUCTURES

_SAME_SHARE = 0.02  # rounded multipliers leave the shares this far apart at most


@dataclass(frozen=True)
class Choice:
    """Structures are known by their places. The simplest with a fair fee is the one to beat."""

    simplest: int
    best: int
    rivals: tuple[int, ...]  # the others that cannot be told from the best
    least_difference: float  # between the best and the simplest, that would count

    @property
    def is_change(self) -> bool:
        return self.best != self.simplest


def priced(figures: Figures) -> list[int]:
    """The structures that have a fair fee."""
    return [index for index, one in enumerate(STRUCTURES) if not isinstance(figures.value(one.fair), str)]


def choose(figures: Figures, costs: Sequence[float], errors: Sequence[float]) -> Choice:
    """A structure wins only by more than the errors and the materiality. Of equals, the customer's mildest wins."""
    candidates, material = priced(figures), phrases.materiality(figures)

    def least_difference(first: int, second: int) -> float:
        return max(material, errors[first] + errors[second])

    def beats(first: int, second: int) -> bool:
        return costs[second] - costs[first] > least_difference(first, second)

    simplest, cheapest = candidates[0], min(candidates, key=costs.__getitem__)
    winners = [index for index in candidates if beats(index, simplest) and not beats(cheapest, index)]
    highest_rates = _row(figures, RATE_AT(STRESSED_VIX)) or costs
    best = min(winners, key=highest_rates.__getitem__, default=simplest)
    rivals = tuple(index for index in candidates if index != best and not (beats(index, best) or beats(best, index)))
    return Choice(simplest, best, rivals, least_difference(best if winners else cheapest, simplest))


def _row(figures: Figures, label: str) -> list[float]:
    """Empty for a workbook of the first release, which lacks some rows."""
    table = figures.grid("ComparisonTable")
    return table.numbers(label) if label in table.column(0) else []


def fee_range(figures: Figures, index: int) -> str | None:
    """The rates that the customer pays in calm and in stressed markets."""
    if not _row(figures, RATE_AT(CALM_VIX)):
        return None
    return " to ".join(dict.fromkeys(f"{_row(figures, RATE_AT(vix))[index]:.2%}" for vix in (CALM_VIX, STRESSED_VIX)))


def fee_figures(figures: Figures, index: int) -> dict[str, str]:
    found = {"Fair base fee, a year": figures.text(STRUCTURES[index].fair)}
    if index and (span := fee_range(figures, index)):
        found[f"Customer's rate, from a VIX of {CALM_VIX} to {STRESSED_VIX}"] = span.replace("% to ", "–")
    return found


def customers_cost(figures: Figures, index: int) -> str:
    span = fee_range(figures, index)
    moves = f"runs from {span} a year as the VIX goes from {CALM_VIX} to {STRESSED_VIX}"
    moves = moves if span else "moves with the VIX"
    return f"The customer bears the cost: under {called(index)} the rate {moves}."


def why_best(choice: Choice, figures: Figures) -> str:
    """Why the choice fell as it did among structures that are close."""
    least = f"{phrases.money(choice.least_difference)}, {phrases.LEAST_DIFFERENCE}"
    others = [index for index in priced(figures) if index != choice.best]
    if not others:
        return "No other structure has a fair fee."
    if not choice.is_change:
        start = "The structures are alike: none" if len(choice.rivals) == len(others) else "No other structure"
        return f"{start} lowers that by more than {least}."
    text = f"The gain is more than {least}."
    if close := [called(index) for index in choice.rivals if index != choice.simplest]:
        text += f" It is about the same under {phrases.listed(close)}"
        stressed = _row(figures, RATE_AT(STRESSED_VIX))
        is_mildest = stressed and all(stressed[index] > stressed[choice.best] for index in choice.rivals if index)
        text += ", which can charge the customer more." if is_mildest else "."
    return text


def terms_of_comparison(figures: Figures) -> str:
    """Whether the structures stand on equal terms, and which have no fair fee."""
    candidates, shares = priced(figures), _row(figures, SHARE)
    linked = [shares[index] for index in candidates if index] if shares else []
    if not shares or (linked and max(linked) - min(linked) > _SAME_SHARE):
        text = "The multipliers do not put the linked fees on equal terms, so part of any gap is due to their sizes."
    elif len(linked) > 1:
        share = sum(linked) / len(linked)
        text = f"The linked fees are on equal terms: each takes {share:.0%} of its value from its link."
    else:
        text = ""
    if lacking := [called(index) for index in range(len(STRUCTURES)) if index not in candidates]:
        text += f" No base fee is fair under {phrases.listed(lacking)}, so the comparison goes on with the others."
    return text.strip()


def if_priced(sentences: phrases.Sentences) -> phrases.Sentences:
    return lambda figures: sentences(figures) if priced(figures) else ["With no fair fee, there is nothing to report."]


def no_fee_opening(figures: Figures) -> Opening:
    decision = f"Do not offer the guarantee on these terms: it has {phrases.NO_FEE}."
    return Opening(decision, phrases.contract_figures(figures) | {"Fair fixed fee": figures.text("FairFixedFee")})
