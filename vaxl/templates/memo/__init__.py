"""Pricing memos: a Word template, filled from a recalculated workbook."""

from vaxl.templates.memo.default import default_template
from vaxl.templates.memo.figures import FailingResult, MemoError
from vaxl.templates.memo.filling import write_memo

__all__ = ["FailingResult", "MemoError", "default_template", "write_memo"]
