"""Who the visitor is, in a form that can be asked again after their page has been drawn."""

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
    """The roles are read each time, so that taking one away holds at once."""
    if path := os.environ.get(AUTH_VARIABLE):
        return read_sign_in(Path(path)).actor(email or "")
    return Actor(None, True) if os.environ.get(OPEN_VARIABLE) else local_actor()


def sign_in_cookies(cookies: Mapping[str, str]) -> dict[str, str]:
    return {name: value for name, value in cookies.items() if name.startswith(_COOKIE)}


@dataclass(frozen=True)
class Identity:
    """One sign-in, in one browser. Empty where nobody has signed in."""

    claims: Mapping[str, object] = field(default_factory=dict)
    cookies: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def email(self) -> str | None:
        """None once the sign-in has run out. Not every provider says if it has checked the address."""
        claims = self.claims
        if time.time() - float(str(claims.get("iat", 0))) > _SIGNED_IN_S:
            return None
        return "" if claims.get("email_verified") in (False, "false") else str(claims.get("email") or "")

    def may_download(self, editors_only: bool) -> bool:
        actor = actor_of(self.email)
        return actor is not None and (actor.can_edit or not editors_only)


def current() -> Identity:
    """Only while a page is being drawn."""
    if os.environ.get(AUTH_VARIABLE) and st.user.get("is_logged_in"):
        return Identity(st.user.to_dict(), sign_in_cookies(st.context.cookies))
    return Identity()
