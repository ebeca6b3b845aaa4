import os

import pytest
from hypothesis import HealthCheck, Phase, settings

# HYPOTHESIS_PROFILE=search draws new examples on each run, and shrinks them; the default is seeded and quick.
_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, phases=[Phase.explicit, Phase.generate], **_COMMON)
settings.register_profile("search", **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"No test may be skipped in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture
def home(tmp_path, monkeypatch):
    """Keeps the record of installations, and LibreOffice's profile, away from the real ones."""
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path / "data")
    monkeypatch.setattr("vaxl.hosts.libreoffice.office.usual_profile", lambda: tmp_path / "Zoë's profile")
    return tmp_path
