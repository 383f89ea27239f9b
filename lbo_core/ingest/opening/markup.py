"""Streams XML in bounded memory, with no entity ever expanded or fetched."""

from collections.abc import Container, Iterable, Iterator
from functools import lru_cache, partial
from typing import IO, TypeAlias
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser
from xml.parsers import expat

from lbo_core.model.notice import FleetError, notice

CHUNK = 1 << 12  # small, so that elements are gone before they wake the garbage collector
_MOST_CHUNKS_AN_ELEMENT = 1000  # one that is still growing after so many is taken for damage

Nested: TypeAlias = tuple[Element, tuple[Element, ...]]  # an element, and those that it is inside


@lru_cache(maxsize=512)
def local(name: str) -> str:
    """An XML name without its namespace, which differs between versions of a format.

    >>> local("{urn:schemas-microsoft-com:office:spreadsheet}Row")
    'Row'
    """
    _, _, local_name = name.rpartition("}")
    return local_name


def attributes(element: Element) -> dict[str, str]:
    """An XML element's attributes, by their names without namespaces."""
    return {local(name): value for name, value in element.items()}


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    """A file's bytes in small pieces. The file is closed after the last."""
    with file:
        yield from iter(partial(file.read, CHUNK), b"")


def _without_entities(chunks: Iterable[bytes | str]) -> Iterator[bytes | str]:
    """Passes on the pieces of an XML text, refusing one that declares entities or default attributes.

    Those can only be declared before the first element, so only that far is parsed twice.
    """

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


def _take_finished(path: tuple[Element, ...], names: Container[str], *, is_closed: bool) -> Iterator[Nested]:
    """Removes the fully parsed elements from a growing XML tree, and yields those that have one of `names`.

    It works under the last element of `path`. While an element is still open its last child may be open too,
    so that one stays.
    """
    parent = path[-1]
    finished = parent[:] if is_closed else parent[:-1]
    del parent[: len(finished)]
    for child in finished:
        if local(child.tag) in names:
            yield child, path
        elif len(child):
            yield from _take_finished((*path, child), names, is_closed=True)
    if len(parent) and local(parent[0].tag) not in names:
        yield from _take_finished((*path, parent[0]), names, is_closed=False)


def _being_built(top: Element, names: Container[str]) -> Element:
    """The XML element that is still being parsed: the outermost with one of `names`, or the innermost."""
    element = top
    while len(element) and local(element.tag) not in names:
        element = element[0]
    return element


def elements(chunks: Iterable[bytes | str], *names: str) -> Iterator[Nested]:
    """Parses XML piece by piece, and yields each whole element that has one of `names`, with its ancestors.

    `iterparse` would do the same but is slower, because it stops at every tag.
    """
    builder = TreeBuilder()
    top = builder.start("top", {})  # a holder for the root, by which the tree is reached as it grows
    parser = XMLParser(target=builder)
    growing = top
    chunks_waited = 0
    for chunk in _without_entities(chunks):
        parser.feed(chunk)
        yield from _take_finished((top,), names, is_closed=False)
        current = _being_built(top, names)
        chunks_waited = chunks_waited + 1 if current is growing else 0
        growing = current
        if chunks_waited > _MOST_CHUNKS_AN_ELEMENT:
            raise FleetError(notice("damaged_file"))
    parser.close()
    yield from _take_finished((top,), names, is_closed=True)
