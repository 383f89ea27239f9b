"""The update from ANEEL over HTTPS and with compressed replies, against a stand-in on loopback."""

import gzip
import ssl
import sys
import tracemalloc
import zlib
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from lbo_core.fleet import FleetError
from lbo_core.ingest.aneel import ckan
from lbo_core.ingest.aneel.certificates import certificate_fault
from tests.helpers.ckan_site import Site, records, standing_in
from tests.helpers.pages import Page
from tests.helpers.support import codes

pytestmark = pytest.mark.slow

FLAGS = "DatCompetencia;NomBandeiraAcionada;VlrAdicionalBandeira\n2025-05-01;Amarela;18,85"
LOOPBACK = x509.IPAddress(ip_address("127.0.0.1"))
PEM = serialization.Encoding.PEM


def certificate(name, key, signer, extension, days=(-2, 2)):
    first, last = (datetime.now(UTC) + timedelta(days=count) for count in days)
    subject, issuer = (x509.Name.from_rfc4514_string(f"CN={text}") for text in (name, "Company root"))
    builder = x509.CertificateBuilder(
        issuer, subject, key.public_key(), x509.random_serial_number(), first, last
    )
    return builder.add_extension(extension, critical=True).sign(signer, hashes.SHA256()).public_bytes(PEM)


@pytest.fixture
def serve(monkeypatch, tmp_path):
    """Starts the stand-in. With a `host`, it has a certificate for that host, signed by `root.pem`."""
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        monkeypatch.delenv(name, raising=False)
    root_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    root = certificate("Company root", root_key, root_key, x509.BasicConstraints(True, None))
    (tmp_path / "root.pem").write_bytes(root)
    private = key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())

    def start(host=None, days=(-2, 2)):
        tls = None
        if host:
            own = certificate("Site", key, root_key, x509.SubjectAlternativeName([host]), days)
            (tmp_path / "site.pem").write_bytes(own + private)
            tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            tls.load_cert_chain(tmp_path / "site.pem")
        site = Site([], records(FLAGS))
        for name, value in stack.enter_context(standing_in(site, tls)).items():
            monkeypatch.setenv(name, value)
        return site

    with ExitStack() as stack:
        yield start


def refusal(fleet):
    with pytest.raises(FleetError) as error:
        fleet.update_tariffs()
    cause, _ = error.value.notices
    return cause.values["how"].code if cause.code == "site_changed" else cause.code


def test_a_root_in_ssl_cert_file_is_trusted(fleet, stored, serve, monkeypatch, tmp_path):
    serve(LOOPBACK)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "root.pem"))
    fleet.update_tariffs()
    assert stored("flags", "flag") == [("yellow",)]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the system's store is not a file")
def test_a_root_in_the_systems_store_is_trusted(fleet, stored, serve, monkeypatch, tmp_path):
    serve(LOOPBACK)
    no_paths = ssl.get_default_verify_paths()._replace(cafile=None, capath=None)
    monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: no_paths)
    monkeypatch.setattr("truststore._openssl._CA_FILE_CANDIDATES", [str(tmp_path / "root.pem")])
    fleet.update_tariffs()
    assert stored("flags", "flag") == [("yellow",)]


@pytest.mark.parametrize(
    ("host", "days", "trusted", "code"),
    [
        (LOOPBACK, (-2, 2), None, "certificate_unknown_authority"),
        (LOOPBACK, (-2, -1), "root.pem", "certificate_out_of_date"),
        (LOOPBACK, (1, 2), "root.pem", "certificate_out_of_date"),
        (x509.DNSName("other.example"), (-2, 2), "root.pem", "certificate_of_another_host"),
        (LOOPBACK, (-2, 2), "absent.pem", "certificate_file_unusable"),
    ],
)
def test_a_failed_certificate_is_named(fleet, serve, monkeypatch, tmp_path, host, days, trusted, code):
    site = serve(host, days)
    if trusted:
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / trusted))
    assert (refusal(fleet), site.queries) == (code, [])


def test_the_command_and_the_page_say_what_to_do(fleet, serve, lbo):
    serve(LOOPBACK)
    assert "ask IT to install its root certificate" in str(lbo("update-tariffs"))
    page = Page("data", "pt", fleet, tab="update")
    page.press("Atualizar tarifas e bandeiras")
    assert "127.0.0.1 é assinado por uma autoridade que este computador não conhece" in page.alerts


def test_a_cause_with_no_words_of_its_own_is_quoted():
    revoked = ssl.SSLCertVerificationError()
    revoked.verify_code, revoked.verify_message = 23, "certificate revoked"
    fault = certificate_fault(revoked, "site")
    assert (codes([fault]), fault.values["reason"]) == (["certificate_refused"], "certificate revoked")
    assert certificate_fault(OSError(), "site") is None


@pytest.mark.parametrize(
    ("encoding", "encode"),
    [
        ("gzip", gzip.compress),
        ("GZIP", lambda body: gzip.compress(body[:9]) + gzip.compress(body[9:])),
        ("deflate", zlib.compress),
        ("deflate", lambda body: zlib.compress(body, wbits=-15)),
        ("deflate, gzip", lambda body: gzip.compress(zlib.compress(body))),
    ],
)
def test_a_compressed_reply_is_read(fleet, stored, serve, encoding, encode):
    site = serve()
    site.encoding, site.encode = encoding, encode
    fleet.update_tariffs()
    assert stored("flags", "flag") == [("yellow",)]


@pytest.mark.parametrize(("encoding", "encode"), [("gzip", gzip.compress), ("deflate", zlib.compress)])
def test_the_limit_of_size_holds_while_a_reply_is_decompressed(fleet, serve, monkeypatch, encoding, encode):
    monkeypatch.setattr(ckan, "MAX_REPLY_MB", 1)
    small = encode(b" " * 60_000_000)
    site = serve()
    site.encoding, site.encode = encoding, lambda _: small
    assert refusal(fleet) == "reply_too_large"
    tracemalloc.start()
    refusal(fleet)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 20_000_000


@pytest.mark.parametrize(
    ("encoding", "encode", "code"),
    [
        ("gzip", lambda body: gzip.compress(body)[:-20], "reply_damaged"),
        ("deflate", lambda body: b"\xff" + body, "reply_damaged"),
        ("br", bytes, "reply_encoding_unknown"),
    ],
)
def test_a_reply_that_cannot_be_decompressed_is_named(fleet, serve, encoding, encode, code):
    site = serve()
    site.encoding, site.encode = encoding, encode
    assert refusal(fleet) == code
