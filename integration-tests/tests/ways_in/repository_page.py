"""A repository in the browser, from dropping its folder to applying its fix."""

import unittest
from pathlib import Path

from browser import BrowserTest
from playwright.sync_api import expect

REPOSITORY = Path(__file__).resolve().parents[2] / "fixtures/gradebook"


def with_more_files(route):
    extra = [{"file": f"src/extra{number}.c", "text": f"int extra{number};"} for number in range(10)]
    route.fulfill(json={"sources": route.fetch().json()["sources"] + extra})


class RepositoryPage(BrowserTest):
    def drop_folder(self, folder):
        """A script cannot put a folder into a drop event, so the browser itself is told to."""
        target = self.page.get_by_role("group", name="Program", exact=True)
        box = target.get_by_role("heading").bounding_box()
        data = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
        session = self.page.context.new_cdp_session(self.page)
        for step in ("dragEnter", "dragOver", "drop"):
            session.send(
                "Input.dispatchDragEvent", {"type": step, "x": box["x"], "y": box["y"], "data": data}
            )
        expect(target).to_contain_text(f"{folder.name}/")

    def test_a_dropped_repository_needs_no_tests_and_leads_with_its_failing_check(self):
        self.open()
        self.page.get_by_label("Test 1: Expected output").fill("left from another program")
        self.drop_folder(REPOSITORY)
        expect(self.page.get_by_role("status")).to_contain_text("replace any that the project has")
        self.assert_fits_every_screen("rival-tests")
        self.page.get_by_label("run the project's own tests").check()
        self.button("Find the fix").click()
        expect(self.page.locator(".job-head .outcome")).to_have_text("fix found")
        check, functions = self.region("Failing check"), self.region("Suspicious functions")
        expect(self.page.locator("main section").first).to_have_attribute("aria-label", "Failing check")
        expect(check).to_contain_text("assertion failed")
        expect(self.region("Failing tests").locator(".badge")).to_have_text("assertion failed")
        expect(functions.get_by_role("listitem").first).to_contain_text("grade src/grade.c:3")
        self.page.get_by_text("Repeat the build and the tests yourself").click()
        expect(self.region("About this run").locator("pre")).to_contain_text("make")
        self.assert_fits_every_screen("repository")

        source = self.region("Source")
        expect(source).to_contain_text("char grade(")
        source.get_by_role("link", name="src/marks.c").click()
        expect(source).to_contain_text("int total(")
        functions.get_by_role("link", name="src/grade.c:3").click()
        expect(source.locator(".linked")).to_contain_text("char grade(")
        check.get_by_role("link", name="test/test_grades.c:20").click()
        expect(source.locator(".linked")).to_contain_text("{40, 60}")

        self.region("Best fix").get_by_role("button", name="Apply and run again").click()
        expect(self.page.locator(".job-head .outcome")).to_have_text("all tests pass")

        # Too many files for tabs.
        self.page.route("**/sources", with_more_files)
        self.page.go_back()
        source.get_by_label("File", exact=True).select_option("src/extra9.c")
        expect(source).to_contain_text("int extra9;")


if __name__ == "__main__":
    unittest.main()
