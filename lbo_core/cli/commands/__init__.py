"""The commands and their flags, in a module for each job."""

import typer

from lbo_core.cli.commands import analyses, data, routine, running, systems

app = typer.Typer(
    help="Finds which pumping stations waste money, what to do at each, and how soon it pays back.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for job in (running, data, analyses, routine, systems):
    app.add_typer(job.app)
