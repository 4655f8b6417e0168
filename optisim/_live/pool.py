"""Worker processes, so that no bench holds up the routes or another tab, or brings them down."""

import asyncio
import contextlib
import os
import pickle
import shutil
import struct
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from optisim._live.folder import Folder
from optisim._live.messages import Refusal

LENGTH = struct.Struct("<Q")
PATIENCE = 0.7
"""Seconds that a job waits for a busy worker before another is started."""
_IDLE = 120.0
"""Seconds after which a further worker, with nothing to do, gives its memory back."""
_LONGEST_STALE = 5.0
"""Seconds after which a worker is ended for stale work, although no job waits."""
_CRASHED = "the engine stopped on this bench, perhaps for lack of memory; undo the last change"
_ENDED = "optisim serve has ended; start it again"


def framed(content: bytes) -> bytes:
    return LENGTH.pack(len(content)) + content


@dataclass(eq=False)
class _Job:
    order: bytes
    owner: object
    reply: asyncio.Future[Any]
    """It is cancelled when the job is stale."""
    overdue: bool = False


@dataclass(eq=False)
class _Worker:
    """One that has no `job` and no `call` is starting."""

    job: _Job | None = None
    call: asyncio.Future[_Job] | None = None
    """While it is idle, this gives it its next job."""
    owner: object = None
    """Whose bench its caches hold."""
    task: asyncio.Task[None] = field(init=False)


class Pool:
    """Jobs are done in the order of their coming, by one worker as long as that keeps up.

    Cancelling `do` drops its job. A worker notices that at its next report of progress. If it does
    not, and a job waits, another is started; whichever is free first goes on.
    """

    def __init__(self, folder: Folder, plugins: Sequence[str], most: int, warm: bool) -> None:
        self.folder, self._plugins, self._most, self._warm = folder, plugins, most, warm
        self._waiting: list[_Job] = []
        self._workers: list[_Worker] = []
        self._tasks: set[asyncio.Task[None]] = set()
        self._closed = False
        self._start()

    async def do(self, kind: str, request: dict[str, Any], owner: object = None) -> Any:
        """What the method `kind` of `Jobs` returns. It raises a Refusal."""
        if self._closed:
            raise Refusal(_ENDED)
        loop = asyncio.get_running_loop()
        try:
            job = _Job(pickle.dumps((kind, self.folder, request)), owner, loop.create_future())
        except RecursionError:
            raise Refusal("the request is nested too deeply; reload the page") from None

        def overdue() -> None:
            job.overdue = True
            self._assign()

        timer = loop.call_later(PATIENCE, overdue)
        self._waiting.append(job)
        self._assign()
        try:
            reply = await job.reply
        finally:
            timer.cancel()
        if isinstance(reply, Refusal):
            raise reply
        return reply

    async def close(self) -> None:
        self._closed = True
        for job in (*self._waiting, *(worker.job for worker in self._workers)):
            _settle(job, Refusal(_ENDED))
        for worker in list(self._workers):
            self._end(worker)
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _assign(self) -> None:
        self._waiting = [job for job in self._waiting if not job.reply.done()]
        while self._waiting and (idle := [worker for worker in self._workers if worker.call]):
            job = self._waiting.pop(0)
            worker = next((worker for worker in idle if worker.owner is job.owner), idle[0])
            assert worker.call
            worker.call.set_result(job)
            worker.job, worker.call, worker.owner = job, None, job.owner or worker.owner
        if self._closed or not all(worker.job or worker.call for worker in self._workers):
            return
        if any(job.overdue or not self._workers for job in self._waiting):
            if len(self._workers) == self._most:
                self._end_stale()
            if len(self._workers) < self._most:
                self._start()

    def _start(self) -> None:
        self._workers.append(worker := _Worker())
        worker.task = asyncio.create_task(self._live(worker))
        self._tasks.add(worker.task)
        worker.task.add_done_callback(self._tasks.discard)

    def _end(self, worker: _Worker) -> None:
        self._workers.remove(worker)
        worker.task.cancel()

    def _end_stale(self) -> None:
        for worker in list(self._workers):
            if worker.job and worker.job.reply.cancelled():
                self._end(worker)

    async def _live(self, worker: _Worker) -> None:
        scratch, process = None, None
        try:
            scratch = tempfile.mkdtemp(dir=self.folder.scratch)
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "optisim._live.worker", *self._plugins),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                env=os.environ | {"TMPDIR": scratch, "PYTHONPATH": os.pathsep.join(sys.path)},
                limit=1 << 24,
                start_new_session=True,  # Ctrl-C is for the server, which then ends its workers
            )
            if self._warm:
                await _exchange(process, pickle.dumps(("warm", self.folder, {})))
            self._end_stale()
            while job := await self._next(worker):
                await self._work(process, job)
        except (OSError, EOFError):  # a TimeoutError is the first
            # One that cannot even start takes a job with it, or it would be started for ever.
            _settle(worker.job or next(iter(self._waiting), None), Refusal(_CRASHED))
        finally:
            if worker in self._workers:
                self._workers.remove(worker)
                if worker.job and self._warm and not self._workers:
                    self._start()
                self._assign()
            if process:
                with contextlib.suppress(ProcessLookupError):
                    process.kill()
                await process.communicate()
            if scratch:
                shutil.rmtree(scratch, ignore_errors=True)

    async def _next(self, worker: _Worker) -> _Job | None:
        worker.job, worker.call = None, (call := asyncio.get_running_loop().create_future())
        self._assign()
        while not call.done():
            await asyncio.wait([call], timeout=_IDLE)
            if not call.done() and sum(bool(other.call) for other in self._workers) > 1:
                return None
        return call.result()

    async def _work(self, process: asyncio.subprocess.Process, job: _Job) -> None:
        assert process.stdin
        reply = asyncio.ensure_future(_exchange(process, job.order))
        try:
            await asyncio.wait([reply, job.reply], return_when=asyncio.FIRST_COMPLETED)
            if not reply.done():
                process.stdin.write(framed(b""))
                self._assign()
            _settle(job, await asyncio.wait_for(reply, _LONGEST_STALE))
        finally:
            reply.cancel()
            await asyncio.gather(reply, return_exceptions=True)


async def _exchange(process: asyncio.subprocess.Process, order: bytes) -> Any:
    assert process.stdin and process.stdout
    process.stdin.write(framed(order))
    (length,) = LENGTH.unpack(await process.stdout.readexactly(LENGTH.size))
    return pickle.loads(await process.stdout.readexactly(length))


def _settle(job: _Job | None, reply: Any) -> None:
    if job and not job.reply.done():
        job.reply.set_result(reply)
