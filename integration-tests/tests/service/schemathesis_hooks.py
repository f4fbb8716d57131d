"""Aims valid generated requests at things that exist. Invalid ones are sent as they were generated."""

import os

import schemathesis
from hypothesis import strategies

schemathesis.openapi.format("uri", strategies.just(os.environ["WEBHOOK_URL"]))


@schemathesis.hook
def before_call(context, case, kwargs):
    """No generated upload is a C program, so without this no result would ever be checked."""
    is_valid = case.meta is not None and case.meta.generation.mode.is_positive
    if is_valid and "results" in case.operation.tags and case.meta.phase.name != "stateful":
        finished = {"id": os.environ["JOB"], "n": int(os.environ["STATEMENT"])}
        case.path_parameters = {name: finished[name] for name in case.path_parameters}
