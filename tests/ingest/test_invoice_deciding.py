"""How the PDF reader decides between candidates, proves an invoice complete, and asks when it cannot."""

import random
import re
from datetime import date

import pytest

from lbo_core.ingest.invoices.pdf.bar_code import modulo_10
from lbo_core.ingest.invoices.pdf.pdfium import pages_of
from lbo_core.ingest.invoices.pdf.reader import read_pages
from lbo_core.reports.language import Language
from tests.helpers.invoice_layouts import LAYOUTS, br
from tests.helpers.invoice_pdfs import Invoice
from tests.helpers.invoice_quirks import OF_DATES, OF_LINES, OF_PAGES, amount_only, priced, with_quirks
from tests.helpers.pdf_writer import Text
from tests.helpers.sweeps import some


def read(bill, pages=None, **given):
    [printed] = read_pages(pages_of(bill.pdf(pages)), lambda _: given).invoices
    for notice in (*printed.problems, *printed.notices):
        assert Language("en").notice(notice) != Language("pt").notice(notice)
    return printed


def changed(pages, changes):
    """The pages with each pattern in `changes` replaced, wherever it is printed."""
    for pattern, new in changes.items():
        assert any(re.search(pattern, text.text) for page in pages for text in page), pattern
        pages = [[text._replace(text=re.sub(pattern, new, text.text)) for text in page] for page in pages]
    return pages


def codes(notices):
    return [notice.code for notice in notices]


def options(printed):
    return {doubt.field: [option.value for option in doubt.options] for doubt in printed.doubts}


def adding(*more_lines):
    return (lambda lines: [*lines, *more_lines],)


def assert_is_read(printed, bill):
    assert (printed.problems, printed.doubts) == ((), ())
    assert {name: printed.figures.get(name) for name in bill.figures} == bill.figures


@pytest.mark.parametrize("quirk", [*OF_LINES, *OF_DATES, *OF_PAGES])
def test_one_quirk_does_not_stop_any_layout_from_being_read(quirk):
    for layout in LAYOUTS:
        bill, pages = with_quirks(Invoice(layout), [quirk])
        assert_is_read(read(bill, pages), bill)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_quirks_are_read_in_any_combination(layout):
    for seed in some(range(120), 4):
        rng = random.Random(f"{layout} {seed}")
        quirks = [rng.choice([*OF_DATES]), *rng.sample([*OF_LINES, *OF_PAGES], rng.randint(2, 5))]
        plain = Invoice(
            layout,
            month=f"{rng.randint(2022, 2026)}-{rng.randint(1, 12):02}",
            modality=rng.choice(["green", "blue"]),
            offpeak_kwh=rng.randrange(30_000, 90_000),
            offpeak_kw=round(rng.uniform(130, 240), 1),
        )
        bill, pages = with_quirks(plain, quirks)
        assert_is_read(read(bill, pages), bill)


def test_the_free_markets_lines_become_items_that_the_audit_knows():
    quirks = ["discounts as amounts", "the supplier's energy", "corrections of earlier months"]
    bill, pages = with_quirks(Invoice("compact"), [*quirks, "a summary first"])
    charges = [item.charge for item in read(bill, pages).items]
    assert charges[4:] == ["other", "other", "discount", "discount", "added_tax", "added_tax", "lighting"]


@pytest.mark.parametrize("name", ["Uso Sist. Distr. 49,94 Desc", "TUSD em kW Medida", "Demanda Incentivada"])
def test_demand_is_known_by_its_unit_and_after_its_discount(name):
    bill = Invoice("compact", free_market=True)
    printed = read(bill, changed(bill.pages(), {"^Componente Fio HFP$": name}))
    assert_is_read(printed, bill)
    assert [item.billed_quantity for item in printed.items if item.charge == "demand"] == [148]


def test_a_summary_without_its_details_is_refused():
    bill, [summary, *_] = with_quirks(Invoice(), ["a summary first"])
    printed = read(bill, [summary])
    assert printed.problems[0].values["fields"] == ("peak_kwh", "offpeak_kwh", "contracted_kw", "offpeak_kw")
    assert printed.doubts == ()


def test_a_meter_table_that_is_cut_short_is_completed_from_another_page():
    bill = Invoice(history=(), offpeak_kw=200, peak_kw=12)  # the items bill the contract, and so show nothing
    front, _ = bill.pages()
    last_row = [text for text in front if text.y == 516]
    assert_is_read(read(bill, [[text for text in front if text not in last_row], last_row]), bill)


def test_a_meter_table_beside_the_items_is_read():
    bill = Invoice("sideways", history=())
    front, _ = bill.pages()
    moved = []
    for text in front:
        if 250 <= text.y <= 470 and text.x < 460:  # the items, narrowed to the right half
            moved.append(text._replace(x=240 + text.x * 0.75, size=4))
        elif 500 <= text.y < 540 and text.x < 340:  # the meter, on their left
            moved.append(text._replace(x=text.x * 0.65, y=text.y - 250, size=4))
        else:
            moved.append(text._replace(y=text.y + 300) if 250 <= text.y < 280 else text)
    assert_is_read(read(bill, [moved]), bill)


def test_the_amounts_are_told_from_a_tax_base_that_repeats_them():
    bill = Invoice("pictured")
    swapped = {262: 332, 332: 262}
    pages = [[text._replace(x=swapped.get(text.x, text.x)) for text in page] for page in bill.pages()]
    assert_is_read(read(bill, pages), bill)


def test_a_quantity_may_be_rounded_to_its_one_decimal():
    bill = Invoice("compact", offpeak_kw=148.24, history=())
    printed = read(bill, changed(bill.pages(), {"^148,24$": "148,2", "^51,76$": "51,8"}))
    assert (printed.problems, printed.figures["offpeak_kw"]) == ((), 148.2)


@pytest.mark.parametrize(("peak_brl", "modality"), [(0.924262, "conventional"), (1.902113, "white")])
def test_group_b_is_white_only_if_its_peak_is_dearer(peak_brl, modality):
    lines = [priced("Energia Ativa HP", 800, peak_brl), priced("Energia Ativa HFP", 1073, 0.924262)]
    bill = Invoice("compact", modality="conventional", rewrites=(lambda _: lines,))
    assert read(bill).figures["modality"] == modality


def test_a_unit_that_opted_for_group_b_needs_no_demand():
    bill = Invoice("compact", modality="conventional")
    printed = read(bill, changed(bill.pages(), {"Convencional B3": "Tarifa A4 Optante"}))
    assert (printed.problems, printed.figures["modality"]) == ((), "conventional")


@pytest.mark.parametrize(
    ("line", "problems"),
    [
        (priced("Cobrança extra HFP", 61_480, 0.230924), []),  # large, but on kWh that are billed already
        (priced("Aluguel de postes", 14, 12.345678), []),
        (priced("Aluguel de postes", 1400, 12.345678), ["item_unknown"]),
    ],
)
def test_an_unknown_line_is_kept_only_if_it_can_hide_no_kwh(line, problems):
    printed = read(Invoice("compact", rewrites=adding(line)))
    assert codes(printed.problems) == problems
    assert ("item_taken_as_other" in codes(printed.notices)) == (not problems)


def test_an_unknown_first_line_is_an_item():
    bill = Invoice("compact", rewrites=(lambda lines: [amount_only("Aluguel de postes", 41.5), *lines],))
    assert_is_read(read(bill), bill)


def test_one_line_may_be_unsigned_a_remark_or_outside_the_table():
    bill = Invoice("sideways", extras=(("Retenção IRRF", -310.55),))
    front, back = bill.pages()
    retention = [text for text in front if text.text in ("Retenção IRRF", "310,55-")]
    apart = [Text(380, 600, "Retenção IRRF"), Text(480, 600, "310,55")]
    remark = [
        Text(25, retention[0].y + 8, "Parte dos encargos", 5.5),
        retention[1]._replace(y=retention[0].y + 8, text="77,10"),
    ]
    for pages in (
        changed([front, back], {"^310,55-$": "310,55"}),
        [[text for text in front if text not in retention] + apart, back],
        [front + remark, back],
    ):
        printed = read(bill, pages)
        assert_is_read(printed, bill)
        assert (printed.figures["other_brl"], codes(printed.notices)) == (-310.55, ["item_settled_by_total"])


def _bar_code(amount_brl):
    digits = f"8361{round(100 * amount_brl):011}{'0138' * 7}7"
    return " ".join(f"{digits[at : at + 11]}-{modulo_10(digits[at : at + 11])}" for at in range(0, 44, 11))


def test_the_bar_code_gives_the_total_where_no_label_does():
    bill = Invoice("labelled")
    unlabelled = changed(bill.pages(), {"^Total a Pagar$": "", r"^R\$ .*": ""})
    assert options(read(bill, unlabelled)) == {"total_brl": []}
    assert_is_read(read(bill, unlabelled, total_brl=bill.total_brl), bill)
    assert codes(read(bill, unlabelled, total_brl=bill.total_brl + 1).problems) == ["items_do_not_add_up"]
    assert_is_read(read(bill, changed(unlabelled, {"^8360.*": _bar_code(bill.total_brl)})), bill)
    wrong_code = changed(unlabelled, {"^8360.*": _bar_code(bill.total_brl + 1)})
    assert codes(read(bill, wrong_code).problems) == ["items_do_not_add_up"]


def test_the_bar_code_and_the_items_outvote_an_old_debt():
    bill = Invoice("pictured")
    front, back = bill.pages()
    pages = [[Text(25, 12, "Reaviso. Valor a pagar: R$ 912,30"), *front], back]
    assert codes(read(bill, pages).problems) == ["totals_disagree"]
    printed = read(bill, changed(pages, {"^8360.*": _bar_code(bill.total_brl)}))
    assert_is_read(printed, bill)
    assert "payable_outvoted" in codes(printed.notices)


def test_a_statement_that_repeats_the_items_is_no_second_invoice():
    bill = Invoice("compact")
    front, _ = bill.pages()
    statement = changed([[text for text in front if text.role != "key"]], {f"^{bill.unit}$": "7001234567"})
    assert_is_read(read(bill, [front, *statement]), bill)


def test_the_installation_is_taken_from_any_page_before_the_account():
    bill = Invoice("labelled", unit="3060001234")
    front, back = changed(bill.pages(), {"INSTALAÇÃO: .*": "Conta Contrato Nº 420000123456"})
    printed = read(bill, [front, back])
    assert (printed.figures["consumer_unit"], codes(printed.notices)) == ("420000123456", ["unit_is_account"])
    assert_is_read(read(bill, [front, [Text(25, 30, f"Instalação {bill.unit}"), *back]]), bill)


def test_an_installation_with_letters_is_not_passed_over_for_the_customers_number():
    assert read(Invoice("pictured", unit="MTE0001234")).figures["consumer_unit"] == "MTE0001234"


def test_a_unit_among_several_bare_numbers_is_asked_for_with_their_places():
    bill = Invoice("pictured")
    front, back = bill.pages()
    pages = [[Text(25, 50, "55512345"), *front], back]
    [doubt] = read(bill, pages).doubts
    assert (doubt.field, [option.value for option in doubt.options]) == (
        "consumer_unit",
        ["55512345", bill.unit, "88012345"],
    )
    stray, unit, customer = (option.place for option in doubt.options)
    assert unit.left < 260 < unit.right
    assert customer.top - unit.top == pytest.approx(34)
    assert stray.left == pytest.approx(25, abs=1)
    assert_is_read(read(bill, pages, consumer_unit=bill.unit), bill)


def test_what_is_given_never_overrides_what_the_invoice_settles():
    bill = Invoice()
    given = {
        "consumer_unit": "1",
        "start": date(2025, 3, 2),
        "total_brl": 5.0,
        "offpeak_kw": 9,
        "peak_kwh": 9,
    }
    assert_is_read(read(bill, **given), bill)


def test_dates_that_their_count_contradicts_are_a_doubt_that_only_agreeing_dates_settle():
    bill = Invoice()
    pages = changed(bill.pages(), {"^28/02/2025$": "23/02/2025"})
    assert options(read(bill, pages)) == {
        "start": [date(2025, 2, 24), bill.start],
        "end": [bill.end, date(2025, 3, 26)],
    }
    assert codes(read(bill, pages, start=date(2025, 2, 24), end=bill.end).problems)[0] == "days_disagree"
    assert_is_read(read(bill, pages, start=bill.start, end=bill.end), bill)


def test_a_count_that_is_one_off_is_outvoted_only_by_a_whole_month():
    bill = Invoice()
    assert codes(read(bill, changed(bill.pages(), {"^31$": "30"})).notices) == ["days_outvoted"]
    assert set(options(read(bill, changed(bill.pages(), {"^28/02/2025$": "27/02/2025"})))) == {"start", "end"}


def test_the_next_reading_is_not_taken_for_the_current_one():
    bill = Invoice(month="2025-07")  # July and August are equally long
    days_last = changed(bill.pages(), {"^31$": "31/08/2025", "^30/08/2025$": "31"})
    pages = changed(days_last, {"EMISSÃO: 03/08": "EMISSÃO: 30/08"})
    assert read(bill, pages).figures["end"] == bill.end


def test_items_and_a_meter_that_differ_are_a_doubt_between_the_two():
    bill = Invoice()
    pages = changed(bill.pages(), {"^4.310,00 kWh$": "4.810,00 kWh", "^29.037$": "30.037"})
    [doubt] = read(bill, pages).doubts
    assert (doubt.field, [option.value for option in doubt.options]) == ("peak_kwh", [4310, 4810])
    billed, metered = (option.place for option in doubt.options)
    assert metered.top > billed.bottom
    assert codes(read(bill, pages, peak_kwh=5000).problems) == ["meter_disagrees"]
    assert_is_read(read(bill, pages, peak_kwh=4310), bill)


def test_a_billed_contract_is_not_taken_for_the_measured_demand_if_that_may_be_printed():
    bill = Invoice("compact", offpeak_kw=200)
    pages = changed(bill.pages(), {r"^(Demanda\(kW\)|HP|HFP)$": ""})  # the history's headings are a picture
    assert options(read(bill, pages)) == {"offpeak_kw": [200]}
    assert read(bill, pages, offpeak_kw=181.5).figures["offpeak_kw"] == 181.5
    taxed_whole = Invoice("compact", offpeak_kw=200, history=())
    assert read(taxed_whole).figures["offpeak_kw"] == 200


def test_a_contract_that_is_printed_with_no_name_is_asked_for():
    bill, pages = with_quirks(Invoice("pictured"), ["a test period"])
    pages = changed(pages, {"^DEMANDA +- kW$": ""})
    assert options(read(bill, pages)) == {"contracted_kw": [200]}
    assert_is_read(read(bill, pages, contracted_kw=200), bill)


def test_a_contract_that_is_named_only_by_its_period_must_fit_the_items():
    bill = Invoice("pictured", offpeak_kw=203.5)
    assert_is_read(read(bill, changed(bill.pages(), {"^DEMANDA +- kW$": "Única"})), bill)


def test_there_is_no_doubt_where_an_answer_would_not_settle_the_invoice():
    bill = Invoice()
    printed = read(bill, changed(bill.pages(), {"INSTALAÇÃO: .*": "", f"^{br(87.35)}$": "88,35"}))
    assert (codes(printed.problems), printed.doubts) == (["invoice_unread", "items_do_not_add_up"], ())


def test_the_history_disputes_a_line_that_was_taken_for_more_kwh():
    bill = Invoice("compact", rewrites=adding(priced("Energia Ativa HFP excedente", 12_384, 0.400974)))
    assert options(read(bill)) == {"offpeak_kwh": [73_864, 61_480]}


def test_a_contract_that_the_items_contradict_is_not_stored_as_sure():
    bill = Invoice("compact")
    assert codes(read(bill, changed(bill.pages(), {"^200$": "260"})).notices) == ["contract_not_as_billed"]


def test_a_tax_base_is_not_taken_for_the_amounts_where_nothing_is_to_pay():
    bill = Invoice("pictured")
    front, back = changed(bill.pages(), {r"^R\$\*+.*": "R$*****0,00", "^87,35$": "88,35"})
    base = Text(332, 440, br(bill.total_brl - 87.35), 5, "centre")
    assert codes(read(bill, [[*front, base], back]).problems) == ["items_do_not_add_up"]


def test_a_demand_whose_readings_are_too_coarse_stands_if_it_is_measured_elsewhere():
    bill = Invoice()
    front, back = changed(bill.pages(), {"^296$": "295"})
    assert_is_read(read(bill, [front, back]), bill)
    assert codes(read(bill, changed([front, back], {"^148,00 kW$": "149,00 kW"})).problems) == [
        "readings_do_not_hold"
    ]


def test_a_demand_that_just_meets_a_contract_with_no_heading_is_read():
    bill = Invoice("pictured", modality="blue", offpeak_kw=200)
    assert_is_read(read(bill), bill)


def test_a_later_meter_table_does_not_complete_the_first_without_its_row_that_fails():
    bill = Invoice(history=(), offpeak_kw=200, peak_kw=12)
    front, _ = bill.pages()
    last_row = [text for text in front if text.y == 516]
    [reserved] = changed([last_row], {"^Fora Ponta$": "Reservado", "^400$": "300", "^200,00": "150,00"})
    [failing] = changed([last_row], {"^200,00": "207,00"})
    back = failing + [text._replace(y=524) for text in reserved]
    printed = read(bill, [[text for text in front if text not in last_row], back])
    assert codes(printed.problems) == ["readings_do_not_hold", "invoice_unread"]
