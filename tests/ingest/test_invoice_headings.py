"""Whose invoice a PDF is and for which days, however its heading is printed and whatever else it says."""

from datetime import date, timedelta

import pytest

from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.ingest.invoices.pdf.pdfium import pages_of
from lbo_core.ingest.invoices.pdf.reader import read_pages
from lbo_core.ingest.invoices.suppliers import is_suppliers_invoice
from lbo_core.model.notice import notice
from lbo_core.reports.language import Language
from tests.helpers.invoice_headings import HEADINGS, LOW_VOLTAGE, key, typed_pdf

UNLABELLED = HEADINGS["labels that are a picture"]
GREEN = HEADINGS["the later reading first, over New Year"]
KEY = key(41, 2407, "04368898000106")


def read(typed, **given):
    return read_pages(pages_of(typed_pdf(typed)), lambda _: given).invoices


def assert_is_read(typed, heading):
    [invoice] = read(typed)
    figures = invoice.figures
    assert invoice.problems == ()
    assert plain_id("consumer_unit", figures["consumer_unit"]) == heading.unit
    assert (figures["start"], figures["end"]) == (heading.start + timedelta(days=1), heading.end)
    assert heading.distributor in figures["distributor"].lower()
    assert figures.get("subgroup") == heading.subgroup
    assert figures["modality"] == (heading.modality or "conventional")


@pytest.mark.parametrize("name", HEADINGS)
def test_a_heading_is_read(name):
    assert_is_read(HEADINGS[name].typed, HEADINGS[name])


@pytest.mark.parametrize(
    ("heading", "remark"),
    [
        (UNLABELLED, "Conheça a tarifa branca para o grupo B1"),
        (GREEN, "Você pode pedir a modalidade azul"),
        (UNLABELLED, "A partir de 01/03/2026 o seu número será 7.654.321.012-99"),
        (UNLABELLED, "Ouvidoria     08001234567"),
        (GREEN._replace(typed=GREEN.typed.replace("02/01/2025 ", "03/01/2025 ").replace(" 31\n", " 32\n"),
                        end=date(2025, 1, 3)), "30/09/2024    31/10/2024    31    1.234,56"),
        (HEADINGS["months by name"], "Troca: leitura anterior 18/12/2018 leitura atual 05/01/2019"),
    ],
)  # fmt: skip
def test_a_remark_over_the_heading_changes_nothing(heading, remark):
    assert_is_read(f"\n{remark}\n\n\n\n{heading.typed}", heading)


@pytest.mark.parametrize("number", ["4321", "7654321-0", "987654321012345"])
def test_a_units_number_of_an_odd_form_is_not_passed_over_for_the_customers(number):
    typed = UNLABELLED.typed.replace("87654321", number).replace(
        "80000-000" + 29 * " ", "80000-000" + 21 * " " + "55443322"
    )
    [invoice] = read(typed)
    assert invoice.figures["consumer_unit"] == number


def test_a_month_in_two_meters_parts_is_asked_about():
    typed = """
Nº da instalação: 3004050607     Referente a: ABR/2021     Total a pagar: R$ 1.000,00      Subgrupo B3
Medidor         Leitura anterior     Leitura atual     Dias      kWh
ABC123456       08/03/2021           20/03/2021        12        500
ABD654321       20/03/2021           07/04/2021        18        700
<B>"""
    [asked] = read(typed)
    assert [doubt.field for doubt in asked.doubts] == ["start", "end"]
    [answered] = read(typed, start=date(2021, 3, 9), end=date(2021, 4, 7))
    assert (answered.problems, answered.figures["start"]) == ((), date(2021, 3, 9))


def test_two_months_are_told_apart_where_the_dates_come_after_the_items():
    months = [
        f"""
Instalação: 3004050607     Data de emissão: 10/0{month}/2021     0{month}/2021     Total a pagar: R$ 1.000,00
<B>
--------
Leitura anterior: 08/0{month - 1}/2021     Leitura atual: 08/0{month}/2021
"""
        for month in (4, 5)
    ]
    ends = [invoice.figures["end"] for invoice in read("--------".join(months))]
    assert ends == [date(2021, 4, 8), date(2021, 5, 8)]


def test_two_months_are_told_apart_though_many_of_their_lines_do_not_multiply_out():
    energy = "Consumo                             kWh     240         0,800000        192,00\n"
    waived = "Multa                               un      3           2,000000        0,00\n"
    items = LOW_VOLTAGE.replace(LOW_VOLTAGE.splitlines(keepends=True)[2], 5 * energy + 3 * waived)
    months = [bill("Instalação: 11112222", month).replace("<B>", items) for month in (7, 8)]
    ends = [invoice.figures["end"] for invoice in read("--------".join(months))]
    assert ends == [date(2024, 7, 5), date(2024, 8, 5)]


def test_a_distributors_bill_that_names_the_supplier_is_not_the_suppliers():
    assert not is_suppliers_invoice("Energia ACL da comercializadora 31,000 MWh. Uso Sist. Encargo FP")
    [invoice] = read(UNLABELLED.typed + "Energia da comercializadora, NCM 27160000")
    assert invoice.figures["total_brl"] == 1000


@pytest.fixture
def send(fleet, tmp_path):
    """Imports typed invoices, and returns the notices that name a merge."""

    def send(*typed, **options):
        paths = [tmp_path / f"{number}.pdf" for number in range(len(typed))]
        for path, text in zip(paths, typed, strict=True):
            path.write_bytes(typed_pdf(text))
        outcome = fleet.import_files(paths, **options)
        notices = [*outcome["notices"], *(told for table in outcome["files"] for told in table["notices"])]
        return [(told["code"], told["message"]) for told in notices if "lbo rename" in told["message"]]

    return send


def bill(numbers, month=7, printed_key=""):
    return f"""
{numbers}
0{month}/2024     Total a pagar: R$ 1.000,00     Subgrupo B3     {printed_key}
Leitura anterior: 05/0{month - 1}/2024     Leitura atual: 05/0{month}/2024
<B>"""


BY_ACCOUNT = "Conta contrato nº 420000111222"
BY_BOTH = f"Instalação: 3060001111     {BY_ACCOUNT}"


@pytest.mark.parametrize("again", [False, True])
def test_an_invoice_stored_under_its_account_is_not_counted_twice(fleet, send, stored, again):
    send(bill(BY_ACCOUNT))
    [(code, message)] = send(bill(BY_BOTH), bill(BY_BOTH, month=8), again=again)
    assert code == "invoices_under_another_unit"
    assert message.endswith("lbo rename unit 420000111222 3060001111")
    assert sorted(stored("invoices", "end", "consumer_unit")) == [
        (date(2024, 7, 5), "420000111222"),
        (date(2024, 8, 5), "3060001111"),
    ]
    assert len(stored("invoice_items")) == 4

    fleet.rename("unit", "420000111222", "3060001111")
    assert send(bill(BY_BOTH), bill(BY_BOTH, month=9)) == []
    assert stored("invoices", "consumer_unit") == [("3060001111",)] * 3


def test_a_later_month_is_stored_and_names_the_merge(send, stored):
    send(bill(BY_ACCOUNT))
    [(code, _)] = send(bill(BY_BOTH, month=8))
    assert (code, len(stored("invoices"))) == ("invoice_prints_another_unit", 2)


def test_one_access_key_is_one_invoice_whatever_its_unit(send, stored):
    first, second = (bill(f"Instalação: {unit}", printed_key=KEY) for unit in ("11112222", "33334444"))
    [(code, _)] = send(first, second)
    assert (code, stored("invoices", "consumer_unit")) == ("invoice_of_two_units", [("11112222",)])
    [(code, message)] = send(second, again=True)
    assert (code, stored("invoices", "consumer_unit")) == ("invoices_under_another_unit", [("11112222",)])
    assert message.endswith("lbo rename unit 11112222 33334444")


def test_a_unit_that_sends_credits_is_no_twin(send, stored):
    send(bill("Instalação: 11112222"))
    assert send(bill("Instalação: 33334444     UC geradora: 11112222")) == []
    assert len(stored("invoices")) == 2


def test_the_merge_is_named_in_portuguese():
    told = notice("invoices_under_another_unit", count=2, old="1", new="2")
    assert "já constam" in Language("pt").notice(told)
