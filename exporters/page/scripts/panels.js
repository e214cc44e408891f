// The lists beside the drawing: upgrades, events and the state of the telemetry.
import { element } from "./dom.js";
import { clock, count, gain, rate, slope, whole } from "./format.js";
import { leftOut, linkNames, nameButton, note, signed, table } from "./pieces.js";

const mostListed = 50;
const mostConsequences = 5;
const mostTiedLinks = 8;

/** @param {number} total @param {string} noun */
const notListed = (total, noun, most = mostListed) => total > most && note(`And ${count(total - most, noun)}.`);

/** @param {Content} left @param {Content} right */
const spread = (left, right) => element("div.heading", element("span", left), element("span", right));

/** @param {Upgrade} upgrade */
function upgradeCard(upgrade) {
  const { links, holds_for_bps: range, next_bottleneck: next, throughput_gain_bps: total } = upgrade;
  const steps = new Set(links.map((link) => `${rate(link.capacity_bps)} → ${rate(link.next_speed_bps)}`));
  const trial = nameButton("link", links[0].id, "Try it");
  trial.dataset.capacity = String(links[0].next_speed_bps);
  const names = linkNames(links.slice(0, mostTiedLinks).map((link) => link.id), links.length);
  const harm = total < 0 ? `It lowers total throughput by ${rate(-total)}.` : "A small step lowers total throughput.";
  return element("li",
    spread(element("strong", names), element("strong", signed(upgrade.gain_bps, gain(upgrade.gain_bps)))),
    spread([...steps].join(", "), links.length > 1 ? "together" : trial),
    note(`Gradient ${slope(upgrade.gradient)}, for ${range === null ? "any step" : `a step of ${rate(range)}`}`,
      next !== null && ["; next is ", nameButton("link", next)], "."),
    upgrade.lowers_throughput && element("p.bad", harm));
}

/** @param {Upgrades} advice */
export function upgradesPanel({ upgrades, not_listed: rest, gradients_left_out: gradients }) {
  if (upgrades.length === 0) {
    return [element("p", "No upgrade was found that would help."), leftOut(gradients)];
  }
  return [
    element("ol.cards", upgrades.map(upgradeCard)),
    notListed(rest, "more upgrade", 0),
    leftOut(gradients),
    note("Ranked by gradient: the bit/s gained for each bit/s added. " +
      "The gain is for the next usual port speed, with nothing else upgraded."),
  ];
}

/** @param {NetworkEvent[]} events of one incident */
function incidentCard(events) {
  const root = events.find((event) => event.root) ?? events[0];
  const consequences = events.filter((event) => event !== root);
  return element("li",
    spread(element("strong", root.link ? nameButton("link", root.link) : root.exporter),
      element("span.quiet", clock(root.time))),
    element("p", root.text),
    consequences.slice(0, mostConsequences).map((event) => element("p.consequence", event.text)),
    notListed(consequences.length, "more consequence", mostConsequences));
}

/** @param {NetworkEvent[]} events oldest first */
export function eventsPanel(events) {
  /** @type {Map<number, NetworkEvent[]>} */
  const incidents = new Map();
  events.forEach((event) => incidents.set(event.incident, [...(incidents.get(event.incident) ?? []), event]));
  if (incidents.size === 0) {
    return [element("p", "Nothing has changed since the daemon started.")];
  }
  const newest = [...incidents.values()].reverse().slice(0, mostListed);
  return [element("ol.cards", newest.map(incidentCard)), notListed(incidents.size, "earlier incident")];
}

/** @param {Status} status */
export function problemsOf({ problems, exporters }) {
  return [
    ...problems.map(({ text }) => ({ source: "This daemon", text })),
    ...exporters.flatMap((exporter) => exporter.problems.map(({ text }) => ({ source: exporter.name, text }))),
  ];
}

/** @param {Exporter} exporter */
function exporterRow({ name, protocols, sampling_rate: sampling, up, last_heard: heard }) {
  const state = up ? element("span.good", "up") : element("span.bad", heard === null ? "never heard" : "silent");
  return [name, protocols.join(", "), sampling === null ? "–" : `1 in ${whole(sampling)}`, state];
}

/** @param {Status} status */
export function telemetryPanel(status) {
  const problems = problemsOf(status);
  const cards = problems.slice(0, mostListed)
    .map(({ source, text }) => element("li", element("strong.bad", source), element("p", text)));
  const silentFirst = [...status.exporters].sort((a, b) => Number(a.up) - Number(b.up));
  return [
    problems.length > 0 ? element("ul.cards", cards) : element("p", "No problem is known."),
    notListed(problems.length, "more problem"),
    table(["Exporter", "Protocol", "Sampling", "State"], silentFirst.slice(0, mostListed).map(exporterRow),
      silentFirst.length),
  ];
}
