"""Takes a download from the click that made it to the same visitor's browser.

Streamlit serves a button's bytes at `/media/`, to anyone, from memory, under a hash of only a part of them.
So it is given a random ticket instead, and the file takes the ticket's place on the way out.
"""

import os
import secrets
import shutil
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lbo_core.dashboard.identity import Identity, sign_in_cookies
from lbo_core.model.notice import FleetError
from lbo_core.workspace.roles import AUTH_VARIABLE

Content: TypeAlias = bytes | str | Path  # a file is moved, and so is never in memory

_KEPT_S = 120  # the browser asks at once, and a transfer that has begun goes on


class _Waiting(NamedTuple):
    path: Path
    identity: Identity
    editors_only: bool

    def is_for(self, request: Request) -> bool:
        if os.environ.get(AUTH_VARIABLE):
            cookies = self.identity.cookies
            if not cookies or sign_in_cookies(request.cookies) != cookies:
                return False
        try:
            return self.identity.may_download(self.editors_only)
        except FleetError:  # the roles cannot be read
            return False


_waiting: dict[bytes, _Waiting] = {}


@cache
def _private() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="lbo-downloads-", ignore_cleanup_errors=True)


def folder() -> Path:
    """Where to make a file that is too large for memory."""
    path = Path(_private().name)
    path.mkdir(mode=0o700, exist_ok=True)  # systems sweep away old temporary folders
    return path


def _discard(ticket: bytes) -> None:
    if found := _waiting.pop(ticket, None):
        with suppress(OSError):  # Windows keeps one that is still being sent
            found.path.unlink()


def discard_all() -> None:
    _waiting.clear()
    _private().cleanup()
    _private.cache_clear()


def ticket_for(content: Content, identity: Identity, editors_only: bool) -> bytes:
    ticket, path = secrets.token_bytes(32), folder() / secrets.token_hex(8)
    _waiting[ticket] = _Waiting(path, identity, editors_only)
    timer = threading.Timer(_KEPT_S, _discard, [ticket])
    timer.daemon = True
    try:
        if isinstance(content, Path):
            shutil.move(content, path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
    finally:
        timer.start()
    return ticket


def _answer(request: Request, ticket: bytes, headers: Headers) -> Response:
    found = _waiting.get(ticket)
    if found is None:
        return Response(status_code=404)
    if not found.is_for(request):
        return Response(status_code=403)
    private = {"Cache-Control": "no-store"}
    if request.headers.get("Sec-Fetch-Mode") == "cors":  # Streamlit's page first fetches it as a check
        return Response(status_code=204, headers=private)
    named = {name: headers[name] for name in ("Content-Disposition", "Content-Type")}
    return FileResponse(found.path, headers=named | private)


class TicketsForFiles:
    """Middleware. No download leaves `/media/` without a ticket."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or "/media/" not in scope["path"]:
            return await self._app(scope, receive, send)
        headers, ticket = None, b""

        async def unless_a_download(message: Message) -> None:
            nonlocal headers, ticket
            if message["type"] == "http.response.start":
                found = Headers(raw=message["headers"])
                headers = found if "Content-Disposition" in found else None
            if headers is None:
                await send(message)
            else:
                ticket += message.get("body", b"")

        # A range is of the file; the ticket is wanted whole.
        plain = [pair for pair in scope["headers"] if pair[0] != b"range"]
        await self._app({**scope, "headers": plain}, receive, unless_a_download)
        if headers is not None:
            response = await run_in_threadpool(_answer, Request(scope), ticket, headers)
            await response(scope, receive, send)
        return None
