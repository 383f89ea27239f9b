"""Chooses the certificates by which a site is trusted, and names the cause when its own is refused."""

import os
import ssl

from lbo_core.model.notice import FleetError, Notice, notice

# Each cause has OpenSSL's codes first, then those of Windows, and then those of macOS.
_VERIFY_CODES = {
    "certificate_unknown_authority": (2, 18, 19, 20, 21, 0x800B0109, 0x800B010A, -67843, -25318),
    "certificate_out_of_date": (9, 10, 0x800B0101, -67818, -67819),
    "certificate_of_another_host": (62, 64, 0x800B010F, -67602),
}


def trusting_context() -> ssl.SSLContext:
    """A TLS context that trusts the system's certificates, and those in SSL_CERT_FILE and SSL_CERT_DIR.

    With neither variable it adds Mozilla's list, since a bare container has no certificates of its own.
    """
    import certifi
    import truststore  # which loads the system's own libraries, and only an update needs them

    context: ssl.SSLContext = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    file = os.environ.get("SSL_CERT_FILE") or None
    folder = os.environ.get("SSL_CERT_DIR") or None
    if not (file or folder):
        file = certifi.where()
    try:
        context.load_verify_locations(file, folder)
    except OSError:
        raise FleetError(notice("certificate_file_unusable", text=file or folder)) from None
    return context


def certificate_fault(error: BaseException, host: str) -> Notice | None:
    """The notice of why a site's certificate was refused, or None if an error has another cause."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    if cause is None:
        return None
    verify_code = getattr(cause, "verify_code", None)
    for code, verify_codes in _VERIFY_CODES.items():
        if verify_code in verify_codes:
            return notice(code, host=host)
    return notice("certificate_refused", host=host, reason=str(getattr(cause, "verify_message", cause))[:200])
