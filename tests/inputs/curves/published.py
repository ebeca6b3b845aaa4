"""One invented curve, in the layouts of its would-be publishers."""

import math
from datetime import datetime

from engines.markets import bootstrap

TERMS, RATES = (0.5, 2, 10), (0.021, 0.034, 0.04)
CONTINUOUS = tuple(zip(TERMS, RATES, strict=True))
ANNUAL = tuple((term, math.log1p(rate)) for term, rate in CONTINUOUS)
HALF_YEARLY = tuple((term, 2 * math.log1p(rate / 2)) for term, rate in CONTINUOUS)
PAR, ANNUAL_PAR = (bootstrap.zero_rates(CONTINUOUS, frequency) for frequency in (2, 1))


def rows_of(text):
    def cell(part):
        try:
            return float(part)
        except ValueError:
            return part.strip() or None

    return [[cell(part) for part in line.split("|")] for line in text.strip("\n").splitlines()]


TREASURY = rows_of("""
Date|6 Mo|1 Yr|2 Yr|10 Yr
03/04/2025|2.1||3.4|4
03/03/2025|2|2.5|3|3.5
""")
EIOPA = rows_of("""
|Main menu|Euro|United States
||EUR_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30|US_31_12_2024_OIS_LLP_30_EXT_40_UFR_3.30
|Coupon_freq|1|1
|LLP|20|30
|UFR|3.3|3.3
|VA||
|0.5|0.021|0.05
|2|0.034|0.05
|10|0.04|0.05
""")
BANK_OF_ENGLAND = [
    [None, "UK nominal spot curve"],
    [],
    ["Maturity"],
    ["years:", 0.5, 2, 10],
    ["#VALUE!"],
    [datetime(2025, 3, 3), 2, 3, 3.5],
    [datetime(2025, 3, 4), 2.1, 3.4, 4],
    [datetime(2025, 3, 5)],
]
_CMT = "Market yield on U.S. Treasury securities at {} constant maturity, quoted on investment basis"
_DESCRIPTIONS = [
    "Federal funds effective rate",
    *map(_CMT.format, ("6-month", "2-year", "10-year")),
    _CMT.format("10-year") + ", inflation-indexed",
    "90-Day AA Financial Commercial Paper Interest Rate",
]
H15 = rows_of(f"""
Series Description|{"|".join(_DESCRIPTIONS)}
Unit:{"|Percent:_Per_Year" * 6}
Multiplier:|1|1|1|1|1|1
Currency:|NA|NA|NA|NA|NA|NA
Time Period|RIFSPFF_N.B|RIFLGFCM06_N.B|RIFLGFCY02_N.B|RIFLGFCY10_N.B|RIFLGFCY10_XII_N.B|RIFSPPFAAD90_N.B
2025-03-03|2|2|3|3.5|1|2
2025-03-04|2|2.1|3.4|4|1.2|2
2025-03-05|2|ND|ND|ND|ND|ND
""")
ECB = [["KEY", "FREQ", "CURRENCY", "DATA_TYPE_FM", "TIME_PERIOD", "OBS_VALUE", "DECIMALS"]] + [
    [f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.{kind}_{tenor}", "B", "EUR", f"{kind}_{tenor}", day, rate + shift + spread, 6]
    for kind, spread in (("IF", 1), ("PY", 0.1), ("SR", 0))
    for tenor, rate in (("10Y", 4), ("2Y", 3.4), ("6M", 2.1))
    for day, shift in (("2025-03-03", 0.2), ("2025-03-04", 0))
]
FED_STAFF = rows_of("""
Note: this is a staff research product.
Series|Compounding Convention|Mnemonic(s)
Par yield|Coupon-Equivalent|SVENPYXX
Date|BETA0|SVENF02|SVENF10|SVENPY02|SVENPY10|SVENY02|SVENY10|TAU1
2025-03-03|4.1|5|5|3|3|3|3|1.5
2025-03-04|4.1|5|5|3|3|3.4|4|1.5
""")
LAYOUTS = {
    "treasury": (TREASURY, PAR),
    "treasury in a sheet": ([TREASURY[0], [45720.0, *TREASURY[1][1:]], [45719.0, *TREASURY[2][1:]]], PAR),
    "eiopa": ([row[:3] for row in EIOPA], ANNUAL),
    "bank of england": (BANK_OF_ENGLAND, CONTINUOUS),
    "h15": (H15, PAR),
    "fred": (rows_of("observation_date|DGS6MO|DGS2|DGS10\n2025-03-04|2.1|3.4|4\n2025-03-05|.|.|."), PAR),
    "ecb": (ECB, CONTINUOUS),
    "fed staff": (FED_STAFF, CONTINUOUS[1:]),
    "swaps": (rows_of("USD swaps\nTerm|Unit|Bid|Mid|Ask\n6|MO|2|2.1|3\n2|YR|3|3.4|4\n10|YR|3|4|5"), PAR),
    "overnight swaps": (rows_of("Tenor|SOFR swap rate|Change (bp)\n6M|2.1%|1\n2Y|3.4%|-2\n10Y|4%|3"), ANNUAL_PAR),
    "maturity dates": (rows_of("Tenor|Date|Par (%)\n6M|2025-09-04|2.1\n2Y|2027-03-04|3.4\n10Y|2035-03-04|4"), PAR),
    "three forms": (
        rows_of("Years|Par rate|Spot rate|Forward rate\n0.5|.02|.021|.05\n2|.03|.034|.05\n10|.03|.04|.05"),
        CONTINUOUS,
    ),
    "across": (rows_of("Maturity (months)|6|24|120\nZero rate (bp)|210|340|400"), CONTINUOUS),
    "german": (rows_of("Laufzeit|Spot (%), jährlich\n6 Monate|2,1\n2 Jahre|3,4\n10 Jahre|4,0"), ANNUAL),
    "factors": ([["Term", "Discount factor"], [0, 1], *([t, math.exp(-r * t)] for t, r in CONTINUOUS)], CONTINUOUS),
}
