"""Seconds that run evenly through the hour that repeats when daylight saving ends, as SQL."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.store.ledger.readings import standing


@dataclass(frozen=True)
class Clock:
    repeated_s: tuple[int, ...]  # when each repeated hour begins, on the wall clock

    @staticmethod
    def of(cursor: Cursor, series_ids: list[int]) -> "Clock":
        rows = cursor.execute(f"""
            SELECT DISTINCT epoch(date_trunc('hour', time))::BIGINT FROM readings
            WHERE second_pass AND {standing(series_ids)} ORDER BY 1
        """).fetchall()
        return Clock(tuple(row[0] for row in rows))

    def elapsed(self) -> str:
        """Of a row of `readings`."""
        passed = (
            f"(epoch(time) >= {s + 3600} OR second_pass AND epoch(time) >= {s})::INTEGER"
            for s in self.repeated_s
        )
        return f"epoch(time) + 3600 * ({' + '.join(passed) or 0})"

    def wall(self, elapsed: str) -> str:
        passed = (f"({elapsed} >= {s + 3600 * n})::INTEGER" for n, s in enumerate(self.repeated_s, 1))
        return f"make_timestamp((1e6 * ({elapsed} - 3600 * ({' + '.join(passed) or 0})))::BIGINT)"
