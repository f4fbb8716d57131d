// The source, shaded by suspicion, with hints in place.

import { codeLine, highlighted } from "./code.js";
import { fill, h, prose, section } from "./dom.js";
import { asksForChange, markedBy } from "./fixes.js";
import { currentRoute, lineAddress } from "./routes.js";
import { suspicionOfLines } from "./suspicion.js";

/** A longer file shows only the surroundings of its hints and most suspicious lines, until asked. */
const UNFOLDED_LINES = 150;
const SURROUNDINGS = 4;
const LEADING_SUSPECTS = 15;
const HINTS_ON_A_LINE = 3;
/** With more files than this, a menu takes the place of the tabs. */
const MOST_TABS = 6;

/** Returns {element, link, followAddress}; the last goes to the line that the address names. */
export function sourceSection({ id, result, sources }) {
  const suspicion = suspicionOfLines(result);
  const named = [...result.hints.filter(asksForChange), ...(result.functions ?? []), ...result.localization];
  const files = [...new Set([...named.map(({ file }) => file), ...sources.keys()])].filter((file) => sources.has(file));
  const caption = h("figcaption.row.spread");
  const body = h("div");
  let shownFile;

  function show(file, wantedLine) {
    shownFile = file;
    const legend = h("span.legend", "less", h("span.ramp"), "more suspicious");
    fill(caption, files.length > MOST_TABS ? menu() : tabs(), legend);
    fill(body, listing(file, sources.get(file), result, suspicion.get(file) ?? new Map(), numberLink, wantedLine));
  }

  function tabs() {
    if (files.length === 1) return shownFile;
    const tab = (file) => h("a.chip", { ...going(file), "aria-current": file === shownFile && "true" }, file);
    return h("nav.row", { "aria-label": "Files" }, files.map(tab));
  }

  function menu() {
    const options = files.map((file) => h("option", { value: file, selected: file === shownFile }, file));
    return h("select", { "aria-label": "File", onchange: ({ target }) => go(target.value) }, options);
  }

  function reveal(file, line, { scroll = true } = {}) {
    const findRow = () => body.querySelector(`[data-line="${line}"]`);
    if (file !== shownFile || !findRow()) show(file, line);
    body.querySelector(".linked")?.classList.remove("linked");
    const row = findRow();
    row?.classList.add("linked");
    row?.setAttribute("tabindex", -1);
    const target = row ?? caption.querySelector("[aria-current], select") ?? caption;
    if (scroll) target.scrollIntoView({ block: row ? "center" : "nearest" });
    target.focus({ preventScroll: true });
  }

  // Not left to the browser, which does nothing when a link names the address that it is already at.
  function go(file, line, how) {
    const address = lineAddress(id, file, line);
    if (location.hash !== address) history.pushState(null, "", address);
    reveal(file, line, how);
  }

  function going(file, line, how) {
    const onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      go(file, line, how);
    };
    return { href: lineAddress(id, file, line), onclick };
  }

  const numberLink = (file, line) => h("a", { ...going(file, line, { scroll: false }), tabindex: -1 }, line);

  function link(file, line) {
    const text = line ? `${file}:${line}` : file;
    return sources.has(file) ? h("a.place", going(file, line), text) : h("span.muted.place", text);
  }

  function followAddress() {
    const { job, file, line } = currentRoute();
    if (job === id && sources.has(file)) reveal(file, line);
  }

  if (files.length === 0) return { element: null, link, followAddress };
  show(files[0]);
  const note = "Shaded by all that was found: patches, hints, and which tests run a line. A tick means probably not at fault.";
  return { element: section("Source", note, h("figure.listing.source", caption, body)), link, followAddress };
}

function listing(file, lines, result, suspicion, numberLink, wantedLine) {
  const inFile = (places) => (places ?? []).filter((place) => place.file === file);
  const changes = inFile(result.hints).filter(asksForChange);
  const failures = inFile(result.failures);

  function row(line) {
    const marking = changes.find((hint) => hint.line <= line && line <= hint.end_line);
    const code = highlighted(lines[line - 1], ...(marking ? markedBy(marking, line) : []));
    const { shade, why, isCleared } = suspicion.get(line) ?? {};
    const element = codeLine("context", numberLink(file, line), isCleared && h("span.cleared", "✓"), code);
    element.dataset.line = line;
    if (why) element.title = why;
    if (shade) element.style.setProperty("--suspicion", shade);
    const hints = changes.filter((hint) => hint.end_line === line).slice(0, HINTS_ON_A_LINE);
    const failure = failures.find((each) => each.line === line);
    return [
      element,
      hints.map((hint) => h("p.inline-hint", h("span.rank", `Hint ${hint.rank}`), " ", prose(hint.text))),
      failure && h("p.inline-hint.failing", h("span.rank", `${failure.test} fails here`), " ", failure.message),
    ];
  }

  const suspects = [...suspicion].toSorted(([, a], [, b]) => b.shade - a.shade).slice(0, LEADING_SUSPECTS);
  const marked = [wantedLine, ...suspects.map(([line]) => line), ...failures.map(({ line }) => line)];
  const landmarks = [...changes, ...marked.filter(Boolean).map((line) => ({ line }))];
  const isShown = (line) =>
    lines.length <= UNFOLDED_LINES ||
    landmarks.some((mark) => mark.line - SURROUNDINGS <= line && line <= (mark.end_line ?? mark.line) + SURROUNDINGS);
  const stretches = [];
  for (let line = 1; line <= lines.length; line++) {
    const shown = isShown(line);
    if (stretches.at(-1)?.shown !== shown) stretches.push({ shown, numbers: [] });
    stretches.at(-1).numbers.push(line);
  }
  return stretches.map(({ shown, numbers }) => (shown || numbers.length < 3 ? numbers.map(row) : fold(numbers, row)));
}

function fold(numbers, row) {
  const onclick = () => {
    const opened = h("div", { tabindex: -1 }, numbers.map(row));
    button.replaceWith(opened);
    opened.focus({ preventScroll: true });
  };
  const button = h("button.fold", { type: "button", onclick }, `Show lines ${numbers[0]} to ${numbers.at(-1)}`);
  return button;
}
