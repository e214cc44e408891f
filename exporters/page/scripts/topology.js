// Draws the devices and the links between them, with the bottlenecks in the colours of their levels.
import { count, percent, rate, shortened } from "./format.js";
import { keepTabStop, steerWithKeys } from "./keyboard.js";
import { endKeysOf, placeDevices } from "./placement.js";

/** @typedef {import("./placement.js").Place} Place */
/** @typedef {{link: Link, level: number, from: Place, to: Place, lane: number}} Wire */

const deviceRadius = 13;
const laneWidth = 13;
const margin = 60;
const largestFit = 1.2;
const mostLabelledWires = 30;

/** A wire runs along the x axis of its own frame, and bows to its right. @param {Wire} wire */
function geometryOf({ from, to, lane }) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const angle = Math.atan2(to.y - from.y, to.x - from.x);
  const bow = laneWidth * lane;
  const aside = bow + 16;
  return {
    frame: `translate(${from.x},${from.y}) rotate(${(angle * 180) / Math.PI})`,
    curve: `M0,0Q${length / 2},${2 * bow} ${length},0`,
    head: `M${length / 2 + 7},${bow}l-13,-6v12Z`,
    label: `translate(${length / 2},${aside}) rotate(${Math.cos(angle) < 0 ? 180 : 0})`,
  };
}

/** @param {Wire} wire */
function descriptionOf({ link, level }) {
  const load = link.capacity_bps > 0 ? `, now ${percent(link.load_bps / link.capacity_bps)} full` : "";
  return `${link.id}, ${level > 0 ? `level ${level}` : "no bottleneck"}, ${rate(link.capacity_bps)}${load}`;
}

export class TopologyDrawing {
  /** @param {HTMLElement} container @param {(subject: Subject) => void} select */
  constructor(container, select) {
    this.container = container;
    this.select = select;
    /** @type {Map<string, Place>} */
    this.places = new Map();
    this.svg = d3.select(container).append("svg").attr("role", "group").attr("aria-label", "Devices and links");
    const zoomed = this.svg.append("g");
    this.fitted = zoomed.append("g");
    this.wires = this.fitted.append("g");
    this.devices = this.fitted.append("g");
    /** @type {d3.ZoomBehavior<SVGSVGElement, unknown>} */
    this.zoom = d3.zoom();
    this.svg.call(this.zoom.scaleExtent([0.5, 30]).on("zoom", () => zoomed.attr("transform", d3.event.transform)));
    container.addEventListener("keydown", (event) => this.zoomByKey(event));
    steerWithKeys(container);
  }

  /** Returns the legend. @param {View} view @param {Subject | null} subject */
  draw(view, subject) {
    const drawnLevels = new Map(view.graph.links.map((link) => [link.id, link.level]));
    const levelOf = (/** @type {Link} */ link) => drawnLevels.get(link.id) ?? (view.trial ? 0 : link.level);
    const isChosen = (/** @type {Link} */ link) => subject?.kind === "link" && subject.names[0] === link.id;
    const links = view.links.filter((link) => (link.from && link.to) || levelOf(link) > 0 || isChosen(link));
    this.places = placeDevices(links, this.places);

    /** @type {Map<string, number>} */
    const lanes = new Map();
    const wires = links.map((link) => {
      const [from, to] = endKeysOf(link).map((key) => /** @type {Place} */ (this.places.get(key)));
      const lane = (lanes.get(from.key + to.key) ?? 0) + 1;
      lanes.set(from.key + to.key, lane);
      return { link, level: levelOf(link), from, to, lane };
    });
    const lit = view.focus && !view.trial ? new Set(view.lit) : null;
    this.svg.classed("crowded", wires.filter((wire) => wire.level > 0).length > mostLabelledWires);
    this.drawWires(wires).classed("dim", ({ link }) => lit !== null && !lit.has(link.id))
      .classed("chosen", ({ link }) => isChosen(link)).attr("aria-pressed", ({ link }) => isChosen(link));
    this.drawDevices();
    this.fit();
    keepTabStop(this.container);

    const hidden = view.link_count - links.length;
    return "An arrow is one direction of a link; bottlenecks are in colour. Drag to move; scroll, + or − to zoom." +
      (hidden > 0 ? ` Not drawn: ${count(hidden, "link")}, at the edge of the network or less full.` : "");
  }

  /** Brings the selection into sight. */
  reveal() {
    const frame = this.container.getBoundingClientRect();
    const box = this.container.querySelector(".chosen")?.getBoundingClientRect();
    if (box && (box.right < frame.left || box.left > frame.right || box.bottom < frame.top || box.top > frame.bottom)) {
      this.svg.call(this.zoom.transform, d3.zoomIdentity);
    }
  }

  /** @param {KeyboardEvent} event */
  zoomByKey(event) {
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (factor && !event.ctrlKey && !event.metaKey && event.target instanceof SVGElement) {
      const frame = this.container.getBoundingClientRect();
      const { x, y, width, height } = event.target.getBoundingClientRect();
      this.zoom.scaleBy(this.svg, factor, [x + width / 2 - frame.x, y + height / 2 - frame.y]);
    }
  }

  fit() {
    const { clientWidth: width, clientHeight: height } = this.container;
    const [left = 0, right = 0] = d3.extent([...this.places.values()], (place) => place.x);
    const [top = 0, bottom = 0] = d3.extent([...this.places.values()], (place) => place.y);
    const scale = Math.min(largestFit, width / (right - left + 2 * margin), height / (bottom - top + 2 * margin));
    const middle = [(left + right) / -2, (top + bottom) / -2];
    this.fitted.attr("transform", `translate(${width / 2},${height / 2}) scale(${scale}) translate(${middle})`);
  }

  /** @param {Wire[]} wires */
  drawWires(wires) {
    const groups = this.wires.selectAll("g").data(wires, (wire) => /** @type {Wire} */ (wire).link.id).join((enter) => {
      const group = enter.append("g").attr("class", "wire").attr("role", "button");
      group.append("title");
      ["reach", "line", "head"].forEach((role) => group.append("path").attr("class", role));
      group.append("text").attr("dy", 4);
      return group;
    });
    groups.attr("data-level", (wire) => wire.level).attr("transform", (wire) => geometryOf(wire).frame)
      .on("click", (wire) => this.select({ kind: "link", names: [wire.link.id] }));
    groups.select("title").text(descriptionOf);
    groups.select(".reach").attr("d", (wire) => geometryOf(wire).curve);
    groups.select(".line").attr("d", (wire) => geometryOf(wire).curve);
    groups.select(".head").attr("d", (wire) => geometryOf(wire).head);
    groups.select("text").attr("transform", (wire) => geometryOf(wire).label)
      .text((wire) => (wire.level > 0 ? `Level ${wire.level}` : ""));
    return groups;
  }

  drawDevices() {
    const groups = this.devices.selectAll("g").data([...this.places.values()]).join((enter) => {
      const group = enter.append("g").attr("class", "device");
      group.append("circle");
      group.append("text").attr("class", "title");
      return group;
    });
    groups.classed("outside", (place) => !place.name).attr("transform", ({ x, y }) => `translate(${x},${y})`);
    groups.select("circle").attr("r", (place) => (place.name ? deviceRadius : deviceRadius / 2));
    // A name goes on the side away from the middle, where fewer wires are.
    groups.select("text").text((place) => shortened(place.name, 25))
      .attr("y", (place) => (place.y < -deviceRadius ? -deviceRadius - 8 : deviceRadius + 21));
  }
}
