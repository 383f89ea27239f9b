"""Contract advice on a real utility's invoices, judged on the twelve months that followed it."""

from lbo_core.model.periods import middle_day, month_number
from tests.helpers.back_test import score, trials
from tests.helpers.ledger import ledger_meters
from tests.helpers.support import PUBLIC


def _is_whole(month):
    """Whether the ledger has the contract of an A4 unit, and every figure that it bills."""
    needed = [month.offpeak_kw, month.contracted_kw]
    if month.modality == "blue":
        needed += [month.peak_kw, month.contracted_peak_kw]
    return month.subgroup == "A4" and all(needed) and month.peak_kwh is not None


def cases(meters):
    """For each month with a whole year before and after: its number, the past, and the next year."""
    for meter in meters:
        months = {month_number(middle_day(each.start, each.end)): each for each in meter.invoices}
        for last in months:
            around = [months.get(month) for month in range(last - 11, last + 13)]
            if all(month and _is_whole(month) for month in around):
                yield last, [each for number, each in months.items() if number <= last], around[12:]


if __name__ == "__main__" and PUBLIC.exists():
    found = list(cases(ledger_meters()))
    for name, chosen in (("every month", found), ("each December", [c for c in found if c[0] % 12 == 11])):
        result = score(trials([(past, year) for _, past, year in chosen]))
        print(
            f"{name}: {len(chosen)} meter-years, {result.advised} advised; {result.of_hindsight:.0%} of "
            f"hindsight, {result.of_promise:.0%} of the promise, {result.losing:.0%} lost, "
            f"{result.in_range:.0%} in range. The past's optimum: {result.fitted_of_hindsight:.0%} of "
            f"hindsight, {result.fitted_of_promise:.0%} of the promise."
        )
