"""The sign-in file: Streamlit's `[auth]` section, and `[roles]` by e-mail address."""

import codecs
import ipaddress
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from lbo_core.model.notice import FleetError, notice
from lbo_core.workspace.access import Actor

# How `lbo serve` tells the dashboard.
AUTH_VARIABLE, OPEN_VARIABLE = "LBO_AUTH", "LBO_ALLOW_NO_SIGN_IN"
_AUTH_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_ADDRESS = re.compile(r"(\*|[^@\s*,;]+)@[^@\s*,;]+")
_SHORTEST_SECRET = 32


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True)
class SignIn:
    host: str  # the name that visitors use
    editors: frozenset[str]
    viewers: frozenset[str]
    auth: Mapping[str, object] = field(repr=False)  # for Streamlit

    def actor(self, email: str) -> Actor | None:
        """The role of an address, or None. One that is named wins over its domain."""
        email = email.lower()
        for entry in (email, f"*@{email.rpartition('@')[2]}") if "@" in email else ():
            if entry in self.viewers | self.editors:
                return Actor(email, entry not in self.viewers)
        return None


def _addresses(roles: Mapping[str, object], role: str, path: Path) -> frozenset[str]:
    listed = roles.get(role, [])
    if not (isinstance(listed, list) and all(isinstance(a, str) and _ADDRESS.fullmatch(a) for a in listed)):
        raise FleetError(notice("bad_roles", path=str(path)))
    return frozenset(address.lower() for address in listed)


def _text(content: bytes) -> str:
    """As Notepad or PowerShell may have saved it: with a byte-order mark, as UTF-16, or as "ANSI"."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def read_sign_in(path: Path) -> SignIn:
    try:
        found = tomllib.loads(_text(path.read_bytes()))
    except (OSError, ValueError) as error:
        raise FleetError(notice("bad_auth_file", path=str(path), reason=str(error))) from None
    auth, roles = (each if isinstance(each := found.get(name), dict) else {} for name in ("auth", "roles"))
    if missing := tuple(key for key in _AUTH_KEYS if not (auth.get(key) and isinstance(auth[key], str))):
        raise FleetError(notice("auth_keys_missing", path=str(path), names=missing))
    if len(auth["cookie_secret"]) < _SHORTEST_SECRET:  # whoever guesses it can sign in as anyone
        raise FleetError(notice("weak_cookie_secret", path=str(path), least=_SHORTEST_SECRET))
    address = urlsplit(auth["redirect_uri"])
    if not (address.hostname and address.path.endswith("/oauth2callback")):
        raise FleetError(notice("bad_redirect_uri", path=str(path)))
    editors, viewers = (_addresses(roles, role, path) for role in ("editors", "viewers"))
    if roles.keys() - {"editors", "viewers"} or not editors | viewers:
        raise FleetError(notice("bad_roles", path=str(path)))
    return SignIn(address.hostname, editors, viewers, auth)
