"""The one Python process behind the add-in. xlwings' DLL starts it with the class id to serve."""

import os
import sys

from xlwings.com_server import serve

if __name__ == "__main__":
    os.chdir(sys.prefix)  # Excel's working folder may be a workbook's, and no library is to be loaded from there
    serve(sys.argv[1])
