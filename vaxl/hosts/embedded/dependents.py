"""Which formulas read which cells."""

from collections import defaultdict, deque
from collections.abc import Iterable

from vaxl.hosts.embedded.evaluation import Evaluation
from vaxl.hosts.embedded.program import Program
from vaxl.hosts.grid import LAST_COLUMN, LAST_ROW, Area, Cell

_BAND = 64  # rows


class Readers:
    """Finds the formulas that read a cell. Each range is reported once, for the first cell asked about in it."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._programs: dict[Area, list[Program]] = defaultdict(list)
        for program in evaluation.programs:
            for read in evaluation.reads(program.index):
                self._programs[read.area].append(program)
        # Short ranges are filed by their bands of rows, so that a search meets few that miss.
        self._filed: dict[tuple[str, int | None], set[Area]] = defaultdict(set)
        for area in self._programs:
            bands = range(area.top // _BAND, area.bottom // _BAND + 1)
            for band in bands if len(bands) <= 2 else [None]:
                self._filed[area.sheet, band].add(area)

    def add(self, area: Area, program: Program) -> None:
        self._programs[area].append(program)
        self._filed[area.sheet, None].add(area)

    def take(self, cell: Cell) -> list[Program]:
        found = []
        for areas in (self._filed[cell.sheet, cell.row // _BAND], self._filed[cell.sheet, None]):
            for area in [area for area in areas if area.holds(cell)]:
                areas.remove(area)
                found += self._programs.pop(area, [])
        return sorted(found, key=lambda program: program.index)


def dependents(evaluation: Evaluation, sources: Iterable[Program]) -> dict[int, Cell]:
    """Every formula whose result may rest on one of the sources, by index, with that source's cell."""
    roots = {program.index: program.origin for program in sources}
    if not roots:
        return roots
    readers = Readers(evaluation)
    for program in evaluation.programs:
        for sheet in program.may_read:
            readers.add(Area(sheet, 1, 1, LAST_ROW, LAST_COLUMN), program)
    queue = deque(evaluation.programs[index] for index in roots)
    while queue:
        program = queue.popleft()
        if not program.is_cell:
            continue
        # The true size of a spill that was not calculated is unknown, so its stored size counts too.
        stored = evaluation.book.formulas[program.origin].extent
        for cell in stored.span(evaluation.layout.extents.get(program.origin, stored)).cells():
            for reader in readers.take(cell):
                if reader.index not in roots:
                    roots[reader.index] = roots[program.index]
                    queue.append(reader)
    return roots
