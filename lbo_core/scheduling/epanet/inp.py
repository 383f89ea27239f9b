"""An EPANET file as text: read as people save it, and given other controls with all else left as it was."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lbo_core.model.notice import FleetError, notice

MOST_MB, MOST_NODES, MOST_PUMPS, MOST_TANKS = 20, 5000, 30, 30
_SNIFFED = re.compile(r"^\s*\[(JUNCTIONS|PIPES|RESERVOIRS|TITLE)\]", re.I | re.M)
_WORD = re.compile(r'"[^"]*"|[^ \t]+')
_FILES = ("HYDR", "MAP")  # options with which EPANET would read or write another file


class Line(NamedTuple):
    section: str  # its first four letters, which is all that tells sections apart
    words: tuple[str, ...]
    text: str


class Switching(NamedTuple):
    """What a plan tells one pump."""

    speed: float
    starts_on: bool
    changes: Sequence[tuple[int, bool]]  # seconds after midnight, and whether it runs from then on


def _decoded(content: bytes) -> tuple[str, str]:
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return content.decode("utf-16", "replace"), "utf-8"
    for encoding in ("utf-8-sig", "cp1252"):
        try:
            return content.decode(encoding), encoding.removesuffix("-sig")
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1"), "latin-1"


def is_model(start: bytes) -> bool:
    return bool(_SNIFFED.search(_decoded(start)[0].replace("\r", "\n")))


def _quoted(name: str) -> str:
    return f'"{name}"' if " " in name else name


@dataclass(frozen=True)
class Inp:
    """Names may have 31 bytes, so the text goes to EPANET in the encoding that it came in."""

    text: str
    encoding: str = "utf-8"

    @staticmethod
    def of(content: bytes) -> "Inp":
        """Refuses what is no model, or is past a limit, before EPANET sees it."""
        text, encoding = _decoded(content)
        inp = Inp(re.sub(r"\r\n?", "\n", text.replace("\x1a", "")), encoding)
        if "\0" in text or not _SNIFFED.search(inp.text):
            raise FleetError(notice("not_a_model"))
        sizes = {"nodes": ("JUNC", MOST_NODES), "pumps": ("PUMP", MOST_PUMPS), "tanks": ("TANK", MOST_TANKS)}
        for name, (section, most) in (sizes | {"pipes": ("PIPE", 2 * MOST_NODES)}).items():
            if (count := len(inp.rows(section))) > most:
                raise FleetError(notice("model_too_large", what=name, count=count, limit=most))
        return inp

    def __reduce__(self) -> tuple[type["Inp"], tuple[str, str]]:
        return Inp, (self.text, self.encoding)  # without what is worked out from them

    @cached_property
    def lines(self) -> list[Line]:
        section, found = "", []
        for text in self.text.split("\n"):
            words = tuple(word.strip('"') for word in _WORD.findall(text.split(";")[0]))
            if words and words[0].startswith("[") and section != "END]":
                section, words = words[0][1:5].upper(), ()
            found.append(Line(section, words, text))
        return found

    def rows(self, section: str) -> list[tuple[str, ...]]:
        return [line.words for line in self.lines if line.section == section and line.words]

    @property
    def content(self) -> bytes:
        """For EPANET, line for line, less the options that name other files."""

        def names_file(line: Line) -> bool:
            first = line.words[0].upper() if line.words else ""
            return (line.section, first[:4]) in (*(("OPTI", each) for each in _FILES), ("REPO", "FILE"))

        return "\n".join("" if names_file(line) else line.text for line in self.lines).encode(
            self.encoding, "replace"
        )

    @cached_property
    def speeds(self) -> dict[str, float]:
        """Each pump's fixed speed. One that has none, or a speed pattern, is planned at full speed."""
        found = {}
        for name, _, _, *words in (row for row in self.rows("PUMP") if len(row) > 2):
            given = dict(zip((word.upper()[:4] for word in words[::2]), words[1::2], strict=False))
            found[name] = 1.0 if "PATT" in given else float(given.get("SPEE", 1)) or 1.0
        return found

    def _without_pump_rules(self, lines: Sequence[Line], pumps: Collection[str]) -> Iterator[str]:
        """A rule that acts on valves too keeps those actions."""
        starts = [n for n, line in enumerate(lines) if line.words and line.words[0].upper() == "RULE"]
        yield from (line.text for line in lines[: starts[0] if starts else len(lines)])
        for first, after in zip(starts, [*starts[1:], len(lines)], strict=False):
            head, clause, last = [], "", []
            actions: dict[str, list[str]] = {"THEN": [], "ELSE": []}
            for line in (line for line in lines[first:after] if line.words):
                word = line.words[0].upper()
                clause = word if word in actions else clause
                if word == "PRIORITY" or word == "DISABLED":
                    last.append(line.text)
                elif not clause:
                    head.append(line.text)
                elif line.words[2] not in pumps:
                    actions[clause].append(" ".join(map(_quoted, line.words[1:])))
            if actions["ELSE"] and not actions["THEN"]:
                raise FleetError(notice("rule_is_mixed", text=" ".join(lines[first].words[1:])))
            if actions["THEN"]:
                said = (
                    f"{'AND' if n else word} {each}"
                    for word, own in actions.items()
                    for n, each in enumerate(own)
                )
                yield from (*head, *said, *last, "")

    def _without_pump_controls(self) -> Iterator[str]:
        pumps, rules = self.speeds, list[Line]()
        for line in [*self.lines, Line("END]", (), "")]:
            if line.section == "RULE":
                rules.append(line)
                continue
            yield from self._without_pump_rules(rules, pumps)
            rules, words = [], line.words
            if line.section == "END]":
                return
            if line.section == "PUMP" and words:
                pairs = zip(words[3::2], words[4::2], strict=False)
                kept = [word for pair in pairs if pair[0].upper()[:4] != "PATT" for word in pair]
                yield " " + " ".join(map(_quoted, (*words[:3], *kept)))
            elif not (words and line.section in ("CONT", "STAT") and words[line.section == "CONT"] in pumps):
                yield line.text

    def with_controls(self, plan: Mapping[str, Switching]) -> "Inp":
        """The model with these pumps' controls in place of its own."""

        def state(pump: Switching, runs: bool) -> str:
            return "CLOSED" if not runs else "OPEN" if pump.speed == 1 else f"{pump.speed:g}"

        def clock(seconds: int) -> str:
            return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (
                f":{seconds % 60:02}" if seconds % 60 else ""
            )

        added = [
            "[STATUS]",
            *(f" {_quoted(name)} {state(pump, pump.starts_on)}" for name, pump in plan.items()),
        ]
        added += ["", "[CONTROLS]"]
        for name, pump in plan.items():
            added += (
                f" LINK {_quoted(name)} {state(pump, runs)} AT CLOCKTIME {clock(at)}"
                for at, runs in pump.changes
            )
        return Inp("\n".join([*self._without_pump_controls(), "", *added, "", "[END]", ""]), self.encoding)

    def with_levels(self, levels: Mapping[str, float]) -> "Inp":
        """The model with its tanks starting at these levels."""

        def text(line: Line) -> str:
            if line.section != "TANK" or not line.words:
                return line.text
            name, bottom, _, *rest = line.words
            return " " + " ".join((_quoted(name), bottom, f"{levels[name]:.6f}", *map(_quoted, rest)))

        return Inp("\n".join(map(text, self.lines)), self.encoding)

    def with_settings(self, times: Mapping[str, str], options: Mapping[str, str]) -> "Inp":
        """The model with these values in place of its own."""
        wanted, lines, placed = {"TIME": times, "OPTI": options}, [], set()

        def is_replaced(line: Line) -> bool:
            said = [word.upper()[:4] for word in line.words]
            keys = ([word.upper()[:4] for word in key.split()] for key in wanted.get(line.section, ()))
            return any(said[: len(key)] == key for key in keys)

        for line in (line for line in self.lines if line.section != "END]" and not is_replaced(line)):
            lines.append(line.text)
            if line.section in wanted and line.section not in placed:
                placed.add(line.section)
                lines += (f" {key} {value}" for key, value in wanted[line.section].items())
        for section, title in (("TIME", "[TIMES]"), ("OPTI", "[OPTIONS]")):
            if wanted[section] and section not in placed:
                lines += [title, *(f" {key} {value}" for key, value in wanted[section].items())]
        return Inp("\n".join([*lines, "[END]", ""]), self.encoding)
