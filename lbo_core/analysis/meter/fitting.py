"""Finds the invoices that are right under a circumstance, or a contract, that is not on record.

Enough contracts are tried for one to come near any total. So a fit counts only if it is to the centavo, or
if it holds for several invoices with different readings.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.meter.circumstances import AS_RECORDED, Circumstance, Total, circumstances
from lbo_core.analysis.meter.recomputing import Basis, Batch
from lbo_core.billing.bill import Contract, billed_demands_kw
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.reference import Reference
from lbo_core.model.units import Bools, Floats, Quantity

LEAST_CYCLES = 3  # for which a contract or a modality is held, and that make a pattern

_CENTAVOS_BRL = 0.03
_NEAR_BRL, _NEAR_SHARE = 0.5, 0.0001  # how near a fit of several different invoices must be
_NEAR_WHOLE_KW = 0.05
_MOST_OF_SPAN = 0.6  # of the invoices from the first that fits to the last
_MOST_CONTRACT = 3  # times the highest demand
_ROUND_KW = 5
# In place of a contract's kW: the one on record, and the measured demand, which bills a test period.
_HELD, _MEASURED = -1.0, -2.0


class Fit(NamedTuple):
    """Why an invoice differs from its recomputation, and what it billed above even that."""

    why: Notice
    left_brl: float
    against_record: bool  # it lasts up to the latest invoice, though the unit's record says otherwise


def _is_odd_pair(main_kw: Quantity, peak_kw: Quantity) -> Bools:
    """Whether a main and a peak contract were both chosen to fit, and are neither equal nor round."""
    is_round = (np.remainder(main_kw, _ROUND_KW) == 0) & (np.remainder(peak_kw, _ROUND_KW) == 0)
    return np.asarray((np.minimum(main_kw, peak_kw) >= 0) & (main_kw != peak_kw) & ~is_round)


class _Trial:
    """Some of a meter's invoices under one circumstance, ready to be billed under many contracts at once."""

    def __init__(self, totals: Sequence[Total], bases: Sequence[Basis], withheld: Floats) -> None:
        self.batch = Batch.of(bases)
        self.withheld = withheld  # the rates on energy and on demand, by month
        demands_kw = billed_demands_kw(self.batch.usage, self.batch.prices.modality)
        self.measured_kw = np.array(np.broadcast_arrays(*demands_kw))  # the main and the peak, by month
        self.held_kw = np.array([basis.held_kw for basis in bases]).T
        invoices = [total.invoice for total in totals]
        self.is_open = np.array(
            [
                [invoice.contracted_kw is None or bool(invoice.contract_is_guessed) for invoice in invoices],
                [invoice.contracted_peak_kw is None for invoice in invoices],
            ]
        )

    def totals_brl(self, contracts_kw: Floats) -> Floats:
        """The months' totals under each pair of a main and a peak contract, less any reactive demand."""
        tried_kw = contracts_kw[:, :, None]
        billed_kw = np.where(self.is_open & (tried_kw != _HELD), tried_kw, self.held_kw)
        billed_kw = np.where(tried_kw == _MEASURED, self.measured_kw, billed_kw)
        bill = self.batch.bill(Contract(billed_kw[:, 0], billed_kw[:, 1]))
        taxes = self.batch.taxes
        total_brl = bill.total_brl - bill.reactive_demand_brl * taxes.factor
        demand_brl = (bill.demand_brl + bill.overrun_brl) * taxes.factor
        demand_brl = demand_brl + bill.unused_demand_brl * taxes.unused_demand_factor
        on_energy, on_demand = self.withheld
        return np.asarray(total_brl - on_energy * (total_brl - demand_brl) - on_demand * demand_brl)

    def solved(self, billed_brl: Floats, others_kw: Floats, *, peak: bool) -> Floats:
        """The pairs of contracts, in whole kW, at which some month's total is right.

        One of each pair is from `others_kw`. The other makes up the rest, by unused demand or an overrun.
        """
        column = int(peak)
        contracts_kw = np.column_stack([others_kw, others_kw])
        contracts_kw[:, column] = _MEASURED
        prices, taxes = self.batch.prices, self.batch.taxes
        _, on_demand = self.withheld
        price_brl_kw = (prices.peak_demand_brl_kw if peak else prices.demand_brl_kw) * (1 - on_demand)
        rest_brl = billed_brl - self.totals_brl(contracts_kw)
        with np.errstate(divide="ignore", invalid="ignore"):
            unused_kw = rest_brl / (price_brl_kw * (1 - prices.demand_discount) * taxes.unused_demand_factor)
            overrun_kw = rest_brl / (price_brl_kw * self.batch.rules.overrun_multiplier * taxes.factor)
            kw = self.measured_kw[column] + np.stack([unused_kw, -overrun_kw])
            is_whole = np.abs(kw - kw.round()) <= _NEAR_WHOLE_KW
        least_kw = 0 if prices.modality == "blue" else self.batch.rules.least_contract_kw
        is_usable = is_whole & (rest_brl > 0) & (kw.round() >= least_kw) & self.is_open[column]
        _, rows, _ = np.nonzero(is_usable)
        pairs_kw = contracts_kw[rows]
        pairs_kw[:, column] = kw[is_usable].round() + 0.0
        pairs, months = np.unique(pairs_kw @ [1, 1j], return_counts=True)  # far quicker than by rows
        is_likely = (months >= LEAST_CYCLES) | ~_is_odd_pair(pairs.real, pairs.imag)
        return np.column_stack([pairs.real, pairs.imag])[is_likely]

    def contracts_kw(self, billed_brl: Floats) -> Floats:
        """The pairs of a main and a peak contract that are worth trying, the simplest first."""
        if self.batch.prices.group_b:
            return np.array([[_HELD, _HELD]])
        pairs_kw = [
            np.array([[_HELD, _HELD], [_HELD, _MEASURED], [_MEASURED, _HELD], [_MEASURED, _MEASURED]])
        ]
        main_is_open, peak_is_open = map(np.any, self.is_open)
        if main_is_open:
            pairs_kw.append(self.solved(billed_brl, np.array([_HELD]), peak=False))
        if peak_is_open and self.batch.prices.modality == "blue":
            pairs_kw.append(self.solved(billed_brl, np.array([_HELD]), peak=True))
            if main_is_open:
                highest_kw = _MOST_CONTRACT * self.measured_kw.max()
                step_kw = _ROUND_KW if highest_kw > 1000 else 1  # large contracts are round
                mains_kw = np.arange(self.batch.rules.least_contract_kw, highest_kw, step_kw)
                pairs_kw.append(self.solved(billed_brl, mains_kw, peak=True))
        return np.concatenate(pairs_kw)


class _Candidate(NamedTuple):
    """A circumstance and a contract, with what each invoice billed above its total under them."""

    circumstance: Circumstance
    main_kw: float
    peak_kw: float
    left_brl: Floats  # infinite for an invoice that rules them out

    @property
    def is_solved(self) -> bool:
        """Whether some figure was chosen to fit, so that the fit proves less."""
        return self.circumstance.is_solved or max(self.main_kw, self.peak_kw) >= 0

    @property
    def is_on_test(self) -> bool:
        return _MEASURED in (self.main_kw, self.peak_kw)

    @property
    def is_unlikely(self) -> bool:
        return bool(_is_odd_pair(self.main_kw, self.peak_kw))

    @property
    def why(self) -> Notice:
        reasons = [self.circumstance.why]
        if self.main_kw >= 0:
            reasons.append(notice("fits_contract", kw=self.main_kw))
        if self.peak_kw >= 0:
            reasons.append(notice("fits_peak_contract", kw=self.peak_kw))
        if self.is_on_test:
            reasons.append(notice("fits_test_period"))
        return notice("fits", reasons=tuple(reasons))


def _trials(
    circumstance: Circumstance, totals: Sequence[Total], withheld: Floats
) -> Iterator[tuple[list[int], _Trial]]:
    """Yields the invoices that a circumstance may have priced, in batches, each with its invoices' places."""
    batches: dict[object, dict[int, Basis]] = defaultdict(dict)
    for index, total in enumerate(totals):
        if basis := circumstance.priced(total):
            batches[basis.alike][index] = basis
    for batch in batches.values():
        places = list(batch)
        yield places, _Trial([totals[index] for index in places], list(batch.values()), withheld[:, places])


def _readings(totals: Sequence[Total]) -> int:
    """The number of different sets of readings among some invoices."""
    return len({(total.basis.energy, total.basis.demands) for total in totals})


def _candidates(
    meter: MeterInputs, totals: Sequence[Total], withheld: Floats, near_brl: Floats, reference: Reference
) -> Iterator[_Candidate]:
    """Yields each circumstance and contract under which an invoice that differs would be right."""
    held_kw = np.array([[_HELD, _HELD]])
    differs = np.abs([total.excess_brl for total in totals]) > near_brl
    if not differs.any():
        return
    # No contract, and no other modality, adds the same share to bills whose readings differ.
    differing = [total for total, is_off in zip(totals, differs, strict=True) if is_off]
    shares = [total.share for total in differing]
    is_one_share = max(shares) - min(shares) <= _NEAR_SHARE and _readings(differing) >= LEAST_CYCLES
    tried: Iterable[Circumstance] = circumstances(meter, totals, reference, is_one_share=is_one_share)
    if not (differs[0] or (differs[1:] & differs[:-1]).any()):  # only a contract can show in odd months alone
        tried = [AS_RECORDED]
    # Each total is put in the terms of a trial, which leaves out what no circumstance changes.
    billed_brl = np.array([total.excess_brl - total.withheld_brl for total in totals])
    for places, trial in _trials(AS_RECORDED, totals, np.zeros_like(withheld)):
        billed_brl[places] += trial.totals_brl(held_kw).ravel()
    for circumstance in tried:
        for places, trial in _trials(circumstance, totals, withheld):
            contracts_kw = held_kw
            if circumstance.tries_contracts and not is_one_share:
                contracts_kw = trial.contracts_kw(billed_brl[places])
            left_brl = np.full((len(contracts_kw), len(totals)), np.inf)
            left_brl[:, places] = billed_brl[places] - trial.totals_brl(contracts_kw)
            is_exact = differs & (np.abs(left_brl) <= _CENTAVOS_BRL)
            is_near = differs & (np.abs(left_brl) <= near_brl)
            for row in np.flatnonzero(is_exact.any(axis=1) | (is_near.sum(axis=1) >= LEAST_CYCLES)):
                main_kw, peak_kw = contracts_kw[row].tolist()
                yield _Candidate(circumstance, main_kw, peak_kw, left_brl[row])


def _spans(fits: Bools, agrees: Bools) -> Iterator[range]:
    """Yields the stretches of invoices that a candidate may have priced, from the first fit to the last.

    A stretch ends at an invoice that agrees with the records instead, or at three in a row that do not fit.
    """
    fitting = np.flatnonzero(fits)
    contradictions = np.cumsum(agrees & ~fits)[fitting]
    is_break = (np.diff(fitting) > LEAST_CYCLES) | (np.diff(contradictions) > 0)
    for places in np.split(fitting, np.flatnonzero(is_break) + 1):
        if (~agrees[places]).any():
            yield range(places[0], places[-1] + 1)


def _share_goes_on(span: range, totals: Sequence[Total]) -> bool:
    """Whether an invoice just outside a span has the same share of excess as its neighbour inside."""
    edges = ((span.start, span.start - 1), (span.stop - 1, span.stop))
    return any(
        abs(totals[inner].share - totals[outer].share) <= _NEAR_SHARE < abs(totals[inner].share)
        for inner, outer in edges
        if 0 <= outer < len(totals)
    )


def _is_shown(candidate: _Candidate, span: range, fitting: Sequence[int], totals: Sequence[Total]) -> bool:
    """Whether the `fitting` invoices, which differ from the records, show that a candidate priced a span."""
    if _readings([totals[index] for index in fitting]) >= LEAST_CYCLES:
        return True
    if candidate.is_unlikely or np.abs(candidate.left_brl[fitting]).max() > _CENTAVOS_BRL:
        return False
    if _share_goes_on(span, totals):  # which is a steady overcharge, and a fit by chance
        return False
    if not candidate.is_solved:
        return True
    is_earlier = span.stop < len(totals)
    return is_earlier and (span.start == 0 or len(span) >= LEAST_CYCLES)


def fits_of(
    meter: MeterInputs, totals: Sequence[Total], withheld: Floats, reference: Reference
) -> dict[int, Fit]:
    """What explains each invoice that differs from its recomputation, by its place among the `totals`.

    `withheld` has the rates that a public body took off each total, for energy and for demand. Of two
    explanations, the one that fits more invoices counts, and then the simpler.
    """
    near_brl = np.array([_NEAR_BRL + _NEAR_SHARE * total.lines_brl for total in totals])
    agrees = np.abs([total.excess_brl for total in totals]) <= near_brl
    shown = []
    for candidate in _candidates(meter, totals, withheld, near_brl, reference):
        fits = np.abs(candidate.left_brl) <= near_brl
        for span in _spans(fits, agrees):
            fitting = [index for index in span if fits[index] and not agrees[index]]
            if fits[span].mean() >= _MOST_OF_SPAN and _is_shown(candidate, span, fitting, totals):
                shown.append((candidate, span, fitting))

    def merit(entry: tuple[_Candidate, range, list[int]]) -> tuple[int, bool, bool]:
        candidate, _, fitting = entry
        return -len(fitting), candidate.is_unlikely, candidate.is_solved and candidate.is_on_test

    explained: dict[int, Fit] = {}
    for candidate, span, fitting in sorted(shown, key=merit):
        is_passing = candidate.is_on_test and not candidate.is_solved and len(fitting) <= LEAST_CYCLES
        against_record = span.stop == len(totals) and candidate.circumstance.against_record and not is_passing
        why = candidate.why
        for index in span:
            left_brl = 0.0 if index in fitting else float(candidate.left_brl[index])  # wrong under those too
            if np.isfinite(left_brl) and not agrees[index]:
                explained.setdefault(index, Fit(why, left_brl, against_record))
    return explained
