"""Who the visitor is, in a form that can be checked again after their page has been drawn."""

import os
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import streamlit as st

from lbo_core.workspace.access import Actor, local_actor
from lbo_core.workspace.roles import AUTH_VARIABLE, OPEN_VARIABLE, read_sign_in

# Streamlit's cookie lasts a month, which is too long for someone whom the provider has since removed.
_SIGNED_IN_S = 24 * 3600
_COOKIE = "_streamlit_user"  # with a suffix for each part of a long one


def actor_of(email: str | None) -> Actor | None:
    """The visitor who has this address, with their role; or None if they have no role.

    The roles are read each time, so that taking one away holds at once.
    """
    if path := os.environ.get(AUTH_VARIABLE):
        return read_sign_in(Path(path)).actor(email or "")
    return Actor(None, can_edit=True) if os.environ.get(OPEN_VARIABLE) else local_actor()


def sign_in_cookies(cookies: Mapping[str, str]) -> dict[str, str]:
    """Those of a browser's cookies that hold its sign-in."""
    return {name: value for name, value in cookies.items() if name.startswith(_COOKIE)}


@dataclass(frozen=True)
class Identity:
    """One sign-in, in one browser. It is empty where nobody has signed in."""

    claims: Mapping[str, object] = field(default_factory=dict)
    cookies: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def email(self) -> str | None:
        """The address that signed in, or None if there is no sign-in or it has run out.

        It is empty if the provider gives none, or says that it has not checked it. Not every provider says.
        """
        issued_at_s = float(str(self.claims.get("iat", 0)))
        if time.time() - issued_at_s > _SIGNED_IN_S:
            return None
        if self.claims.get("email_verified") in (False, "false"):
            return ""
        return str(self.claims.get("email") or "")

    def may_download(self, editors_only: bool) -> bool:
        """Whether the visitor has, at this moment, the role that a download needs."""
        actor = actor_of(self.email)
        return actor is not None and (actor.can_edit or not editors_only)


def current() -> Identity:
    """The identity of the visitor whose page is being drawn. It cannot be asked for at any other time."""
    if os.environ.get(AUTH_VARIABLE) and st.user.get("is_logged_in"):
        return Identity(st.user.to_dict(), sign_in_cookies(st.context.cookies))
    return Identity()
