"""Sweeps on a real Dask scheduler and worker processes, all on 127.0.0.1."""

import csv
import importlib.metadata
import json
import os
import pickle
import re
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import optisim
from optisim._core.stage import STAGES
from optisim._scenario.bundled import bundled
from optisim._scenario.loading import load_scenario
from optisim._scenario.parts import as_tables
from optisim._sweep import cluster

OTHER_PYTHON = os.environ.get("OPTISIM_OTHER_PYTHON")
"""One of another version, with optisim and Dask."""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# A worker that cannot open the user's files, as on another machine.
WORKER = """
import os, sys
def guard(event, arguments):
    if event == "open" and str(arguments[0]).startswith(os.environ["FOREIGN"]):
        raise FileNotFoundError(arguments[0])
sys.addaudithook(guard)
from distributed.cli.dask_worker import main
main()
"""
PLUGIN = """
import os, pathlib, time
import optisim

class Dimmer(optisim.Element):
    amplitude: float = 1

    def transmittance(self, x, y, wavelength):
        if "STALL" in os.environ:
            pathlib.Path(os.environ["STALL"]).touch()
            time.sleep(60)
        return self.amplitude
"""
SCENARIO = """
stage = [
  { type = "contact_print", exposure = 9, screen = { period = "50 um", cell = "cell.csv" } },
  { type = "film", curve = "curve.csv" },
  { type = "laser", wavelength = "500 nm" },
  { type = "mask", amplitude = "masks/picture.npy", width = "0.2 mm" },
  { type = "dimmer" },
  { type = "detector" },
]
[input]
image = "picture.npy"
width = "0.2 mm"
[sampling]
per_cell = 8
"""


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def documented_flags():
    """Those of the worker in the manual."""
    manual = (Path(__file__).parents[2] / "docs/how-to/sweeps.md").read_text(encoding="utf-8")
    return re.search(r"^dask worker \S+ ([^#\n]*)", manual, re.MULTILINE)[1].split()


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """A client of it."""
    distributed = pytest.importorskip("distributed")
    file = tmp_path_factory.mktemp("scheduler") / "address"
    words = ["-m", "distributed.cli.dask_scheduler", "--port", "0", "--scheduler-file", file]
    process = subprocess.Popen([sys.executable, *words, *LOOPBACK], cwd=file.parent)
    try:
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            yield client
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def start_worker(scheduler, tmp_path_factory, tmp_path):
    processes = []

    def start(python=sys.executable, **variables):
        away = tmp_path_factory.mktemp("worker")
        variables |= {"FOREIGN": str(tmp_path), "TMPDIR": str(away)}
        words = [python, "-c", WORKER, scheduler.scheduler.address, "--no-nanny", *LOOPBACK]
        words += documented_flags()
        processes.append(subprocess.Popen(words, cwd=away, env=os.environ | variables))
        return processes[-1]

    yield start
    STAGES.pop("dimmer", None)
    for process in processes:
        process.kill()
        process.wait()
    wait_for(lambda: not scheduler.nthreads())


@pytest.fixture
def dask(scheduler, start_worker, tmp_path_factory):
    """The address, the worker that stalls in its first point, and the file that says it has."""
    stalled = tmp_path_factory.mktemp("signs") / "stalled"
    start_worker()
    doomed = start_worker(STALL=str(stalled))
    scheduler.wait_for_workers(2, timeout=60)
    return scheduler.scheduler.address, doomed, stalled


def dimming(cli, scheduler):
    """Sweeps three amplitudes of a plug-in over a uniform picture, and checks the results."""
    Path("dimmer.py").write_text(PLUGIN)
    stages = '{ type = "laser", wavelength = "500 nm" }, { type = "dimmer" }, { type = "detector" }'
    picture = 'pattern = "uniform", pixels = 4, boundary = "periodic"'
    Path("s.toml").write_text(f"stage = [{stages}]\ninput = {{ {picture} }}")
    words = ["s.toml", "--plugin", "dimmer.py", "--vary", "dimmer.amplitude=0.2,0.5,1", "-o", "out"]
    status, out, err = cli("sweep", *words, "--scheduler", scheduler.scheduler.address)
    assert status == 0 and "3 ran" in out, err
    rows = csv.DictReader(Path("out/index.csv").read_text().splitlines())
    assert [float(row["main_mean"]) for row in rows] == pytest.approx([0.04, 0.25, 1], rel=1e-5)


def test_a_restart_loses_nothing(cli, scheduler, start_worker, tmp_path_factory):
    stalled = tmp_path_factory.mktemp("signs") / "stalled"
    doomed = start_worker(STALL=str(stalled))
    scheduler.wait_for_workers(1, timeout=60)
    (worker,) = scheduler.scheduler_info()["workers"].values()
    assert not worker["memory_limit"]  # by default it would be one core's share

    def restart():
        wait_for(stalled.exists)
        scheduler.restart(wait_for_workers=False)  # which ends a worker that has no nanny
        doomed.kill()
        start_worker()

    with ThreadPoolExecutor() as pool:
        restarted = pool.submit(restart)
        dimming(cli, scheduler)
        restarted.result()


@pytest.mark.filterwarnings("ignore:Mismatched versions")
@pytest.mark.skipif(not OTHER_PYTHON, reason="OPTISIM_OTHER_PYTHON names no other Python")
def test_a_worker_on_another_python(cli, scheduler, start_worker):
    ask = "import importlib.metadata as m; print(m.version('distributed'))"
    theirs = subprocess.check_output([OTHER_PYTHON, "-c", ask], text=True).strip()
    if theirs != importlib.metadata.version("distributed"):
        pytest.skip(f"the other Python has Dask {theirs}, and a cluster needs one version of Dask")
    start_worker(OTHER_PYTHON)
    scheduler.wait_for_workers(1, timeout=60)
    dimming(cli, scheduler)


def test_a_task_holds_no_bytecode_and_answers_without_optisim():
    program = "import pickle, sys; f, *given = pickle.load(sys.stdin.buffer); print(f(*given))"
    bare = [sys.executable, "-I", "-S", "-c", program]
    done = subprocess.run(bare, input=pickle.dumps(cluster._task(b"point")), capture_output=True)
    assert b"no optisim" in done.stdout


@pytest.mark.filterwarnings("ignore::optisim.BenchWarning")  # they are compared below
def test_a_killed_worker_loses_nothing(cli, dask, monkeypatch):
    address, doomed, stalled = dask
    Path("masks").mkdir()
    for seed, name in enumerate(("picture.npy", "masks/picture.npy")):
        np.save(name, np.random.default_rng(seed).uniform(0.2, 1, (8, 8)))
    Path("cell.csv").write_text("width,density\n0.5,0\n0.5,0.6\n")
    Path("curve.csv").write_text("log_exposure,density\n-9,0\n0,0\n1,2\n2,2\n")
    Path("dimmer.py").write_text(PLUGIN)
    Path("bench.toml").write_text(SCENARIO)
    words = ["sweep", "bench.toml", "--plugin", "dimmer.py", "-o", "out"]
    words += ["--vary", "dimmer.amplitude=0.2:1:5,inf"]

    killer = threading.Thread(target=lambda: (wait_for(stalled.exists), doomed.kill()))
    killer.start()
    status, out, err = cli(*words, "--scheduler", address)
    killer.join()
    assert doomed.wait(5) != 0
    assert status == 1 and "5 ran, 0 reused, 1 failed" in out, err
    *rows, failed = csv.DictReader(Path("out/index.csv").read_text().splitlines())
    assert "Dimmer.transmittance returns an infinite value" in failed["error"]
    for row in rows:
        single = optisim.run("bench.toml", set={"dimmer.amplitude": float(row["dimmer.amplitude"])})
        sent = optisim.load(Path("out", row["file"]))
        assert single.intensity().max() > 0
        np.testing.assert_array_equal(sent.intensity(), single.intensity())
        assert sent.scenario == single.scenario
        for key in ("input", "files", "warnings"):
            assert sent.record[key] == single.record[key]
    assert "0 ran, 5 reused" in cli(*words)[1]

    Path("dimmer.py").write_text(PLUGIN.replace("self.amplitude", "self.amplitude / 2"))
    assert "5 ran" in cli(*words, "--scheduler", address)[1]
    halved = optisim.load(Path("out", rows[-1]["file"])).intensity()
    np.testing.assert_allclose(halved, single.intensity() / 4, rtol=1e-5)

    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    status, _, err = cli(*words, "--scheduler", address)
    assert status == 2 and "install the same version on every worker" in err


def test_every_bundled_scenario_survives_packing():
    for name in bundled():
        scenario = load_scenario(name).scenario
        assert optisim.Scenario(**as_tables(scenario)) == scenario, name


def test_no_scheduler_and_no_dask(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        words = ["sweep", "level_slice", "--vary", "film.gamma=1", "--scheduler"]
        words.append(f"tcp://127.0.0.1:{unused.getsockname()[1]}")
        status, _, err = cli(*words)
        assert status == 2 and "cannot reach a scheduler" in err
        monkeypatch.setitem(sys.modules, "distributed", None)
        status, _, err = cli(*words)
    assert status == 2 and 'pip install "distributed' in err and not Path("results").exists()
