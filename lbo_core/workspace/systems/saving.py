"""Writes a system's plan to files."""

from pathlib import Path

from lbo_core.analysis.systems.system_records import WORKING, SystemPlan
from lbo_core.model.notice import FleetError, notice
from lbo_core.reports.language import Language


def model_file(plan: SystemPlan, day: str) -> bytes:
    return plan.days[day].text.encode(plan.encoding, "replace")


def operators_sheet(plan: SystemPlan, origin: str, say: Language) -> bytes:
    from lbo_core.reports.system.pdf import system_pdf

    return system_pdf(plan, origin, say)


def _beside(out: Path, day: str) -> Path:
    return out if day == WORKING else out.with_stem(f"{out.stem}-{day.replace('_', '-')}")


def check_paths(model: str | Path, out: Path | None, sheet: Path | None) -> None:
    """Before a minute is spent on the plan."""
    for path, suffix in ((out, ".inp"), (sheet, ".pdf")):
        if path and (path.suffix.lower() != suffix or path.resolve() == Path(model).resolve()):
            raise FleetError(notice("bad_plan_file", path=str(path), suffix=suffix))
        if path and not path.resolve().parent.is_dir():
            raise FleetError(notice("no_such_folder", path=str(path.parent)))


def write_files(
    plan: SystemPlan, out: Path | None, sheet: Path | None, origin: str, say: Language
) -> dict[str, Path]:
    """The working day goes to `out`, and the others beside it. Gives each day's path."""
    paths = {day: _beside(out, day) for day in plan.days} if out else {}
    contents = {path: model_file(plan, day) for day, path in paths.items()}
    for path, content in (
        contents | ({sheet: operators_sheet(plan, origin, Language(say.code))} if sheet else {})
    ).items():
        try:
            path.write_bytes(content)
        except OSError as error:
            raise FleetError(notice("cannot_write", path=str(path), reason=error.strerror)) from None
    return paths
