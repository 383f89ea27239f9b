"""One model, open in EPANET. It may crash the process, so it is opened only in workers."""

import ctypes
import re
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.scheduling.epanet import library as en
from lbo_core.scheduling.epanet.inp import Inp

_ERROR = re.compile(r"Error (\d+):([^\n]*)\n([^\n]*)")
_MOST_ERRORS = 10
_EXPLAINED = frozenset(
    (110, *range(201, 210), *range(211, 218), *range(219, 228), *range(230, 235), 252, 299)
)


def _faults(report: str, inp: Inp, code: int) -> Iterator[Notice]:
    """EPANET's report quotes a bad line, or names what is at fault; neither has its number."""
    texts = [" ".join(line.text.split()) for line in inp.lines]
    found = [
        (int(each[1]), each[2], each[3])
        for each in _ERROR.finditer(report.replace("\n", "\n\n").replace(":\n\n", ":\n"))
    ]
    found = [each for each in found if each[0] not in (200, 233)] or [(code, "", "")]
    for number, said, below in found[:_MOST_ERRORS]:
        quoted, words = " ".join(below.split()), said.split(" in [")[0].split()
        name = words[-1] if words else ""
        named = (
            n for n, line in enumerate(inp.lines) if line.words[:1] == (name,) and line.section != "TITL"
        )
        row = texts.index(quoted) if quoted and quoted in texts else next(named, None)
        cause = notice("epanet_cause" if number in _EXPLAINED else "epanet_other", number=number)
        if row is None:
            yield notice("model_rejected", cause=cause)
        else:
            own = name if name in inp.lines[row].words else ""
            yield notice(
                "model_line" if own else "model_line_only",
                row=row + 1,
                cause=cause,
                word=own,
                text=texts[row][:120],
            )


class Project:
    def __init__(self, inp: Inp) -> None:
        self._library, self._encoding, self._pointer = en.library(), inp.encoding, ctypes.c_void_p()
        folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        model, report = (Path(folder.name, name) for name in ("model.inp", "model.rpt"))
        model.write_bytes(inp.content)
        self._library.EN_createproject(ctypes.byref(self._pointer))
        self.close = weakref.finalize(self, _release, self._library, self._pointer, folder)
        code = self._library.EN_open(self._pointer, bytes(model), bytes(report), b"")
        code = code if code > 100 else self._library.EN_openH(self._pointer)
        if code > 100:
            self._library.EN_close(self._pointer)  # which writes the report out
            said = report.read_bytes().decode(inp.encoding, "replace").replace("\r", "")
            raise FleetError(*_faults(said, inp, code))
        self.call("setreport", b"MESSAGES NO")
        self.call("setstatusreport", 0)

    @property
    def address(self) -> int:
        return self._pointer.value or 0

    def attempt(self, name: str, *arguments: Any) -> int:
        """Calls `EN_<name>`, and gives its code. Those under 100 are warnings."""
        typed = (ctypes.c_double(each) if isinstance(each, float) else each for each in arguments)
        return int(getattr(self._library, f"EN_{name}")(self._pointer, *typed))

    def call(self, name: str, *arguments: Any) -> None:
        if (code := self.attempt(name, *arguments)) > 100:
            raise FleetError(notice("model_rejected", cause=notice("epanet_other", number=code)))

    def results(self, name: str, arguments: tuple[Any, ...], *types: Any) -> list[Any]:
        found = [each() for each in types]
        self.call(name, *arguments, *map(ctypes.byref, found))
        return [each.value for each in found]

    def real(self, name: str, *arguments: int) -> float:
        return float(self.results(name, arguments, ctypes.c_double)[0])

    def whole(self, name: str, *arguments: int) -> int:
        return int(self.results(name, arguments, ctypes.c_int)[0])

    def name(self, of: str, index: int) -> str:
        return bytes(self.results(f"get{of}id", (index,), ctypes.c_char * 64)[0]).decode(
            self._encoding, "replace"
        )

    def time_s(self, which: int) -> int:
        return int(self.results("gettimeparam", (which,), ctypes.c_long)[0])

    def set_time(self, which: int, seconds: int) -> None:
        self.call("settimeparam", which, ctypes.c_long(seconds))


def _release(
    library: ctypes.CDLL, pointer: ctypes.c_void_p, folder: tempfile.TemporaryDirectory[str]
) -> None:
    library.EN_deleteproject(pointer)
    folder.cleanup()
