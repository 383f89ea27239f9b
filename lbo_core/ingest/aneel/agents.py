"""Which of ANEEL's distributors a fleet's name stands for. Names change there; a CNPJ's root does not."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from lbo_core.ingest.cells.words import nearest, words
from lbo_core.ingest.invoices.access_key import ROOT_LENGTH, bare_cnpj
from lbo_core.model.notice import Notice, notice
from lbo_core.resources import reference_rows


class Agent(NamedTuple):
    """A name and a CNPJ that ANEEL's rows have together."""

    name: str
    cnpj: str | int  # as the site holds it, which a filter must repeat

    @property
    def root(self) -> str:
        return (bare_cnpj(str(self.cnpj).zfill(14)) or "")[:ROOT_LENGTH]


@cache
def _shipped_roots() -> dict[str, str]:
    """By each present, former and trade name."""
    return {
        name: row["cnpj"][:ROOT_LENGTH]
        for row in reference_rows("distributors")
        for name in (row["distributor"], *row["other_names"].split("|"))
        if name
    }


def agents_named(name: str, agents: Sequence[Agent]) -> list[Agent] | Notice:
    """The one company's entries, or why there is none. A name that is only similar is never taken."""
    listed = {agent.root for agent in agents} - {""}
    shipped = {known: root for known, root in _shipped_roots().items() if root in listed}
    if cnpj := bare_cnpj(name):
        roots = {cnpj[:ROOT_LENGTH]} & listed
    else:  # the shipped names first: a company that was absorbed may have left its name to another
        roots = {root for known, root in shipped.items() if words(known) == words(name)}
        roots = roots or {agent.root for agent in agents if words(agent.name) == words(name)} & listed
    found = [agent for agent in agents if agent.root in roots]
    if len(roots) == 1:
        return found
    if roots:
        return notice("distributor_ambiguous", text=name, cnpjs=tuple(str(agent.cnpj) for agent in found))
    like = nearest([] if cnpj else [name], dict.fromkeys([*shipped, *(agent.name for agent in agents)]))
    if like:
        return notice("distributor_unknown_like", text=name, nearest=like[name])
    return notice("distributor_unknown", text=name)
