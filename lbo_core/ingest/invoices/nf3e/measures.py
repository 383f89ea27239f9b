"""Reads what an NF3e's meters measured in each period of the day, with any transformer loss added."""

from collections.abc import Sequence
from decimal import Decimal

from lbo_core.ingest.invoices.nf3e.codes import ENERGY, MEASURE, PERIODS
from lbo_core.ingest.invoices.nf3e.elements import Node, added, last_place, malformed


def _is_rounding_of(stated: Decimal, worked_out: Decimal) -> bool:
    """Whether a stated number equals one that was worked out, but for rounding to its own decimals."""
    return abs(stated - worked_out) < min(last_place(stated.normalize()), Decimal(1))


def _checked_quantity(measure: Node) -> Decimal:
    """The quantity that one register measured, with its transformer loss, as it is billed.

    The invoice is refused unless (current − previous reading) × constant = quantity, and
    quantity × (1 + loss) = quantity with loss.
    """
    previous, current, constant, quantity = map(measure.needed, ("vMedAnt", "vMedAtu", "vConst", "vMed"))
    rolled_over = current + 10 ** len(str(int(previous))) - previous  # the register passed its last digit
    steps = (current - previous, rolled_over, current)  # most demand registers start again each month
    if not any(_is_rounding_of(quantity, step * constant) for step in steps):
        raise malformed("vMed")
    with_loss = measure.number("vMedPerdaTran")
    if with_loss is None:
        return quantity
    if not _is_rounding_of(with_loss, quantity * (1 + measure.needed("pPerdaTran") / 100)):
        raise malformed("vMedPerdaTran")
    return with_loss


def measured(lines: Sequence[Node], quantity_code: str) -> dict[str | None, Decimal]:
    """The energy or the demand that the meters measured in each period, from the readings that lines cite.

    Several lines may cite one reading. Where a meter was swapped, energies add up and demands do not.
    """
    by_period: dict[str | None, dict[object, Decimal]] = {}
    for line in lines:
        measure = line.first(MEASURE)
        if measure and measure.text("tpGrMed") == quantity_code:
            period_code = measure.text("cPosTarif")
            register = (line.text("prod/gMedicao/nMed"), period_code, measure.number("vMedAnt"))
            by_period.setdefault(PERIODS.get(period_code), {})[register] = _checked_quantity(measure)
    return {
        period: added(by_register.values()) if quantity_code == ENERGY else max(by_register.values())
        for period, by_register in by_period.items()
    }
