"""An operating rule and a pump's specification, as plain data."""

from lbo_core.analysis.measures.results import PumpSet
from lbo_core.model.rule import Rule
from lbo_core.reports.plain.common import Plain
from lbo_core.reports.text.plan import clock


def plain_rule(rule: Rule) -> Plain:
    modes = {
        "normal": rule.normal,
        "fill": rule.fill if rule.fills else None,
        "hold": rule.hold if rule.holds else None,
    }
    return {
        "fill_from": clock(rule.fill_from_min) if rule.fills else None,
        "hold_from": clock(rule.hold_from_min) if rule.holds else None,
        "hold_until": clock(rule.hold_until_min) if rule.holds else None,
        **{
            mode: [
                {"pumps": count, "start_share": band.start, "stop_share": band.stop}
                for count, band in zip(rule.pumps, bands or (), strict=False)
            ]
            for mode, bands in modes.items()
        },
    }


def plain_design(new: PumpSet | None) -> Plain | None:
    """One pump, with all the duty pumps running."""
    if new is None:
        return None
    return {
        "flow_l_s": 1000 * new.flow_m3_s / new.pumps,
        "head_m": new.head_m,
        "shutoff_head_m": new.shutoff_m,
        **{
            name: getattr(new, name)
            for name in ("efficiency", "speed_rpm", "npsh_required_m", "build", "stages")
        },
        **{name: getattr(new, name) for name in ("double_suction", "motor_cv")},
    }
