"""The month's list, bill and forecast, as a PDF of one page."""

from lbo_core.analysis.routine.month import ThisMonth
from lbo_core.analysis.routine.todo import Item
from lbo_core.reports.language import Language
from lbo_core.reports.month import words
from lbo_core.reports.month.charts import paid_and_ahead
from lbo_core.reports.output.pdf import Document

_MOST_ITEMS = 8
_LONGEST_NAME = 40  # letters
_TABLE_SCALE = 0.88


def _short_name(item: Item, say: Language) -> str:
    name = words.item_name(item, say)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _laid_out(month: ThisMonth, origin: str, say: Language, most_items: int) -> Document:
    """Lays out the monthly report as a document for PDF, with at most `most_items` of its to-do items."""
    bill = month.bill
    page = Document(say("month.title_on", day=month.today), origin, say)
    page.text(words.month_answer(month, say))
    page.figures(words.month_figures(month, say))
    page.text(" ".join(words.unchecked_note(month, say)), "small")
    items = words.items_listing(month.items, say, _short_name).table(slice(most_items))
    page.table(items, wide=["where", "what"], scale=_TABLE_SCALE)
    if month.items:
        note = say("month.stake_help")
        if len(month.items) > most_items:
            note += f" {say('month.more', count=len(month.items) - most_items)}"
        page.text(note, "small")
    if bill and (changes := words.changes_table(bill, say)):
        page.heading(say("month.why"))
        page.table(changes, scale=_TABLE_SCALE)
        page.text(words.changes_note(bill, say), "small")
    if bill and bill.outlook:
        page.heading(say("month.next_year"))
        page.text(f"{words.outlook_sentence(bill, say)} {words.outlook_note(month, say)}", "small")
        page.chart(paid_and_ahead(bill, say), 205)
    return page


def month_pdf(month: ThisMonth, origin: str, say: Language) -> bytes:
    """The month's PDF, with as many of the first items as fit on one page."""
    for most_items in range(_MOST_ITEMS, 0, -1):
        page = _laid_out(month, origin, say, most_items)
        if page.fits_one_page():
            break
    return page.pdf()
