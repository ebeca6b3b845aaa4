import subprocess

import pytest

from engines.numerics import progress
from engines.numerics.compiled import kernel
from vaxl.cli import compiling
from vaxl.hosts.warming import STEPS


def test_a_kernel_that_is_not_cached_is_announced_once(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def twice(number):
        return 2 * number

    for expected in (1, 0):
        with compiling.announced(with_spare_cores=True):
            assert (kernel(twice)(2), kernel(twice)(0.5)) == (4, 1)
        assert capsys.readouterr().err.count("compiling numerical kernels") == expected


@pytest.mark.parametrize("cores, count", [(1, 0), (2, 1), (8, 2)])
def test_spare_cores_compile_too_and_are_stopped_at_the_end(cores, count, monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setenv("VAXL_THREADS", str(cores))
    monkeypatch.setattr(subprocess, "Popen", lambda *args, **more: started.append(start(*args, **more)) or started[-1])
    with compiling.announced(with_spare_cores=True):
        for _ in range(2):
            progress.compiling("engines.fourier.cash_flows")
    assert len(started) == count and all(one.poll() is not None and set(one.args[4:]) <= set(STEPS) for one in started)
