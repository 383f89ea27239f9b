"""Made-up EPANET models and chains, and an outside check of their plans."""

import numpy as np
import pytest

from lbo_core.scheduling.epanet.library import is_installed
from lbo_core.synthetic.fleet import EXAMPLE_MODEL

needs_epanet = pytest.mark.skipif(not is_installed(), reason="EPANET's library has no build here")

VILA = EXAMPLE_MODEL.read_text("utf-8")
TARIFFS = (
    "distributor,subgroup,modality,valid_from,demand_brl_kw,peak_demand_brl_kw,offpeak_brl_kwh,peak_brl_kwh\n"
    "d,A4,green,2025-01-01,25,,0.42,2.3\nd,A4,blue,2025-01-01,25,70,0.42,0.6\n"
)


def changed(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new)
    return text


def units(*names, contracted_kw=100):
    head = "consumer_unit,distributor,subgroup,modality,contracted_kw,icms_pct,pis_cofins_pct\n"
    return head + "".join(f"{name},d,A4,green,{contracted_kw},0,0\n" for name in names)


HEAD = "station,consumer_unit,duty_pumps,flow_l_s,head_m,static_head_m,efficiency_pct,reservoir_m3,"
HEAD += "daily_volume_m3,draws_from\n"
# The second pumps twice as fast as the first, and fills its large reservoir before the peak.
CHAIN = [
    HEAD + "intake,u1,1,100,50,42,65,1400,4600,\nzone,u2,1,200,60,52,65,3500,4300,intake\n",
    units("u1", "u2", contracted_kw=140),
    TARIFFS,
]


def a_year(columns, figures, months=(1,) * 12):
    """Rows for 2025, from each owner's daily figures. Any of the figures in a tuple stay as they are."""
    days = np.diff(np.arange("2025-01", "2026-02", dtype="datetime64[M]").astype("datetime64[D]")).astype(int)
    rows = [
        ",".join(
            [
                owner,
                f"2025-{n + 1:02}",
                *(f"{f[0] if isinstance(f, tuple) else f * days[n] * months[n]:.0f}" for f in own),
            ]
        )
        for owner, own in figures.items()
        for n in range(12)
    ]
    return "\n".join([columns, *rows, ""])


def vilas_records(energy_times=1.0, months=(1,) * 12):
    """Its three stations, with the invoices and volumes that its own controls give."""
    stations = "station,name,consumer_unit,duty_pumps,flow_l_s,head_m,static_head_m,reservoir_m3\n"
    stations += "cap,Captação,u1,2,88,46,39,900\ncen,EEAT Centro,u2,2,88,52,41,1400\n"
    stations += "mor,Booster do Morro,u3,1,25,60,47,450\n"
    days = {"cap": (920, 5270, 44), "cen": (1040, 5270, 48), "mor": (330, 1290, 60)}
    invoices = {
        f"u{n}": (0.125 * kwh * energy_times, 0.875 * kwh * energy_times, (kwh / 15,), (kwh / 15,))
        for n, (kwh, _, _) in enumerate(days.values(), 1)
    }
    return [
        stations,
        units("u1", "u2", "u3"),
        TARIFFS,
        a_year("consumer_unit,month,peak_kwh,offpeak_kwh,peak_kw,offpeak_kw", invoices, months),
        a_year(
            "station,month,volume_m3,head_m", {key: (m3, (m,)) for key, (_, m3, m) in days.items()}, months
        ),
    ]


def by_wntr(path, folder):
    """Each tank's levels, and the least pressure at a tap, by the EPANET 2.2 that WNTR ships."""
    import wntr

    model = wntr.network.WaterNetworkModel(str(path))
    model.options.time.report_timestep = 60
    pressures = wntr.sim.EpanetSimulator(model).run_sim(str(folder / "wntr")).node["pressure"]
    taps = [name for name, node in model.junctions() if node.base_demand > 0]
    return pressures[model.tank_name_list], pressures[taps].to_numpy().min()
