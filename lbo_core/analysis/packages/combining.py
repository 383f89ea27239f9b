"""Prices each combination of works at a meter's stations by billing the meter again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from lbo_core.analysis import economics, worth
from lbo_core.analysis.meter.results import Terms
from lbo_core.analysis.packages.account import Account, yearly_kwh
from lbo_core.analysis.packages.footing import Choice
from lbo_core.analysis.packages.member import Member
from lbo_core.analysis.packages.of_meter import MeterOffers
from lbo_core.analysis.packages.sharing import joint_usage, meter_account
from lbo_core.analysis.results import Measure
from lbo_core.model.records import Evidence, weakest
from lbo_core.model.units import Floats

_MOST_COMBINATIONS = 100


@dataclass(frozen=True)
class Package:
    """Something to do at a meter: a choice or None for each member, and each member's part of the result."""

    choices: tuple[Choice | None, ...]
    parts: tuple[Measure, ...]
    offered: tuple[Measure, ...]  # of the invoices' own offers, those that it takes
    own_payback_months: int | None = None

    @property
    def investment_brl(self) -> float:
        return sum(part.investment_brl for part in self.parts)

    @property
    def net_present_value_brl(self) -> float:
        return sum(part.net_present_value_brl for part in self.parts)

    @property
    def net_brl(self) -> Floats:
        return np.asarray(np.sum([part.net_brl for part in self.parts], axis=0))


class Combiner:
    """`members` are a meter's stations, in order of id."""

    def __init__(self, members: Sequence[Member], offers: MeterOffers) -> None:
        self.members, self.offers, self.context = members, offers, members[0].context
        self._nothing: Floats = np.zeros(len(self.context.growth))

    @cached_property
    def account(self) -> Account | None:
        """None where the meter has no tariff: each station's kWh then have a price of their own."""
        if self.context.shares_meter:
            return meter_account(self.members)
        return footing.account if (footing := self.members[0].footing) else None

    @cached_property
    def _shares(self) -> Floats:
        """Of what belongs to the whole meter: by energy, or all to the first if none is known."""
        kwh = np.array([member.footing.energy_kwh if member.footing else 0 for member in self.members])
        return np.asarray(kwh / kwh.sum() if kwh.any() else np.eye(len(kwh))[0])

    def _own_brl(self, member: Member, choice: Choice | None) -> Floats:
        """What one station's works save by themselves."""
        if member.footing is None or choice is None:
            return self._nothing
        return np.subtract(member.footing.account.today.bill_brl, member.footing.priced(choice)[0].bill_brl)

    def _rebilled(self, choices: Sequence[Choice | None]) -> tuple[Floats, Terms | None]:
        """The meter's saving in each year, and the contract that it takes if that is not today's."""
        account, pairs = self.account, [*zip(self.members, choices, strict=True)]
        if account is None:
            return sum((self._own_brl(*pair) for pair in pairs), self._nothing), None
        changes = [
            (member.footing.usage, choice.usage) for member, choice in pairs if member.footing and choice
        ]
        if not changes:
            after, changed = account.contract_alone
        elif self.context.shares_meter:
            after, changed = account.priced(joint_usage(account.usage, changes))
        else:
            assert self.members[0].footing
            assert choices[0]
            after, changed = self.members[0].footing.priced(choices[0])
        return np.subtract(account.today.bill_brl, after.bill_brl), after.terms() if changed else None

    def _evidence(
        self, member: Member, choice: Choice | None, contract: bool, offered: Sequence[Measure]
    ) -> Evidence:
        evidence = [work.evidence for work in (choice.works if choice else ())] + [
            m.evidence for m in offered
        ]
        if contract and not any(measure.terms for measure in offered):
            known = member.footing and member.context.demand_is_invoiced
            evidence.append(
                "invoiced"
                if self.offers.settled
                else member.footing.evidence
                if member.footing and known
                else "estimated"
            )
        return weakest(*evidence or [member.footing.evidence if member.footing else "invoiced"])

    def _package(
        self,
        choices: Sequence[Choice | None],
        saved_brl: Floats,
        terms: Terms | None,
        offered: Sequence[Measure],
    ) -> Package:
        """`saved_brl` is without the `offered` measures. No other line of a bill changes the reactive one."""
        own_brl = np.array([self._own_brl(*pair) for pair in zip(self.members, choices, strict=True)])
        acting = np.array([choice is not None for choice in choices])
        gains = terms is not None and (saved_brl[0] > own_brl[:, 0].sum() or not acting.any())
        weights = self._shares if gains or not acting.any() else self._shares * acting
        rest_brl = np.outer(weights / weights.sum(), saved_brl - own_brl.sum(0))
        terms = next((measure.terms for measure in offered if measure.terms), terms)
        parts = []
        for i, (member, choice) in enumerate(zip(self.members, choices, strict=True)):
            footing, share = member.footing, float(self._shares[i])
            own_offers = offered if share else ()
            contract = bool(terms and (weights[i] or own_offers) and not (choice and choice.designed))
            kinds = (
                *(choice.kinds if choice else ()),
                *[next((m.kind for m in offered if m.terms), "contract")] * contract,
            )
            kinds += tuple(measure.kind for measure in own_offers if measure.kvar)
            parts.append(
                worth.measure(
                    kinds or ("keep",),
                    (choice.investment_brl if choice else 0) + share * sum(m.investment_brl for m in offered),
                    own_brl[i] + rest_brl[i] + share * sum(m.saving_brl_year for m in offered),
                    self.context.assumptions,
                    self._evidence(member, choice, contract, own_offers),
                    renewals_brl=footing.renewals_brl(choice) if footing and choice else 0.0,
                    saving_kwh_year=footing.energy_kwh - float(yearly_kwh(choice.usage)[0])
                    if footing and choice
                    else 0.0,
                    terms=terms if kinds else None,
                    kvar=next((measure.kvar for measure in own_offers if measure.kvar), None),
                )
            )
        return Package(tuple(choices), tuple(parts), tuple(offered))

    def _combinations(self) -> Iterator[Sequence[Choice | None]]:
        """All of them; or on a crowded meter each choice alone, and the stations' best added one by one."""
        each: list[list[Choice | None]] = [[None, *member.choices] for member in self.members]
        if math.prod(map(len, each)) <= _MOST_COMBINATIONS:
            yield from product(*each)
            return
        yield (chosen := [None] * len(each))
        factors, best = economics.discount_factors(self.context.assumptions), []
        for i, member in enumerate(self.members):
            for choice in member.choices:
                yield [choice if j == i else None for j in range(len(each))]
                net_brl = self._own_brl(member, choice) * factors
                months = economics.discounted_payback_months(choice.investment_brl, net_brl)
                if economics.pays_in_time(months, self.context.assumptions):
                    best.append((float(net_brl.sum()) - choice.investment_brl, i, choice))
        together: list[Choice | None] = list(chosen)
        for _, i, choice in sorted(best, key=lambda found: -found[0]):
            if together[i] is None:
                together = [*together[:i], choice, *together[i + 1 :]]
                yield together

    def _all(self) -> Iterator[Package]:
        offers = self.offers
        for choices in self._combinations():
            saved_brl, terms = self._rebilled(choices)
            ways: list[list[Measure]] = [[]]
            if not any(choices) and offers.settled:
                saved_brl, terms = self._nothing, None
                ways += [[offers.contract]] if offers.contract else []
            for offered, capacitors in product(
                ways, [[], [offers.capacitors]] if offers.capacitors else [[]]
            ):
                if any(choices) or terms or offered or capacitors:
                    yield self._package(choices, saved_brl, terms, [*offered, *capacitors])

    def packages(self) -> list[Package]:
        """Those worth more than nothing that no other beats on investment, worth and payback, best first.

        An investment must pay back on what it adds to the free measures, and cannot hide behind them.
        """
        assumptions = self.context.assumptions
        found = [p for p in self._all() if p.net_present_value_brl > 0 and p.net_brl[0] > 0]
        found.sort(key=lambda package: (-package.net_present_value_brl, package.investment_brl))
        free_brl = next((package.net_brl for package in found if not package.investment_brl), self._nothing)
        kept: list[Package] = []
        for package in found:
            own_brl = (package.net_brl - free_brl) * economics.discount_factors(assumptions)
            months = economics.discounted_payback_months(package.investment_brl, own_brl)
            acting = list(map(bool, package.choices))
            beaten = (
                other.investment_brl <= package.investment_brl
                and (other.own_payback_months or 0) <= (months or 0)
                for other in kept
                if len(acting) == 1 or list(map(bool, other.choices)) == acting
            )
            if months is not None and not any(beaten):
                viable = economics.pays_in_time(months, assumptions)
                parts = tuple(
                    replace(part, own_payback_months=months, viable=viable) for part in package.parts
                )
                kept.append(replace(package, parts=parts, own_payback_months=months))
        return kept
