"""A ZIP or a folder as its files. Nothing is written to disk, so a member's name is only ever a label."""

import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from lbo_core.ingest.opening.faults import refusing_damage
from lbo_core.ingest.source import MAX_FILES, MAX_NESTING, Allowance, Source, check_bytes
from lbo_core.model.notice import FleetError, notice

_JUNK = re.compile(r"(^|/)(\.[^./]|~\$|__MACOSX(/|$)|(Thumbs\.db|desktop\.ini)$)", re.I)
_CHUNK = 1 << 20
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_ENTRIES_A_FILE = 10  # room for folders and junk


class MemberError(FleetError):
    """A refusal that one file of a ZIP or a folder caused."""

    file: str


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        with refusing_damage():
            yield
    except MemberError:
        raise
    except FleetError as error:
        blamed = MemberError(*error.notices)
        blamed.file = name
        raise blamed from error


def _too_many() -> FleetError:
    return FleetError(notice("too_many_files", limit=MAX_FILES))


@contextmanager
def open_zip(source: Source) -> Iterator[ZipFile]:
    with source.open() as file:
        # Counted first, since ZipFile holds an object for each of what may be millions.
        entries = sum(chunk.count(b"PK\x01\x02") for chunk in iter(partial(file.read, _CHUNK), b""))
        if entries > MAX_FILES * _ENTRIES_A_FILE:
            raise _too_many()
        with ZipFile(file) as archive:
            yield archive


def _is_document(archive: ZipFile) -> bool:
    """Workbooks, and other office files, are ZIPs too."""
    return not {"[content_types].xml", "mimetype"}.isdisjoint(name.lower() for name in archive.namelist())


def _name(member: ZipInfo) -> str:
    """Unless it is marked as UTF-8, a name is in UTF-8 from a Mac or in cp850 from a Brazilian Windows."""
    name = member.filename
    if not member.flag_bits & _UTF8_NAME:
        with suppress(UnicodeEncodeError):
            raw = name.encode("cp437")
            name = raw.decode("cp850")
            with suppress(UnicodeDecodeError):
                name = raw.decode()
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def _check_readable(member: ZipInfo) -> None:
    if member.flag_bits & _ENCRYPTED:
        raise FleetError(notice("password_protected"))
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # the others cannot be unpacked bit by bit
        raise FleetError(notice("other_archive"))


class _Walk:
    def __init__(self) -> None:
        self._allowance = Allowance()
        self._names: Counter[str] = Counter()
        self._count = 0
        self._folders: set[Path] = set()

    def _member(self, parent: Source, name: str) -> str:
        """Counts a file in, under a name of its own: a ZIP may hold one twice."""
        self._count += 1
        if self._count > MAX_FILES:
            raise _too_many()
        name = f"{parent.name}/{name}"
        self._names[name] += 1
        return name if self._names[name] == 1 else f"{name} ({self._names[name]})"

    def _in_folder(self, source: Source, folder: Path) -> Iterator[Source]:
        if (real := folder.resolve()) in self._folders:  # a link back to where we have been
            return
        self._folders.add(real)
        for path in sorted(folder.iterdir()):
            if _JUNK.search(path.name) or not (path.is_dir() or path.is_file()):  # a pipe would block
                continue
            name = self._member(source, path.name.encode(errors="replace").decode())
            self._allowance.spend(path.stat().st_size)
            yield from self.files(replace(source, name=name, content=path), 0)

    def _unpacked(self, archive: ZipFile, member: ZipInfo) -> bytes:
        _check_readable(member)
        check_bytes(member.file_size)
        sink = io.BytesIO()
        with archive.open(member) as file:
            while chunk := file.read(_CHUNK):
                self._allowance.spend(sink.write(chunk))
        return sink.getvalue()

    def _in_zip(self, source: Source, depth: int) -> Iterator[Source]:
        with open_zip(source) as archive:
            # A member that outgrows its stated size is cut there, and fails its checksum.
            stated = sum(member.file_size for member in archive.infolist())
            self._allowance.check(stated)
            if _is_document(archive):
                self._allowance.spend(stated)
                for member in archive.infolist():
                    _check_readable(member)
                yield source
                return
            if depth == MAX_NESTING:
                raise FleetError(notice("nested_too_deep", limit=MAX_NESTING))
            named = sorted(((_name(member), member) for member in archive.infolist()), key=lambda p: p[0])
            listed = [
                (self._member(source, name), member)
                for name, member in named
                if not name.endswith("/") and not _JUNK.search(name)
            ]
            for name, member in listed:
                with _blaming(name):
                    content = self._unpacked(archive, member)
                yield from self.files(replace(source, name=name, content=content), depth + 1)

    def files(self, source: Source, depth: int) -> Iterator[Source]:
        with _blaming(source.name):
            if isinstance(source.content, Path) and source.content.is_dir():
                yield from self._in_folder(source, source.content)
                return
            check_bytes(source.size)
            with source.open() as file:
                zipped = file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
            yield from self._in_zip(source, depth) if zipped else [source]


def files_of(source: Source) -> Iterator[Source]:
    """The source itself, or the files inside it, one in memory at a time."""
    for _ in _Walk().files(source, 0):  # so that one past a limit is refused before any is parsed
        pass
    return _Walk().files(source, 0)
