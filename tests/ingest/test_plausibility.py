"""Values that look like a slip are stored with a notice, and ordinary ones without."""

import pytest

from tests.helpers.support import codes

HEADER = "consumer_unit,year,month,peak_kwh,offpeak_kwh,peak_kw,offpeak_kw\n"


def year(**changed):
    """Twelve ordinary invoices; m5="..." puts other readings in May, and m5=None leaves it out."""
    readings = {m: changed.get(f"m{m}", f"{900 + 10 * m},{10_000 + 300 * m},40,70") for m in range(1, 13)}
    return HEADER + "".join(f"u,2024,{m},{text}\n" for m, text in readings.items() if text)


@pytest.fixture
def doubts(fleet, file):
    def doubts(text):
        notices = fleet.import_files(file(text), confirm=True)["notices"]
        return [
            doubt for doubt in notices if not doubt["code"].startswith(("new_", "implies_", "impossible_"))
        ]

    return doubts


@pytest.mark.parametrize(
    ("changed", "code", "words"),
    [
        ({"m5": "950,115000,40,70"}, "far_above", "1 May 2024: offpeak_kwh is 115,000, about 10 times"),
        ({"m12": "1020,13600000,40,70"}, "far_above", "about 1,000 times"),
        ({"m1": "910,10300,40,0.07"}, "far_below", "offpeak_kw is 0.07, about 1,000 times less"),
        ({"m5": "0.95,11500,40,70"}, "far_below", "about 1,000 times less"),
        ({"m5": "950,11500,70,40"}, "looks_swapped", "1 May 2024"),
        ({"m5": None, "m6": None}, "periods_missing", "between 30 Apr 2024 and 1 Jul 2024"),
    ],
)
def test_a_doubtful_invoice_is_stored_with_a_notice(doubts, changed, code, words):
    notices = doubts(year(**changed))
    assert code in codes(notices)
    assert len(notices) <= 2
    assert words in notices[codes(notices).index(code)]["message"]


def test_leaving_the_peak_raises_no_doubt(doubts):
    assert doubts(year(m12="20,13600,2,70")) == []


def test_an_ordinary_year_raises_no_doubt_nor_does_a_stopped_month(doubts):
    assert doubts(year(m7="0,0,0,0")) == []


def test_a_new_file_is_judged_against_what_is_stored(doubts):
    doubts(year())
    assert set(codes(doubts(HEADER + "".join(f"u,2025,{m},0.95,11.5,40,70\n" for m in range(1, 5))))) == {
        "far_below"
    }


def test_swapped_energy_overlaps_and_sums(doubts):
    assert codes(doubts(HEADER + "u,2024,1,9000,800,,\n")) == ["looks_swapped"]
    periods = "consumer_unit,start,end,energy_kwh,peak_kwh,offpeak_kwh\n"
    assert codes(doubts(periods + "u,2024-01-25,2024-02-24,9800,800,9000\n")) == ["periods_collide"]
    assert codes(doubts(periods + "v,2024-01-01,2024-01-31,5000,800,5000\n")) == ["parts_differ"]


@pytest.mark.parametrize(
    "text",
    [
        "station,flow_l_s\ns,360\n",
        "station,year,month,volume_m3\ns,2024,1,900000\n",
        "station,time,flow_m3_h\ns,2024-01-01 00:00,1300\n",
    ],
)
def test_a_flow_that_the_main_could_not_carry(doubts, text):
    assert doubts("station,pipe_diameter_mm,flow_l_s\ns,200,36\n") == []
    assert codes(doubts(text)) == ["velocity_impossible"]
