"""Opens a model in EPANET and calls its functions. EPANET may crash the process, so only workers do this."""

import ctypes
import re
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lbo_core.host import scratch
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.scheduling.epanet import library as en
from lbo_core.scheduling.epanet.inp import Inp

_ERROR = re.compile(r"Error (\d+):([^\n]*)\n([^\n]*)")
_MOST_ERRORS = 10
_MOST_QUOTED = 120  # characters of a bad line
_SUMMARY_ERRORS = (200, 233)  # these only sum up the errors that are listed with them
# The errors whose cause the messages put into words.
_EXPLAINED = frozenset(
    (110, *range(201, 210), *range(211, 218), *range(219, 228), *range(230, 235), 252, 299)
)


class _ReportedError(NamedTuple):
    """One error in EPANET's report."""

    number: int
    message: str
    quoted: str  # the bad line of the model, if the report quotes it


def _reported_errors(report: str) -> list[_ReportedError]:
    """The errors in EPANET's report, without those that only sum up the others."""
    # Only a message that ends in a colon quotes the next line, so a blank line is put after every other.
    spaced = report.replace("\n", "\n\n").replace(":\n\n", ":\n")
    errors = (
        _ReportedError(int(number), message, quoted) for number, message, quoted in _ERROR.findall(spaced)
    )
    return [error for error in errors if error.number not in _SUMMARY_ERRORS]


def _rejections(report: str, inp: Inp, code: int) -> Iterator[Notice]:
    """A notice for each error for which EPANET rejected a model, with the line at fault where it is found.

    EPANET's report quotes a bad line, or names what is at fault, but never gives the line's number.
    """
    texts = [" ".join(line.text.split()) for line in inp.lines]
    errors = _reported_errors(report) or [_ReportedError(code, "", "")]
    for error in errors[:_MOST_ERRORS]:
        before_section, _, _ = error.message.partition(" in [")
        words = before_section.split()
        name = words[-1] if words else ""
        rows_of_name = (
            row for row, line in enumerate(inp.lines) if line.words[:1] == (name,) and line.section != "TITL"
        )
        quoted = " ".join(error.quoted.split())
        row = texts.index(quoted) if quoted and quoted in texts else next(rows_of_name, None)
        cause = notice("epanet_cause" if error.number in _EXPLAINED else "epanet_other", number=error.number)
        if row is None:
            yield notice("model_rejected", cause=cause)
        else:
            bad_word = name if name in inp.lines[row].words else ""
            yield notice(
                "model_line" if bad_word else "model_line_only",
                row=row + 1,
                cause=cause,
                word=bad_word,
                text=texts[row][:_MOST_QUOTED],
            )


class Project:
    """One model that is open in EPANET, until `close` is called or the object is dropped.

    Its methods take the name of one of EPANET's functions, without the prefix `EN_`.
    """

    def __init__(self, inp: Inp) -> None:
        self._library = en.library()
        self._encoding = inp.encoding
        self._pointer = ctypes.c_void_p()
        folder = scratch.new_folder()
        model_path = folder / "model.inp"
        report_path = folder / "model.rpt"
        model_path.write_bytes(inp.content)
        self._library.EN_createproject(ctypes.byref(self._pointer))
        self.close = weakref.finalize(self, _release, self._library, self._pointer, folder)
        code = self._library.EN_open(self._pointer, bytes(model_path), bytes(report_path), b"")
        if code <= en.LAST_WARNING:
            code = self._library.EN_openH(self._pointer)
        if code > en.LAST_WARNING:
            self._library.EN_close(self._pointer)  # which writes the report out
            report = report_path.read_bytes().decode(inp.encoding, "replace").replace("\r", "")
            raise FleetError(*_rejections(report, inp, code))
        self.call("setreport", b"MESSAGES NO")
        self.call("setstatusreport", 0)

    @property
    def address(self) -> int:
        """The address of EPANET's project in memory, by which the compiled loops call it."""
        return self._pointer.value or 0

    def attempt(self, name: str, *arguments: Any) -> int:
        """Calls EPANET's function `EN_<name>`, and gives its code. Codes from 1 to 99 are warnings."""
        typed = (
            ctypes.c_double(argument) if isinstance(argument, float) else argument for argument in arguments
        )
        return int(getattr(self._library, f"EN_{name}")(self._pointer, *typed))

    def call(self, name: str, *arguments: Any) -> None:
        """Calls EPANET's function `EN_<name>`, and raises a `FleetError` if it fails."""
        if (code := self.attempt(name, *arguments)) > en.LAST_WARNING:
            raise FleetError(notice("model_rejected", cause=notice("epanet_other", number=code)))

    def results(self, name: str, arguments: tuple[Any, ...], *types: Any) -> list[Any]:
        """Calls one of EPANET's functions, and gives the values of these C types that it writes out."""
        outputs = [c_type() for c_type in types]
        self.call(name, *arguments, *map(ctypes.byref, outputs))
        return [output.value for output in outputs]

    def real(self, name: str, *arguments: int) -> float:
        """Calls one of EPANET's functions that gives one real number."""
        return float(self.results(name, arguments, ctypes.c_double)[0])

    def whole(self, name: str, *arguments: int) -> int:
        """Calls one of EPANET's functions that gives one whole number."""
        return int(self.results(name, arguments, ctypes.c_int)[0])

    def name(self, kind: str, index: int) -> str:
        """The name of a node or a link, where `kind` is "node" or "link"."""
        (encoded,) = self.results(f"get{kind}id", (index,), ctypes.c_char * 64)
        return bytes(encoded).decode(self._encoding, "replace")

    def time_s(self, code: int) -> int:
        """Reads one of the model's times, such as its duration or its pattern step."""
        return int(self.results("gettimeparam", (code,), ctypes.c_long)[0])

    def set_time(self, code: int, seconds: int) -> None:
        """Sets one of the model's times, such as its duration or its hydraulic step."""
        self.call("settimeparam", code, ctypes.c_long(seconds))


def _release(library: ctypes.CDLL, pointer: ctypes.c_void_p, folder: Path) -> None:
    """Frees EPANET's project, and deletes its temporary files."""
    library.EN_deleteproject(pointer)
    scratch.discard(folder)
