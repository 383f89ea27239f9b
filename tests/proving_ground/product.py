"""The one place that runs the product."""

from lbo_core.fleet import Fleet


def ranked_rows(files, database, cases):
    """Each station's row of the ranking. One that the product leaves out has none."""
    fleet = Fleet(database)
    fleet.import_files(files, decimal="point")
    rows = {row["station"]: row for row in fleet.rank()}
    return {case.name: rows[case.name] for case in cases if case.name in rows}
