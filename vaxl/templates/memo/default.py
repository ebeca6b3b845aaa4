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

from vaxl.spreadsheets.look.style import GREY, NAVY, RULE
from vaxl.spreadsheets.xlsx.reading import read_book
from vaxl.templates import shipped
from vaxl.templates.memo.figures import named_area
from vaxl.templates.memo.kinds import OUTLINES
from vaxl.templates.memo.pictures import WIDTH

_W = nsdecls("w")
# By style: size, colour, bold, and points before and after.
_STYLES = {
    "Normal": (10.5, "#000000", False, 0, 6),
    "Title": (22, NAVY, True, 0, 4),
    "Subtitle": (10, GREY, False, 0, 10),
    "Heading 1": (14, NAVY, True, 16, 4),
    "Caption": (9.5, NAVY, True, 10, 3),
    "Footer": (8, GREY, False, 0, 0),
    "Table Text": (9, "#000000", False, 1, 1),
    "Table Heading": (9, "#FFFFFF", True, 1, 1),
    "Chart": (10, "#000000", False, 12, 0),
}
_TABLE_STYLE = f"""<w:style {_W} w:type="table" w:customStyle="1" w:styleId="MemoTable"><w:name w:val="Memo Table"/>
<w:basedOn w:val="TableNormal"/><w:tblPr><w:tblBorders><w:bottom w:val="single" w:sz="4" w:color="{RULE[1:]}"/>
<w:insideH w:val="single" w:sz="4" w:color="{RULE[1:]}"/></w:tblBorders></w:tblPr><w:tblStylePr w:type="firstRow">
<w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="{NAVY[1:]}"/></w:tcPr></w:tblStylePr></w:style>"""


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
        spacing.keep_with_next = name in ("Heading 1", "Caption", "Table Text", "Table Heading")
    document.styles.element.append(parse_xml(_TABLE_STYLE))
    footer = page.footer.paragraphs[0]
    footer.add_run("{{ title }}  |  page ")
    footer._p.append(parse_xml(f'<w:fldSimple {_W} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))
    properties = document.core_properties
    properties.title, properties.author, properties.comments = "{{ title }}", "", ""
    properties.created = properties.modified = datetime(2026, 1, 1)
    return document


def _table(document: Any, caption: str, header: Sequence[str], loop: str, cells: Sequence[str]) -> None:
    document.add_paragraph(caption, "Caption")
    table = document.add_table(4, len(header), "Memo Table")
    table.autofit = False
    side = 2.3 if len(header) < 6 else WIDTH / len(header)
    for index, column in enumerate(table.columns):
        column.width = Inches((WIDTH - side) / (len(header) - 1) if index else side)
        for cell in column.cells:
            cell.width = column.width
    rows = [header, [f"{{%tr for {loop} %}}"], cells, ["{%tr endfor %}"]]
    for row, texts in zip(table.rows, rows, strict=True):
        for index, text in enumerate(texts):
            paragraph = row.cells[index].paragraphs[0]
            paragraph.text, paragraph.style = text, "Table Heading" if texts is header else "Table Text"
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if index else WD_ALIGN_PARAGRAPH.LEFT
    table.rows[0]._tr.get_or_add_trPr().append(parse_xml(f"<w:tblHeader {_W}/>"))
    # A table's rows keep with the next, so this ends the run that must share a page.
    document.add_paragraph(style="Footer")


def default_template(kind: str) -> bytes:
    document, book = _blank_document(), read_book(shipped.workbook(kind))
    document.add_paragraph("{{ title }}", "Title")
    document.add_paragraph("{{ date }}  |  from {{ workbook }}", "Subtitle")
    for section in OUTLINES[kind].sections:
        document.add_heading(section.heading)
        for line in (f"{{%p for paragraph in {section.field} %}}", "{{ paragraph }}", "{%p endfor %}"):
            document.add_paragraph(line)
        for name, caption in section.blocks:
            cells = [f"{{{{ input.{part} }}}}" for part in ("label", "value", "unit")]
            _table(document, caption, ["Parameter", "Value", "Unit"], f"input in blocks.{name}", cells)
        for name, caption in section.tables:
            area = named_area(book, name)
            assert area, "a shipped workbook's tables are plain ranges"
            columns = range(area.width)
            header = [f"{{{{ tables.{name}.header[{index}] }}}}" for index in columns]
            _table(document, caption, header, f"row in tables.{name}.rows", [f"{{{{ row[{n}] }}}}" for n in columns])
        for name in section.charts:
            document.add_paragraph(f"{{{{ charts.{name} }}}}", "Chart")
    document.add_heading("Reproducing this memo")
    document.add_paragraph(
        "Run vaxl memo on {{ workbook }} with vaxl {{ version }}. The seed is {{ seed }}, and the workbook's SHA-256"
        " fingerprint starts with {{ fingerprint }}."
    )
    template = io.BytesIO()
    document.save(template)
    return template.getvalue()
