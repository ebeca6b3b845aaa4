import sys
from pathlib import Path

from vaxl.templates import gmmb

(Path(sys.argv[1]) / "gmmb.xlsx").write_bytes(gmmb.build().calculated())
