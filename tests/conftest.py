import os

from hypothesis import HealthCheck, settings

# HYPOTHESIS_PROFILE=search draws new examples on each run; the default is seeded.
_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, **_COMMON)
settings.register_profile("search", **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))
