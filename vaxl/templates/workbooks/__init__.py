"""What each template workbook holds."""

from collections.abc import Callable

from vaxl.templates.book import Template
from vaxl.templates.workbooks import calibration, glwb, gmib, hedging, papers, portfolio, reserve, riders, surrender

BUILDERS: dict[str, Callable[[], Template]] = {
    "gmmb": riders.gmmb,
    "gmdb": riders.gmdb,
    "gmwb": riders.gmwb,
    "glwb": glwb.build,
    "gmib": gmib.build,
    "surrender": surrender.build,
    "hedging": hedging.build,
    "calibration": calibration.build,
    "portfolio": portfolio.build,
    "reserve": reserve.build,
    "papers": papers.build,
}
