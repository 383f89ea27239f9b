"""Finds which of ANEEL's distributors a fleet means by a name.

Companies are told apart by the root of their CNPJ, which stays the same when ANEEL's name for them changes.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from lbo_core.ingest.cells.words import nearest, words
from lbo_core.ingest.invoices.access_key import ROOT_LENGTH, bare_cnpj
from lbo_core.model.notice import Notice, notice
from lbo_core.resources import reference_rows


class Agent(NamedTuple):
    """A distributor as ANEEL's site lists it: a name and a CNPJ that its rows have together."""

    name: str
    cnpj: str | int  # as the site holds it, which a filter must repeat

    @property
    def root(self) -> str:
        """The first eight characters of the CNPJ, which name the company, or none if it is not valid."""
        return (bare_cnpj(str(self.cnpj).zfill(14)) or "")[:ROOT_LENGTH]


@cache
def _shipped_roots() -> dict[str, str]:
    """The root of each known distributor's CNPJ, by each of its present, former and trade names."""
    return {
        name: row["cnpj"][:ROOT_LENGTH]
        for row in reference_rows("distributors")
        for name in (row["distributor"], *row["other_names"].split("|"))
        if name
    }


def agents_named(name: str, agents: Sequence[Agent]) -> list[Agent] | Notice:
    """ANEEL's entries for the one company that has a name or a CNPJ, or a notice of why there is none.

    A name that is only similar is suggested, but never taken.
    """
    listed_roots = {agent.root for agent in agents} - {""}
    shipped = {known: root for known, root in _shipped_roots().items() if root in listed_roots}
    if cnpj := bare_cnpj(name):
        roots = {cnpj[:ROOT_LENGTH]} & listed_roots
    else:  # the shipped names first: a company that was absorbed may have left its name to another
        roots = {root for known, root in shipped.items() if words(known) == words(name)}
        roots = roots or {agent.root for agent in agents if words(agent.name) == words(name)} & listed_roots
    matching = [agent for agent in agents if agent.root in roots]
    if len(roots) == 1:
        return matching
    if roots:
        return notice("distributor_ambiguous", text=name, cnpjs=tuple(str(agent.cnpj) for agent in matching))
    known_names = dict.fromkeys([*shipped, *(agent.name for agent in agents)])
    if not cnpj and (similar := nearest([name], known_names)):
        return notice("distributor_unknown_like", text=name, nearest=similar[name])
    return notice("distributor_unknown", text=name)
