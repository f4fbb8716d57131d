"""Uses the client that openapi-python-client generated, as package `minthint`: URL KEY EXAMPLE."""

import sys
from pathlib import Path

from minthint import AuthenticatedClient, models
from minthint.api.jobs import cancel_job, delete_job, get_events, get_job, list_jobs, submit_job
from minthint.api.results import (
    get_correlations,
    get_hints,
    get_localization,
    get_log,
    get_patches,
    get_result,
    get_sources,
    get_statements,
    get_tests,
    get_transformer,
)
from minthint.types import File

url, key, example = sys.argv[1:]
client = AuthenticatedClient(base_url=url, token=key, timeout=120, raise_on_unexpected_status=True)


def upload(name):
    return File(payload=(Path(example) / name).open("rb"), file_name=name)


form = models.JobForm(
    program=upload("parking.c"),
    tests=upload("tests.json"),
    options=models.Options(solver=models.Solver.NATIVE),
)
job = submit_job.sync(client=client, body=form, idempotency_key="generated").id
assert get_job.sync(job, client=client, wait=100).status == models.Status.SUCCEEDED
assert [listed.id for listed in list_jobs.sync(client=client, status=models.Status.SUCCEEDED).jobs] == [job]
assert get_events.sync(job, client=client).startswith("event: end")

report = get_result.sync(job, client=client)
assert report.outcome == models.Outcome.HINTS and report.patches[0].complete
assert get_hints.sync(job, client=client).hints == report.hints
assert get_patches.sync(job, client=client).patches == report.patches
assert get_localization.sync(job, client=client).localization == report.localization
assert get_statements.sync(job, client=client).statements == report.statements
assert get_result.sync(job, client=client, format_=models.Format.RDJSON).diagnostics
assert get_result.sync(job, client=client, format_=models.Format.GITHUB).event == "COMMENT"
assert get_sources.sync(job, client=client).sources[0].file == "parking.c"
assert isinstance(get_log.sync(job, client=client), str)

failed = get_tests.sync(job, client=client, verdict=models.Verdict.FAILED).tests
assert len(failed) == report.tests.failed and failed[0].expected != failed[0].actual

analyzed = [statement.id for statement in report.statements if statement.status == "analyzed"]
assert analyzed
for statement in analyzed:
    transformer = get_transformer.sync(job, statement, client=client)
    assert transformer.rows and all(len(row.state) == len(transformer.columns) for row in transformer.rows)
    correlations = get_correlations.sync(job, statement, client=client)
    assert len(correlations.matrix) == len(correlations.labels)

assert cancel_job.sync(job, client=client).code == "job_ended"
assert delete_job.sync_detailed(job, client=client).status_code == 204
assert get_job.sync(job, client=client).code == "not_found"
