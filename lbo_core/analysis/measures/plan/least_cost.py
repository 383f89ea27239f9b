"""A quick, hopeful cost for many sets of pumps at once, so that the search can skip most of them."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from lbo_core.analysis.measures.plan.costing import Site
from lbo_core.analysis.measures.plan.staging import Staging
from lbo_core.analysis.measures.plan.storage import Rates
from lbo_core.hydraulics.kernels import PEAK
from lbo_core.hydraulics.rules import with_all_off
from lbo_core.model.units import Floats, Ints

_WEEK_S = 7 * 86_400


class LeastCost:
    """A floor on cost: as if a full reservoir were spent in each peak, and the rest pumped evenly."""

    def __init__(self, site: Site, stagings: Sequence[Staging], years: Ints, growth: Floats) -> None:
        self._site, storage = site, site.storage
        most = max(len(staging.pumps) for staging in stagings)
        stacked = np.empty((len(stagings), 3, len(site.facts.growth), most))
        for count in {len(staging.pumps) for staging in stagings}:
            alike = {
                i: (s.flow_m3_s, s.power_kw, s.billed_kw)
                for i, s in enumerate(stagings)
                if len(s.pumps) == count
            }
            # One with fewer steps repeats its last.
            stacked[list(alike)] = np.array(list(alike.values()))[..., np.minimum(np.arange(most), count - 1)]
        # Each is (stagings, runs, steps).
        self._flow_m3_s, self._power_kw, self._billed_kw = with_all_off(stacked[:, :, years].swapaxes(0, 1))
        pairs = np.array(list(combinations(range(most + 1), 2))).T  # of steps: the lower, and the higher
        self._pair_m3_s, self._pair_kw = (
            each.transpose(2, 0, 1)[pairs] for each in (self._flow_m3_s, self._power_kw)
        )
        in_peak, working = storage.periods == PEAK, storage.working_days
        self._peak_s = 900 * working * max(int(in_peak.sum()), 1)
        self._week_m3 = 3600 * (storage.demand_m3_s.sum(1) @ [working, 7 - working]) * growth
        peak_m3 = 900 * storage.demand_m3_s[0].repeat(4)[in_peak].sum() * growth
        self._held_m3 = np.maximum(
            working * np.maximum(peak_m3 - storage.room_m3, 0),
            self._week_m3 - self._flow_m3_s[..., -1] * (_WEEK_S - self._peak_s),
        )

    def _hull_kw(self, mean_m3_s: Floats) -> Floats:
        """The least mean power for this mean flow, by the best mix of two steps."""
        (low_m3_s, high_m3_s), (low_kw, high_kw) = self._pair_m3_s, self._pair_kw
        mean_m3_s = np.minimum(mean_m3_s, self._flow_m3_s[..., -1])
        share = (mean_m3_s - low_m3_s) / np.maximum(high_m3_s - low_m3_s, 1e-12)
        mixed_kw = np.where((share >= 0) & (share <= 1), low_kw + share * (high_kw - low_kw), np.inf)
        return np.asarray(np.minimum(mixed_kw.min(0), self._power_kw[..., -1]).mean(1))

    def _least_billed_kw(self, mean_m3_s: Floats) -> Floats:
        step = (self._flow_m3_s[..., :-1] < mean_m3_s[..., None]).sum(-1, keepdims=True)
        billed_kw = np.take_along_axis(self._billed_kw, step, axis=-1)
        return np.asarray(billed_kw.mean((1, 2)) + self._site.model.other.kw)

    def week_brl(self, rates: Rates) -> Floats:
        peak_s, rest_s, held_m3 = self._peak_s, _WEEK_S - self._peak_s, self._held_m3
        if rates.flat:
            held_m3 = np.broadcast_to(self._week_m3 * peak_s / _WEEK_S, held_m3.shape)
        held_m3_s, rest_m3_s = held_m3 / peak_s, (self._week_m3 - held_m3) / rest_s
        energy_brl = rest_s / 3600 * rates.brl_kwh.min() * self._hull_kw(rest_m3_s)
        energy_brl += peak_s / 3600 * rates.brl_kwh[PEAK] * self._hull_kw(held_m3_s)
        demand_brl = rates.brl_kw_year * self._least_billed_kw(rest_m3_s)
        demand_brl += (rates.peak_brl_kw_year or 0) * self._least_billed_kw(held_m3_s)
        return np.asarray(energy_brl + demand_brl * 7 / self._site.facts.year_days)
