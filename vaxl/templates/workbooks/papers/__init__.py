"""Every table, figure and result of the five source papers, with the printed values beside vaxl's."""

from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.workbooks.papers import cui, kouritzin, mackay, privault, tang
from vaxl.templates.workbooks.papers.summary import Summary


def build() -> Template:
    book = Template("papers", "The five papers, recomputed")
    summary = Summary(book)
    title, method = "Simulations. Each paper's other inputs are on its sheet", {"accuracy": "standard", "seed": 2017}
    options = {"accuracy": ["draft", "standard"]}
    InputsSheet(book).block("Numerics", title, method, options=options, cell_names={"seed": "Seed"})
    summary.fill([paper.build(book) for paper in (cui, kouritzin, privault, mackay, tang)])
    return book
