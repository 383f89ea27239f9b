"""Runs the tutorial's commands, and finds the lines that it quotes in their output."""

import re
import shlex
import shutil

import pytest

from lbo_core.store.database import database_at
from tests.helpers.tutorial import FOLDER


def blocks(page):
    return re.findall(r"```(sh|text)\n(.*?)\n```", (FOLDER / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "pt.md"])
def test_the_commands_print_what_the_tutorial_says(page, lbo, tmp_path, monkeypatch):
    folder = shutil.copytree(
        FOLDER / "files", tmp_path / "files", ignore=shutil.ignore_patterns("*.duckdb*", "*.pdf")
    )
    monkeypatch.chdir(folder)
    printed, quoted = "", 0
    for kind, text in blocks(page):
        for line in text.splitlines():
            if kind == "text":
                assert " ".join(line.split()) in printed
                quoted += 1
            elif line != "cd docs/tutorial/files":
                command, *words = shlex.split(line)
                done = lbo(*words, db=None)
                assert (command, done.failed) == ("lbo", False), done.err
                printed = " ".join([printed * (line != text.splitlines()[0]), *(done.out + done.err).split()])
    database_at(folder / "vila.duckdb").close()
    assert (quoted, len(list(folder.glob("*.pdf")))) == (9, 2)
