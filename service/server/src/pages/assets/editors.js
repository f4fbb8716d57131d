// Where a program and its tests are typed. Each editor writes into the draft, and then calls `changed`.

import { fill, h } from "./dom.js";
import { blankCase } from "./draft.js";

/** A phone's keyboard would otherwise capitalize and correct code. */
const VERBATIM = { spellcheck: "false", autocapitalize: "off", autocorrect: "off", autocomplete: "off" };
const PLACEHOLDER = "#include <stdio.h>\n\nint main(void)\n{\n    …\n}";

/** An input or a textarea that edits `owner[key]`. */
export function bound(tag, owner, key, changed, attributes = {}) {
  const oninput = () => {
    owner[key] = control.value;
    changed();
  };
  const control = h(tag, { ...VERBATIM, ...attributes, oninput });
  control.value = owner[key];
  return control;
}

/** A checkbox that edits `owner[key]`, with its label. */
export function boundCheckbox(label, owner, key, changed, attributes = {}) {
  const onchange = ({ target }) => {
    owner[key] = target.checked;
    changed();
  };
  return h("label.checkbox", h("input", { type: "checkbox", checked: owner[key], ...attributes, onchange }), " ", label);
}

export function sourceEditor(draft, changed) {
  const numbers = h("pre.numbers", { "aria-hidden": "true" });
  const follow = () => (numbers.scrollTop = area.scrollTop);
  const number = () => fill(numbers, area.value.split("\n").map((_, index) => index + 1).join("\n"));
  const edited = () => {
    number();
    follow();
    changed();
  };
  const attributes = { "aria-label": "C source", wrap: "off", placeholder: PLACEHOLDER, onscroll: follow, onkeydown: keepIndent };
  const area = bound("textarea", draft, "source", edited, attributes);
  number();
  return h("div.editor", numbers, area);
}

function keepIndent(event) {
  if (event.key !== "Enter" || event.ctrlKey || event.metaKey || event.isComposing) return;
  const before = event.target.value.slice(0, event.target.selectionStart);
  const [indent] = before.slice(before.lastIndexOf("\n") + 1).match(/^[ \t]*/);
  // Unlike setting the value, this can be undone.
  if (indent && document.execCommand("insertText", false, `\n${indent}`)) event.preventDefault();
}

export function caseEditor({ cases }, changed) {
  const list = h("div.stack");
  const show = () => fill(list, cases.map(row));

  function row(test, index) {
    const name = `Test ${index + 1}`;
    const silence = boundCheckbox("Expect no output", test, "expectsNothing", changed, { "aria-label": `${name}: Expect no output` });
    silence.hidden = test.stdout.trim() !== "";
    const edited = () => {
      silence.hidden = test.stdout.trim() !== "";
      if (silence.hidden) test.expectsNothing = silence.firstChild.checked = false;
      changed();
    };
    const field = (tag, key, label, attributes) =>
      h("label.field", label, bound(tag, test, key, edited, { "aria-label": `${name}: ${label}`, ...attributes }));
    const remove = () => {
      cases.splice(index, 1);
      changed();
      show();
      add.focus();
    };
    const args = field("input", "args", "Arguments");
    const showArgs = () => {
      [args.hidden, addArgs.hidden] = [false, true];
      args.querySelector("input").focus();
    };
    const addArgs = h("button.link", { type: "button", "aria-label": `${name}: Add arguments`, onclick: showArgs }, "Add arguments");
    [args.hidden, addArgs.hidden] = [!test.args, Boolean(test.args)];
    const remover = cases.length > 1 && h("button.remove", { type: "button", "aria-label": `Remove ${name}`, onclick: remove }, "×");
    return h(
      "div.case",
      h("div.row.spread", h("strong", name), h("div.row", addArgs, remover)),
      args,
      field("textarea", "stdin", "Input", { rows: 2, wrap: "off" }),
      field("textarea", "stdout", "Expected output", { rows: 2, wrap: "off" }),
      silence,
    );
  }

  function addCase() {
    cases.push(blankCase());
    changed();
    show();
    list.lastChild.querySelector("textarea").focus();
  }
  const add = h("button.button.small", { type: "button", onclick: addCase }, "Add a test");
  show();
  return h("div.stack", list, h("div.row", add));
}
