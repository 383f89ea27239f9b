"""Remembers which sign-ins have ended. A copy of a sign-in's cookie would otherwise stay good.

Each is an empty file in the data folder. It is not in the fleet, where restoring a backup would remove it.
"""

import logging
import time
from contextlib import suppress
from pathlib import Path

from lbo_core import ownership, resources

# Streamlit's cookie lasts a month, which is too long for someone whom the provider has since removed.
SIGNED_IN_S = 24 * 3600
_REMEMBERED_S = 2 * SIGNED_IN_S  # the provider's clock may be ahead of ours

_not_stored: set[str] = set()  # those that the disk would not take


def _folder() -> Path:
    return resources.data_folder() / "signed-out"


def _forget_old() -> None:
    """Deletes the records of sign-ins that would have run out by themselves."""
    with suppress(OSError):
        for record in _folder().iterdir():
            if time.time() - record.stat().st_mtime > _REMEMBERED_S:
                record.unlink()


def end(sign_in_id: str) -> None:
    """Ends a sign-in for good. If that cannot be written to disk, it holds until the server stops."""
    _forget_old()
    try:
        ownership.make_folder(_folder())
        (_folder() / sign_in_id).touch()
    except OSError:
        _not_stored.add(sign_in_id)
        logging.getLogger("lbo_core").exception("A sign-out could not be stored")


def has_ended(sign_in_id: str) -> bool:
    """Whether someone has signed out of this sign-in."""
    return sign_in_id in _not_stored or (_folder() / sign_in_id).exists()
