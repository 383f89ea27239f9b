"""Each station's line on the fleet page: its best package, how sure that is, and its cautions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lbo_core.analysis import worth
from lbo_core.analysis.cautions import CAUTIONS
from lbo_core.analysis.packages.combining import Combiner, Package
from lbo_core.analysis.packages.member import Member
from lbo_core.analysis.packages.of_meter import meter_offers
from lbo_core.analysis.packages.uncertainty import best_probe, drawn_savings_brl, saving_range
from lbo_core.analysis.prediagnosis import rating_notices
from lbo_core.analysis.results import Baseline, Measure, Prediagnosis, Rated, Today
from lbo_core.analysis.station_result import StationResult, Summary
from lbo_core.billing.taxes import rates_known
from lbo_core.model.notice import Lacking, Notice, notice

_SUPPLY_RISKS = ("demand_outgrows", "runs_dry")


def _lacking(result: StationResult) -> Lacking:
    """The shortest way to a rank."""
    prediagnosis, today, baseline = result.prediagnosis, result.today, result.baseline
    if isinstance(prediagnosis, Prediagnosis):
        return Lacking(("head_m",) if prediagnosis.rated is None else ("price",))
    if isinstance(today, Today):
        return baseline if isinstance(baseline, Lacking) else Lacking(("tariffs",))
    head = ("head_m",) if "head_m" in today.missing else ()
    return replace(prediagnosis, missing=prediagnosis.missing + head)


def _notices(combiner: Combiner, at: int, result: StationResult, best: Package | None) -> Iterator[Notice]:
    member, offers = combiner.members[at], combiner.offers
    choice, kinds = (best.choices[at], best.parts[at].kinds) if best else (None, ("keep",))
    from_invoices = [measure.kind for measure in best.offered] if best else []
    if choice or not from_invoices:
        if isinstance(result.prediagnosis, Prediagnosis):
            yield from result.prediagnosis.notices
        elif result.summary.rated:
            yield from rating_notices(result.summary.rated)
    works = choice.works if choice else ()
    yield from (each for work in works for each in work.notices)
    if member.footing and (any(work.usage for work in works) or ("contract" in kinds and not offers.settled)):
        yield from member.footing.notices
    elif member.footing and works:
        yield from (each for each in member.footing.notices if each.code == "energy_differs")
    yield from offers.contract_notices if {"contract", "transformer"} & set(kinds) and offers.settled else ()
    yield from offers.capacitors_notices if "capacitors" in kinds else ()
    if kinds != ("keep",):
        yield from [notice("priced_together")] * (len(combiner.members) > 1)
        yield from [notice("taxes_unknown")] * (not rates_known(member.context.taxed_unit))


def _supply_risks(result: StationResult, kinds: Sequence[str]) -> list[Notice]:
    """Only a plan, and pumps that were sized for every year, are sure to supply."""
    today, baseline = result.today, result.baseline
    if isinstance(today, Lacking) or not isinstance(baseline, Baseline):
        return []
    sized = {"controls", "planned_pumps", "new_drive", *["new_pumps"] * bool(baseline.candidate)}
    return [] if sized & set(kinds) else [each for each in today.notices if each.code in _SUPPLY_RISKS]


def _singles(combiner: Combiner, at: int) -> tuple[Measure, ...]:
    """Each work alone, and the meter's own measures whole."""
    offers, account, context = combiner.offers, combiner.account, combiner.context
    member, contract = combiner.members[at], offers.contract
    if account and not offers.settled and account.contract_alone[1]:
        after = account.contract_alone[0]
        evidence = member.footing.evidence if member.footing and context.demand_is_invoiced else "estimated"
        saved_brl = np.subtract(account.today.bill_brl, after.bill_brl)
        contract = worth.measure(
            ("contract",), 0, saved_brl, context.assumptions, evidence, terms=after.terms()
        )
    return (*(measure for _, measure in member.alone), *filter(None, (contract, offers.capacitors)))


def _keep(member: Member, rated: Rated | None) -> Measure:
    context, judged = member.context, member.footing or rated
    evidence = judged.evidence if judged else "invoiced"
    return worth.measure(("keep",), 0, np.zeros(len(context.growth)), context.assumptions, evidence)


def _summary(combiner: Combiner, at: int, result: StationResult, packages: Sequence[Package]) -> Summary:
    member, summary = combiner.members[at], result.summary
    if summary.lacking:  # its data cannot be right
        return summary
    best = next((package for package in packages if package.parts[at].viable), None)
    good = isinstance(result.prediagnosis, Prediagnosis) and result.prediagnosis.saving_kwh_month == 0
    if not (member.footing or good) and all(package.parts[at].kinds == ("keep",) for package in packages):
        return replace(summary, lacking=_lacking(result))
    parts = []
    for package, drawn_brl in zip(packages, drawn_savings_brl(member, at, packages), strict=True):
        low_brl, high_brl = saving_range(drawn_brl, package.parts[at].saving_brl_year)
        parts.append(replace(package.parts[at], low_brl_year=low_brl, high_brl_year=high_brl))
    chosen = next((part for part in parts if part.viable), _keep(member, summary.rated))
    cautions = {each.code: each for each in _notices(combiner, at, result, best) if each.code in CAUTIONS}
    return replace(
        summary,
        best=chosen,
        measures=_singles(combiner, at),
        packages=tuple(parts),
        bill_brl_year=combiner.account.today.bill_brl[0]
        if combiner.account and member.footing and member.footing.modelled
        else None,
        probe=best_probe(member, at, packages, best),
        notices=(*cautions.values(), *_supply_risks(result, chosen.kinds)),
    )


def summarised(members: Sequence[Member], results: Sequence[StationResult]) -> list[StationResult]:
    """For the stations of one meter. Those whose data cannot be right take no part."""
    credible = [i for i, result in enumerate(results) if not result.summary.lacking]
    done = list(results)
    if credible:
        combiner = Combiner([members[i] for i in credible], meter_offers(members[0].context))
        packages = combiner.packages()
        for at, i in enumerate(credible):
            done[i] = replace(results[i], summary=_summary(combiner, at, results[i], packages))
    return done
