"""Headless Chromium on a real server that wants a key, for the tests of the pages. python.rs starts both.

With MINTHINT_SCREENSHOTS set to a folder, each page whose layout is checked is saved there.
"""

import itertools
import os
import shutil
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


class BrowserTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        playwright = sync_playwright().start()
        cls.addClassCleanup(playwright.stop)
        cls.browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-quic"]
        )
        expect.set_options(timeout=PATIENCE_MS)

    def setUp(self):
        context = self.browser.new_context(permissions=["clipboard-read", "clipboard-write"])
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

    def submit(self, source, tests=TESTS, **fields):
        """Starts a job through the API, and returns its id."""
        files = {"program": ("main.c", source), "tests": ("tests.json", tests)}
        parts = {
            field: {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
            for field, (name, text) in files.items()
        }
        return self.call("POST", "jobs", multipart=parts | fields).json()["id"]

    def add_unsent(self, label, group):
        """The quickest way to a job that has ended."""
        self.call("POST", "unsent", data={"label": label, "group": group, "reason": "It is empty."})

    def call(self, method, path, **more):
        headers = {"Authorization": f"Bearer {KEY}"}
        return self.page.request.fetch(f"{SERVER}/v1/{path}", method=method, headers=headers, **more)

    def answer_next_question(self, *, yes):
        """Returns a list that gets the question."""
        asked = []

        def answer(dialog):
            asked.append(dialog.message)
            (dialog.accept if yes else dialog.dismiss)()

        self.page.once("dialog", answer)
        return asked

    def assert_fits_every_screen(self, name):
        backgrounds = set()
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
