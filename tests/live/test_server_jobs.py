"""A worker's jobs, done in this process: which files they reach, and what they tell the page."""

import dataclasses
import json
import tempfile
import tomllib

import numpy as np
import pytest
from PIL import Image
from serving import unpacked

import optisim
from optisim._live import folder as folders
from optisim._live.folder import Folder
from optisim._live.jobs import Jobs
from optisim._live.messages import Refusal, as_json, packed
from optisim._live.worker import reply_to
from optisim._scenario.bundled import bundled
from optisim._scenario.loading import load_scenario
from optisim._scenario.syntax import written

LASER, DETECTOR = {"type": "laser", "wavelength": "500 nm"}, {"type": "detector"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    made = Folder(tmp_path / "served", tmp_path / "scratch")
    for place in (made.root / "sub", made.uploads, tmp_path / "outside"):
        place.mkdir(parents=True)
    monkeypatch.chdir(made.root)
    monkeypatch.setenv("HOME", str(tmp_path / "outside"))
    monkeypatch.setattr(tempfile, "tempdir", str(made.scratch))
    return made


def do(folder, kind, **request):
    reply = reply_to(Jobs(), kind, folder, request)
    if isinstance(reply, Refusal):
        return reply.facts["error"]
    return json.loads(reply) if kind in ("open", "upload", "start") else reply


def upload(folder, name, content):
    (file := folder.scratch / name).write_bytes(content)
    return do(folder, "upload", file=file)


def picture(path, seed=0):
    Image.fromarray(np.random.default_rng(seed).integers(0, 256, (8, 8), "u1")).save(path)
    return path


def bench(*stages, **keys):
    source = keys or {"pattern": "ramp", "pixels": 8}
    return {"input": source | {"width": "1 mm"}, "stage": [*stages]}


def masked(image, amplitude):
    mask = {"type": "mask", "amplitude": amplitude, "width": "1 mm"}
    return bench(LASER, mask, DETECTOR, image=image, height="2 mm")


def divided(name):
    return {"type": "interferometer", "arms": [[{"type": "mask", "phase": name}]] * 2}


NAMING = {
    "picture": lambda name: bench(image=name),
    "mask": lambda name: bench({"type": "mask", "phase": name}),
    "field": lambda name: bench({"type": "field", "values": name}),
    "curve": lambda name: bench({"type": "film", "curve": name}),
    "cell": lambda name: bench({"type": "contact_print", "screen": {"cell": name}}),
    "target": lambda name: bench({"type": "contact_print", "screen": {"target": {"file": name}}}),
    "goal": lambda name: bench() | {"optimize": {"target": name}},
    "arm": lambda name: {"channel": [{"name": "a", "stage": [divided(name)]}]},
}


@pytest.mark.parametrize("naming", NAMING.values(), ids=NAMING)
def test_a_file_outside_is_refused_just_as_a_missing_one(folder, naming):
    outside = folder.root.parent / "outside"
    (folder.root / "link.png").symlink_to(outside / "a.png")
    (folder.root / "door").symlink_to(outside)
    names = ["../outside/a.png", "..\\outside\\a.png", "sub/../../outside/a.png", "~/a.png"]
    names += [str(outside / "a.png"), "link.png", "door/a.png", "../outside/A.png"]
    missing = [do(folder, "toml", tables=naming(name)) for name in names]
    picture(outside / "a.png")
    assert [do(folder, "toml", tables=naming(name)) for name in names] == missing
    assert all("is no file in the folder" in error["message"] for error in missing), missing
    assert do(folder, "start")["files"] == []


def test_scenario_files_reach_no_further_than_the_page(folder):
    outside = picture(folder.root.parent / "outside" / "a.png")
    text = written(bench(image=str(outside)))
    for path in (folder.root / "in.toml", outside.with_name("out.toml")):
        path.write_text(text)
    for reply in (
        do(folder, "open", name="in.toml"),
        do(folder, "open", name="../outside/out.toml"),
        upload(folder, "up.toml", text.encode()),
    ):
        assert "is no file in the folder" in reply["message"]


def test_the_scenario_of_the_command_line_brings_its_own_files_and_no_others(folder):
    outside = picture(folder.root.parent / "outside" / "a.png")
    other = picture(outside.with_name("b.png"))
    outside.with_name("out.toml").write_text(written(bench(image="a.png")))
    first, files = do(folder, "begin", scenario="../outside/out.toml")
    assert first["tables"]["input"]["image"] == str(outside)
    folder = dataclasses.replace(folder, granted=frozenset(files))
    assert str(outside).encode() in do(folder, "toml", tables=first["tables"])
    assert do(folder, "toml", tables=bench(image=str(other)))["key"] == "image"


def test_names_in_a_subfolder_start_at_the_top(folder):
    picture(folder.root / "sub" / "a.png")
    picture(folder.root / "a.png", seed=1)
    (folder.root / "sub" / "s.toml").write_text(written(masked("a.png", "../a.png")))
    assert do(folder, "open", name="sub/s.toml")["tables"] == masked("sub/a.png", "a.png")
    assert do(folder, "start")["files"] == ["a.png", "sub/a.png", "sub/s.toml"]


def test_a_clone_does_not_offer_the_bundled_scenarios_twice(folder):
    (folder.root / "pyproject.toml").touch()
    assert do(folder, "start")["files"] == []
    within = dataclasses.replace(folder, root=bundled()["talbot"].resolve().parent)
    assert "talbot.toml" not in do(within, "start")["files"]


def test_an_upload_never_takes_the_name_of_other_content(folder, monkeypatch):
    (folder.root / "a.png").write_bytes(b"0")
    names = [upload(folder, "a.png", content)["file"] for content in (b"0", b"1", b"2", b"1")]
    assert names == ["a.png", "a_2.png", "a_3.png", "a_2.png"]
    assert folder.find("a_3.png").read_bytes() == b"2"
    monkeypatch.setattr(folders, "MOST_UPLOADED", 2_000_010)
    assert "does not fit" in upload(folder, "b.png", bytes(11))["message"]


@pytest.mark.thorough
def test_a_result_opens_with_its_own_copies_and_repeats(folder):
    outside = folder.root.parent / "outside"
    files = [str(picture(outside / name, seed)) for seed, name in enumerate(["a.png", "m.png"])]
    ran = optisim.run(optisim.Scenario(**masked(*files)), folder.root / "r.h5")
    tables = do(folder, "open", name="r.h5")["tables"]
    assert (tables["input"]["image"], tables["stage"][1]["amplitude"]) == ("r_input.npy", "m.png")
    (again := outside / "again.h5").write_bytes(do(folder, "saved", tables=tables, suffix=".h5"))
    assert np.array_equal(optisim.load(again).intensity(), ran.intensity())
    assert np.array_equal(optisim.run(again).intensity(), ran.intensity())


@pytest.mark.thorough
def test_a_result_that_holds_no_copy_does_not_fetch_the_file(folder, monkeypatch):
    monkeypatch.setattr("optisim._scenario.provenance.LARGEST_STORED", 0)
    file = str(picture(folder.root.parent / "outside" / "m.png"))
    optisim.run(optisim.Scenario(**masked(file, file)), folder.root / "r.h5")
    assert "is no file in the folder" in do(folder, "open", name="r.h5")["message"]


def test_every_bundled_scenario_comes_back_from_the_page_as_it_went(folder):
    for name in bundled():
        text = do(folder, "toml", tables=do(folder, "open", name=name)["tables"]).decode()
        assert optisim.Scenario(**tomllib.loads(text)) == load_scenario(name).scenario


def test_infinity_a_long_seed_and_a_title_survive_json(folder):
    tables = bench({"type": "film", "gamma": np.inf}) | {"title": "inf"}
    tables["optimize"] = {"seed": 2**62 + 1}
    as_in_a_browser = json.loads(as_json(tables), parse_int=lambda text: int(float(text)))
    text = do(folder, "toml", tables=as_in_a_browser).decode()
    assert optisim.Scenario(**tomllib.loads(text)) == optisim.Scenario(**tables)


PRINT = {"type": "contact_print", "exposure": 9, "screen": {"period": "1 mm", "shape": "line"}}


def in_arm(stage):
    arms = [[{"type": "propagate", "distance": "0 mm"}], [stage]]
    return bench(LASER, {"type": "interferometer", "arms": arms}, DETECTOR)


@pytest.mark.parametrize(
    ("tables", "label", "key"),
    [
        (bench(LASER, LASER | {"wavelength": 3}), "laser_2", "wavelength"),
        (bench(LASER | {"name": "pump", "colour": 3}), "pump", "colour"),
        (bench({"type": "lens"}), "lens", "focal_length"),
        (bench(PRINT | {"screen": {"period": "-1 mm"}}), "contact_print", "screen.period"),
        (bench(pattern="plaid"), "input", "pattern"),
        (bench(pattern="ramp", pixels=10**6), "input", "pixels"),
        (bench() | {"sampling": {"precision": "triple"}}, "sampling", "precision"),
        (bench(LASER, {"type": "film", "gamma": 2}, DETECTOR), "film", None),
        (in_arm({"type": "lens", "focal_length": 3}), "interferometer.2.lens", "focal_length"),
        (in_arm(DETECTOR), "interferometer.2.detector", None),
        (bench({"type": "os.system"}), "os.system", None),
        ({"stage": 3, "channel": [4]}, None, None),
    ],
)
def test_an_error_names_its_control(folder, tables, label, key):
    error = do(folder, "answer", tables=tables)
    assert (error["label"], error["key"]) == (label, key), error


def test_tables_have_the_limits_of_a_file(folder):
    for tables in ({"stage": json.loads("[" * 20 + "]" * 20)}, {"stage": [{}] * 60_000}):
        assert "16 levels deep" in do(folder, "toml", tables=tables)["message"]


def test_arrays_travel_aligned_behind_the_header():
    odd, wide = np.arange(3, dtype="u1"), np.arange(6.0).reshape(2, 3).T
    message = packed({"a": [odd, {"b": wide}], "c": np.float32("nan")})
    length = int.from_bytes(message[:4], "little")
    assert length % 4 == 0 and len(message) == 4 + length + 4 + 24
    header = unpacked(message)
    assert np.array_equal(header["a"][0], odd) and np.array_equal(header["a"][1]["b"], wide)
    assert header["c"] is None
