"""Each kind of workbook's memo: its sections, and the sentences that follow its numbers."""

from vaxl.templates.memo.kinds import calibration, hedging, portfolio, riders, surrender

OUTLINES = {
    "gmmb": riders.GMMB,
    "gmdb": riders.GMDB,
    "gmwb": riders.GMWB,
    "surrender": surrender.OUTLINE,
    "hedging": hedging.OUTLINE,
    "calibration": calibration.OUTLINE,
    "portfolio": portfolio.OUTLINE,
}
