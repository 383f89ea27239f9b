"""What an install relies on: the version, the dependencies' bounds, and the versions known to work."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from lbo_core import __version__
from lbo_core.store.schema import MIGRATIONS

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def by_name(lines):
    requirements = [Requirement(line) for line in lines if not line.startswith("#")]
    return {canonicalize_name(requirement.name): requirement for requirement in requirements}


REQUIRED = by_name([*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["dev"]])
PINNED = by_name((ROOT / "constraints.txt").read_text("utf-8").splitlines())


def test_the_command_gives_the_version(lbo):
    assert lbo("--version", db=None).out == f"lbo {__version__}\n"


def test_a_new_format_raises_the_version():
    _, middle, _ = __version__.split(".")
    assert int(middle) == len(MIGRATIONS), "raise __version__ in lbo_core/__init__.py"


def test_every_dependency_has_a_version_known_to_work():
    assert sorted(REQUIRED.keys() - PINNED.keys()) == [], "add them to constraints.txt"
    for name, requirement in REQUIRED.items():
        (pin,) = PINNED[name].specifier
        assert pin.version in requirement.specifier, name


@pytest.mark.parametrize("name", ["streamlit", "duckdb"])
def test_a_library_whose_internals_are_used_has_an_upper_bound(name):
    assert "<" in {bound.operator for bound in REQUIRED[name].specifier}


@pytest.mark.parametrize(
    ("python", "machine", "has_wheel"),
    [("3.11", "AMD64", True), ("3.14", "AMD64", True), ("3.15", "AMD64", False), ("3.14", "ARM64", False)],
)
def test_windows_asks_for_epanet_only_where_it_has_a_wheel(python, machine, has_wheel):
    computer = {"sys_platform": "win32", "platform_release": "11", "platform_machine": machine}
    assert REQUIRED["epanet-plus"].marker.evaluate(computer | {"python_version": python}) == has_wheel
