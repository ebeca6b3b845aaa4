"""Mortality tables as people have them."""

from vaxl.inputs.mortality.choices import Tables, Wish
from vaxl.inputs.mortality.families import Mortality, SelectTable
from vaxl.inputs.mortality.ranges import holds_life_table, read_life_sheets, read_life_table, turns_out_a_life_table
from vaxl.inputs.mortality.scales import read_factor, read_scale, read_scale_sheets, read_scale_xtbml
from vaxl.inputs.mortality.society import read_xtbml

__all__ = [
    "Mortality",
    "SelectTable",
    "Tables",
    "Wish",
    "holds_life_table",
    "read_factor",
    "read_life_sheets",
    "read_life_table",
    "read_scale",
    "read_scale_sheets",
    "read_scale_xtbml",
    "read_xtbml",
    "turns_out_a_life_table",
]
