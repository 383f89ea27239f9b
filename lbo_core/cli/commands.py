"""The commands and their flags."""

import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from lbo_core.model.notice import FleetError, notice

if TYPE_CHECKING:
    from lbo_core.fleet import Fleet
    from lbo_core.reports.language import Language

app = typer.Typer(
    help="Finds which pumping stations waste money, what to do at each, and how soon it pays back.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Db = Annotated[Path | None, Option("--db", metavar="FILE", help="The fleet file. Default: your own fleet.")]
Sample = Annotated[bool, Option("--sample", help="Use the sample fleet.")]
Format = Annotated[Literal["table", "json", "csv"], Option("--format")]
DryRun = Annotated[bool, Option("--dry-run", help="Show what would change, and change nothing.")]
What = Annotated[Literal["station", "unit"], Argument(metavar="station|unit")]
Lang = Annotated[Literal["en", "pt"], Option("--lang", envvar="LBO_LANG", help="Language of messages.")]


def _say(lang: Literal["en", "pt"]) -> "Language":
    from lbo_core.reports.language import Language

    return Language(lang, command_line=True)


def _refuse(code: str, text: str = "") -> FleetError:
    return FleetError(notice(code, text=text))


def _fleet(db: Path | None, sample: bool, lang: Literal["en", "pt"]) -> "Fleet":
    from lbo_core.cli.output import warn
    from lbo_core.fleet import Fleet

    if sample and db:
        raise _refuse("sample_and_db")
    fleet = Fleet.sample(language=lang) if sample else Fleet(db, language=lang)
    if (origin := fleet.origin) != "own":
        warn(_say(lang)(f"origin.{origin}.banner"))
    return fleet


@app.command()
def serve(
    db: Db = None,
    port: Annotated[int, Option(min=1, max=65535)] = 8501,
    host: Annotated[str, Option(metavar="ADDRESS", help="Beyond loopback, it needs sign-in.")] = "127.0.0.1",
    auth: Annotated[Path | None, Option(metavar="FILE", help="The identity provider and the roles.")] = None,
    allow_no_sign_in: Annotated[
        bool, Option("--allow-no-sign-in", help="Let anyone who reaches it read and change everything.")
    ] = False,
    browser: Annotated[bool, Option(help="Open the dashboard in a browser.")] = True,
) -> None:
    """Open the dashboard: on this computer, or with sign-in for the whole utility."""
    from lbo_core.cli import serving

    flags = [f"--server.port={port}", *serving.access_flags(host, auth, allow_no_sign_in)]
    flags += [] if browser else ["--server.headless=true"]
    serving.run(flags, _fleet(db, False, "en").path if db else None, auth, allow_no_sign_in)


@app.command("import")
def import_files(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Files, ZIPs or folders.")],
    db: Db = None,
    kind: Annotated[str | None, Option(help="The kind of file, if its header does not tell.")] = None,
    station: Annotated[str | None, Option(metavar="ID", help="For a file with no station column.")] = None,
    unit: Annotated[str | None, Option(metavar="ID", help="For a file with no consumer unit column.")] = None,
    sheet: Annotated[
        list[str] | None, Option(metavar="NAME", help="Read only these sheets of a workbook.")
    ] = None,
    maps: Annotated[
        list[str] | None,
        Option("--map", metavar="HEADER=field", help="Also field:PUMP, 'field (unit)' or ignore."),
    ] = None,
    encoding: Annotated[str | None, Option(help="If not UTF-8, UTF-16, cp1252 or cp850.")] = None,
    decimal: Annotated[
        Literal["comma", "point"] | None, Option(help="Settles numbers such as 1.234.")
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, Option(help="Settles dates such as 03/04/2024.")
    ] = None,
    timezone: Annotated[
        str | None, Option(help="The station's, for logs. Default: America/Sao_Paulo.")
    ] = None,
    times: Annotated[
        Literal["start", "end"] | None, Option(help="Which end of its interval a log's time marks.")
    ] = None,
    confirm: Annotated[bool, Option("--confirm", help="Store it even if it implies the impossible.")] = False,
    skip_bad_rows: Annotated[
        bool, Option("--skip-bad-rows", help="Take the good rows even if some are bad.")
    ] = False,
    bad_rows_file: Annotated[
        Path | None, Option(metavar="FILE", help="Save the list of bad rows as CSV.")
    ] = None,
    dry_run: DryRun = False,
    again: Annotated[bool, Option("--again", help="Import a file even if it is already in.")] = False,
    form: Format = "table",
    lang: Lang = "en",
) -> None:
    """Import files: all of them, or none."""
    from lbo_core.cli import output
    from lbo_core.fleet import Fleet

    if malformed := next((text for text in maps or () if "=" not in text), None):
        raise _refuse("bad_map", malformed)
    say = _say(lang)
    if (size_mb := sum(file.stat().st_size for file in files if file.is_file()) / 1e6) > 20:
        output.warn(say("progress.reading", size_mb=size_mb))
    summary = Fleet(db, language=lang).import_files(
        files,
        kind=kind,
        station=station,
        unit=unit,
        sheet=sheet,
        mapping={header: field for header, _, field in (text.rpartition("=") for text in maps or ())},
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        timezone=timezone,
        skip_bad_rows=skip_bad_rows,
        bad_rows_file=bad_rows_file,
        dry_run=dry_run,
        again=again,
        times=times,
        confirm=confirm,
    )
    output.print_import(form, summary, dry_run, say)


@app.command()
def imports(db: Db = None, form: Format = "table", lang: Lang = "en") -> None:
    """List the imports, newest first."""
    from lbo_core.cli import output

    past = _fleet(db, False, lang).imports()
    if form == "json":
        output.print_json(past)
    else:
        header = ("import", "at", "by", "added", "replaced", "undone", "files")
        rows = ([*(entry[key] for key in header[:-1]), output.what_was_imported(entry)] for entry in past)
        output.print_rows(form, header, rows, _say(lang))


@app.command()
def undo(number: int, db: Db = None, lang: Lang = "en") -> None:
    """Undo an import, a rename or a removal, by its number in `lbo imports`."""
    from lbo_core.cli import output

    _fleet(db, False, lang).undo(number)
    output.warn(_say(lang)("data.undone", number=number))


@app.command()
def rename(
    what: What,
    old: str,
    new: str,
    db: Db = None,
    dry_run: DryRun = False,
    form: Format = "table",
    lang: Lang = "en",
) -> None:
    """Give a station or a unit a new id, or merge it into NEW if that exists. OLD keeps working."""
    from lbo_core.cli import output

    output.print_id_change(form, _fleet(db, False, lang).rename(what, old, new, dry_run=dry_run), _say(lang))


@app.command()
def remove(
    what: What,
    key: Annotated[str, Argument(metavar="ID")],
    db: Db = None,
    dry_run: DryRun = False,
    form: Format = "table",
    lang: Lang = "en",
) -> None:
    """Take a station or a unit out of the fleet, with all its rows. It can be undone."""
    from lbo_core.cli import output

    output.print_id_change(form, _fleet(db, False, lang).remove(what, key, dry_run=dry_run), _say(lang))


@app.command()
def trace(
    kind: str,
    owner: Annotated[str, Argument(metavar="ID", help="What the kind's first column holds.")],
    db: Db = None,
    on: Annotated[
        datetime | None, Option(formats=["%Y-%m-%d"], help="Only the figures for this day.")
    ] = None,
    sample: Sample = False,
    form: Format = "table",
    lang: Lang = "en",
) -> None:
    """Show the file, sheet and row that each stored figure came from."""
    from lbo_core.cli import output

    rows = _fleet(db, sample, lang).trace(kind, owner, on=on.date() if on else None)
    output.print_rows(form, list(rows[0]), (list(row.values()) for row in rows), _say(lang))


@app.command()
def backup(
    file: Annotated[
        Path | None, Argument(help="A new file, or a folder. Default: a dated file beside the fleet.")
    ] = None,
    db: Db = None,
    lang: Lang = "en",
) -> None:
    """Copy the fleet, even while the dashboard runs, and print where to."""
    from lbo_core.fleet import Fleet

    print(Fleet(db, language=lang).backup(file))


@app.command()
def restore(file: Path, db: Db = None, lang: Lang = "en") -> None:
    """Make the fleet what a backup holds. The fleet as it was is kept beside it."""
    from lbo_core.cli import output
    from lbo_core.fleet import Fleet

    fleet, say = Fleet(db, language=lang), _say(lang)
    kept = fleet.restore(file)
    output.warn(
        say("backup.restored", path=fleet.path) + (f" {say('backup.kept', path=kept)}" if kept else "")
    )


@app.command()
def rank(
    db: Db = None,
    by: Annotated[Literal["saving", "low", "value", "payback"], Option()] = "saving",
    sample: Sample = False,
    form: Format = "table",
    lang: Lang = "en",
) -> None:
    """Rank the stations by their best package's saving, its low figure, its present value or its payback."""
    from lbo_core.cli import output, progress

    fleet, say = _fleet(db, sample, lang), _say(lang)
    with progress.shown(say) as advance:
        rows = fleet.rank(by, progress=advance)
    output.print_ranking(form, rows, fleet.unranked(), say)


@app.command()
def show(
    station: str,
    db: Db = None,
    conventions: Annotated[Literal["planning", "published"], Option()] = "planning",
    candidate: Annotated[
        str | None, Option(metavar="ALPHA,PUMPS,SHARE", help="Price this candidate, such as 1.5,1,0.8.")
    ] = None,
    sample: Sample = False,
    form: Format = "table",
    lang: Lang = "en",
) -> None:
    """Show every analysis of one station."""
    from lbo_core.cli import output

    tried = None
    if candidate is not None:
        try:
            alpha, pumps, share = candidate.split(",")
            tried = (float(alpha), int(pumps), float(share))
        except ValueError:
            raise _refuse("bad_candidate", candidate) from None
    result = _fleet(db, sample, lang).show(station, conventions=conventions, candidate=tried)
    if form == "json":
        output.print_json(result)
    else:
        if form == "table":
            result["measurements"].pop("days", None)  # thousands of lines
            result["schedule"].pop("steps", None)
            result["wear"].pop("periods", None)
            for name in ("todays_pumps", "new_pumps"):  # the cheaper is there already
                if result["plan"].get(name, {}).get("measure", "") == result["plan"].get("measure"):
                    del result["plan"][name]
        output.print_rows(form, ("key", "value"), output.flattened(result), _say(lang))


@app.command()
def epanet(
    station: str,
    db: Db = None,
    pumps: Annotated[
        Literal["today", "new"] | None, Option(help="Whose plan. Default: the advised one.")
    ] = None,
    sample: Sample = False,
    lang: Lang = "en",
) -> None:
    """Write one station and its operating plan as an EPANET .inp file."""
    sys.stdout.write(_fleet(db, sample, lang).epanet(station, pumps=pumps))


@app.command()
def invest(
    budget: Annotated[float, Option(metavar="REAIS", help="Such as 2000000.")],
    db: Db = None,
    payback_limit: Annotated[int | None, Option(metavar="MONTHS", help="Default: the fleet's.")] = None,
    include: Annotated[list[str] | None, Option(metavar="STATION", help="Force this station in.")] = None,
    exclude: Annotated[list[str] | None, Option(metavar="STATION", help="Leave this station out.")] = None,
    save: Annotated[
        str | None, Option(metavar="NAME", help="Keep the plan, to compare on the dashboard.")
    ] = None,
    sample: Sample = False,
    form: Format = "table",
    lang: Lang = "en",
) -> None:
    """Choose the packages with the highest total net present value for a budget."""
    from lbo_core.cli import output, progress

    fleet, say = _fleet(db, sample, lang), _say(lang)
    with progress.shown(say) as advance:
        fleet.rank(progress=advance)
    plan = fleet.invest(
        budget, payback_limit_months=payback_limit, include=include or (), exclude=exclude or (), save_as=save
    )
    output.print_plan(form, plan, say)


@app.command()
def report(
    file: Annotated[Path, Argument(help="A .pdf, or for the fleet's workbook a .xlsx.")],
    db: Db = None,
    station: Annotated[
        str | None, Option(metavar="ID", help="One station's report, not the fleet's.")
    ] = None,
    operator: Annotated[bool, Option("--operator", help="That station's one-page sheet.")] = False,
    pumps: Annotated[Literal["today", "new"] | None, Option(help="Whose plan the sheet is of.")] = None,
    budget: Annotated[
        float | None, Option(metavar="REAIS", help="Add the best plan for this budget.")
    ] = None,
    sample: Sample = False,
    lang: Lang = "en",
) -> None:
    """Write a report: for the board, for one station, or for its operator."""
    from lbo_core.cli import progress

    fleet = _fleet(db, sample, lang)
    if station is None:
        with progress.shown(_say(lang)) as advance:
            fleet.rank(progress=advance)
    fleet.report(file, station=station, operator=operator, pumps=pumps, budget_brl=budget)


@app.command()
def contract(
    unit: str, db: Db = None, sample: Sample = False, form: Format = "table", lang: Lang = "en"
) -> None:
    """Audit one consumer unit's invoices, and find its cheapest contract."""
    from lbo_core.cli import output

    result, say = _fleet(db, sample, lang).contract(unit), _say(lang)
    if "best" in result or result["audit"]["findings"]:
        output.print_contract(form, result, say)
    if "best" not in result:
        sys.exit(output.why_not(result, say))


@app.command()
def meters(db: Db = None, sample: Sample = False, form: Format = "table", lang: Lang = "en") -> None:
    """List every consumer unit by the yearly cost that it could avoid."""
    from lbo_core.cli import output, progress

    fleet, say = _fleet(db, sample, lang), _say(lang)
    with progress.shown(say, "meters") as advance:
        rows = fleet.meters(progress=advance)
    output.print_meters(form, rows, say)


@app.command()
def export(kind: str, db: Db = None, sample: Sample = False, form: Format = "csv", lang: Lang = "en") -> None:
    """Write the stored rows of one kind. Importing them again changes nothing."""
    import pyarrow as pa

    from lbo_core.cli import output
    from lbo_core.reports.spreadsheet import arrow_rows

    table = pa.Table.from_pandas(_fleet(db, sample, lang).export(kind), preserve_index=False)
    output.print_rows(form, table.column_names, arrow_rows(table), _say(lang))


@app.command()
def demo(
    stations: Annotated[int, Option(metavar="N")] = 50,
    db: Annotated[Path | None, Option("--db", metavar="FILE", help="Default: a file of its own.")] = None,
    seed: int = 0,
    form: Format = "table",
    lang: Lang = "en",
) -> None:
    """Make and analyse a synthetic fleet, with 24 months of invoices."""
    from lbo_core.cli import output, progress
    from lbo_core.fleet import Fleet

    say = _say(lang)
    output.warn(say("progress.making", total=stations))
    fleet = Fleet.demo(stations, db, seed=seed, language=lang)
    with progress.shown(say) as advance:
        ranked = len(fleet.rank(progress=advance))
    made = {"db": str(fleet.path), "origin": fleet.origin, "stations": stations, "ranked": ranked}
    if form == "json":
        output.print_json(made)
    else:
        output.print_rows(form, list(made), [list(made.values())], say)
