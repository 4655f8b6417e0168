"""The routes. They move bytes; whatever reads a scenario or a file is a worker's job."""

import asyncio
import re
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket

from optisim._core.errors import InputError
from optisim._core.units import show_bytes
from optisim._live.folder import check_room, plain_name
from optisim._live.messages import LARGEST_MESSAGE, Refusal, as_json, parsed
from optisim._live.pool import Pool
from optisim._live.tab import Tab

_PAGE = Path(__file__).with_name("page")
_REPORT_STYLE = Path(__file__).parents[1] / "_report" / "templates" / "page.css"
_JSON = "application/json"
_STATIC = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_SAVED = {
    "toml": (".toml", "application/toml"),
    "result": (".h5", "application/x-hdf5"),
    "picture": (".png", "image/png"),
    "report": (".html", "text/html"),
}


def application(token: str, first: dict[str, Any], desk: Pool, benches: Pool) -> Starlette:
    """`first` has the tables and the name to begin with. `desk` takes the jobs without light."""
    uploading = asyncio.Lock()
    files = {p.relative_to(_PAGE).as_posix(): p for p in _PAGE.rglob("*") if p.suffix in _STATIC}
    files["report.css"] = _REPORT_STYLE

    async def index(request: Request) -> Response:
        page = (_PAGE / "index.html").read_text("utf-8")
        return HTMLResponse(page.replace("<head>", f'<head><base href="/{token}/">', 1))

    async def static(request: Request) -> Response:
        if not (path := files.get(request.path_params["name"])):
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_STATIC[path.suffix])

    async def start(request: Request) -> Response:
        return Response(await desk.do("start", first), media_type=_JSON)

    def job(kind: str, pool: Pool) -> Route:
        async def respond(request: Request) -> Response:
            reply = await _while_wanted(request, pool, kind, await _body(request))
            return Response(reply, media_type=_JSON)

        return Route(f"/api/{kind}", respond, methods=["POST"])

    async def upload(request: Request) -> Response:
        name = plain_name(request.query_params.get("name", ""))
        async with uploading:
            with tempfile.TemporaryDirectory(dir=desk.folder.scratch) as place:
                await _receive(request, file := Path(place, name), desk.folder.room())
                reply = await _while_wanted(request, desk, "upload", {"file": file})
        return Response(reply, media_type=_JSON)

    async def save(request: Request) -> Response:
        if (kind := request.path_params["kind"]) not in _SAVED:
            raise HTTPException(404)
        (suffix, media_type), body = _SAVED[kind], await _body(request)
        pool, work = (desk, "toml") if kind == "toml" else (benches, "saved")
        content = await _while_wanted(request, pool, work, body | {"suffix": suffix})
        stem = re.sub(r"[^\w .-]", "_", str(body.get("name") or ""))[:100].strip(". ") or "scenario"
        plain = re.sub(r"[^ -~]", "_", name := stem + suffix)
        disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"
        return Response(content, 200, {"content-disposition": disposition}, media_type)

    async def socket(socket: WebSocket) -> None:
        await Tab(socket, benches).serve()

    routes = [
        Route("/", index),
        Route("/static/{name:path}", static),
        Route("/api/start", start),
        job("open", desk),
        job("drawing", desk),
        job("design", benches),
        Route("/api/upload", upload, methods=["POST"]),
        Route("/api/save/{kind}", save, methods=["POST"]),
        WebSocketRoute("/socket", socket),
    ]
    errors = (Refusal, InputError, HTTPException, ClientDisconnect)
    app = Starlette(routes=routes, exception_handlers=dict.fromkeys(errors, _refused))
    app.router.redirect_slashes = False
    return app


async def _refused(request: Request, error: Exception) -> Response:
    refusal = error if isinstance(error, Refusal) else Refusal(getattr(error, "detail", str(error)))
    return Response(as_json(refusal.facts), getattr(error, "status_code", 400), media_type=_JSON)


async def _body(request: Request) -> dict[str, Any]:
    body = bytearray()
    async for part in request.stream():
        body += part
        if len(body) > LARGEST_MESSAGE:
            limit = show_bytes(LARGEST_MESSAGE)
            raise HTTPException(413, f"a scenario may take {limit}; put long series in a file")
    return parsed(bytes(body))


async def _receive(request: Request, path: Path, room: int) -> None:
    check_room(path.name, int(request.headers.get("content-length", 0)), room)
    try:
        with path.open("wb") as file:
            async for part in request.stream():
                check_room(path.name, file.tell() + len(part), room)
                file.write(part)
    except OSError as error:
        raise InputError(f"cannot keep {path.name}: {error.strerror}; free some space") from None


async def _while_wanted(request: Request, pool: Pool, kind: str, body: dict[str, Any]) -> Any:
    """A job's reply. The job is dropped if the browser stops waiting."""
    work = asyncio.create_task(pool.do(kind, body))
    gone = asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait([work, gone], return_when=asyncio.FIRST_COMPLETED)
        if not work.done():
            raise ClientDisconnect
        return work.result()
    finally:
        work.cancel()
        gone.cancel()
