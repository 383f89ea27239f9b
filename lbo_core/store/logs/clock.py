"""Converts, in SQL, between wall-clock time and seconds that run evenly when daylight saving ends."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.store.ledger.readings import is_current
from lbo_core.store.ledger.sql import fetch_column


@dataclass(frozen=True)
class Clock:
    """A station's clock, which knows the hours that it went through twice."""

    repeated_hours_s: tuple[int, ...]  # when each repeated hour begins, on the wall clock

    @staticmethod
    def of(cursor: Cursor, series_ids: list[int]) -> "Clock":
        """Builds a station's clock by finding the hours that its logs repeat as daylight saving ends."""
        query = f"""SELECT DISTINCT epoch(date_trunc('hour', time))::BIGINT AS hour_s FROM readings
            WHERE second_pass AND {is_current(series_ids)} ORDER BY hour_s"""
        return Clock(tuple(fetch_column(cursor, query)))

    def elapsed_s(self) -> str:
        """An SQL expression for the time of a row of `readings`, in seconds that never run backwards."""
        was_repeated = (
            f"(epoch(time) >= {hour_s + 3600} OR second_pass AND epoch(time) >= {hour_s})::INTEGER"
            for hour_s in self.repeated_hours_s
        )
        return f"epoch(time) + 3600 * ({' + '.join(was_repeated) or 0})"

    def wall_time(self, elapsed_s: str) -> str:
        """An SQL expression that converts a log's time from elapsed seconds to what the wall clock showed."""
        was_repeated = (
            f"({elapsed_s} >= {hour_s + 3600 * repeats})::INTEGER"
            for repeats, hour_s in enumerate(self.repeated_hours_s, 1)
        )
        return f"make_timestamp((1e6 * ({elapsed_s} - 3600 * ({' + '.join(was_repeated) or 0})))::BIGINT)"
