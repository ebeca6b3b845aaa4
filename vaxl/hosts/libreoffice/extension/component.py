"""The UNO component. It runs in LibreOffice's own Python, which may be old and has no numba, so it only forwards."""

from __future__ import annotations

import contextlib
import json
import math
import os
import struct
import subprocess
import threading
from typing import Any

import unohelper
from com.sun.star.lang import Locale, XServiceInfo, XServiceName
from com.sun.star.sheet import XAddIn
from org.vaxl import XFormulas

_SERVICE = "org.vaxl.Formulas"
_SERVICES = (_SERVICE, "com.sun.star.sheet.AddIn")
_ERROR_NUMBERS = {"#VALUE!": 519, "#NUM!": 503, "#N/A": 32767, "#NAME?": 525, "#REF!": 524, "#DIV/0!": 532}
_QUIET_NAN = 0x7FF8000000000000


def _to_calc(cell: Any) -> Any:
    """Calc holds an error value as a NaN whose low bits are the error's number."""
    if isinstance(cell, dict):
        return struct.unpack("<d", struct.pack("<Q", _QUIET_NAN | _ERROR_NUMBERS.get(cell["code"], 519)))[0]
    return cell


def _from_calc(item: Any) -> Any:
    if isinstance(item, tuple):
        return [_from_calc(part) for part in item]
    if isinstance(item, float) and math.isnan(item):
        number = struct.unpack("<Q", struct.pack("<d", item))[0] & 0xFFFF
        return {"code": next((code for code, known in _ERROR_NUMBERS.items() if known == number), "#VALUE!")}
    return item if item is None or isinstance(item, (str, int, float)) else None


class _Worker:
    """Starts on the first call, and again if it has died. It ends when LibreOffice closes its input."""

    def __init__(self) -> None:
        self._process: Any = None
        self._lock = threading.Lock()

    def _start(self) -> None:
        with open(os.path.join(os.path.dirname(__file__), "worker.json"), encoding="utf-8") as file:
            settings = json.load(file)
        # LibreOffice points these at its own Python and libraries.
        own = ("PYTHON", "LD_LIBRARY_PATH", "DYLD_")
        environment = {name: value for name, value in os.environ.items() if not name.upper().startswith(own)}
        self._process = subprocess.Popen(
            settings["command"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            cwd=os.path.dirname(__file__),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def ask(self, request: list[Any]) -> Any:
        line = json.dumps(request).encode() + b"\n"
        with self._lock:
            for _ in range(2):
                with contextlib.suppress(OSError, ValueError):
                    if self._process is None:
                        self._start()
                    self._process.stdin.write(line)
                    self._process.stdin.flush()
                    return json.loads(self._process.stdout.readline())
                if self._process is not None:
                    self._process.kill()
                    self._process.wait()
                    self._process = None
        message = "The vaxl worker does not start, or died twice. Run: vaxl doctor"
        return message if request[0] == "VA_CHECK" else {"code": "#VALUE!", "message": message}


_worker = _Worker()


class Formulas(unohelper.Base, XFormulas, XAddIn, XServiceName, XServiceInfo):
    def __init__(self, context: Any) -> None:
        self._locale = Locale("en", "US", "")

    def call(self, name: str, inputs: tuple[Any, ...]) -> tuple[tuple[Any, ...], ...]:
        """`name` may end in @ and a number, which tells `vaxl calc` which cell is asking."""
        formula, _, site = name.partition("@")
        result = _worker.ask([formula, site, _from_calc(inputs)])
        return tuple(tuple(map(_to_calc, row)) for row in (result if isinstance(result, list) else [[result]]))

    def getServiceName(self) -> str:
        return _SERVICE

    def getImplementationName(self) -> str:
        return _SERVICE

    def supportsService(self, name: str) -> bool:
        return name in _SERVICES

    def getSupportedServiceNames(self) -> tuple[str, ...]:
        return _SERVICES

    def setLocale(self, locale: Any) -> None:
        self._locale = locale

    def getLocale(self) -> Any:
        return self._locale

    def getProgrammaticFuntionName(self, display_name: str) -> str:  # the interface's own spelling
        return "call"

    def getDisplayFunctionName(self, name: str) -> str:
        return "VAXL"

    def getFunctionDescription(self, name: str) -> str:
        return 'Any vaxl formula by name. VAXL("VA_HELP") lists them; each can also be typed directly.'

    def getDisplayArgumentName(self, name: str, index: int) -> str:
        return "Inputs" if index else "Formula"

    def getArgumentDescription(self, name: str, index: int) -> str:
        return "Blocks, policy tables and name, value pairs" if index else "The formula's name, such as VA_FAIRFEE"

    def getProgrammaticCategoryName(self, name: str) -> str:
        return "Add-In"

    def getDisplayCategoryName(self, name: str) -> str:
        return "Add-In"


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Formulas, _SERVICE, _SERVICES)
