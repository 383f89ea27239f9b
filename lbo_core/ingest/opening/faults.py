"""Turns whatever a damaged file makes a library raise into a refusal."""

from collections.abc import Iterator
from contextlib import contextmanager

from lbo_core.model.notice import FleetError, notice


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Turns any error that is raised in opening or parsing a file into a refusal with a notice."""
    try:
        yield
    except FleetError:
        raise
    except MemoryError:
        raise FleetError(notice("out_of_memory")) from None
    except (FileNotFoundError, PermissionError, NotADirectoryError) as error:
        raise FleetError(notice("cannot_open", reason=error.strerror)) from None
    except Exception as error:  # parsers fail on bad bytes in every way, from IndexError to AssertionError
        raise FleetError(notice("damaged_file")) from error
