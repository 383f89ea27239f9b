"""The files that ship with the package, and where a user's own files go."""

import csv
import logging
import os
from collections import defaultdict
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
    """The folder of the user's fleets and log: `LBO_HOME`, or else the system's place for such data."""
    return Path(os.environ.get("LBO_HOME") or user_data_path("lbo-fleet", appauthor=False))


def log_path() -> Path:
    return data_folder() / "lbo.log"


class _LogFile(logging.Handler):
    """Appends each record to `lbo.log`, which is opened only then. A failure to write is ignored."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            ownership.make_folder(data_folder())
            ownership.reserve(log_path(), data_folder())
            with log_path().open("a", encoding="utf-8") as file:
                print(datetime.now().isoformat(" ", "seconds"), self.format(record), file=file)


@cache
def log_to_file() -> None:
    """Sends tracebacks to `lbo.log` in the data folder, which is made only if there is one to write."""
    logging.getLogger("lbo_core").addHandler(_LogFile())


def sample_files() -> list[Path]:
    """The CSV files of the sample fleet."""
    return sorted((APP_ROOT / "data" / "sample").glob("*.csv"))


def reference_rows(name: str) -> list[dict[str, str]]:
    """The rows of one table in `data/reference`, as text by column name."""
    with (APP_ROOT / "data" / "reference" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _rating_bands(row: dict[str, str]) -> RatingBands:
    """Parses a reference table's row into the efficiency at which each rating starts, for a class of motor.

    After the class's own columns, the table has one for each rating.
    """
    motor_type = row.pop("motor_type")
    from_motor_kw = float(row.pop("from_motor_kw"))
    starts = tuple((rating, float(start_pct) / 100) for rating, start_pct in row.items())
    return RatingBands(motor_type, from_motor_kw, starts)


def _holiday(row: dict[str, str]) -> Holiday:
    return Holiday(
        **{column: int(text) if text else None for column, text in row.items() if column != "name"}
    )


def _billing_rules(row: dict[str, str]) -> BillingRules:
    """Parses a row of the reference table of electricity billing rules.

    All of its cells but the date and the subgroups are numbers.
    """
    return BillingRules(
        valid_from=date.fromisoformat(row.pop("valid_from")),
        green_subgroups=tuple(row.pop("green_subgroups").split()),
        short_notice_subgroups=tuple(row.pop("short_notice_subgroups").split()),
        **{column: float(text) for column, text in row.items()},
    )


def _dated_rates() -> dict[str, tuple[tuple[date, float], ...]]:
    """Reads the reference table of dated rates into (start day, value) pairs by name, oldest first."""
    rates = defaultdict(list)
    for row in sorted(reference_rows("dated_rates"), key=lambda row: row["valid_from"]):
        rates[row["name"]].append((date.fromisoformat(row["valid_from"]), float(row["rate"])))
    return {name: tuple(values) for name, values in rates.items()}


@cache
def reference() -> Reference:
    """The reference tables that the analysis uses, read once."""
    billing_rules = map(_billing_rules, reference_rows("billing_rules"))
    return Reference(
        rates=_dated_rates(),
        bands=tuple(map(_rating_bands, reference_rows("rating_bands"))),
        holidays=tuple(map(_holiday, reference_rows("holidays"))),
        billing_rules=tuple(sorted(billing_rules, key=lambda rules: rules.valid_from)),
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
    longitudes: list[float | None] = []
    latitudes: list[float | None] = []
    for line in reference_rows("brazil_borders"):
        longitudes += [*map(float, line["longitudes"].split()), None]
        latitudes += [*map(float, line["latitudes"].split()), None]
    return longitudes, latitudes
