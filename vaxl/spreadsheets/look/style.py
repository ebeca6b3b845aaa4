"""The templates' look."""

from typing import Any

NAVY, GREY, RULE, PALE = "#1F3864", "#595959", "#D0D5DD", "#F3F6FA"
# Okabe and Ito's colours, which the colour-blind can tell apart.
SERIES_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#595959")

PERCENT, WHOLE_PERCENT, FINE_PERCENT = "0.0%", "0%", "0.000%"
MONEY, FINE_MONEY, WHOLE = "#,##0.00", "#,##0.0000", "#,##0"
# What each shows in its place, where the premium is under 10 and where it is 10,000 or more.
MONEY_BY_SIZE = {MONEY: (FINE_MONEY, WHOLE), FINE_MONEY: ("0.000000", MONEY)}
ANY_MONEY = "[>=1000]#,##0;[<0]-General;General"  # for a chart's axis, whose numbers are round
TWO_PLACES, FOUR_PLACES, SCIENTIFIC, GENERAL = "0.00", "0.0000", "0.0E+00", "General"

_RULED = {"bottom": 1, "bottom_color": RULE}
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True}
ROLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 18, "font_color": NAVY},
    "subtitle": {"font_color": GREY},
    "headline": {"bold": True, "font_size": 13, "font_color": NAVY, "bg_color": "#E3EEF8", "indent": 1},
    "section": {"bold": True, "font_size": 12, "font_color": NAVY},
    "note": {"font_color": GREY, "font_size": 9, "text_wrap": True, "valign": "top"},
    "header": _HEADER | {"align": "right"},
    "first header": _HEADER | {"align": "left"},
    "remark header": _HEADER | {"align": "left", "indent": 1},
    "group header": _HEADER | {"align": "center", "left": 1, "left_color": "#FFFFFF"},
    "finding": {"font_color": NAVY, "bg_color": "#E3EEF8", "text_wrap": True, "indent": 1} | _RULED,
    "notice": {"bold": True, "font_color": GREY, "align": "center"},
    "link": _RULED | {"font_color": NAVY, "align": "left"},
    "label": _RULED | {"align": "left"},
    "remark": _RULED | {"font_color": GREY, "font_size": 9, "text_wrap": True, "indent": 1},
    "result": _RULED | {"align": "right"},
    "key label": _RULED | {"bold": True, "bg_color": PALE, "align": "left"},
    "key result": _RULED | {"bold": True, "bg_color": PALE, "align": "right"},
    # Blue on yellow marks what may be changed, as is usual in financial models.
    "input": _RULED | {"font_color": "#0000FF", "bg_color": "#FFF9E5", "align": "right"},
    "derived input": _RULED | {"italic": True, "bg_color": "#FFF9E5", "align": "right"},
    "axis": _RULED | {"font_color": "#0000FF", "align": "left"},
}
