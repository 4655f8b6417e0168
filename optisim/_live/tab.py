"""The socket of one tab. Only its newest request is worked on."""

import asyncio
import contextlib
from typing import Any

from starlette.websockets import WebSocket, WebSocketDisconnect

from optisim._core.errors import InputError
from optisim._live.messages import Refusal, packed, parsed
from optisim._live.pool import Pool

_GRACE = 0.5
"""Seconds for which a draft goes on once it is overtaken. Were each dropped at once, a hand that
keeps moving would never see a picture."""


class Tab:
    def __init__(self, socket: WebSocket, pool: Pool) -> None:
        self._socket, self._pool, self._identity = socket, pool, object()
        self._newest: bytes | str = ""
        self._asked = asyncio.Event()

    async def serve(self) -> None:
        await self._socket.accept()
        answering = asyncio.create_task(self._answer_all())
        try:
            while (message := await self._socket.receive())["type"] == "websocket.receive":
                self._newest = message.get("text") or message.get("bytes") or ""
                self._asked.set()
        finally:
            answering.cancel()
            await asyncio.gather(answering, return_exceptions=True)

    async def _answer_all(self) -> None:
        while await self._asked.wait():
            self._asked.clear()
            request: dict[str, Any] = {}
            try:
                request = parsed(self._newest)
                answer = await self._answer(request)
            except (InputError, Refusal) as error:
                refusal = error if isinstance(error, Refusal) else Refusal(str(error))
                number = request.get("id") if isinstance(request.get("id"), int | str) else None
                answer = None if self._asked.is_set() else packed({"id": number} | refusal.facts)
            if answer:
                with contextlib.suppress(WebSocketDisconnect, RuntimeError):  # it has just closed
                    await self._socket.send_bytes(answer)

    async def _answer(self, request: dict[str, Any]) -> bytes | None:
        """None if the request went stale."""
        work = asyncio.create_task(self._pool.do("answer", request, self._identity))
        overtaken = asyncio.create_task(self._asked.wait())
        try:
            await asyncio.wait([work, overtaken], return_when=asyncio.FIRST_COMPLETED)
            if request.get("draft"):
                await asyncio.wait([work], timeout=_GRACE)
            return work.result() if work.done() else None
        finally:
            work.cancel()
            overtaken.cancel()
