"""At the root, so that the doctests in lbo_core get it too."""

import gc
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.helpers.running"]

# Before NumPy loads. The workers fill the cores already, and OpenBLAS's idle threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# No test, nor any process that one starts, may reach ANEEL. This is no address, so nothing is opened.
os.environ["LBO_ANEEL_URL"] = "only-a-stand-in"
# Many containers turn this off, and pytest would rewrite every test's assertions in every worker and run.
sys.dont_write_bytecode = False
# By default, Python walks all that the libraries hold several times while they load.
gc.set_threshold(50_000, 10, 10)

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
