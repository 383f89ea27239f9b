"""A meter's results in sentences and rows of text."""

from lbo_core.analysis.meter.meter_records import (
    Audited,
    Check,
    ContractStudy,
    FreeMarket,
    MeterSummary,
    PowerFactor,
)
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.meter.contract_words import contract_name, contract_text

AUDIT_COLUMNS = ("month", "energy", "demand", "load_factor", "billed", "computed", "difference", "remarks")
CHECK_COLUMNS = ("line", "billed", "computed", "difference", "why")


def contract_advice(study: ContractStudy, say: Language) -> str:
    """What to do about the contract, what that should save, and what the rules ask first."""
    best, current, advice = study.best, study.current, study.advice
    texts = {"current": contract_name(current.terms, say), "best": contract_name(best.terms, say)}
    if best is current:
        return say("bills.keep", **texts)
    parts = [
        say(
            "bills.change" if advice.saving_brl_year > 0 else "bills.must_change",
            saving_brl=advice.saving_brl_year,
            low_brl=advice.low_brl_year,
            high_brl=advice.high_brl_year,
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


def _range_text(low_brl: float, high_brl: float, say: Language) -> str:
    return say("bills.range", low_brl=low_brl, high_brl=high_brl)


def option_rows(study: ContractStudy, say: Language) -> list[tuple[str, ...]]:
    """The coming year under today's contract, the advised one, and the best of each other modality."""
    held, *others = study.prospects
    roles = [("current", held)]
    if study.advice is not held:
        roles.append(("best", study.advice))
    shown = [prospect.option.terms for _, prospect in roles]
    roles += [("other", prospect) for prospect in others if prospect.option.terms not in shown]
    rows: list[tuple[str, ...]] = []
    for role, prospect in roles:
        text = contract_name(prospect.option.terms, say).split(" ", 1)[1]  # without its article
        saving = (
            say.brl(prospect.saving_brl_year),
            _range_text(prospect.low_brl_year, prospect.high_brl_year, say),
        )
        rows.append(
            (
                say(f"bills.role.{role}"),
                text[0].upper() + text[1:],
                say.brl(prospect.cost_brl_year),
                *((MISSING, MISSING) if prospect is held else saving),
                say.brl(prospect.option.investment_brl or None),
            )
        )
    return rows


def hindsight_text(study: ContractStudy, say: Language) -> str:
    """Which months and prices the study used, and which contract would have been cheapest in them."""
    basis = say("bills.basis", months=study.months, start=study.start, end=study.end, day=study.prices_on)
    if study.hindsight is study.current:
        return basis
    contract = contract_name(study.hindsight.terms, say)
    return f"{basis} {say('bills.hindsight', contract=contract, saving_brl=study.hindsight_saving_brl_year)}"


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
