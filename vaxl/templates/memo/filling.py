"""Fills a Word template in a sandbox. A template sees text, numbers and pictures, and nothing that leads further."""

import hashlib
import io
from collections.abc import Callable
from datetime import date
from typing import Any

from docx.shared import Inches
from docxtpl import DocxTemplate, InlineImage
from jinja2 import StrictUndefined, TemplateError
from jinja2.sandbox import ImmutableSandboxedEnvironment, SecurityError

from vaxl import __version__
from vaxl.catalogue import PARAMETERS
from vaxl.inputs.markets import FIELDS, unused_by
from vaxl.spreadsheets.look.style import FINE_MONEY, MONEY
from vaxl.spreadsheets.recalculation import Recalculation
from vaxl.templates.inputs_sheet import label_of, unit_of
from vaxl.templates.memo import pictures
from vaxl.templates.memo.cautions import cautions
from vaxl.templates.memo.default import default_template
from vaxl.templates.memo.figures import Figures, Grid, MemoError, printable, shown
from vaxl.templates.memo.kinds import OUTLINES
from vaxl.templates.memo.outline import Opening, Outline
from vaxl.templates.memo.wording import in_words, label_in_words, places_for


class _ByName:
    """Looks a name up only when the template asks for it. The sandbox hides attributes that start with _."""

    def __init__(self, find: Callable[[str], Any]) -> None:
        self._find = find

    def __getitem__(self, name: str) -> Any:
        return self._find(str(name))


class _Picture:
    """Hides the picture's attributes, which lead to the document and so to the file system."""

    def __init__(self, image: InlineImage) -> None:
        self._image = image

    def __html__(self) -> str:
        return str(self._image)


class _Sandbox(ImmutableSandboxedEnvironment):
    intercepted_binops = frozenset(["*", "**"])

    def call_binop(self, context: Any, operator: str, left: Any, right: Any) -> Any:
        if not (isinstance(left, int | float) and isinstance(right, int | float)):
            raise SecurityError(f"{operator} works only on numbers")
        return super().call_binop(context, operator, float(left), right)  # a float overflows before it fills memory


def _unit(name: str) -> str:
    unit = unit_of(PARAMETERS[name]).removeprefix("%").strip() if name in PARAMETERS else ""
    return "" if unit in ("decimal", "number", "count") else unit


def _in_words(grid: Grid) -> list[list[str]]:
    """A table's text with no identifiers, and with the digits that suit the size of its money."""
    amounts = {
        (row, column): value
        for row, values in enumerate(grid.values)
        for column, value in enumerate(values)
        if isinstance(value, float) and grid.formats[row][column] in (MONEY, FINE_MONEY)
    }
    places = places_for(max(map(abs, amounts.values()), default=0))
    rows = [[label_in_words(first), *map(in_words, others)] for first, *others in grid.texts]
    rows[0] = list(map(label_in_words, grid.texts[0]))
    for (row, column), amount in amounts.items():
        finer = 2 * (grid.formats[row][column] == FINE_MONEY)
        rows[row][column] = shown(amount, f"#,##0.{'0' * min(places + finer, 6)}")
    return [row for row in rows if any(row)]


def _finders(figures: Figures, outline: Outline | None, document: DocxTemplate, is_worded: bool) -> dict[str, Any]:
    chosen = outline.chosen_blocks(figures) if outline else {}

    def table(name: str) -> dict[str, Any]:
        grid = figures.grid(name)
        header, *rows = _in_words(grid) if is_worded else grid.texts
        return {"header": header, "rows": rows}

    def block(name: str) -> list[dict[str, str]]:
        label, value = (label_in_words, in_words) if is_worded else (label_of, str)
        rows = figures.block(chosen.get(name, name))
        unused = unused_by(rows["model"]) if is_worded and rows.get("model") in FIELDS else []
        return [
            {"label": label(key), "value": value(text), "unit": _unit(key)}
            for key, text in rows.items()
            if key not in unused
        ]

    def chart(name: str) -> _Picture:
        if outline is None or name not in outline.charts:
            raise MemoError(f"there is no chart {name}. There are: {', '.join(outline.charts) if outline else 'none'}")
        picture = pictures.draw(figures, outline.charts[name], has_title=not is_worded)
        return _Picture(InlineImage(document, picture, Inches(pictures.WIDTH)))

    return {"tables": _ByName(table), "blocks": _ByName(block), "charts": _ByName(chart)}


def _fields(figures: Figures, outline: Outline | None, document: DocxTemplate) -> dict[str, Any]:
    fields = _finders(figures, outline, document, is_worded=False)
    fields["worded"] = _finders(figures, outline, document, is_worded=True)
    fields |= {"values": _ByName(figures.text), "numbers": _ByName(figures.value)}
    if outline:
        decision, key_figures = outline.opening(figures) if outline.opening else Opening("", {})
        fields |= {"title": outline.title, "decision": decision}
        fields["key_figures"] = [{"label": label, "value": value} for label, value in key_figures.items()]
        fields |= {section.field: section.sentences(figures) for section in outline.sections}
    return fields | {"seed": figures.text("Seed") if figures.has("Seed") else str(PARAMETERS["seed"].default)}


def _with_warnings(fields: dict[str, Any], warnings: list[str], document: DocxTemplate) -> dict[str, Any]:
    """A template with no place for the warnings gets them among the assumptions, so that they are not lost."""
    if "assumptions" in fields and warnings and "warnings" not in document.get_undeclared_template_variables():
        fields = fields | {"assumptions": [*fields["assumptions"], " ".join(warnings)]}
    return fields | {"warnings": warnings}


def write_memo(recalculation: Recalculation, workbook_name: str, template: bytes | None = None) -> bytes:
    figures = Figures(recalculation)
    outline = OUTLINES.get(figures.kind or "")
    if template is None:
        if outline is None:
            raise MemoError(
                f"{workbook_name} did not come from `vaxl new`, so it has no default memo. Give one with --template"
            )
        template = default_template(figures.kind or "", figures)
    document = DocxTemplate(io.BytesIO(template))
    try:
        document.init_docx()
    except Exception:  # python-docx raises whatever its zip and XML readers do
        raise MemoError("the template is not a Word document (.docx), or is damaged or encrypted") from None
    try:
        fields = _fields(figures, outline, document)
    except (TypeError, ValueError, LookupError) as error:
        raise MemoError(f"{workbook_name} no longer has the layout that its memo reads ({error})") from None
    fields |= {"version": __version__, "date": date.today().isoformat(), "workbook": printable(workbook_name)}
    fields["fingerprint"] = hashlib.sha256(recalculation.book.source).hexdigest()[:16]
    try:
        fields = _with_warnings(fields, cautions(recalculation), document)
        document.render(fields, _Sandbox(undefined=StrictUndefined, autoescape=True), autoescape=True)
    except SecurityError as error:
        raise MemoError(f"the template asks for something that is not allowed: {error}") from None
    except (TemplateError, ArithmeticError, TypeError, ValueError, SyntaxError) as error:
        raise MemoError(f"the template cannot be filled: {error}") from None
    memo = io.BytesIO()
    document.save(memo)
    return memo.getvalue()
