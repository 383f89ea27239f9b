"""The fleet over time, as series and tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date

from lbo_core.analysis.evidence.indicators import normalised_consumption
from lbo_core.model.periods import month_number
from lbo_core.model.trends import Change, FleetMonth, Standing
from lbo_core.reports.language import Language
from lbo_core.reports.output.table import Listing, Row, Table, column_titles
from lbo_core.reports.station.recommendation import measures_name

INDICATORS = {"energy": "MWh", "cost": "R$", "ce": "kWh/m³", "cen": "kWh/m³/100\u00a0m"}
_WHOLE = 0.9  # a month is whole if it has invoices for this share of the most stations that any month has


def indicator(months: Sequence[FleetMonth], name: str) -> float | None:
    """One of `INDICATORS` over some months together, or None if they lack its data.

    "ce" is the energy for each m³, and "cen" is the energy to lift each m³ by 100 m.
    """

    def total(field: str) -> float:
        return float(sum(getattr(month, field) for month in months))

    if name == "energy":
        return total("energy_kwh") if months else None
    if name == "cost":
        return total("cost_brl") if months and None not in (month.cost_brl for month in months) else None
    if name == "ce":
        volume_m3 = total("both_m3")
        return total("both_kwh") / volume_m3 if volume_m3 else None
    lifted_m3_m = total("rated_m3_m")  # volume times head, so the head to pass is 1 m
    return normalised_consumption(total("rated_kwh"), lifted_m3_m, 1) if lifted_m3_m else None


def by_system(months: Iterable[FleetMonth]) -> dict[str | None, list[FleetMonth]]:
    """Groups the fleet's monthly totals by water system, in order of the systems' names.

    First comes None, which is the whole fleet.
    """
    grouped = defaultdict(list)
    for month in months:
        grouped[month.system].append(month)
    systems = sorted(grouped, key=lambda system: (system is not None, system or ""))
    return {system: grouped[system] for system in systems}


def system_name(system: str | None, say: Language) -> str:
    """A system's name for the reader. None is the whole fleet, and "" is the stations that have no system."""
    return say("trend.fleet") if system is None else system or say("trend.no_system")


def whole_months(months: Sequence[FleetMonth]) -> list[bool]:
    """Whether each month has nearly all its invoices. One that lacks many would pass for one of low use."""
    most = max(month.stations for month in months)
    return [month.stations >= _WHOLE * most for month in months]


def cells(months: Sequence[FleetMonth], say: Language) -> dict[str, str]:
    """Each of `INDICATORS` over some months together, as a table's cells by the indicator's name."""
    return {
        "energy": say.kwh(indicator(months, "energy")),
        "cost": say.brl(indicator(months, "cost")),
        "ce": say.number(indicator(months, "ce"), 3, INDICATORS["ce"]),
        "cen": say.number(indicator(months, "cen"), 3, INDICATORS["cen"]),
    }


def last_year(months: Sequence[FleetMonth]) -> list[date]:
    """The 12 months up to the fleet's latest whole one."""
    last = max(month.month for month, whole in zip(months, whole_months(months), strict=True) if whole)
    return [month.month for month in months if last.replace(year=last.year - 1) < month.month <= last]


def partial_cover(months: Sequence[FleetMonth], stations: int) -> float | None:
    """The share of the stations' months that have invoices, or None if nearly all of them do."""
    span = month_number(months[-1].month) - month_number(months[0].month) + 1
    share = sum(month.stations for month in months) / (stations * span)
    return share if share < _WHOLE else None


def year_on_year(months: Sequence[FleetMonth], year: Sequence[date], name: str) -> float | None:
    """The relative change in one of the fleet's energy indicators since the same months a year before.

    It is None unless every month of both years has nearly all its invoices.
    """
    whole = {
        month.month: month for month, is_whole in zip(months, whole_months(months), strict=True) if is_whole
    }
    spans = (year, [day.replace(year=day.year - 1) for day in year])
    if any(day not in whole for span in spans for day in span):
        return None
    now, before = (indicator([whole[day] for day in span], name) for span in spans)
    return now / before - 1 if now and before else None


def systems_table(systems: dict[str | None, list[FleetMonth]], say: Language) -> Table:
    """A table of each system's indicators over the last year, under the whole fleet's in bold."""
    year = last_year(systems[None])
    titles = column_titles("trend", [*INDICATORS, "cost_change", "cen_change"], say)
    rows = [
        {
            "system": system_name(system, say),
            **cells([month for month in months if month.month in year], say),
            "cost_change": say.change(year_on_year(months, year, "cost")),
            "cen_change": say.change(year_on_year(months, year, "cen")),
        }
        for system, months in systems.items()
    ]
    return Table({"system": say("column.system"), **titles}, rows, strong_rows=frozenset({0}))


def months_listing(months: Sequence[FleetMonth], say: Language) -> Listing[FleetMonth]:
    """A list of each month's indicators, the latest first."""

    def row(month: FleetMonth) -> Row:
        return {
            "month": say.month(month.month),
            "system": system_name(month.system, say),
            "stations": say.number(month.stations),
            **cells([month], say),
        }

    titles = column_titles("trend", ["stations", *INDICATORS], say)
    return Listing({"month": say("field.month"), "system": say("column.system"), **titles}, months[::-1], row)


def _advice_text(standing: Standing | None, say: Language) -> str:
    """Text that names the measures advised for a station at one time, or says it was absent or unranked."""
    if standing is None:
        return say("trend.absent")
    return say("trend.unranked") if standing.kinds is None else measures_name(standing.kinds, say)


def changes_listing(
    changes: Sequence[Change], say: Language, name: Callable[[Change], str]
) -> Listing[Change]:
    """A list of the stations whose results changed: their advice, saving and efficiency, before and now."""

    def row(change: Change) -> Row:
        before, now = change.before, change.after
        return {
            "station": name(change),
            "does_before": _advice_text(before, say),
            "does_now": _advice_text(now, say),
            "saving_before": say.brl(before.saving_brl_year if before else None),
            "saving_now": say.brl(now.saving_brl_year if now else None),
            "efficiency_before": say.pct1(before.efficiency if before else None),
            "efficiency_now": say.pct1(now.efficiency if now else None),
        }

    names = ["does_before", "does_now", "saving_before", "saving_now", "efficiency_before", "efficiency_now"]
    return Listing({"station": say("column.station"), **column_titles("trend", names, say)}, changes, row)
