"""Brings a visitor back to the page that they signed in from. Streamlit would land them on the first."""

from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lbo_core.dashboard.shell import PAGE_PATHS

_COOKIE = "lbo_asked"
_COOKIE_KEPT_S = 3600
LOGIN_PATH = "auth/login"
_CALLBACK_PATH = "oauth2callback"
_LONGEST_QUERY = 1500  # the response's headers must fit a proxy's buffer


def base_path() -> str:
    """The path of the dashboard's first page, which ends in a slash."""
    path = st.get_option("server.baseUrlPath").strip("/")
    return f"/{path}/" if path else "/"


def _own_page(address: str, base: str) -> str:
    """The page of this dashboard that an address names, with its query; or else the first page.

    The address is built anew, so that it can lead nowhere else.
    """
    try:
        parts = urlsplit(address)
    except ValueError:
        return base
    page = next((base + name for name in PAGE_PATHS if parts.path.rstrip("/") == base + name), base)
    query = urlencode(parse_qsl(parts.query))
    return f"{page}?{query}" if 0 < len(query) < _LONGEST_QUERY else page


def referring_page(request: Request) -> str:
    """The page of this dashboard from which a request came, with its query; or else the first page."""
    return _own_page(request.headers.get("Referer", ""), base_path())


class BackToThePage:
    """Middleware that keeps the visitor's page in a cookie while they are at the identity provider."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        base = base_path()
        if scope["type"] != "http" or scope["path"] not in (base + LOGIN_PATH, base + _CALLBACK_PATH):
            return await self._app(scope, receive, send)
        request = Request(scope)

        async def send_with_the_page(message: Message) -> None:
            """Sets the cookie as the visitor leaves to sign in, and redirects to its page on their return."""
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                cookie = Response()  # never sent: it only writes the cookie's header
                if scope["path"] == base + LOGIN_PATH:
                    asked = referring_page(request)
                    cookie.set_cookie(
                        _COOKIE, quote(asked, safe=""), _COOKIE_KEPT_S, path=base, httponly=True
                    )
                else:
                    headers["Location"] = _own_page(unquote(request.cookies.get(_COOKIE, "")), base)
                    cookie.delete_cookie(_COOKIE, path=base)
                headers.append("Set-Cookie", cookie.headers["Set-Cookie"])
            await send(message)

        return await self._app(scope, receive, send_with_the_page)
