"""What the production records say of a station's latest year."""

from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.days import Days, Spread, ratio
from lbo_core.model.inputs import StationInputs


class Produced(NamedTuple):
    """Means over the latest 12 months of recorded production."""

    volume_m3_day: float | None = None
    head_m: float | None = None
    flow_m3_s: float | None = None  # while pumping


def recent_production(inputs: StationInputs) -> Produced:
    produced = [p for p in inputs.production if p.total_m3 is not None]
    if not produced:
        return Produced()
    days = Days(min(p.start for p in produced), max(p.end for p in produced))
    spread = Spread(produced, days)
    volume_m3 = spread.rate(lambda p: p.total_m3)
    volume_m3[~days.latest_year(~np.isnan(volume_m3))] = np.nan
    return Produced(
        ratio(volume_m3, np.ones(len(volume_m3))),
        ratio(volume_m3 * spread.level(lambda p: p.head_m), volume_m3),
        ratio(volume_m3, 3600 * spread.level(lambda p: p.hours_per_day)),
    )
