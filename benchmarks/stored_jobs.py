#!/usr/bin/env python3
"""Times claim, poll and list with 100,000 stored jobs against 1,000.

Two servers run side by side and are measured in turns. A tenth of the jobs are queued, and half of all
belong to the key that asks. Claims are the workers' own statement, run by pgbench without waiting for the
disk, which would hide any difference.
"""

import os
import random
import re
import subprocess
from collections import defaultdict
from statistics import median

from running_server import ROOT, Server, arguments, serve

SIZES = (1_000, 100_000)
ROUNDS = 7
REQUESTS = 100
CLAIMS = 200

FILL = """
INSERT INTO turns (owner) SELECT generate_series(1, 10);
INSERT INTO jobs (id, owner, status, attempts_left, program, tests, options, summary, finished_at, run_after)
SELECT (lpad(to_hex(n), 12, '0') || left(md5(n::text), 20))::uuid,
       greatest(1, n % 18 - 7),
       CASE WHEN queued THEN 'queued' ELSE 'succeeded' END::job_status,
       3, 'program.tar', 'tests.tar', '{{}}',
       CASE WHEN NOT queued THEN '{summary}' END,
       CASE WHEN NOT queued THEN now() END,
       now() - ({size} - n) * interval '1 second'
FROM generate_series(1, {size}) AS n, LATERAL (SELECT n > {size} * 0.9 AS queued) AS newest;
VACUUM ANALYZE;
"""
SUMMARY = (
    '{"outcome": "hints", "tests": {"total": 9, "passed": 8, "failed": 1, "set_aside": 0},'
    ' "hints": 3, "repaired": true, "best_hint": "Replace `a < b` with `a <= b`"}'
)
REQUEUE = "UPDATE jobs SET status = 'queued', run_after = now() WHERE id = :id;"


def claim_milliseconds(server: Server) -> float:
    claim = (ROOT / "service/server/src/store/claim.sql").read_text()
    claim = claim[claim.index("WITH") :].replace("$1", "30").replace("$2", "'benchmark'")
    script = claim.rstrip() + f" \\gset\n{REQUEUE}\n"
    pgbench = ["pgbench", "-nr", "-M", "prepared", "-t", str(CLAIMS), "-f", "-", server.database_url]
    environment = os.environ | {"PGOPTIONS": "-c synchronous_commit=off"}
    report = subprocess.check_output(pgbench, input=script, env=environment, text=True)
    return float(re.findall(r"([\d.]+)(?: +\d+)? +WITH", report)[0])


def measure(server: Server, ids: list[str]) -> dict[str, float]:
    def typical(path: str) -> float:
        return median(server.milliseconds(path.format(random.choice(ids))) for _ in range(REQUESTS))

    return {
        "claim": claim_milliseconds(server),
        "poll": typical("/v1/jobs/{}"),
        "list": typical("/v1/jobs"),
        "list from a cursor": typical("/v1/jobs?cursor={}"),
        "list a common status": typical("/v1/jobs?status=succeeded"),
        "list a rare status": typical("/v1/jobs?status=failed"),
    }


def main() -> None:
    binary = arguments(__doc__).parse_args().binary
    random.seed(1)
    times: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    with serve(binary, workers=0) as small, serve(binary, workers=0) as large:
        servers = dict(zip(SIZES, (small, large), strict=True))
        ids = {}
        for size, server in servers.items():
            server.sql(FILL.format(size=size, summary=SUMMARY))
            # The oldest are left out, so that every page is full.
            ids[size] = server.sql("SELECT id FROM jobs WHERE owner = 1 ORDER BY id OFFSET 50").split()
        for _ in range(ROUNDS):
            for size, server in servers.items():
                for what, time in measure(server, ids[size]).items():
                    times[what][size].append(time)

    print(f"{'median, ms':22}{SIZES[0]:>10,}{SIZES[1]:>10,}{'ratio':>8}")
    for what, by_size in times.items():
        few, many = (median(by_size[size]) for size in SIZES)
        print(f"{what:22}{few:10.3f}{many:10.3f}{many / few:8.2f}")


if __name__ == "__main__":
    main()
