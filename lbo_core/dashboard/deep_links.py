"""Brings a visitor back to the page that they signed in from. Streamlit would land them on the first."""

from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lbo_core.dashboard.shell import PAGE_PATHS

_COOKIE, _KEPT_S = "lbo_asked", 3600
_LOGIN, _CALLBACK = "auth/login", "oauth2callback"
_LONGEST = 1500  # the response's headers must fit a proxy's buffer


def _own_page(address: str, base: str) -> str:
    """A page of this dashboard, with its query. It is built anew, so that it can lead nowhere else."""
    try:
        parts = urlsplit(address)
    except ValueError:
        return base
    page = next((base + name for name in PAGE_PATHS if parts.path.rstrip("/") == base + name), base)
    query = urlencode(parse_qsl(parts.query))
    return f"{page}?{query}" if 0 < len(query) < _LONGEST else page


class BackToThePage:
    """Middleware. A cookie keeps the page while the visitor is at the identity provider."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        base_path = st.get_option("server.baseUrlPath").strip("/")
        base = f"/{base_path}/" if base_path else "/"
        if scope["type"] != "http" or scope["path"] not in (base + _LOGIN, base + _CALLBACK):
            return await self._app(scope, receive, send)
        request = Request(scope)

        async def with_the_page(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers, cookie = MutableHeaders(scope=message), Response()
                if scope["path"] == base + _LOGIN:
                    asked = _own_page(request.headers.get("Referer", ""), base)
                    cookie.set_cookie(_COOKIE, quote(asked, safe=""), _KEPT_S, path=base, httponly=True)
                else:
                    headers["Location"] = _own_page(unquote(request.cookies.get(_COOKIE, "")), base)
                    cookie.delete_cookie(_COOKIE, path=base)
                headers.append("Set-Cookie", cookie.headers["Set-Cookie"])
            await send(message)

        return await self._app(scope, receive, with_the_page)
