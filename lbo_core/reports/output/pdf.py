"""A document of plain blocks, typeset by Typst."""

import json
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal

import matplotlib
import plotly.graph_objects as go
import typst

from lbo_core.reports.language import Language
from lbo_core.reports.output.drawing import svg_of
from lbo_core.reports.output.table import Table

_TEMPLATE = Path(__file__).with_name("report.typ")
# The charts' own font, so that a report looks the same on every computer.
_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"


class Document:
    def __init__(self, title: str, origin: str, say: Language, footer: str = "report.footer") -> None:
        self.title, self.say, self._blocks = title, say, list[dict[str, Any]]()
        self._footer = say(footer) if origin == "own" else say(f"origin.{origin}.banner")

    def text(self, text: str, kind: Literal["heading", "lead", "text", "small"] = "text") -> None:
        self._blocks += [{"kind": kind, "text": text}] * bool(text)

    def heading(self, text: str) -> None:
        self.text(text, "heading")

    def caution(self, texts: Iterable[str]) -> None:
        if listed := list(dict.fromkeys(texts)):
            self._blocks.append({"kind": "caution", "texts": listed})

    def steps(self, texts: Sequence[str], size_pt: float = 8.5) -> None:
        self._blocks.append({"kind": "steps", "texts": texts, "size": size_pt})

    def points(self, texts: Sequence[str]) -> None:
        self._blocks.append({"kind": "points", "texts": texts})

    def figures(self, pairs: Iterable[tuple[str, str]]) -> None:
        self._blocks.append({"kind": "figures", "pairs": list(pairs)})

    def table(
        self, table: Table, wide: Sequence[int] = (0,), scale: float = 1, right: Sequence[int] = ()
    ) -> None:
        """Adds a table. `wide` columns share the room that the others leave."""
        if table.rows:
            figures = {*table.figure_columns, *right}
            layout = {"right": [i in figures for i in range(len(table.header))], "wide": wide, "scale": scale}
            cells = {"header": table.header, "rows": table.rows, "strong": sorted(table.strong_rows)}
            self._blocks.append({"kind": "table", **cells, **layout})

    def chart(self, figure: go.Figure, height_px: int | None = None) -> None:
        self._blocks.append({"kind": "chart", "svg": svg_of(figure, self.say, height_px)})

    def new_page(self) -> None:
        self._blocks.append({"kind": "page"})

    def _compiled(self, form: Literal["pdf", "svg"]) -> object:
        head = {
            "title": self.title,
            "lang": self.say.code,
            "day": self.say.day(date.today()),
            "footer": self._footer,
        }
        inputs = {"document": json.dumps(head | {"blocks": self._blocks})}
        return typst.compile(
            _TEMPLATE, format=form, font_paths=[_FONTS], ignore_system_fonts=True, sys_inputs=inputs
        )

    def fits_one_page(self) -> bool:
        return isinstance(self._compiled("svg"), bytes)  # more pages come as a list

    def pdf(self) -> bytes:
        found = self._compiled("pdf")
        assert isinstance(found, bytes)
        return found
