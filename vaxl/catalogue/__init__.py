"""Every parameter, declared once.

The dataclasses here are the typed interface's inputs. Their fields are also the catalogue that parsing, help,
templates and the reference page read.
"""

from dataclasses import fields

from vaxl.catalogue.analysis import Hedge, Method, Question, Risk
from vaxl.catalogue.calibration import Calibration
from vaxl.catalogue.contract import Contract
from vaxl.catalogue.fee import Fee
from vaxl.catalogue.market import Market
from vaxl.catalogue.parameter import Parameter

SECTIONS = (Market, Contract, Fee, Risk, Hedge, Calibration, Method, Question)
PARAMETERS = {
    entry.name: Parameter(name=entry.name, section=section.__name__, default=entry.default, **entry.metadata)
    for section in SECTIONS
    for entry in fields(section)
}

NUMBER_OR_TABLE = "mortality_factor"

# Labels that may stand among the inputs, and that no formula reads.
ANNOTATIONS = {
    "policy_id": ("id", "policy", "policy number", "policy no", "contract id"),
    "note": ("notes", "comment", "comments"),
    "fit_error": (),
}
