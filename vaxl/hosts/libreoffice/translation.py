"""Rewrites a workbook's calls to name the extension directly, which is faster than going through Basic."""

from collections.abc import Callable, Mapping
from functools import partial

from vaxl.hosts import syntax
from vaxl.hosts.book import Book
from vaxl.hosts.grid import Area, Cell
from vaxl.hosts.xlsx.package import Package, escaped
from vaxl.hosts.xlsx.reading import placed_rows
from vaxl.inputs.formulas import FORMULAS


def _is_one_cell(text: str, book: Book, sheet: str | None) -> bool:
    try:
        node = syntax.parse(text)
        if isinstance(node, syntax.Name) and (name := book.find_name(node.name, node.sheet or sheet)):
            node = syntax.parse(name.text)
    except syntax.Unsupported:
        return False
    return isinstance(node, syntax.Reference) and ":" not in node.address


def translate(text: str, site: str, is_one_cell: Callable[[str], bool]) -> str:
    """A lone blank cell would reach the extension as 0, so it is passed as empty text."""
    tokens, pieces, end = syntax.tokens(text), [], 0
    inside_ours: list[bool] = []
    for index, token in enumerate(tokens):
        piece, name = token[0], syntax.function_name(token)
        following = tokens[index + 1]["operator"] if index + 1 < len(tokens) else None
        if name in FORMULAS:
            piece = f'org.vaxl.Formulas.call("{name}@{site}"' + ("" if following == ")" else ",")
        elif inside_ours[-1:] == [True] and following in (",", ")") and is_one_cell(piece.strip()):
            before = tokens[index - 1]
            piece = f'IF(ISBLANK({piece}),"",{piece})' if before["function"] or before["operator"] == "," else piece
        if name or token["operator"] == "(":
            inside_ours.append(name in FORMULAS)
        elif token["operator"] == ")" and inside_ours:
            inside_ours.pop()
        pieces += [text[end : token.start()], piece]
        end = token.end()
    return "".join(pieces) + text[end:]


def translated(content: bytes, book: Book, extents: Mapping[Cell, Area]) -> bytes:
    """The file for LibreOffice. A call's site is its formula's place in `book.formulas`."""
    package, sites = Package(content), {cell: str(site) for site, cell in enumerate(book.formulas)}
    for sheet in book.sheets.values():
        root = package.xml(sheet.part)
        for _, _, cells in placed_rows(sheet.name, root):
            for cell, element in cells:
                formula = element.find("{*}f")
                if cell not in sites or formula is None or formula.get("t") == "dataTable":
                    continue
                text = book.formulas[cell].text
                formula.text = escaped(translate(text, sites[cell], partial(_is_one_cell, book=book, sheet=sheet.name)))
                formula.attrib.clear()
                if cell in extents:
                    formula.attrib.update({"t": "array", "ref": extents[cell].a1})
        package.replace(sheet.part, root)
    root = package.xml(package.workbook)
    for name in root.iterfind("{*}definedNames/{*}definedName"):
        name.text = translate(name.text or "", "", lambda text: _is_one_cell(text, book, None))
    package.replace(package.workbook, root)
    return package.to_bytes()
