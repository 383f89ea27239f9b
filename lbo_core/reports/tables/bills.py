"""A meter's results in sentences and rows of text."""

from lbo_core.analysis.meter.results import (
    Audited,
    Check,
    ContractStudy,
    FreeMarket,
    MeterSummary,
    PowerFactor,
)
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.text.contract import contract_text

AUDIT_COLUMNS = ("month", "energy", "demand", "load_factor", "billed", "computed", "difference", "remarks")
CHECK_COLUMNS = ("line", "billed", "computed", "difference", "why")


def contract_advice(study: ContractStudy, say: Language) -> str:
    best, current = study.best, study.current
    texts = {"current": contract_text(current.terms, say), "best": contract_text(best.terms, say)}
    if best is current:
        return say("bills.keep", **texts)
    parts = [
        say(
            "bills.change" if study.saving_brl_year > 0 else "bills.must_change",
            saving_brl=study.saving_brl_year,
            **texts,
        )
    ]
    if best.investment_brl:
        parts.append(say("bills.investment", cost_brl=best.investment_brl, months=best.payback_months))
    if study.notice_days:
        parts.append(say("bills.notice", days=study.notice_days))
    elif best.terms.modality != current.terms.modality:
        parts.append(say("bills.once"))
    return " ".join(parts)


def option_rows(study: ContractStudy, say: Language) -> list[tuple[str, ...]]:
    """Today, the cheapest, the safer, and each other modality's best."""
    roles = [("current", study.current), ("best", study.best), ("safer", study.safer)]
    roles += [("other", option) for option in study.options if all(option.terms != o.terms for _, o in roles)]
    rows: list[tuple[str, ...]] = []
    for role, option in roles:
        saving_brl = study.yearly(study.current.total_brl - option.total_brl)
        text = contract_text(option.terms, say).split(" ", 1)[1]  # without its article
        rows.append(
            (
                say(f"bills.role.{role}"),
                text[0].upper() + text[1:],
                say.reais(study.yearly(option.total_brl)),
                MISSING if role == "current" else say.reais(saving_brl),
                say.reais(study.yearly(option.risen_brl)),
                say.brl(option.investment_brl or None),
            )
        )
    return rows


def power_factor_advice(found: PowerFactor, say: Language) -> str:
    key = (
        "capacitors_unpriced"
        if found.saving_brl_year is None
        else "capacitors_worth"
        if found.quote_brl is None
        else "capacitors_quoted"
    )
    money = {"saving_brl": found.saving_brl_year, "worth_brl": found.worth_brl, "quote_brl": found.quote_brl}
    size = say("bills.capacitors", worst=found.worst, kvar=found.kvar, target=found.target)
    return f"{size} {say(f'bills.{key}', months=found.payback_months, **money)}"


def period_text(invoice: Audited, say: Language) -> str:
    return f"{say.day(invoice.start)} – {say.day(invoice.end)}"


def check_cells(check: Check, say: Language) -> tuple[str, ...]:
    difference_brl = None if check.computed_brl is None else check.billed_brl - check.computed_brl
    return (
        say(f"charge.{check.charge}"),
        *(say.reais(value, 2) for value in (check.billed_brl, check.computed_brl, difference_brl)),
        say.notice(check.why) if check.why else say("bills.agrees"),
    )


def free_market_text(found: FreeMarket, say: Language) -> str:
    return say("market.break_even", price=found.break_even_brl_mwh, **vars(found))


def audit_cells(invoice: Audited, say: Language) -> tuple[str, ...]:
    printed = invoice.unpriced and invoice.unpriced.code == "from_history"
    remarks = [say.notice(invoice.unpriced) if invoice.unpriced and printed else say("bills.not_recomputed")]
    if lines := invoice.lines:
        charged = (
            name
            for name in (
                "overrun_brl",
                "unused_demand_brl",
                "reactive_brl",
                "reactive_demand_brl",
                "other_brl",
            )
            if abs(getattr(lines, name)) >= 0.5
        )
        remarks = [f"{say(f'item.{name}')}: {say.reais(getattr(lines, name))}" for name in charged]
        remarks += map(say.notice, invoice.remarks)
        if differing := [say(f"charge.{check.charge}") for check in invoice.checks if check.excess_brl]:
            remarks.insert(0, say("bills.differs", text=", ".join(differing)))
    return (
        period_text(invoice, say),
        say.number(invoice.energy_kwh, 0, "kWh"),
        say.rounded(invoice.highest_kw, "kW"),
        say.pct(invoice.load_factor),
        *(
            say.reais(value, 2)
            for value in (invoice.billed_brl, invoice.computed_brl, invoice.difference_brl)
        ),
        "; ".join(remarks),
    )


def what_to_do(summary: MeterSummary, say: Language) -> str:
    if summary.lacking and not summary.actions:
        return say.lacking(summary.lacking)
    contract = contract_text(summary.best, say) if summary.best else ""
    steps = [say(f"meters.action.{action}", contract=contract) for action in summary.actions or ("none",)]
    if summary.transformer_brl:
        steps.insert(1, say("meters.action.transformer", cost_brl=summary.transformer_brl))
    text = "; ".join(steps)
    return text[0].upper() + text[1:]
