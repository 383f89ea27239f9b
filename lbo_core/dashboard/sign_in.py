"""Who may come in, and what the others see instead of any page."""

import os

import streamlit as st

from lbo_core.dashboard import identity, ui
from lbo_core.reports.language import Language
from lbo_core.workspace.access import Actor
from lbo_core.workspace.roles import AUTH_VARIABLE, OPEN_VARIABLE, is_loopback

_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")


def visitor_email() -> str | None:
    """The signed-in visitor's address, or None."""
    return identity.current().email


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
    if identity.actor_of(email):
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
