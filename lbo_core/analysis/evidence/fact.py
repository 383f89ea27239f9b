"""A figure about a station, with where it came from."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from lbo_core.model.notice import Notice
from lbo_core.model.records import Evidence

Source: TypeAlias = Literal["logs", "discharge", "tests", "invoices", "production", "stated", "nameplate"]


@dataclass(frozen=True)
class Fact:
    """One figure, chosen among all the records that give it. The name that holds it carries its unit."""

    value: float
    source: Source
    evidence: Evidence
    error: float  # its standard error, as a share of it
    notices: tuple[Notice, ...] = ()
