"""What is read from invented NF3e invoices, and which are refused."""

import random
import re
from dataclasses import replace
from datetime import date
from importlib.util import find_spec
from pathlib import Path

import pytest
from lxml import etree

from lbo_core.ingest.invoices.documents import read_documents
from lbo_core.ingest.invoices.nf3e import is_nf3e, read_nf3e
from lbo_core.ingest.invoices.printed import PastMonth
from lbo_core.reports.language import Language
from tests.helpers import invoice_xml as made
from tests.helpers.invoice_xml import KW, KWH, OFFPEAK, PEAK, Line, blue, demand, energy, green, with_credits
from tests.helpers.sweeps import some

OLD = green(month=date(2026, 5, 1), number=9)
REREAD = (OLD.lines[0], replace(OLD.lines[0], quantity=4000))
NEW_TAXES = {"month": date(2027, 2, 1), "pis_cofins_pct": None, "cbs_ibs_pct": (11.2, 0.1)}
INVOICES = {
    "green": green(),
    "blue": blue(),
    "free market": made.free_market(),
    "credits": with_credits(),
    "replacement": made.replacement(green()),
    "adjustment": green(adjusts=(OLD.key, "1", *REREAD)),
    "2027": green(**NEW_TAXES),
    "a public body's": green(**NEW_TAXES, public_cut_pct=44.2),
}


def accepted(content):
    """Reads the one invoice of an NF3e, which must have no problems."""
    document = read_nf3e(content if isinstance(content, bytes) else content.xml())
    (invoice,) = document.invoices
    assert document.problems == invoice.problems == ()
    return invoice


def refusals(content):
    """The codes of the problems with an NF3e, each of which must have words in both languages."""
    document = read_nf3e(content if isinstance(content, bytes) else content.xml())
    problems = [
        *document.problems,
        *(problem for invoice in document.invoices for problem in invoice.problems),
    ]
    assert all(Language(code).notice(problem) for problem in problems for code in ("en", "pt"))
    assert not (problems and document.voids)
    return [problem.code for problem in problems]


def figures(content, *names):
    return tuple(map(accepted(content).figures.get, names))


def edited(invoice, *pairs):
    """An invoice's unsigned XML, with the first match of each pattern replaced."""
    text = replace(invoice, sealed=False).xml().decode()
    for old, new in pairs:
        assert re.search(old, text)
        text = re.sub(old, new, text, count=1)
    return text.encode()


def test_xml_comes_through_the_same_door_as_a_pdf_with_each_problem_once():
    files = {"good": green().xml(), "bad": edited(green(), ("<vNF>4", "<vNF>5"))}
    codes = {
        name: [problem.code for problem in document.invoices[0].problems]
        for name, document in read_documents(files.items())
    }
    assert codes == {"good": [], "bad": ["items_do_not_add_up"]}


def test_the_invented_files_are_valid_against_the_official_schema():
    folder = Path(find_spec("nfelib").origin).parent / "nf3e/schemas/v1_0"
    invoice, event, detail = (
        etree.XMLSchema(file=str(folder / f"{name}_v1.00.xsd"))
        for name in ("procNF3e", "procEventoNF3e", "evCancNF3e")
    )
    cancellation = etree.fromstring(made.cancellation(OLD.key))
    pairs = [(invoice, etree.fromstring(example.xml())) for example in INVOICES.values()]
    for schema, root in [*pairs, (event, cancellation), (detail, cancellation.find(".//{*}evCancNF3e"))]:
        assert schema.validate(root), schema.error_log


def test_a_green_invoice_gives_its_figures_items_and_history_and_nothing_of_the_customer():
    invoice = accepted(green(cnpj="06981180000116"))
    assert invoice.figures == {
        "consumer_unit": "000123456789012",
        "distributor": "CEMIG-D",
        "subgroup": "A4",
        "modality": "green",
        "free_market": False,
        "phases": 3,
        "start": date(2026, 6, 1),  # read on 31 May
        "end": date(2026, 6, 30),
        "issued_on": date(2026, 7, 3),  # by its own clock: in UTC it is the 4th
        "access_key": green(cnpj="06981180000116").key,
        "contracted_kw": 200,
        "peak_kwh": 4100,
        "offpeak_kwh": 52300,
        "offpeak_kw": 163.2,
        "reactive_kwh": 820,
        "reactive_gross_brl": 315.79,  # 820 × 0.30 / 0.82 / 0.95
        "icms_pct": 18,
        "pis_cofins_pct": 5,
        "other_brl": 87.35,
        "offset_kwh": 0,
        "total_brl": green().total_brl,
    }
    assert [(i.charge, i.billed_period, i.tariff_part, i.net_price_brl) for i in invoice.items] == [
        ("energy", "peak", "te", 0.47),
        ("energy", "peak", "tusd", 1.52),
        ("energy", "offpeak", "te", 0.29),
        ("energy", "offpeak", "tusd", 0.11),
        ("demand", None, None, 21.5),
        ("unused_demand", None, None, 21.5),
        ("reactive", None, None, 0.3),
        ("flag", None, None, 0.01885),
        ("lighting", None, None, None),
    ]
    assert [month.months_before for month in invoice.history] == list(range(1, 13))
    assert invoice.history[0] == PastMonth(1, peak_kwh=4130, offpeak_kwh=52100, offpeak_kw=151, days=30)
    assert not any(private in repr(invoice) for private in made.CUSTOMER)


def test_blue_has_both_demands_as_measured_and_its_retention():
    names = ("contracted_peak_kw", "peak_kw", "contracted_kw", "offpeak_kw")
    assert figures(blue(), *names) == (150, 171, 300, 288)
    *lines, retention = accepted(blue()).items
    assert retention.charge == "retention"
    assert retention.amount_brl == pytest.approx(-0.012 * sum(line.amount_brl for line in lines), abs=0.03)


def test_the_suppliers_energy_is_not_counted_as_consumption():
    invoice = accepted(made.free_market())
    assert figures(made.free_market(), "free_market", "offpeak_kwh", "energy_kwh") == (True, 80500, None)
    icms_brl = sum(item.amount_brl for item in invoice.items if item.charge == "added_tax")
    assert icms_brl == pytest.approx(86600 * 0.24 * 0.18 / 0.82, abs=0.01)


@pytest.mark.parametrize(
    ("lines", "nets", "expected"),
    [
        (with_credits().lines, True, (1450, 1350)),
        ([energy("Consumo", 1450, te=0.75, quantity=100)], True, (1450, 1350)),  # it bills what is left
        ([energy("Consumo", 20, te=0.75, quantity=100, origin="5")], False, (20, 0)),
        ([Line("Custo de Disponibilidade", 100, KWH, te=0.75, origin="5")], False, (None, 0)),
        ([energy("Consumo", 52, te=0.75, quantity=100)], False, (52, 0)),
        ([energy("Consumo", 1000, te=0.75, quantity=1025)], False, (1025, 0)),
        ([Line(text, 900, KWH, untaxed_brl=0.4) for text in ("Consumo", "Parcela TE")], False, (900, 0)),
    ],
)
def test_energy_is_before_credits_and_without_the_minimum(lines, nets, expected):
    assert figures(with_credits(lines=lines, nets=nets), "energy_kwh", "offset_kwh") == expected


@pytest.mark.parametrize(
    ("lines", "measured_kw"),
    [
        ([demand("Demanda", 200, 20)], None),  # only the contract
        ([demand("Demanda", 230, 20)], 230),
        ([demand("Demanda", 200, 20), demand("Ultrapassagem", 30, 40)], 230),
        ([demand("Demanda", 120, 20), demand("Demanda", 80, 20, icms=False)], 120),
    ],
)
def test_without_a_reading_demand_is_known_only_if_the_lines_show_it(lines, measured_kw):
    assert figures(green(lines=(*green().lines[:4], *lines)), "offpeak_kw") == (measured_kw,)


def test_a_transformer_loss_reserved_hours_and_corrected_demand():
    lines = (
        energy("Consumo Ponta", 1000, PEAK, te=2, quantity=1025),
        energy("Consumo Fora Ponta", 8000, OFFPEAK, te=0.4, quantity=8200),
        energy("Consumo HR", 2000, "7", te=0.2, quantity=2050),
        demand("Demanda", 200, 20, measured_kw=160),
        replace(demand("Demanda Reativa Excedente", 46, 20), measure=(made.REACTIVE_DEMAND, 240)),
    )
    names = ("peak_kwh", "offpeak_kwh", "offpeak_kw", "transformer_loss_pct", "reactive_kw", "corrected_kw")
    assert figures(green(lines=lines, loss_pct=2.5), *names) == (1025, 10250, 164, 2.5, 46, 246)


def test_cbs_and_ibs_count_only_when_they_are_charged():
    names = ("cbs_pct", "ibs_pct", "pis_cofins_pct", "total_brl")
    assert figures(green(**NEW_TAXES), *names) == (11.2, 0.1, None, green(**NEW_TAXES).total_brl)
    assert [item.description for item in accepted(green(**NEW_TAXES)).items[-2:]] == ["CBS", "IBS"]
    assert figures(green(cbs_ibs_pct=(0.9, 0.1), adds_cbs=False), *names) == (
        None,
        None,
        5,
        green().total_brl,
    )


def test_a_flag_within_a_price_is_split_off_and_a_belied_price_is_left_out():
    invoice = with_credits(lines=[energy("Consumo", 1000, te=0.3, tusd=0.45, flag=0.05)], nets=False)
    found = [(item.charge, item.net_price_brl, item.amount_brl) for item in accepted(invoice).items]
    assert found == [("energy", 0.75, 962.77), ("flag", 0.05, 64.19)]
    assert accepted(edited(invoice, ("0.05000000", "5.00000000"))).items[1].net_price_brl == 0.05
    assert accepted(edited(invoice, ("0.45000000", "0.55000000"))).items[0].net_price_brl is None


def test_a_tariff_that_changes_in_the_month_is_weighted_by_days():
    def periods(match):
        first = match[0].replace("06-30", "06-10").replace("0.60000000", "0.40000000")
        return first + match[0].replace("06-01", "06-11").replace("0.60000000", "0.70000000")

    content = edited(with_credits(lines=[energy("Consumo", 900, te=0.6)]), ("<gTarif>.*</gTarif>", periods))
    assert accepted(content).items[0].net_price_brl == 0.6


def test_history_leaves_out_what_is_not_consumption_or_measured_demand():
    series = (
        ("Energia Injetada", KWH, (0, 700)),
        ("Demanda Contratada", KW, (200, 190)),
        ("Consumo Ponta", KWH, (9999, 1)),  # not this month's figure
        ("Consumo Fora Ponta", KWH, (52300, 50000, 51000)),
        ("Demanda Faturada", KW, (200, 200, 215)),
    )
    assert accepted(green(history=series)).history == (
        PastMonth(1, offpeak_kwh=50000, days=30),
        PastMonth(2, offpeak_kwh=51000, offpeak_kw=215, days=30),
    )


def test_replacements_corrected_readings_and_cancellations_void_an_invoice():
    assert read_nf3e(made.replacement(OLD).xml()).voids == {OLD.key: OLD.issued_on}
    assert read_nf3e(INVOICES["adjustment"].xml()).voids == {OLD.key: green().issued_on}
    assert read_nf3e(made.cancellation(OLD.key, date(2026, 6, 9))).voids == {OLD.key: date(2026, 6, 9)}
    marked = read_nf3e(replace(OLD, status="101").xml())
    assert (marked.invoices, marked.voids) == ((), {OLD.key: None})


def test_an_adjustment_of_price_is_money_and_not_this_months_energy():
    invoice = green(adjusts=(OLD.key, "2", OLD.lines[0], replace(OLD.lines[0], te=0.37)))
    assert read_nf3e(invoice.xml()).voids == {}
    assert figures(invoice, "peak_kwh", "other_brl") == (4100, pytest.approx(87.35 - 410 / 0.779, abs=0.01))


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-16", "UTF-16BE"])
def test_other_encodings(encoding):
    assert is_nf3e(green().xml(encoding))
    assert accepted(green().xml(encoding)) == accepted(green())


def test_unknown_elements_indenting_and_a_bare_invoice_change_nothing():
    unknown = "<gNovo><vNF>1</vNF><qFaturada>2</qFaturada></gNovo>"
    root = etree.fromstring(green().xml())
    wrapped = green().xml().replace(b"<nf3eProc ", b'<nf3eProc xmlns:other="urn:other" ')
    added = edited(green(), *((tag, tag + unknown) for tag in ("<total>", "<prod>", "<imposto>")))
    for content in (added, wrapped, etree.tostring(root, pretty_print=True), etree.tostring(root[0])):
        assert accepted(content) == accepted(green())


UNKNOWN = Line("Rubrica 77", 10, KWH, te=0.3)
REFUSED = {
    "xml_is_a_test": [green(environment="2"), made.cancellation(OLD.key, environment="2")],
    "xml_not_authorised": [green(status="539")],
    "xml_cancellation_unconfirmed": [made.cancellation(OLD.key, status="220")],
    "xml_not_an_invoice": [made.cancellation(OLD.key, event="110300"), b"<a/>"],
    "xml_key_wrong": [green(replaces="1" * 44), edited(green(), ("<CNPJ>112", "<CNPJ>113"))],
    "xml_damaged": [b"", green().xml()[:-40], b"\xff\xfe<"],
    "xml_too_large": [green().xml() + b" " * 5_000_000],
    "xml_too_many_lines": [green(lines=(made.LIGHTING,) * 401)],
    "xml_is_a_batch": [edited(green(), ("<NF3e>.*</NF3e>", r"\g<0>\g<0>"))],
    "xml_line_unknown": [
        made.replacement(OLD, lines=(*OLD.lines, UNKNOWN)),
        with_credits(lines=[Line("Consumo", 500, KWH, untaxed_brl=price) for price in (0.4, 0.5)]),
        with_credits(lines=(*with_credits().lines, Line("Energia Injetada", 1350, KWH, tusd=0.1))),
        green(lines=(*OLD.lines, energy("Consumo Ponta", 10, OFFPEAK, te=0.3))),
    ],
    "xml_value_unreadable": [
        edited(green(), ("<vNF>[^<]*", "<vNF>NaN")),
        edited(green(), ("06-30</dMedAtu", "06-31</dMedAtu")),
    ],
    "meter_disagrees": [with_credits(lines=[energy("Consumo", 1450, te=0.75, quantity=2900)])],
    "invoice_unread": [green(lines=(made.LIGHTING,)), green(unit="")],
}


@pytest.mark.parametrize("code", REFUSED)
def test_refusals(code):
    assert {refusals(content)[0] for content in REFUSED[code]} == {code}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_never_expanded_or_fetched(file, encoding):
    entities = f'<!ENTITY a "12345"><!ENTITY b SYSTEM "{file("secret").as_uri()}">'
    content = edited(
        green(), ("<nf3eProc", f"<!DOCTYPE x [{entities}]><nf3eProc"), ("<idAcesso>", "<idAcesso>&a;&b;")
    )
    assert refusals(content.decode().encode(encoding)) == ["xml_has_doctype"]


def with_a_digit_changed(content, places):
    """Copies of a file that each have one digit changed, with the offset of that digit."""
    for offset in some(places, 30):
        digit = random.Random(offset).choice([other for other in b"0123456789" if other != content[offset]])
        yield offset, content[:offset] + bytes([digit]) + content[offset + 1 :]


@pytest.mark.parametrize("name", INVOICES)
def test_any_changed_digit_of_a_signed_invoice_is_refused(name):
    content = INVOICES[name].xml()
    signed = range(content.index(b"<infNF3e "), content.index(b"</infNF3e>"))
    places = [offset for offset in signed if content[offset : offset + 1].isdigit()]
    for offset, changed in with_a_digit_changed(content, places):
        assert refusals(changed), content[offset - 30 : offset + 10]


@pytest.mark.parametrize("name", ["green", "blue", "free market", "credits", "2027"])
def test_without_a_signature_the_arithmetic_refuses_a_changed_quantity_price_or_amount(name):
    content = edited(INVOICES[name])
    # Down to where the change is worth a few centavos. A count of pieces is not kept.
    numbers = rb"[1-4]</uMed><qFaturada>(\d+)|<vItem>(\d+\.\d)|</vItem><vProd>([\d.]+)"
    numbers += rb"|<vNF>([\d.]+)|<vTotDFe>([\d.]+)"
    spans = [range(*match.span(match.lastindex)) for match in re.finditer(numbers, content)]
    places = [offset for span in spans for offset in span if content[offset : offset + 1] != b"."]
    for offset, changed in with_a_digit_changed(content, places):
        assert refusals(changed), content[offset - 30 : offset + 10]


ODD_VALUES = (
    "",
    "0",
    "-1",
    "1e999",
    "9" * 13,
    "9999999999999.9999999999",
    "2099-12-31",
    "x" * 999,
    "٣",
    "01",
    "3",
)


def damaged(content, chance):
    """An XML file with a few elements removed, copied or given odd values, and sometimes bad bytes too."""
    root = etree.fromstring(content)
    for _ in range(chance.randint(1, 4)):
        element, other = (chance.choice(list(root.iter())[1:] or [root]) for _ in range(2))
        match chance.randrange(4):
            case 0 if element is not root:
                element.getparent().remove(element)
            case 1:
                other.append(etree.fromstring(etree.tostring(element)))
            case _:
                element.text = chance.choice(ODD_VALUES)
    offset = chance.randrange(len(content))
    content = etree.tostring(root)
    return (
        content[:offset] + chance.randbytes(3) + content[offset + 2 :] if chance.random() < 0.1 else content
    )


def test_seeded_damage_is_refused_or_still_adds_up():
    files = [*map(edited, INVOICES.values()), green().xml(), made.cancellation(OLD.key)]
    for seed in some(range(5000), 120):
        chance = random.Random(seed)
        content = damaged(chance.choice(files), chance)
        if not refusals(content):
            document = read_nf3e(content)
            assert document.invoices or document.voids
            for invoice in document.invoices:
                assert (
                    round(sum(item.amount_brl for item in invoice.items), 2) == invoice.figures["total_brl"]
                )
