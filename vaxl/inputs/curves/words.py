"""What a curve's headings and titles say of its rates: their kind, how they compound, and their unit."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

ZERO, PAR, DISCOUNT = "zero", "par", "discount"
CONTINUOUS = 0
FORWARDS, DECREMENTS, _REAL = "forward rates", "a policy's rates", "real yields or inflation"


class Meaning(NamedTuple):
    """Each is None where the words leave it open."""

    kind: str | None = None
    frequency: int | None = None  # of compounding or of coupons, a year
    unit: str | None = None
    foreign: str | None = None  # what the numbers are, if they give no nominal curve

    def then(self, weaker: "Meaning") -> "Meaning":
        """With what it leaves open taken from weaker words, unless those are about another kind of rate."""
        is_alike = not (self.kind and weaker.kind not in (None, self.kind))
        frequency = weaker.frequency if self.frequency is None and is_alike and not weaker.foreign else self.frequency
        foreign = self.foreign or (None if self.kind else weaker.foreign)
        return Meaning(self.kind or weaker.kind, frequency, self.unit or weaker.unit, foreign)


_FOREIGN = {
    FORWARDS: r"\b(forwards?|fwds?|terminzins\w*)\b",
    _REAL: r"\b(real(?! world)|inflation|tips|index linked)\b",
    "money-market rates": r"commercial paper|discount basis|secondary market|bank discount|\bsimple\b",
    DECREMENTS: r"\b(lapses?|surrenders?|withdrawals?|surviv\w+|mortality|q ?x|improvement|payout|multiplier)\b",
    "changes or measures of risk": r"\b(change|chg|spreads?|dv01|duration|weights?|volatility|shocks?)\b",
}
_KINDS = (
    (DISCOUNT, r"discount factors?|^(dfs?|discount)$|diskontfaktor|(bond|zero( coupon)?) prices?"),
    (PAR, r"\bpar\b"),
    (ZERO, r"\b(zeros?|spot|strips|zc|nullkupon\w*|zéro)\b|(zero|spot)(rate|yield|coupon)"),
    (PAR, r"swap|\b(cmt|treasur(y|ies)|ust|irs|ois|constant maturit(y|ies))\b"),
)
_FREQUENCIES = {
    CONTINUOUS: r"contin[uo]\w*|cont\b|stetig\w*",
    2: r"semi ?annual(ly)?|half ?yearly|semi\b|(bond|coupon) equivalent|bey\b|halbjährlich",
    4: r"quarterly",
    12: r"monthly",
    1: r"annual(ly)?\b|yearly|effective|jährlich\w*",
}
_OF_COMPOUNDING = r"comp(ound\w*)?\b|coupons?|fixed|pay\w*|spot|zero|par\b|swap|effective"
_UNITS = {
    "%": r"(?<!\d)(?<!\d )%|\b(per ?cent(age)?|pct|pcpa|prozent|pour ?cent)\b",
    "bp": r"(?<!\d )\b(bps?|basis points?)\b",
    "decimal": r"\bdecimals?\b",
}
_OVERNIGHT_SWAPS = re.compile(r"\b(ois|sofr|sonia|e?str|saron|tona)\b")

TREASURY = Meaning(PAR, 2, "%")
_PUBLISHERS = (
    (r"\b(eiopa|llp|ufr)\b", "EIOPA", Meaning(ZERO, 1, "decimal")),
    (r"^(uk|sterling)\b.*\bspot curve", "the Bank of England", Meaning(ZERO, CONTINUOUS, "%")),
    (r"^bc$", "the US Treasury", TREASURY),
)
_COMMON_WORDS = re.compile(
    r"zero|spot|coupon|rates?|yields?|par|swap|discount|factors?|df|curve|mid|bid|ask|offer|percent|bps?|in|ecb"
    r"|continuous(ly)?|compounded|annual(ly)?|semi"
)


@lru_cache(maxsize=8192)
def spaced(text: str) -> str:
    """In lower case, with single spaces between its words and before a per cent sign."""
    return " ".join(re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", text[:1000]).lower()))


def _frequency(words: str, is_heading: bool) -> int | None:
    """Outside a heading, "annual" counts only beside a word of compounding, which keeps out "Annual report"."""
    for frequency, pattern in _FREQUENCIES.items():
        stated = rf"^({pattern})$|\b({pattern}) ({_OF_COMPOUNDING})|compound\w* ({pattern})"
        # "Monthly spot rates" is how often they are published.
        if frequency > 2 and not re.search(r"compound|coupon|pay|fixed", words) and not is_heading:
            continue
        if frequency == 12 and "comp" not in words:
            continue
        if re.search(rf"\b({pattern})" if is_heading or frequency == CONTINUOUS else stated, words):
            return frequency
    return None


@lru_cache(maxsize=8192)
def _meaning(text: str, is_heading: bool) -> Meaning:
    words = spaced(text)
    if re.search(r"\bllp \d+ .*\bufr\b", words):  # EIOPA's code names the instruments that its curve was fitted to
        return Meaning()
    kind = next((kind for kind, pattern in _KINDS if re.search(pattern, words)), None)
    foreign = next((name for name, pattern in _FOREIGN.items() if re.search(pattern, words)), None)
    if not is_heading and foreign not in (FORWARDS, _REAL):
        foreign = None
    unit = next((unit for unit, pattern in _UNITS.items() if re.search(pattern, words)), None)
    return Meaning(kind, _frequency(words, is_heading), unit, foreign)


def meaning_of(texts: Iterable[str], are_headings: bool) -> Meaning:
    """Earlier texts count for more."""
    found = Meaning()
    for text in texts:
        found = found.then(_meaning(text, are_headings))
    return found


def publisher_of(texts: Iterable[str]) -> tuple[str, Meaning] | None:
    """One that is known to quote in a way that its files do not state."""
    all_words = [spaced(text) for text in texts]
    for pattern, name, meaning in _PUBLISHERS:
        if any(re.search(pattern, words) for words in all_words):
            return name, meaning
    return None


def usual_frequency(kind: str, texts: Iterable[str]) -> int:
    if kind != PAR:
        return CONTINUOUS
    return 1 if any(_OVERNIGHT_SWAPS.search(spaced(text)) for text in texts) else 2


def own_words(texts: Iterable[str]) -> frozenset[str]:
    """Those that tell one curve from another, and not one way of quoting it from another."""
    words = (word for text in texts for word in spaced(text).split())
    return frozenset(word for word in words if word != "%" and not _COMMON_WORDS.fullmatch(word))
