// Builds elements. Strings become text nodes, so users' text is never markup.

/** h("p.muted", {title: "..."}, "text", child, [more]). `onclick` adds a listener; `--x` sets a CSS variable. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, rest);
}

const isPresent = (value) => value !== null && value !== undefined && value !== false;

export function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (isPresent(child)) element.append(child);
  return element;
}

/** A sentence with code between backticks. A backtick inside a C literal is part of the code. */
export function prose(text) {
  const code = /`((?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^`"'])*|[^`]*)`/;
  return text.split(code).map((part, index) => (index % 2 ? h("code", part) : part));
}

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const problem = (error) => h("p.notice.bad", { role: "alert" }, prose(error.message));

/** A button that runs one slow action at a time, and shows its error beside itself. */
export function action(selector, label, perform) {
  let shown;
  const button = h(`button.${selector}`, { type: "button" }, label);
  button.addEventListener("click", async () => {
    if (button.ariaBusy) return;
    shown?.remove();
    button.ariaBusy = "true";
    try {
      await perform(button);
    } catch (error) {
      button.after((shown = problem(error)));
    }
    button.ariaBusy = null;
  });
  return button;
}

/** An element that fills itself when its content arrives. */
export function later(content) {
  const element = h("div.stack", h("p.muted", "Loading…"));
  content.catch(problem).then((children) => fill(element, children));
  return element;
}

/** A disclosure whose content is made when it first opens. */
export function disclosure(summary, content, open = false) {
  const details = h("details", { open }, h("summary", summary));
  details.addEventListener("toggle", () => details.append(later((async () => content())())), { once: true });
  return details;
}

/** A table that scrolls by itself, by keyboard too. */
export function table(label, headings, rows) {
  const head = h("thead", h("tr", headings.map((heading) => h("th", { scope: "col" }, heading))));
  return h("div.scroll", { tabindex: 0, role: "region", "aria-label": label }, h("table", head, h("tbody", rows)));
}

export const section = (title, note, ...content) =>
  h("section.stack", { "aria-label": title }, h("header", h("h2", title), note && h("p.muted", note)), content);

/** Replaces an element's children if they differ, and keeps the focus on the link or the button that had it. */
export function refill(element, ...children) {
  const fresh = fill(element.cloneNode(), children);
  if (fresh.isEqualNode(element)) return;
  const identity = (control) => control && control.className + (control.hash ?? control.value);
  const focused = identity(element.querySelector(":focus"));
  fill(element, [...fresh.childNodes]);
  if (!focused) return;
  [...element.querySelectorAll("a, button")].find((control) => identity(control) === focused)?.focus({ preventScroll: true });
}

/** Hands the browser a file to save. */
export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function copyButton(selector, label, text) {
  return action(selector, h("span", { "aria-live": "polite" }, label), async (button) => {
    // Over plain HTTP, browsers offer only the older way.
    if (navigator.clipboard) await navigator.clipboard.writeText(text);
    else copyByCommand(text);
    fill(button.firstChild, "Copied");
    setTimeout(() => fill(button.firstChild, label), 2000);
  });
}

function copyByCommand(text) {
  const supply = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", supply);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", supply);
  if (!isCopied) throw new Error("The browser refused to copy.");
}

export function moment(timestamp) {
  const text = new Date(timestamp).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  return h("time", { datetime: timestamp }, text);
}
