"""The life of the server, from its port and its private folder to Ctrl-C."""

import asyncio
import contextlib
import dataclasses
import secrets
import signal
import socket
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import uvicorn

from optisim._core.errors import InputError
from optisim._files.signals import STOPS, handling
from optisim._live.folder import Folder
from optisim._live.guard import Guard
from optisim._live.messages import LARGEST_MESSAGE, Refusal
from optisim._live.pool import Pool
from optisim._live.routes import application

HOST = "127.0.0.1"
_MOST_BENCHES, _MOST_DESKS = 4, 2
"""Workers at once. Further jobs wait their turn."""


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """They are ours, for the workers must end before the requests that wait for them can."""
        yield


def serve(
    scenario: str | None, port: int, plugins: Sequence[str], ready: Callable[[str], None]
) -> None:
    """Until a signal stops it. `ready` gets the page's address."""
    with _listening(port) as listener, tempfile.TemporaryDirectory(prefix="optisim-") as scratch:
        folder = Folder(Path.cwd().resolve(), Path(scratch).resolve())
        folder.uploads.mkdir()
        asyncio.run(_serve(listener, folder, scenario, plugins, ready))


def _listening(port: int) -> socket.socket:
    if not 0 <= port < 1 << 16:
        raise InputError(f"--port {port} is no port; give one up to 65535, or 0 for a free one")
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise InputError(f"--port {port}: {cause}; give another, or 0 for a free one") from None
    # Its connections inherit this. Without it, a short message may wait 40 ms for company.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


async def _serve(
    listener: socket.socket,
    folder: Folder,
    scenario: str | None,
    plugins: Sequence[str],
    ready: Callable[[str], None],
) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    heeded = [n for n in STOPS if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    with handling(dict.fromkeys(heeded, lambda *_: loop.call_soon_threadsafe(stop.set))):
        desk = Pool(folder, plugins, _MOST_DESKS, warm=False)
        benches = Pool(folder, plugins, _MOST_BENCHES, warm=True)

        async def end_workers() -> None:
            await stop.wait()
            await asyncio.gather(desk.close(), benches.close())

        ending = asyncio.create_task(end_workers())
        try:
            first, files = await desk.do("begin", {"scenario": scenario})
            desk.folder = benches.folder = dataclasses.replace(folder, granted=frozenset(files))
            token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
            server = _uvicorn(Guard(application(token, first, desk, benches), token, port))
            ending.add_done_callback(lambda _: setattr(server, "should_exit", True))
            ready(f"http://{HOST}:{port}/?token={token}")
            await server.serve([listener])
        except Refusal as refusal:
            if not stop.is_set():
                raise InputError(refusal.args[0]) from None
        finally:
            stop.set()
            await ending


def _uvicorn(app: Guard) -> _Server:
    config = uvicorn.Config(
        app,
        http="h11",
        ws="websockets-sansio",
        ws_max_size=LARGEST_MESSAGE,
        ws_per_message_deflate=False,
        lifespan="off",
        log_config=None,
        log_level="error",  # below that it tells addresses, and so the token
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    config.load()
    return _Server(config)
