"""Prices each combination of works at a meter's stations by billing the meter again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from lbo_core.analysis.decision.meter_measures import MeterMeasures
from lbo_core.analysis.decision.shared_meter import joint_usage, meter_account
from lbo_core.analysis.decision.shortlist import Shortlist
from lbo_core.analysis.decision.steps import steps_of
from lbo_core.analysis.measures.load import Combination
from lbo_core.analysis.money import discounting
from lbo_core.analysis.money.account import Account, yearly_kwh
from lbo_core.analysis.money.business_case import business_case
from lbo_core.analysis.money.case_records import BusinessCase, Terms
from lbo_core.model import measure_kinds
from lbo_core.model.records import Evidence, weakest
from lbo_core.model.units import Floats, Quantity

_MOST_COMBINATIONS = 100


@dataclass(frozen=True)
class Package:
    """Something to do at a meter: a combination or None for each station, and each one's part of it."""

    combinations: tuple[Combination | None, ...]
    parts: tuple[BusinessCase, ...]
    offered: tuple[BusinessCase, ...]  # of the invoices' own offers, those that it takes
    guessed_brl_year: float = 0.0  # of the bill after it, as in `MeterMeasures`
    own_payback_months: int | None = None
    free_brl: Quantity = 0.0  # by year, what a contract would save in its place, though it is not advised

    @cached_property
    def investment_brl(self) -> float:
        return sum(part.investment_brl for part in self.parts)

    @property
    def net_present_value_brl(self) -> float:
        return sum(part.net_present_value_brl for part in self.parts)

    @cached_property
    def net_brl(self) -> Floats:
        return np.asarray(np.sum([part.net_brl for part in self.parts], axis=0))


class Combiner:
    """Makes and prices the packages of one meter, from its stations' shortlists in order of id."""

    def __init__(self, shortlists: Sequence[Shortlist], offers: MeterMeasures) -> None:
        self.shortlists, self.offers, self.facts = shortlists, offers, shortlists[0].facts
        self._nothing: Floats = np.zeros(len(self.facts.growth))

    @cached_property
    def account(self) -> Account | None:
        """The meter's account. With no tariff it is None, and each station's kWh have their own price."""
        if self.facts.shares_meter:
            return meter_account(self.shortlists)
        return load.account if (load := self.shortlists[0].load) else None

    @cached_property
    def _shares(self) -> Floats:
        """Each station's share of what belongs to the meter: by energy, or else all to the first."""
        kwh = np.array([shortlist.load.energy_kwh if shortlist.load else 0 for shortlist in self.shortlists])
        return np.asarray(kwh / kwh.sum() if kwh.any() else np.eye(len(kwh))[0])

    def _own_brl(self, shortlist: Shortlist, combination: Combination | None) -> Floats:
        """What one station's works save by themselves."""
        if shortlist.load is None or combination is None:
            return self._nothing
        return np.subtract(
            shortlist.load.account.today.bill_brl, shortlist.load.priced(combination).costs.bill_brl
        )

    def _rebilled(self, combinations: Sequence[Combination | None]) -> tuple[Floats, Terms | None]:
        """The meter's saving in each year, and the contract that it takes if that is not today's."""
        account, pairs = self.account, [*zip(self.shortlists, combinations, strict=True)]
        if account is None:
            return sum((self._own_brl(*pair) for pair in pairs), self._nothing), None
        changes = [
            (shortlist.load.usage, combination.usage)
            for shortlist, combination in pairs
            if shortlist.load and combination
        ]
        if not changes:
            after, changed = account.contract_alone
        elif self.facts.shares_meter:
            after, changed = account.priced(joint_usage(account.usage, changes))
        else:
            assert self.shortlists[0].load
            assert combinations[0]
            after, changed = self.shortlists[0].load.priced(combinations[0])
        return np.subtract(account.today.bill_brl, after.bill_brl), after.terms() if changed else None

    def _evidence(
        self,
        shortlist: Shortlist,
        combination: Combination | None,
        contract: bool,
        offered: Sequence[BusinessCase],
    ) -> Evidence:
        evidence = [measure.evidence for measure in (combination.measures if combination else ())] + [
            m.evidence for m in offered
        ]
        if shortlist.facts.paid_price_brl_kwh and combination:
            evidence.append("estimated")
        if contract and not any(case.terms for case in offered):
            known = shortlist.load and shortlist.facts.demand_is_invoiced
            evidence.append(
                "invoiced"
                if self.offers.settled
                else shortlist.load.evidence
                if shortlist.load and known
                else "estimated"
            )
        return weakest(*evidence or [shortlist.load.evidence if shortlist.load else "invoiced"])

    def _package(
        self,
        combinations: Sequence[Combination | None],
        saved_brl: Floats,
        terms: Terms | None,
        offered: Sequence[BusinessCase],
    ) -> Package:
        """One package, with its saving split among the stations.

        `saved_brl` is without the `offered` measures. No other line of a bill changes the reactive one.
        """
        own_brl = np.array([self._own_brl(*pair) for pair in zip(self.shortlists, combinations, strict=True)])
        acting = np.array([combination is not None for combination in combinations])
        gains = terms is not None and (saved_brl[0] > own_brl[:, 0].sum() or not acting.any())
        weights = self._shares if gains or not acting.any() else self._shares * acting
        rest_brl = np.outer(weights / weights.sum(), saved_brl - own_brl.sum(0))
        terms = next((case.terms for case in offered if case.terms), terms)
        parts = []
        for i, (shortlist, combination) in enumerate(zip(self.shortlists, combinations, strict=True)):
            load, share = shortlist.load, float(self._shares[i])
            own_offers = offered if share else ()
            contract = bool(
                terms and (weights[i] or own_offers) and not (combination and combination.designed)
            )
            kinds = (
                *(combination.kinds if combination else ()),
                *[next((m.kind for m in offered if m.terms), measure_kinds.CONTRACT.name)] * contract,
            )
            kinds += tuple(case.kind for case in own_offers if case.kvar)
            part_brl = own_brl[i] + rest_brl[i] + share * sum(m.saving_brl_year for m in offered)
            part = business_case(
                kinds or (measure_kinds.KEEP.name,),
                (combination.investment_brl if combination else 0)
                + share * sum(m.investment_brl for m in offered),
                part_brl,
                self.facts.assumptions,
                self._evidence(shortlist, combination, contract, own_offers),
                renewals_brl=load.renewals_brl(combination) if load and combination else 0.0,
                saving_kwh_year=load.energy_kwh - float(yearly_kwh(combination.usage)[0])
                if load and combination
                else 0.0,
                terms=terms if kinds else None,
                kvar=next((case.kvar for case in own_offers if case.kvar), None),
            )
            parts.append(
                replace(part, steps=steps_of(shortlist, combination, offered, share, part, part_brl))
            )
        guessed_brl = self.offers.guessed_brl_year * any(case.terms for case in offered)
        free_brl = self._unadvised_blue_brl(combinations)
        return Package(tuple(combinations), tuple(parts), tuple(offered), guessed_brl, free_brl=free_brl)

    def _unadvised_blue_brl(self, combinations: Sequence[Combination | None]) -> Quantity:
        """What blue alone might save where the peak's demand is unread. A new way to run must beat that."""
        account = self.account
        if account is None or self.facts.shares_meter or not any(c and c.sets_peak for c in combinations):
            return 0.0
        if account.any_contract_alone == account.contract_alone:
            return 0.0
        return np.asarray(np.subtract(account.today.bill_brl, account.any_contract_alone.costs.bill_brl))

    def _combinations(self) -> Iterator[Sequence[Combination | None]]:
        """The combinations to try: all, or on a crowded meter each alone and the best added in turn."""
        each: list[list[Combination | None]] = [
            [None, *shortlist.combinations] for shortlist in self.shortlists
        ]
        if math.prod(map(len, each)) <= _MOST_COMBINATIONS:
            yield from product(*each)
            return
        yield (chosen := [None] * len(each))
        factors, best = discounting.discount_factors(self.facts.assumptions), []
        for i, shortlist in enumerate(self.shortlists):
            for combination in shortlist.combinations:
                yield [combination if j == i else None for j in range(len(each))]
                net_brl = self._own_brl(shortlist, combination) * factors
                months = discounting.discounted_payback_months(combination.investment_brl, net_brl)
                if discounting.pays_in_time(months, self.facts.assumptions):
                    best.append((float(net_brl.sum()) - combination.investment_brl, i, combination))
        together: list[Combination | None] = list(chosen)
        for _, i, combination in sorted(best, key=lambda found: -found[0]):
            if together[i] is None:
                together = [*together[:i], combination, *together[i + 1 :]]
                yield together

    def packages(self) -> Iterator[Package]:
        offers = self.offers
        for combinations in self._combinations():
            saved_brl, terms = self._rebilled(combinations)
            ways: list[list[BusinessCase]] = [[]]
            if not any(combinations) and offers.settled:
                saved_brl, terms = self._nothing, None
                ways += [[offers.contract]] if offers.contract else []
            for offered, capacitors in product(
                ways, [[], [offers.capacitors]] if offers.capacitors else [[]]
            ):
                if any(combinations) or terms or offered or capacitors:
                    yield self._package(combinations, saved_brl, terms, [*offered, *capacitors])
