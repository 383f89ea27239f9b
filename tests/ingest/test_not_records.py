"""What a sheet holds that is no record: forecasts, running totals, blank months and open ends."""

from datetime import date, datetime

import pytest

from lbo_core.fleet import FleetError
from tests.helpers.containers import xlsx
from tests.helpers.support import codes


def lines(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Estação;Mês;Tipo;Volume (m³) / Sul;01/2025;Realizado;500 / Sul;02/2099;Previsto;600",
         "forecast_rows"),
        ("Station;Month;Scenario;Volume / Sul;01/2025;Actual;500 / Sul;01/2025;Budget 2025;600",
         "forecast_rows"),
        ("Estação;Mês;Volume;Obs / Sul;01/2025;500;abaixo da meta / Sul;02/2025;600;Projeção",
         "forecast_rows"),
        *((f"Estação;Mês;Volume;Tipo / Sul;01/2025;500;Estimado / Sul;02/2025;600;{label}", "forecast_rows")
          for label in ("Programado", "Prev.", "Meta PMSB", "A realizar")),
        ("Estação;Mês;Volume / Sul;01/2025;500 / Meta;01/2025;600", "forecast_rows"),
        ("Estação;Mês;Volume / Sul;01/2025;500 / Sul;fev/25 (previsto);600", "forecast_rows"),
        ("Estação;Mês;Volume previsto;Volume realizado / Sul;01/2025;600;500", "forecast_columns"),
        ("Estação;Mês;Volume (meta);Volume (real) / Sul;01/2025;600;500", "forecast_columns"),
        ("Estação;Mês;Orçado (m³);Realizado (m³) / Sul;01/2025;600;500", "forecast_columns"),
        ("Estação;Mês;Volume (m³); / ;;Previsto;Realizado / Sul;01/2025;600;500", "forecast_columns"),
        (";;Previsto;Realizado / Estação;Mês;Volume;Volume / Sul;01/2025;600;500", "forecast_columns"),
        ("Volume (m³) / Estação;Tipo;jan/25;fev/25 / Sul;Meta;600;600 / Sul;Realizado;500;", "forecast_rows"),
        ("Estação;Item;jan/25;fev/25 / Sul;Volume previsto (m³);600;600 / Sul;Volume realizado (m³);500;",
         "forecast_columns"),
    ],
)  # fmt: skip
def test_forecasts_are_left_out_and_named(load, stored, text, code):
    assert code in codes(load(lines(text))["notices"])
    assert stored("production", "station", "start", "volume_m3") == [("Sul", date(2025, 1, 1), 500)]


def test_a_payment_that_is_expected_is_of_a_real_bill(load, stored):
    load(lines("UC;Mês;kWh;Situação do pagamento / 7;01/2025;500;Previsto"))
    assert stored("invoices", "energy_kwh") == [(500,)]


def volumes(m3, *title):
    """The rows of a sheet with one month's volume, under these titles."""
    return [*([text] for text in title), ["Estação", "Mês", "Volume (m³)"], ["Sul", "01/2025", m3]]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Metas 2025": volumes(600)},
        {"Metas por elevatória": volumes(600)},
        {"Plano 2025": volumes(600)},
        {"Plan2": volumes(600, "SAAE Vila Alta - Previsão de produção 2025")},
    ],
)
def test_a_sheet_of_forecasts_is_left_out_unless_it_is_asked_for(fleet, file, stored, sheets):
    path = file(xlsx(Realizado=volumes(500), **sheets), "a.xlsx")
    assert codes(fleet.import_files(path)["files"][1]["notices"]) == ["forecast_table"]
    assert stored("production", "volume_m3") == [(500,)]
    fleet.import_files(path, sheet=list(sheets))
    assert stored("production", "volume_m3") == [(600,)]


def monthly(*amounts):
    """A CSV of one station's volumes, for each month from January 2025 on."""
    return "Estação;Mês;Volume (m³)\n" + "".join(f"Sul;{n:02}/2025;{m3}\n" for n, m3 in enumerate(amounts, 1))


@pytest.mark.parametrize(
    "amounts",
    [
        (10000, 19000, 32000, 41000, 54000),
        (5100, 9800, 15050),
        (91000, 101500, 113200, 124100),
        (8450000, 8452800, 8455900, 8458900, 8462000),
    ],
)
def test_a_short_run_of_totals_is_asked_about(load, stored, amounts):
    with pytest.raises(FleetError, match="running total"):
        load(monthly(*amounts))
    load(monthly(*amounts), mapping={"Volume (m³)": "water_meter_m3"})
    assert stored("production", "volume_m3")[0] == (amounts[1] - amounts[0],)


@pytest.mark.parametrize(
    ("amounts", "notices"),
    [
        ((5000, 5040, 5900), []),
        ((5000, 5100, 5200, 5300), []),
        ((5000, 4700, 5200, 5600, 6100), []),
        ((5000, 5210, 5400, 5620), ["may_be_cumulative"]),
        ((1000, 2000, 3000), ["may_be_cumulative"]),
    ],
)
def test_a_short_rise_that_could_be_real_goes_in(load, amounts, notices):
    summary = load(monthly(*amounts))
    assert (summary["added"], codes(summary["notices"])) == (len(amounts), notices)


@pytest.mark.parametrize(
    "text",
    [
        "UC;Bairro;kWh;Valor / 7;Centro;5;4",
        "Mês;Bairro;kWh / 01/2025;Centro;5",
        "UC;Mês;Bairro;kWh / 7;x;Centro;5",
        "Bairro;kWh;2023;2024 / Centro;1;5;6",
        "UC;Bairro;kWh;jan;fev / 7;Centro;;5;6",
    ],
)
def test_a_refusal_lists_the_columns_found(load, text):
    with pytest.raises(FleetError, match=r"Columns found: .*“Bairro”, “kWh”"):
        load(lines(text))


def test_so_does_one_of_files_that_disagree(fleet, file):
    files = [file(lines(f"UC;Mês;{name} / 7;01/2025;{kwh}")) for name, kwh in (("kWh", 5), ("Consumo", 6))]
    with pytest.raises(FleetError, match=r"(?s)Columns found: .*“kWh”.*Columns found: .*“Consumo”"):
        fleet.import_files(files)


TARIFF = ["distributor", "subgroup", "modality", "valid_from", "offpeak_brl_kwh", "valid_to"]


@pytest.mark.parametrize(
    "end",
    ["31/12/9999", "9999-12-31T23:59:59", "99991231", "01/01/3000", "00/00/0000", "Indeterminado", 2958465],
)
def test_an_end_that_never_comes_is_no_end(load, stored, end):
    load(xlsx(a=[TARIFF, ["Luz", "B3", "conventional", "2025-06-01", 0.8, end]]))
    assert stored("tariffs", "offpeak_brl_kwh", "valid_to") == [(0.8, None)]


def test_so_is_a_workbooks_last_date_but_not_a_slip(load, stored):
    def book(end):
        row = ["Luz", "B3", "conventional", "2025-06-01", 0.8, end]
        return xlsx(options={"default_date_format": "dd/mm/yyyy"}, a=[TARIFF, row])

    load(book(datetime(9999, 12, 31)))
    assert stored("tariffs", "valid_to") == [(None,)]
    with pytest.raises(FleetError, match="2205"):
        load(book("31/12/2205"))


@pytest.mark.parametrize(
    "blank",
    [
        "UC;Mês;kWh;Valor / 7;02/2025;;",
        "UC;Mês;kWh;Valor / 7;02/2099;;",
        "UC;Mês;Centro de custo;Subgrupo;Modalidade;CIP;kWh;Valor / 7;02/2025;4410;A4;Verde;9;;",
        "Estação;Mês;Volume / Sul;02/2025;-",
        "UC;Mês;kWh;Valor",
        "UC;Mês;kWh;Valor / 7;;; / 8;;;",
        "UC;Início;Fim;kWh / 7;15/02/2025;;",
        "Volume (m³) / Estação;fev/25;mar/25 / Sul;;",
    ],
)
def test_a_month_that_is_not_filled_in_stops_no_other_file(fleet, file, stored, blank):
    summary = fleet.import_files([file(lines(blank)), file(lines("UC;Mês;kWh / 7;01/2025;500"))])
    assert codes(summary["files"][0]["notices"])[0] == "not_filled_in"
    assert stored("invoices", "energy_kwh") == [(500,)]


def test_a_row_that_waits_for_its_reading_date_is_left_out(load, stored):
    summary = load(lines("UC;Início;Fim;kWh / 7;15/01/2025;14/02/2025;500 / 7;15/02/2025;;"))
    assert "rows_outside_table" in codes(summary["notices"])
    assert stored("invoices", "energy_kwh") == [(500,)]


def test_alone_it_is_skipped_too(lbo, file):
    done = lbo("import", file(lines("UC;Mês;kWh / 7;02/2025;")))
    assert not done.failed
    assert "not filled in yet" in done.err
