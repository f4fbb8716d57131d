// Each statement's state transformer and correlations.

import { download, exactJson, json } from "./api.js";
import { action, disclosure, h, prose, section, table } from "./dom.js";

const ROWS_AT_A_TIME = 50;
const LEADING_EXPRESSIONS = 5;
const HEAT_MAP_SIZE = 11;
const AT_A_TIME = 8;
const LIKELIHOOD =
  "Likelihood, 0 to 1, is how closely an expression follows the right value; partial, what it adds to those above.";
const STATUSES = {
  impossible: ["cannot be the fix", "No value here makes any failing test pass."],
  timed_out: ["no value found", "The search for values that pass a failing test ran out, which proves nothing."],
  unsupported: ["not observed", "This statement's values could not be observed."],
};

export function statementSection({ id, result }) {
  if (result.statements.length === 0) return null;
  const firstHint = (statement) => result.hints.find((hint) => hint.statement === statement.id && hint.kind !== "retain");
  const order = (statement) => (statement.status === "analyzed" ? (firstHint(statement)?.rank ?? 1e6) : 1e7);
  const statements = result.statements.toSorted((a, b) => order(a) - order(b));
  const items = statements.map((statement, index) => {
    const summary = [
      h("span.grow", h("code", statement.code), " ", h("span.muted.place", `${statement.file}:${statement.line}, ${statement.role}`)),
      statement.status in STATUSES && h("span.badge", STATUSES[statement.status][0]),
    ];
    return disclosure(summary, () => content(`jobs/${id}/statements/${statement.id}`, statement), index === 0);
  });
  const list = h("div.card.list", items.slice(0, AT_A_TIME));
  const more = action("button", `Show all ${items.length}`, (button) => {
    list.append(...items.slice(AT_A_TIME));
    button.remove();
  });
  const note = "What each suspicious statement computed, what it should have, and which expressions follow that value.";
  return section("Statements", note, list, items.length > AT_A_TIME && h("div.row", more));
}

async function content(path, statement) {
  if (statement.status !== "analyzed") return h("p", prose(statement.explanation ?? STATUSES[statement.status][1]));
  const [transformer, correlations] = await Promise.all([transformerView(path), json(`${path}/correlations`)]);
  const heading = (title, part) => {
    const save = () => download(`${path}/${part}?format=csv`, `${part}-${statement.id}.csv`);
    return h("div.row.spread", h("h3", title), action("button.small", "Download CSV", save));
  };
  return [
    statement.explanation && h("p", prose(statement.explanation)),
    heading("State transformer", "transformer"),
    transformer,
    heading("Likely expressions", "correlations"),
    h("p.muted", LIKELIHOOD),
    ranking(correlations.expressions),
    disclosure("Correlation heat map", () => heatMap(correlations)),
  ];
}

async function transformerView(path) {
  let page = await exactJson(`${path}/transformer?limit=${ROWS_AT_A_TIME}`);
  const headings = ["Test", "Was", "Should be", ...page.columns.map((column) => h("code", column)), "Origin"];
  const view = table("State transformer", headings, page.rows.map(transformerRow));
  view.classList.add("transformer");
  const more = action("button.small", "More rows", async () => {
    page = await exactJson(`${path}/transformer?limit=${ROWS_AT_A_TIME}&offset=${page.next}`);
    view.querySelector("tbody").append(...page.rows.map(transformerRow));
    more.hidden = !page.next;
  });
  more.hidden = !page.next;
  return [view, h("div.row", more)];
}

function transformerRow(row) {
  const differs = row.actual !== row.expected;
  const cell = (value, kind) => h(kind && differs ? `td.value.${kind}` : "td.value", value ?? "–");
  const origin = { passing: "passing test", native: "native search", klee: "KLEE" }[row.origin];
  return h(
    "tr",
    h("th", { scope: "row" }, row.test),
    cell(row.actual, "removed"),
    cell(row.expected, "added"),
    row.state.map((value) => cell(value)),
    h("td.muted", origin),
  );
}

function ranking(expressions) {
  const rows = expressions.slice(0, LEADING_EXPRESSIONS).map((ranked) =>
    h(
      "tr",
      h("th", { scope: "row" }, h("code", ranked.expression), ranked.in_statement && [" ", h("span.badge", "as written")]),
      [ranked.likelihood, ranked.partial_likelihood].map((figure) => h("td.value", figure.toFixed(2))),
    ),
  );
  const view = table("Likely expressions", ["Expression", "Likelihood", "Partial"], rows);
  view.classList.add("ranking");
  return view;
}

function heatMap({ labels, matrix }) {
  const names = ["the right value", ...labels.slice(1, HEAT_MAP_SIZE)];
  const shown = (name, index) => (index === 0 ? h("span", name) : h("code", name));
  const rows = names.map((name, row) => {
    const cells = names.map((other, column) => {
      const coefficient = matrix[row][column] ?? 0;
      const attributes = { "--strength": Math.abs(coefficient), title: `${name} and ${other}` };
      return h(`td.heat.${coefficient < 0 ? "negative" : "positive"}`, attributes, coefficient.toFixed(2));
    });
    return h("tr", h("th", { scope: "row" }, shown(name, row)), cells);
  });
  const view = table("Correlation heat map", ["Expression", ...names.map(shown)], rows);
  view.classList.add("heat-map");
  return [view, h("p.muted", "Spearman coefficients. Green pairs rise together; violet ones move in opposite ways.")];
}
