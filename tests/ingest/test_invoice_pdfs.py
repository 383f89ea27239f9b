"""What is read from invented invoices, and which are refused. The reader runs in this process, for speed."""

import random
import re
from datetime import date, timedelta

import pytest

from lbo_core.ingest.invoices.pdf.pdfium import pages_of
from lbo_core.ingest.invoices.pdf.reader import read_pages
from lbo_core.ingest.invoices.printed import PastMonth
from lbo_core.reports.language import Language
from tests.helpers.invoice_layouts import LAYOUTS, br
from tests.helpers.invoice_pdfs import Invoice
from tests.helpers.pdf_writer import Text, pdf_of
from tests.helpers.sweeps import some

KINDS = {
    "green": {},
    "blue with an overrun": {"modality": "blue", "peak_kw": 140, "reactive_kwh": 512},
    "free market": {"free_market": True, "distributor": "CELESC"},
    "blue in the free market": {"modality": "blue", "free_market": True, "month": "2024-02"},
    "within the tolerance, with credits": {"offset_kwh": 9000, "offpeak_kw": 203.5, "month": "2024-12"},
    "group B": {
        "modality": "conventional",
        "extras": (("Multa 01/2025", 31.4), ("Tributo Retido IRPJ", -21.18)),
    },
    "group B with credits": {"modality": "conventional", "offset_kwh": 900, "month": "2025-01"},
}


def invoices_in(content):
    return read_pages(pages_of(content)).invoices


def read(bill, pages=None):
    """Reads an invented invoice, checking that each of its notices has words in both languages."""
    [printed] = invoices_in(bill.pdf(pages))
    for notice in (*printed.problems, *printed.notices):
        assert Language("en").notice(notice) != Language("pt").notice(notice)
    return printed


def edited(bill, changes):
    """Reads an invoice after replacing each pattern in `changes`, wherever it is printed."""
    pages = bill.pages()
    for pattern, new in changes.items():
        assert any(re.search(pattern, text.text) for page in pages for text in page)
        pages = [[text._replace(text=re.sub(pattern, new, text.text)) for text in page] for page in pages]
    return read(bill, pages)


def codes(notices):
    return [notice.code for notice in notices]


def quantities_in(history):
    """Past months with only their kWh and kW, since not every layout prints the rest."""
    return [past._replace(reactive_kwh=None, days=None) for past in history]


def assert_is_read(printed, bill):
    assert printed.problems == ()
    assert {name: printed.figures.get(name) for name in bill.figures} == bill.figures


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_figure_item_and_past_month_is_read(layout, kind):
    bill = Invoice(layout, **KINDS[kind])
    printed = read(bill)
    assert_is_read(printed, bill)
    assert printed.figures["offset_kwh"] == bill.offset_kwh
    assert quantities_in(printed.history) == quantities_in(bill.past)
    for item, line in zip(printed.items, bill.lines, strict=True):
        found = (
            item.tariff_part,
            item.billed_quantity,
            item.net_price_brl,
            item.gross_price_brl,
            item.amount_brl,
        )
        assert found == (line.part, line.quantity, line.net_brl, line.gross_brl, line.amount_brl)
        assert line.charge in (item.charge, "extra")
        assert line.period in (item.billed_period, None)
        if line.icms_pct and layout != "compact":
            assert item.icms_brl == round(line.amount_brl * line.icms_pct / 100, 2)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_figures_in_cells_that_are_not_level_are_read(layout):
    for seed in some(range(200), 5):
        rng = random.Random(f"{layout} {seed}")
        size = 10 ** rng.uniform(1.6, 3)
        bill = Invoice(
            layout,
            unit=str(rng.randrange(10**6, 10**10)),
            month=f"{rng.randint(2022, 2026)}-{rng.randint(1, 12):02}",
            modality=rng.choice(["green", "blue", "conventional"]),
            **{
                f"{name}_kw": round(size * rng.uniform(0.8, 1.2))
                for name in ("contracted", "contracted_peak")
            },
            **{f"{name}_kw": round(size * rng.uniform(0.3, 1.3), 1) for name in ("peak", "offpeak")},
            **{f"{name}_kwh": round(size * rng.uniform(5, 90)) for name in ("peak", "offpeak", "energy")},
            icms_pct=rng.choice([12, 17, 20.5]),
        )
        pages = [[text._replace(y=text.y + rng.uniform(-0.5, 0.5)) for text in page] for page in bill.pages()]
        assert_is_read(read(bill, pages), bill)


def _digit_places(pages, roles):
    """The page, the text and the offset of each digit in an invoice's texts that have these roles."""
    return [
        (number, index, digit.start())
        for number, page in enumerate(pages)
        for index, text in enumerate(page)
        if text.role in roles
        for digit in re.finditer(r"\d", text.text)
    ]


def _with_digit(pages, place, rng):
    """A copy of the pages with one digit changed at random, and that text before and after."""
    number, index, offset = place
    old = pages[number][index].text
    new = old[:offset] + rng.choice("0123456789".replace(old[offset], "")) + old[offset + 1 :]
    changed = [list(page) for page in pages]
    changed[number][index] = changed[number][index]._replace(text=new)
    return changed, old, new


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_changed_digit_in_an_amount_or_a_total_is_refused(layout):
    bill = Invoice(layout, modality="blue", peak_kw=140)
    pages = bill.pages()
    places = _digit_places(pages, ("amount", "total"))
    for place in some(places, 14):
        changed, *texts = _with_digit(pages, place, random.Random(str(place)))
        assert all(printed.problems for printed in invoices_in(bill.pdf(changed))), texts


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_changed_digit_in_a_date_or_the_days_is_refused_unless_it_is_outvoted(layout):
    bill = Invoice(layout, modality="blue", peak_kw=140)
    pages = bill.pages()
    for place in some(_digit_places(pages, ("date", "days")), 8):
        changed, *texts = _with_digit(pages, place, random.Random(str(place)))
        for printed in invoices_in(bill.pdf(changed)):
            period = (printed.figures.get("start"), printed.figures.get("end"))
            assert printed.problems or period == (bill.start, bill.end), texts


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_changed_digit_in_a_quantity_or_a_price_is_refused_unless_rounding_could_explain_it(layout):
    bill = Invoice(layout, reactive_kwh=512)
    pages = bill.pages()
    places = _digit_places(pages, ("quantity", "price"))
    for place in some(places, 14):
        changed, *texts = _with_digit(pages, place, random.Random(str(place)))
        printed = read(bill, changed)
        if not printed.problems:
            for item, line in zip(printed.items[:-1], bill.lines, strict=False):
                worth_brl = item.billed_quantity * item.gross_price_brl - line.amount_brl
                assert abs(worth_brl) <= 0.04 + 1e-5 * line.quantity + 0.005 * line.gross_brl, texts


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_changed_digit_in_a_net_price_is_never_stored_beyond_rounding(layout):
    bill = Invoice(layout, reactive_kwh=512)
    pages = [[text for text in page if "Amarela" not in text.text] for page in bill.pages()]
    places = _digit_places(pages, ("net",))
    for place in some(places, 14):
        changed, *texts = _with_digit(pages, place, random.Random(str(place)))
        printed = read(bill, changed)
        for item, line in zip(printed.items, bill.lines, strict=True):
            if item.net_price_brl and line.net_brl:
                off_brl = abs(item.net_price_brl - line.net_brl)
                assert off_brl <= 2e-4 * (1 + line.gross_brl) + 0.04 / line.quantity, texts
    changes = (_with_digit(pages, place, random.Random(str(place))) for place in places)
    assert any(codes(read(bill, changed).problems) == ["net_price_does_not_hold"] for changed, *_ in changes)


def test_a_net_price_may_lack_the_flag_only_where_one_is_named():
    bill = Invoice("compact", modality="conventional")
    lower = {"^0,7380": "0,7192"}
    printed = edited(bill, lower)
    assert (printed.problems, printed.items[0].net_price_brl) == ((), 0.7192)
    assert codes(edited(bill, lower | {"Amarela": "Verde"}).problems) == ["net_price_does_not_hold"]


def test_a_column_of_prices_that_are_not_net_is_left_unread():
    bill = Invoice("coded")
    printed = edited(bill, {"^0,2915": "0,2515", "^0,4731": "0,4331"})
    assert printed.problems == ()
    assert [item.net_price_brl for item in printed.items if item.tariff_part == "te"] == [None, None]


def test_nothing_to_pay_and_no_items_is_refused_by_name():
    bill = Invoice("compact", modality="conventional")
    pages = [[text for text in page if not 245 <= text.y < 300] for page in bill.pages()]
    pages = [[text._replace(text=text.text.replace(br(bill.total_brl), "0,00")) for text in p] for p in pages]
    printed = read(bill, pages)
    assert printed.figures["total_brl"] == 0
    assert codes(printed.problems) == ["meter_disagrees", "items_unread"]


def test_a_refusal_names_the_line_and_keeps_the_other_figures():
    bill = Invoice("compact")
    printed = edited(bill, {"^52$": "53"})
    assert codes(printed.problems) == ["item_does_not_hold"]
    assert printed.problems[0].values["item"] == "Demanda Ativa HFP s/ ICMS"
    assert [printed.figures[name] for name in ("consumer_unit", "end")] == [bill.unit, bill.end]


@pytest.mark.parametrize(
    ("layout", "changes", "code"),
    [
        ("labelled", {"^31250": "31251"}, "access_key_fails"),
        ("labelled", {"^148,00 kW$": "149,00 kW"}, "readings_do_not_hold"),
        ("labelled", {"^4.310,00 kWh$": "4.810,00 kWh", "^29.037$": "30.037"}, "meter_disagrees"),
        ("labelled", {"^Demanda Ativa .*": "Quota de potência"}, "item_unknown"),
        ("labelled", {"^148,00$": ""}, "item_unpriced"),
        ("labelled", {"INSTALAÇÃO: .*": ""}, "invoice_unread"),
        ("coded", {" (TE|TUSD)$": ""}, "invoice_unread"),
        ("coded", {"^R\\$ 4": "R$ 5"}, "totals_disagree"),
        ("compact", {"^MAR/2025$": "MAR/2023"}, "invoice_implausible"),
    ],
)
def test_what_cannot_be_trusted_is_refused(layout, changes, code):
    assert code in codes(edited(Invoice(layout), changes).problems)


def test_the_only_priced_row_is_named_when_it_fails():
    printed = edited(Invoice("compact", modality="conventional"), {"^0,94": "0,84"})
    assert codes(printed.problems) == ["item_does_not_hold"]


def test_a_bill_that_is_carried_over_totals_its_items():
    bill = Invoice("pictured")
    assert_is_read(edited(bill, {r"^R\$\*+.*": "R$*****0,00"}), bill)


def test_lines_after_a_first_total_are_read():
    bill = Invoice("sideways", extras=(("Retenção IRRF", -310.55),))
    assert_is_read(edited(bill, {"Total Distribuidora": "TOTAL"}), bill)


def test_a_minimum_bill_with_no_quantity_takes_its_kwh_from_the_meter():
    bill = Invoice("compact", modality="conventional", energy_kwh=37)
    blanked = [
        [text._replace(text="") if text.role in ("quantity", "price") else text for text in page]
        for page in bill.pages()
    ]
    named = [
        [t._replace(text=t.text.replace("Energia Elétrica", "Custo de Disponibilidade")) for t in p]
        for p in blanked
    ]
    printed = read(bill, named)
    assert_is_read(printed, bill)
    assert (printed.items[0].charge, printed.items[0].billed_quantity) == ("minimum", None)


def test_a_minimum_that_is_billed_as_energy_is_not_taken_for_use():
    printed = edited(
        Invoice("sideways", modality="conventional", energy_kwh=100),
        {"^20.617$": "20.457", "^100,00$": "20,00"},
    )
    assert (printed.problems, printed.figures["energy_kwh"]) == ((), 20)


def test_credits_taken_off_before_the_items_count_only_if_they_are_printed():
    bill = Invoice("sideways", modality="conventional", energy_kwh=300)
    higher_reading = {"^21.017$": "23.417"}
    printed = edited(bill, higher_reading | {"DÉBITOS DE .*": "Microgeração: ajuste de 1.200 kWh"})
    assert [printed.figures[name] for name in ("energy_kwh", "offset_kwh")] == [1500, 1200]
    assert edited(bill, higher_reading | {"DÉBITOS DE .*": "Microgeração"}).figures["energy_kwh"] == 300


def test_a_loss_that_only_the_items_have_is_added_to_the_kw():
    bill = Invoice("sideways", peak_kwh=4100, offpeak_kwh=61_500, peak_kw=82, offpeak_kw=123)
    peak_kwh = {"^28.617$": "28.417", "^4.100,00$": "4.000,00"}
    offpeak_kwh = {"^143.417$": "140.417", "^61.500,00$": "60.000,00"}
    demands = {"^164$": "160", "^82,00$": "80,00", "^246$": "240", "^123,00$": "120,00"}
    printed = edited(bill, peak_kwh | offpeak_kwh | demands)  # the meter's table, without the loss
    assert_is_read(printed, bill)
    assert printed.figures["transformer_loss_pct"] == 2.5


def test_reserved_hours_count_as_off_peak():
    bill = Invoice("compact", peak_kwh=700)
    printed = edited(bill, {"Energia Ativa HP": "Energia Ativa HR"})
    assert (printed.figures["offpeak_kwh"], printed.figures["peak_kwh"]) == (62_180, 0)


def test_what_is_not_printed_is_not_zero():
    bill = Invoice("compact", history=(), offpeak_kw=203.5)
    printed = edited(bill, {"^(ICMS|COFINS|Grandezas Contratadas|Demanda Fora Ponta|200|Trifásico)$": ""})
    assert (printed.history, [doubt.field for doubt in printed.doubts]) == ((), ["contracted_kw"])
    assert not {"icms_pct", "pis_cofins_pct", "contracted_kw", "peak_kw", "phases"} & printed.figures.keys()


def test_a_contract_and_a_demand_that_only_the_items_show_say_so():
    printed = edited(Invoice("compact", history=()), {"^Demanda Fora Ponta$": ""})
    assert [printed.figures.get(f"{name}_kw") for name in ("contracted", "offpeak", "peak")] == [
        200,
        148,
        None,
    ]
    assert codes(printed.notices) == ["contract_implied", "demand_from_items"]


def test_last_months_equal_demand_does_not_shift_the_history():
    history = tuple(PastMonth(back, None, 4000 + back, 60_000 + back, 96, 148) for back in range(1, 7))
    assert read(Invoice("coded", history=history)).history == history


def test_a_history_in_tight_rows_keeps_each_month_apart():
    bill = Invoice("pictured")
    front, back = bill.pages()
    printed = read(bill, [front, [text._replace(y=text.y * 0.33) for text in back if text.y < 400]])
    assert quantities_in(printed.history) == quantities_in(bill.past)


def test_a_history_that_does_not_match_its_own_month_is_left_out():
    bill = Invoice("pictured", modality="conventional")
    front, back = bill.pages()
    back = [text._replace(text="1.111,00") if text.text == br(bill.energy_kwh) else text for text in back]
    assert read(bill, [front, back]).history == ()


def test_without_a_key_the_distributor_is_the_one_whose_cnpj_is_printed():
    bill = Invoice("labelled", distributor="COPEL-DIS")
    assert edited(bill, {r"^\d{44}$": ""}).figures["distributor"] == "COPEL-DIS"
    assert "distributor" not in edited(bill, {r"^\d{44}$": "", "^CNPJ 04.*": ""}).figures


@pytest.mark.parametrize("unit", ["1.234.567.011-40", "10/7654321-9"])
def test_a_unit_with_no_label_is_known_by_its_shape(unit):
    printed = read(Invoice("pictured", unit=unit))
    assert (printed.figures["consumer_unit"], codes(printed.notices)) == (unit, ["unit_unlabelled"])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_customer_is_not_kept(layout):
    names = (
        "Doação de Saneamento Vale Invent",
        "Débito 11.222.333/0001-81",
        "Taxa Rua das Adutoras Imaginarias",
    )
    printed = read(Invoice(layout, extras=tuple((name, 10.5) for name in names)))
    assert printed.problems == ()
    assert not re.search(r"(?i)saneamento|adutoras|11\.?222", repr(printed))


@pytest.mark.parametrize("keyless", [False, True])
def test_one_file_may_hold_several_invoices_and_copies(keyless):
    bills = [
        Invoice("coded", unit="7000001"),
        Invoice(unit="7000002"),
        Invoice(unit="7000002", month="2025-04"),
    ]
    pages = [page for bill in (*bills, bills[-1]) for page in bill.pages()]
    invoices = invoices_in(
        pdf_of([[text for text in page if not (keyless and text.role == "key")] for page in pages])
    )
    assert [
        (printed.page, printed.figures["consumer_unit"], printed.figures["start"], printed.problems)
        for printed in invoices
    ] == [
        (0, "7000001", date(2025, 3, 1), ()),
        (2, "7000002", date(2025, 3, 1), ()),
        (4, "7000002", date(2025, 4, 1), ()),
    ]


def _block(bill, top):
    """The texts of one unit in a collective bill, with its items 60 points under its number."""
    previous = bill.start - timedelta(1)
    head = (
        f"UC: {bill.unit}",
        f"Leitura Anterior: {previous:%d/%m/%Y}",
        f"Leitura Atual: {bill.end:%d/%m/%Y}",
    )
    texts = [
        Text(25, top + 10 * row, text) for row, text in enumerate((*head, f"Valor: R$ {br(bill.total_brl)}"))
    ]
    rows = (text for text in bill.pages()[0] if 250 <= text.y < 250 + 9 * len(bill.lines))
    return texts + [text._replace(y=text.y - 190 + top) for text in rows]


def test_a_collective_bill_gives_each_unit_even_across_a_page_break():
    bills = [
        Invoice("compact", unit=f"700000{n}", modality="conventional", energy_kwh=500 * n)
        for n in range(1, 6)
    ]
    cover = [
        Text(25, 40, "Fatura de energia coletiva, CNPJ 08.336.783/0001-90"),
        Text(25, 60, "Total a pagar R$ 7.000,00"),
    ]
    texts = [text for index, bill in enumerate(bills) for text in _block(bill, 150 + 300 * index)]
    pages = [[text._replace(y=text.y % 800) for text in texts if text.y // 800 == page] for page in (0, 1)]
    names = ("consumer_unit", "distributor", "energy_kwh", "total_brl")
    found = [
        (printed.problems, *map(printed.figures.get, names))
        for printed in invoices_in(pdf_of([cover, *pages]))
    ]
    assert found == [((), bill.unit, "CELESC", bill.energy_kwh, bill.total_brl) for bill in bills]


def test_a_second_table_that_names_no_unit_is_not_passed_over():
    bill, other = (Invoice("compact", modality="conventional", energy_kwh=kwh) for kwh in (500, 900))
    rows = [text._replace(y=text.y + 120) for text in other.pages()[0] if 250 <= text.y < 280]
    assert codes(read(bill, [bill.pages()[0] + rows]).problems) == ["items_beyond_total"]


def test_kwh_may_be_rounded_to_whole_ones_only_on_a_bill_with_credits():
    rounded = {"^1.873,40$": "1.873"}
    with_credits = Invoice("compact", modality="conventional", energy_kwh=1873.4, offset_kwh=900)
    assert edited(with_credits, rounded).problems == ()
    printed = edited(Invoice("compact", modality="conventional", energy_kwh=1873.4), rounded)
    assert codes(printed.problems) == ["item_does_not_hold"]


def test_text_off_the_page_is_not_read():
    bill = Invoice("pictured")
    front, back = bill.pages()
    stale = [
        text._replace(y=text.y - 850)
        for text in Invoice("pictured", unit="999999", month="2021-01").pages()[0]
    ]
    assert_is_read(read(bill, [stale + front, back]), bill)
