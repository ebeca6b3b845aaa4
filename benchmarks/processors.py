"""`python -m benchmarks.processors`: compiles every kernel for this x86 processor and for a generic one.

It prints the vector arithmetic in each kernel's assembly, and how far the two sets of results differ.
"""

import json
import os
import re
import subprocess
import sys
import tempfile

from numba.core.dispatcher import Dispatcher

from vaxl.hosts import warming

_ARITHMETIC = re.compile(r"^\s+v?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)([ps])[sd]\s", re.M)


def _compile() -> None:
    results = {name: step() for name, step in warming.STEPS.items()}
    kernels = {
        f"{module.removeprefix('engines.')}.{name}": _ARITHMETIC.findall("".join(item.inspect_asm().values()))
        for module, members in list(sys.modules.items())
        if module.startswith("engines.")
        for name, item in vars(members).items()
        if isinstance(item, Dispatcher) and item.stats.cache_path and item.py_func.__module__ == module
    }
    counts = {name: [found.count("p"), found.count("s")] for name, found in kernels.items()}
    json.dump(
        [{name: found[-1][-1] if isinstance(found, list) else found for name, found in results.items()}, counts],
        sys.stdout,
    )


def _in_new_process(**settings: str) -> list[dict]:
    with tempfile.TemporaryDirectory() as cache:  # a cached kernel has no assembly to show
        environment = os.environ | settings | {"NUMBA_CACHE_DIR": cache}
        return json.loads(subprocess.check_output([sys.executable, "-m", __spec__.name, "compile"], env=environment))


def main() -> None:
    (native, counts), (generic, _) = _in_new_process(), _in_new_process(NUMBA_CPU_NAME="generic")
    print("| Kernel | Vector instructions | Scalar |\n|---|---|---|")
    print(*(f"| `{name}` | {vector} | {scalar} |" for name, (vector, scalar) in counts.items()), sep="\n")
    print("\n| Result | Value | Change on a generic processor |\n|---|---|---|")
    print(*(f"| {name} | {value:.6g} | {abs(generic[name] - value):.0e} |" for name, value in native.items()), sep="\n")


if __name__ == "__main__":
    _compile() if sys.argv[1:] else main()
