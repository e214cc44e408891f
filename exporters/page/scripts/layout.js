// Places the structure: a band for each level, and in it each bottleneck above the flows that it holds.
// Order is by name, so that nothing moves while only rates change.
import { compareNames } from "./format.js";

/** @typedef {{width: number, height: number}} Size */
/** @typedef {Size & {key: string, x: number, y: number, level: number}} Box x is its middle and y its top */
/** @typedef {Box & ({shape: "link", link: Bottleneck} | {shape: "pill" | "dot", bundle: Bundle})} Vertex */
/** @typedef {{level: number, links: number, top: number, height: number}} Band */
/** @typedef {Size & {vertices: Vertex[]}} Cell a bottleneck and its flows, placed from the cell's top left corner */

/**
 * How much is drawn. Roomy: labelled flows and every edge. Dense: flows as dots, and edges only at the selection.
 * Compact: only the names of the bottlenecks, so that hundreds fit on a screen.
 * @typedef {{name: "roomy" | "dense" | "compact", card: Size, dot: number, drop: number, gap: number}} Scale
 */

const mostRoomyVertices = 48;
const mostDenseLinks = 40;
const labelColumn = 104;
const leastBand = 48;
const pill = { width: 116, height: 52 };
export const letterWidth = 7.6;

/** @param {Graph} graph @returns {Scale} */
function scaleFor({ links, flows }) {
  const letters = Math.min(28, Math.max(...links.map((link) => link.id.length)));
  const card = (/** @type {number} */ least, /** @type {number} */ height) =>
    ({ width: Math.max(least, (letters + 2) * letterWidth), height });
  if (links.length + flows.length <= mostRoomyVertices) {
    return { name: "roomy", card: card(196, 48), dot: 18, drop: 28, gap: 10 };
  }
  return links.length <= mostDenseLinks ? { name: "dense", card: card(148, 40), dot: 11, drop: 6, gap: 4 } :
    { name: "compact", card: card(0, 20), dot: 0, drop: 0, gap: 4 };
}

/** A merged bundle is known by its edges, since its first flow comes and goes. @param {Bundle} bundle */
const keyOf = (bundle) => JSON.stringify(bundle.flows > 1 ? [bundle.bottlenecks, bundle.crosses] : [bundle.id]);

/** @param {Bottleneck} link @param {Bundle[]} bundles @param {Scale} scale @param {number} room @returns {Cell} */
function cellOf(link, bundles, scale, room) {
  const { gap, card } = scale;
  const labelled = scale.name === "roomy" && bundles.length * (pill.width + gap) - gap <= room;
  const size = labelled ? pill : { width: scale.dot, height: scale.dot };
  const fitting = Math.floor(((scale.name === "roomy" ? room : card.width) + gap) / (size.width + gap));
  const columns = Math.max(1, Math.min(bundles.length, fitting));
  const width = Math.max(card.width, columns * (size.width + gap) - gap);
  /** @type {Vertex[]} */
  const vertices = [{ shape: "link", link, key: link.id, level: link.level, x: width / 2, y: 0, ...card }];
  bundles.forEach((bundle, place) => vertices.push({
    shape: labelled ? "pill" : "dot",
    bundle,
    key: keyOf(bundle),
    level: bundle.level,
    x: width / 2 + ((place % columns) - (columns - 1) / 2) * (size.width + gap),
    y: card.height + scale.drop + Math.floor(place / columns) * (size.height + gap),
    ...size,
  }));
  return { vertices, width, height: Math.max(...vertices.map((vertex) => vertex.y + vertex.height)) };
}

/** @param {Cell[]} cells @param {number} room @param {number} gap */
function wrapped(cells, room, gap) {
  /** @type {Cell[][]} */
  const rows = [];
  let used = Infinity;
  for (const cell of cells) {
    if (used + cell.width > room) {
      rows.push([]);
      used = 0;
    }
    rows[rows.length - 1].push(cell);
    used += cell.width + gap;
  }
  return rows;
}

/** @param {Graph} graph @param {number} width */
export function layOut(graph, width) {
  const scale = scaleFor(graph);
  const gap = scale.name === "compact" ? scale.gap : 18;
  const padding = scale.name === "compact" ? 8 : 18;
  const room = width - labelColumn - gap;
  const bundles = scale.name === "compact" ? [] : [...graph.flows].sort((a, b) => compareNames(keyOf(a), keyOf(b)));
  const links = [...graph.links].sort((a, b) => compareNames(a.id, b.id));
  /** @type {Vertex[]} */
  const vertices = [];
  /** @type {Band[]} */
  const bands = [];
  let y = 0;
  for (const level of [...new Set(links.map((link) => link.level))].sort((a, b) => a - b)) {
    const top = y;
    const cells = links.filter((link) => link.level === level)
      .map((link) => cellOf(link, bundles.filter((bundle) => bundle.bottlenecks[0] === link.id), scale, room));
    y += padding;
    for (const row of wrapped(cells, room, gap)) {
      const spare = room + gap - d3.sum(row, (cell) => cell.width + gap);
      let x = labelColumn + (scale.name === "roomy" ? spare / 2 : 0);
      for (const cell of row) {
        vertices.push(...cell.vertices.map((vertex) => ({ ...vertex, x: x + vertex.x, y: y + vertex.y })));
        x += cell.width + gap;
      }
      y += Math.max(...row.map((cell) => cell.height)) + gap;
    }
    y = Math.max(y - gap + padding, top + leastBand);
    bands.push({ level, links: cells.length, top, height: y - top });
  }
  return { vertices, bands, height: y, detail: scale.name };
}
