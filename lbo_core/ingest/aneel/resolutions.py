"""Turns the prices of ANEEL's resolutions, which may overlap, into one tariff for each day."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from lbo_core.model.kinds import TARIFFS
from lbo_core.model.periods import includes_day

GENERATION = "generation"  # ANEEL lists it as a modality; here it is a price of the others
ALL_YEAR = ""
DRY = "seca"
WET = "umida"

_DRY_FROM_MONTH = 5
_WET_FROM_MONTH = 12
_NEEDED_PRICES = {
    "green": ("demand_brl_kw", "offpeak_brl_kwh", "peak_brl_kwh"),
    "blue": ("demand_brl_kw", "peak_demand_brl_kw", "offpeak_brl_kwh", "peak_brl_kwh"),
    "conventional": ("demand_brl_kw", "offpeak_brl_kwh"),
    "white": ("offpeak_brl_kwh", "intermediate_brl_kwh", "peak_brl_kwh"),
}
_DAY = timedelta(days=1)


class TariffKey(NamedTuple):
    """The distributor, subgroup and modality that a tariff is for."""

    distributor: str
    subgroup: str
    modality: str


class Rank(NamedTuple):
    """The date and the number of one of ANEEL's resolutions. A later one prevails over an earlier one."""

    issued_on: date
    number: int


@dataclass
class IssuedTariff:
    """One resolution's prices for one distributor, subgroup and modality."""

    key: TariffKey
    start: date
    end: date
    rank: Rank
    first_row: int  # of those in the file that give it, counted from 0 below the header
    prices: dict[str, dict[str, float]] = field(default_factory=dict)  # by season, and then by column
    clashes: bool = False  # whether the file gives two values for one of its prices

    def add(self, season: str, prices: dict[str, float]) -> None:
        """Stores prices for one season in this tariff, and flags it if any contradicts an earlier price."""
        known = self.prices.setdefault(season, {})
        self.clashes |= any(known.get(name, price) != price for name, price in prices.items())
        known |= prices

    def prices_in(self, season: str) -> dict[str, float]:
        """The electricity tariff's prices for one season, together with those that hold all year."""
        return self.prices.get(ALL_YEAR, {}) | self.prices.get(season, {})


def _season_of(day: date) -> str:
    """The tariff season of a day. Until seasons were abolished, energy was dearer in the dry one.

    >>> _season_of(date(2010, 5, 1)), _season_of(date(2010, 12, 1))
    ('seca', 'umida')
    """
    return DRY if _DRY_FROM_MONTH <= day.month < _WET_FROM_MONTH else WET


def with_generation_prices(issued: Sequence[IssuedTariff]) -> list[IssuedTariff]:
    """Copies the price of a generator's demand into the consumer tariffs of the same subgroup and resolution.

    ANEEL lists that price as a modality of its own, which is left out of the tariffs returned.
    """

    def all_but_modality(tariff: IssuedTariff) -> object:
        return tariff.key.distributor, tariff.key.subgroup, tariff.start, tariff.end, tariff.rank

    generation_brl_kw = {
        all_but_modality(tariff): tariff.prices_in(ALL_YEAR).get("demand_brl_kw", 0)
        for tariff in issued
        if tariff.key.modality == GENERATION and not tariff.clashes
    }
    for_consumers = [tariff for tariff in issued if tariff.key.modality != GENERATION]
    for tariff in for_consumers:
        price_brl_kw = generation_brl_kw.get(all_but_modality(tariff), 0)
        if 0 < price_brl_kw <= TARIFFS.readable["generation_brl_kw"].high:
            tariff.add(ALL_YEAR, {"generation_brl_kw": price_brl_kw})
    return for_consumers


def fault_of(tariff: IssuedTariff) -> str | None:
    """A code for why an ANEEL tariff is unusable (a missing or impossible price), or None if it is sound."""
    needed = list(_NEEDED_PRICES[tariff.key.modality])
    if tariff.key.subgroup.startswith("B"):
        needed = [name for name in needed if "demand" not in name]
    seasons = [season for season in tariff.prices if season != ALL_YEAR] or [ALL_YEAR]
    for season in seasons:
        prices = tariff.prices_in(season)
        if not all(prices.get(name) for name in needed) or tariff.end < tariff.start:
            return "tariffs_incomplete"
        in_range = all(
            TARIFFS.readable[name].low <= prices[name] <= TARIFFS.readable[name].high for name in needed
        )
        if tariff.clashes or not in_range:
            return "tariffs_impossible"
    return None


def _days_of_change(tariffs: Sequence[IssuedTariff]) -> list[date]:
    """The days on which prices may change, in order: as a tariff begins or ends, and as a season does."""
    days = set()
    for tariff in tariffs:
        days |= {tariff.start, tariff.end + _DAY}
        if set(tariff.prices) != {ALL_YEAR}:
            for year in range(tariff.start.year, tariff.end.year + 1):
                days |= {date(year, _DRY_FROM_MONTH, 1), date(year, _WET_FROM_MONTH, 1)}
    return sorted(days)


def without_overlaps(same_key: Sequence[IssuedTariff]) -> list[dict[str, Any]]:
    """Turns overlapping tariffs for one distributor, subgroup and modality into rows that share no day.

    Each day goes to the latest ANEEL resolution that covers it. A row also has its tariff's `first_row`.
    """
    rows: list[dict[str, Any]] = []
    previous = None
    previous_prices: dict[str, float] = {}
    for first_day, next_change in pairwise(_days_of_change(same_key)):
        in_force = (tariff for tariff in same_key if includes_day(tariff, first_day))
        latest = max(in_force, key=lambda tariff: (tariff.rank, tariff.start), default=None)
        if latest:
            prices = latest.prices_in(_season_of(first_day))
            if latest is not previous or prices != previous_prices:
                identity = dict(zip(TARIFFS.key, (*latest.key, first_day), strict=True))
                rows.append({**identity, **prices, "first_row": latest.first_row})
            rows[-1]["valid_to"] = next_change - _DAY
            previous_prices = prices
        previous = latest
    return rows
