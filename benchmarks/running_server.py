"""A `minthint serve` with a private database, for the benchmarks of the service."""

import argparse
import http.client
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = {"PATH": os.environ["PATH"]}


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/minthint")
    return parser


class Server:
    def __init__(self, data: Path, address: str, key: str) -> None:
        self.database_url = f"postgres://minthint@localhost:5432/postgres?host={data}/postgres"
        self.connection = http.client.HTTPConnection(address)
        self.headers = {"Authorization": f"Bearer {key}"}

    def call(self, method: str, path: str, body: bytes | None = None, content_type: str = "") -> bytes:
        headers = self.headers | ({"Content-Type": content_type} if body else {})
        self.connection.request(method, path, body, headers)
        response = self.connection.getresponse()
        answer = response.read()
        if response.status >= 300:
            raise RuntimeError(f"{method} {path}: {answer.decode()}")
        return answer

    def get(self, path: str) -> Any:
        return json.loads(self.call("GET", path))

    def milliseconds(self, path: str) -> float:
        start = time.perf_counter()
        self.call("GET", path)
        return (time.perf_counter() - start) * 1000

    def sql(self, script: str) -> str:
        psql = ["psql", "-XAtq", "-v", "ON_ERROR_STOP=1", self.database_url]
        return subprocess.check_output(psql, input=script, text=True)


@contextmanager
def serve(binary: Path, workers: int) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder:
        data, log = Path(folder, "data"), Path(folder, "log")
        create_key = [str(binary), "keys", "create", "benchmark", f"--data-dir={data}"]
        key = subprocess.check_output(create_key, env=ENVIRONMENT, text=True).strip()
        command = [str(binary), "serve", "--listen=127.0.0.1:0", f"--data-dir={data}", f"--workers={workers}"]
        with log.open("w") as stderr, subprocess.Popen(command, env=ENVIRONMENT, stderr=stderr) as process:
            try:
                yield Server(data, wait_for_address(process, log), key)
            finally:
                process.terminate()


def wait_for_address(process: subprocess.Popen[bytes], log: Path) -> str:
    while process.poll() is None:
        for line in log.read_text().splitlines(keepends=True):
            if '"listening"' in line and line.endswith("\n"):
                return str(json.loads(line)["url"]).removeprefix("http://")
        time.sleep(0.05)
    raise RuntimeError(log.read_text())
