"""Prints this month's list, the actions, and what is missing."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lbo_core.cli.output import print_json, print_rows, print_table, warn
from lbo_core.reports.language import Language
from lbo_core.reports.month.words import CAUSES, signed_brl


def _print_columns(form: str, keys: Sequence[str], rows: Iterable[Mapping[str, Any]], say: Language) -> None:
    cells = [[", ".join(v) if isinstance(v := row[key], list) else v for key in keys] for row in rows]
    if cells or form == "csv":
        print_rows(form, keys, cells, say)


def print_month(form: str, found: Mapping[str, Any], say: Language) -> None:
    if form == "json":
        print_json(found)
        return
    warn(found["message"])
    if count := found["unchecked_meters"]:
        warn(say("month.unchecked", count=count))
    _print_columns(form, ("at_stake_brl", "key", "name", "message"), found["items"], say)
    bill = found["bill"] or {}
    if form == "table" and (
        changes := list(filter(None, map(bill.get, ("since_last_month", "since_last_year"))))
    ):
        header = [say("month.why"), *(say("month.against", month=f"{each['month']}-01") for each in changes)]
        parts = {say(f"month.cause.{c}"): [each["parts"][f"{c}_brl"] for each in changes] for c in CAUSES}
        rows = {name: brl for name, brl in parts.items() if any(map(round, brl))}
        rows[say("month.in_all")] = [each["change_brl"] for each in changes]
        print()
        print_table(
            header, ([name, *(signed_brl(each, say) for each in brl)] for name, brl in rows.items()), say
        )
    if found["forecast"]:
        warn(found["forecast"]["message"])


def print_actions(
    form: str, whole: Mapping[str, Any], rows: Sequence[Mapping[str, Any]], message: str, say: Language
) -> None:
    if form == "json":
        print_json(whole)
        return
    keys = ("station", "measures", "status", "owner", "done_on", "promised_brl_year", "verified_brl_year")
    _print_columns(form, (*keys, "uncertainty_brl_year"), rows, say)
    warn(message)


def print_gaps(form: str, rows: Sequence[Mapping[str, Any]], say: Language) -> None:
    if form == "json":
        print_json(rows)
        return
    _print_columns(form, ("station", "consumer_unit", "bill_brl_year", "missing", "unlocks"), rows, say)
    if not rows:
        warn(say("gaps.none"))
