"""The failures to connect that another attempt would not mend, in words."""

import ssl

from fdinet.errors import RunError
from fdinet.protocol.addresses import PASSWORD_VARIABLE

BAD_LOGIN = ("Bad user name or password", "Not authorized")
DROPPED_AT_ONCE = (
    "it ends each connection at once, as some do if the user may not read a filter or publish "
    "under mqtt.prefix, or if a message is too large; its log should say why"
)
# OpenSSL's X509_V_ERR codes.
_WRONG_TIME, _WRONG_NAME = (9, 10), (62, 64)


class Refused(RunError):
    """The URL, the login or a certificate is wrong, so another attempt would be no use."""


def of_tls(cause: object, ca_file: str | None) -> str | None:
    if isinstance(cause, ssl.SSLCertVerificationError):
        if cause.verify_code in _WRONG_NAME:
            advice = "Write the host in the URL as the certificate has it."
        elif cause.verify_code in _WRONG_TIME:
            advice = "Check this host's clock, and the dates of the certificate and its authority."
        elif ca_file:
            advice = (
                f"Check that {ca_file} holds the authority that signed it, and that the two "
                "certificates have different subjects."
            )
        else:
            advice = "Name the certificate of its authority in mqtt.ca_file."
        why = cause.verify_message.rstrip(".")
        return f"has a certificate that is not trusted: {why}. {advice}"
    if isinstance(cause, ssl.SSLError) and "ALERT" in (reason := str(cause.reason)):
        return (
            f"refused the TLS handshake: {reason.lower().replace('_', ' ')}. If it wants a client "
            "certificate, check mqtt.cert_file and mqtt.key_file."
        )
    return None


def of_login(username: str | None, password: str | None) -> str:
    if username is None:
        return f"wants a user name and password. Set mqtt.username and {PASSWORD_VARIABLE}."
    if password is None:
        return f"refused the user '{username}', who gave no password. Set {PASSWORD_VARIABLE}."
    return f"refused the user name '{username}' or its password. Check both."
