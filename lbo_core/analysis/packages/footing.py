"""What one station puts on its meter today, so that any work on it is priced by billing it again."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lbo_core.analysis import economics, worth
from lbo_core.analysis.consumption import Consumption
from lbo_core.analysis.context import Context
from lbo_core.analysis.packages.account import Account, yearly_kwh
from lbo_core.analysis.packages.work import Work
from lbo_core.analysis.prediagnosis import consumption_of
from lbo_core.analysis.pricing import Pricing, flat_pricing
from lbo_core.analysis.results import Costs, Measure, Prediagnosis
from lbo_core.analysis.today import Present
from lbo_core.billing.bill import Usage
from lbo_core.billing.taxes import taxes_of
from lbo_core.hydraulics.pumps import NEW_SHUTOFF_RATIO, hydraulic_kw, with_less_loss
from lbo_core.model.notice import Lacking, Notice
from lbo_core.model.records import Evidence
from lbo_core.model.units import Floats


@dataclass(frozen=True)
class Choice:
    """Works that go together, with the station's usage once they are done."""

    works: tuple[Work, ...]
    usage: Usage

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(work.kind for work in self.works)

    @property
    def investment_brl(self) -> float:
        return sum(work.investment_brl for work in self.works)

    @property
    def designed(self) -> bool:
        return any(work.sets_contract for work in self.works)


@dataclass(frozen=True)
class Footing:
    context: Context
    account: Account
    volume_m3: float  # in the first year
    head_m: float | None
    static_m: float | None
    power_kw: float | None  # the pumps' part of the billed demand
    evidence: Evidence
    notices: tuple[Notice, ...]
    modelled: bool  # by today's operation, not straight from invoices, logs or tests
    power_evidence: Evidence
    energy_is_metered: bool
    peak_is_measured: bool
    _priced: dict[tuple[str, ...], tuple[Costs, bool]] = field(default_factory=dict, repr=False)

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
        return float(hydraulic_kw(self.volume_m3 / 3600, head_m or 0))

    def scaled(self, usage: Usage, energy_ratio: float, power_ratio: float) -> Usage:
        """Demand that is not the pumps' stays."""

        def demand_kw(kw: float | Floats) -> Floats:
            return np.asarray(kw - np.minimum(kw, self.power_kw or 0) * (1 - power_ratio))

        usage = usage.with_energy_times(energy_ratio)
        return replace(usage, peak_kw=demand_kw(usage.peak_kw), offpeak_kw=demand_kw(usage.offpeak_kw))

    def combined(self, works: Sequence[Work]) -> Choice:
        """The way to run the station comes first; the others scale it, by what is left for them to gain."""
        way = next((work for work in works if work.usage), None)
        usage = way.usage if way and way.usage else self.usage
        for work in (work for work in works if not work.usage):
            energy_ratio, power_ratio = work.energy_ratio, work.power_ratio
            if way and way.head_m and work.loss_ratio is not None:
                # The pumps of that way, as they are specified, in the cleaned main. A drive slows down.
                static_share = min((self.static_m or 0) / way.head_m, 1)
                x, power_ratio = with_less_loss(static_share, work.loss_ratio, NEW_SHUTOFF_RATIO)
                energy_ratio = power_ratio / x
                if way.kind == "drive":
                    energy_ratio = power_ratio = static_share + (1 - static_share) * work.loss_ratio
            elif way and way.efficiency and work.efficiency:
                energy_ratio = min(max(energy_ratio, way.efficiency / work.efficiency), 1)
                power_ratio = max(power_ratio, energy_ratio)
            usage = self.scaled(usage, energy_ratio, power_ratio)
        return Choice(tuple(works), usage)

    def priced(self, choice: Choice) -> tuple[Costs, bool]:
        if not choice.works:
            return self.account.contract_alone
        key = (
            *choice.kinds,
            *(pump for work in choice.works for pump in work.pumps),
            str(choice.investment_brl),
        )
        if key not in self._priced:
            self._priced[key] = self.account.priced(choice.usage, designed=choice.designed)
        return self._priced[key]

    def renewals_brl(self, choice: Choice) -> Floats:
        each = (
            economics.renewals_brl(
                work.renewed_brl or work.investment_brl, work.renew_years, self.context.assumptions
            )
            for work in choice.works
        )
        return sum(each, np.zeros(len(self.context.growth)))

    def alone(self, work: Work) -> Measure:
        """What it adds to a change of contract, which is free."""
        choice = self.combined([work])
        after, changed = self.priced(choice)
        before_brl = np.minimum(self.account.today.bill_brl, self.account.contract_alone[0].bill_brl)
        return worth.measure(
            choice.kinds,
            work.investment_brl,
            before_brl - after.bill_brl,
            self.context.assumptions,
            work.evidence,
            renewals_brl=self.renewals_brl(choice),
            saving_kwh_year=self.energy_kwh - float(yearly_kwh(choice.usage)[0]),
            terms=after.terms() if changed else None,
        )


def _from_consumption(context: Context, used: Consumption, found: Prediagnosis) -> Footing | None:
    """Without a tariff, every kWh costs the mean one, with tax."""
    pricing, power_kw = context.pricing, None
    if isinstance(pricing, Lacking):
        if found.mean_tariff_brl_kwh is None:
            return None
        pricing = flat_pricing(
            found.mean_tariff_brl_kwh, taxes_of(context.taxed_unit), found.end, context.reference
        )
    monthly_kw = np.array(
        [(main if peak is None else peak, main) for peak, main in used.monthly_kw] or [(0, 0)], float
    )
    tested_kw = sorted(
        test.power_kw for test in context.latest_tests if test.power_kw and test.hours_per_day != 0
    )
    if tested_kw:
        power_kw = sum(tested_kw[-(context.station.duty_pumps or 1) :])
    if not used.monthly_kw:  # so no contract can be judged
        monthly_kw = monthly_kw + (power_kw or 0)
        pricing = replace(pricing, as_measured=True, options=(pricing.current,))
    share = context.even_peak_share if used.peak_share is None else used.peak_share
    month_kwh = (used.energy_kwh / used.months * context.growth / context.growth[0])[:, None]
    peak_kw, offpeak_kw = np.ones_like(month_kwh) * monthly_kw.T[:, None]
    usage = Usage(share * month_kwh, (1 - share) * month_kwh, peak_kw, offpeak_kw, 2 / 3 * share * month_kwh)
    static_m = context.station.static_head_m
    return Footing(
        context,
        Account(pricing, usage, context.assumptions),
        12 * used.volume_m3 / used.months,
        found.head_m,
        static_m if static_m is not None and static_m <= (found.head_m or 0) else None,
        power_kw,
        found.evidence,
        (),
        modelled=False,
        power_evidence=found.evidence,
        energy_is_metered=used.source != "tests",
        peak_is_measured=used.peak_share is not None,
    )


def footing_of(context: Context, present: Present | Lacking, found: Prediagnosis | Lacking) -> Footing | None:
    """Today's operation where it is priced and consistent; else what the pre-diagnosis read."""
    pricing = context.pricing
    if isinstance(present, Present) and isinstance(pricing, Pricing) and present.today.consistent:
        today = present.today
        return Footing(
            context,
            Account(pricing, present.usage, context.assumptions),
            today.operation.volume_m3[0],
            today.operation.head_m[0],
            present.systems.today.static_m if present.systems else None,
            present.power.kw,
            today.evidence,
            today.notices,
            modelled=True,
            power_evidence=present.power.evidence,
            energy_is_metered=today.power_source in ("logs", "invoices"),
            peak_is_measured=today.peak_source not in ("simulated", "demand")
            or bool(context.station.booster),
        )
    used = consumption_of(context)
    if isinstance(found, Lacking) or isinstance(used, Lacking) or found.saving_kwh_month is None:
        return None
    return _from_consumption(context, used, found)
