"""The part of GitHub's API that creates pull-request reviews, with its rule about diff hunks."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

TOKEN = "stand-in-token"
REPOSITORY = "example/parking"


def hunks_of(diff):
    """For each path, the ranges of new lines that the diff shows."""
    hunks = {}
    for line in diff.splitlines():
        if line.startswith("+++ b/"):
            ranges = hunks.setdefault(line.removeprefix("+++ b/"), [])
        elif header := re.match(r"@@ -\S+ \+(\d+)(?:,(\d+))? @@", line):
            start = int(header[1])
            ranges.append(range(start, start + int(header[2] or 1)))
    return hunks


def commit_suggestion(comment, text):
    """What the "Commit suggestion" button makes of a file."""
    suggestion = re.search(r"^(`{3,})suggestion\n(.*?)^\1$", comment["body"], re.MULTILINE | re.DOTALL)
    lines = text.splitlines(keepends=True)
    lines[comment.get("start_line", comment["line"]) - 1 : comment["line"]] = [suggestion[2]]
    return "".join(lines)


class GitHub(HTTPServer):
    """Has one pull request, number 7, with this diff and head commit."""

    def __init__(self, diff, commit):
        super().__init__(("127.0.0.1", 0), Handler)
        self.hunks, self.commit = hunks_of(diff), commit
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.reviews, self.refusals = [], 0
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()

    def accepts(self, review):
        return (
            review["event"] == "COMMENT"
            and 0 < len(review["body"]) <= 65536
            and review.get("commit_id", self.commit) == self.commit
            and all(self.can_place(comment) for comment in review.get("comments", []))
        )

    def can_place(self, comment):
        first, last = comment.get("start_line"), comment["line"]
        if (
            comment["side"] != "RIGHT"
            or first is not None
            and (first >= last or comment["start_side"] != "RIGHT")
        ):
            return False
        return any((first or last) in hunk and last in hunk for hunk in self.hunks.get(comment["path"], []))


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        review = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.headers["Authorization"] != f"Bearer {TOKEN}":
            status = 401
        elif self.path != f"/repos/{REPOSITORY}/pulls/7/reviews":
            status = 404
        elif self.server.accepts(review):
            status = 200
            self.server.reviews.append(review)
        else:
            status = 422
            self.server.refusals += 1
        self.send_response(status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass
