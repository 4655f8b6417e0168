"""A process that does one job at a time. It is ordered on stdin, and replies on stdout.

Both carry pickles, each behind its length. An empty order says that the job at hand is stale.
"""

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from typing import Any, BinaryIO

from optisim._core.errors import InputError
from optisim._core.paths import found_by
from optisim._core.progress import Advance, shown_by
from optisim._live.faults import refusal_of
from optisim._live.folder import Folder
from optisim._live.jobs import Jobs, Request
from optisim._live.messages import Refusal
from optisim._live.pool import LENGTH, framed
from optisim._live.tables import PLACE
from optisim._stages.custom import load_plugin

_stale = threading.Event()


class _Dropped(BaseException):
    """Unwinds stale work, as Ctrl-C would."""


@contextlib.contextmanager
def _watching(what: str, total: int) -> Iterator[Advance]:
    def advance(amount: int) -> None:
        if _stale.is_set():
            raise _Dropped

    advance(0)
    yield advance


def _listen(source: BinaryIO, orders: queue.SimpleQueue[bytes]) -> None:
    while head := source.read(LENGTH.size):
        if order := source.read(*LENGTH.unpack(head)):
            _stale.clear()
            orders.put(order)
        else:
            _stale.set()
    os._exit(0)  # the server is gone


def reply_to(jobs: Jobs, kind: str, folder: Folder, request: Request) -> Any:
    """What the job returns, or a Refusal. In it, only `folder` turns names into files."""
    jobs.folder = folder
    try:
        with found_by(jobs.folder.find), shown_by(_watching, announcing=False):
            return getattr(jobs, kind)(request)
    except _Dropped:
        return None
    except InputError as error:
        message = jobs.folder.with_names(str(error)).removeprefix(f"{PLACE}: ")
        return refusal_of(message, request.get("tables"))
    except MemoryError:
        return Refusal("the machine ran out of memory; make the job smaller")
    except OSError as error:
        return Refusal(f"a file cannot be read or written: {error.strerror}")
    except Exception as error:
        traceback.print_exc()
        return Refusal(f"optisim failed with a {type(error).__name__}; its terminal says where")


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows, Ctrl-C reaches it too
    # A plug-in may print, or read.
    source, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    orders: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(source, orders), daemon=True).start()
    for plugin in sys.argv[1:]:
        load_plugin(plugin)
    jobs = Jobs()
    while True:
        reply = reply_to(jobs, *pickle.loads(orders.get()))
        replies.write(framed(pickle.dumps(reply)))
        replies.flush()


if __name__ == "__main__":
    main()
