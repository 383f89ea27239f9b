"""One meter's contract, power factor and audit: a station's Bills tab, and a meter's own page."""

from dataclasses import replace
from itertools import dropwhile

import numpy as np
import streamlit as st

from lbo_core import resources
from lbo_core.analysis.meter.meter_records import Audit, Audited, ContractStudy
from lbo_core.analysis.meter.months import Months, months_of
from lbo_core.analysis.money.case_records import Terms
from lbo_core.dashboard import downloads, free_market, ui
from lbo_core.dashboard.visit import Visit
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking
from lbo_core.reports.language import Language
from lbo_core.reports.meter import charts
from lbo_core.reports.meter.contract_words import contract_text
from lbo_core.reports.meter.tables import (
    audit_listing,
    checks_table,
    contract_advice,
    hindsight_text,
    options_table,
    period_text,
    power_factor_advice,
)
from lbo_core.workspace.documents import claim_letter
from lbo_core.workspace.results.meters import meter_result

_MONTHS_DRAWN = 36


def _choices(study: ContractStudy, say: Language) -> None:
    ui.heading(say("bills.choices"), say("bills.choices_help"))
    ui.show_table(options_table(study, say), name="contracts")
    ui.paragraph(hindsight_text(study, say), "small")


def _curve(meter: MeterInputs, study: ContractStudy, say: Language) -> None:
    """Draws the expected cost against the contracted demand, around the advised contract."""
    months, terms = months_of(meter, resources.reference()), study.best.terms
    if not isinstance(months, Months) or terms.subgroup != months.subgroup or terms.contracted_kw is None:
        return
    marked = {"current": study.prospects[0]}
    if study.best is not study.current:
        marked["best"] = study.advice
    marks = {
        role: (each.option.terms.contracted_kw or 0, each.cost_brl_year) for role, each in marked.items()
    }
    curves = {}
    for name in ("contracted_kw", "contracted_peak_kw"):
        if (kw := getattr(terms, name)) is not None:
            ends = (kw, getattr(study.current.terms, name) or kw)
            least_kw = 0 if terms.modality == "blue" else months.pricing.rules.least_contract_kw
            tried_kw = np.union1d(
                np.linspace(max(0.75 * min(ends), least_kw), 1.2 * max(ends) + 5, 200).round(), ends
            )
            curves[name] = (tried_kw, months.cost_curve(terms, name, tried_kw))
    ui.heading(
        say("bills.curve"), say("bills.curve_help", contract=contract_text(Terms("", terms.modality), say))
    )
    ui.chart(charts.cost_against_kw(curves, marks, say), "kw-curve")


def _is_blank(invoice: Audited) -> bool:
    return invoice.lines is None and invoice.billed_brl is None


def _claim(visit: Visit, audit: Audit, unit: str) -> None:
    say, database = visit.say, visit.database
    total_brl = sum(invoice.claim_brl for invoice in audit.claims)
    said = [say("claim.offer", count=len(audit.claims), total_brl=total_brl)]
    said += [say("claim.totals_only")] * any(not invoice.checks for invoice in audit.claims)
    ui.paragraph(" ".join(said))
    downloads.button(
        say("claim.download"), lambda: claim_letter(database, unit, say), say("claim.file"), "pdf"
    )


def _line_by_line(visit: Visit, audit: Audit, unit: str) -> None:
    say = visit.say
    itemised = {period_text(invoice, say): invoice for invoice in audit.invoices[::-1] if invoice.checks}
    if not itemised:
        return
    ui.heading(say("bills.by_line"), say("bills.by_line_help"))
    first = next((n for n, each in enumerate(itemised.values()) if any(c.excess_brl for c in each.checks)), 0)
    period = st.selectbox(say("invoices.which"), itemised, first, key=visit.key(f"lines-{unit}"), width=320)
    checks = itemised[period].checks
    overcharged = frozenset(place for place, check in enumerate(checks) if check.excess_brl)
    ui.show_table(replace(checks_table(checks, say), strong_rows=overcharged), name="lines")


def _audit(visit: Visit, audit: Audit, unit: str) -> None:
    say, drawn = visit.say, audit.invoices[-_MONTHS_DRAWN:]
    priced = any(invoice.lines for invoice in drawn)
    ui.heading(say("bills.audit"))
    ui.box("caution", map(say.notice, audit.findings))
    ui.box("success", [say("bills.nothing_found")] * (priced and not audit.findings))
    ui.box("info", map(say.notice, audit.notices))
    if audit.claims:
        _claim(visit, audit, unit)
    _line_by_line(visit, audit, unit)
    if priced:
        ui.heading(say("bills.by_month"), say("bills.by_month_help"))
        ui.chart(charts.cost_by_month(list(dropwhile(_is_blank, drawn)), say), "cost-by-month")
    ui.listing(audit_listing(audit.invoices, say), visit.key(f"audit-{unit}"), 12, "audit")


def show_meter(visit: Visit, unit: str, *, titled: bool = False) -> None:
    say = visit.say
    meter, result = meter_result(visit.database, unit)
    if titled:
        title = say("bills.of_meter", text=unit)
        ui.title(f"{meter.unit.name} · {title}" if meter.unit.name else title)
    study, drawn = result.contract, result.audit.invoices[-_MONTHS_DRAWN:]
    if result.audit.idle:
        ui.box("caution", [say.notice(result.audit.findings[0])])
    if isinstance(study, Lacking):
        ui.box("caution", [f"{say('bills.no_contract')} {say.lacking(study)}"])
        if visit.origin != "sample" and st.button(say("meters.complete")):
            visit.go("data", tab="edit", unit=unit)
    else:
        ui.paragraph(contract_advice(study, say), "lead")
        ui.box("caution", map(say.notice, result.summary.cautions))
    if any(invoice.highest_kw for invoice in drawn):
        held, advised = (
            (None, None) if isinstance(study, Lacking) else (study.current.terms, study.best.terms)
        )
        ui.heading(say("bills.demand"), say("bills.demand_help"))
        ui.chart(charts.demand_by_month(drawn, held, advised, say), "demand-by-month")
    if isinstance(study, ContractStudy):
        _choices(study, say)
        ui.box("info", (say.notice(n) for n in study.notices if n not in result.summary.cautions))
        _curve(meter, study, say)
    if result.power_factor:
        ui.heading(say("bills.power_factor"))
        ui.paragraph(power_factor_advice(result.power_factor, say))
    if isinstance(study, ContractStudy) and study.free_market:
        free_market.show_one(visit, study.free_market)
    if drawn:
        _audit(visit, result.audit, unit)
