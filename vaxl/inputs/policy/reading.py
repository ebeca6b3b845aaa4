"""What the readers of each part of a policy share."""

import math
from typing import Any

import numpy as np

from engines.contract.terms import SAME_TIME
from engines.errors import InputError
from engines.numerics.arrays import any_of
from vaxl.catalogue import PARAMETERS
from vaxl.inputs.given import Given

Fields = dict[str, Any]  # of Terms, without those at their defaults. In a table, a number may be a column


def stated(given: Given, *names: str) -> Fields:
    """Those of some parameters that are given, each of which is a term of the same name."""
    return {name: given.get(name) for name in given.among(names)}


def frequency(given: Given, name: str) -> Fields:
    """Nothing for a flow that is continuous."""
    return {name: given.get(name)} if name in given and given.get(name) != math.inf else {}


def is_set(given: Given, name: str) -> bool:
    """Whether a parameter is given, and is not one of the values that a mixed table holds for "none"."""
    if name not in given:
        return False
    if (entry := given.overriding(name)) and type(entry.value) is float and entry.value == 0:
        return False  # even where 0 is out of range for the riders that use it
    value = given.get(name)
    return any_of((value != PARAMETERS[name].default) & (value != 0) & (value != math.inf))


def refuse_stray(given: Given, names: tuple[str, ...], belongs: str) -> None:
    """For parameters that the rider has no use for."""
    for name in given.among(names):
        if is_set(given, name):
            raise InputError(f"{name} is given, but rider is {given.get('rider')}. {belongs}")


def younger_age(given: Given, needed_by: str) -> float:
    """At issue. An age in a rule is the younger life's."""
    age = given.need("age", f", which {needed_by} needs")
    return min(age, given.get("second_age")) if "second_age" in given else age


def time_at_age(given: Given, name: str) -> float:
    """The policy time at which the age in a parameter is reached. It is infinite where there is no limit."""
    limit = given.get(name) if name in given else math.inf
    if limit == 0:
        raise InputError(f"{name} is 0. Give an age, or none for no limit.")
    return limit - younger_age(given, name) if limit < math.inf else limit


def is_mid_life(given: Given) -> bool | np.ndarray:
    return given.get("elapsed") > SAME_TIME
