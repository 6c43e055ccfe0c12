"""Who may reach the dashboard, and what its pages may load."""

from __future__ import annotations

import hmac
import ipaddress
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import urlsplit

from flask import Flask, Response, redirect, render_template, request
from flask.typing import ResponseReturnValue

from graphplat.errors import InputError

TOKEN_VARIABLE = "GRAPHPLAT_DASHBOARD_TOKEN"
HEALTH_PATH = "/health"
_SHORTEST_TOKEN = 16
_COOKIE = "graphplat_session"
_OPEN_PATHS = (HEALTH_PATH, "/assets/base.css", "/assets/icon.svg")  # the last two dress the sign-in page


@dataclass(frozen=True, kw_only=True, repr=False)
class Access:
    host: str = "127.0.0.1"
    token: str | None = None
    allowed_hosts: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.token is None and (self.allowed_hosts or not is_loopback(self.host)):
            flag = "--allow-host" if is_loopback(self.host) else f"--host {self.host}"
            raise InputError(
                f"{flag} lets other machines in, so it needs a token. Set {TOKEN_VARIABLE} to a secret of "
                f"{_SHORTEST_TOKEN} or more characters; the page will ask for it."
            )
        if self.token is not None and len(self.token) < _SHORTEST_TOKEN:
            raise InputError(f"{TOKEN_VARIABLE} must have at least {_SHORTEST_TOKEN} characters.")

    def answers_to(self, host_header: str) -> bool:
        """Another site can point a name of its own at this machine, so only known names are served."""
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        if is_loopback(name) or name in (host.lower() for host in self.allowed_hosts):
            return True
        own_names = (self.host.lower(), socket.gethostname().lower())
        return not is_loopback(self.host) and (name in own_names or _address(name) is not None)

    @property
    def session(self) -> str:
        """What a signed-in browser keeps, so that it never stores the token itself."""
        return hmac.new((self.token or "").encode(), b"graphplat dashboard", "sha256").hexdigest()


def is_loopback(host: str) -> bool:
    address = _address(host)
    return host.lower() == "localhost" if address is None else address.is_loopback


def guard(server: Flask, access: Access) -> None:
    """Call this before anything else adds a hook, so that a refused request runs no other code."""

    @server.before_request
    def admit() -> ResponseReturnValue | None:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if not access.answers_to(host):
            return _refusal("The dashboard does not answer to this host name. Start it with --allow-host to add one.")
        if origin is not None and origin.lower() not in (f"http://{host}".lower(), f"https://{host}".lower()):
            return _refusal("The dashboard does not take requests from other sites.")
        if access.token is None or request.path in _OPEN_PATHS:
            return None
        return None if _same(request.cookies.get(_COOKIE, ""), access.session) else _sign_in(access)


def confine_pages(server: Flask, script_hashes: Iterable[str], image_origin: str | None) -> None:
    """Have the browser enforce that nothing is loaded from, or sent to, anywhere else."""
    policy = [
        "default-src 'self'",
        # Plotly's WebGL renderer builds its drawing functions at run time.
        f"script-src 'self' 'unsafe-eval' {' '.join(script_hashes)}",
        "style-src 'self' 'unsafe-inline'",
        f"img-src 'self' data: blob: {image_origin or ''}".rstrip(),
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    ]

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = "; ".join(policy)
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        # A tile server may ask which site wants its tiles, but the rest of the address names the network.
        response.headers["Referrer-Policy"] = "strict-origin"
        return response


def _sign_in(access: Access) -> ResponseReturnValue:
    """The form posts to the address that was asked for, so a shared view survives signing in."""
    request.max_content_length = 4096
    offered = request.form.get("token")
    if offered is None or not _same(offered.strip(), access.token or ""):
        return render_template("sign_in.html", variable=TOKEN_VARIABLE, wrong=offered is not None), 401
    # A path that began with two slashes would name another site.
    response = redirect("/" + request.url.removeprefix(request.host_url).lstrip("/\\"), 303)
    secure = request.headers.get("Origin", "").startswith("https:")
    response.set_cookie(_COOKIE, access.session, httponly=True, samesite="Lax", secure=secure)
    return response


def _refusal(message: str) -> Response:
    return Response(message + "\n", 403, mimetype="text/plain")


def _same(offered: str, secret: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), secret.encode(errors="replace"))


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
