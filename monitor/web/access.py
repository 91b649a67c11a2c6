"""Who may look: whoever has the token, and asks from the view's own page or from no page."""

import hmac
import secrets

from aiohttp import web

_TOKEN_BYTES = 24
HEADERS = {
    "Cache-Control": "no-store",
    # `ws:` is not named, since browsers count a socket to the same host and port as 'self'.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "Server": "Leadwatch",
    "X-Content-Type-Options": "nosniff",
}


class Access:
    def __init__(self, port: int, has_tls: bool) -> None:
        self.token = secrets.token_urlsafe(_TOKEN_BYTES)
        self._cookie = f"leadwatch-{port}"  # a host's ports share their cookies
        self._has_tls = has_tls

    def refusal(self, request: web.BaseRequest) -> web.Response | None:
        """None for a request that may be answered."""
        if self._is_from_another_origin(request):
            return web.Response(status=403, text="Other pages may not use this view.\n")
        offered = request.query.get("token", request.cookies.get(self._cookie, ""))
        if not hmac.compare_digest(offered.encode(errors="replace"), self.token.encode()):
            return web.Response(
                status=401,
                text="This address has no token, or an old one: each start makes a new token.\n"
                "Open the whole address that Leadwatch printed, or scan its QR code.\n",
            )
        return None

    def remember(self, response: web.StreamResponse) -> None:
        """So that the token need not stay in the address bar."""
        response.set_cookie(
            self._cookie, self.token, httponly=True, samesite="Strict", secure=self._has_tls or None
        )

    def _is_from_another_origin(self, request: web.BaseRequest) -> bool:
        headers = request.headers
        own = f"{'https' if self._has_tls else 'http'}://{headers.get('Host', '')}"
        if headers.get("Origin", own).lower() != own.lower():
            return True
        # A link on another page may open the view in a window of its own, which it cannot read.
        is_link = request.path == "/" and headers.get("Sec-Fetch-Dest") == "document"
        return headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin") and not is_link
