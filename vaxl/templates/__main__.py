import sys
from pathlib import Path

from vaxl.templates.workbooks import BUILDERS

folder, *kinds = sys.argv[1:]
for kind in kinds or BUILDERS:
    (Path(folder) / f"{kind}.xlsx").write_bytes(BUILDERS[kind]().calculated())
