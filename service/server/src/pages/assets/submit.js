// The form that starts a job.

import { action, fill, h, prose } from "./dom.js";
import { blankDraft, currentDraft, run, setCurrentDraft } from "./draft.js";
import { bound, boundCheckbox, caseEditor, sourceEditor } from "./editors.js";
import { hasTests, isBlank, mayBringTests } from "./form-data.js";
import { picker } from "./picker.js";

export function submitForm() {
  const card = h("div.card.stack");
  showDraft(card, currentDraft());
  return h(
    "section.stack",
    { "aria-label": "New job" },
    h(
      "header.hero",
      h("h1", "Why does my C program fail?"),
      h("p", "Give MintHint the code and its tests. It finds the line, says what to change, and runs the patch."),
    ),
    card,
  );
}

function showDraft(card, draft) {
  const changed = () => {
    draft.isSent = false;
    setCurrentDraft(draft);
    showRivalry();
  };
  const rivalry = h(
    "div.notice.warn",
    { role: "status" },
    h("p", "The tests in this form replace any that the project has of its own."),
    boundCheckbox("Leave them out, and run the project's own tests", draft, "usesOwnTests", changed),
  );
  const showRivalry = () => (rivalry.hidden = !(mayBringTests(draft) && hasTests(draft)));
  showRivalry();
  const pick = (field, title, help, more) => {
    const chose = (entries) => {
      draft.chosen[field] = entries;
      changed();
    };
    return picker({ title, help: prose(help), entries: draft.chosen[field], changed: chose, ...more });
  };
  const field = (label, tag, key, attributes) => h("label.field", label, bound(tag, draft, key, changed, attributes));

  const start = action("button.primary", "Find the fix", () => run(draft));
  card.onkeydown = (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) start.click();
  };
  const clear = action("button.quiet", "Clear", () => {
    const hasTyped = draft.source.trim() !== "" || !draft.cases.every(isBlank);
    if (hasTyped && !confirm("Clear the program and its tests?")) return;
    setCurrentDraft(blankDraft());
    showDraft(card, currentDraft());
    card.querySelector("textarea").focus();
  });
  const { reference, changes } = draft.chosen;
  const hasExtras = reference.length + changes.length > 0 || Boolean(draft.options + draft.label + draft.group);

  fill(
    card,
    h(
      "div.pair.inputs",
      pick("program", "Program", "Paste it, or drop C files, a repository's folder or an archive.", {
        typing: sourceEditor(draft, changed),
      }),
      pick("tests", "Tests", "Type a few, or drop `.in` and `.out` files or a `tests.json`. A repository brings its own.", {
        typing: caseEditor(draft, changed),
      }),
    ),
    h(
      "details",
      { open: hasExtras },
      h("summary", "Reference, changes, names and options"),
      h(
        "div.stack",
        h(
          "div.pair",
          pick("reference", "Reference", "A program known to be right, for tests with no expected output."),
          pick("changes", "Changes", "A unified diff. Changed lines win ties in suspicion.", { oneFile: true }),
        ),
        h(
          "div.pair",
          field("Label", "input", "label", { placeholder: "The job's name in lists" }),
          field("Group", "input", "group", { placeholder: "Lists jobs together, as for a class" }),
        ),
        field("Options, as JSON", "textarea", "options", { rows: 2, placeholder: '{"suspects": ["src/*.c"]}' }),
      ),
    ),
    rivalry,
    h("div.row", start, action("button", "Try the example", runExample), clear),
  );
}

/** It leaves the form as it is. */
async function runExample() {
  const [source, tests] = await Promise.all(["parking.c", "tests.json"].map(async (name) => (await fetch(`assets/example/${name}`)).text()));
  const draft = { ...blankDraft(), fileName: "parking.c", source };
  draft.chosen.tests = [{ name: "tests.json", files: [{ path: "tests.json", file: new File([tests], "tests.json") }] }];
  await run(draft);
}
