"""Where Cui, Feng and MacKay's conclusions change, each by two routes."""

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FOUR_PLACES, PERCENT, TWO_PLACES
from vaxl.templates.page import Table
from vaxl.templates.workbooks.papers import cui_basis
from vaxl.templates.workbooks.papers.cui_basis import BLOCKS, PAIRS, fair_pair, one_year
from vaxl.templates.workbooks.papers.cui_risk import TABLE_6, TABLE_7
from vaxl.templates.workbooks.papers.parts import RATE_2, RATE_4, Key, Quantity, Row, figures, text
from vaxl.templates.workbooks.papers.sheet import PaperSheet

_PRINTED = [Key("Base fee", RATE_2), Key("Printed m", FOUR_PLACES)]
_AT_PRINTED = '"base_fee",{0},"multiplier",{1}'
_LINKED, _FIXED = 0, len(PAIRS) - 1


def multipliers(sheet: PaperSheet) -> Table:
    """Gives the table of the six fair pairs."""
    with sheet.item("Finding", "the multipliers of Table 4 are too low"):
        by_grid = f'{BLOCKS},"method","grid"'
        columns = [
            Quantity("Fair c̄", lambda row: cui_basis.fair_base_fee(row, BLOCKS, "{0}"), RATE_4),
            Quantity("Fair m", lambda row: cui_basis.fair_multiplier(row, BLOCKS, "{0}"), FOUR_PLACES),
            Quantity("Fair m, by the grid", lambda row: cui_basis.fair_multiplier(row, by_grid, "{0}"), FOUR_PLACES),
            Quantity("Liability, printed pair", f"VA_NETLIAB({BLOCKS},{_AT_PRINTED})", TWO_PLACES),
        ]
        table = sheet.table("Pairs", _PRINTED, PAIRS, columns)
        sheet.plot(table, "Fair multipliers", Axis("Base fee", PERCENT), Axis("Multiplier", "0.0"), (1, 3))
        fee, printed, _, fair, second, left = (table.cell(_LINKED, column) for column in range(6))
        sheet.finding(
            "CuiMultiplierFinding",
            text(
                "Table 4: a base fee of {}% needs a multiplier of {}, where {} is printed. The printed pair leaves a"
                " net liability of {} in place of 0. The transform and the finite-difference grid {}.",
                *(f"FIXED(100*{fee},2)", f"FIXED({fair},4)", f"FIXED({printed},4)", f"FIXED({left},2)"),
                f'IF(ABS({fair}-{second})<0.001,"agree","DIFFER")',
            ),
        )
    return table


def vega(sheet: PaperSheet, pairs: Table) -> None:
    with sheet.item("Finding", "the sign of vega in Figure 3"):
        call = f'VA_GREEKS({BLOCKS},{{}},"output","vega")'.format
        fair: dict[Row, str] = {pair: fair_pair(pairs, row) for row, pair in enumerate(PAIRS)}
        columns = [
            Quantity("Vega, printed pair", call(_AT_PRINTED), TWO_PLACES),
            Quantity("Vega, fair pair", lambda row: call(fair[row]), TWO_PLACES),
            Quantity("The same, by the grid", lambda row: call(f'{fair[row]},"method","grid"'), TWO_PLACES),
        ]
        table = sheet.table("Vega", _PRINTED, PAIRS, columns)
        printed, linked, second = (table.cell(_LINKED, column) for column in (2, 3, 4))
        sheet.finding(
            "CuiVegaFinding",
            text(
                "Figure 3: the paper has the net liability rise slightly with the variance under its most linked fee."
                " We find that it {}: vega is {} at the fair pair and {} at the printed one, against {} for the fixed"
                " fee. The transform and the grid {}.",
                f'IF({linked}<0,"falls","rises")',
                *(f"FIXED({cell},1)" for cell in (linked, printed, table.cell(_FIXED, 3))),
                f'IF(ABS({linked}-{second})<0.2,"agree","DIFFER")',
            ),
        )


def value_at_risk(sheet: PaperSheet, pairs: Table) -> None:
    settings = [
        (f"{source.label}, {source.symbol} = {setting}", source.inputs.format(setting), figures(printed)[6:12])
        for source in (TABLE_6, TABLE_7)
        for setting, printed in source.printed.items()
    ]
    inputs = {label: setting for label, setting, _ in settings}
    rows = [(label, round(printed[_LINKED] - printed[_FIXED], 2)) for label, _, printed in settings]
    as_printed = '"base_fee",{},"multiplier",{}'.format(*PAIRS[_LINKED])

    def excess(header: str, fee: str, more: str = "", is_slow: bool = True) -> Quantity:
        def var(label: object, pair: str) -> str:
            return one_year(f"{inputs[str(label)]},{pair}{more}", "var")

        fixed = fair_pair(pairs, _FIXED)
        return Quantity(header, lambda row: f"{var(row[0], fee)}-{var(row[0], fixed)}", TWO_PLACES, is_slow=is_slow)

    with sheet.item("Finding", "which fee has the lower VaR in Tables 6 and 7"):
        sheet.note(
            "Each figure is the VaR with c̄ = 0.25% less that with the fixed fee, on the same paths: above 0, the fixed"
            " fee's is lower. The second route is Kouritzin and MacKay's weighted simulation, on another seed."
        )
        linked, second = fair_pair(pairs, _LINKED), ',"method","weighted","seed",Seed+1'
        columns = [
            excess("Fair pair", linked, is_slow=False),
            excess("Fair pair, second route", linked, second),
            excess("Printed pair", as_printed),
            excess("Printed pair, second route", as_printed, second),
        ]
        table = sheet.table("Ranking", [Key("Case"), Key("Printed", TWO_PLACES)], rows, columns)
        lower = [f'COUNTIF({table.column(column)},"<0")' for column in range(table.columns)]
        same = "+".join(f"SUMPRODUCT(--({table.column(n)}*{table.column(n + 1)}>0))" for n in (2, 4))
        confirmed = text(
            "At the printed pair it is lower in {}. A second simulation scheme agrees in sign on {} of the 10 gaps.",
            *(lower[4], f"({same})"),
        )
        sheet.finding(
            "CuiRankingFinding",
            text(
                "Tables 6 and 7: as printed, the most linked fee has a lower VaR than the fixed fee in {} of 5 cases."
                " At the fair pair it is lower in {}, and its VaR less the fixed fee's runs from {} to {}. {}",
                *(lower[1], lower[2], f"FIXED(MIN({table.column(2)}),2)", f"FIXED(MAX({table.column(2)}),2)"),
                f'IF({sheet.switch}="on",{confirmed},"The second route is switched off.")',
            ),
        )
