"""Who the visitor is, and what those who may not come in see instead of any page."""

import os
import time
from pathlib import Path

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.reports.language import Language
from lbo_core.workspace.access import Actor, local_actor
from lbo_core.workspace.roles import AUTH_VARIABLE, OPEN_VARIABLE, is_loopback, read_sign_in

# Streamlit's cookie lasts a month, which is too long for someone whom the provider has since removed.
_SIGNED_IN_S = 24 * 3600
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")


def visitor_email() -> str | None:
    """The signed-in visitor's address, or None. Not every provider says if it has checked it."""
    if not (os.environ.get(AUTH_VARIABLE) and st.user.get("is_logged_in")):
        return None
    claims = st.user.to_dict()
    if time.time() - float(str(claims.get("iat", 0))) > _SIGNED_IN_S:
        return None
    return "" if claims.get("email_verified") in (False, "false") else str(claims.get("email") or "")


def actor_of(email: str | None) -> Actor | None:
    """The roles are read each time, so that taking one away holds at once."""
    if path := os.environ.get(AUTH_VARIABLE):
        return read_sign_in(Path(path)).actor(email or "")
    return Actor(None, True) if os.environ.get(OPEN_VARIABLE) else local_actor()


def _is_shared() -> bool:
    """Whether other computers can reach this server.

    `lbo serve` checks its own flags, but not `streamlit run`, nor a proxy in front of either.
    """
    addresses = filter(None, (st.get_option("server.address"), st.context.ip_address))
    return not all(map(is_loopback, addresses)) or any(name in st.context.headers for name in _PROXY_HEADERS)


def admitted(email: str | None, say: Language) -> bool:
    """The visitor, if they may come in. If not, the page says why."""
    if not os.environ.get(AUTH_VARIABLE):
        if refused := not os.environ.get(OPEN_VARIABLE) and _is_shared():
            ui.box("error", [say("notice.needs_sign_in")])
        return not refused
    if actor_of(email):
        return True
    ui.title("LBO Fleet")
    if email is None:
        ui.paragraph(say("sign_in.lead"), "lead")
        st.button(say("sign_in.enter"), type="primary", on_click=st.login)
    else:
        ui.box("caution", [say("sign_in.no_role", text=email) if email else say("sign_in.no_email")])
        st.button(say("sign_in.leave"), on_click=st.logout)
    return False


def account_menu(actor: Actor, say: Language) -> None:
    with st.popover(say("sign_in.editor" if actor.can_edit else "sign_in.viewer"), icon=":material/person:"):
        ui.paragraph(actor.name or "")
        ui.paragraph(say("notice.viewers_cannot_write") * (not actor.can_edit), "small")
        st.button(say("sign_in.leave"), on_click=st.logout)
