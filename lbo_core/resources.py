"""The files that ship with the package, and where a user's own files go."""

import csv
import logging
import os
from contextlib import suppress
from datetime import date, datetime
from functools import cache
from pathlib import Path

from platformdirs import user_data_path

from lbo_core import ownership
from lbo_core.model.reference import BillingRules, Holiday, RatingBands, Reference

PACKAGE = Path(__file__).parent
# Holds app.py, .streamlit and data: inside the package in a wheel, beside it in a checkout.
APP_ROOT = PACKAGE / "_app" if (PACKAGE / "_app").is_dir() else PACKAGE.parent


def data_folder() -> Path:
    return Path(os.environ.get("LBO_HOME") or user_data_path("lbo-fleet", appauthor=False))


def log_path() -> Path:
    return data_folder() / "lbo.log"


class _LogFile(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            ownership.make_folder(data_folder())
            ownership.reserve(log_path(), data_folder())
            with log_path().open("a", encoding="utf-8") as file:
                print(datetime.now().isoformat(" ", "seconds"), self.format(record), file=file)


@cache
def log_to_file() -> None:
    """Tracebacks go to `lbo.log` in the data folder, which is made only if there is one to write."""
    logging.getLogger("lbo_core").addHandler(_LogFile())


def sample_files() -> list[Path]:
    return sorted((APP_ROOT / "data" / "sample").glob("*.csv"))


def reference_rows(name: str) -> list[dict[str, str]]:
    with (APP_ROOT / "data" / "reference" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def reference() -> Reference:
    bands = (
        RatingBands(
            row.pop("motor_type"),
            float(row.pop("from_motor_kw")),
            tuple((rating, float(start_pct) / 100) for rating, start_pct in row.items()),
        )
        for row in reference_rows("rating_bands")
    )
    holidays = (
        Holiday(**{key: int(text) if text else None for key, text in row.items() if key != "name"})
        for row in reference_rows("holidays")
    )
    rules = (
        BillingRules(
            valid_from=date.fromisoformat(row.pop("valid_from")),
            green_subgroups=tuple(row.pop("green_subgroups").split()),
            short_notice_subgroups=tuple(row.pop("short_notice_subgroups").split()),
            **{key: float(text) for key, text in row.items()},
        )
        for row in reference_rows("billing_rules")
    )
    rates: dict[str, tuple[tuple[date, float], ...]] = {}
    for row in sorted(reference_rows("dated_rates"), key=lambda row: row["valid_from"]):
        dated = date.fromisoformat(row["valid_from"]), float(row["rate"])
        rates[row["name"]] = (*rates.get(row["name"], ()), dated)
    return Reference(
        rates=rates,
        bands=tuple(bands),
        holidays=tuple(holidays),
        billing_rules=tuple(sorted(rules, key=lambda r: r.valid_from)),
        typical_demand=tuple(float(row["relative_demand"]) for row in reference_rows("typical_demand")),
        roughness_m={
            row["material"]: (float(row["cleaned_mm"]) / 1000, float(row["old_mm"]) / 1000)
            for row in reference_rows("pipe_roughness")
        },
        co2_t_mwh={int(row["year"]): float(row["t_co2_mwh"]) for row in reference_rows("grid_co2")},
    )


@cache
def borders() -> tuple[list[float | None], list[float | None]]:
    """The longitudes and latitudes of Brazil's state borders, with None between lines."""
    rows = reference_rows("brazil_borders")
    across, up = ([v for row in rows for v in (*map(float, row[name].split()), None)] for name in rows[0])
    return across, up
