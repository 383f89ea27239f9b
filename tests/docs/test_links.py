"""Every relative link, picture and anchor in the manual leads somewhere."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TARGETS = (
    r"\]\(\s*<?([^\s)>]+)",  # [text](target) and ![text](target "title")
    r"^ {0,3}\[[^\]^]+\]:\s*<?([^\s>]+)",  # [name]: target
    r"\b(?:src|href)=[\"']([^\"']+)",
)


def outside_code_blocks(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text("utf-8"), flags=re.M | re.S)


def anchors_of(page):
    """As GitHub names them: lower case, no punctuation, and a number on each repeat."""
    seen, anchors = Counter(), set()
    for heading in re.findall(r"^#{1,6} +(.+?) *$", outside_code_blocks(page), flags=re.M):
        words = re.sub(r"\[([^\]]*)\]\([^)]*\)", r"\1", heading)
        name = re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-")
        anchors.add(f"{name}-{seen[name]}" if seen[name] else name)
        seen[name] += 1
    return anchors


def resolves(page, target):
    url = urlsplit(target)
    if url.scheme or url.netloc:
        return True
    path = page.parent / unquote(url.path) if url.path else page
    if not path.exists():
        return False
    path = path / "README.md" if path.is_dir() else path
    if not url.fragment or path.suffix != ".md":
        return True
    return path.exists() and unquote(url.fragment) in anchors_of(path)


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", outside_code_blocks(page))
    targets = (target for pattern in TARGETS for target in re.findall(pattern, prose, flags=re.M))
    return [target for target in targets if not resolves(page, target)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_resolve(page):
    assert broken_links(page) == []


def test_only_broken_links_are_found(tmp_path):
    (tmp_path / "other.md").write_text("# The meter's `log`\n## Ação\n## Ação\n```\n# code\n```\n", "utf-8")
    sound = ["other.md#the-meters-log", "other.md#ação-1", "#top", "https://example.org/gone.md"]
    broken = ["gone.md", "other.md#code", "other.md#ação-2", "#gone"]
    links = " ".join(f"[`text`]({target})" for target in sound + broken)
    page = tmp_path / "page.md"
    page.write_text(f"# Top\n{links} ![](a.png) `[x](code.md)`\n[name]: b.md\n<img src='c.png'>\n", "utf-8")
    assert broken_links(page) == [*broken, "a.png", "b.md", "c.png"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_modules_and_folders_that_are_named_exist(page):
    folders = [ROOT / "lbo_core", ROOT / "tests", ROOT / "data", ROOT / "docs"]
    paths = [*ROOT.glob("*.py"), *folders, *(path for folder in folders for path in folder.rglob("*"))]
    known = [path.as_posix() for path in paths]
    named = re.findall(r"`(\w[\w/]*(?:\.py|/))`", outside_code_blocks(page))
    assert [name for name in named if not any(path.endswith(f"/{name.rstrip('/')}") for path in known)] == []
