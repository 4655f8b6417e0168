"""Sweeps on a real Dask scheduler and two worker processes, all on 127.0.0.1."""

import csv
import json
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import optisim
from optisim._core.stage import STAGES
from optisim._scenario.bundled import bundled
from optisim._scenario.loading import load_scenario
from optisim._scenario.parts import as_tables
from optisim._sweep import cluster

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


@pytest.fixture
def dask(tmp_path_factory, tmp_path):
    """The address, the worker that stalls in its first point, and the file that says it has."""
    distributed = pytest.importorskip("distributed")
    away, processes = tmp_path_factory.mktemp("cluster"), []

    def start(name, *words, **variables):
        (away / name).mkdir()
        variables |= {"FOREIGN": str(tmp_path), "TMPDIR": str(away / name)}
        words = [sys.executable, *words, *LOOPBACK, "--scheduler-file", str(away / "address")]
        processes.append(subprocess.Popen(words, cwd=away / name, env=os.environ | variables))

    try:
        start("scheduler", "-m", "distributed.cli.dask_scheduler", "--port", "0")
        wait_for(lambda: (away / "address").exists() and "}" in (away / "address").read_text())
        address = json.loads((away / "address").read_text())["address"]
        worker = ("-c", WORKER, "--no-nanny", "--nthreads", "1")
        start("steady", *worker)
        start("stalling", *worker, STALL=str(away / "stalled"))
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[-1], away / "stalled"
    finally:
        STAGES.pop("dimmer", None)
        for process in processes:
            process.kill()
            process.wait()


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
    assert status == 1 and out.startswith("5 ran, 0 reused, 1 failed"), err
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
    assert cli(*words)[1].startswith("0 ran, 5 reused")

    Path("dimmer.py").write_text(PLUGIN.replace("self.amplitude", "self.amplitude / 2"))
    assert cli(*words, "--scheduler", address)[1].startswith("5 ran")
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
