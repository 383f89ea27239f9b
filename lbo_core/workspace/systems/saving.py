"""Writes a system's plan to files."""

from pathlib import Path

from lbo_core.analysis.systems.system_records import WORKING, SystemPlan
from lbo_core.host.writing import write_whole
from lbo_core.model.notice import FleetError, notice
from lbo_core.reports.language import Language


def model_file(plan: SystemPlan, day: str) -> bytes:
    """The EPANET file of one planned day, in the encoding of the model that it came from."""
    return plan.days[day].text.encode(plan.encoding, "replace")


def operators_sheet(plan: SystemPlan, origin: str, say: Language) -> bytes:
    """The PDF that tells a system's operators when to run each pump."""
    from lbo_core.reports.system.pdf import system_pdf

    return system_pdf(plan, origin, say)


def _path_of_day(out: Path, day: str) -> Path:
    """The path for one day's EPANET file of a pumping plan: `out` for the working day, else beside it.

    >>> _path_of_day(Path("plan.inp"), "day_off").name
    'plan-day-off.inp'
    """
    return out if day == WORKING else out.with_stem(f"{out.stem}-{day.replace('_', '-')}")


def check_paths(model: str | Path, out: Path | None, sheet: Path | None) -> None:
    """Refuses paths that a plan could not be written to, before a minute is spent on making it."""
    for path, suffix in ((out, ".inp"), (sheet, ".pdf")):
        if path and (path.suffix.lower() != suffix or path.resolve() == Path(model).resolve()):
            raise FleetError(notice("bad_plan_file", path=str(path), suffix=suffix))
        if path and not path.resolve().parent.is_dir():
            raise FleetError(notice("no_such_folder", path=str(path.parent)))


def write_files(
    plan: SystemPlan, out: Path | None, sheet: Path | None, origin: str, say: Language
) -> dict[str, Path]:
    """Writes a plan's EPANET files and its operators' sheet, where asked to. Gives each day's path.

    The working day goes to `out`, and the other days beside it.
    """
    paths = {day: _path_of_day(out, day) for day in plan.days} if out else {}
    contents = {path: model_file(plan, day) for day, path in paths.items()}
    if sheet:
        contents[sheet] = operators_sheet(plan, origin, Language(say.code))
    write_whole(contents)
    return paths
