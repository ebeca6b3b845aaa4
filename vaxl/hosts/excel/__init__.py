"""Excel on Windows as a host, through xlwings' COM server."""
