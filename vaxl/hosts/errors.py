"""The failure that a spreadsheet program can cause."""


class HostError(Exception):
    """Excel or LibreOffice cannot be set up or run as asked. The message is meant for the user."""
