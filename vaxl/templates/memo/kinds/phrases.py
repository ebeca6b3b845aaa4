"""Sentences that several kinds of memo share."""

import re
from collections.abc import Iterable, Mapping

from vaxl.templates.memo import wording
from vaxl.templates.memo.cautions import is_routine
from vaxl.templates.memo.figures import Figures
from vaxl.templates.workbooks.basis import STRUCTURES

_METHODS = {
    "fourier": "Fourier inversion",
    "grid": "finite differences",
    "ctmc": "a Markov chain",
    "simulation": "simulation",
}


def listed(items: Iterable[str]) -> str:
    *others, last = dict.fromkeys(items)
    return f"{', '.join(others)} and {last}" if others else last


def methods(names: Iterable[str]) -> str:
    return listed(_METHODS.get(name, name) for name in names)


def is_zero(text: str | None) -> bool:
    """Whether a value, as the sheet shows it, is blank or zero."""
    return not (text or "").strip("0.,% ")


def called(index: int) -> str:
    title = STRUCTURES[index].title
    return f"the {title if title.startswith('VIX') else title[0].lower() + title[1:]} fee"


def link(block: Mapping[str, str]) -> str:
    return {"vix2": "VIX²", "vix": "VIX", "variance": "variance"}[block.get("fee_link", "vix2")]


def money(amount: float) -> str:
    """Its size, for a sentence that gives the sign in words."""
    return wording.money(abs(amount))


def adjusted(terms: Mapping[str, str]) -> str:
    """What follows "the mortality table"."""
    changes = ["a factor"] * ("mortality_factor" in terms) + ["improvement"] * ("improvement" in terms)
    return f", with {listed(changes)}" if changes else ""


def decrements(figures: Figures) -> str:
    terms = figures.terms
    has_deaths = figures.has("Mortality") or "mortality" in terms
    deaths = f"Deaths follow the mortality table{adjusted(terms)}." if has_deaths else "Nobody dies."
    if "second_age" in terms:
        deaths += " The policy covers two lives, and ends on the second death."
    if "lapse_rates" not in terms and is_zero(terms.get("lapse_rate")):
        return f"{deaths} No policy lapses."
    rate = "depends on the policy year" if "lapse_rates" in terms else f"is {terms['lapse_rate']} a year"
    scaled = " It is scaled by how the base compares with the account." if "lapse_multipliers" in terms else ""
    return f"{deaths} The lapse rate {rate}, while the account has money.{scaled}"


def fee_basis(terms: Mapping[str, str]) -> str:
    """What follows a rate a year. A fee on the account needs no remark."""
    bases = {"base": " on the benefit base", "greater": " on the greater of the account and the benefit base"}
    return bases.get(terms.get("fee_basis", ""), "")


def fee_formula(figures: Figures, index: int) -> str:
    """One structure at its fair base fee, as in "0.488% + 0.3 × VIX² a year, capped at 2.50%"."""
    structure = STRUCTURES[index]
    block = figures.block(structure.block)
    linked = "" if is_zero(block.get("multiplier")) else f" + {block['multiplier']} × {link(block)}"
    cap = f", capped at {block['fee_cap']}" if "fee_cap" in block else ""
    return f"{figures.text(structure.fair)}{linked} a year{fee_basis({**figures.terms, **block})}{cap}"


def warnings(figures: Figures, check: str) -> str:
    """What a named VA_CHECK line says beyond OK, less what is routine."""
    said = figures.text(check).removeprefix("Check: OK").removeprefix(".")
    return wording.in_words("".join(one for one in re.split(r"(?<=\.)(?= )", said) if not is_routine(one)))


def disagreements(figures: Figures) -> list[str]:
    """A warning, if the second method does not confirm the first."""
    verdicts = figures.grid("MethodTable").words("The two methods")
    differing = [called(index) for index, verdict in enumerate(verdicts) if verdict != "agree"]
    return [f"Do not rely on these figures yet: two methods disagree for {listed(differing)}."] if differing else []


def method(figures: Figures) -> list[str]:
    table = figures.grid("MethodTable")
    text = (
        f"Values are by {methods(table.words('Method'))}. The largest estimate of numerical error in the table is"
        f" {max(table.numbers('Numerical error')):.1e}. Each value was found again by"
        f" {methods(table.words('Second method'))}."
    )
    return [" ".join([text, *(disagreements(figures) or ["The two agree within their errors for every structure."])])]


def simulated_again(figures: Figures) -> list[str]:
    table = figures.grid("MethodTable")
    first, second = table.values[2][1:]
    agree = abs(first - second) <= 4 * sum(table.numbers("Numerical error"))
    verdict = "agrees within four standard errors" if agree else "disagrees: do not rely on these figures yet"
    return [f"Values are by {methods(table.words('Method')[:1])}. One was found again by simulation, which {verdict}."]
