"""One tab's WebSocket. The tab asks for news when it has drawn the last, so nothing old waits in a buffer.

It sends {"topics": [...], "ready": true} to ask, {"topics": [...]} when it listens to others, and {"steer": MOVEMENT}.
A tab that may drive names itself by "tab" beside its topics. {"stop": true} stops driving, with no worker to wait for.
"""

import asyncio
from contextlib import ExitStack, suppress

from starlette.websockets import WebSocket, WebSocketDisconnect

from myoloop.host._data import to_json
from myoloop.host._studio.access import RateLimit
from myoloop.host._studio.messages import TAB_MESSAGE, Steer, Stop
from myoloop.host._studio.session import Session

MESSAGES_A_SECOND, MESSAGES_AT_ONCE = 300, 1000
_PAUSE_S = 0.008  # between two messages to a tab, which no screen could show apart
_POLICY_VIOLATION = 1008


class Tab:
    def __init__(self, socket: WebSocket, session: Session) -> None:
        self._socket, self._session = socket, session
        self._topics: list[str] = []
        self._seen: dict[str, int] = {}
        self._ready = self._steering = False
        self._name, self._leaving = "", ExitStack()
        self._stirred, self._loop = asyncio.Event(), asyncio.get_running_loop()

    async def serve(self) -> None:
        await self._socket.accept()
        with self._session.feed.waking(self._wake), self._leaving:
            tasks = [asyncio.create_task(self._listen()), asyncio.create_task(self._tell())]
            try:
                done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for task in tasks:
                    task.cancel()
                if self._steering:
                    self._session.steer(None)
        with suppress(WebSocketDisconnect):
            for task in done:
                task.result()

    def _wake(self, topic: str) -> None:
        if self._ready and topic in self._topics:
            self._loop.call_soon_threadsafe(self._stirred.set)

    async def _listen(self) -> None:
        limit = RateLimit(MESSAGES_A_SECOND, MESSAGES_AT_ONCE)
        while (message := await self._socket.receive())["type"] == "websocket.receive":
            if not (limit.admits() and self._handle(message.get("text") or "")):
                await self._socket.close(_POLICY_VIOLATION)
                return

    def _handle(self, text: str) -> bool:
        try:
            message = TAB_MESSAGE.validate_json(text)
        except ValueError:
            return False
        if isinstance(message, Steer):
            self._steering = message.steer is not None
            self._session.steer(message.steer)
        elif isinstance(message, Stop):
            self._session.drive.stop()
        else:
            if message.tab and not self._name:
                self._name = message.tab
                self._leaving.enter_context(self._session.drive.attended_by(self._name))
            self._session.drive.heard_from(self._name)
            self._topics, self._ready = message.topics, self._ready or message.ready
            self._seen = {topic: number for topic, number in self._seen.items() if topic in message.topics}
            self._stirred.set()
        return True

    async def _tell(self) -> None:
        while await self._stirred.wait():
            self._stirred.clear()
            if self._ready and (news := self._session.feed.news(self._topics, self._seen)):
                self._ready = False
                await self._socket.send_text(to_json(news).decode())
                await asyncio.sleep(_PAUSE_S)
