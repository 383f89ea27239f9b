"""A station's figures as rows of text, each with its unit."""

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.evidence.evidence_records import Indicators
from lbo_core.analysis.money.case_records import BusinessCase, Costs
from lbo_core.analysis.today.operation_records import Operation, Prediagnosis, Today
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.table import Lines, Table
from lbo_core.reports.station.recommendation import package_name

MEASURE_COLUMNS = ("saving", "energy", "investment", "payback")


def measure_cells(case: BusinessCase, say: Language) -> tuple[str, ...]:
    saving = (say.brl(case.saving_brl_year), say.kwh(case.saving_kwh_year))
    return *saving, say.brl(case.investment_brl), say.months(case.payback_months)


def measure_figures(case: BusinessCase, say: Language) -> list[tuple[str, str]]:
    return list(
        zip((say(f"column.{name}") for name in MEASURE_COLUMNS), measure_cells(case, say), strict=True)
    )


def rating_text(found: Prediagnosis, summary: Summary, say: Language) -> str:
    """The rating. What to do about it is the recommendation's to say."""
    if (rated := found.rated) is None:
        return say("station.no_head", head_m=found.implied_head_m, target=found.target_efficiency)
    verdict = say("station.rated", efficiency=rated.efficiency, rating=say(f"rating.{rated.rating}").lower())
    doubted = summary.conflicts or rated.rating.endswith(("doubtful", "credible"))
    return f"{verdict} {say('station.rating_doubted')}" if doubted else verdict


def sources_text(today: Today, say: Language) -> str:
    return say(
        "station.sources", power=today.power_source, peak=today.peak_source, demand=today.demand.source
    )


def packages_table(summary: Summary, say: Language) -> Table:
    """Best first. The recommended one is in bold."""
    shown = [each for each in summary.packages if each.acts]
    names = ("package", "saving", "low", "high", "energy", "investment", "payback", "own_payback", "value")
    rows = [
        [
            package_name(each, say),
            *map(say.brl, (each.saving_brl_year, each.low_brl_year, each.high_brl_year)),
            say.kwh(each.saving_kwh_year),
            say.brl(each.investment_brl),
            *map(say.months, (each.payback_months, each.own_payback_months)),
            say.brl(each.net_present_value_brl),
        ]
        for each in shown
    ]
    best = frozenset(i for i, each in enumerate(shown) if each == summary.best)
    return Table([say(f"column.{name}") for name in names], rows, best)


def indicator_lines(figures: Indicators, say: Language) -> Lines:
    return {
        "efficiency": say.pct1(figures.efficiency),
        "cen": say.number(figures.cen_kwh_m3_100m, 3, "kWh/m³/100\u00a0m"),
        "ce": say.number(figures.ce_kwh_m3, 3, "kWh/m³"),
        "ceel": say.number(figures.ceel_kwh_m3_km, 3, "kWh/m³/km"),
        "cde": say.number(figures.cde_kwh_day, 0, f"kWh/{say('unit.day')}"),
        "cme": say.reais(figures.cme_brl_kwh, 3, "kWh"),
        "cvb": say.reais(figures.cvb_brl_m3, 3, "m³"),
        "cdb": say.reais(figures.cdb_brl_day, 0, say("unit.day")),
        "load_factor": say.pct(figures.load_factor),
    }


def operation_lines(operation: Operation, say: Language, *, with_switch: bool = True) -> Lines:
    switch = operation.float_switch if with_switch else None
    return {
        "flow": say.l_s(operation.flow_m3_s[0]),
        "head": say.number(operation.head_m[0], 1, "m"),
        "power": say.rounded(operation.power_kw[0], "kW"),
        "hours": say.number(operation.pump_hours[0], 0, "h"),
        "volume": say.number(operation.volume_m3[0], 0, "m³"),
        "energy": say.kwh(operation.energy_kwh[0]),
        "peak_share": say.pct1(operation.peak_share),
        "levels": say("unit.between_m3", low=switch.low_m3, top=switch.top_m3) if switch else MISSING,
        "starts": say.number(switch.starts_day if switch else None, 1),
    }


def cost_lines(costs: Costs, capex_brl: float, say: Language) -> Lines:
    return {
        "modality": say(f"modality.{costs.modality}"),
        "contracted": say.number(costs.contracted_kw, 0, "kW"),
        "contracted_peak": say.number(costs.contracted_peak_kw, 0, "kW"),
        "energy_cost": say.brl(costs.energy_brl),
        "demand_cost": say.brl(costs.demand_brl),
        "overrun_cost": say.brl(costs.overrun_brl),
        "tax_cost": say.brl(costs.tax_brl),
        "bill": say.brl(costs.bill_brl[0]),
        "investment": say.brl(capex_brl),
        "global_cost": say.brl(capex_brl + costs.present_value_brl),
    }


def prediagnosis_lines(found: Prediagnosis, say: Language, *, with_gap: bool) -> Lines:
    period = (
        say.day(found.start) if found.start == found.end else f"{say.day(found.start)} – {say.day(found.end)}"
    )
    lines = {
        "source": say(f"power_source.{found.source}"),
        "period": period,
        "monthly_energy": say.kwh(found.energy_kwh / found.months),
        "monthly_volume": say.number(found.volume_m3 / found.months, 0, "m³"),
        "head": say.number(found.head_m, 1, "m"),
        "motor": say.rounded(found.motor_kw, "kW"),
        "tm": say.reais(found.mean_tariff_brl_kwh, 3, "kWh"),
        "ersar": say(f"ersar.{found.ersar_class}") if found.ersar_class else MISSING,
        "target": say.pct(found.target_efficiency),
    }
    if found.implied_head_m is not None:
        return lines | {"implied_head": say.number(found.implied_head_m, 1, "m")}
    if not (found.saving_kwh_month and with_gap):
        return lines
    return lines | {
        "monthly_saving_kwh": say.kwh(found.saving_kwh_month),
        "monthly_saving_brl": say.brl(found.saving_brl_month),
        "extra_volume": say.number(found.extra_volume_m3_month, 0, "m³"),
    }
