"""The studio's routes, and the server that offers them on loopback."""

import asyncio
import json
import mimetypes
import secrets
import socket
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.staticfiles import StaticFiles
from starlette.websockets import WebSocket

from myoloop._errors import MyoloopError
from myoloop.host._data import to_json
from myoloop.host._studio import pages
from myoloop.host._studio.access import AccessCheck
from myoloop.host._studio.messages import Action, checking
from myoloop.host._studio.records.routes import person_routes
from myoloop.host._studio.session import Session
from myoloop.host._studio.tab import Tab
from myoloop.host.measures import MEASURES

STATIC = Path(__file__).parent / "static"
MAX_BODY_BYTES, MAX_MESSAGE_BYTES, MAX_TABS = 1 << 16, 1 << 12, 16
# Windows' registry may give these other types, which browsers refuse.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class Server:
    """It listens from the start, so `url` may be opened at once. `run` answers until `stop`, from any thread."""

    def __init__(self, session: Session, port: int = 0) -> None:
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            cause = str(error.strerror).partition(" (")[0].rstrip(".")
            raise MyoloopError(f"Cannot listen on port {port}: {cause}. Choose another --port, or none.") from error
        # Accepted sockets inherit this. Without it a small frame can wait 40 ms for the last one's acknowledgement.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        token, port = secrets.token_urlsafe(24), self._socket.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}/?token={token}"
        config = uvicorn.Config(
            AccessCheck(_Routes(session, token).app, token, port),
            ws="websockets-sansio",
            ws_max_size=MAX_MESSAGE_BYTES,
            ws_per_message_deflate=False,
            lifespan="off",
            log_config=None,
            log_level="error",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        self._uvicorn = uvicorn.Server(config)

    def run(self) -> None:
        # Windows' default loop stops listening for good if a client resets its connection before it is accepted.
        with self._socket, asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self._uvicorn.serve([self._socket]))

    def stop(self) -> None:
        self._uvicorn.should_exit = True


class _Routes:
    def __init__(self, session: Session, token: str) -> None:
        self._session, self._token, self._tabs = session, token, 0
        self._actions = {name: checking(action) for name, action in _actions(session).items()}
        for suffix, kind in _MEDIA_TYPES.items():
            mimetypes.add_type(kind, suffix)
        behind_token = [
            Route("/api/{action:path}", self._act, methods=["POST"]),
            *person_routes(session),
            WebSocketRoute("/feed", self._feed),
            Mount("/static", StaticFiles(directory=STATIC)),
        ]
        self.app = Starlette(routes=[Route("/", self._index), Mount(f"/{token}", routes=behind_token)])

    async def _index(self, _: Request) -> Response:
        return HTMLResponse((STATIC / "index.html").read_text("utf-8").replace("{token}", self._token))

    async def _act(self, request: Request) -> Response:
        """What the user can mend is no fault of HTTP's, so it comes as {"error": ...} with the status 200."""
        if (action := self._actions.get(request.path_params["action"])) is None:
            return _answer({"error": "There is no such action. Reload the page."}, 404)
        content = b""
        try:
            async for piece in request.stream():
                if len(content := content + piece) > MAX_BODY_BYTES:
                    return _answer({"error": f"Send at most {MAX_BODY_BYTES:,} bytes."}, 413)
            values = json.loads(content or "{}")
        except (ValueError, RecursionError, ClientDisconnect):
            values = None
        if not isinstance(values, dict):
            return _answer({"error": "Send a JSON object."}, 400)
        try:
            return _answer({"value": await run_in_threadpool(action, values)})
        except (MyoloopError, OSError) as error:
            return _answer({"error": str(error)})

    async def _feed(self, socket: WebSocket) -> None:
        self._tabs += 1
        try:
            await (Tab(socket, self._session).serve() if self._tabs <= MAX_TABS else socket.close())
        finally:
            self._tabs -= 1


def _answer(content: Mapping[str, object], status: int = 200) -> Response:
    return Response(to_json(content), status, media_type="application/json")


def _actions(session: Session) -> dict[str, Action]:
    actions: dict[str, Action] = {
        "session/pages": lambda: pages.PAGES,
        "session/stop": lambda: session.stop(),
        "session/measures": lambda: {name: vars(each) | {"title": each.title} for name, each in MEASURES.items()},
        "session/adapt": session.adapt,
        "session/autopilot": session.autopilot,
    }
    for page in pages.PAGES:
        offered = import_module(f"{pages.__name__}.{page}").actions(session)
        actions |= {f"{page}/{name}": action for name, action in offered.items()}
    return actions
