"""The assumptions behind the results, as a table."""

from collections.abc import Collection

from lbo_core.model.assumptions import SPECS, Assumptions
from lbo_core.model.buyers import PRESUMED_BUYER, Buyer
from lbo_core.reports.language import NO_BREAK_SPACE, Figure, Language
from lbo_core.reports.output.table import Table


def shown_value(name: str, value: float) -> float:
    """An assumption's value as a user sees it: a fraction is shown as a percentage."""
    return round(100 * value, 8) if SPECS[name].unit.startswith("fraction") else value


def assumptions_table(
    assumptions: Assumptions, say: Language, groups: Collection[str] | None = None
) -> Table:
    """A table of the assumptions behind the analyses, with each one's value and origin.

    With `groups`, it has only the assumptions in those groups and any that were edited.
    """
    rows = []
    for name, spec in SPECS.items():
        value = getattr(assumptions, name)
        is_edited = value != getattr(Assumptions, name)
        if not (is_edited or groups is None or spec.group in groups):
            continue
        label = say(f"assumption.{name}")
        if spec.group == "errors":
            label = f"{say('report.error_of')}: {label.lower()}"
        shown = shown_value(name, value)
        unit = say(f"assumption_unit.{spec.unit}")
        rows.append(
            {
                "assumption": label,
                "value": Figure(f"{say.exact(shown)}{NO_BREAK_SPACE}{unit}".strip(), shown, unit),
                "origin": say("report.edited" if is_edited else f"assumption_origin.{spec.origin}"),
            }
        )
    titles = {
        "assumption": say("report.assumption"),
        "value": say("field.value"),
        "origin": say("report.origin"),
    }
    return Table(titles, rows)


def with_buyer(assumptions: Table, buyer: Buyer | None, say: Language) -> Table:
    """A table of assumptions with a last row for the utility's kind of buyer, or for the presumed one."""
    row = {
        "assumption": say("buyer.label"),
        "value": say(f"buyer.kind.{buyer or PRESUMED_BUYER}"),
        "origin": say("buyer.answered" if buyer else "buyer.not_answered"),
    }
    return Table(assumptions.titles, [*assumptions.rows, row])
