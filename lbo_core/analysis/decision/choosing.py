"""Which of a meter's packages are worth choosing among, and which of those pay back in time."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from lbo_core.analysis.decision.packages import Package
from lbo_core.analysis.money.discounting import discount_factors, discounted_payback_months, pays_in_time
from lbo_core.model.assumptions import Assumptions


def _acting(package: Package) -> list[bool]:
    return list(map(bool, package.combinations))


def is_judged_against(package: Package, cheaper: Package) -> bool:
    """At a shared meter, a package is judged only against work at no other station than its own."""
    return all(own or not theirs for own, theirs in zip(_acting(package), _acting(cheaper), strict=True))


def _own_payback_months(package: Package, cheaper: Sequence[Package], assumptions: Assumptions) -> int | None:
    """The longest payback of any step, or of the package on what it adds to a cheaper one that pays.

    So neither a free change nor a cheap one can carry a dear one. None if any of those never pays.
    """
    factors, net_brl = discount_factors(assumptions), package.net_brl
    months = [step.payback_months for part in package.parts for step in part.steps]
    months.append(discounted_payback_months(package.investment_brl, (net_brl - package.free_brl) * factors))
    for other in cheaper:
        if is_judged_against(package, other):
            more_brl = package.investment_brl - other.investment_brl
            months.append(discounted_payback_months(more_brl, (net_brl - other.net_brl) * factors))
    return None if None in months else max(filter(None, months), default=0)


def _beats(package: Package, other: Package) -> bool:
    """Whether `package`, which is worth more, also costs no more and pays back no later."""
    comparable = len(package.parts) == 1 or _acting(package) == _acting(other)
    sooner = (package.own_payback_months or 0) <= (other.own_payback_months or 0)
    return comparable and sooner and package.investment_brl <= other.investment_brl


def worth_choosing(packages: Iterable[Package], assumptions: Assumptions) -> list[Package]:
    """The packages that no other beats on investment, value and payback, the most valuable first."""
    found = [each for each in packages if each.net_present_value_brl > 0 and each.net_brl[0] > 0]
    judged, paying = list[Package](), list[Package]()
    for package in sorted(found, key=lambda each: (each.investment_brl, -each.net_present_value_brl)):
        if (months := _own_payback_months(package, paying, assumptions)) is None:
            continue
        viable = pays_in_time(months, assumptions)
        parts = tuple(replace(part, own_payback_months=months, viable=viable) for part in package.parts)
        judged.append(replace(package, parts=parts, own_payback_months=months))
        paying += [package] * viable
    kept: list[Package] = []
    for package in sorted(judged, key=lambda each: (-each.net_present_value_brl, each.investment_brl)):
        kept += [package] * (not any(_beats(other, package) for other in kept))
    return kept
