#!/usr/bin/env python3
"""Times polling while every worker is busy, against an idle server.

Idle and busy rounds alternate. The busy ones run real jobs whose tests keep every core at work.
"""

import json
import time
from statistics import median, quantiles

from running_server import Server, arguments, serve

ROUNDS = 4
POLLS = 1000
PAUSE = 0.002

PROGRAM = """#include <stdio.h>
int main(void) {
    unsigned state;
    scanf("%u", &state);
    for (int step = 0; step < 5000000; step++)
        state = state * 69069 + 1;
    printf("%u\\n", state % 1);
}
"""
TESTS = json.dumps({"tests": [{"name": f"t{n}", "stdin": str(n), "stdout": "0\n"} for n in range(20_000)]})


def submit(server: Server) -> str:
    files = [("program", "main.c", PROGRAM), ("tests", "tests.json", TESTS)]
    parts = [
        f'--edge\r\nContent-Disposition: form-data; name="{field}"; filename="{name}"\r\n\r\n{text}\r\n'
        for field, name, text in files
    ]
    body = ("".join(parts) + "--edge--\r\n").encode()
    job = json.loads(server.call("POST", "/v1/jobs", body, "multipart/form-data; boundary=edge"))
    return f"/v1/jobs/{job['id']}"


def poll(server: Server, job: str) -> list[float]:
    times = []
    for _ in range(POLLS):
        times.append(server.milliseconds(job))
        time.sleep(PAUSE)
    return times


def is_testing(server: Server, path: str) -> bool:
    job = server.get(path)
    if job["finished_at"]:
        raise RuntimeError(f"a job ended, so its worker was not busy: {job}")
    return bool(job["stage"] == "test")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--workers", type=int, default=2)
    settings = parser.parse_args()
    idle: list[float] = []
    busy: list[float] = []
    with serve(settings.binary, settings.workers) as server:
        for _ in range(ROUNDS):
            jobs = [submit(server) for _ in range(settings.workers)]
            while not all(is_testing(server, job) for job in jobs):
                time.sleep(0.1)
            busy += poll(server, jobs[0])
            for job in jobs:
                is_testing(server, job)
                server.call("POST", f"{job}/cancel")
            time.sleep(2)
            idle += poll(server, jobs[0])

    print(f"{'ms':18}{'idle':>8}{'busy':>8}{'ratio':>8}")
    for what, calm, loaded in [
        ("median", median(idle), median(busy)),
        ("99th percentile", quantiles(idle, n=100)[-1], quantiles(busy, n=100)[-1]),
    ]:
        print(f"{what:18}{calm:8.3f}{loaded:8.3f}{loaded / calm:8.2f}")


if __name__ == "__main__":
    main()
