"""A stored column's name and values, in the reader's words."""

from datetime import date, datetime

from lbo_core.model.kinds import MEASUREMENTS, Column
from lbo_core.reports.language import MISSING, Language


def field_label(column: Column, say: Language) -> str:
    """A column's name in the reader's words, with its unit."""
    unit = {"anos": say("assumption_unit.years"), "dias": None, "m³/dia": "m³"}.get(
        column.unit or "", column.unit
    )
    return say.field(column.name) + (f" ({unit})" if unit and column.name != "hour" else "")


def value_text(column: Column, value: object, say: Language) -> str:
    """A stored value in the reader's words."""
    if value is None:
        return MISSING
    if isinstance(value, bool):
        return say("choice.yes" if value else "choice.no")
    if isinstance(value, int | float):
        return say.exact(value)
    if isinstance(value, date):
        return say.moment(value) if isinstance(value, datetime) else say.day(value)
    if column.name == "signal":
        return field_label(MEASUREMENTS.readable[str(value)], say)
    if column.type == "choice" and column.name != "subgroup":
        return say(f"{column.name if column.name in ('modality', 'charge') else 'choice'}.{value}")
    return str(value)
