"""From a workbook's formula to one that formualizer calculates as a spreadsheet would.

Names, tables and spill references become plain ranges, and whatever the engine lacks or does differently becomes a
call of one of the VAXL.* functions in callbacks.py.
"""

import difflib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from vaxl.hosts.book import Book, Entry
from vaxl.hosts.bounds import Bounds, is_open_ended
from vaxl.hosts.embedded import engine, rewriting, signatures
from vaxl.hosts.embedded.program import Program, Read
from vaxl.hosts.embedded.signatures import Want
from vaxl.hosts.grid import LAST_COLUMN, LAST_ROW, Area, Cell, column_letters
from vaxl.hosts.references import BrokenReference, References
from vaxl.hosts.syntax import COMPARISONS, Function, Literal, Name, Node, Operation, Reference, Unsupported, parse

MAX_ARRAY_CELLS = 10_000_000
_MAX_STEPS = 100_000  # names that use names can multiply a formula's size without end


@dataclass(frozen=True, slots=True)
class Piece:
    """A translated expression."""

    text: str
    many: bool = False  # it may be more than one value
    is_reference: bool = False
    area: Area | None = None


@dataclass(frozen=True, slots=True)
class Scope:
    variables: Mapping[str, "Piece | tuple[Function, Scope]"] = field(default_factory=dict)
    on_arrays: bool = False  # within an argument that is calculated on arrays in any formula
    in_ours: bool = False


class Translator(References):
    """Translates formulas for one layout of the workbook's spills."""

    def __init__(self, book: Book, extents: Mapping[Cell, Area], ours: Collection[str]) -> None:
        super().__init__(book, extents)
        self.ours = ours
        self.sheet_ids = {sheet.name: f"Tab_{number}" for number, sheet in enumerate(book.sheets.values())}
        self._program = Program(0, Cell("", 1, 1), "", Entry.SINGLE)
        self._steps = 0

    def translate(self, index: int, origin: Cell, source: str, entry: Entry | None) -> Program:
        self._program = program = Program(index, origin, source, entry)
        self._steps = 0
        try:
            if entry is Entry.DATA_TABLE:
                raise Unsupported("what-if data tables are not supported")
            program.text = f"=VAXL.KEEP({index},{self._piece(parse(source), Want.ITEMS, Scope()).text})"
        except Unsupported as reason:
            program.unsupported = str(reason)
        except RecursionError:
            program.unsupported = "the formula is nested too deeply, or uses a name that refers to itself"
        return program

    def address(self, area: Area) -> str:
        whole_columns = area.top == 1 and area.bottom == LAST_ROW and area.width < LAST_COLUMN
        cells = f"{column_letters(area.left)}:{column_letters(area.right)}" if whole_columns else area.a1
        return f"{self.sheet_ids[area.sheet]}!{cells}"

    def spill(self, anchor: Cell) -> Area:
        self._program.follows_layout = True
        return super().spill(anchor)

    def definition(self, node: Name, origin: Cell) -> Node:
        self._program.names.add(self.defined(node, origin))
        return super().definition(node, origin)

    @cached_property
    def bounds(self) -> Bounds:
        spilled = (cell for extent in self.extents.values() for cell in extent.cells())
        return Bounds([*self.book.constants, *self.book.formulas, *spilled])

    def _piece(self, node: Node, want: Want, scope: Scope) -> Piece:
        self._steps += 1
        if self._steps > _MAX_STEPS:
            raise Unsupported("the formula is too long once its names are written out")
        if want in (Want.ARRAY, Want.INDEXED) and not scope.on_arrays:
            scope = replace(scope, on_arrays=True)
        wants_one = want in (Want.VALUE, Want.ITEMS, Want.ONLY_ONE) and not scope.on_arrays
        intersects = wants_one and self._program.entry is Entry.SINGLE
        try:
            if area := self._area(node, scope):
                self._program.needs_arrays |= wants_one and area.size > 1
                return self._range(self._in_line(area) if intersects else area, want, scope)
            piece = self._calculated(node, want, scope)
        except BrokenReference as broken:
            self._program.broken[broken.code] = str(broken)
            return Piece(broken.code)
        return Piece(f"(@{piece.text})") if intersects and piece.is_reference else piece

    def _area(self, node: Node, scope: Scope) -> Area | None:
        if isinstance(node, Literal | Function):
            return None
        if isinstance(node, Name) and not node.sheet and (bound := scope.variables.get(node.name.upper())):
            return bound.area if isinstance(bound, Piece) else None
        if isinstance(node, Operation) and node.operator == "@" and (area := self._area(node.operands[0], scope)):
            return self._in_line(area)
        if isinstance(node, Operation) and any(
            isinstance(part, Name) and part.name.upper() in scope.variables for part in node.operands
        ):
            return None
        return self.area(node, self._program.origin)

    def _in_line(self, area: Area) -> Area:
        """Implicit intersection: the one cell of a range that is in the formula's row or column."""
        origin = self._program.origin
        cell = Cell(
            area.sheet, origin.row if area.height > 1 else area.top, origin.column if area.width > 1 else area.left
        )
        if not area.holds(cell):
            raise BrokenReference("#VALUE!", f"one value is wanted, and no cell of {area} is in line with the formula")
        return cell.area()

    def _range(self, area: Area, want: Want, scope: Scope) -> Piece:
        self._program.reads.append(Read(area, scope.in_ours))
        given = area
        if want not in (Want.RANGE, Want.INDEXED):
            if is_open_ended(area):
                self._program.follows_layout = True
                given = self.bounds.filled_part(area) if want is Want.PASSED else self.bounds.common_part(area)
            if given.size > MAX_ARRAY_CELLS:
                raise Unsupported(f"{area} has more than {MAX_ARRAY_CELLS:,} cells to calculate on")
        return Piece(self.address(given), area.size > 1, True, area)

    def _calculated(self, node: Node, want: Want, scope: Scope) -> Piece:
        match node:
            case Literal(text):
                return Piece(text, many=text.startswith("{"))
            case Name(None, name) if name.upper() in scope.variables:
                bound = scope.variables[name.upper()]
                if not isinstance(bound, Piece):
                    raise Unsupported("a LAMBDA that is passed as a value is not supported")
                return bound
            case Name():
                # A name's formula is always calculated on arrays, and sees none of the caller's variables.
                return self._piece(self.definition(node, self._program.origin), want, Scope({}, True, scope.in_ours))
            case Operation():
                return self._operation(node, scope)
        assert isinstance(node, Function)
        return self._function(node, want, scope)

    def _operation(self, node: Operation, scope: Scope) -> Piece:
        operator = node.operator
        if operator in ("#", " ", ","):
            raise Unsupported("a spill, intersection or union of calculated references is not supported")
        want = Want.INDEXED if operator in ("@", ":") else Want.ITEMS
        pieces = [self._piece(operand, want, scope) for operand in node.operands]
        texts = [piece.text for piece in pieces]
        if operator == ":":
            # Only calculation tells where the ends are, so anything on their sheets may lie between them.
            self._program.may_read.update({read.area.sheet for read in self._program.reads} or self.sheet_ids)
            return Piece(f"({':'.join(texts)})", many=True, is_reference=True)
        if operator == rewriting.FIFTEEN_DIGITS:
            return Piece(f"VAXL.DIGITS({texts[0]})", pieces[0].many)
        if operator in COMPARISONS or operator == "&":
            texts = [
                text if isinstance(operand, Literal) else f"VAXL.DIGITS({text})"
                for operand, text in zip(node.operands, texts, strict=True)
            ]
        text = operator.join(texts) if len(texts) == 2 else texts[0] + "%" if operator == "%" else operator + texts[0]
        return Piece(f"({text})", many=operator != "@" and any(piece.many for piece in pieces))

    def _function(self, call: Function, want: Want, scope: Scope) -> Piece:
        name, arguments, index = call.name, call.arguments, self._program.index
        if name in self.ours:
            inner, place = replace(scope, on_arrays=True, in_ours=True), self._steps
            texts = [self._piece(argument, Want.PASSED, inner).text or "VAXL.BLANK()" for argument in arguments]
            return Piece(",".join([f'VAXL.CALL({index},{place},"{name}"', *texts]) + ")", many=True)
        if name == "LET" and len(arguments) % 2:
            return self._bound(arguments[:-1:2], arguments[1::2], arguments[-1], want, scope, None)
        if found := self._lambda(name, scope):
            *parameters, body = found[0].arguments
            if len(parameters) != len(arguments):
                raise Unsupported(f"{name} takes {len(parameters)} arguments, and optional ones are not supported")
            return self._bound(tuple(parameters), arguments, body, want, scope, found[1])
        if name in signatures.UNFAITHFUL or not engine.knows(name):
            nearest = difflib.get_close_matches(name, self.ours, n=1, cutoff=0.75)
            raise Unsupported(f"the function {name} is not known" + "".join(f" (did you mean {n}?)" for n in nearest))
        self._program.catches_errors |= name in signatures.CATCH_ERRORS
        if name == "NA":
            return Piece(f"VAXL.GAP({index})")
        if other := rewriting.rewritten(call):
            return self._piece(other, want, scope)
        if (
            name in ("ROW", "COLUMN", "ROWS", "COLUMNS")
            and len(arguments) < 2
            and (piece := self._position(call, scope))
        ):
            return piece
        return self._built_in(call, want, scope)

    def _built_in(self, call: Function, want: Want, scope: Scope) -> Piece:
        name, index = call.name, self._program.index
        arguments = self._spread(call.arguments) if name in signatures.POOL_RANGES else call.arguments
        wants = [signatures.wanted(name, position) for position in range(len(arguments))]
        passed = Want.ITEMS if want in (Want.VALUE, Want.ONLY_ONE) else want
        pieces = [
            self._piece(argument, passed if own is Want.PASSED else own, scope)
            for argument, own in zip(arguments, wants, strict=True)
        ]
        if name == "CHOOSE" and pieces and pieces[0].many:
            return self._piece(rewriting.as_nested_ifs(call), want, scope)
        texts = [
            f"VAXL.ONE({index},{piece.text})" if own is Want.ONLY_ONE and piece.many else piece.text
            for piece, own in zip(pieces, wants, strict=True)
        ]
        if name in signatures.SEE_FIFTEEN_DIGITS:
            texts = [text and f"VAXL.DIGITS({text})" for text in texts]
        elif name == "INDIRECT" and texts:
            texts = [f"VAXL.ADDRESS({index},{str(scope.in_ours).upper()},{','.join(texts)})"]
        elif name == "OFFSET" and pieces:
            self._program.may_read.update([pieces[0].area.sheet] if pieces[0].area else self.sheet_ids)
        elif name == "TEXT" and arguments:
            rewriting.check_text_format(call)
        elif name in ("SUBTOTAL", "AGGREGATE"):
            for area in filter(None, (piece.area for piece in pieces)):
                rewriting.check_subtotal(name, area, self.book)
        elif name in ("SUMIF", "AVERAGEIF") and len(pieces) == 3 and pieces[0].area and pieces[2].area:
            # The range that is added up takes the size of the range that is tested.
            added = pieces[2].area.corner.area(pieces[0].area.height, pieces[0].area.width)
            texts[2] = self._range(added._replace(bottom=min(added.bottom, LAST_ROW)), Want.RANGE, scope).text
        if any(piece.many and own is Want.VALUE for piece, own in zip(pieces, wants, strict=True)):
            roles = "".join("-" if not text else own.value for text, own in zip(texts, wants, strict=True))
            return Piece(f'VAXL.EACH("{name}","{roles}",{",".join(texts)})', many=True)
        many = name in signatures.GIVE_ARRAYS or (name == "INDEX" and _may_give_line(pieces))
        many |= any(piece.many and own in (Want.ITEMS, Want.PASSED) for piece, own in zip(pieces, wants, strict=True))
        return Piece(f"{name}({','.join(texts)})", many, many and name in signatures.GIVE_REFERENCES)

    def _position(self, call: Function, scope: Scope) -> Piece | None:
        origin, entry = self._program.origin, self._program.entry
        if not call.arguments:
            area: Area | None = self.spill(origin) if entry is Entry.FIXED else origin.area()
        else:
            area = self._area(call.arguments[0], scope)
        if area:
            self._program.follows_layout |= is_open_ended(area)
            filled = self.bounds.common_part(area) if is_open_ended(area) else area
            return Piece(*rewriting.position(call.name, area, filled))
        piece = self._piece(call.arguments[0], Want.INDEXED, scope)
        if call.name in ("ROWS", "COLUMNS"):
            # The engine counts an error value as one row.
            return Piece(f"{call.name}({piece.text})" if piece.is_reference else f"VAXL.{call.name}({piece.text})")
        first = f"{call.name}({piece.text})"
        size = f"ROWS({piece.text}),1" if call.name == "ROW" else f"1,COLUMNS({piece.text})"
        return Piece(f"SEQUENCE({size},{first})", many=True) if piece.many else Piece(first)

    def _spread(self, arguments: tuple[Node, ...]) -> tuple[Node, ...]:
        """The arguments, with each union and each range across sheets as its separate ranges."""
        spread: list[Node] = []
        tabs = list(self.book.sheets)
        for argument in arguments:
            if isinstance(argument, Operation) and argument.operator == ",":
                spread += self._spread(argument.operands)
            elif isinstance(argument, Reference) and ":" in (sheets := argument.sheet or "") and "[" not in sheets:
                ends = [tabs.index(self.sheet(end).lower()) for end in sheets.split(":")]
                spread += [Reference(tab, argument.address) for tab in tabs[min(ends) : max(ends) + 1]]
            else:
                spread.append(argument)
        return tuple(spread)

    def _lambda(self, name: str, scope: Scope) -> tuple[Function, Scope] | None:
        """The LAMBDA that a variable or a defined name holds, and the scope in which it was written."""
        if isinstance(bound := scope.variables.get(name), tuple):
            return bound
        if self.book.find_name(name, self._program.origin.sheet) and not engine.knows(name):
            node = self.definition(Name(None, name), self._program.origin)
            if isinstance(node, Function) and node.name == "LAMBDA" and node.arguments:
                return node, Scope()
        return None

    def _bound(
        self,
        names: tuple[Node, ...],
        values: tuple[Node, ...],
        body: Node,
        want: Want,
        scope: Scope,
        home: Scope | None,
    ) -> Piece:
        """A LET, whose values see the variables before them, or the call of a LAMBDA written in the scope `home`."""
        variables, texts = dict((home or scope).variables), []
        for name, value in zip(names, values, strict=True):
            if not isinstance(name, Name):
                raise Unsupported("a variable of LET or LAMBDA has no proper name")
            seen = replace(scope, on_arrays=True, variables=dict(scope.variables if home else variables))
            if isinstance(value, Function) and value.name == "LAMBDA" and value.arguments:
                variables[name.name.upper()] = (value, seen)
            elif area := self._area(value, seen):
                variables[name.name.upper()] = Piece("", area=area)
            else:
                piece = self._piece(value, Want.ARRAY, seen)
                variables[name.name.upper()] = unique = Piece(f"local_{self._steps}_", piece.many)
                texts += [unique.text, piece.text]
        result = self._piece(body, want, replace(scope, on_arrays=True, variables=variables))
        return Piece(f"LET({','.join(texts)},{result.text})", result.many) if texts else result


def _may_give_line(pieces: list[Piece]) -> bool:
    """Whether INDEX may give a whole row or column, as it does for an index that is 0 or left out."""
    area = pieces[0].area if pieces else None
    if len(pieces) == 2 and not (area and min(area.height, area.width) == 1):
        return True
    return any(not piece.text.isdigit() or piece.text == "0" for piece in pieces[1:])
