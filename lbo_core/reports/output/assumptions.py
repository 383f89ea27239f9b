"""The assumptions, as a table."""

from collections.abc import Collection

from lbo_core.model.assumptions import SPECS, Assumptions
from lbo_core.reports.language import Figure, Language
from lbo_core.reports.output.table import Table


def shown_value(name: str, value: float) -> float:
    """Fractions are shown as percentages."""
    return round(100 * value, 8) if SPECS[name].unit.startswith("fraction") else value


def assumptions_table(
    assumptions: Assumptions, say: Language, groups: Collection[str] | None = None
) -> Table:
    """The assumptions of those `groups`, and any other that has been edited."""
    rows = []
    for name, spec in SPECS.items():
        value, unit = getattr(assumptions, name), say(f"assumption_unit.{spec.unit}")
        edited, shown = value != getattr(Assumptions, name), shown_value(name, value)
        if edited or groups is None or spec.group in groups:
            label = say(f"assumption.{name}")
            label = f"{say('report.error_of')}: {label.lower()}" if spec.group == "errors" else label
            origin = say("report.edited" if edited else f"assumption_origin.{spec.origin}")
            rows.append([label, Figure(f"{say.exact(shown)}\u00a0{unit}".strip(), shown, unit), origin])
    return Table([say("report.assumption"), say("field.value"), say("report.origin")], rows)
