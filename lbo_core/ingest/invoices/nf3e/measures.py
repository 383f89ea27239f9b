"""What the meters measured, by period of the day, with any transformer loss added as it is billed."""

from collections.abc import Sequence
from decimal import Decimal

from lbo_core.ingest.invoices.nf3e.elements import Node, added, last_place, malformed

DEMAND, REACTIVE_DEMAND, ENERGY = "01", "02", "03"
MEASURE = "prod/gMedicao/gMedida"
# From 4, the irrigators' reserved hours within each period.
PERIODS = {
    **dict.fromkeys("14", "peak"),
    **dict.fromkeys("257", "offpeak"),
    **dict.fromkeys("36", "intermediate"),
}


def _near(stated: Decimal, worked_out: Decimal) -> bool:
    """But for rounding to the places that it has."""
    return abs(stated - worked_out) < min(last_place(stated.normalize()), Decimal(1))


def _measured(measure: Node) -> Decimal:
    before, now, constant, value = map(measure.needed, ("vMedAnt", "vMedAtu", "vConst", "vMed"))
    rolled_over = now + 10 ** len(str(int(before))) - before
    steps = (now - before, rolled_over, now)  # most demand registers start again each month
    if not any(_near(value, step * constant) for step in steps):
        raise malformed("vMed")
    if (with_loss := measure.number("vMedPerdaTran")) is None:
        return value
    if not _near(with_loss, value * (1 + measure.needed("pPerdaTran") / 100)):
        raise malformed("vMedPerdaTran")
    return with_loss


def measured(lines: Sequence[Node], quantity: str) -> dict[str | None, Decimal]:
    """Several lines may cite one reading. Where a meter was swapped, energies add up and demands do not."""
    readings: dict[str | None, dict[object, Decimal]] = {}
    for line in lines:
        if (measure := line.first(MEASURE)) and measure.text("tpGrMed") == quantity:
            code = measure.text("cPosTarif")
            register = line.text("prod/gMedicao/nMed"), code, measure.number("vMedAnt")
            readings.setdefault(PERIODS.get(code), {})[register] = _measured(measure)
    return {
        period: added(found.values()) if quantity == ENERGY else max(found.values())
        for period, found in readings.items()
    }
