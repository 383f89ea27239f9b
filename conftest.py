"""At the root, so that the doctests in lbo_core get it too."""

import pytest
from hypothesis import HealthCheck, settings

# Nothing may depend on how busy the machine is.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test touches the user's own data folder."""
    monkeypatch.setenv("LBO_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("LBO_DB", raising=False)
    monkeypatch.delenv("LBO_LANG", raising=False)
    return tmp_path / "home"
