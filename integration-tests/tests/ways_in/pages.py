"""The pages, in headless Chromium, on a real server that wants a key. Started by python.rs.

With MINTHINT_SCREENSHOTS set to a folder, the layout test saves its screenshots there.
"""

import itertools
import json
import os
import re
import shutil
import tempfile
import unittest
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

SERVER, KEY = os.environ["MINTHINT_SERVER"], os.environ["MINTHINT_API_KEY"]
EXAMPLE = Path(__file__).resolve().parents[3] / "examples/parking"
SOURCE = (EXAMPLE / "parking.c").read_text()
TESTS = (EXAMPLE / "tests.json").read_text()
MARKUP = "<img src=x><b>bold</b>"
PATIENCE_MS = 120_000

DROP = """(target, files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  target.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


class Pages(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        playwright = sync_playwright().start()
        cls.addClassCleanup(playwright.stop)
        cls.browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-quic"]
        )
        expect.set_options(timeout=PATIENCE_MS)

    def setUp(self):
        context = self.browser.new_context()
        self.addCleanup(context.close)
        context.set_default_timeout(PATIENCE_MS)
        self.page, self.trouble = context.new_page(), []
        self.page.on("pageerror", self.trouble.append)
        self.page.on(
            "console", lambda said: "Content Security" in said.text and self.trouble.append(said.text)
        )
        self.page.on("request", lambda sent: SERVER not in sent.url and self.trouble.append(sent.url))

    def tearDown(self):
        self.assertEqual(self.trouble, [])

    def open(self, path="/"):
        self.page.goto(SERVER + path)
        self.enter_key(KEY)
        expect(self.page.get_by_role("dialog")).to_be_hidden()

    def enter_key(self, key):
        expect(self.page.get_by_label("Your key")).to_be_focused()
        self.page.keyboard.type(key + "\n")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def region(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def drop(self, target, files):
        group = self.page.get_by_role("group", name=target, exact=True)
        group.evaluate(DROP, files)
        expect(group).to_contain_text("kB")

    def tab_to(self, element):
        expect(element).to_be_attached()
        for _ in range(60):
            self.page.keyboard.press("Tab")
            if element.evaluate("element => element === document.activeElement"):
                return
        self.fail("the Tab key does not reach it")

    def test_the_example_leads_to_its_fix_and_evidence_by_keyboard_alone(self):
        self.open()
        self.tab_to(self.button("Try the example"))
        self.page.keyboard.press("Enter")
        fix = self.region("Best fix")
        expect(fix.locator(".added")).to_contain_text("int hours = (rest + 59) / 60;")
        expect(fix).to_contain_text("Passes all 13 tests")

        self.tab_to(self.button("Download the patch"))
        with self.page.expect_download() as saving:
            self.page.keyboard.press("Enter")
        self.assertIn("+    int hours = (rest + 59) / 60;\n", saving.value.path().read_text())
        self.page.keyboard.press("Tab")
        self.page.keyboard.press("Enter")
        faulty = self.region("Source").locator("[data-line='17']")
        expect(faulty).to_be_focused()
        expect(self.page.locator("[data-line='17'] + .inline-hint")).to_contain_text("rest")
        expect(faulty).not_to_have_css("background-color", re.compile(r"(/|,) 0\)"))

        expect(self.region("Failing tests").locator(".line code")).to_have_text(["18.00", "36.00"])
        expect(self.region("State transformer").first).to_contain_text("native search")
        expect(self.region("Correlation heat map").first.locator(".heat").first).to_have_text("1.00")

    def test_every_page_fits_a_phone_and_a_desktop_in_light_and_dark(self):
        self.open()
        self.button("Try the example").click()
        expect(self.region("Best fix")).to_be_visible()
        pages = {"job": (self.page.url, ".heat"), "home": (SERVER + "/#/", ".job-link")}
        backgrounds = set()
        for name, (url, last_to_load) in pages.items():
            self.page.goto(url)
            expect(self.page.locator(last_to_load).first).to_be_visible()
            for width, scheme in itertools.product((360, 1100), ("light", "dark")):
                self.page.set_viewport_size({"width": width, "height": 800})
                self.page.emulate_media(color_scheme=scheme)
                self.assertLessEqual(
                    self.page.evaluate("() => document.documentElement.scrollWidth"), width, name
                )
                backgrounds.add(self.page.evaluate("() => getComputedStyle(document.body).backgroundColor"))
                if folder := os.environ.get("MINTHINT_SCREENSHOTS"):
                    self.page.screenshot(path=f"{folder}/{name}-{width}-{scheme}.png", full_page=True)
        self.assertEqual(len(backgrounds), 2)

    def test_a_chosen_folder_and_dropped_files_are_analyzed_and_their_text_stays_text(self):
        self.open()
        with tempfile.TemporaryDirectory() as folder:
            deep = Path(folder, "größe", "d" * 120)
            deep.mkdir(parents=True)
            (deep / "<b>.c").write_text(f"{SOURCE}/* {MARKUP} */\n" + "\n" * 200 + "/* The end. */\n")
            self.page.get_by_label("Program: Choose a folder").set_input_files(Path(folder, "größe"))
            cases = {
                f"{test['name']}.{end}": test[key]
                for test in json.loads(TESTS)["tests"]
                for end, key in (("in", "stdin"), ("out", "stdout"))
            }
            self.drop("Tests", cases | {"<b>.in": "5\n", "<b>.out": MARKUP})
            self.button("Find the fix").click()
            expect(self.region("Source")).to_contain_text("d" * 120 + "/<b>.c")
        expect(self.region("Failing tests")).to_contain_text(MARKUP)
        self.page.get_by_role("button", name=re.compile(r"Show lines \d+ to 238")).click()
        expect(self.region("Source")).to_contain_text(MARKUP)
        expect(self.page.locator("main img, main b")).to_have_count(0)

    def test_a_running_job_shows_its_progress_and_can_be_cancelled_and_deleted(self):
        self.open()
        self.drop("Program", {"slow-build.c": SOURCE})
        self.drop("Tests", {"tests.json": TESTS})
        self.page.get_by_text("Reference, changes and options").click()
        self.page.get_by_label("Options, as JSON").fill('{"build": "sleep 100", "executable": "a.out"}')
        self.button("Find the fix").click()
        expect(self.page.get_by_role("heading", name="Building")).to_be_visible()
        self.button("Cancel").click()
        expect(self.page.get_by_text("This job was cancelled.")).to_be_visible()

        # The link that webhooks carry.
        self.page.goto(self.page.url.replace("/#/", "/"))
        self.page.on("dialog", lambda question: question.accept())
        self.button("Delete").click()
        expect(self.region("Jobs")).not_to_contain_text("Loading")
        expect(self.region("Jobs")).not_to_contain_text("slow-build.c")

    def test_each_mistake_is_explained_and_loses_nothing(self):
        self.page.goto(SERVER)
        self.enter_key("wrong")
        expect(self.page.get_by_text("The server refused that key.")).to_be_visible()
        self.enter_key(KEY)
        self.button("Find the fix").click()
        expect(self.page.get_by_role("alert")).to_have_text("Choose a program first.")

        self.drop("Program", {"broken.c": "int main(void) { return missing; }\n"})
        self.drop("Tests", {"tests.json": TESTS})
        self.page.get_by_text("Reference, changes and options").click()
        self.page.get_by_label("Options, as JSON").fill('{"verfy": false}')
        self.button("Find the fix").click()
        expect(self.page.get_by_role("alert")).to_contain_text("did you mean verify")
        self.page.get_by_label("Options, as JSON").clear()
        self.button("Find the fix").click()
        expect(self.page.get_by_role("alert")).to_contain_text("undeclared")

        self.page.get_by_role("link", name="Jobs").click()
        expect(self.page.get_by_role("link", name="broken.c")).to_contain_text("failed")


if __name__ == "__main__":
    unittest.main()
