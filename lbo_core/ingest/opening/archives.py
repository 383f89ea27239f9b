"""Finds the files within a ZIP or a folder, at any depth.

Nothing is written to disk, so a member's name is only ever a label.
"""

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

_JUNK = re.compile(
    r"""
    (^|/)
    (
        \.[^./]                       # a hidden file or folder
      | ~\$                           # Office's lock on an open file
      | __MACOSX (/|$)
      | (Thumbs\.db|desktop\.ini) $
    )
    """,
    re.IGNORECASE | re.VERBOSE,
)
_CHUNK = 1 << 20
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")  # the second is that of an empty one
_DIRECTORY_ENTRY = b"PK\x01\x02"
# A member's flags.
_ENCRYPTED = 0x1
_UTF8_NAME = 0x800
_ENTRIES_A_FILE = 10  # room for folders and junk


class MemberError(FleetError):
    """A refusal that one file of a ZIP or a folder caused."""

    file: str


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Turns a failure to read a file into a refusal that names it, unless a file within it is named."""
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
    """Opens a file as a ZIP, refusing one with too many entries."""
    with source.open() as file:
        # Counted first, since ZipFile holds an object for each of what may be millions.
        entries = sum(chunk.count(_DIRECTORY_ENTRY) for chunk in iter(partial(file.read, _CHUNK), b""))
        if entries > MAX_FILES * _ENTRIES_A_FILE:
            raise _too_many()
        with ZipFile(file) as archive:
            yield archive


def _is_office_file(archive: ZipFile) -> bool:
    """Whether a ZIP is really one office file, such as a workbook, and not an archive of files."""
    return not {"[content_types].xml", "mimetype"}.isdisjoint(name.lower() for name in archive.namelist())


def _decoded_name(member: ZipInfo) -> str:
    """The name of a ZIP's member, with its accents right and with forward slashes.

    A name that is not marked as UTF-8 is in UTF-8 from a Mac, or in cp850 from a Brazilian Windows.
    """
    name = member.filename
    if not member.flag_bits & _UTF8_NAME:
        with suppress(UnicodeEncodeError):
            raw = name.encode("cp437")  # which is how ZipFile decoded it
            name = raw.decode("cp850")
            with suppress(UnicodeDecodeError):
                name = raw.decode()
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def _check_readable(member: ZipInfo) -> None:
    """Refuses a ZIP's member that has a password, or is compressed in an unusual way."""
    if member.flag_bits & _ENCRYPTED:
        raise FleetError(notice("password_protected"))
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # the others cannot be unpacked bit by bit
        raise FleetError(notice("other_archive"))


class _Walk:
    """One pass through the files in a ZIP or a folder, which keeps their count and size within limits."""

    def __init__(self) -> None:
        self._allowance = Allowance()
        self._names: Counter[str] = Counter()
        self._count = 0
        self._folders: set[Path] = set()

    def _counted_name(self, parent: Source, name: str) -> str:
        """Gives a unique name to a file found in a ZIP or a folder, and counts it against the limit on files.

        A ZIP may hold the same name twice.
        """
        self._count += 1
        if self._count > MAX_FILES:
            raise _too_many()
        name = f"{parent.name}/{name}"
        self._names[name] += 1
        return name if self._names[name] == 1 else f"{name} ({self._names[name]})"

    def _in_folder(self, source: Source, folder: Path) -> Iterator[Source]:
        """The files in a folder and all that it holds, in order of name and without junk."""
        if (real := folder.resolve()) in self._folders:  # a link back to where we have been
            return
        self._folders.add(real)
        for path in sorted(folder.iterdir()):
            if _JUNK.search(path.name) or not (path.is_dir() or path.is_file()):  # a pipe would block
                continue
            name = self._counted_name(source, path.name.encode(errors="replace").decode())
            self._allowance.spend(path.stat().st_size)
            yield from self.files(replace(source, name=name, content=path), 0)

    def _unpacked(self, archive: ZipFile, member: ZipInfo) -> bytes:
        """Unpacks a ZIP's member into memory, counting its bytes against the limit as they come."""
        _check_readable(member)
        check_bytes(member.file_size)
        sink = io.BytesIO()
        with archive.open(member) as file:
            while chunk := file.read(_CHUNK):
                self._allowance.spend(sink.write(chunk))
        return sink.getvalue()

    def _in_zip(self, source: Source, depth: int) -> Iterator[Source]:
        """The files in a ZIP, in order of name and without junk. An office file is given whole."""
        with open_zip(source) as archive:
            # A member that outgrows its stated size is cut there, and fails its checksum.
            stated_bytes = sum(member.file_size for member in archive.infolist())
            self._allowance.check(stated_bytes)
            if _is_office_file(archive):
                self._allowance.spend(stated_bytes)
                for member in archive.infolist():
                    _check_readable(member)
                yield source
                return
            if depth == MAX_NESTING:
                raise FleetError(notice("nested_too_deep", limit=MAX_NESTING))
            listed = []
            for member in sorted(archive.infolist(), key=_decoded_name):
                name = _decoded_name(member)
                if not name.endswith("/") and not _JUNK.search(name):
                    listed.append((self._counted_name(source, name), member))
            for name, member in listed:
                with _blaming(name):
                    content = self._unpacked(archive, member)
                yield from self.files(replace(source, name=name, content=content), depth + 1)

    def files(self, source: Source, depth: int) -> Iterator[Source]:
        """The files in a folder or a ZIP, or else the file itself. `depth` counts the ZIPs around it."""
        with _blaming(source.name):
            if isinstance(source.content, Path) and source.content.is_dir():
                yield from self._in_folder(source, source.content)
                return
            check_bytes(source.size)
            with source.open() as file:
                is_zip = file.read(4) in _ZIP_STARTS
            if is_zip:
                yield from self._in_zip(source, depth)
            else:
                yield source


def files_of(source: Source) -> Iterator[Source]:
    """The files within a ZIP or a folder, one in memory at a time. Any other file is given as it is."""
    for _ in _Walk().files(source, 0):  # a first pass, to refuse one past a limit before any is parsed
        pass
    return _Walk().files(source, 0)
