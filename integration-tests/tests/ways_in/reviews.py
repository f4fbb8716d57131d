"""The example bot and workflow, between a real server and a stand-in for GitHub. Started by python.rs."""

import base64
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import unittest
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import yaml
from github_stand_in import REPOSITORY, TOKEN, GitHub, commit_suggestion

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
FAULTY = (EXAMPLES / "parking/parking.c").read_text()
FIXED = FAULTY.replace("(minutes + 59)", "(rest + 59)")
OTHER_WORDING = FAULTY.replace("Reads the length", "Takes the length")
SECRET = "whsec_" + base64.b64encode(os.urandom(32)).decode()


def api(path, method="GET"):
    headers = {"Authorization": f"Bearer {os.environ['MINTHINT_API_KEY']}"}
    with urlopen(
        Request(f"{os.environ['MINTHINT_SERVER']}/v1/jobs/{path}", headers=headers, method=method)
    ) as answer:
        return json.load(answer)


class Reviews(unittest.TestCase):
    def run_here(self, *command, **settings):
        environment = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull} | settings
        done = subprocess.run(command, cwd=self.checkout, env=environment, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def commit_all(self, folder):
        self.run_here("git", "-C", folder, "add", ".")
        author = ["-c", "user.name=Test", "-c", "user.email=test@example.com"]
        self.run_here("git", "-C", folder, *author, "commit", "-m", "Edit")

    def open_pull_request(self, before, prepare=lambda: None):
        """A repository whose last commit turns `before` into the faulty example."""
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.checkout = Path(folder.name)
        for name in ("src", "tests"):
            (self.checkout / name).mkdir()
        (self.checkout / "tests/tests.json").write_bytes((EXAMPLES / "parking/tests.json").read_bytes())
        self.run_here("git", "init")
        prepare()
        for text in (before, FAULTY):
            (self.checkout / "src/parking.c").write_text(text)
            self.commit_all(".")
        self.diff = self.run_here("git", "diff", "HEAD~")
        self.commit = self.run_here("git", "rev-parse", "HEAD").strip()
        self.github = GitHub(self.diff, self.commit)
        self.addCleanup(self.github.close)
        self.settings = {
            "GITHUB_API_URL": self.github.url,
            "GITHUB_REPOSITORY": REPOSITORY,
            "GITHUB_TOKEN": TOKEN,
        }

    def start_bot(self):
        settings = self.settings | {"MINTHINT_WEBHOOK_SECRET": SECRET, "BOT_LISTEN": "127.0.0.1:0"}
        command = [sys.executable, EXAMPLES / "review-bot/bot.py"]
        bot = subprocess.Popen(command, env=os.environ | settings, stdout=subprocess.PIPE, text=True)
        self.addCleanup(bot.communicate)
        self.addCleanup(bot.kill)
        return f"{bot.stdout.readline().split()[-1]}/pulls/7/{self.commit}"

    def submit(self, hook):
        (self.checkout / "pr.diff").write_text(self.diff)
        command = [os.environ["MINTHINT"], "submit", "src", "tests", "--changes", "pr.diff", "--detach"]
        job = self.run_here(*command, "--webhook-url", hook, MINTHINT_WEBHOOK_SECRET=SECRET).strip()
        self.await_deliveries(job, 1)
        return job

    def await_deliveries(self, job, count):
        deadline = time.monotonic() + 180
        while len(deliveries := api(job)["webhook"]["deliveries"]) < count:
            self.assertLess(time.monotonic(), deadline, api(job))
            time.sleep(0.1)
        self.assertEqual(deliveries[-1]["status"], 204)

    def assert_one_click_fixes_it(self):
        [review] = self.github.reviews
        self.assertEqual((review["comments"][0]["path"], self.github.refusals), ("src/parking.c", 0))
        self.assertEqual(commit_suggestion(review["comments"][0], FAULTY), FIXED)

    def test_the_bot_suggests_the_fix_once_however_often_the_webhook_comes(self):
        self.open_pull_request(before=FIXED)
        job = self.submit(self.start_bot())
        self.assert_one_click_fixes_it()
        api(f"{job}/webhook/resend", "POST")
        self.await_deliveries(job, 2)
        self.assertEqual(len(self.github.reviews), 1)

    def test_a_fault_outside_the_diff_is_reported_in_the_reviews_body(self):
        self.open_pull_request(before=OTHER_WORDING)
        self.submit(self.start_bot())
        [review] = self.github.reviews
        self.assertEqual((review["comments"], self.github.refusals), ([], 0))
        self.assertIn("+    int hours = (rest + 59) / 60;", review["body"])

    def test_the_bot_still_reviews_when_github_refuses_its_comments(self):
        self.open_pull_request(before=FIXED)
        self.github.hunks = {}
        self.submit(self.start_bot())
        self.assertEqual(self.github.refusals, 1)
        self.assertIn("(rest + 59)", self.github.reviews[0]["body"])

    def test_the_bot_refuses_a_webhook_that_is_not_signed(self):
        self.open_pull_request(before=FIXED)
        with self.assertRaises(HTTPError) as refusal:
            urlopen(self.start_bot(), b"{}")
        self.assertEqual((refusal.exception.code, self.github.reviews), (401, []))

    def run_last_step(self, **changed):
        workflow = yaml.safe_load((EXAMPLES / "github-workflow.yml").read_text())
        script = workflow["jobs"]["test"]["steps"][-1]["run"]
        runner = {
            "RUNNER_TEMP": str(self.checkout),
            "GITHUB_STEP_SUMMARY": str(self.checkout / "summary.md"),
            "BASE": "HEAD~",
            "NUMBER": "7",
        }
        return self.run_here(
            "bash", "-eo", "pipefail", "-c", script, **workflow["env"] | changed, **self.settings, **runner
        )

    def run_workflow(self, **changed):
        self.run_last_step(**changed)
        self.assertIn("(rest + 59)", (self.checkout / "summary.md").read_text())

    def test_the_workflow_says_why_it_does_nothing_for_a_pull_request_that_gets_no_secrets(self):
        self.open_pull_request(before=FIXED)
        self.assertRegex(self.run_last_step(MINTHINT_API_KEY=""), "^::notice::.*Dependabot")
        self.assertEqual(self.github.reviews, [])

    def add_submodule_and_git_rules(self):
        self.run_here("git", "init", "library")
        (self.checkout / "library/-a header.h").write_text("\n")
        self.commit_all("library")
        self.run_here("git", "submodule", "add", "./library", "library")
        self.run_here("git", "submodule", "absorbgitdirs")
        (self.checkout / ".gitattributes").write_text("tests export-ignore\n")
        (self.checkout / ".gitignore").write_text(".env\n")

    def test_the_workflow_as_it_comes_submits_all_that_was_committed_and_suggests_the_fix(self):
        self.open_pull_request(before=FIXED, prepare=self.add_submodule_and_git_rules)
        for left_by_the_tests in (".env", "library/log", "src/parking.c"):
            (self.checkout / left_by_the_tests).write_text("?")
        self.run_workflow()
        self.assert_one_click_fixes_it()
        with tarfile.open(self.checkout / "program.tar.gz") as archive:
            sent = [name for name in archive.getnames() if not name.startswith(".git")]
        self.assertEqual(sent, ["library/-a header.h", "src/parking.c", "tests/tests.json"])

    def test_the_workflow_takes_the_root_as_the_program_beside_a_folder_of_tests(self):
        self.open_pull_request(before=FIXED)
        self.run_workflow(TESTS="tests")
        self.assert_one_click_fixes_it()

    def test_the_workflow_takes_two_folders_and_still_reviews_when_github_refuses_its_comments(self):
        self.open_pull_request(before=FIXED)
        self.github.hunks = {}
        self.run_workflow(PROGRAM="./src/", TESTS="tests")
        self.assertEqual(self.github.refusals, 1)
        self.assertIn("src/parking.c", self.github.reviews[0]["body"])


if __name__ == "__main__":
    unittest.main()
