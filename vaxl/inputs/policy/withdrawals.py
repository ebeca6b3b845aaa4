"""The terms of a withdrawal rider, and when it ends."""

import math

from engines.contract import withdrawals
from engines.contract.life_table import LifeTable
from engines.contract.running.calendar import on_date
from engines.contract.terms import SAME_TIME, first_withdrawal
from engines.errors import InputError
from vaxl.inputs.given import Given
from vaxl.inputs.policy.bases import read_rolled_base
from vaxl.inputs.policy.reading import Fields, frequency, is_set, refuse_stray, stated, younger_age

LONGEST_LIFE = 130.0  # years from issue
_BY_RATE = ("withdrawal_rate", "withdrawal_rates")
_ONLY_WITH_WITHDRAWALS = (
    *(*_BY_RATE, "withdrawal_start", "withdrawal_start_age", "withdrawal_utilization"),
    *("exhausted_withdrawal_rate", "withdrawal_base", "withdrawal_strategy", "withdrawal_penalty"),
)
_BELONGS = "Only gmwb and glwb have withdrawals."


def refuse_withdrawals(given: Given, rider: str) -> None:
    for name in given.among(("withdrawal", "withdrawals")):
        largest = max(given.get(name)) if name == "withdrawals" else given.get(name)
        given.refuse(largest > 0, lambda: f"{name} is given, but rider is {rider}. {_BELONGS}")  # noqa: B023
    refuse_stray(given, _ONLY_WITH_WITHDRAWALS, _BELONGS)


def read_withdrawals(given: Given, policy: Fields) -> Fields:
    """With the benefit base and the term, which depend on them. `policy` holds the other terms."""
    found = _timing(given) | stated(given, "withdrawal_utilization")
    found |= _strategy(given, found)
    start = found.get("withdrawal_start", 0.0)
    _refuse_late_start(given, start, policy)
    rate, exhausted = _rates(given, start)
    amounts = () if rate else _amounts(given, policy["rider"])
    base = float(
        read_rolled_base(given, policy, found.get("withdrawal_start", 0.0 if rate else first_withdrawal(amounts)))
    )
    if policy["rider"].startswith("glwb"):
        refuse_stray(given, ("withdrawal_base",), "Its withdrawals are a share of the benefit base.")
        if "term" in given:
            raise InputError("term is given, but a glwb runs until death. Leave term out, or use rider = gmwb.")
        found |= {} if exhausted is None else {"exhausted_withdrawal_rate": exhausted}
        return found | {"withdrawals": amounts or (rate * base,), "benefit_base": base, "term": _last_death(policy)}

    if exhausted is not None:
        name = "exhausted_withdrawal_rate"
        source = name if name in given else "A third column of withdrawal_rates"
        raise InputError(
            f"{source} is given, but rider is {policy['rider']}. Only glwb has a rate for an empty account."
        )
    if rate:
        withdrawal_base = _withdrawal_base(given, start, base)
        amounts = (rate * withdrawal_base,)
        if policy.get("ratchet_frequency") or policy.get("deposit"):
            found["withdrawal_base"] = withdrawal_base
    elif is_set(given, "withdrawal_base"):
        raise InputError("withdrawal_base is given, but the withdrawals are amounts. It goes with withdrawal_rate.")
    found["withdrawals"] = amounts
    if "withdrawal_strategy" in found:
        found["benefit_base"] = base
        return found | {"term": _end_with_choices(given, found, _last_death(policy))}
    found["benefit_base"] = base if "benefit_base" in given else _base_left(given, found, base)
    return found | {"term": _end_of_gmwb(given, found, _last_death(policy))}


def _timing(given: Given) -> Fields:
    found = frequency(given, "withdrawal_frequency") | stated(given, "withdrawal_start")
    if "withdrawal_start_age" in given:
        years = given.get("withdrawal_start_age") - younger_age(given, "withdrawal_start_age")
        found["withdrawal_start"] = float(max(math.ceil(years - SAME_TIME), 0))
    start, count = found.get("withdrawal_start", 0.0), found.get("withdrawal_frequency")
    if count and not on_date(start, count):
        raise InputError(
            f"withdrawal_start is {start:g}; it must be one of the {count} withdrawal dates a year, counted from issue."
        )
    return found


def _strategy(given: Given, found: Fields) -> Fields:
    """Nothing for a static one, which never pays a penalty."""
    if "withdrawal_strategy" not in given or given.get("withdrawal_strategy") == "static":
        return {}
    if "withdrawal_frequency" not in found:
        raise InputError("withdrawal_strategy is optimal, which needs withdrawals on dates. Give withdrawal_frequency.")
    if (share := found.get("withdrawal_utilization", 1.0)) < 1:
        raise InputError(
            f"withdrawal_utilization is {share:g}, but withdrawal_strategy is optimal, which chooses the amounts."
            " Keep one."
        )
    return stated(given, "withdrawal_strategy", "withdrawal_penalty")


def _end_with_choices(given: Given, found: Fields, last_death: float) -> float:
    """A GMWB's, which does not move with its base. At issue it defaults to the end of the contract amounts."""
    start = found.get("withdrawal_start", first_withdrawal(found["withdrawals"]))
    paid_until = _paid_until(given, found)
    if paid_until > start + SAME_TIME:
        given.need("term", ", which a gmwb with optimal withdrawals needs mid-life")
        if "benefit_base" not in given:
            raise InputError("benefit_base is missing. Mid-life, with optimal withdrawals, it depends on past choices.")
    if "term" not in given:
        end = _end_of_gmwb(given, found, last_death)
        given.notes.append(f"The policy ends after {end:g} years, as it would with static withdrawals.")
        return end
    end = min(given.get("term"), last_death)
    used_up = _on_a_date(withdrawals.used_up_at(found["withdrawals"], paid_until, found["benefit_base"]), found)
    if used_up < end - SAME_TIME:
        given.notes.append(
            "With optimal withdrawals the fees run to term, even once the base is used up. With static ones they stop"
            " then, so that policy can be worth more."
        )
    return end


def _refuse_late_start(given: Given, start: float, policy: Fields) -> None:
    """Such a rider could never pay. The usual cause is an age typed for a policy time."""
    end = min(given.get("term") or math.inf, _last_death(policy)) if start else math.inf
    if start > end - SAME_TIME:
        name = "withdrawal_start_age" if "withdrawal_start_age" in given else "withdrawal_start"
        advice = ", or an age as withdrawal_start_age" if name == "withdrawal_start" else ""
        raise InputError(
            f"{name} is {given.get(name):g}, so withdrawals start {start:g} years from issue, but the policy ends after"
            f" {end:g}. Give an earlier start{advice}."
        )


def _rates(given: Given, start: float) -> tuple[float, float | None]:
    """The shares of the base while the account lasts, or 0 for amounts of money, and once it is empty."""
    exhausted = given.get("exhausted_withdrawal_rate")
    if "withdrawal_rates" not in given:
        return given.get("withdrawal_rate") or 0.0, exhausted
    rows, age = given.get("withdrawal_rates"), younger_age(given, "withdrawal_rates") + start
    if age + SAME_TIME < rows[0][0]:
        raise InputError(
            f"Withdrawals start at age {age:g}, but withdrawal_rates starts at {rows[0][0]:g}. Give a later"
            " withdrawal_start or withdrawal_start_age."
        )
    row = [row for row in rows if row[0] <= age + SAME_TIME][-1]
    if row[1] == 0:
        raise InputError(f"withdrawal_rates gives 0 at age {age:g}, when withdrawals start; it must be above 0.")
    if len(row) > 2 and exhausted is not None:
        raise InputError("exhausted_withdrawal_rate is given, and so is a third column of withdrawal_rates. Keep one.")
    return row[1], row[2] if len(row) > 2 else exhausted


def _amounts(given: Given, rider: str) -> tuple[float, ...]:
    name = "withdrawals" if "withdrawals" in given else "withdrawal"
    reason = f", which {rider} needs unless it has a withdrawal_rate"
    amounts = given.get(name) if name == "withdrawals" else (given.need(name, reason),)
    if not any(amounts):
        raise InputError(f"{name} is 0; {rider} needs an amount above 0 in some year.")
    return amounts


def _withdrawal_base(given: Given, start: float, base: float) -> float:
    elapsed, amount = given.get("elapsed"), given.get("withdrawal_base")
    if amount is None and elapsed > start + SAME_TIME:
        raise InputError("withdrawal_base is missing. Once a gmwb's withdrawals start, its rate applies to that.")
    if amount is not None and elapsed < start - SAME_TIME and not math.isclose(amount, base):
        raise InputError(
            f"withdrawal_base is {amount:g}, but until withdrawals start it is the benefit base, {base:g}."
            " Leave it out."
        )
    if not (amount or base):
        raise InputError("benefit_base is 0, so withdrawal_rate gives nothing to withdraw.")
    return amount or base


def _paid_until(given: Given, found: Fields) -> float:
    """The policy time up to which withdrawals have been taken, or at which they will start to accrue."""
    elapsed, count = given.get("elapsed"), found.get("withdrawal_frequency")
    last = math.floor((elapsed + SAME_TIME) * count) / count if count else elapsed
    return max(last, found.get("withdrawal_start", 0.0))


def _base_left(given: Given, found: Fields, base: float) -> float:
    """A GMWB's, after the withdrawals so far."""
    amounts, start, until = found["withdrawals"], found.get("withdrawal_start", 0.0), _paid_until(given, found)
    if until == start:
        return base
    if found.get("withdrawal_utilization", 1.0) < 1:
        raise InputError("benefit_base is missing. Mid-life, with a withdrawal_utilization, it depends on the past.")
    end, elapsed = _on_a_date(withdrawals.used_up_at(amounts, start, base), found), given.get("elapsed")
    if elapsed > end + SAME_TIME:
        raise InputError(f"elapsed is {elapsed:g}, but withdrawals use up the base after {end:g} years.")
    return max(base - (withdrawals.total_withdrawn(amounts, until) - withdrawals.total_withdrawn(amounts, start)), 0.0)


def _on_a_date(time: float, found: Fields) -> float:
    """The first time, from then on, at which a withdrawal is taken."""
    count = found.get("withdrawal_frequency")
    return math.ceil((time - SAME_TIME) * count) / count if count and time < math.inf else time


def _last_death(policy: Fields) -> float:
    def end(table: LifeTable | None, age: float) -> float:
        return table.end_age - age if table and table.is_closed else math.inf

    first = end(policy["mortality"], policy["age"])
    return max(first, end(policy["second_mortality"], policy["second_age"])) if "second_age" in policy else first


def _end_of_gmwb(given: Given, found: Fields, last_death: float) -> float:
    """The latest that it can end. Withdrawals are slowest where the account lasts."""
    amounts, base = found["withdrawals"], found["benefit_base"]
    end = min(given.get("term") or math.inf, last_death)
    if base == 0:
        return min(end, given.get("elapsed"))
    if "withdrawal_base" in found:
        if end == math.inf:
            raise InputError(
                "term is missing. A ratchet or a deposit can make a gmwb with a withdrawal_rate outlast its first"
                " schedule, so it needs a term, or a life table that ends with a q of 1."
            )
        return end
    slowest = tuple(found.get("withdrawal_utilization", 1.0) * amount for amount in amounts)
    end = min(end, _on_a_date(withdrawals.used_up_at(slowest, _paid_until(given, found), base), found))
    if end > LONGEST_LIFE:
        hint = "" if given.among(_BY_RATE) else " withdrawal is an amount of money, not a rate; or else"
        raise InputError(
            f"Withdrawals that end at {slowest[-1]:g} a year do not use up a base of {base:g} within"
            f" {LONGEST_LIFE:g} years.{f'{hint} give' if hint else ' Give'} a term."
        )
    return end
