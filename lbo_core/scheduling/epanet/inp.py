"""Reads an EPANET file as people save it, and gives it other controls with all else left as it was."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lbo_core.model.notice import FleetError, notice

# The largest model that is accepted.
MOST_MB = 20
MOST_NODES = 5000
MOST_PUMPS = 30
MOST_TANKS = 30
_SIZE_LIMITS = (
    ("nodes", "JUNC", MOST_NODES),
    ("pumps", "PUMP", MOST_PUMPS),
    ("tanks", "TANK", MOST_TANKS),
    ("pipes", "PIPE", 2 * MOST_NODES),
)
_MODEL_HEADING = re.compile(r"^\s*\[(JUNCTIONS|PIPES|RESERVOIRS|TITLE)\]", re.I | re.M)
_WORD = re.compile(r'"[^"]*"|[^ \t]+')
_END = "END]"  # the section of the lines from [END] on
# The settings with which EPANET would read or write another file, by section and keyword.
_FILE_SETTINGS = (("OPTI", "HYDR"), ("OPTI", "MAP"), ("REPO", "FILE"))
_UTF_16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_DOS_END_OF_FILE = "\x1a"


class Line(NamedTuple):
    """One line of an EPANET file."""

    section: str  # its first four letters, which is all that tells sections apart
    words: tuple[str, ...]  # without the comment; a section's heading has none
    text: str


class Switching(NamedTuple):
    """The controls that a plan gives one pump: its speed, and when it runs."""

    speed: float
    starts_on: bool
    changes: Sequence[tuple[int, bool]]  # seconds after midnight, and whether it runs from then on


def _decoded(content: bytes) -> tuple[str, str]:
    """A file's text, and the encoding in which to hand it to EPANET."""
    if content.startswith(_UTF_16_MARKS):
        return content.decode("utf-16", "replace"), "utf-8"
    for encoding in ("utf-8-sig", "cp1252"):
        try:
            return content.decode(encoding), encoding.removesuffix("-sig")
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1"), "latin-1"


def is_model(start: bytes) -> bool:
    """Whether a file that starts with these bytes is an EPANET model."""
    text, _ = _decoded(start)
    return bool(_MODEL_HEADING.search(text.replace("\r", "\n")))


def _keyword(word: str) -> str:
    """The first four letters of a word in capitals, by which keywords are told apart."""
    return word.upper()[:4]


def _quoted(name: str) -> str:
    return f'"{name}"' if " " in name else name


def _joined(words: Iterable[str]) -> str:
    """Words as one line of a file, with quotes round any that has a space."""
    return " ".join(map(_quoted, words))


def _names_a_file(line: Line) -> bool:
    """Whether a line would make EPANET read or write another file."""
    return bool(line.words) and (line.section, _keyword(line.words[0])) in _FILE_SETTINGS


def _controlled_link(line: Line) -> str | None:
    """The link that a line of [STATUS] or [CONTROLS] acts on, or None for any other line."""
    if line.words and line.section == "STAT":
        return line.words[0]
    if line.words and line.section == "CONT":
        _, link, *_ = line.words
        return link
    return None


def _without_speed_pattern(words: Sequence[str]) -> str:
    """A line of [PUMPS] without its speed pattern. After a name and two nodes, it has keywords and values."""
    kept = list(words[:3])
    for keyword, value in zip(words[3::2], words[4::2], strict=False):
        if _keyword(keyword) != "PATT":
            kept += (keyword, value)
    return " " + _joined(kept)


def _rule_without_pumps(rule: Sequence[Line], pumps: Collection[str]) -> Iterator[str]:
    """The lines of one rule without its actions on pumps, or no lines if it has no other actions.

    A rule that would be left with an ELSE and no THEN is refused.
    """
    conditions = []
    closing = []
    actions: dict[str, list[str]] = {"THEN": [], "ELSE": []}
    clause = ""
    for line in rule:
        first_word = line.words[0].upper()
        if first_word in actions:
            clause = first_word
        if first_word in ("PRIORITY", "DISABLED"):
            closing.append(line.text)
        elif not clause:
            conditions.append(line.text)
        else:
            _, _, link, *_ = line.words  # as in THEN PUMP P1 STATUS IS OPEN
            if link not in pumps:
                actions[clause].append(_joined(line.words[1:]))
    if actions["ELSE"] and not actions["THEN"]:
        raise FleetError(notice("rule_is_mixed", text=" ".join(rule[0].words[1:])))
    if not actions["THEN"]:
        return
    yield from conditions
    for clause, clause_actions in actions.items():
        for place, action in enumerate(clause_actions):
            yield f"{'AND' if place else clause} {action}"
    yield from closing
    yield ""


def _rules_without_pumps(lines: Sequence[Line], pumps: Collection[str]) -> Iterator[str]:
    """The lines of [RULES] without their actions on pumps. A rule that acts on valves too keeps those."""
    rules: list[list[Line]] = []
    for line in lines:
        if line.words and line.words[0].upper() == "RULE":
            rules.append([line])
        elif not rules:
            yield line.text
        elif line.words:
            rules[-1].append(line)
    for rule in rules:
        yield from _rule_without_pumps(rule, pumps)


def _status(pump: Switching, runs: bool) -> str:
    """A pump's state as EPANET writes it: CLOSED, OPEN or a speed."""
    if not runs:
        return "CLOSED"
    return "OPEN" if pump.speed == 1 else f"{pump.speed:g}"


def _clock_time(seconds: int) -> str:
    """A time of day as HH:MM, or as HH:MM:SS if it is no whole minute."""
    to_the_minute = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
    return f"{to_the_minute}:{seconds % 60:02}" if seconds % 60 else to_the_minute


@dataclass(frozen=True)
class Inp:
    """The text of an EPANET input file, with its encoding.

    Names may have only 31 bytes, so the text goes to EPANET in the encoding that it came in.
    """

    text: str
    encoding: str = "utf-8"

    @staticmethod
    def of(content: bytes) -> "Inp":
        """Reads an EPANET file, and refuses what is no model or is too large before EPANET sees it."""
        text, encoding = _decoded(content)
        inp = Inp(re.sub(r"\r\n?", "\n", text.replace(_DOS_END_OF_FILE, "")), encoding)
        if "\0" in text or not _MODEL_HEADING.search(inp.text):
            raise FleetError(notice("not_a_model"))
        for name, section, limit in _SIZE_LIMITS:
            if (count := len(inp.rows(section))) > limit:
                raise FleetError(notice("model_too_large", what=name, count=count, limit=limit))
        return inp

    def __reduce__(self) -> tuple[type["Inp"], tuple[str, str]]:
        """Pickles the text and the encoding alone, without what is worked out from them."""
        return Inp, (self.text, self.encoding)

    @cached_property
    def lines(self) -> list[Line]:
        """Every line of the file, with its section and its words."""
        section = ""
        lines = []
        for text in self.text.split("\n"):
            uncommented, _, _ = text.partition(";")
            words = tuple(word.strip('"') for word in _WORD.findall(uncommented))
            if words and words[0].startswith("[") and section != _END:
                section = words[0][1:5].upper()
                words = ()
            lines.append(Line(section, words, text))
        return lines

    def rows(self, section: str) -> list[tuple[str, ...]]:
        """The words of each line of data in a section, which is named by its first four letters."""
        return [line.words for line in self.lines if line.section == section and line.words]

    @property
    def content(self) -> bytes:
        """The bytes to hand to EPANET: the file line for line, less the options that name other files."""
        texts = ("" if _names_a_file(line) else line.text for line in self.lines)
        return "\n".join(texts).encode(self.encoding, "replace")

    @cached_property
    def speeds(self) -> dict[str, float]:
        """Each pump's fixed speed. One that has none, or has a speed pattern, is planned at full speed."""
        speeds = {}
        for name, _, _, *words in (row for row in self.rows("PUMP") if len(row) > 2):
            properties = dict(zip(map(_keyword, words[::2]), words[1::2], strict=False))
            if "PATT" in properties:
                speeds[name] = 1.0
            else:
                speeds[name] = float(properties.get("SPEE", 1)) or 1.0
        return speeds

    def _without_pump_controls(self) -> Iterator[str]:
        """Yields an EPANET file's lines, less any status, control, rule or speed pattern for a pump.

        It stops at [END].
        """
        pumps = self.speeds
        rule_lines: list[Line] = []
        for line in [*self.lines, Line(_END, (), "")]:
            if line.section == "RULE":
                rule_lines.append(line)
                continue
            yield from _rules_without_pumps(rule_lines, pumps)
            rule_lines = []
            if line.section == _END:
                return
            if line.section == "PUMP" and line.words:
                yield _without_speed_pattern(line.words)
            elif _controlled_link(line) not in pumps:
                yield line.text

    def with_controls(self, plan: Mapping[str, Switching]) -> "Inp":
        """The model with a plan's controls for its pumps, in place of its own."""
        statuses = [f" {_quoted(name)} {_status(pump, pump.starts_on)}" for name, pump in plan.items()]
        controls = [
            f" LINK {_quoted(name)} {_status(pump, runs)} AT CLOCKTIME {_clock_time(at_s)}"
            for name, pump in plan.items()
            for at_s, runs in pump.changes
        ]
        added = ["", "[STATUS]", *statuses, "", "[CONTROLS]", *controls, "", "[END]", ""]
        return Inp("\n".join([*self._without_pump_controls(), *added]), self.encoding)

    def with_levels(self, levels: Mapping[str, float]) -> "Inp":
        """The model with its tanks starting at these levels."""

        def text(line: Line) -> str:
            if line.section != "TANK" or not line.words:
                return line.text
            name, bottom, _, *rest = line.words
            return " " + " ".join((_quoted(name), bottom, f"{levels[name]:.6f}", *map(_quoted, rest)))

        return Inp("\n".join(map(text, self.lines)), self.encoding)

    def with_settings(self, times: Mapping[str, str], options: Mapping[str, str]) -> "Inp":
        """The model with these values under [TIMES] and [OPTIONS], in place of its own."""
        settings = {"TIME": times, "OPTI": options}

        def is_replaced(line: Line) -> bool:
            keywords = list(map(_keyword, line.words))
            keys = (list(map(_keyword, key.split())) for key in settings.get(line.section, ()))
            return any(keywords[: len(key)] == key for key in keys)

        def new_lines(section: str) -> list[str]:
            return [f" {key} {value}" for key, value in settings[section].items()]

        lines = []
        placed = set()
        for line in self.lines:
            if line.section == _END or is_replaced(line):
                continue
            lines.append(line.text)
            if line.section in settings and line.section not in placed:
                placed.add(line.section)
                lines += new_lines(line.section)
        for section, heading in (("TIME", "[TIMES]"), ("OPTI", "[OPTIONS]")):
            if settings[section] and section not in placed:
                lines += [heading, *new_lines(section)]
        return Inp("\n".join([*lines, "[END]", ""]), self.encoding)
