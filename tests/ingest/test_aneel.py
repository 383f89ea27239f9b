"""Which tariffs and flags are read from ANEEL's files, and which files are refused."""

from datetime import date

import pytest

from lbo_core.fleet import FleetError
from tests.helpers.aneel_rows import A4, HEADER, NONE, rows
from tests.helpers.support import codes

PRICES = ("demand_brl_kw", "peak_demand_brl_kw", "peak_brl_kwh", "offpeak_brl_kwh", "offpeak_te_brl_kwh")
GREEN = A4[:3]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
@pytest.mark.parametrize("copies", [1, 150])  # the larger file takes the fast reader
def test_only_what_an_ordinary_consumer_is_billed_counts_and_only_once(fleet, file, stored, encoding, copies):
    others = [
        {"basis": "Base Econômica"},
        {"detail": "APE"},
        {"accessor": "FÁBRICA"},
        {"subclass": "Baixa Renda"},
    ]
    text = (
        rows() * 2
        + "".join(rows(factor=0.5, **other) for other in others)
        + rows([("A4", "Geração", NONE, "kW", 9.5, 0)])
    )
    path = file(HEADER + text * copies, encoding=encoding)
    fleet.import_files(path)
    assert stored("tariffs", "modality", *PRICES) == [
        ("blue", 20.5, 60.5, 0.6, 0.4, 0.2995),
        ("green", 20.5, None, 2, 0.4, 0.2995),
    ]
    assert stored("tariffs", "generation_brl_kw") == [(9.5,), (9.5,)]
    assert fleet.import_files(path)["import"] is None


def test_a_file_saved_again_with_other_spellings_and_the_month_first(load, stored):
    dates = {"start": "2/1/2024", "end": "1/31/2025"}
    respelled = [(subgroup.lower(), f" {modality.upper()}", *rest) for subgroup, modality, *rest in GREEN[1:]]
    header = HEADER.replace("SigAgente;", "Sig Agente;")
    load(header + rows(GREEN[:1], **dates) + rows(respelled, "Luz Boa", **dates))
    assert stored("tariffs", "distributor", "valid_from", "demand_brl_kw", "peak_brl_kwh") == [
        ("LUZ BOA", date(2024, 2, 1), 20.5, 2)
    ]


def test_the_portals_layout(load, stored):
    header = "Sigla,Resolução ANEEL,Início Vigência,Fim Vigência,Base Tarifária,Subgrupo,Modalidade,Classe,"
    header += "Subclasse,Detalhe,Acessante,Posto,Unidade,TUSD,TE\n"
    lead = f"Luz Boa,REH 1,01/02/2024,31/01/2025,Tarifa de Aplicação,A4,Verde,{NONE},{NONE},{NONE},{NONE}"
    load(
        header + "".join(f"{lead},{period},R$/{unit},{tusd},{te}\n" for _, _, period, unit, tusd, te in GREEN)
    )
    assert stored("tariffs", "valid_from", *PRICES) == [(date(2024, 2, 1), 20.5, None, 2, 0.4, 0.2995)]


@pytest.mark.parametrize("order", [1, -1])
def test_where_periods_overlap_the_later_resolution_wins(load, stored, order):
    # Numbered lower, but issued later.
    later = rows(
        GREEN,
        start="2024-04-01",
        end="2024-06-30",
        resolution="DESPACHO Nº 0.042, DE 1º DE MARÇO DE 2024",
        factor=2,
    )
    earlier = rows(
        GREEN, start="2024-11-01", end="2025-03-31", resolution="REH Nº 3.000, DE 9 DE MAIO DE 2023", factor=3
    )
    load(HEADER + "".join([rows(GREEN), later, earlier][::order]))
    assert [
        (str(start), str(end), price)
        for start, end, price in stored("tariffs", "valid_from", "valid_to", "demand_brl_kw")
    ] == [
        ("2024-01-01", "2024-03-31", 20.5),
        ("2024-04-01", "2024-06-30", 41),
        ("2024-07-01", "2024-12-31", 20.5),
        ("2025-01-01", "2025-03-31", 61.5),
    ]


def test_old_wet_and_dry_seasons_become_periods(load, stored):
    seasons = [
        (f"{period} {season}", te)
        for period in ("Ponta", "Fora ponta")
        for season, te in (("seca", 150), ("úmida", 130))
    ]
    prices = [A4[0], *(("A4", "Verde", period, "MWh", 30.5, te) for period, te in seasons)]
    load(HEADER + rows(prices, start="2010-02-03", end="2011-02-02"))
    assert [(str(day), price) for day, price in stored("tariffs", "valid_from", "offpeak_brl_kwh")] == [
        ("2010-02-03", 0.1605),
        ("2010-05-01", 0.1805),
        ("2010-12-01", 0.1605),
    ]


def test_group_b(load, stored):
    white = [
        ("B3", "Branca", period, "MWh", tusd, 300.5)
        for period, tusd in (("Ponta", 900), ("Intermediário", 600), ("Fora ponta", 300))
    ]
    flat = [(subgroup, "Convencional", NONE, "MWh", 450, 320.5) for subgroup in ("B1", "B3")]
    prepaid = [("B3", "Convencional pré-pagamento", NONE, "MWh", 1.5, 1.5)]
    load(HEADER + rows([*white, flat[1], *prepaid]) + rows(flat[:1], subclass="Residencial"))
    assert stored("tariffs", "subgroup", "offpeak_brl_kwh", "intermediate_brl_kwh") == [
        ("B1", 0.7705, None),
        ("B3", 0.7705, None),
        ("B3", 0.6005, 0.9005),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows().replace(",", ""), "lost its decimal marks"),
        (rows().replace("20,50", "2050"), "prices that cannot be right"),
        (rows() + rows(factor=1.1), "prices that cannot be right"),
        (rows(A4[:2]), "its 2 rows make no complete tariff"),
        (rows(start="soon"), "dates cannot be read"),
    ],
    ids=["no decimals", "one lost mark", "conflicting", "incomplete", "bad date"],
)
def test_refusals(load, stored, text, message):
    with pytest.raises(FleetError, match=message):
        load(HEADER + text)
    assert stored("tariffs") == []


def test_a_few_odd_tariffs_among_many_are_left_out_and_named(load):
    text = (
        "".join(rows(distributor=f"D{i}") for i in range(25))
        + rows(factor=100)
        + rows(A4[:2], distributor="X")
    )
    summary = load(HEADER + text)
    assert (summary["added"], codes(summary["notices"])[1:]) == (
        50,
        ["tariffs_incomplete", "tariffs_impossible"],
    )


def test_flags(load, stored):
    header = "DatGeracaoConjuntoDados;DatCompetencia;NomBandeiraAcionada;VlrAdicionalBandeira\n"
    load(
        (header + "2026-01-01;2021-09-01;Escassez Hídrica;140,50\n2026-01-01;2021-10-01;Verde;,00\n").encode(
            "latin-1"
        )
    )
    load("Mês;Bandeira\n07/2024;Amarela\n09/2024;Vermelha 1\n10/2024;Vermelha patamar 2\n")
    assert [rate for (rate,) in stored("flags", "surcharge_brl_kwh")] == [
        0.1405,
        0,
        0.01885,
        0.04463,
        0.07877,
    ]
    with pytest.raises(FleetError, match="none is known for that flag and month"):
        load("Mês;Bandeira\n07/2020;Amarela\n")
    with pytest.raises(FleetError, match="from 0 to 500"):
        load(header + "2026-01-01;2021-09-01;Amarela;1885\n")
