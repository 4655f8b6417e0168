"""The door of the server: nothing passes without the token, or from another site."""

import hmac
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from optisim._live.messages import Refusal

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; connect-src 'self'; base-uri 'self'; form-action 'none'; "
    "frame-ancestors 'none'"
)
_HEADERS = {
    "content-security-policy": _POLICY,
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}


class Guard:
    """The token is the first part of the path, which the routes do not see, or `?token=`."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        names = ("127.0.0.1", "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        first, _, rest = scope["path"].removeprefix("/").partition("/")
        in_path = self._is_token(first)
        if not (fault := self._fault(scope, in_path)):
            inner = {**scope, "path": f"/{rest}"} if in_path else scope
            await self._app(inner, receive, with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, that is 403
        else:
            await JSONResponse(Refusal(fault).facts, 403)(scope, receive, with_headers)

    def _fault(self, scope: Scope, token_in_path: bool) -> str | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if host not in self._hosts or set(headers.getlist("origin")) - {f"http://{host}"}:
            return "this comes from another site; open the address that optisim serve printed"
        asked = parse_qs(scope["query_string"].decode("latin-1")).get("token", [""])[0]
        if not token_in_path and not self._is_token(asked):
            return "the token is missing or old; open the address that optisim serve printed"
        return None

    def _is_token(self, text: str) -> bool:
        return hmac.compare_digest(text.encode(errors="replace"), self._token.encode())
