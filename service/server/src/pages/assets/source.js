// The source, shaded by suspicion, with hints in place.

import { codeLine, highlighted } from "./code.js";
import { count, fill, h, prose, section } from "./dom.js";
import { asksForChange, markedBy } from "./fixes.js";

/** A longer file shows only the surroundings of its hints and most suspicious lines, until asked. */
const UNFOLDED_LINES = 150;
const SURROUNDINGS = 4;
const LEADING_SUSPECTS = 15;
const HINTS_ON_A_LINE = 3;

/** Returns {element, reveal}. */
export function sourceSection({ result, sources }) {
  const named = [...result.hints, ...result.localization].map(({ file }) => file);
  const files = [...new Set(named)].filter((file) => sources.has(file));
  if (files.length === 0) return { element: null, reveal() {} };

  const body = h("div");
  const show = (file) => fill(body, listing(file, sources.get(file), result));
  const onchange = () => show(chooser.value);
  const chooser = h("select", { "aria-label": "File", onchange }, files.map((file) => h("option", { value: file }, file)));
  show(files[0]);

  function reveal(file, line) {
    if (chooser.value !== file) show((chooser.value = file));
    const row = body.querySelector(`[data-line="${line}"]`);
    row.tabIndex = -1;
    row.scrollIntoView({ block: "center" });
    row.focus();
  }

  const legend = h("span.legend", "less", h("span.ramp"), "more suspicious");
  const caption = h("figcaption.row.spread", files.length > 1 ? chooser : files[0], legend);
  const note = "Lines that mostly failing tests run are shaded deepest. A tick means probably not at fault.";
  return { element: section("Source", note, h("figure.listing.source", caption, body)), reveal };
}

function listing(file, lines, result) {
  const suspects = result.localization.filter((suspect) => suspect.file === file);
  const suspectAt = new Map(suspects.map((suspect) => [suspect.line, suspect]));
  const hints = result.hints.filter((hint) => hint.file === file);
  const changes = hints.filter(asksForChange);
  const top = result.localization[0]?.score || 1;

  function row(line) {
    const suspect = suspectAt.get(line);
    const marking = changes.find((hint) => hint.line <= line && line <= hint.end_line);
    const element = codeLine("context", line, "", highlighted(lines[line - 1], ...(marking ? markedBy(marking, line) : [])));
    element.dataset.line = line;
    if (suspect) {
      // Squared, because most lines of a small program score nearly as high as the first.
      element.style.setProperty("--suspicion", (suspect.score / top) ** 2);
      const title = `Run by ${count(suspect.failing, "failing test")} and ${count(suspect.passing, "passing test")}`;
      element.append(h("span.score", { title }, suspect.score.toFixed(2)));
    }
    const here = changes.filter((hint) => hint.end_line === line).slice(0, HINTS_ON_A_LINE);
    const isCleared = !marking && hints.some((hint) => hint.line === line);
    if (isCleared) element.querySelector(".sign").append(h("span.cleared", { title: "Probably not at fault" }, "✓"));
    return [element, here.map((hint) => h("p.inline-hint", h("span.rank", `Hint ${hint.rank}`), " ", prose(hint.text)))];
  }

  const landmarks = [...changes, ...suspects.slice(0, LEADING_SUSPECTS)];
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
