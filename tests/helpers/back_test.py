"""Judges contract advice on the year that followed it, with a bill that is written out again here.

A history is a list of `Invoice`s for consecutive months, each with its own modality and contract.
"""

from datetime import date
from typing import NamedTuple

import numpy as np

from lbo_core import resources
from lbo_core.analysis.meter.contract import study_contracts
from lbo_core.analysis.meter.meter_records import ContractStudy
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.records import Tariff
from tests.helpers.meters import meter

# CPFL Paulista's A4 prices of 2025. There are no taxes, so that only the advice is judged.
OFFPEAK_BRL_KW, PEAK_BRL_KW = 15.93, 48.61
PEAK_BRL_KWH = {"blue": 0.55901, "green": 1.73913}
_SINCE = date(2018, 1, 1)
TARIFFS = (
    Tariff("d", "A4", "blue", _SINCE, None, OFFPEAK_BRL_KW, PEAK_BRL_KW, 0.38566, PEAK_BRL_KWH["blue"]),
    Tariff("d", "A4", "green", _SINCE, None, OFFPEAK_BRL_KW, None, 0.38566, PEAK_BRL_KWH["green"]),
)
_A_LOSS_BRL = 500


def _demand_brl(measured_kw, contracted_kw, price_brl_kw):
    measured_kw, contracted_kw = np.array(measured_kw)[:, None], np.atleast_1d(contracted_kw)
    overrun_kw = (measured_kw - contracted_kw) * (measured_kw > 1.05 * contracted_kw)
    return price_brl_kw * (np.maximum(measured_kw, contracted_kw) + 2 * overrun_kw).sum(0)


def cost_brl(year, modality, kw, peak_kw):
    """The lines that a contract moves, under the cheapest of the kW given."""
    energy_brl = PEAK_BRL_KWH[modality] * sum(month.peak_kwh for month in year)
    if modality == "green":
        return energy_brl + _demand_brl([month.highest_kw for month in year], kw, OFFPEAK_BRL_KW).min()
    offpeak_brl = _demand_brl([month.offpeak_kw for month in year], kw, OFFPEAK_BRL_KW).min()
    return energy_brl + offpeak_brl + _demand_brl([m.peak_kw for m in year], peak_kw, PEAK_BRL_KW).min()


class Trial(NamedTuple):
    """One meter-year: what was promised, and what each contract then saved on the one held."""

    is_advised: bool
    promised_brl: float
    achieved_brl: float
    in_range: bool
    possible_brl: float  # with hindsight of that year
    fitted_promised_brl: float  # by the contract that fitted the past year exactly
    fitted_achieved_brl: float


def _trial(study: ContractStudy, year):
    def cost_under(terms):
        return cost_brl(year, terms.modality, terms.contracted_kw, terms.contracted_peak_kw)

    held_brl, top_kw = cost_under(study.current.terms), max(month.highest_kw for month in year) + 32
    measured = all(month.peak_kw is not None for month in year)
    least_brl = min(
        cost_brl(year, modality, np.arange(30, top_kw), np.arange(top_kw))
        for modality in (("green", "blue") if measured else ("green",))
    )
    achieved_brl, advice = held_brl - cost_under(study.best.terms), study.advice
    return Trial(
        study.best is not study.current,
        advice.saving_brl_year,
        achieved_brl,
        advice.low_brl_year - 1 <= achieved_brl <= advice.high_brl_year + 1,
        max(held_brl - least_brl, 0),
        study.hindsight_saving_brl_year,
        held_brl - cost_under(study.hindsight.terms),
    )


def trials(cases):
    """Advises on each (past months, following year), and prices that year."""
    meters = [
        meter(
            past,
            TARIFFS,
            **{name: getattr(past[-1], name) for name in ("modality", "contracted_kw", "contracted_peak_kw")},
        )
        for past, _ in cases
    ]
    studies = study_contracts(meters, Assumptions(), resources.reference())
    return [_trial(study, year) for study, (_, year) in zip(studies, cases, strict=True)]


class Score(NamedTuple):
    advised: int
    of_hindsight: float
    of_promise: float
    losing: float  # the share of the advice that lost money
    in_range: float
    fitted_of_hindsight: float
    fitted_of_promise: float


def score(found):
    total = Trial(*np.sum(found, 0))
    advised = [each for each in found if each.is_advised]
    return Score(
        len(advised),
        total.achieved_brl / total.possible_brl,
        total.achieved_brl / total.promised_brl,
        np.mean([each.achieved_brl < -_A_LOSS_BRL for each in advised]),
        np.mean([each.in_range for each in advised]),
        total.fitted_achieved_brl / total.possible_brl,
        total.fitted_achieved_brl / total.fitted_promised_brl,
    )
