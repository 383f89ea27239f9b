"""Ends a sign-in on the server when its browser gives it up. Streamlit only deletes the browser's cookie."""

import json

from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.auth_util import get_cookie_with_chunks, get_origin_from_redirect_uri
from streamlit.web.server.server_util import get_cookie_secret
from streamlit.web.server.starlette.starlette_app_utils import decode_signed_value

from lbo_core.dashboard import deep_links
from lbo_core.dashboard.identity import SIGN_IN_COOKIE, Identity


def _identity_of(request: Request) -> Identity:
    """The sign-in in a request's cookies. It is empty unless this server signed them."""

    def verified(name: str) -> bytes | None:
        return decode_signed_value(get_cookie_secret(), name, request.cookies.get(name, "").encode())

    claims = get_cookie_with_chunks(verified, SIGN_IN_COOKIE)
    return Identity(json.loads(claims)) if claims else Identity()


def _replaces_sign_in(headers: Headers) -> bool:
    """Whether a response's headers delete or overwrite the browser's sign-in cookie."""
    return any(cookie.startswith(f"{SIGN_IN_COOKIE}=") for cookie in headers.getlist("Set-Cookie"))


class OneSignInPerBrowser:
    """Middleware that ends a sign-in whenever its cookie is deleted or replaced, by whichever address.

    A tab that asks to sign in while its browser is signed in joins that sign-in. A second one would end the
    first, and two tabs would keep signing each other out.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = Request(scope)
        if scope["path"] == deep_links.base_path() + deep_links.LOGIN_PATH:
            visitor = _identity_of(request)
            origin = get_origin_from_redirect_uri()
            if visitor.email is not None and visitor.claims.get("origin") == origin:
                back = RedirectResponse(f"{origin}{deep_links.referring_page(request)}", status_code=302)
                return await back(scope, receive, send)

        async def send_after_ending(message: Message) -> None:
            """Ends the request's sign-in before the browser is told to drop its cookie."""
            if message["type"] == "http.response.start" and _replaces_sign_in(
                Headers(raw=message["headers"])
            ):
                _identity_of(request).end()
            await send(message)

        return await self._app(scope, receive, send_after_ending)
