"""Judges the invoices that are known only by their totals, one by one and as a series.

An excess is explained by something that is not on record, or it is an overcharge because nothing unknown
could account for it, or else it is unexplained.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce
from itertools import groupby, pairwise

import numpy as np

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.meter.circumstances import Total
from lbo_core.analysis.meter.fitting import LEAST_CYCLES, fits_of
from lbo_core.analysis.meter.invoice_audit import Compared
from lbo_core.analysis.meter.meter_records import CONTRACT_GUESSED, ROUNDING_BRL, Audited
from lbo_core.analysis.meter.recomputing import Basis
from lbo_core.analysis.meter.tolerance import (
    STREET_LIGHTING_BRL,
    Tolerance,
    has_own_rate,
    rounding_brl,
    tolerance_of,
)
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.reference import Reference
from lbo_core.model.units import Floats

_SAME_BRL, _SAME_SHARE = 0.05, 0.0001  # within which two invoices have the same excess
_LONG_RUN = 6  # cycles, over which the unknowns cannot all stay at their highest
_OF_HIGHEST = 2 / 3  # what they may average over such a run
_CORRECTED_WITHIN = 6  # cycles
_MOST_FIXED_SHARE = 0.05  # of a bill: a fixed sum above this is too much for street lighting
_SLIP_SHARE = 0.2
_NO_TOLERANCE = Tolerance(0.0, 0.0, 0.0, 0.0, "doubt_other_lines", "doubt_other_lines")


@dataclass(slots=True)
class Judged:
    """The invoices of one billing cycle, what they billed above their recomputation, and the verdict."""

    invoices: tuple[Audited, ...]  # as they were issued
    months: tuple[Compared, ...]  # that they stand for
    computed_brl: float
    excess_brl: float  # less any undue ICMS, and less what is explained
    icms_brl: float  # on unused demand, where the excess is just that
    tolerance: Tolerance = _NO_TOLERANCE
    explained_brl: float = 0.0
    overcharge_brl: float = 0.0
    shortfall_brl: float = 0.0
    fit: Notice | None = None  # the terms that explain it, or that would if they were not against the record
    doubt: str | None = None  # the code of why no more of it is an overcharge

    @property
    def agrees(self) -> bool:
        return abs(self.excess_brl) <= rounding_brl(self.computed_brl)

    @property
    def is_over(self) -> bool:
        """Whether the cycle billed too much, for no reason that has been found."""
        return self.doubt is None and self.excess_brl > rounding_brl(self.computed_brl)

    @property
    def has_verdict(self) -> bool:
        """Whether there is anything to say of the cycle's invoices, besides their recomputation."""
        has_icms = any(invoice.undue_icms_brl for invoice in self.invoices)
        return bool(self.overcharge_brl or self.unexplained_brl or self.fit or has_icms)

    @property
    def share(self) -> float:
        """The cycle's excess over its recomputed total."""
        return self.excess_brl / self.computed_brl

    @property
    def unexplained_brl(self) -> float:
        """The part of the cycle's excess that is neither explained nor shown to be an overcharge."""
        rest_brl = self.excess_brl - self.overcharge_brl
        return rest_brl if rest_brl > rounding_brl(self.computed_brl) else 0.0

    def allowed_brl(self, *, is_steady: bool, of_highest: float = 1) -> float:
        """The most by which the cycle may rightly differ, on a meter whose invoices are steady or not."""
        tolerance = self.tolerance
        varying_brl = tolerance.passing_brl + (0 if is_steady else tolerance.habitual_brl)
        sure_brl = rounding_brl(self.computed_brl) + tolerance.left_out_brl + tolerance.lasting_brl
        return sure_brl + of_highest * varying_brl

    def claim(self, most_brl: float = math.inf) -> None:
        """Takes the excess as an overcharge, but for the most that its recomputation may have left out."""
        self.overcharge_brl = max(min(self.excess_brl - self.tolerance.left_out_brl, most_brl), 0)

    def explain(self, why: Notice, left_brl: float = 0.0) -> None:
        """Records why the cycle differs, and what is left of its excess then."""
        self.explained_brl += self.excess_brl + self.icms_brl - left_brl
        self.excess_brl = left_brl
        self.icms_brl = 0.0
        self.fit = why


def _runs(cycles: Sequence[Judged], holds: Callable[[Judged], bool]) -> Iterator[list[Judged]]:
    """Yields each run of consecutive cycles for which something holds."""
    return (list(run) for is_held, run in groupby(cycles, holds) if is_held)


def _has_same_share(one: Judged, other: Judged) -> bool:
    return abs(one.share - other.share) <= _SAME_SHARE + _SAME_BRL / one.computed_brl


def _has_same_amount(one: Judged, other: Judged) -> bool:
    return abs(one.excess_brl - other.excess_brl) <= _SAME_BRL + _SAME_SHARE * one.computed_brl / 10


def _alike_runs(
    cycles: Sequence[Judged], are_alike: Callable[[Judged, Judged], bool]
) -> Iterator[list[Judged]]:
    """Yields each run of three or more consecutive cycles that billed too much, each like the one before."""
    for run in _runs(cycles, lambda cycle: cycle.is_over):
        starts = [place for place in range(1, len(run)) if not are_alike(run[place - 1], run[place])]
        for start, stop in pairwise((0, *starts, len(run))):
            if stop - start >= LEAST_CYCLES:
                yield run[start:stop]


def _is_steady(cycles: Sequence[Judged]) -> bool:
    """Whether half of a meter's cycles agree with their recomputation, or differ just as a neighbour does.

    What changes every month, such as PIS/COFINS, is then shown to be no cause of its differences.
    """
    steady = {place for place, cycle in enumerate(cycles) if cycle.agrees}
    for place, (earlier, later) in enumerate(pairwise(cycles)):
        if _has_same_share(earlier, later) or _has_same_amount(earlier, later):
            steady |= {place, place + 1}
    return 2 * len(steady) >= len(cycles)


def _withheld_brl(month: Compared) -> float:
    """The tax that a public body was taken to withhold from a total that lists no other lines."""
    lines = month.audited.lines
    return -lines.other_brl if lines and month.invoice.other_brl is None else 0.0


def _withheld_rates(meter: MeterInputs, months: Sequence[Compared], reference: Reference) -> Floats:
    """The rates withheld on each month's energy and on its demand, if the latest totals are net of them."""
    rates = np.zeros((2, len(months)))
    if any(map(_withheld_brl, months[-LEAST_CYCLES:])):
        names = [f"{meter.unit.public_body}_{charge}" for charge in ("energy", "demand")]
        for place, month in enumerate(months):
            if month.invoice.other_brl is None:
                rates[:, place] = [reference.rate_on(name, month.invoice.end) for name in names]
    return rates


def _is_one_month(cycle: Judged) -> bool:
    first, *others = cycle.invoices
    return not others and len(cycle.months) == 1 and months_between(first.start, first.end) == 1


def _fixed_brl(cycles: Sequence[Judged]) -> float:
    """The small sum, such as street lighting, that each of the latest cycles billed on top; or else zero."""
    latest = cycles[-LEAST_CYCLES:]
    is_fixed = len(latest) == LEAST_CYCLES and all(_has_same_amount(latest[0], cycle) for cycle in latest)
    excess_brl = latest[-1].excess_brl
    return excess_brl if is_fixed and latest[-1].is_over and excess_brl <= STREET_LIGHTING_BRL else 0.0


def _try_other_terms(
    meter: MeterInputs, cycles: Sequence[Judged], bases: Mapping[date, Basis], reference: Reference
) -> None:
    """Explains the cycles that are right under terms that are not on record."""
    tried = [cycle for cycle in cycles if _is_one_month(cycle)]
    if not tried:
        return
    fixed_brl = _fixed_brl(tried)
    months = [cycle.months[0] for cycle in tried]
    totals = [
        Total(
            month.invoice,
            bases[month.invoice.start],
            cycle.computed_brl,
            cycle.excess_brl + cycle.icms_brl - fixed_brl,
            _withheld_brl(month),
        )
        for cycle, month in zip(tried, months, strict=True)
    ]
    for place, fit in fits_of(meter, totals, _withheld_rates(meter, months, reference), reference).items():
        cycle = tried[place]
        if cycle.agrees:  # but for undue ICMS, perhaps
            continue
        if fit.against_record:
            cycle.fit = fit.why
            cycle.doubt = "doubt_record"
        else:
            cycle.explain(fit.why, fit.left_brl + fixed_brl)
    for earlier, later in pairwise(cycles):
        if (
            later.fit is None
            and later.is_over
            and fixed_brl + ROUNDING_BRL < later.excess_brl < earlier.explained_brl
        ):
            later.doubt = "doubt_earlier_terms"  # they may have changed within it


def _drop_chance_icms(cycles: Sequence[Judged]) -> None:
    """Takes an excess that only resembles the ICMS on a cycle's unused demand as an ordinary one.

    That is one which is not just that tax, or which a neighbour has too without its being that tax.
    """
    for place, cycle in enumerate(cycles):
        if not cycle.icms_brl:
            continue
        whole_brl = cycle.excess_brl + cycle.icms_brl
        neighbours = (other for other in cycles[max(place - 1, 0) : place + 2] if not other.icms_brl)
        is_shared = any(abs(other.excess_brl - whole_brl) <= _SAME_BRL for other in neighbours)
        has_own_rates = cycle.months[0].invoice.pis_cofins is not None
        is_just_that = cycle.agrees if has_own_rates else abs(cycle.excess_brl) <= ROUNDING_BRL
        if is_shared or not is_just_that:
            cycle.excess_brl, cycle.icms_brl = whole_brl, 0.0


def _pair_corrections(cycles: Sequence[Judged]) -> None:
    """Explains each pair of nearby cycles of which one billed just what the other did not."""
    for place, earlier in enumerate(cycles):
        if earlier.agrees:
            continue
        for later in cycles[place + 1 : place + 1 + _CORRECTED_WITHIN]:
            if abs(earlier.excess_brl + later.excess_brl) <= 2 * _SAME_BRL and not later.agrees:
                earlier.explain(notice("fits_correction", month=later.invoices[0].start.isoformat()))
                later.explain(notice("fits_correction", month=earlier.invoices[0].start.isoformat()))
                break


def _claim_steady_shares(cycles: Sequence[Judged], *, is_steady: bool) -> None:
    """Claims each run of cycles that billed the same share too much, which no passing cause would do."""
    for run in _alike_runs(cycles, _has_same_share):
        is_shown = any(cycle.excess_brl > cycle.allowed_brl(is_steady=True, of_highest=0) for cycle in run)
        if is_shown and (is_steady or len(run) >= _LONG_RUN):
            for cycle in run:
                cycle.claim()


def _excuse_fixed_sums(cycles: Sequence[Judged]) -> None:
    """Marks each run of cycles that billed the same modest sum on top, as street lighting would be.

    Where that sum is also the same share of each, it is marked only if it is small.
    """
    for run in _alike_runs(cycles, _has_same_amount):
        if all(_has_same_share(run[0], cycle) for cycle in run) and run[0].excess_brl > STREET_LIGHTING_BRL:
            continue
        for cycle in run:
            lists_other_lines = all(month.invoice.other_brl is not None for month in cycle.months)
            is_modest = cycle.excess_brl <= max(STREET_LIGHTING_BRL, _MOST_FIXED_SHARE * cycle.computed_brl)
            if is_modest and not lists_other_lines:
                cycle.doubt = "doubt_other_lines"


def _claim_lasting_excess(cycles: Sequence[Judged], *, is_steady: bool) -> None:
    """Claims the run of excesses that goes on to the latest cycle, if their mean is more than is allowed.

    An earlier cycle is claimed up to the highest share of the latest ones, as its terms may have differed.
    """
    latest = cycles[-_LONG_RUN:]
    if len(latest) < _LONG_RUN or not all(cycle.is_over for cycle in latest):
        return
    allowed_brl = sum(cycle.allowed_brl(is_steady=is_steady, of_highest=_OF_HIGHEST) for cycle in latest)
    if sum(cycle.excess_brl for cycle in latest) <= allowed_brl:
        return
    highest_share = max(cycle.share for cycle in latest)
    *_, run = _runs(cycles, lambda cycle: cycle.is_over)
    for cycle in run:
        if not cycle.overcharge_brl and cycle.excess_brl > cycle.tolerance.lasting_brl:
            cycle.claim(highest_share * cycle.computed_brl)


def _may_have_had_other_terms(
    meter: MeterInputs,
    run: Sequence[Judged],
    cycles: Sequence[Judged],
    bases: Mapping[date, Basis],
    *,
    is_steady: bool,
) -> bool:
    """Whether a run of excesses that has ended may be of earlier terms, though no trial fitted it."""
    if run[-1] is cycles[-1]:
        return False
    invoice = run[0].months[0].invoice
    contract_is_guessed = CONTRACT_GUESSED in bases[invoice.start].gaps
    if not contract_is_guessed and invoice.modality and has_own_rate(meter, invoice, "icms"):
        return False
    if len(run) >= LEAST_CYCLES:
        return True
    is_first = run[0] is cycles[0]
    return is_first and len(run) > 1 if is_steady else is_first or contract_is_guessed


def _may_be_a_slip(cycle: Judged, cycles: Sequence[Judged]) -> bool:
    """Whether a cycle's figures are likelier to have been mistyped than overcharged.

    They are if it billed over twice its recomputation, or as much as usual on readings far below any other's.
    """
    if cycle.share > 1:
        return True
    if cycle.share < _SLIP_SHARE or len(cycles) < _LONG_RUN:
        return False
    others_brl = [other.computed_brl for other in cycles if other is not cycle]
    is_usual = min(others_brl) <= cycle.computed_brl + cycle.excess_brl <= max(others_brl)
    return is_usual and cycle.computed_brl * (1 + _SLIP_SHARE) < min(others_brl)


def _judge(meter: MeterInputs, cycles: Sequence[Judged], bases: Mapping[date, Basis]) -> None:
    """Decides how much of each cycle's excess is an overcharge, and which cycles billed too little."""
    is_steady = _is_steady(cycles)
    for cycle in cycles:
        if cycle.icms_brl and not is_steady and cycle.months[0].invoice.pis_cofins is None:
            cycle.excess_brl += cycle.icms_brl  # among so many differences, one is the ICMS by chance
            cycle.icms_brl = 0.0
        cycle.overcharge_brl = 0.0
        if cycle.is_over and _may_be_a_slip(cycle, cycles):
            cycle.doubt = "doubt_slip"
        is_short = cycle.doubt is None and -cycle.excess_brl > cycle.allowed_brl(is_steady=is_steady)
        cycle.shortfall_brl = -cycle.excess_brl if is_short else 0.0
    _excuse_fixed_sums(cycles)
    _claim_steady_shares(cycles, is_steady=is_steady)
    _claim_lasting_excess(cycles, is_steady=is_steady)

    def is_far_over(cycle: Judged) -> bool:
        is_open = cycle.is_over and not cycle.overcharge_brl
        return is_open and cycle.excess_brl > cycle.allowed_brl(is_steady=is_steady)

    for run in list(_runs(cycles, is_far_over)):
        may_be_right = _may_have_had_other_terms(meter, run, cycles, bases, is_steady=is_steady)
        for cycle in run:
            if may_be_right:
                cycle.doubt = "doubt_earlier_terms"
            else:
                cycle.claim()
    for cycle in cycles:
        cycle.doubt = cycle.doubt or (cycle.tolerance.steady_reason if is_steady else cycle.tolerance.reason)


def judge_totals(
    meter: MeterInputs, cycles: Sequence[Judged], bases: Mapping[date, Basis], reference: Reference
) -> None:
    """Fills in the verdict of each of a meter's cycles, which come oldest first.

    `bases` has what priced each of their months, by its start.
    """
    _drop_chance_icms(cycles)
    differing = [cycle for cycle in cycles if cycle.icms_brl or not cycle.agrees]
    if not differing:
        return
    for cycle in differing:
        tolerances = (
            tolerance_of(meter, month, bases[month.invoice.start], reference) for month in cycle.months
        )
        cycle.tolerance = reduce(Tolerance.plus, tolerances)
    _pair_corrections(cycles)
    # Trials are slow, and fit exactly or not at all. So a meter whose invoices all scatter is tried only
    # if it would otherwise be accused.
    if not (cycles[-1].agrees or _is_steady(cycles[-LEAST_CYCLES:]) or _is_steady(cycles)):
        _judge(meter, cycles, bases)
        if not any(cycle.overcharge_brl for cycle in cycles):
            return
        for cycle in cycles:
            cycle.doubt = None
    _try_other_terms(meter, cycles, bases, reference)
    _judge(meter, cycles, bases)
