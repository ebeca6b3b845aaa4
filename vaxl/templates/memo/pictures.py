"""Draws a memo's charts."""

import io
import math

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from vaxl.spreadsheets.look.style import GREY, NAVY, RULE, SERIES_COLOURS
from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.outline import Chart

WIDTH = 6.3  # inches


def _plottable(values: list[object]) -> list[float]:
    return [value if isinstance(value, float) else math.nan for value in values]


def draw(figures: Figures, chart: Chart, has_title: bool = True) -> io.BytesIO:
    figure = Figure(figsize=(WIDTH, 2.7 if has_title else 2.5), layout="constrained")
    axes = figure.subplots()
    grids = [figures.grid(name) for name in chart.tables]
    lines = [(grid, column) for grid in grids for column in chart.columns or range(1, len(grid.texts[0]))]
    names = [grid.texts[0][column] for grid, column in lines]
    if chart.legend_from:
        names = [row[0] for row in figures.grid(chart.legend_from).texts[1:]]
    drawn = []
    for index, (grid, column) in enumerate(lines):
        dashes = ("-", "-", "--", ":")[index] if len(lines) == 4 else "-"
        points = _plottable(grid.column(0)), _plottable(grid.column(column))
        drawn += axes.plot(*points, dashes, color=SERIES_COLOURS[index % len(SERIES_COLOURS)], linewidth=1.7)
        if chart.dots:
            axes.plot(points[0], _plottable(figures.grid(chart.dots).column(column)), ".", color=drawn[-1].get_color())
    for axis, column in ((axes.xaxis, 0), (axes.yaxis, lines[0][1])):
        is_percent = "%" in grids[0].formats[-1][column]
        axis.set_major_formatter(PercentFormatter(1) if is_percent else FuncFormatter(lambda at, _: f"{at:z,.13g}"))
    if has_title:
        axes.set_title(chart.title, color=NAVY, fontsize=10, fontweight="bold", loc="left")
    # Without parse_math, a workbook's text between dollar signs would be read as TeX.
    axes.set_xlabel(chart.across or grids[0].texts[0][0], color=GREY, fontsize=8, parse_math=False)
    axes.set_ylabel(chart.up, color=GREY, fontsize=8)
    axes.tick_params(colors=GREY, labelsize=8, length=0)
    axes.grid(axis="y", color=RULE, linewidth=0.5)
    axes.spines[:].set_visible(False)
    if len(lines) > 1:
        legend = figure.legend(drawn, names, loc="outside right center", frameon=False, fontsize=8)
        for text in legend.get_texts():
            text.set_parse_math(False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=200)
    return picture
