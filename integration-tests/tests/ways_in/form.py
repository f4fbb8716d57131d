"""The ways to start a job in the browser: typing, choosing files, and the API's own page."""

import os
import re
import tempfile
import unittest
from pathlib import Path

from browser import EXAMPLE, KEY, SERVER, TESTS, BrowserTest
from playwright.sync_api import expect

GRADER = """#include <stdio.h>
int main(int argc, char **argv)
{
    int mark;
    scanf("%d", &mark);
    printf("%s%s\\n", argc > 1 ? argv[1] : "", mark > 50 ? "pass" : "fail");
}
"""


class Form(BrowserTest):
    def outcome(self):
        return self.page.locator(".job-head .outcome")

    def test_a_typed_program_is_run_fixed_edited_and_run_again(self):
        self.open()
        self.page.get_by_label("C source").fill(GRADER)
        for number, (mark, verdict) in enumerate([(49, "fail"), (51, "pass"), (50, "it's a pass")], 1):
            self.page.get_by_label(f"Test {number}: Input").fill(str(mark))
            self.page.get_by_label(f"Test {number}: Expected output").fill(verdict)
            self.button("Add a test").click()
        self.button("Test 3: Add arguments").click()
        self.page.keyboard.type('"it\'s a "')
        self.page.reload()
        expect(self.page.get_by_label("C source")).to_have_value(GRADER)
        self.assert_fits_every_screen("home")
        self.page.get_by_label("C source").press("Control+Enter")
        expect(self.outcome()).to_have_text("fix found")
        expect(self.page.get_by_role("figure", name="Arguments")).to_contain_text(r"'it'\''s a '")

        self.page.reload()
        self.region("Best fix").get_by_role("button", name="Apply and run again").click()
        expect(self.outcome()).to_have_text("all tests pass")
        self.button("Edit and run again").click()
        expect(self.page.get_by_label("C source")).to_have_value(GRADER.replace("mark > 50", "mark >= 50"))
        self.page.get_by_label("Test 4: Input").fill("0")
        self.page.get_by_label("Test 4: Expected output").fill("fail")
        self.button("Find the fix").click()
        expect(self.page.get_by_text("4 tests, none failing")).to_be_visible()

    def type_test(self, number, stdin, stdout):
        self.page.get_by_label(f"Test {number}: Input").fill(stdin)
        self.page.get_by_label(f"Test {number}: Expected output").fill(stdout)

    def test_running_an_earlier_job_again_spares_unsent_work(self):
        self.open()
        source = self.page.get_by_label("C source")
        source.fill(GRADER.replace("    ", "\N{NO-BREAK SPACE} " * 2))
        self.type_test(1, "50", "pass")
        self.button("Find the fix").click()
        expect(self.page.get_by_text("No-break spaces")).to_be_visible()
        expect(self.page.locator(".job-head")).to_contain_text("with typed tests")
        self.page.go_back()
        source.fill("unsent")
        self.page.go_forward()

        self.region("Best fix").get_by_role("button", name="Apply and run again").click()
        expect(self.outcome()).to_have_text("all tests pass")
        asked = self.answer_next_question(yes=False)
        self.button("Edit and run again").click()
        self.assertIn("has not been run", asked[0])
        self.page.get_by_role("link", name="MintHint", exact=True).click()
        expect(source).to_have_value("unsent")
        self.page.go_back()
        self.answer_next_question(yes=True)
        self.button("Edit and run again").click()
        expect(source).to_have_value(re.compile("    int mark;"))

    def test_typed_tests_are_checked_in_the_form_and_a_reference_fills_in_their_output(self):
        def is_refused(cause):
            self.button("Find the fix").click()
            expect(self.page.get_by_role("alert")).to_contain_text(cause)

        self.open()
        self.page.get_by_label("C source").fill(GRADER)
        is_refused("There is no test yet")
        self.type_test(1, "50", "")
        is_refused("Test 1 has no expected output")
        self.button("Test 1: Add arguments").click()
        self.page.keyboard.type("it's")
        is_refused("The arguments of test 1 have a quote")
        self.page.get_by_role("textbox", name="Test 1: Arguments").clear()

        self.page.get_by_text("Reference, changes, names and options").click()
        self.drop("Reference", {"right.c": GRADER.replace("> 50", ">= 50")})
        self.button("Find the fix").click()
        expected = self.page.get_by_role("figure", name="Expected")
        expect(expected).to_contain_text("pass")
        self.button("Edit and run again").click()
        self.page.get_by_label("Test 1: Expect no output").check()
        self.button("Find the fix").click()
        expect(expected).to_contain_text("No output.")

    def test_files_chosen_one_by_one_add_up_and_a_changed_one_is_named(self):
        self.open()
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            files = {"grade.c": "int main;", "1.in": "50\n", "1.out": "pass\n", "stray.in": "1\n"}
            for file, text in files.items():
                (folder / file).write_text(text)
                # The browser tells a change by the second in which the file was written.
                os.utime(folder / file, (1, 1))
                field = "Program" if file.endswith(".c") else "Tests"
                self.page.get_by_label(f"{field}: Choose files").set_input_files(folder / file)
            self.button("Remove stray.in").click()
            expect(self.page.get_by_role("group", name="Tests", exact=True)).to_contain_text("2 files")

            (folder / "grade.c").write_bytes(GRADER.replace("\n", "\r\n").encode())
            self.button("Find the fix").click()
            expect(self.page.get_by_role("alert")).to_contain_text("grade.c has changed")
            self.page.get_by_label("Program: Choose files").set_input_files(folder / "grade.c")
            self.button("Find the fix").click()
            expect(self.page.get_by_text("1 of 1 test failing")).to_be_visible()
            self.region("Best fix").get_by_role("button", name="Apply and run again").click()
            expect(self.outcome()).to_have_text("all tests pass")

    def test_each_mistake_is_explained_and_loses_nothing(self):
        self.page.goto(SERVER)
        self.enter_key("wrong")
        expect(self.page.get_by_text("The server refused that key.")).to_be_visible()
        self.enter_key(KEY)
        self.button("Find the fix").click()
        expect(self.page.get_by_role("alert")).to_have_text("Type or choose a program first.")

        self.drop("Program", {"broken.c": "int main(void) { return missing; }\n"})
        self.drop("Tests", {"tests.json": TESTS})
        self.page.get_by_text("Reference, changes, names and options").click()
        self.page.get_by_label("Options, as JSON").fill('{"verfy": false}')
        self.button("Find the fix").click()
        expect(self.page.get_by_role("alert")).to_contain_text("did you mean verify")
        self.page.get_by_label("Options, as JSON").clear()
        self.button("Find the fix").click()
        expect(self.page.get_by_role("alert")).to_contain_text("undeclared")
        expect(self.page.get_by_role("alert").locator("pre")).to_have_css("white-space", "pre")
        self.assert_fits_every_screen("build-failed")
        self.button("Edit and run again").click()
        expect(self.page.get_by_label("C source")).to_have_value(re.compile("return missing"))

        self.page.get_by_role("link", name="Jobs").click()
        expect(self.page.get_by_role("link", name="broken.c")).to_contain_text("build failed")

    def test_the_api_page_submits_a_job_with_its_defaults(self):
        self.page.goto(f"{SERVER}/docs")
        expect(self.page).to_have_title("API · MintHint")
        self.button("Authorize").click()
        self.page.locator(".modal-ux input").fill(KEY)
        self.page.get_by_label("Apply credentials").click()
        self.button("Close").click()
        self.page.get_by_text("Submit a job", exact=True).click()
        self.button("Try it out").click()
        fields = self.page.locator(".opblock-section-request-body tr")
        expect(fields.first).to_contain_text(re.compile("^program.*The C program", re.DOTALL))
        fields.filter(has_text=re.compile("^label")).get_by_role("textbox").fill("to be reset")
        choosers = fields.locator("input[type=file]")
        choosers.first.set_input_files(EXAMPLE / "parking.c")
        self.button("Reset").click()
        expect(choosers.first).to_have_value("")
        for field, file in enumerate(["parking.c", "tests.json"]):
            choosers.nth(field).set_input_files(EXAMPLE / file)
        with self.page.expect_response("**/v1/jobs") as answered:
            self.button("Execute").click()
        expect(self.page.locator(".live-responses-table tbody .response-col_status")).to_have_text("202")
        job = self.call("GET", f"jobs/{answered.value.json()['id']}?wait=100", timeout=0).json()
        self.assertEqual((job["status"], job["error"], job["label"]), ("succeeded", None, None))
        self.assert_fits_every_screen("docs")
        self.page.get_by_role("link", name="MintHint", exact=True).click()
        expect(self.region("Recent jobs")).to_contain_text("parking.c")


if __name__ == "__main__":
    unittest.main()
