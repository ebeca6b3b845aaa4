"""One line of JSON for each message. An error value travels as {"code": ..., "message": ...}."""

import json
from typing import Any

from vaxl.inputs.cells import CellError


def encode(item: Any) -> str:
    return json.dumps(item, default=vars)


def decode(line: str | bytes) -> Any:
    return json.loads(line, object_hook=lambda fields: CellError(**fields))
