"""How an answer about one invoice is found again on the next of its layout, and only there."""

import io
from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations

import pytest
from PIL import Image, ImageChops

from lbo_core.ingest.invoices.answers import Answer, Reply
from lbo_core.ingest.invoices.marks import Mark, close_view, marked
from lbo_core.ingest.invoices.pdf.answering import read_with_answers
from lbo_core.ingest.invoices.pdf.cues import shown_by, value_by
from lbo_core.ingest.invoices.pdf.layouts import fit_between, landmarks_of
from lbo_core.ingest.invoices.pdf.pdfium import pages_of, picture_of
from lbo_core.ingest.invoices.pdf.spots import row_at
from lbo_core.ingest.invoices.printed import Doubt, Option
from lbo_core.store.packing import as_json
from tests.helpers.doubtful_invoices import APRIL, MARCH, MAY, OTHER_NUMBERS, doubtful_pages, doubtful_pdf
from tests.helpers.pdf_writer import Text, pdf_of

LAYOUTS = ("labelled", "pictured", "compact", "coded", "sideways")
TEMPLATE = [
    Text(25 + 90 * at, 30, word)
    for at, word in enumerate(("Nota fiscal", "Vencimento", "Classe", "Leitura", "Tributos", "Total"))
]


def read(content):
    return list(pages_of(content))


def sheet(*texts, scale=1.0):
    scaled = [Text(t.x * scale, t.y * scale, t.text, t.size * scale, t.align) for t in (*TEMPLATE, *texts)]
    return read(pdf_of([scaled]))


def lines(*texts, x=100, y=100):
    return [Text(x, y + 9 * at, text) for at, text in enumerate(texts)]


def table(*rows, y=100, x=300):
    return lines(*(label for label, _ in rows), y=y) + lines(*(value for _, value in rows), x=x, y=y)


def item(description, quantity):
    return [
        Text(x, 100, text) for x, text in ((25, description), (150, "DEZ/24"), (190, "kW"), (215, quantity))
    ]


def carried(field, value, first, second, near=None):
    """What the second page has where the first has a typed value."""
    cues = shown_by(first, Doubt(field), Option(value, None)).cues
    assert cues
    return value_by(Answer(field, None, cues), second, Doubt(field), near)


def landmarks(invoice):
    return landmarks_of(read(invoice.pdf())[0])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_is_the_same_for_another_month_unit_and_customer(layout):
    assert fit_between(landmarks(replace(MARCH, layout=layout)), landmarks(replace(APRIL, layout=layout)))


def test_layouts_differ_even_with_the_same_figures():
    marks = {layout: landmarks(replace(MARCH, layout=layout)) for layout in LAYOUTS}
    assert [pair for pair in combinations(LAYOUTS, 2) if fit_between(*map(marks.get, pair))] == []


def test_a_labelled_value_is_followed_when_its_row_moves():
    first = sheet(*lines("Ponto A: 1110001", "Ponto B: 2220002"))
    second = sheet(*lines("Fundos", "Ponto A: 3330003", "Ponto B: 44400044"))
    assert carried("consumer_unit", "2220002", first, second) == "44400044"


def test_a_value_is_followed_under_its_label_and_when_it_touches_it():
    first = sheet(*lines("Código", "1110001"), Text(300, 200, "Ref:2220002"))
    second = sheet(*lines("Código", "3330003", y=130), Text(300, 230, "Ref:4440004"))
    assert carried("consumer_unit", "1110001", first, second) == "3330003"
    assert carried("consumer_unit", "2220002", first, second) == "4440004"


def test_an_unlabelled_value_is_found_by_its_place_whatever_name_is_beside_it():
    first = sheet(Text(25, 100, "FULANO DE TAL"), *lines("1110001", "2220002"))
    second = sheet(Text(25, 100, "BELTRANO"), *lines("3330003", "4440004"))
    assert carried("consumer_unit", "1110001", first, second) == "3330003"
    assert carried("consumer_unit", "2220002", first, second) == "4440004"


def test_a_page_that_was_printed_smaller_keeps_its_layout():
    first, second = sheet(*lines("1110001", "2220002")), sheet(*lines("3330003", "4440004"), scale=0.9)
    assert carried("consumer_unit", "2220002", first, second) == "4440004"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lines("Demanda contratada: 200"), lines("Demanda registrada: 148")),
        (table(("Demanda contratada", "200")), table(("Demanda registrada", "148"))),
        (lines("150", "200"), lines("160", "210", y=109)),
        (lines("200") + lines("200", x=300), lines("148") + lines("210", x=300)),
        (lines("Demanda contratada: 200"), []),
        (lines("200,00"), lines("1.480,00", x=112)),
        (item("Demanda 49,9 desc", "200"), item("Demanda ponta 49,9 desc", "148")),
        (lines("Ponto: 200") + lines("200", x=300), lines("148", x=300)),
    ],
    ids=[
        "another label",
        "another label far off",
        "a stack has moved",
        "a coincidence ends",
        "gone",
        "the next column has moved near",
        "another row with the same month and unit",
        "only the chance place is left",
    ],
)
def test_no_value_is_taken_where_another_may_have_its_place(first, second):
    assert carried("contracted_kw", 200, sheet(*first), sheet(*second)) is None


def test_an_answer_does_not_carry_to_another_layout():
    other = [text._replace(x=590 - text.x, align="right") for text in TEMPLATE]
    second = read(pdf_of([other + lines("Ponto: 2220002")]))
    assert carried("consumer_unit", "1110001", sheet(*lines("Ponto: 1110001")), second) is None


def test_a_billed_day_follows_from_the_printed_reading_even_without_its_year():
    first, second = sheet(*lines("De 28/11 a 29/12")), sheet(*lines("De 31/12 a 30/01"))
    assert carried("start", date(2024, 11, 29), first, second, date(2025, 2, 3)) == date(2025, 1, 1)
    assert carried("end", date(2024, 12, 29), first, second, date(2025, 2, 3)) == date(2025, 1, 30)


def test_a_choice_is_read_again_and_not_repeated():
    first, second = sheet(*lines("Tarifa: A4 VERDE")), sheet(*lines("Tarifa: A3a AZUL"))
    assert carried("subgroup", "A4", first, second) == "A3a"
    assert carried("modality", "green", first, second) == "blue"


def test_an_option_that_only_the_reader_can_work_out_is_taken_from_its_options():
    def doubt_of(pages, *values):
        [page] = pages
        places = [page.place_of(row.words[-1]) for row in page.rows[1:]]
        return Doubt("offpeak_kw", tuple(map(Option, values, places)))

    first, second = (sheet(*lines(f"Medida: {a}", f"Lida: {b}")) for a, b in ((10, 20), (30, 40)))
    doubt = doubt_of(first, 5.0, 10.0)
    cues = shown_by(first, doubt, doubt.options[1]).cues
    assert value_by(Answer("offpeak_kw", None, cues), second, doubt_of(second, 15.0, 20.0), None) == 20


def test_a_typed_id_takes_its_printed_spelling_and_an_unprinted_one_has_no_cue():
    pages = sheet(*lines("Ponto: 00.123.456-7"))
    assert shown_by(pages, Doubt("consumer_unit"), Option("1234567", None)).value == "00.123.456-7"
    assert shown_by(pages, Doubt("consumer_unit"), Option("7654321", None)) == ("7654321", ())


def test_a_contract_is_not_learned_from_the_item_that_happens_to_bill_it():
    invoice = replace(MARCH, offpeak_kw=200)
    pages = read(invoice.pdf())
    items = recalled(invoice.pdf(), ()).items

    def rows_with_cues(known_items):
        cues = shown_by(pages, Doubt("contracted_kw"), Option(200.0, None), known_items).cues
        return " ".join(row_at(pages[cue.setting.place.page], cue.setting.place).plain for cue in cues)

    assert "demanda ativa" in rows_with_cues(())
    assert "demanda ativa" not in rows_with_cues(items)
    assert "demanda contratada" in rows_with_cues(items)


def replied(content, index=0, **values):
    options = {name: Option(value, None) for name, value in values.items()}
    return read_with_answers(read(content), (), Reply(index, options))


def recalled(content, answers):
    [invoice] = read_with_answers(read(content), answers, None).document.invoices
    return invoice


def codes(notices):
    return [told.code for told in notices]


@pytest.fixture(scope="module")
def answers():
    return replied(doubtful_pdf(MARCH), consumer_unit=MARCH.unit).answers


def test_the_next_invoice_gets_its_own_value_and_says_so(answers):
    assert "invoice_in_doubt" in codes(recalled(doubtful_pdf(APRIL), ()).problems)
    april = recalled(doubtful_pdf(APRIL), answers)
    assert (april.problems, april.figures["consumer_unit"]) == ((), APRIL.unit)
    assert "answer_recalled" in codes(april.notices)


def test_what_is_remembered_has_no_value_and_nothing_of_the_customer(answers):
    stored = as_json(*answers).decode().lower()
    details = (MARCH.unit, *OTHER_NUMBERS, MARCH.tax_number, "saneamento", "inventado", "adutoras")
    assert [detail for detail in details if detail in stored] == []


def test_an_answer_is_used_only_in_doubt_and_only_for_its_distributor(answers):
    pages = APRIL.pages()
    pages[0].append(Text(110, 142, "9990001", 8))
    sure = recalled(APRIL.pdf(pages), answers)
    assert (sure.figures["consumer_unit"], "answer_recalled" in codes(sure.notices)) == (APRIL.unit, False)
    assert recalled(doubtful_pdf(replace(APRIL, distributor="COPEL-DIS")), answers).doubts


def test_an_answered_invoice_is_still_proved(answers):
    pages = [[t._replace(text=t.text.replace("87,35", "97,35")) for t in p] for p in doubtful_pages(APRIL)]
    assert "items_do_not_add_up" in codes(recalled(APRIL.pdf(pages), answers).problems)


def undated(invoice, late_days=0, printed_start=None):
    """Its readings are far apart, under words that the reader does not know."""
    first, *others = invoice.pages()
    kept = [text for text in first if text.role != "date" and "Leitura" not in text.text]
    previous, current = (
        day + timedelta(late_days) for day in ((printed_start or invoice.start) - timedelta(1), invoice.end)
    )
    dates = [Text(25, 420, f"Abertura: {previous:%d/%m/%Y}"), Text(25, 450, f"Fecho: {current:%d/%m/%Y}")]
    return invoice.pdf([kept + dates, *others])


@pytest.mark.parametrize("late_days", [0, 1], ids=["read on the last day", "read on the first"])
def test_typed_readings_give_the_next_invoice_its_own_billed_days(late_days):
    late = timedelta(late_days)
    document, answers = replied(undated(MARCH, late_days), start=MARCH.start + late, end=MARCH.end + late)
    for invoice, printed in (
        (MARCH, *document.invoices),
        (APRIL, recalled(undated(APRIL, late_days), answers)),
    ):
        assert printed.problems == ()
        assert (printed.figures["start"], printed.figures["end"]) == (invoice.start, invoice.end)


def test_the_count_of_days_refuses_a_wrong_reply_and_a_remembered_place_that_has_gone_wrong():
    [wrong] = replied(undated(MARCH), start=date(2025, 3, 11), end=MARCH.end).document.invoices
    assert codes(wrong.problems) == ["answer_refused", "days_disagree"]
    answers = replied(undated(MARCH), start=MARCH.start, end=MARCH.end).answers
    misprinted = undated(APRIL, printed_start=date(2025, 4, 11))
    april = recalled(misprinted, answers)
    assert ("answer_outdated" in codes(april.problems), len(april.doubts)) == (True, 2)


def test_a_reply_settles_the_other_invoices_of_its_file_with_their_own_values():
    invoices = (MARCH, APRIL, MAY)
    content = pdf_of([page for invoice in invoices for page in doubtful_pages(invoice)])
    document, _ = replied(content, 1, consumer_unit=APRIL.unit)
    read_units = [(invoice.figures["consumer_unit"], invoice.problems) for invoice in document.invoices]
    assert read_units == [(invoice.unit, ()) for invoice in invoices]


@pytest.mark.parametrize("sideways", [False, True])
@pytest.mark.parametrize("edit", [(b"", b""), (b"/Rotate 90", b"/Rotate 00"), (b"[0 0 ", b"[9 7 ")])
def test_a_mark_is_drawn_around_its_value_however_the_page_is_turned_or_cut(sideways, edit):
    content = pdf_of([[Text(400, 100, "1110001", 10)]], sideways=sideways).replace(*edit)
    [page] = read(content)
    mark = Mark(page.place_of(page.rows[0].words[0]))
    png = picture_of(content, 0, as_read=True)
    plain, with_mark = (Image.open(io.BytesIO(one)).convert("RGB") for one in (png, marked(png, [mark])))
    ink = ImageChops.invert(plain).getbbox()
    assert ImageChops.difference(plain, with_mark).getbbox() == pytest.approx(ink, abs=12)
    assert Image.open(io.BytesIO(close_view(png, mark))).convert("L").getextrema()[0] < 60
