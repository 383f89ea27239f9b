"""Decides which of the numbers that an invoice prints is that of its consumer unit."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from lbo_core.ingest.invoices.pdf.doubts import label_place, unique
from lbo_core.ingest.invoices.pdf.page import Hit, Page, Word
from lbo_core.ingest.invoices.printed import Doubt, Option, Printed
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.notice import notice

UNIT_LABELS = ("unit", "installation", "short_unit")  # the surest first

_LETTERED = r"[a-z]{3}\d{7}"  # as some number their high-voltage units
_UNIT = re.compile(
    rf"""
    (?: no? \.? [ ]? )?
    (?P<number>
        \d [\d./-]{{3,18}} \d           # 1234567, 12/34567-8
      | \d{{1,3}} (?: [ ] \d{{3}} ){{2,4}}  # 1 234 567
      | \d{{4}} (?! [ ] \d )
      | {_LETTERED}
    )
    (?! [\d,a-z./-] )
    """,
    re.VERBOSE,
)
_NOT_A_UNIT = re.compile(
    r"""
      \d\d? [/.] \d\d [/.] \d{2,4}  # a date
    | \d\d? / \d{4}                 # a month
    | (?:19|20) \d\d                # a year
    | \d\d / \d\d                   # a day
    | 0800 \d{6,7}                  # a free telephone line
    | \d{5} - \d{3}                 # a postcode
    | [\d.]{10} / \d{4} - \d\d      # a CNPJ
    """,
    re.VERBOSE,
)
_UNIT_BY_SHAPE = re.compile(
    r"""
      \d{1,3} (?:\.\d{3}){2,4} - \d\d  # the national number of 2026
    | \d{1,2} / \d{2,9} - \d           # a number after its company's code
    """,
    re.VERBOSE,
)
_BARE_NUMBER = re.compile(rf"\d{{5,13}}|{_LETTERED}")
_ODD_NUMBER = re.compile(r"\d{4}|\d{14,15}|\d{4,12}-\d")  # a unit's more seldom than something else's
_ANY_NUMBER = re.compile(rf"\d[\d./-]{{3,18}}\d|{_LETTERED}")
_DIGIT = re.compile(r"\d")
# A longer cell is a sentence, in which a label counts only if it is near the start.
_LONGEST_LABEL = 45
_LATEST_LABEL_OFFSET = 14
_SHORTEST_DIGITS = 4
_STACK_REACH = 7  # from the unit's number to the customer's, in heights of the letters
# How far from a number its label may be, in heights of the letters.
_LABEL_BESIDE = 6
_LABEL_OVER = 2.5
_METER_LABEL_OVER = 4  # it heads a table, whose heading may take two rows


def _is_cpf(text: str) -> bool:
    """Whether a text is a person's tax number: eleven digits, of which the last two check the others.

    >>> _is_cpf("123.456.789-09"), _is_cpf("123.456.789-10")
    (True, False)
    """
    digits = [int(digit) for digit in text if digit.isdigit()]

    def check_digit(count: int) -> int:
        weighted = sum(digit * (count + 1 - place) for place, digit in enumerate(digits[:count]))
        return weighted * 10 % 11 % 10

    return len(digits) == 11 and digits[9:] == [check_digit(9), check_digit(10)]


def _texts_for_unit(page: Page, hit: Hit) -> list[str]:
    """The texts by an invoice's label that may be the consumer unit's number, the likeliest first."""
    after, *under = islice(page.values_of(hit), 3)
    label_ends_its_cell = hit.row.plain[hit.end : hit.end + 1] == "\t"
    if label_ends_its_cell:
        return [*under[:1], after, *under[1:]]
    return [after, *under] if len(hit.cell.plain) <= _LONGEST_LABEL else [after]


def labelled_units(page: Page, label_name: str) -> Iterator[tuple[int, str]]:
    """Yields each consumer unit number printed under or beside a given label on an invoice's page.

    Each comes as a pair: the index of the label's row, and the number.
    """
    for hit in page.find(label(label_name)):
        cell = hit.cell.plain
        first_word, *_ = hit.match[0].split()
        in_a_sentence = len(cell) > _LONGEST_LABEL and cell.find(first_word) > _LATEST_LABEL_OFFSET
        if in_a_sentence or label("another_unit").search(cell):
            continue
        for text in _texts_for_unit(page, hit):
            match = _UNIT.match(text)
            if match and not _NOT_A_UNIT.fullmatch(match["number"]):
                yield hit.row_index, match["number"].upper().replace(" ", "")
                break


def _is_of_something_else(page: Page, row_index: int, cell: Word) -> bool:
    """Whether a nearby label shows that a number on a PDF invoice is not the consumer unit's number.

    The label is beside or over the number, and may say that it is a meter's, for example.
    """
    beside = [
        other
        for other in page.rows[row_index].cells
        if 0 < cell.left - other.right < _LABEL_BESIDE * cell.height
    ]
    over = [other for row in page.rows_above(row_index, 3) for other in row.cells if other.overlap(cell) > 0]
    just_over = [other for other in over if cell.y - other.y < _LABEL_OVER * cell.height]
    labels = (other.plain for other in (*beside, *just_over) if not _DIGIT.search(other.plain))
    if any(map(label("not_a_unit").search, labels)):
        return True
    nearest = (other for other in over[-1:] if cell.y - other.y < _METER_LABEL_OVER * cell.height)
    return any(label("meter").fullmatch(other.plain) for other in nearest)


def _unit_by_shape(page: Page, heading_rows: int) -> str | None:
    """The first number in an invoice's heading that is punctuated as only a consumer unit's is.

    One in a sentence about numbers is passed over, since the unit may have had it, or be about to.
    """
    for row in page.rows[:heading_rows]:
        word_before = ""
        for word in row.words:
            if _UNIT_BY_SHAPE.fullmatch(word.plain) and not (_is_cpf(word.plain) or "cpf" in word_before):
                cell = next(cell.plain for cell in row.cells if word.plain in cell.plain)
                if len(cell) <= _LONGEST_LABEL or not label("renumbering").search(cell):
                    return word.plain
            word_before = word.plain
    return None


def _is_in_line(cell: Word, other: Word) -> bool:
    """Whether two cells are of one size, and one over the other as in neighbouring boxes of a heading."""
    is_same_size = abs(cell.height - other.height) < other.height / 10
    return is_same_size and cell.overlap(other) > 0 and abs(cell.y - other.y) < _STACK_REACH * other.height


def _bare_numbers(page: Page, heading_rows: int) -> tuple[list[Word], set[str]]:
    """The cells of an invoice's heading that are only a long number and that no label claims.

    With them come the numbers that a label does claim, such as a meter's.
    """
    unclaimed, claimed = [], set()
    for row_index, row in enumerate(page.rows[:heading_rows]):
        for cell in row.cells:
            is_number = _BARE_NUMBER.fullmatch(cell.plain) or _ODD_NUMBER.fullmatch(cell.plain)
            if not is_number or _NOT_A_UNIT.fullmatch(cell.plain):
                continue
            if _is_of_something_else(page, row_index, cell):
                claimed.add(cell.plain)
            else:
                unclaimed.append(cell)
    usual = [cell for cell in unclaimed if _BARE_NUMBER.fullmatch(cell.plain)]
    if len(usual) == 1:  # it may be the customer's, under a unit's number of an odd form
        return [cell for cell in unclaimed if _is_in_line(cell, usual[0])], claimed
    if usual or label("account").search(page.plain):
        return usual, claimed
    return [cell for cell in unclaimed if len(cell.plain) > _SHORTEST_DIGITS], claimed


def _unit_by_position(page: Page, bare: Sequence[Word]) -> str | None:
    """The consumer unit's number, where a heading has only one bare number, or two with one over the other.

    The standard layout puts the unit's number over the customer's, though some distributors put it under.
    """
    if len({cell.plain for cell in bare}) == 1:
        return bare[0].plain.upper()
    if len(bare) != 2:
        return None
    upper, lower = bare
    if upper.overlap(lower) <= 0:
        return None
    return (lower if label("unit_under_customer").search(page.plain) else upper).plain.upper()


def _labelled(pages: Sequence[Page], label_names: Sequence[str]) -> Iterator[str]:
    """The numbers that some pages print under any of some labels, the first page's first."""
    return (number for page in pages for name in label_names for _, number in labelled_units(page, name))


def unit_of(pages: Sequence[Page], heading_rows: int, given: str | None = None) -> Printed:
    """The `consumer_unit` of an invoice, or the doubt about it. The first of the pages has its heading.

    A label decides: one on that page, or one on another page for a number that both print. Where the labels
    are a picture, the number is the one that is given, or else is known by its shape or its position. An
    account's number is the last resort, since it changes with the customer and may cover several units.
    """
    front, *others = pages
    number = next(_labelled([front], UNIT_LABELS), None)
    elsewhere = [] if number else list(_labelled(others, UNIT_LABELS))
    repeated = (other for other in elsewhere if re.search(rf"\s{re.escape(other.lower())}\s", front.plain))
    if number := number or next(repeated, None) or given:
        return Printed({"consumer_unit": number})

    number = _unit_by_shape(front, heading_rows)
    bare, claimed = ([], set()) if number else _bare_numbers(front, heading_rows)
    if not (number := number or _unit_by_position(front, bare)):
        bare = [cell for cell in bare if cell.plain not in claimed]
        if len(set(elsewhere)) == 1:
            return Printed({"consumer_unit": elsewhere[0]})
        number = _unit_by_position(front, bare)
    if number:
        return Printed({"consumer_unit": number}, notices=(notice("unit_unlabelled", unit=number),))

    options = [Option(cell.plain.upper(), front.place_of(cell)) for cell in bare]
    if account := next(_labelled([front], ["account"]), None):
        return Printed({"consumer_unit": account}, notices=(notice("unit_is_account", unit=account),))
    options += [Option(other, None) for other in elsewhere]
    return Printed(doubts=(Doubt("consumer_unit", unique(options), label_place(pages, *UNIT_LABELS)),))


def other_numbers(front: Page, heading_rows: int) -> tuple[str, ...]:
    """The numbers in an invoice's heading under which its unit may have been filed, such as the account's.

    Those in a sentence or said to be of another unit, such as one that sends it credits, are left out.
    """
    numbers = []
    for row in front.rows[:heading_rows]:
        for cell in row.plain.split("\t"):
            if len(cell) <= _LONGEST_LABEL and cell[-1:].isdigit():
                number = cell.rpartition(" ")[-1]
                is_number = _ANY_NUMBER.fullmatch(number) and not _NOT_A_UNIT.fullmatch(number)
                if is_number and not label("another_unit").search(cell):
                    numbers.append(number.upper())
    return tuple(dict.fromkeys(numbers))
