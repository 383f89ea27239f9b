"""The tutorial's utility, as far as a test needs it. Its river intake saves by keeping out of the peak."""

from pathlib import Path

from lbo_core.fleet import Fleet

FOLDER = Path(__file__).parents[2] / "docs" / "tutorial"


def files(names):
    return [FOLDER / "files" / f"{name}.csv" for name in names.split()]


BILLS, STATIONS, LATER = map(
    files, ("faturas unidades tarifas", "estacoes volumes", "faturas-depois volumes-depois")
)
PLAIN, RESERVOIR = files("contas estacoes volumes"), files("reservatorio")


def ranked_utility(ready, path):
    def build(new):
        Fleet(new).import_files([*BILLS, *STATIONS])
        Fleet(new).import_files(RESERVOIR)
        Fleet(new).todo()

    return ready.copy("tutorial", build, path)
