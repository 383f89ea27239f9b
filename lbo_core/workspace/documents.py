"""A fleet's reports. The libraries behind each take a while to load, so they wait until asked for."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from lbo_core.analysis.decision.budget import Request
from lbo_core.analysis.routine.gaps import Gap
from lbo_core.analysis.routine.month import ThisMonth
from lbo_core.model.notice import FleetError, notice
from lbo_core.reports.language import Language
from lbo_core.store.database import Database
from lbo_core.store.settings import load_origin
from lbo_core.workspace.deciding import overview, request_for
from lbo_core.workspace.results.meters import meter_result
from lbo_core.workspace.routine.filling import blanks_for

if TYPE_CHECKING:
    from lbo_core.analysis.studies.on_request import StationStudies


def fleet_report(database: Database, request: Request | None, say: Language) -> bytes:
    from lbo_core.reports.fleet.pdf import fleet_pdf

    return fleet_pdf(overview(database, request), say)


def fleet_workbook(database: Database, request: Request | None, say: Language) -> bytes:
    from lbo_core.reports.fleet.workbook import workbook

    return workbook(overview(database, request), say)


def station_report(studies: "StationStudies", origin: str, say: Language) -> bytes:
    from lbo_core.reports.station.pdf import station_pdf

    return station_pdf(studies, origin, say)


def operator_sheet(studies: "StationStudies", pumps: str | None, origin: str, say: Language) -> bytes:
    from lbo_core.reports.station.pdf import operator_pdf
    from lbo_core.workspace.studying import plan_for

    return operator_pdf(studies, plan_for(studies, pumps, say), origin, say)


def claim_letter(database: Database, unit: str, say: Language) -> bytes:
    from lbo_core.reports.meter.claim_pdf import claim_pdf

    meter, result = meter_result(database, unit)
    if not result.audit.claims:
        raise FleetError(notice("nothing_to_claim", text=meter.unit.id))
    with database.read() as cursor:
        origin = load_origin(cursor)
    return claim_pdf(meter.unit, result.audit.claims, origin, say)


def month_report(found: ThisMonth, origin: str, say: Language) -> bytes:
    from lbo_core.reports.month.pdf import month_pdf

    return month_pdf(found, origin, say)


def workbook_to_fill(database: Database, gaps: Sequence[Gap], say: Language) -> bytes:
    from lbo_core.reports.imports.blanks_workbook import blanks_workbook

    if not (tables := blanks_for(database, gaps)):
        raise FleetError(notice("nothing_to_fill"))
    return blanks_workbook(tables, say)


def write_file(path: Path, suffix: str, make: Callable[[], bytes]) -> None:
    if path.suffix.lower() != suffix:
        raise FleetError(notice("wrong_suffix", path=str(path), text=suffix))
    content = make()
    try:
        path.write_bytes(content)
    except OSError as error:
        raise FleetError(notice("cannot_write", path=str(path), reason=error.strerror)) from None


class Wanted(NamedTuple):
    station: str | None
    operator: bool
    pumps: str | None
    budget_brl: float | None
    claim: str | None = None  # the consumer unit


def write_report(database: Database, path: Path, wanted: Wanted, say: Language) -> None:
    say = Language(say.code)  # a report names fields in words, wherever it is asked for
    suffix, station = path.suffix.lower(), wanted.station
    if suffix not in ((".pdf",) if station or wanted.claim else (".pdf", ".xlsx")):
        raise FleetError(notice("bad_report_file", path=str(path)))
    if (wanted.budget_brl is not None) if station else (wanted.operator or wanted.pumps):
        raise FleetError(notice("bad_report_options"))
    if wanted.claim:
        if station or wanted.budget_brl is not None:
            raise FleetError(notice("claim_goes_alone"))
        content = claim_letter(database, wanted.claim, say)
    elif station:
        from lbo_core.workspace.studying import opened

        studies = opened(database, station)
        with database.read() as cursor:
            origin = load_origin(cursor)
        sheet = wanted.operator or wanted.pumps
        content = (
            operator_sheet(studies, wanted.pumps, origin, say)
            if sheet
            else station_report(studies, origin, say)
        )
    else:
        request = None if wanted.budget_brl is None else request_for(database, wanted.budget_brl)
        content = (fleet_report if suffix == ".pdf" else fleet_workbook)(database, request, say)
    write_file(path, suffix, lambda: content)
