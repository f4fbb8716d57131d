"""The list of jobs: searching it, paging it, and keeping it current."""

import unittest

from browser import BrowserTest
from playwright.sync_api import expect


class JobList(BrowserTest):
    def rows(self):
        return self.region("Jobs").locator(".job-link")

    def test_older_jobs_stay_current_through_an_outage_and_back_keeps_the_place(self):
        for number in range(60):
            self.add_unsent(f"s{number}", "paged")
        self.open("/#/jobs")
        self.button("Older jobs").click()
        expect(self.rows()).to_have_count(50)
        self.add_unsent("after paging", "paged")
        expect(self.rows().first).to_contain_text("after paging")

        self.page.route("**/v1/jobs?*", lambda route: route.abort())
        expect(self.page.get_by_role("alert")).to_contain_text("cannot be reached")
        expect(self.rows()).to_have_count(50)
        self.add_unsent("after the outage", "paged")
        self.page.unroute("**/v1/jobs?*")
        expect(self.rows().first).to_contain_text("after the outage")
        expect(self.page.get_by_role("alert")).to_have_count(0)

        self.rows().nth(40).click()
        expect(self.page.get_by_role("heading", level=1)).to_have_text("s21")
        self.page.go_back()
        expect(self.rows().nth(40)).to_be_in_viewport()

    def test_a_search_and_a_status_narrow_the_list_and_survive_a_reload(self):
        for label, group in [("Müller.c", "lab 1"), ("other", "MÜLLER's lab"), ("Miller.c", "lab 1")]:
            self.add_unsent(label, group)
        self.open("/#/jobs")
        self.page.get_by_label("Search").fill("müll")
        expect(self.rows().locator("strong")).to_have_text(["other", "Müller.c"])
        self.assert_fits_every_screen("jobs")
        self.page.get_by_label("Status").select_option("succeeded")
        expect(self.page.get_by_text("No job fits.")).to_be_visible()
        self.page.reload()
        self.page.get_by_label("Status").select_option("failed")
        expect(self.rows()).to_have_count(2)
        self.page.get_by_role("link", name="Jobs", exact=True).click()
        expect(self.rows().first).to_contain_text("Miller.c")


if __name__ == "__main__":
    unittest.main()
