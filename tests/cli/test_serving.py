import re

import pytest

from lbo_core.cli import serving
from tests.helpers.support import sign_in_text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[auth]", "[auth", "cannot be read"),
        ("client_secret", "secret", "lacks: client_secret"),
        ("x" * 32, "short", "at least 32 random"),
        ("/oauth2callback", "", "redirect_uri must be"),
        ("editors", "editor", r"needs a \[roles\]"),
        ('["editor@example.org"]', '"editor@example.org"', r"needs a \[roles\]"),
        ("editor@example.org", "*", r"needs a \[roles\]"),
    ],
)
def test_a_bad_sign_in_file_stops_the_server_from_starting(lbo, file, monkeypatch, old, new, message):
    monkeypatch.delattr(serving, "run")
    run = lbo("serve", "--auth", file(sign_in_text().replace(old, new)))
    assert run.failed
    assert re.search(message, run.err)


def test_serving_beyond_loopback_needs_sign_in_or_a_flag_that_says_so(lbo, file, monkeypatch):
    started = []
    monkeypatch.setattr(serving, "run", lambda flags, *_: started.append(flags))
    for host in ("0.0.0.0", "::", "", "192.0.2.1", "lbo.example.org"):
        assert "not served beyond this computer without sign-in" in lbo("serve", "--host", host).err
    assert started == []
    assert not lbo("serve", "--host", "0.0.0.0", "--allow-no-sign-in").failed
    assert not lbo("serve", "--host", "0.0.0.0", "--auth", file(sign_in_text())).failed
    assert "--server.allowedHosts=lbo.example.org" in started[1]
    assert "--server.allowedHosts=*" not in started[1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_sign_in_file_is_read_however_windows_saved_it(file, monkeypatch, encoding):
    from lbo_core.dashboard import server

    text = "\ufeff" * ("16" in encoding) + "# Operação\n" + sign_in_text()
    path = file(text.replace("\n", "\r\n"), encoding=encoding)
    assert not any(str(path) in flag for flag in serving.access_flags("0.0.0.0", path, False))
    monkeypatch.setenv("LBO_AUTH", str(path))
    assert server.secrets()["auth"]["client_secret"] == "made-up"
