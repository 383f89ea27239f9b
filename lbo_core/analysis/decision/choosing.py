"""Finds which of a meter's packages are worth choosing among, and which of those pay back in time."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from lbo_core.analysis.decision.packages import Package
from lbo_core.analysis.money.discounting import discount_factors, discounted_payback_months, pays_in_time
from lbo_core.model.assumptions import Assumptions


def _stations_with_works(package: Package) -> set[int]:
    return {index for index, combination in enumerate(package.combinations) if combination}


def is_judged_against(package: Package, cheaper: Package) -> bool:
    """Whether a package of measures must pay back its extra cost over a given cheaper package.

    At a shared meter, it need not if the cheaper one works at a station that this package leaves alone.
    """
    return _stations_with_works(cheaper) <= _stations_with_works(package)


def _own_payback_months(package: Package, cheaper: Sequence[Package], assumptions: Assumptions) -> int | None:
    """The strictest payback of a package of measures, in months, or None if part of it never pays.

    It is the longest payback of any of the package's steps, or of what it adds to a cheaper package that
    pays. So neither a free change nor a cheap one can carry a dear one.
    """
    factors = discount_factors(assumptions)
    paybacks_months = [step.payback_months for part in package.parts for step in part.steps]
    beyond_free_brl = (package.net_brl - package.free_brl) * factors
    paybacks_months.append(discounted_payback_months(package.investment_brl, beyond_free_brl))
    for other in cheaper:
        if is_judged_against(package, other):
            added_cost_brl = package.investment_brl - other.investment_brl
            added_saving_brl = (package.net_brl - other.net_brl) * factors
            paybacks_months.append(discounted_payback_months(added_cost_brl, added_saving_brl))
    return None if None in paybacks_months else max(filter(None, paybacks_months), default=0)


def _beats(package: Package, other: Package) -> bool:
    """Whether a more valuable package of measures also costs no more than `other`, and repays no later."""
    is_comparable = len(package.parts) == 1 or _stations_with_works(package) == _stations_with_works(other)
    is_as_quick = (package.own_payback_months or 0) <= (other.own_payback_months or 0)
    return is_comparable and is_as_quick and package.investment_brl <= other.investment_brl


def _with_own_paybacks(packages: Iterable[Package], assumptions: Assumptions) -> list[Package]:
    """Marks each package of measures with its own payback, and with whether that is within the limit.

    Any package that never pays back is dropped.
    """
    judged: list[Package] = []
    paying: list[Package] = []
    cheapest_first = sorted(
        packages, key=lambda package: (package.investment_brl, -package.net_present_value_brl)
    )
    for package in cheapest_first:
        months = _own_payback_months(package, paying, assumptions)
        if months is None:
            continue
        viable = pays_in_time(months, assumptions)
        parts = tuple(replace(part, own_payback_months=months, viable=viable) for part in package.parts)
        judged.append(replace(package, parts=parts, own_payback_months=months))
        if viable:
            paying.append(package)
    return judged


def worth_choosing(packages: Iterable[Package], assumptions: Assumptions) -> list[Package]:
    """The packages of measures that no other beats on investment, value and payback, most valuable first."""
    gainful = [
        package for package in packages if package.net_present_value_brl > 0 and package.net_brl[0] > 0
    ]
    judged = _with_own_paybacks(gainful, assumptions)
    judged.sort(key=lambda package: (-package.net_present_value_brl, package.investment_brl))
    unbeaten: list[Package] = []
    for package in judged:
        if not any(_beats(better, package) for better in unbeaten):
            unbeaten.append(package)
    return unbeaten
