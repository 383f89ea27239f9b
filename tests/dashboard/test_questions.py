"""An invoice with a field in doubt is settled by one answer, which is remembered for its layout."""

from dataclasses import replace

import pytest

from lbo_core.fleet import FleetError
from lbo_core.ingest.invoices.printed import Option
from lbo_core.store.database import database_at
from lbo_core.workspace.access import Actor
from lbo_core.workspace.changes import questions, unread
from tests.helpers.containers import zipped
from tests.helpers.doubtful_invoices import APRIL, MARCH, MAY, doubtful_pages, doubtful_pdf
from tests.helpers.pages import Page
from tests.helpers.pdf_writer import Text, pdf_of

EDITOR = Actor("1@example.org", can_edit=True)


def waiting(fleet):
    return [item["name"] for item in fleet.todo()["items"] if item["kind"] == "unread"]


def send(fleet, *paths):
    with pytest.raises(FleetError, match="One answer is enough") as refused:
        fleet.import_files(paths)
    return str(refused.value)


def type_unit(page, text):
    page.fill("Consumer unit", text)
    page.press("Use the typed value")


def settlement(fleet, unit):
    database = database_at(fleet.path)
    question = questions.question_about(database, EDITOR, unread.waiting(database)[0])
    return questions.settlement_of(database, EDITOR, question, {"consumer_unit": Option(unit, None)})


def answer(fleet, unit):
    return questions.import_settlement(database_at(fleet.path), EDITOR, settlement(fleet, unit))


def units(stored):
    return sorted(unit for (unit,) in stored("invoices", "consumer_unit"))


def test_one_answer_stores_the_waiting_invoices_whole_and_an_undo_forgets_it(fleet, file, stored):
    moved = doubtful_pdf(replace(MAY, unit="500100"), unit_x=190)
    files = {"a.pdf": doubtful_pdf(MARCH), "b.pdf": doubtful_pdf(APRIL), "moved.pdf": moved}
    page = Page("data", "en", fleet, tab="upload")
    page.drop(file(zipped(files), "z.zip"))
    page.press("Answer")
    type_unit(page, MARCH.unit)
    assert (APRIL.unit in page.text, "import —" in page.text, stored("invoices")) == (True, False, [])
    page.press("Save the 2 invoices")
    assert "2 invoices were saved" in page.text
    assert (units(stored), waiting(fleet)) == ([MARCH.unit, APRIL.unit], ["z.zip/moved.pdf"])
    assert len(stored("invoice_items")) == len(MARCH.lines) + len(APRIL.lines)
    assert len(stored("invoice_history")) == 24

    may = file(doubtful_pdf(MAY), "may.pdf")
    [invoices, *_] = fleet.import_files(may, dry_run=True)["files"]
    assert invoices["added"] == 1
    assert any("shown for this layout in import 1" in told["message"] for told in invoices["notices"])
    fleet.undo(1)
    assert (stored("invoices"), len(waiting(fleet))) == ([], 3)
    send(fleet, may)


def test_a_marked_option_can_be_chosen_and_changed(fleet, file, stored):
    send(fleet, file(doubtful_pdf(MARCH), "a.pdf"), file(doubtful_pdf(APRIL), "b.pdf"))
    page = Page("data", "pt", fleet, tab="unread")
    assert page.html.count("data:image/png") >= 4
    page.press(next(label for label in page.buttons if "55001299" in label))
    page.press("Escolher outro")
    page.press(next(label for label in page.buttons if MARCH.unit in label))
    page.press("Gravar as 2 faturas")
    assert units(stored) == [MARCH.unit, APRIL.unit]


def test_a_contract_in_doubt_is_read_from_its_own_place_and_not_from_the_demand_billed(fleet, file, stored):
    def unlabelled(invoice):
        first, *others = invoice.pages()
        kept = [text for text in first if not text.text.startswith("Demanda Contratada")]
        return invoice.pdf([[*kept, Text(432, 420, f"Firmado: {invoice.contracted_kw}")], *others])

    send(fleet, file(unlabelled(replace(MARCH, offpeak_kw=200)), "a.pdf"))
    page = Page("data", "en", fleet, tab="unread")
    page.fill("Contracted demand", "two hundred")
    page.press("Use the typed value")
    assert "number" in page.alerts
    page.fill("Contracted demand", "200")
    page.press("Use the typed value")
    page.press("It is this place")  # the meter's table and the history have it too, by chance
    page.press("Save the invoice")
    fleet.import_files(file(unlabelled(replace(APRIL, contracted_kw=300, offpeak_kw=306)), "b.pdf"))
    assert sorted(stored("invoices", "contracted_kw", "offpeak_kw")) == [(200, 200), (300, 306)]


def test_the_command_names_the_field_and_then_uses_the_answer_in_a_zip(fleet, file, stored):
    refusal = send(fleet, file(doubtful_pdf(MARCH), "a.pdf"))
    assert "Only this is in doubt: " in refusal
    assert "Data → Invoices to complete" in refusal
    answer(fleet, MARCH.unit)
    fleet.import_files(file(zipped({"b.pdf": doubtful_pdf(APRIL)}), "z.zip"))
    assert units(stored) == [MARCH.unit, APRIL.unit]


def test_a_value_that_is_not_printed_holds_for_its_invoice_alone(fleet, file, stored):
    send(fleet, file(doubtful_pdf(MARCH), "a.pdf"), file(doubtful_pdf(APRIL), "b.pdf"))
    page = Page("data", "en", fleet, tab="unread")
    type_unit(page, " ")
    assert (bool(page.alerts), "Save the invoice" in page.buttons) == (True, False)
    type_unit(page, "<b>123")
    assert ("this invoice alone" in page.text, "<b>123" in page.html) == (True, False)
    page.fill("Consumer unit", "124")
    page.redraw()
    assert "Save the invoice" not in page.buttons
    page.press("Use the typed value")
    page.press("Save the invoice")
    assert (units(stored), waiting(fleet)) == (["124"], ["b.pdf"])


def test_of_a_value_printed_twice_the_true_place_can_be_picked(fleet, file, stored):
    def with_number(invoice, number):
        first, *others = doubtful_pages(invoice)
        return invoice.pdf([[*first, Text(190, 142, number, 8)], *others])

    send(fleet, file(with_number(MARCH, MARCH.unit), "a.pdf"), file(with_number(APRIL, "3332221"), "b.pdf"))
    page = Page("data", "en", fleet, tab="unread")
    type_unit(page, MARCH.unit)
    assert ("printed in 2 places" in page.text, "Save the invoice" in page.buttons) == (True, True)
    page.press("It is this place")
    page.press("Save the 2 invoices")
    assert units(stored) == [MARCH.unit, APRIL.unit]


def test_an_invoice_left_out_of_an_answer_then_needs_only_saving(fleet, file, stored):
    send(fleet, file(doubtful_pdf(MARCH), "a.pdf"), file(doubtful_pdf(APRIL), "b.pdf"))
    page = Page("data", "en", fleet, tab="unread")
    type_unit(page, MARCH.unit)
    page.app.checkbox[0].uncheck()
    page.redraw()
    page.press("Save the invoice")
    assert (units(stored), "An earlier answer" in page.text) == ([MARCH.unit], True)
    page.press("Save the invoice")
    assert units(stored) == [MARCH.unit, APRIL.unit]


def test_an_upload_that_is_still_open_is_read_again_after_an_answer(fleet, file):
    page = Page("data", "en", fleet, tab="upload")
    page.drop(file(doubtful_pdf(MARCH), "a.pdf"), file(MAY.pdf(), "sure.pdf"))
    assert ("Not read: 1" in page.text, page.buttons.count("Answer")) == (True, 1)
    page.press("Answer")
    type_unit(page, MARCH.unit)
    page.press("Save the invoice")
    page.press("Go back to them")
    assert "Already stored: 1 · Not read: 0" in page.text


def test_an_answer_imports_none_of_its_files_other_invoices(fleet, file, stored):
    send(fleet, file(pdf_of([*MAY.pages(), *doubtful_pages(MARCH)]), "both.pdf"))
    answer(fleet, MARCH.unit)
    assert units(stored) == [MARCH.unit]


def test_an_invoice_stops_waiting_when_another_file_gives_its_access_key(fleet, file):
    send(fleet, file(doubtful_pdf(MARCH), "a.pdf"))
    fleet.import_files(file(MARCH.pdf(), "sure.pdf"))
    assert waiting(fleet) == []


def test_a_second_editors_answer_is_refused_and_a_viewer_is_asked_nothing(fleet, file):
    send(fleet, file(doubtful_pdf(MARCH), "a.pdf"))
    database = database_at(fleet.path)
    with pytest.raises(FleetError):
        questions.question_about(database, Actor("2@example.org", can_edit=False), *unread.waiting(database))
    late = settlement(fleet, "55001299")
    answer(fleet, MARCH.unit)
    assert [error.code for error in questions.import_settlement(database, EDITOR, late).errors] == [
        "unread_gone"
    ]
    assert len(questions.answers_of(database)) == 1


def test_the_whole_invoice_can_still_be_typed(fleet, file, stored):
    send(fleet, file(doubtful_pdf(MARCH), "a.pdf"))
    page = Page("data", "en", fleet, tab="unread")
    page.tick("Type the whole invoice")
    page.fill("Consumer unit", "9")
    page.press("Save this invoice")
    assert (units(stored), waiting(fleet)) == (["9"], [])
