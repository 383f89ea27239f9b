"""A system as it is handed to the planning of its days and to their billing."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.model.notice import Notice
from lbo_core.scheduling.epanet.inp import Inp


@dataclass(frozen=True)
class System:
    """An EPANET model to be planned, with the facts of the station that each linked pump belongs to."""

    name: str
    inp: Inp
    links: Mapping[str, Facts] = field(default_factory=dict)  # by pump
    peak_shares: Mapping[str, float] | None = None  # by station, for a model that is made from the records
    notices: tuple[Notice, ...] = ()

    @property
    def from_records(self) -> bool:
        """Whether the model was made from the stations' records, and did not come from a user's file."""
        return self.peak_shares is not None

    @property
    def stations(self) -> list[Facts]:
        """The analysis inputs of each station linked to the water system's pumps, with no repeats."""
        return list({facts.station.id: facts for facts in self.links.values()}.values())
