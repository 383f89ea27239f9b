"""Results go to stdout; progress and warnings to stderr."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from lbo_core.cli.sparkline import console_marks, sparkline
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.spreadsheet import write_csv

_CHANGES_SHOWN = 20


def warn(text: str) -> None:
    print(text, file=sys.stderr)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False, default=str))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], say: Language) -> None:
    def text(value: object) -> str:
        if isinstance(value, float):
            return say.number(value, 3) if 0 < abs(value) < 10 else say.rounded(value)
        return MISSING if value is None else str(value)

    cells = [[text(value) for value in row] for row in rows]
    table = Table(box=None, pad_edge=False)
    for i, name in enumerate(header):
        figures = all(re.match(r"[\d−—]|\+?R\$", row[i]) for row in cells)
        table.add_column(Text(name), justify="right" if figures else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))  # Text, so that a name is never read as markup
    Console(width=None if sys.stdout.isatty() else 1000).print(table)


def print_rows(form: str, header: Sequence[str], rows: Iterable[Sequence[object]], say: Language) -> None:
    if form == "json":
        print_json([dict(zip(header, row, strict=True)) for row in rows])
    elif form == "csv":
        write_csv(sys.stdout, header, rows)
    else:
        print_table(header, rows, say)


def _warn_of_changes(summary: Mapping[str, Any], say: Language) -> None:
    for found in summary["notices"]:
        warn(found["message"])
    if count := summary["values_changed"]:
        warn(say("changes.count", count=count))
    for change in summary["changes"][:_CHANGES_SHOWN]:
        key = " ".join(str(part) for part in change["key"].values() if part is not None)
        new = [say("changes.lost") if change["new"] is None else change["new"], *(change["new_period"] or ())]
        warn(f"  {change['kind']} {key}, {change['field']}: {change['old']} → {' '.join(map(str, new))}")
    if count > _CHANGES_SHOWN:
        warn(say("changes.more", count=count - _CHANGES_SHOWN))


def print_id_change(form: str, summary: Mapping[str, Any], say: Language) -> None:
    _warn_of_changes(summary, say)
    if form == "json":
        print_json(summary)
    warn(say("ids.done" if summary["import"] else "import.dry_run", number=summary["import"]))


def what_was_imported(entry: Mapping[str, Any]) -> str:
    """An entry's files; or the words of its command, if it renamed or removed."""
    if change := entry["id_change"]:
        return " ".join(filter(None, (change[key] for key in ("action", "field", "id", "new"))))
    return ", ".join(entry["files"])


def _warn_of_understood(understood: Sequence[Mapping[str, Any]], say: Language) -> None:
    if understood:
        warn(say("understood.lead"))
    for found in understood:
        warn(f"  {found['message']}")
        if (chart := found["chart"]) and len(chart["values"]) > 1:
            warn(f"    |{sparkline(chart['values'], console_marks())}| {chart['caption']}")


def print_import(form: str, summary: Mapping[str, Any], dry_run: bool, say: Language) -> None:
    for file in summary["files"]:
        title = f"{file['file']} [{file['sheet']}]" if file["sheet"] else file["file"]
        # A guess must be seen to be checked; a column that has the field's own name is no guess.
        if read := [f"{header} = {field}" for header, field in file["mapping"].items() if header != field]:
            warn(f"{title}: {say('import.read_as', columns=read)}")
        for found in file["notices"]:
            warn(f"{title}: {found['message']}")
    _warn_of_changes(summary, say)
    if form == "json":
        print_json(summary)
    else:
        header = ("file", "sheet", "kind", "added", "replaced", "unchanged", "bad_rows")
        print_rows(form, header, ([file[key] for key in header] for file in summary["files"]), say)
    outcome = "dry_run" if dry_run else "done" if summary["import"] else "no_change"
    warn(say(f"import.{outcome}", number=summary["import"]))
    if summary["still_missing"]:
        warn(f"{say('still_missing.title')}:")
    for gap in summary["still_missing"]:
        warn(f"  {gap['message']}")
    _warn_of_understood(summary["understood"], say)


def print_update(form: str, summary: Mapping[str, Any], say: Language) -> None:
    _warn_of_changes(summary, say)
    if form == "json":
        print_json(summary)
    else:
        header = ("kind", "distributor", "aneel_name", "until", "added", "replaced", "unchanged")
        print_rows(form, header, ([row[key] for key in header] for row in summary["fetched"]), say)
    warn(say("import.done", number=summary["import"]) if summary["import"] else say("update.nothing_new"))


def why_not(lacking: Mapping[str, Any], say: Language) -> str:
    needs = [say("lacks.sentence", names=lacking["missing"])] if lacking["missing"] else []
    return " ".join([*needs, *(found["message"] for found in lacking["notices"])])


def print_contract(form: str, result: dict[str, Any], say: Language) -> None:
    if form == "json":
        print_json(result)
    elif form == "csv":
        print_rows(form, ("key", "value"), flattened(result), say)
    else:
        header = ("start", "end", "billed_brl", "computed_brl", "difference_brl", "load_factor")
        print_table(header, ([row[key] for key in header] for row in result["audit"].pop("invoices")), say)
        if options := result.pop("options", None):
            print()
            print_table(tuple(options[0]), (list(option.values()) for option in options), say)
        print()
        print_table(("key", "value"), flattened(result), say)


def print_meters(form: str, rows: list[dict[str, Any]], say: Language, *, offered: bool = False) -> None:
    if form == "json":
        print_json(rows)
        return
    figures, lists = (
        ("consumer_unit", "avoidable_brl_year", "bill_brl_year"),
        ("actions", "findings", "stations", "missing"),
    )
    market = [key for key in ("break_even_brl_mwh", "free_market_saving_brl_year") if offered]
    print_rows(
        form,
        (*figures, *lists, *market),
        (
            [
                *(row[key] for key in figures),
                *(", ".join(row[key]) for key in lists),
                *(row[key] for key in market),
            ]
            for row in rows
        ),
        say,
    )


def print_schedule(form: str, plan: dict[str, Any], say: Language) -> None:
    if form == "json":
        print_json(plan)
        return
    rows = [
        (name, pump["pump"], " ".join(map("–".join, pump["runs"])), pump["energy_kwh"])
        for name, day in plan["days"].items()
        for pump in day["pumps"]
    ]
    print_rows(form, ("day", "pump", "runs", "energy_kwh"), rows, say)
    for each in (plan, *plan["notices"]):
        warn(each["message"])
    if plan["effort"]:
        warn(say("system.again", seed=plan["seed"], effort=plan["effort"]))


def _ranking_cells(row: Mapping[str, Any], say: Language) -> list[str]:
    figures = [
        " + ".join(say(f"measure.{kind}") for kind in row["measures"]),
        say.brl(row["saving_brl_year"]) + " *"[bool(row["cautions"])],
        say.kwh(row["saving_kwh_year"]),
        say.brl(row["investment_brl"]),
        say.months(row["payback_months"]),
    ]
    standing = [say(f"stage.{row['stage']}"), say(f"next_name.{row['next_step']['code']}")]
    return [
        row["station"],
        *([MISSING] * len(figures) if row["stage"] == "check_data" else figures),
        *standing,
    ]


def print_ranking(
    form: str, rows: list[dict[str, Any]], unranked: list[dict[str, Any]], say: Language
) -> None:
    if form == "json":
        print_json(rows)
    elif form == "csv":
        header = ["station", "name", "saving_brl_year", "saving_kwh_year", "investment_brl", "payback_months"]
        header += ["measure", "evidence", "viable", "efficiency", "rating"]
        header += ["saving_low_brl_year", "saving_high_brl_year", "net_present_value_brl", "stage"]
        cells_csv = ([*(row[key] for key in header), row["next_step"]["code"]] for row in rows)
        write_csv(sys.stdout, [*header, "next_step"], cells_csv)
    elif rows:
        names = ("station", "measure", "saving", "energy", "investment", "payback", "stage", "next_step")
        print_table([say(f"column.{name}") for name in names], (_ranking_cells(r, say) for r in rows), say)
        if any(row["cautions"] for row in rows):
            warn(say("cli.starred"))
        for row in (row for row in rows if row["stage"] == "check_data"):
            warn(f"{row['station']}: {row['next_step']['message']}")
    for row in unranked:
        warn(say("cli.unranked", station=row["station"], reason=why_not(row, say)))
    if not rows and not unranked:
        warn(say("cli.empty"))


def print_plan(form: str, plan: dict[str, Any], say: Language) -> None:
    if form == "json":
        print_json(plan)
    elif not plan["stations"]:
        warn(say("invest.nothing", budget_brl=plan["budget_brl"]))
    else:
        print_ranking(form, plan["stations"], [], say)
        figures = {"cost_brl": plan["investment_brl"], "saving_brl": plan["saving_brl_year"]}
        warn(say("invest.answer", budget_brl=plan["budget_brl"], count=len(plan["stations"]), **figures))


def flattened(plain: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Dotted keys and their values. Notices become their messages."""
    for key, value in plain.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        elif key in ("notices", "findings", "missing"):
            yield from ((prefix + key, item if key == "missing" else item["message"]) for item in value)
        elif isinstance(value, list):
            yield from flattened({str(index): item for index, item in enumerate(value)}, f"{prefix}{key}.")
        else:
            yield prefix + key, value
