"""One station's part of a package, as steps in the order of doing them: the cheapest first."""

from collections.abc import Iterator, Sequence
from heapq import merge
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.decision.shortlist import Shortlist
from lbo_core.analysis.measures.load import Combination, MeteredLoad
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.money.case_records import BusinessCase, PackageStep
from lbo_core.analysis.money.discounting import discount_factors, discounted_payback_months
from lbo_core.model import measure_kinds
from lbo_core.model.units import Floats


class _Added(NamedTuple):
    kind: str
    investment_brl: float
    saved_brl: Floats  # by year
    renewals_brl: Floats


def _of_measures(shortlist: Shortlist, measures: Sequence[Measure], before_brl: Floats) -> Iterator[_Added]:
    """What each measure adds. Controls that pay by themselves come before the pumps that include them."""
    load = shortlist.load
    assert load
    timed = next(
        (each for each in measures if each.pump_set and each.rule and not each.rule.is_float_switch), None
    )
    controls = next(
        (each for each, case in shortlist.alone if each.kind is measure_kinds.CONTROLS and case.viable), None
    )
    order = sorted(
        [*measures, *([controls] if timed and controls else [])], key=lambda each: each.investment_brl
    )
    done, spent_brl, renewed_brl = list[Measure](), 0.0, np.zeros_like(before_brl)
    for measure in order:
        done = [*(each for each in done if each.kind.role is not measure.kind.role), measure]
        # In the package's own order, so that a combination that was billed already is not billed again.
        combination = load.combined(sorted(done, key=lambda each: each.kind.role))
        saved_brl = np.subtract(load.account.today.bill_brl, load.priced(combination).costs.bill_brl)
        renewals_brl = load.renewals_brl(combination)
        yield _Added(
            measure.kind.name,
            combination.investment_brl - spent_brl,
            saved_brl - before_brl,
            renewals_brl - renewed_brl,
        )
        before_brl, spent_brl, renewed_brl = saved_brl, combination.investment_brl, renewals_brl


def _suits_todays_pumps(load: MeteredLoad, part: BusinessCase) -> bool:
    """Whether a package's contract can be signed before its works.

    Demand can be cut only once in 12 months, so a package has one contract, and any other comes last.
    """
    alone = load.account.contract_alone
    return alone.new_contract and alone.costs.terms() == part.terms


def steps_of(
    shortlist: Shortlist,
    combination: Combination | None,
    offered: Sequence[BusinessCase],
    share: float,
    part: BusinessCase,
    saved_brl: Floats,
) -> tuple[PackageStep, ...]:
    """The steps of `part`, which add up to its `saved_brl`. `share` is its part of the `offered`."""
    load, nothing = shortlist.load, np.zeros(len(part.net_brl))
    added = [
        _Added(case.kind, share * case.investment_brl, nothing + share * case.saving_brl_year, nothing)
        for case in (offered if share else ())
    ]
    contract_brl = nothing
    if load and combination and part.terms and load.without_works(combination).new_contract:
        # A modality can change once a year, so one that a later step would undo is no step.
        alone = load.without_works(combination).costs
        if alone.modality == part.terms.modality:
            contract_brl = np.subtract(load.account.today.bill_brl, alone.bill_brl)
    own_contract = measure_kinds.CONTRACT.name in part.kinds and not any(
        each.kind == measure_kinds.CONTRACT.name for each in added
    )
    if contract_brl.any() or (own_contract and (not combination or shortlist.facts.shares_meter)):
        added.append(_Added(measure_kinds.CONTRACT.name, 0.0, contract_brl, nothing))
    measured = list(_of_measures(shortlist, combination.measures, contract_brl)) if combination else []
    # What billing the whole meter adds goes to its contract, or else to the dearest measure.
    rest_brl = saved_brl - sum((each.saved_brl for each in (*added, *measured)), nothing)
    takes_rest = added if added and added[-1].kind == measure_kinds.CONTRACT.name else measured or added
    if takes_rest:
        takes_rest[-1] = takes_rest[-1]._replace(saved_brl=takes_rest[-1].saved_brl + rest_brl)
    factors = discount_factors(shortlist.facts.assumptions)
    cheapest_first = attrgetter("investment_brl")
    order = list(merge(sorted(added, key=cheapest_first), measured, key=cheapest_first))
    if load and measured and not _suits_todays_pumps(load, part):
        order.sort(key=lambda each: each.kind == measure_kinds.CONTRACT.name)
    return tuple(
        PackageStep(
            each.kind,
            each.investment_brl,
            float(each.saved_brl[0]),
            discounted_payback_months(each.investment_brl, (each.saved_brl - each.renewals_brl) * factors),
        )
        for each in order
    )
