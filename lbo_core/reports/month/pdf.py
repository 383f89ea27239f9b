"""This month, on one page."""

from lbo_core.analysis.routine.month import ThisMonth
from lbo_core.analysis.routine.todo import Item
from lbo_core.reports.language import Language
from lbo_core.reports.month import words
from lbo_core.reports.month.charts import paid_and_ahead
from lbo_core.reports.output.pdf import Document

_MOST_ITEMS, _LONGEST_NAME = 8, 40


def _short_name(item: Item, say: Language) -> str:
    name = words.item_name(item, say)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _laid_out(found: ThisMonth, origin: str, say: Language, most_items: int) -> Document:
    page, bill = Document(say("month.title_on", day=found.today), origin, say), found.bill
    page.text(words.month_answer(found, say))
    page.figures(words.month_figures(found, say))
    page.text(" ".join(words.unchecked_note(found, say)), "small")
    page.table(words.items_listing(found.items, say, _short_name).table(slice(most_items)), (1, 2), 0.88)
    if found.items:
        more = len(found.items) - most_items
        page.text(" ".join([say("month.stake_help"), *[say("month.more", count=more)] * (more > 0)]), "small")
    if bill and (changes := words.changes_table(bill, say)):
        page.heading(say("month.why"))
        page.table(changes, scale=0.88)
        page.text(words.changes_note(bill, say), "small")
    if bill and bill.outlook:
        page.heading(say("month.next_year"))
        page.text(f"{words.outlook_sentence(bill, say)} {words.outlook_note(found, say)}", "small")
        page.chart(paid_and_ahead(bill, say), 205)
    return page


def month_pdf(found: ThisMonth, origin: str, say: Language) -> bytes:
    """The month's PDF, with as many of the first items as fit on one page."""
    for most_items in range(_MOST_ITEMS, 0, -1):
        page = _laid_out(found, origin, say, most_items)
        if page.fits_one_page():
            break
    return page.pdf()
