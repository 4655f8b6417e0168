"""Stale, heavy and crashing benches, memory, and the end of a server."""

import os
import signal
import time

import psutil
import pytest
from serving import Server, receive, send

pytestmark = pytest.mark.thorough

PLUGIN = """
import os, pathlib, sys, time
import numpy as np
import optisim
from optisim._core.progress import progress

if sys.argv[0].endswith("worker.py"):
    print("a plug-in may print", flush=True)

class Moody(optisim.Developer):
    mood: str = "good"
    files: tuple[pathlib.Path, ...] = ()

    def density(self, exposure):
        if self.mood != "good":
            with open(os.environ["MOODS"], "a") as file:
                print(self.mood, os.getpid(), file=file)
        if self.mood == "crash":
            os._exit(1)
        if self.mood == "deaf":
            time.sleep(600)
        if self.mood == "slow":
            with progress("waiting", 60_000) as advance:
                for _ in range(60_000):
                    time.sleep(0.01)
                    advance(1)
        return np.minimum(exposure, 2)
"""


def bench(mood="good", exposure=2, **keys):
    screen = {"period": "125 um", "shape": "line"}
    lens = {"type": "lens", "focal_length": "500 mm"}
    stages = [
        {"type": "contact_print", "exposure": exposure, "screen": screen},
        {"type": "moody", "mood": mood, **keys} if mood else {"type": "film"},
        {"type": "laser", "wavelength": "500 nm"},
        *(lens, {"type": "pinhole", "order": 1}, lens, {"type": "detector"}),
    ]
    return {"input": {"pattern": "ramp", "pixels": 16, "width": "2 mm"}, "stage": stages}


def started(place):
    for name in ("served", "temporary"):
        (place / name).mkdir()
    (place / "moody.py").write_text(PLUGIN)
    (place / "moods").touch()
    env = os.environ | {"MOODS": str(place / "moods"), "TMPDIR": str(place / "temporary")}
    return Server(place / "served", "--plugin", place / "moody.py", env=env)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with started(tmp_path_factory.mktemp("moody")) as running:
        assert "views" in running.ask(bench())
        yield running


def until(condition):
    end = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return found


def at_work(server, socket, mood):
    """The worker that has got stuck in a bench of this mood."""
    (moods := server.folder.with_name("moods")).write_text("")
    send(socket, bench(mood), id=0)
    return psutil.Process(int(until(moods.read_text).split()[1]))


def test_a_plugins_stage_has_controls_and_stays_in_the_folder(server):
    assert (
        "mood"
        in server.http.get("api/start").json()["schema"]["definitions"]["Moody"]["properties"]
    )
    error = server.ask(bench(files=["../moody.py"]))["error"]
    assert "is no file in the folder" in error["message"]


def test_only_the_newest_request_is_worked_on(server):
    with server.socket() as socket:
        worker = at_work(server, socket, "slow")
        for number in range(1, 51):
            send(socket, bench("slow", exposure=2 + number), id=number, draft=True)
        send(socket, bench(), id=51)
        answer = receive(socket)
    assert answer["id"] == 51 and "views" in answer
    assert len(server.folder.with_name("moods").read_text().splitlines()) < 10
    assert worker.is_running()


def test_a_heavy_bench_holds_up_nobody_and_is_ended_when_stale(server):
    with server.socket() as socket:
        worker = at_work(server, socket, "deaf")
        assert server.post("open", name="level_slice").status_code == 200
        assert "views" in server.ask(bench())
        assert worker.is_running()
        send(socket, bench(), id=2)
        assert receive(socket)["id"] == 2
    until(lambda: not worker.is_running())


def test_a_crash_is_told_and_the_next_bench_runs(server):
    assert "the engine stopped" in server.ask(bench("crash"))["error"]["message"]
    assert "views" in server.ask(bench())


def test_memory_is_level_once_the_caches_are_full(server):
    """A leak of 100 kB for each change would show."""

    def after(changes):
        for number in changes:
            tables["stage"][4]["diameter"] = f"{1 + number / 10_000} mm"
            send(socket, tables, id=number, draft=True, views=[{"label": "input", "pixels": 256}])
            assert "views" in receive(socket)
        own = psutil.Process(server.process.pid)
        return {process: process.memory_info().rss for process in (own, *own.children())}

    tables = bench(None)
    with server.socket() as socket:
        before, later = after(range(300)), after(range(300, 450))
    growth = [later[process] - before[process] for process in before.keys() & later]
    assert len(growth) > 2 and sum(growth) < 15e6


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_process_and_no_file(tmp_path, stop):
    with started(tmp_path) as server, server.socket() as socket:
        assert server.upload("a.png", b"1").json() == {"file": "a.png"}
        if stop == signal.SIGINT:
            at_work(server, socket, "deaf")
        workers = psutil.Process(server.process.pid).children(recursive=True)
        assert len(workers) >= 2 and list((tmp_path / "temporary").iterdir())
        server.process.send_signal(stop)
        assert server.process.wait(20) == 0
    assert not any(worker.is_running() for worker in workers)
    assert not [*(tmp_path / "temporary").iterdir(), *server.folder.iterdir()]
    assert set(server.log.splitlines()) <= {"Ctrl-C ends it", "a plug-in may print"}
