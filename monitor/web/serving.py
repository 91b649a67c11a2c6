"""Gives a ward its view for browsers."""

from pathlib import Path

from leadwatch.monitor.ward.ward import Ward
from leadwatch.monitor.web.address import Endpoint, tls_context
from leadwatch.monitor.web.server import Server


def serve(
    ward: Ward, endpoint: Endpoint, certificate: Path | None = None, key: Path | None = None
) -> Server:
    """Until the ward is closed. Raises LeadwatchError, and never falls back from TLS to none."""
    server = Server(ward, endpoint, tls_context(certificate, key) if certificate else None)
    ward.view, ward.serving_failure = server, ""
    return server
