"""Presses Ctrl-C at a running command, on any platform."""

import ctypes
import signal
import subprocess
import sys

IS_WINDOWS = sys.platform == "win32"
# Windows sends the key to every process of a console, so the command has its own, and another process joins it.
_PRESS_CTRL_C = """
import ctypes, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
console = ctypes.windll.kernel32
console.FreeConsole()
assert console.AttachConsole(int(sys.argv[1])) and console.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
"""


def started(command):
    """Its standard error is piped. It heeds Ctrl-C, which a background job would hand down as ignored."""
    if IS_WINDOWS:
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
        return subprocess.Popen(command, stderr=subprocess.PIPE, creationflags=subprocess.CREATE_NO_WINDOW)
    return subprocess.Popen(
        command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )


def press_ctrl_c(process):
    if IS_WINDOWS:
        subprocess.run([sys.executable, "-c", _PRESS_CTRL_C, str(process.pid)], check=True)
    else:
        process.send_signal(signal.SIGINT)


def first_progress(process):
    """Waits for a progress bar, past any line about compiling."""
    start = process.stderr.read(20)
    return process.stderr.readline() and process.stderr.read(20) if start.startswith(b"vaxl: compiling") else start
