"""The pages that follow a job and show its result."""

import json
import re
import tempfile
import unittest
from pathlib import Path

from browser import MARKUP, SERVER, SOURCE, TESTS, BrowserTest
from playwright.sync_api import expect

SHADES = """lines => Object.fromEntries(
  lines.map(line => [line.dataset.line, Number(line.style.getPropertyValue("--suspicion"))]))"""
SLOW_TO_SEARCH = "#include <unistd.h>\nint main(void) { int n = 2; return usleep(200000) + n * 2 - n; }\n"
LARGE = 15791298083647701346
WRONG_BOUND = """#include <stdio.h>
int main(void) {
    unsigned long long n;
    scanf("%llu", &n);
    if (n > 50) puts("big");
}
"""
TWO_SLIPS = """#include <stdio.h>
int main(void) {
    int n;
    scanf("%d", &n);
    printf("%d\\n", n - 1);
    printf("%d\\n", n * 4);
}
"""


def with_doubts(route):
    result = route.fetch().json()
    result["patches"][0] |= {"confidence": "medium", "caveats": [f"Only `one-day` tells it apart. {MARKUP}"]}
    answers = [{"patches": [1], "stdout": "18.00\n"}, {"patches": [2], "stdout": MARKUP}]
    result["questions"] = [{"args": [], "stdin": "1441\n", "answers": answers}]
    route.fulfill(json=result)


class Pages(BrowserTest):
    def test_the_example_leads_to_its_fix_and_evidence_by_keyboard_alone(self):
        self.open()
        self.tab_to(self.button("Try the example"))
        self.page.keyboard.press("Enter")
        fix = self.region("Best fix")
        expect(fix.locator(".added")).to_contain_text("int hours = (rest + 59) / 60;")
        expect(fix).to_contain_text("Passes all 13 tests")
        expect(fix).to_contain_text("high confidence")

        self.tab_to(self.button("Copy the patch"))
        self.page.keyboard.press("Enter")
        expect(self.button("Copied")).to_be_visible()
        self.tab_to(self.button("Download the patch"))
        with self.page.expect_download() as saving:
            self.page.keyboard.press("Enter")
        patch = saving.value.path().read_text()
        self.assertIn("+    int hours = (rest + 59) / 60;\n", patch)
        self.assertEqual(self.page.evaluate("() => navigator.clipboard.readText()"), patch)
        self.tab_to(fix.get_by_role("link", name="parking.c:17"))
        self.page.keyboard.press("Enter")
        expect(self.region("Source").locator("[data-line='17']")).to_be_focused()
        expect(self.page.locator("[data-line='17'] + .inline-hint")).to_contain_text("rest")

        shades = self.region("Source").locator("[data-line]").evaluate_all(SHADES)
        self.assertGreater(shades.pop("17"), 2 * max(shades.values()))
        self.assertGreater(max(shades.values()), 0)
        expect(self.region("Failing tests").locator(".line code")).to_have_text(["1440", "18.00", "36.00"])
        expect(self.region("State transformer").first).to_contain_text("native search")
        expect(self.region("Likely expressions").first).to_contain_text("rest")
        expect(self.region("Correlation heat map")).to_have_count(0)
        self.page.get_by_text("Correlation heat map").click()
        heat_map = self.region("Correlation heat map")
        expect(heat_map.locator(".heat").first).to_have_text("1.00")
        self.assertEqual(
            heat_map.locator("thead th").all_inner_texts()[1:], heat_map.locator("tbody th").all_inner_texts()
        )
        self.assert_fits_every_screen("job")

        self.page.set_viewport_size({"width": 360, "height": 800})
        expected = self.page.get_by_role("figure", name="Expected")
        number, output = (expected.locator(part).bounding_box() for part in (".number", "code"))
        self.assertGreater(output["x"] - number["x"] - number["width"], 5)

        self.page.route("**/result", with_doubts)
        self.page.reload()
        expect(fix).to_contain_text("medium confidence")
        expect(fix.locator(".notice")).to_have_text(f"Only one-day tells it apart. {MARKUP}")
        expect(self.region("Which is right?").locator("pre")).to_have_text(["1441", "18.00", MARKUP])
        self.assert_fits_every_screen("caveats")

    def test_a_running_job_shows_what_it_has_found_so_far(self):
        self.open(f"/#/jobs/{self.submit(SLOW_TO_SEARCH)}")
        found = self.region("Found so far")
        expect(found).to_contain_text("Failing: 13 of 13")
        expect(found).to_contain_text("main.c:2")
        self.assert_fits_every_screen("preview")
        self.button("Cancel").click()
        expect(found).to_have_count(0)
        expect(self.page.get_by_role("link", name="Start a new job")).to_be_visible()

    def test_a_large_integer_keeps_every_digit(self):
        cases = [{"stdin": str(n), "stdout": "big" if n >= 50 else ""} for n in (LARGE, 49, 50, 51)]
        self.open(f"/#/jobs/{self.submit(WRONG_BOUND, json.dumps(cases))}")
        expect(self.region("State transformer").first).to_contain_text(str(LARGE))

    def test_one_edit_of_a_patch_does_not_claim_the_whole_patchs_verdict(self):
        cases = [{"stdin": str(number), "stdout": f"{number + 1}\n{number * 3}"} for number in (4, 7, 12)]
        self.open(f"/#/jobs/{self.submit(TWO_SLIPS, json.dumps(cases))}")
        expect(self.region("Best fix")).to_contain_text("Passes all 3 tests")
        half = self.region("Other hints").locator("summary").filter(has_text="as part of hint 1")
        expect(half.locator(".badge")).to_have_text(["one edit of a larger patch"])

    def test_a_link_to_a_line_opens_there_even_inside_a_fold(self):
        job = self.submit(SOURCE + "\n" * 200 + "/* The end. */\n")
        self.open(f"/jobs/{job}?file=main.c&line=237")
        expect(self.page.locator(".linked")).to_contain_text("The end.")
        expect(self.page.locator(".linked")).to_be_in_viewport()
        self.region("Source").get_by_role("link", name="17", exact=True).click()
        expect(self.page).to_have_url(f"{SERVER}/#/jobs/{job}?file=main.c&line=17")
        self.page.go_back()
        expect(self.page.locator(".linked")).to_contain_text("The end.")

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
        self.page.get_by_text("Reference, changes, names and options").click()
        self.page.get_by_label("Options, as JSON").fill('{"build": "sleep 100", "executable": "a.out"}')
        self.button("Find the fix").click()
        expect(self.page.get_by_role("heading", name="Building")).to_be_visible()
        self.button("Cancel").click()
        expect(self.page.get_by_text("This job was cancelled.")).to_be_visible()
        self.assert_fits_every_screen("cancelled")
        cancelled = self.page.url
        self.button("Run it again").click()
        expect(self.page.get_by_role("heading", name="Building")).to_be_visible()
        self.call("DELETE", self.page.url.split("#/")[1])
        expect(self.page.get_by_text("This job was deleted")).to_be_visible()
        expect(self.page.locator("main")).not_to_contain_text("cancelled")
        expect(self.button("Run it again")).to_be_visible()

        # The link that webhooks carry.
        self.page.goto(cancelled.replace("/#/", "/"))
        self.page.on("dialog", lambda question: question.accept())
        self.button("Delete").click()
        expect(self.region("Jobs")).not_to_contain_text("Loading")
        expect(self.region("Jobs")).not_to_contain_text("slow-build.c")


if __name__ == "__main__":
    unittest.main()
