"""What keeps other web pages, and other users of the computer, out of the studio."""

import secrets
import time

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Loading the page takes about 30 requests.
REQUESTS_A_SECOND, REQUESTS_AT_ONCE = 100, 500

_NO_TOKEN = "This address lacks the studio's token. Open the whole address that `myoloop studio` printed."
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class RateLimit:
    """A token bucket."""

    def __init__(self, a_second: float, at_once: float) -> None:
        self._a_second, self._at_once = a_second, at_once
        self._left, self._then_s = at_once, time.monotonic()

    def admits(self) -> bool:
        now_s = time.monotonic()
        self._left, self._then_s = min(self._at_once, self._left + (now_s - self._then_s) * self._a_second), now_s
        if self._left < 1:
            return False
        self._left -= 1
        return True


class AccessCheck:
    """The page is at /?token=TOKEN, and all else under /TOKEN/. A cookie would also go to every other local port."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = {name if port == 80 else f"{name}:{port}" for name in ("127.0.0.1", "localhost")}
        self._limit = RateLimit(REQUESTS_A_SECOND, REQUESTS_AT_ONCE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(scope)
        if refusal is None:
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await refusal(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        if (host := headers.get("host")) not in self._hosts:
            return PlainTextResponse("The studio answers only to 127.0.0.1 and localhost.", 403)
        # A browser names the origin of every socket and POST. A program that names none still needs the token.
        if headers.get("origin") not in (None, f"http://{host}"):
            return PlainTextResponse("The studio answers only to its own page.", 403)
        path: str = scope["path"]
        given = QueryParams(scope["query_string"]).get("token", "") if path == "/" else path[1:].partition("/")[0]
        if not secrets.compare_digest(given.encode(errors="replace"), self._token):
            return PlainTextResponse(_NO_TOKEN, 403)
        # Counted last, so that nobody without the token can use the allowance up.
        return None if self._limit.admits() else PlainTextResponse("Too many requests. Wait a moment.", 429)
