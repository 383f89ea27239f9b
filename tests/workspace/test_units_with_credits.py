"""Stations at units with net metering or other terms of supply, from the files to the ranking."""

from calendar import monthrange

import pytest

MONTHS = [f"2025-{month:02}-01,2025-{month:02}-{monthrange(2025, month)[1]}" for month in range(1, 13)]
TARIFF = (
    "distributor,subgroup,modality,valid_from,demand_brl_kw,offpeak_tusd_brl_kwh,offpeak_te_brl_kwh,"
    "peak_tusd_brl_kwh,peak_te_brl_kwh\nD,A4,green,2025-01-01,20,0.1,0.3,1.5,0.5\n"
)


@pytest.fixture
def fill(fleet, file):
    """Units that differ only in the kWh offset and the transformer's loss, each with stations alike."""

    def run(stations=1, **units):
        rows = {
            "consumer_unit,distributor,subgroup,modality,contracted_kw,icms_pct,pis_cofins_pct,"
            "transformer_loss_pct": [
                f"{unit},D,A4,green,{160 + 1.6 * loss},18,4,{loss}" for unit, (_, loss) in units.items()
            ],
            "consumer_unit,start,end,offset_kwh,peak_kwh,offpeak_kwh,peak_kw,offpeak_kw": [
                f"{unit},{month},{kwh},{','.join(str(n * (1 + loss / 100)) for n in (4e3, 62e3, 160, 160))}"
                for unit, (kwh, loss) in units.items()
                for month in MONTHS
            ],
            "station,consumer_unit,water,motor_type,duty_pumps,motor_kw,flow_l_s,head_m,static_head_m,"
            "reservoir_m3": [
                f"{unit}{n},{unit},treated,external,1,{150 / stations},{100 / stations},60,50,1500"
                for unit in units
                for n in range(stations)
            ],
            "station,start,end,volume_m3": [
                f"{unit}{n},{month},{170_000 / stations}"
                for unit in units
                for n in range(stations)
                for month in MONTHS
            ],
        }
        texts = [TARIFF, *("\n".join((header, *lines)) for header, lines in rows.items())]
        fleet.import_files(list(map(file, texts)))
        return {row["station"]: row for row in fleet.rank()}

    return run


@pytest.mark.slow
def test_where_credits_pay_for_every_kwh_no_page_counts_one_and_the_schedule_is_solved(fill, fleet):
    fleet.buyer("company")  # anyone else still bears CBS and IBS on an offset kWh's TUSD
    ranked, shown = fill(u=(66_000, 0))["u0"], fleet.show("u0")
    assert ranked["saving_brl_year"] == 0
    assert "credits_cover_all" in [each["code"] for each in ranked["notices"]]
    assert shown["prediagnosis"]["saving_brl_month"] == pytest.approx(0)


def test_credits_that_leave_enough_to_pay_change_no_saving_or_range_even_on_a_shared_meter(fill):
    found = fill(2, plain=(0, 0), part=(33_000, 0), lossy=(0, 2.5))
    names = ("saving_brl_year", "saving_low_brl_year", "saving_high_brl_year")
    plain, part, lossy = ([found[f"{unit}0"][name] for name in names] for unit in ("plain", "part", "lossy"))
    assert part == pytest.approx(plain, rel=1e-3)
    assert lossy[0] == pytest.approx(1.025 * plain[0], rel=1e-3)
