"""Reads the sign-in file: Streamlit's `[auth]` section, and the `[roles]` of e-mail addresses."""

import codecs
import ipaddress
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from lbo_core.model.notice import FleetError, notice
from lbo_core.workspace.access import Actor

# The environment variables through which `lbo serve` tells the dashboard how visitors get in.
AUTH_VARIABLE = "LBO_AUTH"
OPEN_VARIABLE = "LBO_ALLOW_NO_SIGN_IN"
_AUTH_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_ADDRESS = re.compile(r"(\*|[^@\s*,;]+)@[^@\s*,;]+")  # name@domain, or *@domain for everyone there
_SHORTEST_SECRET = 32  # characters: whoever guesses the cookie's secret can sign in as anyone


def is_loopback(host: str) -> bool:
    """Whether a host's name or address can be reached only from this computer."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True)
class SignIn:
    """A checked sign-in file: who may edit, who may view, and the identity provider's settings."""

    host: str  # the name that visitors use
    editors: frozenset[str]
    viewers: frozenset[str]
    auth: Mapping[str, object] = field(repr=False)  # for Streamlit

    def actor(self, email: str) -> Actor | None:
        """The visitor with this e-mail address and their role, or None if they have no role.

        An address that is listed itself wins over its domain.
        """
        if "@" not in email:
            return None
        email = email.lower()
        _, _, domain = email.rpartition("@")
        for entry in (email, f"*@{domain}"):
            if entry in self.viewers | self.editors:
                return Actor(email, can_edit=entry not in self.viewers)
        return None


def _is_address(entry: object) -> bool:
    return isinstance(entry, str) and bool(_ADDRESS.fullmatch(entry))


def _addresses(roles: Mapping[str, object], role: str, path: Path) -> frozenset[str]:
    """The addresses that have a role, in lower case. Anything but a list of addresses is refused."""
    listed = roles.get(role, [])
    if not (isinstance(listed, list) and all(map(_is_address, listed))):
        raise FleetError(notice("bad_roles", path=str(path)))
    return frozenset(address.lower() for address in listed)


def _decoded(content: bytes) -> str:
    """The text of a file that Notepad or PowerShell may have saved.

    It may have a byte-order mark, or be in UTF-16 or in "ANSI".
    """
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def _section(settings: Mapping[str, Any], name: str) -> dict[str, Any]:
    """One section of a TOML file, which is empty if the file has no such section."""
    section = settings.get(name)
    return section if isinstance(section, dict) else {}


def _checked_host(auth: Mapping[str, Any], path: Path) -> str:
    """Checks the `[auth]` section, and gives the host name to which visitors return after signing in."""
    if missing := tuple(key for key in _AUTH_KEYS if not (auth.get(key) and isinstance(auth[key], str))):
        raise FleetError(notice("auth_keys_missing", path=str(path), names=missing))
    if len(auth["cookie_secret"]) < _SHORTEST_SECRET:
        raise FleetError(notice("weak_cookie_secret", path=str(path), least=_SHORTEST_SECRET))
    redirect = urlsplit(str(auth["redirect_uri"]))
    if not (redirect.hostname and redirect.path.endswith("/oauth2callback")):
        raise FleetError(notice("bad_redirect_uri", path=str(path)))
    return redirect.hostname


def read_sign_in(path: Path) -> SignIn:
    """Reads and checks a sign-in file. One that is incomplete, or gives nobody a role, is refused."""
    try:
        settings = tomllib.loads(_decoded(path.read_bytes()))
    except (OSError, ValueError) as error:
        raise FleetError(notice("bad_auth_file", path=str(path), reason=str(error))) from None
    auth = _section(settings, "auth")
    host = _checked_host(auth, path)
    roles = _section(settings, "roles")
    editors = _addresses(roles, "editors", path)
    viewers = _addresses(roles, "viewers", path)
    unknown_roles = roles.keys() - {"editors", "viewers"}
    if unknown_roles or not (editors or viewers):
        raise FleetError(notice("bad_roles", path=str(path)))
    return SignIn(host, editors, viewers, auth)
