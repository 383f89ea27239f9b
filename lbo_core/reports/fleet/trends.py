"""The fleet over time, as series and tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date

from lbo_core.analysis.evidence.indicators import normalised_consumption
from lbo_core.model.trends import Change, FleetMonth, Standing
from lbo_core.reports.language import Language
from lbo_core.reports.output.table import Listing, Table

INDICATORS = {"energy": "MWh", "cost": "R$", "ce": "kWh/m³", "cen": "kWh/m³/100\u00a0m"}
_WHOLE = 0.9  # of the most stations that any month has


def indicator(months: Sequence[FleetMonth], name: str) -> float | None:
    """One indicator, over these months together."""

    def total(field: str) -> float:
        return float(sum(getattr(month, field) for month in months))

    if name == "energy":
        return total("energy_kwh") if months else None
    if name == "cost":
        return total("cost_brl") if months and None not in (month.cost_brl for month in months) else None
    if name == "ce":
        return total("both_kwh") / m3 if (m3 := total("both_m3")) else None
    return normalised_consumption(total("rated_kwh"), m3_m, 1) if (m3_m := total("rated_m3_m")) else None


def by_system(months: Iterable[FleetMonth]) -> dict[str | None, list[FleetMonth]]:
    """The months of each system; None is the whole fleet."""
    found = defaultdict(list)
    for month in months:
        found[month.system].append(month)
    return dict(sorted(found.items(), key=lambda pair: (pair[0] is not None, pair[0] or "")))


def system_name(system: str | None, say: Language) -> str:
    return say("trend.fleet") if system is None else system or say("trend.no_system")


def whole_months(months: Sequence[FleetMonth]) -> list[bool]:
    """A month that lacks many invoices would pass for one of low use."""
    most = max(month.stations for month in months)
    return [month.stations >= _WHOLE * most for month in months]


def cells(months: Sequence[FleetMonth], say: Language) -> list[str]:
    kwh, brl, ce, cen = (indicator(months, name) for name in INDICATORS)
    return [
        say.kwh(kwh),
        say.brl(brl),
        say.number(ce, 3, INDICATORS["ce"]),
        say.number(cen, 3, INDICATORS["cen"]),
    ]


def last_year(months: Sequence[FleetMonth]) -> list[date]:
    """The 12 months up to the fleet's latest whole one."""
    last = max(month.month for month, whole in zip(months, whole_months(months), strict=True) if whole)
    return [month.month for month in months if last.replace(year=last.year - 1) < month.month <= last]


def partial_cover(months: Sequence[FleetMonth], stations: int) -> float | None:
    """The share of all the stations' months in that span that has invoices, where it is short of whole."""
    first, last = months[0].month, months[-1].month
    span = 12 * (last.year - first.year) + last.month - first.month + 1
    share = sum(month.stations for month in months) / (stations * span)
    return share if share < _WHOLE else None


def year_on_year(months: Sequence[FleetMonth], year: Sequence[date], name: str) -> float | None:
    """An indicator's change from the same months a year before, if both years are whole."""
    whole = {month.month: month for month, ok in zip(months, whole_months(months), strict=True) if ok}
    spans = (year, [day.replace(year=day.year - 1) for day in year])
    if any(day not in whole for span in spans for day in span):
        return None
    now, before = (indicator([whole[day] for day in span], name) for span in spans)
    return now / before - 1 if now and before else None


def systems_table(systems: dict[str | None, list[FleetMonth]], say: Language) -> Table:
    year = last_year(systems[None])
    keys = (
        "column.system",
        *(f"trend.{name}" for name in INDICATORS),
        "trend.cost_change",
        "trend.cen_change",
    )
    rows = [
        [
            system_name(system, say),
            *cells([month for month in months if month.month in year], say),
            *(say.change(year_on_year(months, year, name)) for name in ("cost", "cen")),
        ]
        for system, months in systems.items()
    ]
    return Table(list(map(say, keys)), rows, frozenset({0}))


def months_listing(months: Sequence[FleetMonth], say: Language) -> Listing[FleetMonth]:
    keys = ("field.month", "column.system", "trend.stations", *(f"trend.{name}" for name in INDICATORS))
    return Listing(
        list(map(say, keys)),
        months[::-1],
        lambda m: [say.month(m.month), system_name(m.system, say), say.number(m.stations), *cells([m], say)],
    )


def changes_listing(found: Sequence[Change], say: Language, name: Callable[[Change], str]) -> Listing[Change]:
    def does(standing: Standing | None) -> str:
        if standing is None or standing.kinds is None:
            return say("trend.absent" if standing is None else "trend.unranked")
        return " + ".join(say(f"measure.{kind}") for kind in standing.kinds)

    def row(change: Change) -> list[str]:
        sides = (change.before, change.after)
        return [
            name(change),
            *map(does, sides),
            *(say.brl(side.saving_brl_year if side else None) for side in sides),
            *(say.pct1(side.efficiency if side else None) for side in sides),
        ]

    keys = (f"trend.{what}_{when}" for what in ("does", "saving", "efficiency") for when in ("before", "now"))
    return Listing([say("column.station"), *map(say, keys)], found, row)
