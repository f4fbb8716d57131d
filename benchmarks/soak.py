#!/usr/bin/env python3
"""Runs many jobs across five hosts that keep failing, and checks that none is lost or doubled.

The database, the server and three workers each have a network namespace. They are killed and cut off, and
the workers' temporary folders fill up. It needs root.
"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from hosts import OWN_ADDRESS, Host, isolate
from running_server import ENVIRONMENT, arguments

WORKERS = 3
LEASE_SECONDS = 5
SECONDS_BETWEEN_FAULTS = (2, 10)
# Some end before a lease does, and some after a connection has been given up.
FAULT_SECONDS = (1, 25)
# Submissions keep pace with the workers, so that faults strike them too.
MOST_UNFINISHED = 100
# These last jobs meet no fault, and show that every worker has recovered.
CALM_JOBS = 40
PATIENCE_SECONDS = 600
RECEIVER = (OWN_ADDRESS, 9000)
PROGRAM = "int main(void) { return 0; }"

# For each job, the different messages that came about it.
webhooks: dict[str, set[tuple[str, bytes]]] = defaultdict(set)


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        length = int(self.headers["Content-Length"])
        if len(body := self.rfile.read(length)) == length:
            webhooks[json.loads(body)["data"]["id"]].add((self.headers["webhook-id"], body))
            self.send_response(204)
            self.end_headers()

    def log_message(self, format: str, *args: object) -> None:
        pass


class Installation:
    def __init__(self, binary: str, folder: Path) -> None:
        names = ["database", "server", *(f"worker{number}" for number in range(WORKERS))]
        self.hosts = [Host(name, number, folder) for number, name in enumerate(names, 2)]
        self.database, self.server, *self.workers = self.hosts
        self.url = f"postgres://postgres@{self.database.address}/postgres"
        self.start_database(folder)
        url = f"--database-url={self.url}"
        self.key = subprocess.check_output(
            [binary, "keys", "create", "soak", url], env=ENVIRONMENT, text=True
        )
        self.server.command = [binary, "serve", url, "--workers=0", "--max-attempts=100"]
        self.server.command += [f"--listen={self.server.address}:8080", f"--allow-webhook-host={OWN_ADDRESS}"]
        for worker in self.workers:
            worker.command = [binary, "worker", url, "--workers=1", f"--lease-seconds={LEASE_SECONDS}"]

    def start_database(self, folder: Path) -> None:
        programs, data = max(Path("/usr/lib/postgresql").glob("*/bin")), folder / "data"
        shutil.chown(folder, "postgres")
        as_postgres = ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"]
        initdb = [*as_postgres, f"{programs}/initdb", "--auth=trust", str(data)]
        subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, cwd="/")
        (data / "pg_hba.conf").write_text("host all all samenet trust\n")
        self.database.command = [*as_postgres, f"{programs}/postgres", "-D", str(data), "-h", "*", "-k", ""]
        self.database.keep_running()

    def call(self, method: str, path: str, body: str | None = None, **headers: str) -> Any:
        """Asks until there is an answer, as a careful client does."""
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        headers["Authorization"] = f"Bearer {self.key.strip()}"
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            connection = HTTPConnection(self.server.address, 8080, timeout=3)
            try:
                connection.request(method, path, body, headers)
                response = connection.getresponse()
                answer = json.load(response)
                if response.status < 300:
                    return answer
                if response.status != 503:
                    raise RuntimeError(f"{method} {path}: {answer}")
            except (OSError, HTTPException):
                pass
            finally:
                connection.close()
            time.sleep(0.2)
        raise TimeoutError(f"{method} {path}")

    def submit(self, number: int) -> str:
        fields = {
            'program"; filename="main.c': PROGRAM,
            'tests"; filename="tests.json': json.dumps([{"name": f"test{number}", "exit_code": 0}]),
            "webhook_url": f"http://{RECEIVER[0]}:{RECEIVER[1]}/",
        }
        part = '--edge\r\nContent-Disposition: form-data; name="{}"\r\n\r\n{}\r\n'
        body = "".join(part.format(*field) for field in fields.items()) + "--edge--\r\n"
        form = "multipart/form-data; boundary=edge"
        return str(self.call("POST", "/v1/jobs", body, Content_Type=form, Idempotency_Key=str(number))["id"])

    def run_jobs(self, numbers: range) -> list[str]:
        ids: list[str] = []
        for number in numbers:
            ids.append(self.submit(number))
            if len(ids) > MOST_UNFINISHED:
                self.await_end(ids[-MOST_UNFINISHED])
        for job in ids[-MOST_UNFINISHED:]:
            self.await_end(job)
        return ids

    def await_end(self, job: str) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not self.call("GET", f"/v1/jobs/{job}?wait=2")["finished_at"]:
            if time.monotonic() > deadline:
                raise TimeoutError(f"job {job} does not end")

    def count(self, rows: str) -> int:
        return int(subprocess.check_output(["psql", "-XAtc", f"SELECT count(*) FROM {rows}", self.url]))


def disturb(site: Installation, calm: threading.Event, chance: random.Random) -> Counter[str]:
    """Kills hosts, cuts them off and fills their disks until it is told to stop. Faults may overlap."""
    faults: Counter[str] = Counter()
    # What ends each lasting fault, and when.
    cures: dict[Callable[[], None], float] = {}
    next_fault = time.monotonic()
    while not calm.is_set() or cures:
        for host in site.hosts:
            host.keep_running()
        now = time.monotonic()
        for cure in [cure for cure, end in cures.items() if end < now]:
            cure()
            del cures[cure]
        if now > next_fault and not calm.is_set():
            host = chance.choice(site.hosts)
            fault = chance.choice(["kills", "partitions", *(["full disks"] if host in site.workers else [])])
            faults[f"{host.name.rstrip('0123456789')} {fault}"] += 1
            if fault == "kills":
                host.kill()
            elif fault == "partitions":
                host.disconnect()
                cures[host.connect] = now + chance.uniform(*FAULT_SECONDS)
            else:
                host.fill_scratch()
                cures[host.empty_scratch] = now + chance.uniform(*FAULT_SECONDS)
            next_fault = now + chance.uniform(*SECONDS_BETWEEN_FAULTS)
        time.sleep(0.5)
    return faults


def wait_for_recovery(site: Installation) -> None:
    for _ in range(FAULT_SECONDS[1]):
        for host in site.hosts:
            host.keep_running()
        time.sleep(1)


def defects(site: Installation, ids: list[str], faults: Counter[str]) -> dict[str, int]:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while site.count("webhooks WHERE state = 'pending'") and time.monotonic() < deadline:
        time.sleep(1)
    lines = [line for worker in site.workers for line in worker.log.read_text().splitlines()]
    endings = Counter(json.loads(line)["span"]["job_id"] for line in lines if '"job ended"' in line)
    met_full_disks = sum('"the machine failed the attempt"' in line for line in lines)
    print(f"attempts that met a full disk: {met_full_disks}")
    succeeded = [job for job in ids if site.call("GET", f"/v1/jobs/{job}")["status"] == "succeeded"]
    names = {job: site.call("GET", f"/v1/jobs/{job}/tests")["tests"][0]["name"] for job in succeeded}
    last_jobs = f"SELECT worker FROM jobs ORDER BY id DESC LIMIT {CALM_JOBS}"
    return {
        "jobs without their own result": sum(names.get(job) != f"test{n}" for n, job in enumerate(ids)),
        "jobs stored twice": site.count("jobs") - len(ids),
        "jobs ended twice": sum(count > 1 for count in endings.values()),
        "jobs without a webhook": sum(not webhooks[job] for job in ids),
        "jobs with differing webhooks": sum(len(webhooks[job]) > 1 for job in ids),
        # Only the job that is being fetched when a disk fills may notice.
        "attempts wasted on full disks": max(0, met_full_disks - faults["worker full disks"]),
        "workers that did not recover": WORKERS - site.count(f"(SELECT DISTINCT * FROM ({last_jobs}) j) w"),
    }


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=2014)
    settings = parser.parse_args()
    isolate()
    threading.Thread(target=ThreadingHTTPServer(RECEIVER, Receiver).serve_forever, daemon=True).start()
    folder = Path(tempfile.mkdtemp(prefix="soak-"))
    print(f"The logs are in {folder}, which stays if the soak fails.", flush=True)
    site = Installation(str(settings.binary.resolve()), folder)

    start, calm = time.monotonic(), threading.Event()
    with ThreadPoolExecutor() as threads:
        faults = threads.submit(disturb, site, calm, random.Random(settings.seed))
        try:
            ids = site.run_jobs(range(settings.jobs))
        finally:
            calm.set()
    print(
        f"{len(ids)} jobs in {time.monotonic() - start:.0f} s, under", dict(sorted(faults.result().items()))
    )
    wait_for_recovery(site)
    ids += site.run_jobs(range(settings.jobs, settings.jobs + CALM_JOBS))
    print(f"jobs that took more than one attempt: {site.count('jobs WHERE attempt > 1')}")
    found = defects(site, ids, faults.result())
    for name, count in found.items():
        print(f"{name}: {count}")
    if any(found.values()):
        sys.exit(1)
    for host in site.hosts:
        host.kill()
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
