"""What the built-in functions take and give, as far as arrays are concerned.

formualizer does not apply a function of single values to each item of an array: it fails, or silently takes the first
item. So the translation must know which arguments are single values. A function that is not listed takes only those.
"""

from enum import Enum


class Want(Enum):
    VALUE = "v"  # one value; the function is applied to each item of an array
    ITEMS = "i"  # the same, where the engine does that itself
    ONLY_ONE = "o"  # one value, where an array cannot be followed
    RANGE = "r"  # a range or an array
    ARRAY = "a"  # the same, and its arithmetic is on arrays even in an ordinary formula
    INDEXED = "x"  # the same, and whole columns must keep their full height
    PASSED = "p"  # may become the function's own result


# A letter for each argument. Those after the space repeat; without a space, the last one does.
_SIGNATURES = {
    "r": "AND OR XOR SUM SUMSQ PRODUCT COUNT COUNTA COUNTBLANK AVERAGE AVERAGEA MIN MINA MAX MAXA MEDIAN GEOMEAN "
    "HARMEAN AVEDEV DEVSQ KURT SKEW SKEW.P STDEV STDEV.S STDEV.P STDEVA STDEVP STDEVPA VAR VAR.S VAR.P VARA VARP VARPA "
    "GCD LCM MULTINOMIAL CONCAT IMSUM IMPRODUCT ISREF TYPE ROW COLUMN DAVERAGE DCOUNT DCOUNTA DGET DMAX DMIN "
    "DPRODUCT DSTDEV DSTDEVP DSUM DVAR DVARP",
    "a": "SUMPRODUCT SUMX2MY2 SUMX2PY2 SUMXMY2 CORREL PEARSON RSQ SLOPE INTERCEPT STEYX COVAR COVARIANCE.P "
    "COVARIANCE.S CHITEST CHISQ.TEST FTEST F.TEST TTEST T.TEST MODE MODE.SNGL MODE.MULT FREQUENCY TRANSPOSE LINEST "
    "LOGEST TREND GROWTH FILTER SORT SORTBY UNIQUE HSTACK VSTACK TAKE DROP CHOOSECOLS CHOOSEROWS TOCOL TOROW WRAPCOLS "
    "WRAPROWS EXPAND TEXTSPLIT ARRAYTOTEXT XIRR ROWS COLUMNS MMULT MINVERSE MDETERM",
    "rv": "LARGE SMALL PERCENTILE PERCENTILE.INC PERCENTILE.EXC QUARTILE QUARTILE.INC QUARTILE.EXC PERCENTRANK "
    "PERCENTRANK.INC PERCENTRANK.EXC TRIMMEAN ZTEST Z.TEST COUNTIF",
    "av": "IRR MIRR",
    "xv": "INDEX",
    "va": "LOOKUP FORECAST FORECAST.LINEAR XNPV",
    "vr": "NPV SUBTOTAL",
    "vrv": "VLOOKUP HLOOKUP MATCH RANK RANK.EQ RANK.AVG",
    "vav": "XMATCH",
    "vaapv": "XLOOKUP",
    "rvr": "SUMIF AVERAGEIF",
    " rv": "COUNTIFS",
    "r rv": "SUMIFS AVERAGEIFS MINIFS MAXIFS",
    "vvr": "NETWORKDAYS WORKDAY",
    "vvvr": "NETWORKDAYS.INTL WORKDAY.INTL SERIESSUM",
    "vva": "AGGREGATE",
    "ovr": "TEXTJOIN",
    "ro": "OFFSET",
    "o": "N T INDIRECT SEQUENCE RANDARRAY MUNIT",
    "ip": "IF IFERROR IFNA",
    "op": "CHOOSE",
}
_BY_FUNCTION = {name: letters for letters, names in _SIGNATURES.items() for name in names.split()}

_ARRAY_RESULTS = (
    "MODE.MULT FREQUENCY TRANSPOSE LINEST LOGEST TREND GROWTH FILTER SORT SORTBY UNIQUE HSTACK VSTACK TAKE DROP "
    "CHOOSECOLS CHOOSEROWS TOCOL TOROW WRAPCOLS WRAPROWS EXPAND TEXTSPLIT SEQUENCE RANDARRAY MUNIT MMULT MINVERSE "
    "OFFSET INDIRECT XLOOKUP"
)
GIVE_ARRAYS = frozenset(_ARRAY_RESULTS.split())
GIVE_REFERENCES = frozenset({"INDEX", "OFFSET", "INDIRECT", "XLOOKUP"})
CATCH_ERRORS = frozenset({"IFERROR", "IFNA", "ISERROR", "ISERR", "ISNA", "ISNUMBER"})
SEE_FIFTEEN_DIGITS = frozenset({"INT", "CONCAT", "CONCATENATE", "TEXTJOIN", "LEN", "LEFT", "RIGHT", "MID"})
# These treat a list of ranges as they do one range, so a union or a range across sheets can be spread out.
POOL_RANGES = frozenset({"SUM", "PRODUCT", "COUNT", "COUNTA", "AVERAGE", "MIN", "MAX", "MEDIAN", "STDEV", "STDEV.S"})
# The engine has these, but they need what it is not given: formats, formula text, sheet names or a function.
UNFAITHFUL = frozenset({"CELL", "ISFORMULA", "FORMULATEXT", "SHEET", "SHEETS", "GROUPBY", "PIVOTBY", "LAMBDA"})


def wanted(function: str, position: int) -> Want:
    first, _, repeating = _BY_FUNCTION.get(function, "v").partition(" ")
    if position < len(first):
        return Want(first[position])
    repeating = repeating or first[-1]
    return Want(repeating[(position - len(first)) % len(repeating)])
