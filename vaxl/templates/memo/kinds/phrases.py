"""Sentences that several kinds of memo share."""

import re
from collections.abc import Callable, Iterable, Mapping

from vaxl.templates.memo import wording
from vaxl.templates.memo.cautions import is_routine
from vaxl.templates.memo.figures import Figures
from vaxl.templates.workbooks.basis import HIGHEST_FEE
from vaxl.templates.workbooks.structures import MATERIALITY, STRUCTURES

_METHODS = {
    "fourier": "Fourier inversion",
    "grid": "finite differences",
    "ctmc": "a Markov chain",
    "simulation": "simulation",
}
NO_FEE = f"no fair fee of up to {HIGHEST_FEE:.0%} a year"
NET_LIABILITY = "The net liability is the value of the guarantee less that of the fees, and a fair fee makes it zero."
LEAST_DIFFERENCE = "the larger of the materiality limit and the numerical error"
Sentences = Callable[[Figures], list[str]]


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


def premium(figures: Figures) -> float:
    """From the contract's block, where the first release's workbooks have no name for it."""
    found = figures.value("Premium") if figures.has("Premium") else figures.grid("Contract").numbers("Premium")[0]
    return found if isinstance(found, float) else 100.0


def premium_text(figures: Figures) -> str:
    return money(premium(figures)).removesuffix(".00")


def materiality(figures: Figures) -> float:
    """The least amount of money that a memo takes a side over."""
    return premium(figures) * (figures.value("Materiality") if figures.has("Materiality") else MATERIALITY)


def contract_figures(figures: Figures) -> dict[str, str]:
    term = figures.terms.get("term")
    return {"Premium": premium_text(figures)} | ({"Term, years": term} if term else {})


def no_fee(figures: Figures) -> list[str]:
    return [
        f"This guarantee has {NO_FEE}: at no such fee is the insurer's income worth what the guarantee is."
        " Change the benefit, the term or the other charges, and price it again."
    ]


def rates(figures: Figures) -> str:
    """What follows a sentence, where a curve is in use."""
    is_filled = figures.has("CurvePoints") and any(any(row) for row in figures.grid("CurvePoints").texts)
    return " The workbook's zero curve takes the place of the risk-free rate below." if is_filled else ""


def life_table(figures: Figures) -> str:
    published = figures.block("PublishedMortality") if figures.has("PublishedMortality") else figures.terms
    number = re.fullmatch(r"soa: *(\d+)", published.get("mortality", ""), re.I)
    return f"table {number[1]} of the Society of Actuaries" if number else "the workbook's mortality table"


def adjusted(terms: Mapping[str, str]) -> str:
    """What follows the mortality table's name."""
    changes = ["a factor"] * ("mortality_factor" in terms) + ["improvement"] * ("improvement" in terms)
    return f", with {listed(changes)}" if changes else ""


def decrements(figures: Figures) -> str:
    terms = figures.terms
    has_deaths = figures.has("Mortality") or "mortality" in terms
    deaths = f"Deaths follow {life_table(figures)}{adjusted(terms)}." if has_deaths else "Nobody dies."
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
    block = figures.block(structure.block) if figures.has(structure.block) else {}
    multiplier = figures.text(structure.multiplier)
    linked = "" if is_zero(multiplier) else f" + {multiplier} × {link(block)}"
    cap = f", capped at {block['fee_cap']}" if "fee_cap" in block else ""
    return f"{figures.text(structure.fair)}{linked} a year{fee_basis({**figures.terms, **block})}{cap}"


def warnings(figures: Figures, check: str) -> str:
    """What a named VA_CHECK line says beyond OK, less what is routine."""
    said = figures.text(check).removeprefix("Check: OK").removeprefix(".")
    return wording.in_words("".join(one for one in re.split(r"(?<=\.)(?= )", said) if not is_routine(one)))


def disagreements(figures: Figures) -> list[str]:
    """A warning, if the second method does not confirm the first."""
    verdicts = figures.grid("MethodTable").words("The two methods")
    differing = [called(index) for index, verdict in enumerate(verdicts) if verdict == "DIFFER"]
    return [f"Do not rely on these figures yet: two methods disagree for {listed(differing)}."] if differing else []


def method(figures: Figures) -> list[str]:
    table = figures.grid("MethodTable")
    errors = {index: error for index, error in enumerate(table.numbers("Numerical error")) if isinstance(error, float)}
    first, second = (methods(table.words(row)[index] for index in errors) for row in ("Method", "Second method"))
    text = (
        f"Values are by {first}. The largest estimate of numerical error in the table is"
        f" {max(errors.values()) / premium(figures):.1e} of the premium. Each value was found again by {second}."
    )
    return [" ".join([text, *(disagreements(figures) or ["The two agree within their errors for every structure."])])]


def simulated_again(figures: Figures) -> list[str]:
    table = figures.grid("MethodTable")
    first, second = table.values[2][1:]
    if isinstance(first, str):
        return ["With no fair fee, there is no value to find again by a second method."]
    agree = abs(first - second) <= 4 * sum(table.numbers("Numerical error"))
    verdict = "agrees within four standard errors" if agree else "disagrees: do not rely on these figures yet"
    return [f"Values are by {methods(table.words('Method')[:1])}. One was found again by simulation, which {verdict}."]
