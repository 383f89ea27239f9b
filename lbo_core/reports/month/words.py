"""This month in sentences and tables, which the page and the PDF share."""

from collections.abc import Callable, Sequence

from lbo_core.analysis.meter.spending.spending_records import Causes
from lbo_core.analysis.routine.bills import Change, FleetBill
from lbo_core.analysis.routine.month import ThisMonth
from lbo_core.analysis.routine.todo import Item
from lbo_core.model.periods import first_day
from lbo_core.reports.language import MISSING, Figure, Language
from lbo_core.reports.output.table import Listing, Table

CAUSES = tuple(name.removesuffix("_brl") for name in Causes._fields)


def signed_brl(value_brl: float, say: Language) -> str:
    return Figure("+" * (round(value_brl) > 0) + say.reais(value_brl), value_brl, "R$")


def _moved(change: Change, key: str, meters: int, say: Language) -> str:
    share = change.change_brl / change.before_brl if change.before_brl else None
    _, cause = max(zip(map(abs, change.causes), CAUSES, strict=True))
    main = say(f"month.cause.{cause}").lower()
    where = say("month.like_for_like", count=change.meters) * (change.meters != meters)
    return say(key if round(change.change_brl) else f"{key}_same", share=share, cause=main, where=where)


def bill_sentence(bill: FleetBill, say: Language) -> str:
    latest = next((each for each in bill.paid if each.month == bill.month), None)
    if latest is None:
        return say("month.no_amounts", month=first_day(bill.month))
    key = "month.bill" if latest.meters == bill.meters else "month.part_of_bill"
    sentence = say(
        key, month=first_day(bill.month), paid_brl=latest.paid_brl, count=latest.meters, total=bill.meters
    )
    moves = ((bill.since_last_month, "month.since_month"), (bill.since_last_year, "month.since_year"))
    return " ".join([sentence, *(_moved(change, key, latest.meters, say) for change, key in moves if change)])


def month_answer(found: ThisMonth, say: Language) -> str:
    count = len(found.items)
    todo = say("month.things" if count > 1 else "month.one_thing" if count else "month.nothing", count=count)
    return f"{todo} {bill_sentence(found.bill, say)}" if found.bill else todo


def unchecked_note(found: ThisMonth, say: Language) -> list[str]:
    return [say("month.unchecked", count=found.unchecked)] * bool(found.unchecked)


def item_name(item: Item, say: Language) -> str:
    return item.name or say("trend.fleet")


def items_listing(
    items: Sequence[Item], say: Language, name: Callable[[Item, Language], str] = item_name
) -> Listing[Item]:
    def row(item: Item) -> list[str]:
        return [
            say(f"month.kind.{item.kind}"),
            name(item, say),
            say.notice(item.notice),
            say.brl(item.at_stake_brl),
        ]

    return Listing([say(f"month.column.{key}") for key in ("kind", "where", "what", "stake")], items, row)


def _changes(bill: FleetBill) -> list[Change]:
    return list(filter(None, (bill.since_last_month, bill.since_last_year)))


def changes_table(bill: FleetBill, say: Language) -> Table | None:
    """From each earlier bill to this month's, in whole reais that add up as printed."""
    if not (changes := _changes(bill)):
        return None
    columns = []
    for change in changes:
        before, after = round(change.before_brl), round(change.before_brl + change.change_brl)
        parts = [round(brl) for brl in change.causes[1:]]
        signed = (signed_brl(brl, say) for brl in (after - before - sum(parts), *parts))
        columns.append([say.reais(before), *signed, say.reais(after), say.number(change.meters)])
    names = [
        say("month.before"),
        *(say(f"month.cause.{cause}") for cause in CAUSES),
        say("month.after", month=first_day(bill.month)),
        say("month.compared"),
    ]
    rows = [list(row) for row in zip(names, *columns, strict=True)]
    told_apart = any(change.causes.volume_brl or change.causes.efficiency_brl for change in changes)
    unused = {"volume": not told_apart, "efficiency": not told_apart}
    unused["energy"] = told_apart and not any(round(change.causes.energy_brl) for change in changes)
    left_out = {say(f"month.cause.{cause}") for cause, is_unused in unused.items() if is_unused}
    rows = [row for row in rows if row[0] not in left_out]
    header = ["", *(say("month.against", month=first_day(change.month)) for change in changes)]
    return Table(header, rows, frozenset({0, len(rows) - 2}))


def changes_note(bill: FleetBill, say: Language) -> str:
    unpriced = max((change.unpriced for change in _changes(bill)), default=0)
    return " ".join([say("month.changes_help"), *[say("month.unpriced", count=unpriced)] * bool(unpriced)])


def outlook_sentence(bill: FleetBill, say: Language) -> str:
    if (outlook := bill.outlook) is None:
        return say("month.no_outlook")
    return say(
        "month.outlook",
        start=first_day(bill.month + 1),
        end=first_day(bill.month + 12),
        **outlook.year._asdict(),
    )


def outlook_note(found: ThisMonth, say: Language) -> str:
    notes = [say("month.outlook_help", rise=found.inflation)]
    if found.bill and (outlook := found.bill.outlook):
        left_out = found.bill.meters - outlook.meters
        notes[:0] = [say("month.silent", count=outlook.silent, cost_brl=outlook.silent_brl)] * bool(
            outlook.silent
        )
        notes += [say("month.outlook_part", count=left_out)] * bool(left_out)
    return " ".join(notes)


def month_figures(found: ThisMonth, say: Language) -> list[tuple[str, str]]:
    def stake(*kinds: str) -> str:
        brl = [item.at_stake_brl for item in found.items if item.kind in kinds]
        if any(brl):
            return say.brl(sum(filter(None, brl)))
        blind = "overcharge" in kinds and found.bill and found.unchecked == found.bill.meters
        return MISSING if brl or blind else say("month.none_found")

    bill = found.bill
    paid = next((each for each in bill.paid if each.month == bill.month), None) if bill else None
    key = "month.paid_in_part" if paid and not paid.is_whole else "month.paid"
    return [
        (say(key, month=first_day(bill.month) if bill else None), say.brl(paid.paid_brl if paid else None)),
        (say("month.avoidable"), stake("overrun", "reactive", "peak")),
        (say("month.to_claim"), stake("overcharge")),
        (say("month.next_year"), say.brl(bill.outlook.year.cost_brl if bill and bill.outlook else None)),
    ]
