"""Writes the default Word template for a kind of workbook. Its look is all in named styles, so that it restyles."""

import io
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Mm, Pt, RGBColor

from vaxl.spreadsheets.book import Book
from vaxl.spreadsheets.look.style import GREY, NAVY, PALE, RULE
from vaxl.spreadsheets.xlsx.reading import read_book
from vaxl.templates import shipped
from vaxl.templates.memo.figures import Figures, Grid, named_area
from vaxl.templates.memo.kinds import OUTLINES
from vaxl.templates.memo.outline import Chart, Outline, Section
from vaxl.templates.memo.pictures import WIDTH

_W = nsdecls("w")
_CHARACTER, _CELL_MARGINS = 0.074, 0.15  # inches, in a table, in the widest font that may stand in for ours
# By style: size, colour, bold, and points before and after.
_STYLES = {
    "Normal": (10.5, "#000000", False, 0, 6),
    "Title": (22, NAVY, True, 0, 4),
    "Subtitle": (10, GREY, False, 0, 10),
    "Heading 1": (14, NAVY, True, 16, 4),
    "Caption": (9.5, NAVY, True, 10, 3),
    "Footer": (8, GREY, False, 0, 0),
    "Table Text": (9, "#000000", False, 1, 1),
    "Table Text Small": (7, "#000000", False, 1, 1),
    "Table Heading": (9, "#FFFFFF", True, 1, 1),
    "Chart": (10, "#000000", False, 0, 4),
    "Decision": (13, NAVY, True, 4, 10),
    "Key Figure": (13, NAVY, True, 6, 0),
    "Key Label": (8.5, GREY, False, 0, 6),
}
_TABLE_STYLE = f"""<w:style {_W} w:type="table" w:customStyle="1" w:styleId="MemoTable"><w:name w:val="Memo Table"/>
<w:basedOn w:val="TableNormal"/><w:tblPr><w:tblBorders><w:bottom w:val="single" w:sz="4" w:color="{RULE[1:]}"/>
<w:insideH w:val="single" w:sz="4" w:color="{RULE[1:]}"/></w:tblBorders></w:tblPr><w:tblStylePr w:type="firstRow">
<w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="{NAVY[1:]}"/></w:tcPr></w:tblStylePr></w:style>"""
_KEY_STYLE = f"""<w:style {_W} w:type="table" w:customStyle="1" w:styleId="KeyFigures"><w:name w:val="Key Figures"/>
<w:basedOn w:val="TableNormal"/><w:tblPr><w:tblBorders><w:insideV w:val="single" w:sz="24" w:color="FFFFFF"/>
</w:tblBorders></w:tblPr><w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="{PALE[1:]}"/></w:tcPr></w:style>"""


def _add_field(paragraph: Any, instruction: str, number: int) -> None:
    """A number that Word keeps up to date."""
    run = f"<w:r><w:t>{number}</w:t></w:r>"
    paragraph._p.append(parse_xml(f'<w:fldSimple {_W} w:instr="{instruction}">{run}</w:fldSimple>'))


def _blank_document() -> Any:
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Inches((Mm(210).inches - WIDTH) / 2)
    page.top_margin = page.bottom_margin = Mm(20)
    for name, (size, colour, bold, before, after) in _STYLES.items():
        known = name in document.styles
        style = document.styles[name] if known else document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        for fonts in style.element.iter(qn("w:rFonts")):
            fonts.attrib.clear()  # a theme's font would win over the one named here
        style.font.name, style.font.size, style.font.bold, style.font.italic = "Calibri", Pt(size), bold, False
        style.font.color.rgb = RGBColor.from_string(colour[1:])
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.05
        spacing.keep_with_next = name.startswith(("Heading", "Caption", "Table"))
    document.styles.element.extend(map(parse_xml, (_TABLE_STYLE, _KEY_STYLE)))
    footer = page.footer.paragraphs[0]
    footer.add_run("{{ title }}  |  page ")
    _add_field(footer, "PAGE", 1)
    footer.add_run(" of ")
    _add_field(footer, "NUMPAGES", 1)
    properties = document.core_properties
    properties.title, properties.author, properties.comments = "{{ title }}", "", ""
    properties.created = properties.modified = datetime(2026, 1, 1)
    return document


def _caption(document: Any, series: str, text: str) -> None:
    instruction = f"SEQ {series}"
    earlier = document.element.xpath(f'//w:fldSimple[@w:instr="{instruction}"]')
    paragraph = document.add_paragraph(f"{series} ", "Caption")
    _add_field(paragraph, instruction, len(earlier) + 1)
    paragraph.add_run(f". {text}")


def _layout(columns: int, grid: Grid | None) -> tuple[float, str]:
    """The first column's width, and the style of the text. Long amounts get room, since a wrapped one misleads."""
    side = 3.3 if columns < 4 else 2.3 if columns < 6 else WIDTH / columns
    amounts = [value for row in (grid.values if grid else ()) for value in row[1:] if isinstance(value, float)]
    longest = max((len(f"{amount:,.0f}") for amount in amounts), default=0)
    if grid is None or longest * _CHARACTER + _CELL_MARGINS <= (WIDTH - side) / (columns - 1):
        return side, "Table Text"
    return min(side, max(len(row[0]) for row in grid.texts) * _CHARACTER + _CELL_MARGINS), "Table Text Small"


def _table(
    document: Any, caption: str, header: Sequence[str], loop: str, cells: Sequence[str], grid: Grid | None = None
) -> None:
    _caption(document, "Table", caption)
    table = document.add_table(4, len(header), "Memo Table")
    table.autofit = False
    side, style = _layout(len(header), grid)
    for index, column in enumerate(table.columns):
        column.width = Inches((WIDTH - side) / (len(header) - 1) if index else side)
        for cell in column.cells:
            cell.width = column.width
    rows = [header, [f"{{%tr for {loop} %}}"], cells, ["{%tr endfor %}"]]
    for row, texts in zip(table.rows, rows, strict=True):
        for index, text in enumerate(texts):
            paragraph = row.cells[index].paragraphs[0]
            paragraph.text, paragraph.style = text, "Table Heading" if texts is header else style
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if index else WD_ALIGN_PARAGRAPH.LEFT
    table.rows[0]._tr.get_or_add_trPr().append(parse_xml(f"<w:tblHeader {_W}/>"))
    # A table's rows keep with the next, so this ends the run that must share a page.
    document.add_paragraph(style="Footer")


def _each(document: Any, field: str, style: str | None = None) -> None:
    document.add_paragraph(f"{{%p for paragraph in {field} %}}")
    document.add_paragraph("{{ paragraph }}", style)
    document.add_paragraph("{%p endfor %}")


def _opening(document: Any) -> None:
    document.add_paragraph("{{ decision }}", "Decision")
    table = document.add_table(1, 3, "Key Figures")
    table.autofit = False
    first, cell, last = table.rows[0].cells
    # In fiftieths of a percent, so that three or four figures fill the line alike.
    for width, share in ((table._tbl.tblPr.find(qn("w:tblW")), 5000), (cell._tc.tcPr.tcW, 1250)):
        width.set(qn("w:type"), "pct")
        width.set(qn("w:w"), str(share))
    first.text, last.text = "{%tc for figure in key_figures %}", "{%tc endfor %}"
    cell.paragraphs[0].text, cell.paragraphs[0].style = "{{ figure.value }}", "Key Figure"
    cell.add_paragraph("{{ figure.label }}", "Key Label")


def _has_a_line(figures: Figures, chart: Chart) -> bool:
    grid = figures.grid(chart.tables[0])
    columns = map(grid.column, range(1, len(grid.values[0])))
    return any(sum(isinstance(value, float) for value in column) > 1 for column in columns)


def _section(document: Any, section: Section, outline: Outline, book: Book, figures: Figures | None) -> None:
    """An older workbook may lack some of the ranges, or a chart have only words to draw. The memo goes without them."""
    chosen = outline.chosen_blocks(figures) if figures else {}

    def has(name: str) -> bool:
        return name in chosen or book.find_name(name, None) is not None

    document.add_heading(section.heading)
    _each(document, section.field)
    for name, caption in section.blocks:
        if has(name):
            cells = [f"{{{{ input.{part} }}}}" for part in ("label", "value", "unit")]
            _table(document, caption, ["Input", "Value", "Unit"], f"input in worded.blocks.{name}", cells)
    for name, caption in section.tables:
        if has(name) and (area := named_area(book, name)):
            header = [f"{{{{ worded.tables.{name}.header[{index}] }}}}" for index in range(area.width)]
            cells = [f"{{{{ row[{index}] }}}}" for index in range(area.width)]
            grid = figures.grid(name) if figures else None
            _table(document, caption, header, f"row in worded.tables.{name}.rows", cells, grid)
    for name in section.charts:
        chart = outline.charts[name]
        if all(map(has, chart.tables)) and (figures is None or _has_a_line(figures, chart)):
            _caption(document, "Figure", chart.title)
            document.add_paragraph(f"{{{{ worded.charts.{name} }}}}", "Chart")


def default_template(kind: str, figures: Figures | None = None) -> bytes:
    """For the workbook that `figures` come from, or else for the shipped one."""
    document, outline = _blank_document(), OUTLINES[kind]
    book = figures.book if figures else read_book(shipped.workbook(kind))
    document.add_paragraph("{{ title }}", "Title")
    document.add_paragraph("{{ date }}  |  from {{ workbook }}", "Subtitle")
    if outline.opening:
        _opening(document)
    for section in outline.sections:
        _section(document, section, outline, book, figures)
    document.add_heading("Warnings")
    _each(document, "warnings", "List Bullet")
    for line in ("{%p if not warnings %}", "The workbook raised none that bears on these figures.", "{%p endif %}"):
        document.add_paragraph(line)
    document.add_heading("Reproducing this memo")
    document.add_paragraph(
        "Run vaxl memo on {{ workbook }} with vaxl {{ version }}. The seed is {{ seed }}, and the workbook's SHA-256"
        " fingerprint starts with {{ fingerprint }}."
    )
    template = io.BytesIO()
    document.save(template)
    return template.getvalue()
