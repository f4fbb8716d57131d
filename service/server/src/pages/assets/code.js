// Shows C source and diffs.

import { h } from "./dom.js";

const KEYWORDS = `auto break case char const continue default do double else enum extern float for goto if inline int
  long register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while`;
const TOKENS = {
  comment: String.raw`/\*[^]*?(?:\*/|$)|//.*`,
  literal: String.raw`"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\b\d[\w.]*`,
  keyword: String.raw`#[ \t]*[a-z]+|\b(?:${KEYWORDS.split(/\s+/).join("|")})\b`,
};
const TOKEN = new RegExp(`(${Object.values(TOKENS).join(")|(")})`, "g");

export const linesOf = (text) => (text === "" ? [] : text.replace(/\r?\n$/, "").split(/\r?\n/));

/** For each line, a list of [text, kind of token or null]. */
export function tokenize(text) {
  const lines = [[]];
  const kinds = [null, ...Object.keys(TOKENS)];
  linesOf(text).join("\n").split(TOKEN).forEach((part, index) => {
    if (!part) return;
    part.split("\n").forEach((piece, breaks) => {
      if (breaks > 0) lines.push([]);
      lines.at(-1).push([piece, kinds[index % kinds.length]]);
    });
  });
  return lines;
}

/** One line's tokens, with the characters from `from` up to `to`, counted from 0, marked. */
export function highlighted(tokens, from = 0, to = 0) {
  const zones = [[], [], []];
  let at = 0;
  for (const [text, kind] of tokens) {
    const characters = [...text];
    [[0, from], [from, to], [to, Infinity]].forEach((bounds, zone) => {
      const piece = characters.slice(...bounds.map((bound) => Math.max(0, bound - at))).join("");
      if (piece) zones[zone].push(kind ? h(`span.${kind}`, piece) : piece);
    });
    at += characters.length;
  }
  return [zones[0], zones[1].length > 0 && h("mark", zones[1]), zones[2]];
}

/** Where each of two lines differs from the other, in whole words: [[from, to], [from, to]]. */
export function difference(...texts) {
  const [a, b] = texts.map((text) => text.match(/\w+|[<>=!&|]+|[^]/gu) ?? []);
  let [before, after] = [0, 0];
  const shorter = Math.min(a.length, b.length);
  while (before < shorter && a[before] === b[before]) before++;
  while (before + after < shorter && a.at(-1 - after) === b.at(-1 - after)) after++;
  const length = (words) => [...words.join("")].length;
  return [a, b].map((words) => [length(words.slice(0, before)), length(words.slice(0, words.length - after))]);
}

export const codeLine = (kind, number, sign, content) =>
  h(`div.line.${kind}`, h("span.number", number), h("span.sign", sign), h("code", content));

/** A patch's edits, each between two lines of context. */
export function patchView(patch, { sources, link }) {
  return patch.edits.map((edit) => {
    const source = sources.get(edit.file) ?? [];
    const old = source.slice(edit.line - 1, edit.end_line);
    const fresh = edit.replacement ? tokenize(edit.replacement) : [];
    const text = (tokens) => tokens.map(([piece]) => piece).join("");
    const marks = old.length === 1 && fresh.length === 1 ? difference(text(old[0]), text(fresh[0])) : [[], []];
    const context = (first, last) =>
      source.slice(first - 1, last).map((tokens, index) => codeLine("context", first + index, "", highlighted(tokens)));
    return h(
      "figure.listing",
      h("figcaption", link(edit.file, edit.line)),
      context(Math.max(1, edit.line - 2), edit.line - 1),
      old.map((tokens, index) => codeLine("removed", edit.line + index, "−", highlighted(tokens, ...marks[0]))),
      fresh.map((tokens) => codeLine("added", "", "+", highlighted(tokens, ...marks[1]))),
      context(edit.end_line + 1, edit.end_line + 2),
    );
  });
}
