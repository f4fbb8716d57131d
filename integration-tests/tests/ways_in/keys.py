"""Changing the key and signing out, on the pages and at /docs."""

import os
import unittest

from browser import KEY, SERVER, BrowserTest
from playwright.sync_api import expect

OTHER_KEY = os.environ["MINTHINT_OTHER_KEY"]
STORED = "() => JSON.stringify([{ ...sessionStorage }, { ...localStorage }])"


class Keys(BrowserTest):
    def setUp(self):
        super().setUp()
        self.add_unsent("private row", "private")
        self.source = self.page.get_by_label("C source")

    def type_as_first_user(self):
        expect(self.region("Recent jobs")).to_contain_text("private row")
        self.source.fill("private program")

    def test_a_first_key_keeps_what_was_typed_and_another_clears_it(self):
        self.page.goto(SERVER)
        self.button("Cancel").click()
        self.source.fill("typed early")
        self.button("Key").click()
        self.enter_key("mistyped")
        expect(self.page.get_by_text("The server refused that key.")).to_be_visible()
        self.enter_key(KEY)
        expect(self.region("Recent jobs")).to_contain_text("private row")
        expect(self.source).to_have_value("typed early")

        self.type_as_first_user()
        self.button("Key").click()
        expect(self.page.get_by_role("dialog")).to_contain_text("forgets all that was typed")
        self.page.get_by_label("Your key").fill(OTHER_KEY)
        self.button("Use this key").click()
        expect(self.region("Recent jobs")).to_contain_text("No jobs yet.")
        expect(self.source).to_have_value("")

    def test_signing_out_clears_every_tab_that_shares_the_key(self):
        self.page.goto(SERVER)
        self.page.get_by_label("Remember it").check()
        self.page.get_by_label("Your key").focus()
        self.enter_key(KEY)
        self.type_as_first_user()
        other_tab = self.page.context.new_page()
        other_tab.goto(f"{SERVER}/#/jobs")
        expect(other_tab.locator("main")).to_contain_text("private row")

        self.answer_next_question(yes=True)
        self.button("Sign out").click()
        for tab in (self.page, other_tab):
            expect(tab.get_by_label("Your key")).to_be_visible()
            self.assertNotIn("private", tab.content())
            self.assertEqual(tab.evaluate(STORED), "[{},{}]")
        expect(self.source).to_have_value("")

    def test_the_api_page_uses_the_same_key_and_signs_out_of_both(self):
        self.open()
        self.type_as_first_user()
        self.page.get_by_role("link", name="API").click()
        self.page.get_by_text("List your jobs", exact=True).click()
        self.button("Try it out").click()
        self.button("Execute").click()
        expect(self.page.locator(".live-responses-table")).to_contain_text("private row")

        self.button("Authorize").click()
        self.answer_next_question(yes=True)
        with self.page.expect_event("load"):
            self.page.get_by_label("Remove authorization").click()
        self.assertEqual(self.page.evaluate(STORED), "[{},{}]")


if __name__ == "__main__":
    unittest.main()
