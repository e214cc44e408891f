// Draws the gradient graph by level.
import { count, endsOf, rate, shortened } from "./format.js";
import { keepTabStop, steerWithKeys } from "./keyboard.js";
import { layOut, letterWidth } from "./layout.js";

/** @typedef {import("./layout.js").Vertex} Vertex */
/** @typedef {{from: Vertex, to: Vertex, kind: "holds" | "crosses"}} Edge */

const lineHeight = 15;
const legends = {
  roomy: "A box is a full link, above the flows that it holds back. Dashes lead to other bottlenecks that they cross.",
  dense: "A box is a full link, and a dot is traffic that it holds back. Select either to see what it influences.",
  compact: "Each box is a full link. Select one to light what it influences, and to list its flows.",
};

/** @param {Vertex} vertex @returns {Subject} */
function subjectOf(vertex) {
  if (vertex.shape === "link") {
    return { kind: "link", names: [vertex.link.id] };
  }
  return { kind: vertex.bundle.flows > 1 ? "bundle" : "flow", names: [vertex.bundle.id] };
}

/** @param {Vertex} vertex */
function descriptionOf(vertex) {
  if (vertex.shape === "link") {
    return `${vertex.link.id}, level ${vertex.level}, ${rate(vertex.link.fair_share_bps)} per connection`;
  }
  const { id, flows, rate_bps: bps } = vertex.bundle;
  return `${flows > 1 ? `${count(flows, "flow")} like ` : ""}${id}, ${rate(bps)}`;
}

/** Each line with its class. @param {Vertex} vertex @returns {[string, string][]} */
function labelOf(vertex) {
  const fitted = (/** @type {string} */ text) => shortened(text, Math.floor(vertex.width / letterWidth));
  if (vertex.shape === "link") {
    const name = fitted(vertex.link.id);
    const share = `${rate(vertex.link.fair_share_bps)} each`;
    return vertex.height > 2 * lineHeight ? [["title", name], ["note", share]] : [["", name]];
  }
  if (vertex.shape === "dot") {
    return [];
  }
  const { id, flows, rate_bps: bps } = vertex.bundle;
  const [source, destination] = endsOf(id);
  const ends = flows > 1 ? [count(flows, "flow"), "together"] : [fitted(source), fitted(`→ ${destination}`)];
  return [["note", ends[0]], ["note", ends[1]], ["", rate(bps)]];
}

/** @param {Vertex[]} vertices @returns {Edge[]} */
function edgesOf(vertices) {
  const links = new Map(vertices.flatMap((vertex) => (vertex.shape === "link" ? [[vertex.link.id, vertex]] : [])));
  const placed = (/** @type {string[]} */ ids) => ids.flatMap((id) => links.get(id) ?? []);
  return vertices.flatMap((flow) => (flow.shape === "link" ? [] : [
    ...placed(flow.bundle.bottlenecks).map((link) => /** @type {Edge} */ ({ from: link, to: flow, kind: "holds" })),
    ...placed(flow.bundle.crosses).map((link) => /** @type {Edge} */ ({ from: flow, to: link, kind: "crosses" })),
  ]));
}

/** From the foot of one vertex to the head of the other. @param {Edge} edge */
function curveOf({ from, to }) {
  const [start, end] = [from.y + from.height, to.y];
  const bend = end > start ? (end - start) / 2 : 30;
  return `M${from.x},${start}C${from.x},${start + bend} ${to.x},${end - bend} ${to.x},${end}`;
}

export class StructureDrawing {
  /** @param {HTMLElement} container @param {(subject: Subject) => void} select */
  constructor(container, select) {
    this.container = container;
    this.select = select;
    this.svg = d3.select(container).append("svg").attr("role", "group").attr("aria-label", "Bottlenecks by level");
    this.svg.append("marker").attr("id", "arrow").attr("viewBox", "-8 -4 8 8").attr("orient", "auto")
      .attr("markerWidth", 6).attr("markerHeight", 6)
      .append("path").attr("class", "arrowhead").attr("d", "M-8,-4L0,0L-8,4Z");
    this.bands = this.svg.append("g");
    this.edges = this.svg.append("g");
    this.vertices = this.svg.append("g");
    steerWithKeys(container);
  }

  /** Returns the legend. @param {View} view @param {Subject | null} subject */
  draw(view, subject) {
    const width = this.container.clientWidth;
    const { vertices, bands, height, detail } = layOut(view.graph, width);
    const lit = view.focus && !view.trial ? new Set(view.lit) : null;
    const holdersOf = (/** @type {Vertex} */ at) => (at.shape === "link" ? [at.link.id] : at.bundle.bottlenecks);
    const isDim = (/** @type {Vertex} */ at) => lit !== null && !holdersOf(at).some((id) => lit.has(id));
    const found = subject?.kind === "address" ? view.focus?.flows.first.map((flow) => flow.id) : subject?.names;
    const isChosen = (/** @type {Vertex} */ at) => Boolean(found?.includes(subjectOf(at).names[0]));

    // Among hundreds of vertices, only the edges next to the selection can be followed.
    const all = edgesOf(vertices);
    const near = new Set(all.filter((edge) => edge.kind === "holds" && isChosen(edge.from)).map((edge) => edge.to));
    const isNear = (/** @type {Edge} */ { from, to }) => near.has(from) || isChosen(from) || isChosen(to);
    const edges = detail === "roomy" ? all : all.filter(isNear);

    this.svg.attr("width", width).attr("height", height);
    this.drawBands(bands, width);
    this.edges.selectAll("path").data(edges).join("path")
      .attr("class", (edge) => `edge ${edge.kind}`).classed("dim", (edge) => isDim(edge.from))
      .attr("data-level", (edge) => edge.from.level).attr("d", curveOf)
      .attr("marker-end", (edge) => (edge.kind === "crosses" ? "url(#arrow)" : null));
    const doubtful = new Set(view.links.filter((link) => link.stale || link.overloaded).map((link) => link.id));
    this.drawVertices(vertices).classed("dim", isDim).classed("chosen", isChosen).attr("aria-pressed", isChosen)
      .classed("doubtful", (vertex) => vertex.shape === "link" && doubtful.has(vertex.link.id));
    keepTabStop(this.container);

    const { links_left_out: links, flows_left_out: flows } = view.graph;
    const missing = [links > 0 && count(links, "bottleneck"), flows > 0 && detail !== "compact" && count(flows, "flow")]
      .filter(Boolean).join(" and ");
    return legends[detail] + (missing && ` Not drawn: ${missing}.`);
  }

  /** Brings the selection into sight. */
  reveal() {
    this.container.querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
  }

  /** @param {import("./layout.js").Band[]} bands @param {number} width */
  drawBands(bands, width) {
    const groups = this.bands.selectAll("g").data(bands).join((enter) => {
      const group = enter.append("g").attr("class", "band");
      group.append("line").attr("x1", 16);
      group.append("text").attr("class", "title").attr("x", 16).attr("y", 22);
      group.append("text").attr("class", "note").attr("x", 16).attr("y", 22 + lineHeight);
      return group;
    });
    groups.attr("data-level", (band) => band.level).attr("transform", (band) => `translate(0,${band.top})`);
    groups.select("line").attr("x2", width).attr("transform", (band) => `translate(0,${band.height - 0.5})`);
    groups.select(".title").text((band) => `Level ${band.level}`);
    groups.select(".note").text((band) => count(band.links, "link"));
  }

  /** @param {Vertex[]} vertices */
  drawVertices(vertices) {
    const groups = this.vertices.selectAll("g").data(vertices, (vertex) => /** @type {Vertex} */ (vertex).key)
      .join((enter) => {
        const group = enter.append("g").attr("role", "button");
        group.append("title");
        group.append("rect");
        return group;
      });
    groups.attr("class", (vertex) => `vertex ${vertex.shape}`).attr("data-level", (vertex) => vertex.level)
      .attr("transform", (vertex) => `translate(${vertex.x},${vertex.y + vertex.height / 2})`)
      .on("click", (vertex) => this.select(subjectOf(vertex)));
    groups.select("title").text(descriptionOf);
    groups.select("rect").attr("rx", (vertex) => (vertex.shape === "link" ? 5 : 14))
      .attr("x", (vertex) => -vertex.width / 2).attr("width", (vertex) => vertex.width)
      .attr("y", (vertex) => -vertex.height / 2).attr("height", (vertex) => vertex.height);
    groups.selectAll("text").data(labelOf).join("text")
      .attr("class", ([kind]) => kind).text(([, text]) => text)
      .attr("y", (_, line, lines) => (line - (lines.length - 1) / 2) * lineHeight + 4);
    return groups;
  }
}
