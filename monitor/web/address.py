"""Where the view listens, the address that opens it, and its certificate."""

import errno
import ipaddress
import re
import socket
import ssl
from dataclasses import dataclass
from pathlib import Path

from leadwatch.dsp.errors import LeadwatchError

LOOPBACK = "127.0.0.1"
_FORM = re.compile(r"(?:(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9._-]{1,253})):)?([0-9]{1,5})")
_MOST_PORT = 65535


@dataclass(frozen=True)
class Endpoint:
    host: str
    port: int  # 0: any that is free

    @classmethod
    def parse(cls, text: str) -> "Endpoint":
        """From [HOST:]PORT. Raises LeadwatchError for anything else."""
        parts = _FORM.fullmatch(text.strip())
        if parts is None or int(parts[3]) > _MOST_PORT:
            raise LeadwatchError(
                f"{text[:60]!r} is not [HOST:]PORT with a port up to {_MOST_PORT}. "
                "Write 8080 for this computer alone, or 0.0.0.0:8080 for its network."
            )
        return cls(parts[1] or parts[2] or LOOPBACK, int(parts[3]))

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def listen(self) -> socket.socket:
        """Raises LeadwatchError."""
        try:
            family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
            both = self.host == "::" and socket.has_dualstack_ipv6()
            return socket.create_server((self.host, self.port), family=family, dualstack_ipv6=both)
        except (OSError, TypeError) as error:  # the latter for a name that cannot be encoded
            raise LeadwatchError(self._explain(getattr(error, "errno", None))) from error

    def address(self, token: str, has_tls: bool) -> str:
        host = _own_host() if self.host in ("0.0.0.0", "::") else self.host
        host = f"[{host}]" if ":" in host else host
        return f"{'https' if has_tls else 'http'}://{host}:{self.port}/?token={token}"

    def warning(self, has_tls: bool) -> str:
        if has_tls or self.is_loopback:
            return ""
        return (
            "Warning: without TLS, anyone on this network can read the names, the ECGs and the "
            "token as they pass. Give a certificate with --tls-cert and --tls-key."
        )

    def _explain(self, number: int | None) -> str:
        if number == errno.EADDRINUSE:
            return f"Port {self.port} is in use. Give --serve another, or 0 for any that is free."
        if number == errno.EACCES:
            return f"You may not listen on port {self.port}. Give --serve one above 1023."
        return (
            f"{self.host} is not an address of this computer that can be listened on. "
            f"For all of its addresses, write --serve 0.0.0.0:{self.port}."
        )


def tls_context(certificate: Path, key: Path | None) -> ssl.SSLContext:
    """From PEM files; with no `key`, the certificate's file holds it. Raises LeadwatchError."""

    def refuse_password() -> str:  # OpenSSL would wait for it at a terminal that nobody watches
        raise LeadwatchError(f"The key in {key or certificate} has a password. Give one without.")

    for path in filter(None, (certificate, key)):
        if not path.is_file():
            raise LeadwatchError(f"There is no file {path}. Check --tls-cert and --tls-key.")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, refuse_password)
    except OSError as error:
        cause = "" if isinstance(error, ssl.SSLError) else f" ({error.strerror})"
        raise LeadwatchError(
            f"{certificate} and its key cannot be used{cause}. Give --tls-cert a certificate and "
            "--tls-key the private key that belongs to it, both as PEM."
        ) from error
    return context


def _own_host() -> str:
    """The address by which a phone is likeliest to reach this computer. Nothing is sent."""
    import psutil

    states = psutil.net_if_stats()
    for name, addresses in psutil.net_if_addrs().items():
        for each in addresses:
            if each.family == socket.AF_INET and name in states and states[name].isup:
                found = ipaddress.ip_address(each.address)
                if not (found.is_loopback or found.is_link_local):
                    return str(found)
    return LOOPBACK
