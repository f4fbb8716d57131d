// The form that starts a job.

import { json } from "./api.js";
import { action, h, prose } from "./dom.js";
import { picker } from "./picker.js";

export function submitForm() {
  const pickers = {
    program: picker("Program", "Drop C files, a folder or an archive."),
    tests: picker("Tests", prose("Drop `.in` and `.out` files, or a `tests.json`.")),
    reference: picker("Reference", "A program known to be right, for tests with no expected output."),
    changes: picker("Changes", "A unified diff. Changed lines win ties in suspicion.", { oneFile: true }),
  };
  const options = h("textarea", { rows: 2, spellcheck: "false", placeholder: '{"suspects": ["src/*.c"]}' });

  function submitChosen() {
    if (!pickers.program.upload()) throw new Error("Choose a program first.");
    if (!pickers.tests.upload()) throw new Error("Choose the program's tests too.");
    const uploads = Object.entries(pickers).map(([name, { upload }]) => [name, upload()]);
    return submit([...uploads, ["options", options.value.trim()]]);
  }

  return h(
    "section.stack",
    { "aria-label": "New job" },
    h(
      "header.hero",
      h("h1", "Why does my C program fail?"),
      h("p", "Give MintHint the code and its tests. It finds the line, says what to change, and runs the patch."),
    ),
    h(
      "div.card.stack",
      h("div.pair", pickers.program.element, pickers.tests.element),
      h(
        "details",
        h("summary", "Reference, changes and options"),
        h(
          "div.stack",
          h("div.pair", pickers.reference.element, pickers.changes.element),
          h("label.field", "Options, as JSON", options),
        ),
      ),
      h("div.row", action("button.primary", "Find the fix", submitChosen), action("button", "Try the example", submitExample)),
    ),
  );
}

async function submitExample() {
  const example = async (name) => new File([await (await fetch(`assets/example/${name}`)).blob()], name);
  await submit([["program", await example("parking.c")], ["tests", await example("tests.json")]]);
}

async function submit(fields) {
  const body = new FormData();
  for (const [name, value] of fields) if (value) body.append(name, value);
  const job = await json("jobs", { method: "POST", body });
  location.hash = `#/jobs/${job.id}`;
}
