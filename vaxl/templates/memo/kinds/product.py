"""Puts a contract into words. Whatever the words leave out is named, so that they cannot mislead."""

from collections.abc import Mapping

from vaxl.catalogue import PARAMETERS
from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds.phrases import is_zero, listed
from vaxl.templates.memo.wording import parameter_in_words

Shown = Mapping[str, str]  # by parameter, as the sheet shows it

_DESCRIBED = {"rider", "premium", "term", "withdrawal", "guarantee", "benefit_base", "rollup", "annual_rollup"}
_DESCRIBED |= {"earnings_share", "earnings_cap", "age", "mortality", "lapse_rate", "death_benefit_frequency"}
_DESCRIBED |= {"equity_share", "management_fee", "contract_fee", "base_fee", "multiplier", "fee_link"}
_DESCRIBED |= {"elapsed", "account"}
_ROLLUP_LIMITS = ("rollup_term", "rollup_end_age", "rollup_cap")


def product(figures: Figures) -> list[str]:
    terms = {name: text.removesuffix(".00") for name, text in figures.terms.items()}
    contract = figures.block("Contract")
    share = terms.get("equity_share")
    fund = f"a fund that keeps {share} in an equity index and the rest in cash" if share else "an equity index"
    sentences = [f"A single premium of {terms.get('premium', '100')} is invested in {fund}.", _promise(terms)]
    if not is_zero(terms.get("elapsed")) or "account" in terms:
        when = "at issue" if is_zero(terms.get("elapsed")) else f"{_years(terms['elapsed'])} after issue"
        account = f"of {terms['account']}" if "account" in terms else "equal to the premium"
        sentences.append(f"It is valued {when}, with an account {account}.")
    if not is_zero(terms.get("earnings_share")):
        limit = f", up to {terms['earnings_cap']}" if "earnings_cap" in terms else ""
        sentences.append(f"The benefit adds {terms['earnings_share']} of any gain{limit}.")
    if others := [name for name, text in contract.items() if _is_left_out(name, text)]:
        sentences.append(f"The table below also sets its {_spelt(others)}.")
    if elsewhere := [name for name, text in terms.items() if name not in contract and _is_left_out(name, text)]:
        sentences.append(f"Other inputs set its {_spelt(elsewhere)}.")
    if not is_zero(management := terms.get("management_fee")):
        sentences.append(f"The account also pays a management fee of {management} a year, which is not the insurer's.")
    if not is_zero(charge := terms.get("contract_fee")):
        sentences.append(f"The base contract charges {charge} a year, which does not count towards the rider.")
    return [" ".join(sentences)]


def _spelt(names: list[str]) -> str:
    return listed(map(parameter_in_words, names))


def _years(count: str) -> str:
    return "a year" if count == "1" else f"{count} years"


def _is_left_out(name: str, text: str) -> bool:
    parameter = PARAMETERS.get(name)
    means_none = parameter is None or parameter.default == 0 or parameter.fallback in ("0", "never")
    return name not in _DESCRIBED and not (means_none and is_zero(text))


def _promise(terms: Shown) -> str:
    rider, term = terms.get("rider", "gmmb").lower(), terms.get("term")
    shortfall = f"the insurer makes up any shortfall of the account below {_base(terms)}."
    has_two_lives = "second_age" in terms
    if rider == "gmmb":
        renewal = terms.get("renewal_term", "none")
        return (
            f"{'After' if renewal.lower() == 'none' else f'Every {renewal} years, and after'} {term} years, {shortfall}"
        )
    if rider == "gmdb":
        return f"On {'the second death' if has_two_lives else 'death'} within {term} years, {shortfall}"
    if rider == "gmwb":
        end = f" The policy ends after {term} years at most." if term else ""
        return f"{_withdrawals(terms)} Once the account is empty, the insurer pays the withdrawals.{end}"
    return f"The rider is {rider.upper()}."


def _base(terms: Shown) -> str:
    base = terms.get("benefit_base") or terms.get("guarantee") or "the premium"
    rollup = terms.get("annual_rollup") or terms.get("rollup")
    if is_zero(rollup):
        return base
    kind = " simple" if terms.get("rollup_type") == "simple" else ""
    is_limited = any(terms.get(name, "none").lower() != "none" for name in _ROLLUP_LIMITS)
    return f"{base}, rolled up at {rollup}{kind} a year{', within limits' if is_limited else ''}"


def _withdrawals(terms: Shown) -> str:
    if "withdrawal_rate" in terms:
        amount = f"{terms['withdrawal_rate']} of the base a year"
    else:
        amount = f"{terms['withdrawal']} a year" if "withdrawal" in terms else "the scheduled amounts"
    if "withdrawal_utilization" in terms:
        amount = f"{terms['withdrawal_utilization']} of {amount}"
    if "withdrawal_start_age" in terms:
        amount += f", from age {terms['withdrawal_start_age']},"
    elif not is_zero(terms.get("withdrawal_start")):
        amount += f", starting {terms['withdrawal_start']} years after issue,"
    moves = ("guarantee", "benefit_base", "rollup", "annual_rollup", "ratchet_frequency", "deposit")
    end = "the premium is returned" if all(is_zero(terms.get(name)) for name in moves) else "the base is used up"
    return f"The policyholder withdraws {amount} until {end}."
