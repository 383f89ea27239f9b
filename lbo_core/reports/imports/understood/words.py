"""What was understood of an import, as a sentence and as plain data."""

import math
from collections.abc import Iterator
from datetime import date, datetime

from lbo_core.reports.imports.understood.account import Chart, Phrase, Step, Understood
from lbo_core.reports.language import NO_BREAK_SPACE, Language, lower_first
from lbo_core.reports.output.notice_json import Plain

_TO_THREE_FIGURES = ("steps", "volume_m3", "usual_m3_day", "highest_kw")
_TRANSLATED_UNITS = {"anos": "anos", "m³/dia": "m3_dia", "mca": "mca"}  # each one's key in the messages
_RANGE_FIGURES = ("low", "high", "step_s", "on_share")
_ISO_LENGTHS: dict[Step, int] = {"hour": 16, "day": 10, "month": 7, "year": 4}


def figure_text(value: float, say: Language) -> str:
    """A number to three figures however small: 0.62% must not pass for 1%, nor R$ 0.0008 for nothing."""
    decimals = min(max(2 - math.floor(math.log10(abs(value))), 0), 6) if value else 0
    return say.exact(round(value, decimals)).replace("-", "−")


def _with_unit(text: str, unit: str | None, say: Language) -> str:
    """A figure's text with its unit, as the reader writes it: "R$" goes before, and "%" takes no space."""
    if not unit:
        return text
    if unit.startswith("R$"):
        return f"R${NO_BREAK_SPACE}{text}{unit.removeprefix('R$')}"
    if unit in _TRANSLATED_UNITS:
        unit = say(f"understood.unit.{_TRANSLATED_UNITS[unit]}")
    return text + unit if unit in ("%", "°") else text + NO_BREAK_SPACE + unit


def _between(low: str, high: str, say: Language) -> str:
    return low if low == high else say("understood.between", low=low, high=high)


def _field_in_sentence(field: str, say: Language) -> str:
    """A field's label within a sentence: in lower case, unless it is an abbreviation such as ICMS or K1."""
    label = say(f"field.{field}")
    second_letter = label[1:2]
    return label if second_letter.isupper() or second_letter.isdigit() else lower_first(label)


def _energy_text(energy_kwh: float, say: Language) -> str:
    """An energy in words. A small one shows its decimals, which betray a power factor taken for energy."""
    if abs(energy_kwh) >= 100:
        return say.kwh(energy_kwh)
    return _with_unit(figure_text(energy_kwh, say), "kWh", say)


def _text(phrase: Phrase, say: Language) -> str:
    """A phrase in words, with the phrases inside it, and with its figures written out."""
    values: Plain = {
        name: _text(value, say) if isinstance(value, Phrase) else value
        for name, value in phrase.values.items()
    }
    if "field" in values:
        values["name"] = _field_in_sentence(values["field"], say)
    if "low" in values:
        span = _between(figure_text(values["low"], say), figure_text(values["high"], say), say)
        values["figures"] = _with_unit(span, values["unit"], say)
    if (price := values.get("price_brl_kwh")) is not None:
        values["figures"] = say.number(price, 2) if abs(price) >= 0.1 else figure_text(price, say)
    if "energy_kwh" in values:
        values["energy_kwh"] = _energy_text(values["energy_kwh"], say)
    for name in _TO_THREE_FIGURES:
        if name in values:
            values[name] = figure_text(values[name], say)
    return say(f"understood.{phrase.key}", **values)


def kind_title(understood: Understood, say: Language) -> str:
    """The title of an import's summary, which is the name of the kind of record that it covers."""
    return say.kind(understood.kind)


def sentence(understood: Understood, say: Language) -> str:
    """A sentence that summarises the imported records of one kind, without naming the kind.

    Semicolons part the phrases, as figures have commas of their own.
    """
    return "; ".join(_text(phrase, say) for phrase in understood.phrases) + "."


def chart_title(chart: Chart, say: Language) -> str:
    """The title of the chart that summarises imported data: its quantity, time interval and unit."""
    values = {"name": say(f"field.{chart.field}"), "step": say(f"understood.step.{chart.step}")}
    title = say("understood.chart_mean" if chart.is_mean else "understood.chart_total", **values)
    return f"{title} ({chart.unit})" if chart.unit else title


def step_label(chart: Chart, start: datetime, say: Language) -> str:
    """The label of one bar in the chart that summarises imported data, such as its month or its hour."""
    if chart.step == "year":
        return str(start.year)
    if chart.step == "hour_of_day":
        return f"{start.hour}h"
    return {"hour": say.moment, "day": say.day, "month": say.month}[chart.step](start)


def _figures(phrase: Phrase) -> Iterator[tuple[str, object]]:
    """Yields the name and value of each figure in a phrase of an import's summary, for JSON.

    The figures of the phrases nested in it are included.
    """
    if field := phrase.values.get("field"):
        yield field, {name: phrase.values[name] for name in _RANGE_FIGURES if name in phrase.values}
        return
    for name, value in phrase.values.items():
        if isinstance(value, Phrase):
            yield from _figures(value)
        elif name != "year":
            yield name, value.isoformat() if isinstance(value, date) else value


def _plain_chart(chart: Chart, say: Language) -> Plain:
    """The chart that summarises imported data, as plain data, with a caption of its dates and range."""
    length = _ISO_LENGTHS.get(chart.step)
    known = [value for value in chart.values if value is not None]
    ends = _between(step_label(chart, chart.starts[0], say), step_label(chart, chart.starts[-1], say), say)
    sizes = _between(figure_text(min(known), say), figure_text(max(known), say), say)
    return {
        "field": chart.field,
        "step": chart.step,
        "starts": [start.isoformat()[:length] if length else start.hour for start in chart.starts],
        "values": list(chart.values),
        "caption": f"{chart_title(chart, say)}, {ends}: {sizes}",
    }


def plain_understood(understood: Understood, say: Language) -> Plain:
    """The summary of one kind of imported record as plain data: its sentence, its figures and its chart."""
    return {
        "kind": understood.kind,
        "message": f"{kind_title(understood, say)}: {sentence(understood, say)}",
        "figures": {name: value for phrase in understood.phrases for name, value in _figures(phrase)},
        "chart": understood.chart and _plain_chart(understood.chart, say),
    }
