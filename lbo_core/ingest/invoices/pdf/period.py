"""Decides which days an invoice bills, by the facts that agree on each pair of dates that it prints."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import combinations
from typing import Any, NamedTuple

from lbo_core.ingest.invoices.pdf import date_pairs
from lbo_core.ingest.invoices.pdf.date_pairs import DatePair
from lbo_core.ingest.invoices.pdf.dates import Dating
from lbo_core.ingest.invoices.pdf.doubts import label_place, unique
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.printed import Doubt, Option, Printed
from lbo_core.model.notice import notice
from lbo_core.model.periods import Span

_DAY = timedelta(days=1)
_MOST_SHARED = timedelta(days=14)  # by two periods of which one follows the other
_USUAL_DAYS = range(25, 36)  # of a month's invoice
# What each fact weighs. Those in the first row are the forms in which a pair of dates is printed.
_WEIGHTS = {"labelled": 3, "columns": 2, "stacked": 0, "range": 0}
_WEIGHTS |= {"counted": 3, "named": 1, "whole_month": 1, "on_front": 1}


class _Claim(NamedTuple):
    """One reading of a pair of dates as the days billed, with the facts that agree with it."""

    span: Span
    pair: DatePair
    facts: frozenset[str]
    printed_days: int | None  # the count that goes with them, wherever it is

    @property
    def miscount(self) -> int:
        """By how many days the printed count differs from the dates."""
        return 0 if self.printed_days is None else abs(self.printed_days - _days_in(self.span))

    @property
    def is_sound(self) -> bool:
        """Whether the count of days allows the dates. It may be one off if they make a whole month."""
        return self.miscount == 0 or (self.miscount == 1 and "whole_month" in self.facts)


def _days_in(span: Span) -> int:
    return (span.end - span.start).days + 1


def _is_whole_month(span: Span) -> bool:
    """Whether a period runs from a day of one month to the eve of that day in the next."""
    return span.start.day == (span.end + _DAY).day and _days_in(span) in _USUAL_DAYS


def billed_days(previous: date, current: date, *, group_a: bool) -> Span:
    """The period that an invoice bills: from the day after its previous reading to that of its current one.

    Group A's calendar month may instead be printed as readings at 00:00 on the first days of two months.

    >>> [str(day) for day in billed_days(date(2025, 2, 28), date(2025, 3, 31), group_a=True)]
    ['2025-03-01', '2025-03-31']
    >>> [str(day) for day in billed_days(date(2025, 3, 1), date(2025, 4, 1), group_a=True)]
    ['2025-03-01', '2025-03-31']
    """
    if group_a and previous.day == current.day == 1:
        return Span(previous, current - _DAY)
    return Span(previous + _DAY, current)


def _span_of(pair: DatePair, count: int | None, *, group_a: bool) -> Span:
    """The period that two dates stand for. They are readings, unless they are plainly the days billed."""
    as_days = Span(pair.earlier, pair.later)
    is_calendar_month = pair.earlier.day == 1 and _is_whole_month(as_days)
    are_days_billed = count == _days_in(as_days) and (pair.form == "range" or is_calendar_month)
    if pair.form == "range" and pair.printed_days is None and is_calendar_month:
        are_days_billed = True
    return as_days if are_days_billed else billed_days(pair.earlier, pair.later, group_a=group_a)


def _claim(pair: DatePair, counts: Sequence[int | None], *, is_named: bool, group_a: bool) -> _Claim:
    """Reads a pair of dates as an invoice's period, with whichever of some counts of days fits it best."""
    days_apart = (pair.later - pair.earlier).days
    count = min(filter(None, counts), key=lambda count: abs(count - days_apart), default=None)
    span = _span_of(pair, count, group_a=group_a)
    agreeing = {
        pair.form: True,
        "counted": count == _days_in(span),
        "named": is_named,
        "whole_month": _is_whole_month(span),
    }
    return _Claim(span, pair, frozenset(fact for fact, agrees in agreeing.items() if agrees), count)


def _claims_on(page: Page, dating: Dating, history_days: int | None, *, group_a: bool) -> Iterator[_Claim]:
    """Reads each of a page's pairs of dates as the period, whether or not anything says that it is."""
    pairs = list(date_pairs.adjacent_pairs(page, dating.near))
    counted = (pair for pair in pairs if pair.printed_days == (pair.later - pair.earlier).days)
    if any(pair.form == "columns" and not dating.is_past(pair.later) for pair in counted):
        # The labels take longer to find, and would only say the same.
        yield from (_claim(pair, [pair.printed_days], is_named=False, group_a=group_a) for pair in pairs)
        return
    counts_after = {(pair.earlier, pair.later): pair.printed_days for pair in pairs if pair.printed_days}
    labelled = date_pairs.labelled_pair(page, dating.near)
    pairs += [labelled] if labelled else date_pairs.stacked_pairs(page, dating.near)
    page_count = date_pairs.labelled_count(page) if pairs else None
    for pair in pairs:
        is_named = date_pairs.is_named(pair)
        counts = [counts_after.get((pair.earlier, pair.later))]
        if is_named or pair.form != "range":
            counts.append(page_count)
            # A history may be a month out, so it is no witness against dates that have their own labels.
            may_use_history = not labelled or history_days == (pair.later - pair.earlier).days
            if may_use_history and not any(counts):
                counts.append(history_days)
        yield _claim(pair, counts, is_named=is_named, group_a=group_a)


def _is_of_the_period(claim: _Claim) -> bool:
    """Whether enough says that two dates are an invoice's readings, and not those of a flag or a payment."""
    facts = claim.facts
    is_usual = _days_in(claim.span) in _USUAL_DAYS
    if "labelled" in facts or ("named" in facts and (is_usual or "counted" in facts)):
        return True
    if claim.pair.printed_days != claim.printed_days:  # a count from elsewhere may fit by chance
        return is_usual and {"counted", "whole_month"} <= facts
    return {"counted", "columns"} <= facts or (
        is_usual and claim.printed_days is not None and claim.miscount <= 1
    )


def _without_next_readings(claims: Sequence[_Claim]) -> list[_Claim]:
    """Drops each claim that begins where a sound one ends, since it runs to the next reading."""
    ends = {(claim.pair.page, claim.pair.later_word) for claim in claims if claim.is_sound}
    return [claim for claim in claims if (claim.pair.page, claim.pair.earlier_word) not in ends]


def _without_past_periods(claims: Sequence[_Claim], dating: Dating) -> list[_Claim]:
    """Drops each unlabelled claim from before an invoice's month, as of a debt, if a sound one follows."""
    latest_start = max((claim.span.start for claim in claims if claim.is_sound), default=date.min)

    def is_past(claim: _Claim) -> bool:
        is_followed = claim.span.end - latest_start < _MOST_SHARED
        return is_followed and "labelled" not in claim.facts and dating.is_past(claim.pair.later)

    return [claim for claim in claims if claim.span.start >= latest_start or not is_past(claim)]


def _makes_a_month_with(part: Span, other: Span) -> bool:
    """Whether two short periods run on into one of a usual length, as when a meter is changed."""
    first, second = sorted([part, other], key=lambda span: span.start)
    are_short = _days_in(first) not in _USUAL_DAYS and _days_in(second) not in _USUAL_DAYS
    run_on = first.end + _DAY == second.start
    return are_short and run_on and _days_in(Span(first.start, second.end)) in _USUAL_DAYS


def _winner(claims: Sequence[_Claim], front: Page) -> _Claim | None:
    """The sound claim to an invoice's period that the facts weigh most for, or None if a rival is level.

    Of periods that are level but share no day, as in a table of past readings, the latest is taken.
    """
    facts: dict[Span, set[str]] = {}
    for claim in claims:
        facts.setdefault(claim.span, set()).update(
            claim.facts, ["on_front"] if claim.pair.page is front else []
        )

    def weight(claim: _Claim) -> tuple[int, int]:
        return sum(_WEIGHTS[fact] for fact in facts[claim.span]), -claim.pair.page.number

    sound = [claim for claim in claims if claim.is_sound]
    if not sound:
        return None
    best = max(sound, key=lambda claim: (weight(claim), claim.span.end))
    rivals = [claim for claim in claims if claim.span != best.span and claim.span.end >= best.span.start]
    if "counted" in facts[best.span]:
        rivals = [claim for claim in rivals if claim.is_sound]
    return None if any(weight(rival) >= weight(best) for rival in rivals) else best


def _doubts(claims: Sequence[_Claim], pages: Sequence[Page]) -> tuple[Doubt, ...]:
    """The questions about an invoice's first and last days, with the dates that it prints as the options.

    A date that the count of days contradicts also gets the one that the count would give.
    """
    starts, ends = [], []
    for claim in claims:
        span, pair = claim.span, claim.pair
        starts.append(Option(span.start, pair.page.place_of(pair.earlier_word)))
        ends.append(Option(span.end, pair.page.place_of(pair.later_word)))
        if claim.printed_days and not claim.is_sound:
            starts.append(Option(span.end - (claim.printed_days - 1) * _DAY, None))
            ends.append(Option(span.start + (claim.printed_days - 1) * _DAY, None))
    return (
        Doubt("start", unique(starts), label_place(pages, "previous_reading")),
        Doubt("end", unique(ends), label_place(pages, "current_reading")),
    )


def _unsettled(
    claims: Sequence[_Claim], others: Sequence[_Claim], pages: Sequence[Page], given: Mapping[str, Any]
) -> Printed:
    """An invoice's period where its facts do not settle it: as it is given, or else as a doubt.

    `others` are the pairs of dates that nothing calls the period. What is given must fit a count of days,
    or the two parts of a month together.
    """
    figures = {}
    doubts = []
    for doubt in _doubts(claims or others, pages):
        if claims and len(doubt.options) == 1 and all(claim.is_sound for claim in claims):
            figures[doubt.field] = doubt.options[0].value
        else:
            doubts.append(doubt)
    answered = figures | {doubt.field: given[doubt.field] for doubt in doubts if doubt.field in given}
    counts = [claim.printed_days for claim in claims if claim.printed_days] or [
        *filter(None, map(date_pairs.labelled_count, pages))
    ]
    if len(answered) < 2:
        return Printed(figures, doubts=tuple(doubts))
    days = _days_in(Span(answered["start"], answered["end"]))
    joined_days = [
        _days_in(first.span) + _days_in(second.span)
        for first, second in combinations(claims, 2)
        if _makes_a_month_with(first.span, second.span)
    ]
    if counts and all(abs(count - days) > 1 for count in (*counts, *joined_days)):
        problem = notice("days_disagree", printed=counts[0], days=days)
        return Printed(figures, problems=(problem,), doubts=tuple(doubts))
    return Printed(answered)


def period_of(
    pages: Sequence[Page],
    dating: Dating,
    *,
    group_a: bool,
    history_days: int | None = None,
    given: Mapping[str, Any] | None = None,
) -> Printed:
    """The `start` and the `end` of the period that an invoice bills, or the doubts about them.

    The first of the pages is the one with its items. `history_days` is the count of days that its table of
    past months gives for its own month, which stands in where no other count is printed.
    """
    every_claim: list[_Claim] = []
    for page in pages:
        every_claim += _claims_on(page, dating, history_days, group_a=group_a)
        counted = (claim for claim in every_claim if {"counted", "columns"} <= claim.facts)
        if any(dating.allows(claim.span.end) and not dating.is_past(claim.pair.later) for claim in counted):
            break  # a later page could at best repeat it
    timely = [claim for claim in every_claim if dating.allows(claim.span.end)]
    readings = _without_next_readings(list(filter(_is_of_the_period, timely)))
    claims = _without_past_periods(readings, dating)
    untimely = list(filter(_is_of_the_period, every_claim))  # taken only so that the refusal can name them
    if not (winner := _winner(claims or untimely, pages[0])):
        return _unsettled(claims, timely, pages, given or {})
    if other_parts := [claim for claim in readings if _makes_a_month_with(winner.span, claim.span)]:
        return _unsettled([winner, *other_parts], timely, pages, given or {})
    notices = [notice("days_outvoted", printed=winner.printed_days)] if winner.miscount else []
    if winner.facts - {"named"} == {"range"}:
        notices.append(notice("range_as_readings"))
    if any(not claim.is_sound and claim.span != winner.span for claim in claims):
        notices.append(notice("dates_outvoted"))
    return Printed({"start": winner.span.start, "end": winner.span.end}, notices=tuple(notices))
