"""Native line charts in the templates' style."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from vaxl.spreadsheets.look.style import GREY, NAVY, RULE, SERIES_COLOURS

_FONT = {"name": "Calibri", "size": 9, "color": GREY, "bold": False}
# By the number of lines, so that those which nearly coincide stay visible.
_DASHES = {2: ("dash", "solid"), 4: ("solid", "solid", "dash", "square_dot")}


@dataclass(frozen=True)
class Axis:
    title: str
    number: str
    low: float | None = None
    high: float | None = None
    step: float | None = None


def line_chart(
    workbook: Any, title: str, x: Axis, y: Axis, lines: Sequence[tuple[str, str, str]], dots: int = 0
) -> Any:
    """Each line is a name, and the references to its x and y values. The last `dots` are drawn as points."""
    chart = workbook.add_chart({"type": "scatter", "subtype": "straight"})
    count = len(lines) - dots
    for index, (name, across, up) in enumerate(lines):
        colour = {"color": SERIES_COLOURS[index % count]}
        dashes = _DASHES[len(lines)][index] if len(lines) in _DASHES else "solid"
        style: dict[str, Any] = {"line": colour | {"width": 2, "dash_type": dashes}}
        if index >= count:
            style = {"line": {"none": True}, "marker": {"type": "circle", "size": 5, "fill": colour, "border": colour}}
        chart.add_series({"name": name, "categories": across, "values": up} | style)
    for axis, setter in ((x, chart.set_x_axis), (y, chart.set_y_axis)):
        setter(
            {
                "name": axis.title,
                "name_font": _FONT,
                "num_font": _FONT,
                "num_format": axis.number,
                "min": axis.low,
                "max": axis.high,
                "major_unit": axis.step,
                "label_position": "low",
                "major_tick_mark": "none",
                "line": {"color": RULE},
                "major_gridlines": {"visible": axis is y, "line": {"color": "#E8EBF0"}},
            }
        )
    chart.set_title({"name": title, "name_font": _FONT | {"size": 11, "bold": True, "color": NAVY}})
    legend = {"position": "bottom", "font": _FONT, "delete_series": list(range(count, len(lines)))}
    chart.set_legend(legend if len(lines) > 1 else {"none": True})
    chart.set_chartarea({"border": {"color": RULE}})
    chart.show_na_as_empty_cell()
    return chart
