#!/usr/bin/env python3
"""Receives MintHint's webhooks and posts each result as a GitHub pull-request review.

Submit jobs with the webhook URL https://BOT/pulls/NUMBER/COMMIT.
docs/guides/review-bot.md lists the settings.
"""

import json
import os
import re
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen
from uuid import UUID

from standardwebhooks.webhooks import Webhook, WebhookVerificationError

MINTHINT_SERVER = os.environ["MINTHINT_SERVER"].rstrip("/")
MINTHINT_API_KEY = os.environ.get("MINTHINT_API_KEY")
VERIFIER = Webhook(os.environ["MINTHINT_WEBHOOK_SECRET"])
GITHUB_API_URL = os.environ.get("GITHUB_API_URL", "https://api.github.com")
GITHUB_REPOSITORY = os.environ["GITHUB_REPOSITORY"]
GITHUB_TOKEN = os.environ["GITHUB_TOKEN"]

PULL_REQUEST = re.compile(r"/pulls/([0-9]+)/([0-9a-f]{40,64})")
MAX_BODY_BYTES = 65536
TIMEOUT_SECONDS = 10

# A webhook may arrive more than once.
reviewed: set[UUID] = set()


def call(url: str, token: str | None, body: dict[str, Any] | None = None) -> str:
    headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})
    request = Request(url, None if body is None else json.dumps(body).encode(), headers)
    with urlopen(request, timeout=TIMEOUT_SECONDS) as response:
        return str(response.read(), "utf-8")


def post_review(job: UUID, number: str, commit: str) -> None:
    def result(format_name: str) -> str:
        return call(f"{MINTHINT_SERVER}/v1/jobs/{job}/result?format={format_name}", MINTHINT_API_KEY)

    reviews = f"{GITHUB_API_URL}/repos/{GITHUB_REPOSITORY}/pulls/{number}/reviews"
    try:
        call(reviews, GITHUB_TOKEN, json.loads(result("github")) | {"commit_id": commit})
    except HTTPError as error:
        if error.code != HTTPStatus.UNPROCESSABLE_ENTITY:
            raise
        # GitHub's diff is not the one that was submitted. A review without line comments always fits.
        call(reviews, GITHUB_TOKEN, {"event": "COMMENT", "body": result("markdown")})


class Handler(BaseHTTPRequestHandler):
    timeout = TIMEOUT_SECONDS

    def do_POST(self) -> None:
        self.send_response(self.receive())
        self.end_headers()

    def receive(self) -> HTTPStatus:
        length = self.headers.get("Content-Length", "")
        if not length.isdecimal() or int(length) > MAX_BODY_BYTES:
            return HTTPStatus.BAD_REQUEST
        try:
            event = VERIFIER.verify(self.rfile.read(int(length)), dict(self.headers))
        except WebhookVerificationError:
            return HTTPStatus.UNAUTHORIZED
        if not (target := PULL_REQUEST.fullmatch(self.path)):
            return HTTPStatus.NOT_FOUND

        job = UUID(event["data"]["id"])
        if event["data"]["outcome"] in ("hints", "no_hints") and job not in reviewed:
            try:
                post_review(job, number=target[1], commit=target[2])
            except OSError as error:
                self.log_error("job %s was not reviewed: %s", job, error)
                return HTTPStatus.BAD_GATEWAY  # MintHint sends the webhook again later.
            reviewed.add(job)
        return HTTPStatus.NO_CONTENT


if __name__ == "__main__":
    host, _, port = os.environ.get("BOT_LISTEN", "127.0.0.1:8090").rpartition(":")
    server = HTTPServer((host, int(port)), Handler)
    print(f"Listening on http://{host}:{server.server_port}", flush=True)
    server.serve_forever()
