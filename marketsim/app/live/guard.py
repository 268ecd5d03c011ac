"""Keeping other web sites out of the view, and the view away from them."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]+)?")
"""With any port, so that an SSH tunnel may use another."""
_POLICY = (
    "default-src 'self' data: blob:; connect-src 'self' ws://{host}; frame-ancestors 'none'; "
    "script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'"
)


def guarded(app: ASGIApp) -> ASGIApp:
    """Any site that is open in the user's browser can reach loopback. It then names itself: in Origin, or in Host if
    it has pointed its own name at this machine."""

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await app(scope, receive, send)
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if not _LOOPBACK.fullmatch(host) or headers.get("origin") not in (None, f"http://{host}"):
            refusal = PlainTextResponse("The live view answers only its own page, at 127.0.0.1 or localhost.", 403)
            return await (refusal if scope["type"] == "http" else WebSocketClose())(scope, receive, send)

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY.format(host=host)
            await send(message)

        return await app(scope, receive, send_with_policy)

    return guard
