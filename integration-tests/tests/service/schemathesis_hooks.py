"""Aims valid generated requests at things that exist. Invalid ones are sent as they were generated."""

import os

import schemathesis


@schemathesis.hook
def before_call(context, case, kwargs):
    if case.meta is None or case.meta.generation.mode.is_negative:
        return
    if isinstance(case.body, dict) and "webhook_url" in case.body:
        case.body["webhook_url"] = os.environ["WEBHOOK_URL"]
    # No generated upload is a C program, so without this no result would ever be checked.
    if "results" in case.operation.tags and case.meta.phase.name != "stateful":
        finished = {"id": os.environ["JOB"], "n": int(os.environ["STATEMENT"])}
        case.path_parameters = {name: finished[name] for name in case.path_parameters}
