"""One table, saved in every way that we claim to read, gives the same rows."""

import random
from calendar import monthrange
from datetime import date, datetime, timedelta

import pytest

from tests.helpers.saved_tables import EXCEL_EPOCH, MONTHS, column, day_writer, read, save
from tests.helpers.sweeps import some


@pytest.mark.parametrize("seed", some(range(300), 40))
def test_invoices(seed):
    rng = random.Random(seed)
    starts = [date(2023 + (m // 12), m % 12 + 1, 1) for m in range(6, 20)]
    ends = [start.replace(day=monthrange(start.year, start.month)[1]) for start in starts]
    figures = {
        "peak_kwh": [rng.randrange(100, 9000) + 0.5 for _ in starts],
        "offpeak_kwh": [float(rng.randrange(10_000, 2_000_000)) for _ in starts],
        "offpeak_kw": [None if i == 3 else rng.randrange(300, 20_000) / 10 for i in range(len(starts))],
        "total_brl": [rng.randrange(10**5, 10**8) / 100 for _ in starts],
    }
    day = day_writer(rng)
    period = rng.choice(
        [
            [("Início", None, list(map(day, starts))), ("Fim", None, list(map(day, ends)))],
            [("Mês", None, [f"{d:%m/%Y}" for d in starts])],
            [("Referência", None, [f"{MONTHS[d.month - 1]}/{d:%y}" for d in starts])],
            [("Ano", None, [d.year for d in starts]), ("Mês", None, [d.month for d in starts])],
            [
                ("year", None, [d.year for d in starts]),
                ("month", None, [MONTHS[d.month - 1] for d in starts]),
            ],
        ]
    )
    columns = [
        (
            rng.choice(["UC", "Unidade Consumidora", "consumer_unit", "Nº da UC"]),
            None,
            ["São João 7"] * len(starts),
        ),
        *period,
        column(
            rng,
            [("Consumo HP", "kWh", 1), ("Peak energy", "MWh", 1000), ("peak_kwh", None, 1)],
            figures["peak_kwh"],
        ),
        column(
            rng,
            [("Consumo Fora de Ponta", "kWh", 1), ("ENERGIA_FP", "MWh", 1000), ("HFP", "kWh", 1)],
            figures["offpeak_kwh"],
        ),
        column(rng, [("Demanda HFP", "kW", 1), ("Off-peak demand", None, 1)], figures["offpeak_kw"]),
        column(rng, [("Valor da Fatura", "R$", 1), ("total_brl", None, 1)], figures["total_brl"]),
    ]
    rows = read(save(rng, columns, money=("Valor da Fatura", "total_brl"))).records.to_pydict()
    assert (rows["consumer_unit"], rows["start"], rows["end"]) == (["São João 7"] * len(starts), starts, ends)
    assert {name: rows[name] for name in figures} == {
        name: pytest.approx(values) for name, values in figures.items()
    }


@pytest.mark.parametrize("seed", some(range(150), 30))
def test_stations(seed):
    rng = random.Random(seed)
    flows, heads, motors = ([rng.randrange(200, 5000) / 10 + 0.05 for _ in range(4)] for _ in range(3))
    columns = [
        (rng.choice(["Estação", "station", "Código"]), None, ["Água Fria", "Fonte Nova", "B2", "07"]),
        ("Tipo de água", None, rng.choice([["raw", "treated"], ["Água bruta", "TRATADA"]]) * 2),
        ("Tipo de motor", None, rng.choice([["submersible", "external"], ["submerso", "Externo"]]) * 2),
        column(
            rng,
            [("Vazão", "L/s", 1), ("Vazão", "m³/h", 1 / 3.6), ("Flow", "m3/s", 1000), ("flow_l_s", None, 1)],
            flows,
        ),
        column(
            rng,
            [
                ("AMT", "mca", 1),
                ("Hman", None, 1),
                ("Altura manométrica", "kgf/cm²", 10),
                ("Head", "bar", 10.19716),
            ],
            heads,
        ),
        column(rng, [("Potência", "cv", 0.7355), ("Motor", "hp", 0.7457), ("motor_kw", None, 1)], motors),
        column(rng, [("Rendimento", "%", 1), ("efficiency_pct", None, 1)], [61.5, None, 70.0, 48.25]),
    ]
    rows = read(save(rng, columns)).records.to_pydict()
    assert rows["station"] == ["Água Fria", "Fonte Nova", "B2", "07"]
    assert (rows["water"], rows["motor_type"]) == (["raw", "treated"] * 2, ["submersible", "external"] * 2)
    assert [*rows["flow_l_s"], *rows["head_m"], *rows["motor_kw"]] == pytest.approx(
        flows + heads + motors, rel=1e-4
    )
    assert rows["efficiency_pct"] == [61.5, None, 70, 48.25]


@pytest.mark.parametrize("seed", some(range(150), 30))
def test_logs(seed):
    rng = random.Random(seed)
    count = 6000 if seed % 10 == 0 else 40  # long files take the fast paths
    times = [datetime(2024, 3, 12, 22) + timedelta(seconds=450 * i) for i in range(count)]
    flows = [None if i == 5 else rng.randrange(10, 30_000) / 10 + 0.05 for i in range(count)]
    on = [rng.random() < 0.5 for _ in times]
    day = day_writer(rng)
    when = rng.choice(
        [
            [("Data/Hora", None, times)],
            [("DATA HORA", None, [f"{t:%d/%m/%Y %H:%M:%S}" for t in times])],
            [("Timestamp", None, [f"{t:%m/%d/%Y %I:%M:%S %p}" for t in times])],
            [("time", None, [f"{t:%Y-%m-%dT%H:%M:%S}-03:00" for t in times])],
            [("time", None, [f"{t + timedelta(hours=3):%Y-%m-%dT%H:%M:%S}Z" for t in times])],
            [("Data/Hora", None, [(t - EXCEL_EPOCH) / timedelta(days=1) for t in times])],
            [
                ("Data", None, [day(t.date()) for t in times]),
                ("Hora", None, [f"{t:%H:%M:%S}" for t in times]),
            ],
        ]
    )
    if isinstance(when[0][2][0], float):
        when = [("Data/Hora", None, [f"{serial:.7f}" for serial in when[0][2]])]
    name, words = rng.choice(
        [("pump_on:B1", (0, 1)), ("B1", ("Desligada", "LIGADA")), ("B1 (10 OFF/ 90 ON)", (10, 90))]
    )
    columns = [
        ("Estação", None, ["Sé"] * count),
        *when,
        column(rng, [("Vazão", "m³/h", 1), ("Vazão de entrada", "L/s", 3.6), ("flow_m3_h", None, 1)], flows),
        (name, None, [words[flag] for flag in on]),
    ]
    series = {logged.signal: logged for logged in read(save(rng, columns)).series}
    assert series["pump_on"].time.tolist() == times
    assert (series["pump_on"].value.tolist(), series["pump_on"].pump.upper()) == (on, "B1")
    assert series["flow_m3_h"].value.tolist() == pytest.approx([flow for flow in flows if flow], rel=1e-5)
