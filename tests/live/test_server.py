"""The routes and the socket of a real server."""

import io
import socket as sockets

import httpx
import numpy as np
import pytest
from PIL import Image
from serving import receive, send
from websockets.exceptions import InvalidStatus

import optisim

ROUTES = [
    *(("GET", path) for path in ("", "api/start", "static/report.css", "favicon.ico", "socket")),
    *(("POST", f"api/{path}") for path in ("open", "upload?name=a", "drawing", "design")),
    *(("POST", f"api/save/{kind}") for kind in ("toml", "result", "picture", "report")),
]


def refusal_of_socket(server, **options):
    with pytest.raises(InvalidStatus) as refused, server.socket(**options):
        pass
    return refused.value.response.status_code


def test_only_the_page_with_its_token_is_let_in(server):
    http, port = server.http, int(server.origin.rpartition(":")[2])
    wrong = server.token[:-1] + "é"
    for method, path in ROUTES:
        for address in (path, f"{wrong}/{path}", f"{path.partition('?')[0]}?token={wrong}"):
            assert http.request(method, f"{server.origin}/{address}").status_code == 403
        for header in (
            {"host": f"other.test:{port}"},
            {"origin": "http://other.test"},
            {"origin": "http://127.0.0.1:1"},
            {"origin": "null"},
        ):
            assert http.request(method, path, headers=header).status_code == 403
    assert refusal_of_socket(server, base=f"{server.origin}/") == 403
    assert refusal_of_socket(server, base=f"{server.origin}/{server.token[1:]}/") == 403
    assert refusal_of_socket(server, origin="http://other.test") == 403

    style = http.get("static/report.css", headers={"origin": server.origin})
    assert style.status_code == 200
    assert style.headers["referrer-policy"] == "no-referrer"
    assert "script-src 'self';" in style.headers["content-security-policy"]
    assert http.get("static/%2e%2e/routes.py").status_code == 404
    start = http.get(httpx.URL(f"{server.origin}/api/start?token={server.token}")).json()
    assert start["name"] == "pseudocolor" and "Film" in start["schema"]["definitions"]
    assert server.token not in server.log


@pytest.mark.thorough
def test_the_page_addresses_all_else_through_the_token(server):
    assert f'<base href="/{server.token}/">' in server.http.get(server.url).text


@pytest.mark.thorough
def test_bad_requests_get_a_message_and_the_server_goes_on(server):
    for body in (b"", b"[1]", b"\xff", b"[" * 100_000, b'{"tables": 3, "name": 3}'):
        for route in ("open", "drawing", "design", "save/toml", "save/picture"):
            reply = server.http.post(f"api/{route}", content=body)
            assert reply.status_code == 400
            assert "reload the page" in reply.json()["error"]["message"]
    assert server.post("save/toml", tables={"title": "x" * 8_000_000}).status_code == 413
    assert server.post("save/script", tables={}).status_code == 404
    for name in ("", "..", "a\nb.png", "x" * 300):
        assert "is no name for a file" in server.upload(name, b"1").json()["error"]["message"]
    tables = server.tables("pseudocolor")
    with server.socket() as socket:
        socket.send("{")
        assert receive(socket)["error"]["label"] is None
        tables["channel"][1]["stage"][3]["focal_length"] = "3 kg"
        send(socket, tables, id=7)
        answer = receive(socket)
        assert answer["id"] == 7
        assert [answer["error"][key] for key in ("label", "key")] == [
            "green.lens_2",
            "focal_length",
        ]
    assert "Traceback" not in server.log


@pytest.mark.thorough
def test_what_is_saved_is_what_run_makes_and_nothing_is_written(server, tmp_path):
    greys = np.add.outer(np.arange(32), 6 * np.arange(32)).astype(np.uint8)
    Image.fromarray(greys).save(picture := tmp_path / "ma photo é.png")
    name = server.upload(f"C:\\fakepath\\{picture.name}", picture.read_bytes()).json()["file"]
    assert name == picture.name
    tables = server.tables("pseudocolor") | {"input": {"image": name, "width": "8 mm"}}
    tables["stage"][1]["gamma"] = "inf"
    saved = {
        kind: server.post(f"save/{kind}", tables=tables, name='../a"\r\nb')
        for kind in ("toml", "result", "picture", "report")
    }
    assert 'attachment; filename="_a___b.h5"' in saved["result"].headers["content-disposition"]
    assert f"{name!r} must lie next to this file" in saved["toml"].text
    (tmp_path / "saved.toml").write_bytes(saved["toml"].content)
    (tmp_path / "saved.h5").write_bytes(saved["result"].content)
    ran, result = optisim.run(tmp_path / "saved.toml", tmp_path / "ran.h5"), tmp_path / "saved.h5"
    assert np.array_equal(ran["color/rgb"], optisim.load(result)["color/rgb"])
    assert np.array_equal(
        Image.open(io.BytesIO(saved["picture"].content)), Image.open(tmp_path / "ran.png")
    )
    assert f'image = "{name}"' in optisim.load(result).scenario
    assert tables["title"] in saved["report"].text and "optisim-" not in saved["report"].text
    reopened = server.upload("saved.h5", result.read_bytes()).json()["tables"]
    assert reopened["input"] == tables["input"] and reopened["stage"][1]["gamma"] == "inf"
    assert not list(server.folder.iterdir())


def test_a_port_in_use_is_told(cli):
    with sockets.create_server(("127.0.0.1", 0)) as taken:
        status, out, err = cli("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert (status, out) == (2, "") and "give another, or 0" in err
    assert cli("serve", "--port", 70000)[0] == 2


@pytest.mark.thorough
def test_a_missing_scenario_ends_it_before_it_listens(cli):
    status, out, err = cli("serve", "pseudocolour", "--no-browser", "--json")
    assert (status, out) == (2, "") and "did you mean 'pseudocolor'" in err
