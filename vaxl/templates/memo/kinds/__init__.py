"""Each kind of workbook's memo: its sections, and the sentences that follow its numbers."""

from vaxl.templates.memo.kinds import calibration, glwb, gmib, hedging, papers, portfolio, reserve, riders, surrender

OUTLINES = {
    "gmmb": riders.GMMB,
    "gmdb": riders.GMDB,
    "gmwb": riders.GMWB,
    "glwb": glwb.OUTLINE,
    "gmib": gmib.OUTLINE,
    "surrender": surrender.OUTLINE,
    "hedging": hedging.OUTLINE,
    "calibration": calibration.OUTLINE,
    "portfolio": portfolio.OUTLINE,
    "reserve": reserve.OUTLINE,
    "papers": papers.OUTLINE,
}
