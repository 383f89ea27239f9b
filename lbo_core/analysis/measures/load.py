"""What one station puts on its meter today, so that any work on it is priced by billing it again."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.money import discounting
from lbo_core.analysis.money.account import Account, Rebilled, yearly_kwh
from lbo_core.analysis.money.business_case import business_case
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.money.pricing import Pricing, flat_pricing
from lbo_core.analysis.today.operation_records import Prediagnosis
from lbo_core.analysis.today.other_load import OtherLoad, steady_load
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.billing.bill import Usage
from lbo_core.billing.taxes import taxes_of
from lbo_core.hydraulics.pumps import NEW_SHUTOFF_RATIO, hydraulic_kw, with_less_loss
from lbo_core.model import measure_kinds
from lbo_core.model.measure_kinds import Role
from lbo_core.model.notice import Lacking, Notice
from lbo_core.model.records import Evidence
from lbo_core.model.units import Floats


@dataclass(frozen=True)
class Combination:
    """Measures that go together, with the station's usage once they are done."""

    measures: tuple[Measure, ...]
    usage: Usage

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(measure.kind.name for measure in self.measures)

    @property
    def investment_brl(self) -> float:
        return sum(measure.investment_brl for measure in self.measures)

    @property
    def designed(self) -> bool:
        return any(measure.sets_contract for measure in self.measures)

    @property
    def sets_peak(self) -> bool:
        """Whether it is a new way to run the station, which decides the demand in the peak."""
        return any(measure.kind.role is Role.OPERATION for measure in self.measures)


def _until(usage: Usage, years: int) -> Usage:
    """A usage that stays as it is in the last of its first `years`."""
    fields = np.broadcast_arrays(*vars(usage).values())
    return Usage(*(values[np.minimum(np.arange(len(values)), years - 1)] for values in fields))


@dataclass(frozen=True)
class MeteredLoad:
    """What one station puts on its meter today, and so what any measure there would change."""

    facts: Facts
    account: Account
    volume_m3: float  # in the first year
    head_m: float | None
    static_m: float | None
    power_kw: float | None  # the pumps' part of the billed demand
    evidence: Evidence
    notices: tuple[Notice, ...]
    modelled: bool  # by today's operation, not straight from invoices, logs or tests
    other: OtherLoad
    power_error: float
    energy_is_metered: bool
    peak_is_measured: bool
    _priced: dict[tuple[str, ...], Rebilled] = field(default_factory=dict, repr=False)

    @property
    def usage(self) -> Usage:
        return self.account.usage

    @cached_property
    def energy_kwh(self) -> float:
        return float(yearly_kwh(self.usage)[0])

    @property
    def least_kwh(self) -> float:
        """To lift the first year's water with no loss: by the static head, or if that is unknown by all."""
        head_m = self.static_m if self.static_m is not None else self.head_m
        return float(hydraulic_kw(self.volume_m3 / 3600, max(head_m or 0, 0)))

    def scaled(self, usage: Usage, energy_ratio: float, power_ratio: float) -> Usage:
        """The usage with the pumps' energy and power scaled. What is not the pumps' stays."""

        def demand_kw(kw: float | Floats) -> Floats:
            return np.asarray(
                kw - np.clip(kw - self.other.steady_kw, 0, self.power_kw or 0) * (1 - power_ratio)
            )

        usage = self.other.pumps_energy_times(usage, energy_ratio)
        return replace(usage, peak_kw=demand_kw(usage.peak_kw), offpeak_kw=demand_kw(usage.offpeak_kw))

    def combined(self, measures: Sequence[Measure]) -> Combination:
        """The way to run the station comes first; the others scale it, by what is left for them to gain."""
        way = next((measure for measure in measures if measure.kind.role is Role.OPERATION), None)
        usage = way.usage if way and way.usage else self.usage
        for measure in (measure for measure in measures if measure is not way):
            energy_ratio, power_ratio = measure.energy_ratio, measure.power_ratio
            if way and way.head_m and measure.kind.role is Role.MAIN:
                assert measure.loss_ratio is not None
                # The pumps of that way, as they are specified, in the cleaned main. A drive slows down.
                static_share = min((self.static_m or 0) / way.head_m, 1)
                x, power_ratio = with_less_loss(static_share, measure.loss_ratio, NEW_SHUTOFF_RATIO)
                energy_ratio = power_ratio / x
                if way.kind is measure_kinds.DRIVE:
                    energy_ratio = power_ratio = static_share + (1 - static_share) * measure.loss_ratio
            elif way and way.efficiency and measure.efficiency and measure.pump_set:
                energy_ratio = min(max(energy_ratio, way.efficiency / measure.efficiency), 1)
                power_ratio = max(power_ratio, energy_ratio)
            usage = self.scaled(usage, energy_ratio, power_ratio)
        return Combination(tuple(measures), usage)

    def priced(self, combination: Combination) -> Rebilled:
        if not combination.measures:
            return self.account.contract_alone
        key = (
            *combination.kinds,
            *(pump for measure in combination.measures for pump in measure.pumps),
            str(combination.investment_brl),
        )
        if key not in self._priced:
            self._priced[key] = self._rebilled(combination)
        return self._priced[key]

    def _rebilled(self, combination: Combination) -> Rebilled:
        """Bills a combination. A way to run that demand outgrows has a contract for its own years only."""
        account, usage = self.account, combination.usage
        years = next((each.holds_years for each in combination.measures if each.holds_years), None)
        if years is None:
            return account.priced(usage, designed=combination.designed, sets_peak=combination.sets_peak)
        early = account.priced(_until(usage, years), designed=True).costs
        lasting = self.combined([each for each in combination.measures if not each.holds_years])
        late = account.under_any_contract(lasting.usage).costs
        bill_brl = (*early.bill_brl[:years], *late.bill_brl[years:])
        value_brl = float(np.dot(bill_brl, discounting.discount_factors(self.facts.assumptions)))
        return Rebilled(replace(early, bill_brl=bill_brl, present_value_brl=value_brl), True)

    def without_works(self, combination: Combination) -> Rebilled:
        """What a change of contract alone would bring, among the contracts that are open to this work."""
        return self.account.any_contract_alone if combination.sets_peak else self.account.contract_alone

    def renewals_brl(self, combination: Combination) -> Floats:
        """The cost in each year of buying again what wears out before the horizon."""
        assumptions, total_brl = self.facts.assumptions, np.zeros(len(self.facts.growth))
        for measure in combination.measures:
            if (renewed := measure.kind.renews) and renewed.life_years:
                cost_brl = measure.renewed_brl or measure.investment_brl
                total_brl += discounting.renewals_brl(cost_brl, renewed.life_years(assumptions), assumptions)
        return total_brl

    def alone(self, measure: Measure) -> BusinessCase:
        """What it adds to a change of contract, which is free."""
        combination = self.combined([measure])
        after, changed = self.priced(combination)
        before_brl = np.minimum(self.account.today.bill_brl, self.without_works(combination).costs.bill_brl)
        return business_case(
            combination.kinds,
            measure.investment_brl,
            before_brl - after.bill_brl,
            self.facts.assumptions,
            measure.evidence,
            renewals_brl=self.renewals_brl(combination),
            saving_kwh_year=self.energy_kwh - float(yearly_kwh(combination.usage)[0]),
            terms=after.terms() if changed else None,
        )


def _from_consumption(facts: Facts, used: Consumption, found: Prediagnosis) -> MeteredLoad | None:
    """The load as the pre-diagnosis read it. Without a tariff, each kWh costs the mean one."""
    pricing, power_kw = facts.pricing, None
    if isinstance(pricing, Lacking):
        if found.mean_tariff_brl_kwh is None:
            return None
        pricing = flat_pricing(
            found.mean_tariff_brl_kwh, taxes_of(facts.taxed_unit), found.end, facts.reference
        )
    monthly_kw = np.array(
        [(main if peak is None else peak, main) for peak, main in used.monthly_kw] or [(0, 0)], float
    )
    tested_kw = sorted(
        test.power_kw for test in facts.latest_tests if test.power_kw and test.hours_per_day != 0
    )
    if tested_kw:
        power_kw = sum(tested_kw[-(facts.station.duty_pumps or 1) :])
    if not used.monthly_kw:  # so no contract can be judged
        monthly_kw = monthly_kw + (power_kw or 0)
        pricing = replace(pricing, as_measured=True, options=(pricing.current,))
    share = facts.peak_share.value if facts.peak_share else facts.even_peak_share
    month_kwh = (used.energy_kwh / used.months * facts.growth / facts.growth[0])[:, None]
    peak_kw, offpeak_kw = np.ones_like(month_kwh) * monthly_kw.T[:, None]
    usage = Usage(share * month_kwh, (1 - share) * month_kwh, peak_kw, offpeak_kw, 2 / 3 * share * month_kwh)
    static_m, other = facts.station.static_head_m, steady_load(facts)
    return MeteredLoad(
        facts,
        Account(pricing, other.with_energy(usage), facts.assumptions),
        12 * used.volume_m3 / used.months,
        found.head_m,
        static_m if static_m is not None and static_m <= (found.head_m or 0) else None,
        power_kw,
        found.evidence,
        (),
        modelled=False,
        other=other,
        power_error=getattr(facts.assumptions, f"error_{found.evidence}"),
        energy_is_metered=used.source != "tests",
        peak_is_measured=facts.peak_share is not None,
    )


def load_of(facts: Facts, model: PumpingModel | Lacking, found: Prediagnosis | Lacking) -> MeteredLoad | None:
    """Today's operation where it is priced and consistent; else what the pre-diagnosis read."""
    pricing = facts.pricing
    if isinstance(model, PumpingModel) and isinstance(pricing, Pricing) and model.today.consistent:
        today = model.today
        return MeteredLoad(
            facts,
            Account(pricing, model.usage, facts.assumptions),
            today.operation.volume_m3[0],
            today.operation.head_m[0],
            model.systems.today.static_m if model.systems else None,
            model.power.value,
            today.evidence,
            today.notices,
            modelled=True,
            other=model.other,
            power_error=model.power.error,
            energy_is_metered=today.power_source in ("logs", "invoices"),
            peak_is_measured=today.peak_source not in ("simulated", "demand") or bool(facts.station.booster),
        )
    used = facts.consumption
    if isinstance(found, Lacking) or isinstance(used, Lacking) or found.saving_kwh_month is None:
        return None
    return _from_consumption(facts, used, found)
