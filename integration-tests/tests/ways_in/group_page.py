"""A group's page, and the outcomes in lists."""

import csv
import json
import unittest

from browser import MARKUP, BrowserTest
from playwright.sync_api import expect

PROGRAM = """#include <stdio.h>
int main(void) {{
  int {name};
  scanf("%d", &{name});
  puts({name} {comparison} 50 ? "pass" : "fail");
}}
"""
CASES = {"49": "fail", "50": "pass", "51": "pass"}
TESTS = json.dumps({"tests": [{"name": mark, "stdin": mark, "stdout": text} for mark, text in CASES.items()]})
GROUP = f"größe/1 & 2?{MARKUP}"


def with_confidence(route):
    answer = route.fetch().json()
    for job in answer["jobs"]:
        if job["summary"] and job["summary"]["repaired"]:
            job["summary"]["confidence"] = "low"
    route.fulfill(json=answer)


class GroupPage(BrowserTest):
    def downloaded_labels(self):
        with self.page.expect_download() as saving:
            self.button("Download CSV").click()
        with saving.value.path().open(newline="") as file:
            return [row["label"] for row in csv.DictReader(file)]

    def test_an_empty_or_finished_group_is_still_followed(self):
        self.open("/#/groups?name=late")
        expect(self.page.get_by_text("No job is in this group yet")).to_be_visible()
        rows = self.region("Submissions").get_by_role("link")
        for count, label in enumerate(["first", 'the "second",\nand last'], 1):
            self.add_unsent(label, "late")
            expect(rows).to_have_count(count)
        expect(rows.first).to_contain_text("It is empty.")
        self.assertEqual(self.downloaded_labels(), ["first", 'the "second",\nand last'])

    def test_a_group_shows_each_outcome_and_gathers_the_same_mistake(self):
        submissions = [
            ("s10", PROGRAM.format(name="mark", comparison=">")),
            ("s3", "int main(void) { return first_try; }"),
            ("s2", PROGRAM.format(name="a_long_name_" * 4, comparison=">")),
            ("s3", PROGRAM.format(name="n", comparison=">=")),
            (MARKUP, "int main(void) { return missing; }"),
        ]
        for label, source in submissions:
            self.submit(source, TESTS, label=label, group=GROUP)
        self.submit(PROGRAM.format(name="n", comparison=">="), TESTS, label="outsider")
        self.open("/#/jobs")
        self.page.get_by_role("link", name=GROUP, exact=True).click()

        rows = self.region("Submissions").get_by_role("link")
        outcomes = rows.locator(".outcome")
        expect(outcomes).to_have_text(["build failed", "fix found", "all tests pass", "fix found"])
        expect(rows.locator("strong")).to_have_text([MARKUP, "s2", "s3", "s10"])
        colours = outcomes.evaluate_all("badges => badges.map(badge => getComputedStyle(badge).color)")
        self.assertEqual(len(set(colours)), 3)
        expect(rows.first).to_contain_text("undeclared")
        expect(rows.last).to_contain_text("mark >= 50")
        expect(rows.nth(1).locator(".gist")).to_have_text("> should be >=")
        expect(self.region("The same mistake")).to_contain_text("> should be >=")
        expect(self.region("The same mistake")).to_contain_text("Test 50 prints fail instead of pass")
        expect(self.region("The same mistake").get_by_role("link")).to_have_text(["s2", "s10"])
        expect(self.page.locator("main img, main b")).to_have_count(0)

        self.assertEqual(self.downloaded_labels(), [MARKUP, "s2", "s3", "s10"])
        self.button("2 fix found").click()
        expect(rows.locator("strong")).to_have_text(["s2", "s10"])
        self.assertEqual(self.downloaded_labels(), ["s2", "s10"])

        self.page.route("**/v1/jobs?*", with_confidence)
        self.page.reload()
        expect(rows.last).to_contain_text("low confidence")
        self.assert_fits_every_screen("group")
        rows.last.click()
        expect(self.page.get_by_role("heading", level=1)).to_have_text("s10")
        expect(self.page.get_by_role("link", name=GROUP, exact=True)).to_be_visible()
        self.page.go_back()
        expect(self.button("2 fix found")).to_have_attribute("aria-pressed", "true")


if __name__ == "__main__":
    unittest.main()
