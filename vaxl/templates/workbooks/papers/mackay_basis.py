"""The three settings of MacKay, Vachon and Cui's paper, each with three fee structures and their printed values."""

from dataclasses import dataclass

from vaxl.templates.workbooks.papers.parts import Row, figures

STRUCTURES = SQUARED, CAPPED, LINEAR = "VIX²", "Capped VIX²", "VIX"
VOLATILITIES = (0.08702, 0.13882, 0.30434, 0.42772)
HESTON, THREE_HALVES = "MacKayHeston,MacKayContract", "MacKayThreeHalves,MacKayContract"


@dataclass(frozen=True)
class Setting:
    name: str
    blocks: str
    cap: float
    multipliers: str  # four for each structure, as are the rest
    base_fees: str
    options: str

    @property
    def pairs(self) -> list[tuple[str, float, float]]:
        """Each row is a structure, a base fee and a multiplier."""
        structures = [structure for structure in STRUCTURES for _ in range(4)]
        return list(zip(structures, figures(self.base_fees, 0.01), figures(self.multipliers), strict=True))

    def inputs(self, structure: object) -> str:
        return (
            self.blocks + {SQUARED: "", CAPPED: f',"fee_cap",{self.cap}', LINEAR: ',"fee_link","vix"'}[str(structure)]
        )

    def at_pair(self, row: Row) -> str:
        """For a table whose keys are `pairs`. With no multiplier, the three structures are one fee."""
        return f'{self.inputs(row[0] if row[2] else SQUARED)},"base_fee",{{1}},"multiplier",{{2}}'


BASE = Setting(
    "Base",
    HESTON,
    0.02,
    "0 0.15 0.3 0.4345  0 0.15 0.3 0.4927  0 0.025 0.05 0.0836",
    "1.5338 1.0036 0.4741 0  1.5338 1.0112 0.5415 0  1.5338 1.0750 0.6164 0",
    "3.01695 3.00732 3.00238 3.00274  3.01695 3.00521 2.99067 2.97524  3.01695 3.00981 3.00389 2.99686",
)
ROLLED_UP = Setting(
    "RolledUp",
    f'{HESTON},"rollup",0.02',
    0.045,
    "0 0.3 0.8 1.1313  0 0.3 0.8 1.4144  0 0.075 0.125 0.2128",
    "3.82542 2.80632 1.11545 0  3.82542 2.83600 1.45530 0  3.82542 2.47570 1.57660 0",
    "5.00216 5.01219 5.03998 5.06681  5.00216 5.00415 4.98201 4.95968  5.00216 5.00351 5.00569 5.01254",
)
INVERSE = Setting(
    "Inverse",
    THREE_HALVES,
    0.02,
    "0 0.15 0.3 0.4235  0 0.15 0.3 0.5791  0 0.025 0.05 0.0846",
    "1.5273 0.9858 0.4449 0  1.5273 1.0335 0.6351 0  1.5273 1.0757 0.6241 0",
    "2.91799 2.91126 2.90875 2.91078  2.91799 2.90594 2.89435 2.88076  2.9180 2.9120 2.9068 2.9012",
)
