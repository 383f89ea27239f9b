"""Holds a column as its distinct texts, so that each is parsed once, however many rows repeat it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from lbo_core.ingest.cells.typed_values import cell_text
from lbo_core.ingest.source import Cells
from lbo_core.model.units import Bools


@dataclass(frozen=True)
class Distinct:
    """A column's distinct texts, and which of them each row has."""

    texts: list[str]  # the last is always "", for empty cells
    index: NDArray[np.int32]  # each row's position in `texts`

    @staticmethod
    def of(cells: Cells) -> "Distinct":
        """Finds the distinct texts of a column. A column of nulls or of nested values counts as empty."""
        if pa.types.is_null(cells.type) or pa.types.is_nested(cells.type):
            return Distinct([""], np.zeros(len(cells), np.int32))
        encoded = cells if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()
        encoded = encoded.unify_dictionaries().combine_chunks()
        texts = [cell_text(value) for value in encoded.dictionary.to_pylist()]
        return Distinct(
            [*texts, ""], encoded.indices.fill_null(len(texts)).to_numpy().astype(np.int32, copy=False)
        )

    def spread(self, values: Sequence[object], dtype: DTypeLike) -> NDArray[Any]:
        """Expands one value for each of a column's distinct texts into an array with one value per row."""
        return np.array(values, dtype=dtype).take(self.index)

    def where(self, test: Callable[[str], object]) -> Bools:
        """Marks the rows whose text passes a test."""
        return self.spread([bool(test(text)) for text in self.texts], np.bool_)


def text_at(cells: Cells, row: int | np.integer) -> str:
    """The text of one row's cell in a column."""
    return cell_text(cells[int(row)].as_py())
