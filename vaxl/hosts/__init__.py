"""The places where the formulas run, and the workbook files that those places read and write."""
