"""Cells and files in, dataclasses out."""
