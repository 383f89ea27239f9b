"""The `lbo` command. Heavy modules load inside each command, so that `lbo --help` is quick."""

from lbo_core.cli.entry import main

__all__ = ["main"]
