"""The command that plans a whole system."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from lbo_core.cli.commands.common import Db, Format, Lang, Sample, language, open_fleet, refusal

app = typer.Typer()


def _node_pressure_m(text: str) -> tuple[str, float]:
    """The node and its least pressure that one `--node ID=M` gives.

    >>> _node_pressure_m("J12=7,5")
    ('J12', 7.5)
    """
    node, _, pressure_m = text.rpartition("=")
    if not node:
        raise refusal("bad_node", text)
    try:
        return node, float(pressure_m.replace(",", "."))
    except ValueError:
        raise refusal("bad_node", text) from None


@app.command()
def schedule(
    network: Annotated[
        str, Argument(help="An EPANET .inp file, a stored model, or a station and so its chain.")
    ],
    out: Annotated[
        Path | None, Option(metavar="FILE.inp", help="The model with the plan's controls.")
    ] = None,
    sheet: Annotated[Path | None, Option(metavar="FILE.pdf", help="The operators' sheet.")] = None,
    max_starts: Annotated[int, Option(metavar="N", help="Of each pump, in a day.")] = 3,
    min_pressure: Annotated[
        float | None, Option(metavar="M", help="Default: 10 m, or near today's if less; 0 with no reserve.")
    ] = None,
    node: Annotated[list[str] | None, Option(metavar="ID=M", help="One node's own least pressure.")] = None,
    reserve: Annotated[float, Option(metavar="SHARE", help="Of each tank's useful volume.")] = 0.2,
    margin: Annotated[
        float, Option(metavar="SHARE", help="More demand, with which reserves must hold.")
    ] = 0.1,
    seconds: Annotated[float, Option(metavar="S", help="Stop then, with the best so far.")] = 60,
    seed: Annotated[int, Option(metavar="N")] = 0,
    effort: Annotated[
        int | None, Option(metavar="N", help="Rounds of search, in place of --seconds.")
    ] = None,
    db: Db = None,
    sample: Sample = False,
    form: Format = "table",
    lang: Lang = "en",
) -> None:
    """Find the cheapest day for a network's pumps, and prove it in EPANET."""
    from lbo_core.cli import printing, progress

    pressures_m = dict(map(_node_pressure_m, node or ()))
    say = language(lang)
    fleet = open_fleet(db, sample, lang)
    with progress.shown(say, "system") as advance:
        plan = fleet.schedule(
            network,
            out,
            sheet=sheet,
            max_starts=max_starts,
            min_pressure_m=min_pressure,
            node_pressures_m=pressures_m,
            reserve=reserve,
            margin=margin,
            seconds=seconds,
            seed=seed,
            effort=effort,
            progress=advance,
        )
    printing.print_schedule(form, plan, say)
