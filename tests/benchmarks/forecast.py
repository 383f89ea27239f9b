"""The forecast on held-back months of IFSC's public invoices, against "the same month last year".

They have readings and no amounts, so every month is billed at one real tariff, and no rise is expected.
That leaves out the tariffs' rises, which the same month of last year would always miss.
"""

import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lbo_core import resources
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.analysis.routine.bills import fleet_bill
from lbo_core.fleet import Fleet
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.books import TariffBook
from lbo_core.model.months import month_number
from lbo_core.store.database import database_at
from lbo_core.store.inputs import load_meters
from tests.helpers.meters import TARIFFS
from tests.helpers.support import PUBLIC

COLUMNS = {"ref": "consumer_unit", "pkd": "peak_kw", "opd": "offpeak_kw", "pke": "peak_kwh"}
COLUMNS |= {"ope": "offpeak_kwh", "ctrd": "contracted_kw"}
CLOSED_ON = month_number(date(2020, 3, 1))  # the campuses, for the pandemic
# Cemig-D's A4 green prices of 28 May 2024.
_PRICES = {"demand_brl_kw": 22.23, "offpeak_brl_kwh": 0.42064, "peak_brl_kwh": 2.19947}
_BOOK = TariffBook((replace(TARIFFS[0], valid_from=date(2010, 1, 1), **_PRICES),))
_STILL = Assumptions(energy_inflation=0)


class Trial(NamedTuple):
    """Twelve months after `origin`."""

    origin: int
    actual_brl: np.ndarray
    ours_brl: np.ndarray
    last_year_brl: np.ndarray
    in_range: bool


def ifsc_meters(fleet):
    fleet.import_files(PUBLIC / "invoices_ifsc.csv", mapping=COLUMNS)
    with database_at(fleet.path).read() as cursor:
        meters = load_meters(cursor, date.today()).values()
    terms = {"distributor": "d", "subgroup": "A4", "modality": "green", "icms": 0, "pis_cofins": 0}
    return [replace(meter, unit=replace(meter.unit, **terms), book=_BOOK) for meter in meters]


def _results(meters, last):
    cut = [replace(m, invoices=tuple(i for i in m.invoices if month_number(i.start) <= last)) for m in meters]
    return list(analyse_meters(cut, _STILL, resources.reference()))


def trials(meters):
    """For each meter, and for all together, from every month that has a whole year before and after."""
    paid = [
        {month_number(i.start): i.paid_brl for i in each.audit.invoices} for each in _results(meters, 10**6)
    ]
    alone, together = [], []
    for origin in range(min(map(min, paid)) + 11, max(map(max, paid)) - 11):
        months = range(origin - 11, origin + 13)
        whole = [n for n, own in enumerate(paid) if all(own.get(month) for month in months)]
        spent = [each.summary.spending for each in _results([meters[n] for n in whole], origin)]
        series = [np.array([paid[n][month] for month in months]) for n in whole]
        groups = [(alone, [each], brl) for each, brl in zip(spent, series, strict=True)]
        for found, group, brl in [*groups, *[(together, spent, sum(series))] * (len(whole) > 2)]:
            outlook = fleet_bill(group, origin, _STILL).outlook
            within = outlook.year.low_brl <= brl[12:].sum() <= outlook.year.high_brl
            found.append(Trial(origin, brl[12:], np.array(outlook.months)[:, 0], brl[:12], within))
    return alone, together


def errors(found):
    """Absolute errors over the actual cost: of months and of years, ours and last year's."""
    actual, ours, naive = (np.array([each[n] for each in found]) for n in (1, 2, 3))
    months = [float(np.abs(each - actual).sum() / actual.sum()) for each in (ours, naive)]
    return (*months, *(float(np.abs((each - actual).sum(1)).sum() / actual.sum()) for each in (ours, naive)))


if __name__ == "__main__" and PUBLIC.exists():
    with tempfile.TemporaryDirectory() as folder:
        fleet = Fleet(Path(folder, "fleet.duckdb"))
        both = trials(ifsc_meters(fleet))
        database_at(fleet.path).close()
    for name, found in zip(("one meter", "all together"), both, strict=True):
        for span, closed in (("ordinary years", False), ("into the pandemic", True)):
            part = [each for each in found if (each.origin + 12 >= CLOSED_ON) == closed]
            print(
                f"{name}, {span}: {len(part)} forecasts; a month is off by "
                + "{:.1%} (last year's: {:.1%}), a year by {:.1%} ({:.1%}); ".format(*errors(part))
                + f"{np.mean([each.in_range for each in part]):.0%} of years in range"
            )
