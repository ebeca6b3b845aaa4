"""What no method has claimed is refused."""

from dataclasses import dataclass, fields, replace

import pytest

from engines.errors import UnsupportedError
from engines.markets.models import MODELS
from engines.needs import needs_of
from tests.support import HESTON, POLICY, pairs
from vaxl.catalogue.formulas import FORMULAS
from vaxl.formulas.questions import QUESTIONS
from vaxl.inputs.arguments import read_arguments
from vaxl.inputs.cases import read_case
from vaxl.inputs.given import Given
from vaxl.valuation import methods

CASE = read_case(Given(read_arguments(pairs(HESTON, POLICY))))
TABLES = methods.VALUE_METHODS, methods.CHOICE_METHODS, methods.RISK_METHODS, methods.HEDGE_METHODS


def test_a_subclass_does_not_pass_for_its_model():
    @dataclass(frozen=True)
    class Doubled(MODELS["heston"]):
        def index_variance(self, factor):
            return 2 * factor

    case = replace(CASE, model=Doubled(**{field.name: getattr(CASE.model, field.name) for field in fields(CASE.model)}))
    for table in TABLES:
        with pytest.raises(UnsupportedError, match="cannot value the Doubled model"):
            methods.choose(table, "auto", case, "it")


def test_a_new_choice_is_refused():
    for table in TABLES:
        with pytest.raises(UnsupportedError, match="the tontine rider"):
            methods.choose(table, "auto", CASE.with_terms(rider="tontine"), "it")


def test_every_term_is_a_need_and_some_method_lists_it():
    listed = frozenset.union(*(method.handles for table in TABLES for method in table.values()))
    for field in fields(CASE.terms):
        if field.type is not str:
            assert field.name in needs_of(CASE.with_terms(**{field.name: 0.321})) & listed


def test_a_parameter_with_no_term_is_refused(monkeypatch):
    monkeypatch.setattr("vaxl.inputs.policy.terms._WITHOUT_A_TERM", {"deposit"})
    with pytest.raises(UnsupportedError, match="No method can value deposit"):
        read_case(Given(read_arguments(pairs(HESTON, POLICY, deposit=1))))


def test_every_formula_that_values_has_a_question():
    assert FORMULAS.keys() - QUESTIONS.keys() == {"VA_CHECK", "VA_HELP"}
