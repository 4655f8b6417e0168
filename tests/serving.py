"""A real `optisim serve` on a free port of loopback, and the calls that its page makes."""

import contextlib
import json
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
import numpy as np
from websockets.sync.client import connect


class Server:
    """`url` opens the page, and `base` is what its other addresses begin with."""

    def __init__(self, folder, *words, **options):
        self.folder = Path(folder)
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        command = [sys.executable, "-m", "optisim", "serve", *map(str, words)]
        self.process = subprocess.Popen(
            [*command, "--port", "0", "--no-browser", "--json"],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
            **options,
        )
        line = self.process.stdout.readline()
        assert line, self.log
        self.url = json.loads(line)["url"]
        self.origin, self.token = self.url.split("/?token=")
        self.base = f"{self.origin}/{self.token}/"
        self.http = httpx.Client(base_url=self.base, timeout=120, trust_env=False, verify=False)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        self.process.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(20)
        self.process.kill()
        self.process.communicate()

    @property
    def log(self):
        """What it wrote on stderr."""
        self._log.seek(0)
        return self._log.read()

    def post(self, route, **body):
        return self.http.post(f"api/{route}", json=body)

    def upload(self, name, content):
        return self.http.post("api/upload", params={"name": name}, content=content)

    def tables(self, name):
        return self.post("open", name=name).json()["tables"]

    def socket(self, base=None, **options):
        address = (base or self.base).replace("http", "ws", 1) + "socket"
        return connect(address, max_size=None, proxy=None, **options)

    def ask(self, tables, **more):
        with self.socket() as socket:
            send(socket, tables, **more)
            return receive(socket)


def send(socket, tables, id=1, draft=False, views=({"label": None},)):
    socket.send(json.dumps({"id": id, "tables": tables, "draft": draft, "views": views}))


def receive(socket, timeout=120):
    return unpacked(socket.recv(timeout))


def unpacked(message):
    """The header, with its arrays in their places."""
    end = 4 + int.from_bytes(message[:4], "little")

    def array(table):
        if "$array" not in table:
            return table
        offset, dtype, shape = table["$array"]
        return np.frombuffer(message, dtype, int(np.prod(shape)), end + offset).reshape(shape)

    return json.loads(message[4:end], object_hook=array)
