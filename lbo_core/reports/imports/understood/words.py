"""What was understood, as a sentence and as plain data."""

import math
from collections.abc import Iterator
from datetime import date, datetime

from lbo_core.reports.imports.understood.account import Chart, Phrase, Step, Understood
from lbo_core.reports.language import Language
from lbo_core.reports.output.notice_json import Plain

_SPACE = "\u00a0"
_RANGE_FIGURES = ("low", "high", "step_s", "on_share")
_ISO_LENGTHS: dict[Step, int] = {"hour": 16, "day": 10, "month": 7, "year": 4}


def figure_text(value: float, say: Language) -> str:
    """To three figures however small, since 0.62% must not pass for 1%, nor R$ 0.0008 for nothing."""
    decimals = min(max(2 - math.floor(math.log10(abs(value))), 0), 6) if value else 0
    return say.exact(round(value, decimals)).replace("-", "−")


def _with_unit(text: str, unit: str | None, say: Language) -> str:
    if unit and unit.startswith("R$"):
        return f"R${_SPACE}{text}{unit[2:]}"
    if unit in ("anos", "m³/dia", "mca"):
        unit = say(f"understood.unit.{unit.replace('³/', '3_')}")
    return text + (unit if unit in ("%", "°") else _SPACE + unit) if unit else text


def _text(found: Phrase, say: Language) -> str:
    values: Plain = {name: _text(v, say) if isinstance(v, Phrase) else v for name, v in found.values.items()}
    if "field" in values:
        name = say(f"field.{values['field']}")
        values["name"] = name if name[1:2].isupper() or name[1:2].isdigit() else name[0].lower() + name[1:]
    if "low" in values:
        low, high = (figure_text(values[end], say) for end in ("low", "high"))
        both = low if low == high else say("understood.between", low=low, high=high)
        values["figures"] = _with_unit(both, values["unit"], say)
    if (price := values.get("price_brl_kwh")) is not None:
        values["figures"] = say.number(price, 2) if abs(price) >= 0.1 else figure_text(price, say)
    for name in {"steps", "energy_kwh", "volume_m3", "usual_m3_day", "highest_kw"} & values.keys():
        # A power factor taken for energy must show its decimals.
        values[name] = figure_text(values[name], say)
        if name == "energy_kwh":
            kwh = found.values[name]
            values[name] = say.kwh(kwh) if abs(kwh) >= 100 else _with_unit(values[name], "kWh", say)
    return say(f"understood.{found.key}", **values)


def kind_title(found: Understood, say: Language) -> str:
    name = say(f"kind_of.{found.kind}")
    return name[0].upper() + name[1:]


def sentence(found: Understood, say: Language) -> str:
    """Without the kind's name. Semicolons part the phrases, as figures have commas of their own."""
    return "; ".join(_text(each, say) for each in found.phrases) + "."


def chart_title(chart: Chart, say: Language) -> str:
    values = {"name": say(f"field.{chart.field}"), "step": say(f"understood.step.{chart.step}")}
    title = say("understood.chart_mean" if chart.is_mean else "understood.chart_total", **values)
    return f"{title} ({chart.unit})" if chart.unit else title


def step_label(chart: Chart, start: datetime, say: Language) -> str:
    if chart.step in ("year", "hour_of_day"):
        return str(start.year) if chart.step == "year" else f"{start.hour}h"
    return {"hour": say.moment, "day": say.day, "month": say.month}[chart.step](start)


def _figures(found: Phrase) -> Iterator[tuple[str, object]]:
    if field := found.values.get("field"):
        yield field, {name: found.values[name] for name in _RANGE_FIGURES if name in found.values}
        return
    for name, value in found.values.items():
        if isinstance(value, Phrase):
            yield from _figures(value)
        elif name != "year":
            yield name, value.isoformat() if isinstance(value, date) else value


def _plain_chart(chart: Chart, say: Language) -> Plain:
    length = _ISO_LENGTHS.get(chart.step)
    known = [value for value in chart.values if value is not None]
    first, last = (step_label(chart, chart.starts[i], say) for i in (0, -1))
    low, high = (figure_text(value, say) for value in (min(known), max(known)))
    ends = say("understood.between", low=first, high=last) if first != last else first
    sizes = say("understood.between", low=low, high=high) if low != high else low
    return {
        "field": chart.field,
        "step": chart.step,
        "starts": [start.isoformat()[:length] if length else start.hour for start in chart.starts],
        "values": list(chart.values),
        "caption": f"{chart_title(chart, say)}, {ends}: {sizes}",
    }


def plain_understood(found: Understood, say: Language) -> Plain:
    return {
        "kind": found.kind,
        "message": f"{kind_title(found, say)}: {sentence(found, say)}",
        "figures": {name: value for each in found.phrases for name, value in _figures(each)},
        "chart": found.chart and _plain_chart(found.chart, say),
    }
