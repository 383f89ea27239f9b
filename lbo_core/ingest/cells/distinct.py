"""A column's distinct texts: each is parsed once, however many rows repeat it."""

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
    texts: list[str]  # the last is always "", for empty cells
    index: NDArray[np.int32]

    @staticmethod
    def of(cells: Cells) -> "Distinct":
        if pa.types.is_null(cells.type) or pa.types.is_nested(cells.type):
            return Distinct([""], np.zeros(len(cells), np.int32))
        encoded = cells if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()
        encoded = encoded.unify_dictionaries().combine_chunks()
        texts = [cell_text(value) for value in encoded.dictionary.to_pylist()]
        return Distinct(
            [*texts, ""], encoded.indices.fill_null(len(texts)).to_numpy().astype(np.int32, copy=False)
        )

    def spread(self, values: Sequence[object], dtype: DTypeLike) -> NDArray[Any]:
        """From a value for each text to one for each row."""
        return np.array(values, dtype=dtype).take(self.index)

    def where(self, test: Callable[[str], object]) -> Bools:
        return self.spread([bool(test(text)) for text in self.texts], np.bool_)


def text_at(cells: Cells, row: int | np.integer) -> str:
    return cell_text(cells[int(row)].as_py())
