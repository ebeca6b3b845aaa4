"""What the headings of life tables say, in English, German, French, Spanish, Italian and Dutch."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

Years = tuple[int, int]  # the first and last of a period


class Holds(Enum):
    """Each value is as a message names it."""

    Q = "death probabilities"
    MORTALITY = "mortality"
    DEATH_RATES = "death rates"  # which are q to an actuary, and m to a demographer
    CENTRAL_RATES = "central death rates, m(x)"
    SURVIVORS = "survivors or survival probabilities"
    IMPROVEMENT = "an improvement scale"
    TREND = "a trend, which need not be a rate that multiplies q by 1 − rate"
    LONG_Q = "probabilities over several years, as in an abridged table"
    OTHER = "something else"


class Age(NamedTuple):
    first: float
    last: float | None = None  # of a band that names one
    is_open: bool = False  # as in 110+


_SYMBOL = r"(?<![a-z0-9])(?:n|\d+)? ?_?{}[ _]?[(\[{{]?(?:x|(?<=[qlp])y|(?<=[qlp][ (])y)(?![a-z])"
# The first that matches decides.
_MEANINGS = [
    (holds, re.compile(pattern))
    for holds, pattern in (
        (
            Holds.OTHER,
            r"margin|\bmarge|\berr(or|eur)|\bm\.e\.|confiden|konfidenz|confian|\b(ci|se|sd|lcl|ucl)\b|\blower|\bupper"
            r"|varian[czt]\b|variance|standard ?(dev|ab|fehler)|\bstd|\b(log|ln|logit)\b|\ba/e\b|\bratio\b|differen"
            r"|cumul|kumul|monthly|quarterly",
        ),
        (Holds.LONG_Q, r"(?<![a-z0-9.,])([2-9]|[1-9]\d)q ?\(?x|within ([2-9]|\d\d|five|ten) years"),
        (Holds.TREND, r"trend"),
        (
            Holds.IMPROVEMENT,
            r"improvement|projection ?(scale|rate|factor)|^scale\b|^(g2|aa|bb)[ _]?[xy]?$|^mp\W?20\d\d"
            r"|verbesserung|amelioration|mejora|miglioramento|verbetering",
        ),
        (Holds.Q, _SYMBOL.format("q") + r"|^(1\W?000\W*)?q(?![a-z0-9])|^q[mf]$|^q(19|20)\d\d$"),
        (
            Holds.CENTRAL_RATES,
            _SYMBOL.format("m")
            + r"|central (death|mortality|rate)|(tasas?|taux|tass[oi]) central|death rates \((period|cohort)",
        ),
        (Holds.SURVIVORS, _SYMBOL.format("[lps]") + r"|surviv|uberleb|superviv|sopravviv|overlev|levenden|alive"),
        (Holds.OTHER, _SYMBOL.format("(?:[acdenrtw]|mu|μ)") + r"|force of|hazard|^μ|^mu$"),
        (
            Holds.Q,
            r"(probabilit|chance|risk).{0,12}(dying|death)|(death|mortality) ?probabilit|probdeath|proportion dying"
            r"|sterbe\W*wahrsch|todes\W*wahrsch|quotients? de (mortalite|deces)|probabilites? de (deces|mourir)"
            r"|(probabilidad(es)?|riesgo) de (muerte|morir|fallec|defunc)|probabilita di morte"
            r"|(sterfte|overlijdens)\W*kans",
        ),
        (
            Holds.OTHER,
            r"expect(ancy|ation)|lifexp|erwartung|esperan|speranza|verwachting|person.?years|lived|vi[sv]+[ui][td]|vecues|deaths"
            r"|number|dying|gestorben|\bdeces\b|defunc|decessi|overleden|expos|popula|poblac|anzahl|nombre|lapse|surrender"
            r"|withdraw|payout|multipl|fa[ck]t(o|eu)r|anteil|\bshare|ubersterb|remarr|discount|weight|forward|\bpar\b"
            r"|premium|annuity (value|rate)|incidence|invalid|effective|annual(ly)? comp",
        ),
        (
            Holds.DEATH_RATES,
            r"death ?rate|mortality ?rate|sterbe(rate|ziffer)|taux de (mortalite|deces)|tasas? de mortalidad"
            r"|tass[oi] di mortalita|sterftecijfer",
        ),
        (Holds.MORTALITY, r"mortali|sterblichkeit|sterfte"),
    )
]
_QUALIFIER = re.compile(r"(?<=.)\b(with|without|after|before|no|incl\w*|excl\w*)\W+(\w+ )?(improvement|lapse)\w*")
_AGE_WORD = r"(ages?|alter|altersjahre?|lebensalter|edad(es)?|eta|leeftijd(en)?)"
_AGE_HEADING = re.compile(
    rf"\(?\[?[xy]\]?\)?|x ?\(.*\)|x to x ?\+ ?[1n]|a[nl]b|(attained|exact|issue|entry)age|age(gr(ou)?p(start)?|x)"
    rf"|([a-z]+[ _]){{0,2}}{_AGE_WORD}(?![a-z]).{{0,50}}"
)
_YEAR_HEADING = re.compile(
    r"(calendar |ref\w*[ _]|time[ _]|birth )?(years?|period[eo]?[ns]?|time|date|jahre?|zeit(raum)?|annees?|anos?"
    r"|anno|jaar)( of birth)?|yr|kalenderjahr|cohort|yob|geburtsjahr(gang)?|generation"
)
_SEX_HEADING = re.compile(r"sex[eo]?|gender|geschlecht|sesso|genere|geslacht")
_SEXES = {
    sex: re.compile(rf"(?<![a-z])({pattern})(?![a-z])")
    for sex, pattern in {
        "male": "males?|m[ae]n|ma?e?nner|mae?nnlich(e[rs]?)?|mann(en)?|hommes?|masculin[os]?|hombres?"
        "|varones|maschi(le|o)?|uomini",
        "female": "females?|wom[ae]n|frau(en)?|weiblich(e[rs]?)?|femmes?|feminins?|femenino|mujer(es)?|femmin(e|a|ile)"
        "|donne|vrouw(en)?",
        "both": "both sexes|unisex|deux sexes|ambos sexos|beide geschlechter",
    }.items()
}
_SEX_ALONE = {"m": "male", "f": "female", "w": "female", "v": "female", "qm": "male", "qf": "female"} | dict.fromkeys(
    ("t", "total", "totale", "totaal", "both", "all", "persons", "insgesamt", "zusammen", "ensemble"), "both"
)
_YEAR = r"(?:1[7-9]|2[0-2])\d\d"
_PERIOD = re.compile(rf"(?<![\d.,])({_YEAR})(?: ?(?:[-/_]|to|bis|a|tot) ?({_YEAR}|\d\d))?(?![\d]|[.,]\d)")
_BY_BIRTH = re.compile(r"\byob\b|cohort|(year of|by) birth|birth ?year|geburtsjahr|generation(?!al)|generazion|kohort")
_POWERS = {"mille": 1000, "mil": 1000, "thousand": 1000, "tausend": 1000, "duizend": 1000, "cent": 100, "cento": 100}
_PER = re.compile(
    rf"(?:\b(?:per|pro|je|pour|por(?: cada)?|par|sur|op)|(?<![a-z])x|[×*/]) ?"
    rf"(1(?:[ ,.']?0){{2,6}}(?!\d)|(?:{'|'.join(_POWERS)})\b)"
    r"|(?<![\d.,])(1(?:[ ,.']?0){2,6}) ?[*x×.·]? ?(?=q)"
)
_PERCENT = re.compile(r"(?<!\d)(?<!\d )%(?! of)|(?<!\d )\b(percent|pct|prozent|procent|porcentaje)\b(?! of)")
_YEARS_OLD = r"(?: ?(?:years?(?: old)?|yrs?|y|jahren?|jahr|ans?|anos?|ann[oi]|jaar))?"
_NUMBER = rf"(\d{{1,3}}(?:[.,]\d+)?){_YEARS_OLD}"
_AGE = re.compile(
    rf"(?:{_AGE_WORD} ?|y_?|de |da )?(?:(?P<from>≥|>=|ge|ab )|(?P<to>≤|<=|up to))? ?"
    rf"{_NUMBER}(?: ?(?:-|to|bis(?: unter)?|a|tot) ?{_NUMBER})?"
    r"(?P<open> ?\+| (?:and|or|&|und|oder|u\.|et|ou|y|o|e|en|of) (?:over|older|above|up|more|mehr|alter|plus"
    rf"|mas|oltre|piu|ouder|meer))?{_YEARS_OLD}(?: ?\*+| ?[(\[][a-z\d][)\]]| \d\)|[ .…]+)?"
)
_INFANT = re.compile(rf"(<|y_lt|under|less than|unter|moins d'|moins de|menos de|meno di) ?(1|one|un){_YEARS_OLD}")


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """In lower case, with no accents, single spaces and plain hyphens."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text[:400]) if not unicodedata.combining(letter))
    return " ".join(re.sub("[‐‑–—−]", "-", "".join(letters)).casefold().split())


@lru_cache(maxsize=4096)
def holds(text: str) -> Holds | None:
    plain = _QUALIFIER.sub("", folded(text).replace("_", " "))
    return next((meaning for meaning, pattern in _MEANINGS if pattern.search(plain)), None)


def heads_ages(cell: object) -> bool:
    if not isinstance(cell, str) or not _AGE_HEADING.fullmatch(text := folded(cell)) or read_age(cell):
        return False
    return holds(cell) is None or bool(re.match(_AGE_WORD + r"(?![a-z-])", text))


def heads_years(text: str) -> bool:
    return bool(_YEAR_HEADING.fullmatch(re.sub(r" ?\(.*\)$", "", folded(text))))


def heads_sexes(text: str) -> bool:
    return bool(_SEX_HEADING.fullmatch(folded(text)))


@lru_cache(maxsize=4096)
def sex_in(text: str) -> str | None:
    """Male, female, or both where the text names both or says that they are pooled."""
    plain = folded(text)
    if found := [sex for sex, pattern in _SEXES.items() if pattern.search(plain.replace("isle of man", ""))]:
        return found[0] if len(found) == 1 else "both"
    plain = re.sub(r"^([mfwv]) ?(\(.*\)|%|‰|(per|x) ?1.*)$", r"\1", plain)
    letter = re.fullmatch(r"q[xy]?[ _(]+([mfwv])\)?|([mfwv])[ _]+q[xy]?", plain)
    return _SEX_ALONE.get(letter[1] or letter[2] if letter else plain)


def without_sex(text: str) -> str:
    plain = folded(text)
    for pattern in _SEXES.values():
        plain = pattern.sub("", plain)
    return "" if plain in _SEX_ALONE or plain == "h" else plain


def years_in(text: str) -> Years | None:
    """The one year or period that the text names."""
    found = {_period(*match) for match in _PERIOD.findall(folded(text))}
    return found.pop() if len(found) == 1 else None


def _period(start: str, end: str) -> Years:
    last = int(end if len(end) == 4 else start[:2] + end) if end else int(start)
    last += 100 * (len(end) == 2 and last < int(start) and last + 100 - int(start) < 15)
    return int(start), max(last, int(start))


def without_years(text: str) -> str:
    return _PERIOD.sub("", folded(text))


def is_by_birth(text: str) -> bool:
    return bool(_BY_BIRTH.search(folded(text)))


def per(text: str) -> int | None:
    """What the numbers under a heading must be divided by, as in "1000 qx" and "pour 100 000"."""
    plain = re.sub(r"\d ?per ?cent", "", folded(text).replace("_", " "))  # as in "at 2.3 percent interest"
    if match := _PER.search(plain):
        size = match[1] or match[2]
        return _POWERS.get(size) or int(re.sub(r"\D", "", size))
    if re.search(r"‰|pro?mil|permille|0/00", plain):
        return 1000
    return 10_000 if re.search(r"\bbps?\b|basis points", plain) else 100 if _PERCENT.search(plain) else None


def is_bare(text: str) -> bool:
    """Whether a heading says no more than a sex, a year or a unit."""
    rest = _PER.sub("", without_years(without_sex(text)))
    return not re.search(
        r"[a-z]",
        re.sub(r"\b(sex[eo]?|rates?|(obs_)?value|valeur|valor|wert|in|en|pct|bps?|decimal|annual)\b", "", rest),
    )


def read_age(cell: object) -> Age | None:
    """As in 65, "65–66", "65 Jahre", "Y65" and "110+"."""
    if type(cell) is float:
        return Age(cell) if 0 <= cell <= 150 else None
    return _written_age(cell) if isinstance(cell, str) and len(cell) < 50 else None


@lru_cache(maxsize=4096)
def _written_age(cell: str) -> Age | None:
    if _INFANT.fullmatch(text := folded(cell)):
        return Age(0.0)
    if not (match := _AGE.fullmatch(text)):
        return None
    first, last = (float(number.replace(",", ".")) if number else None for number in match.groups()[-3:-1])
    if match["to"]:
        return Age(0.0, first)
    return Age(first, last, bool(match["open"] or match["from"])) if first is not None and first <= 150 else None
