"""Streams XML in bounded memory, with no entity ever expanded or fetched."""

from collections.abc import Container, Iterable, Iterator
from functools import lru_cache, partial
from typing import IO, TypeAlias
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser
from xml.parsers import expat

from lbo_core.model.notice import FleetError, notice

CHUNK = 1 << 12  # small, so that elements are gone before they wake the garbage collector
_MOST_CHUNKS_AN_ELEMENT = 1000

Found: TypeAlias = tuple[Element, tuple[Element, ...]]  # an element, and those that it is inside


@lru_cache(maxsize=512)
def local(name: str) -> str:
    """Without its namespace, which differs between versions of a format."""
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local(name): value for name, value in element.items()}


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        yield from iter(partial(file.read, CHUNK), b"")


def _without_entities(chunks: Iterable[bytes | str]) -> Iterator[bytes | str]:
    """Entities can only be declared before the first element, so only that far is parsed twice."""

    def refuse(*_: object) -> None:
        raise FleetError(notice("xml_entities"))

    started: list[str] = []
    prolog = expat.ParserCreate()
    prolog.EntityDeclHandler = prolog.AttlistDeclHandler = refuse
    prolog.StartElementHandler = lambda name, _: started.append(name)
    for chunk in chunks:
        if not started:
            prolog.Parse(chunk)
        yield chunk


def _take(path: tuple[Element, ...], names: Container[str], closed: bool) -> Iterator[Found]:
    """Empties an element of its finished children. While it is open, its last child may be too."""
    parent = path[-1]
    finished = parent[:] if closed else parent[:-1]
    del parent[: len(finished)]
    for child in finished:
        if local(child.tag) in names:
            yield child, path
        elif len(child):
            yield from _take((*path, child), names, True)
    if len(parent) and local(parent[0].tag) not in names:
        yield from _take((*path, parent[0]), names, False)


def elements(chunks: Iterable[bytes | str], *names: str) -> Iterator[Found]:
    """Each element that has one of these names, whole. `iterparse` is slower: it stops at every tag."""
    builder = TreeBuilder()
    top = builder.start("top", {})
    parser = XMLParser(target=builder)
    growing, waited = top, 0
    for chunk in _without_entities(chunks):
        parser.feed(chunk)
        yield from _take((top,), names, False)
        last = top
        while len(last) and local(last.tag) not in names:
            last = last[0]
        growing, waited = last, waited + 1 if last is growing else 0
        if waited > _MOST_CHUNKS_AN_ELEMENT:
            raise FleetError(notice("damaged_file"))
    parser.close()
    yield from _take((top,), names, True)
