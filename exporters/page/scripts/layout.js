// Places the structure: a band for each level, and in it each bottleneck above the flows that it holds.
// Order is by name, so that nothing moves while only rates change.
import { compareNames } from "./format.js";

/** @typedef {{width: number, height: number}} Size */
/** @typedef {Size & {key: string, x: number, y: number, level: number}} Box x is its middle and y its top */
/** @typedef {Box & ({shape: "link", link: Bottleneck} | {shape: "pill" | "dot", bundle: Bundle})} Vertex */
/** @typedef {{level: number, links: number, top: number, height: number}} Band */
/** @typedef {Size & {vertices: Vertex[]}} Cell a bottleneck and its flows, placed from the cell's top left corner */

/** Up to this many vertices there is room to label flows and to draw every edge. */
const mostRoomyVertices = 48;
const labelColumn = 104;
const gap = 10;
const pill = { width: 116, height: 52 };
const roomy = { card: { width: 196, height: 48 }, dot: 18, drop: 28, padding: 18 };
const dense = { card: { width: 136, height: 38 }, dot: 11, drop: 4, padding: 10 };

/** A merged bundle is known by its edges, since its first flow comes and goes. @param {Bundle} bundle */
const keyOf = (bundle) => JSON.stringify(bundle.flows > 1 ? [bundle.bottlenecks, bundle.crosses] : [bundle.id]);

/** @param {Bottleneck} link @param {Bundle[]} bundles @param {typeof roomy} scale @param {number} room
 * @returns {Cell} */
function cellOf(link, bundles, scale, room) {
  const labelled = scale === roomy && bundles.length * (pill.width + gap) - gap <= room;
  const size = labelled ? pill : { width: scale.dot, height: scale.dot };
  const space = scale === roomy ? gap : 4;
  const fitting = Math.floor(((scale === roomy ? room : scale.card.width) + space) / (size.width + space));
  const columns = Math.max(1, Math.min(bundles.length, fitting));
  const width = Math.max(scale.card.width, columns * (size.width + space) - space);
  /** @type {Vertex[]} */
  const vertices = [{ shape: "link", link, key: link.id, level: link.level, x: width / 2, y: 0, ...scale.card }];
  bundles.forEach((bundle, place) => vertices.push({
    shape: labelled ? "pill" : "dot",
    bundle,
    key: keyOf(bundle),
    level: bundle.level,
    x: width / 2 + ((place % columns) - (columns - 1) / 2) * (size.width + space),
    y: scale.card.height + scale.drop + Math.floor(place / columns) * (size.height + space),
    ...size,
  }));
  return { vertices, width, height: Math.max(...vertices.map((vertex) => vertex.y + vertex.height)) };
}

/** @param {Cell[]} cells @param {number} room */
function wrapped(cells, room) {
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
  const isRoomy = graph.links.length + graph.flows.length <= mostRoomyVertices;
  const scale = isRoomy ? roomy : dense;
  const room = width - labelColumn - gap;
  const bundles = [...graph.flows].sort((a, b) => compareNames(keyOf(a), keyOf(b)));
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
    for (const row of wrapped(cells, room)) {
      y += scale.padding;
      let x = labelColumn + (isRoomy ? (room + gap - d3.sum(row, (cell) => cell.width + gap)) / 2 : 0);
      for (const cell of row) {
        vertices.push(...cell.vertices.map((vertex) => ({ ...vertex, x: x + vertex.x, y: y + vertex.y })));
        x += cell.width + gap;
      }
      y += Math.max(...row.map((cell) => cell.height));
    }
    y += scale.padding;
    bands.push({ level, links: cells.length, top, height: y - top });
  }
  return { vertices, bands, height: y, isRoomy };
}
