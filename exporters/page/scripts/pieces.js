// The pieces that panels are made of.
import { element } from "./dom.js";
import { count, whole } from "./format.js";

/** A name that selects its link or flow. @param {"link" | "flow"} kind @param {string} id */
export function nameButton(kind, id, label = id) {
  const button = element("button.name", label);
  button.setAttribute("type", "button");
  Object.assign(button.dataset, { kind, id });
  return button;
}

/** @param {string[]} ids */
export function linkNames(ids, total = ids.length) {
  const names = ids.map((id, place) => [place > 0 && ", ", nameButton("link", id)]);
  return [names, total > ids.length && ` and ${whole(total - ids.length)} more`];
}

/** @param {number} level */
export function levelBadge(level) {
  const badge = element("span.badge", `Level ${level}`);
  badge.dataset.level = String(level);
  return badge;
}

/** Text in the colour of a gain or a loss. @param {number} value @param {string} text */
export function signed(value, text) {
  const isZero = /^0( |$)/.test(text);
  return element(isZero ? "span" : value > 0 ? "span.good" : "span.bad", text);
}

/** @param {Content[]} content */
export const note = (...content) => element("p.quiet", content);

/** Names and values, for a description list. @param {Record<string, Content>} values */
export function terms(values) {
  return Object.entries(values).map(([name, value]) => element("div", element("dt", name), element("dd", value)));
}

/** Nothing if there is no row. @param {string[]} headings @param {Content[][]} rows */
export function table(headings, rows, total = rows.length) {
  const head = element("thead", element("tr", headings.map((heading) => element("th", heading))));
  const body = element("tbody", rows.map((row) => element("tr", row.map((cell) => element("td", cell)))));
  const rest = total > rows.length && note(`And ${whole(total - rows.length)} more.`);
  return rows.length > 0 && [element("table", head, body), rest];
}

/** @param {number} gradients */
export function leftOut(gradients) {
  return gradients > 0 && note(`Left out, as too costly to find: ${count(gradients, "gradient")}.`);
}
