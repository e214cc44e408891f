// Places the devices of the topology with D3's force simulation.
import { compareNames } from "./format.js";

/** @typedef {{key: string, name: string, x: number, y: number}} Place its name is empty beyond the known devices */

const wireLength = 140;
const stubLength = 70;
const steps = 300;
const flattestShape = 2;
const mostStretch = 3;

/** An unknown end is a place of its own. @param {Link} link */
export function endKeysOf(link) {
  return [link.from, link.to].map((name, end) => JSON.stringify(name ? [name] : [link.id, end]));
}

/** A network of many tiers settles as a thin strip, which would leave most of the screen empty. @param {Place[]} all */
function unflatten(all) {
  const width = d3.deviation(all, (place) => place.x) ?? 0;
  const height = d3.deviation(all, (place) => place.y) || Infinity;
  const stretch = Math.min(mostStretch, Math.max(1, width / height / flattestShape));
  all.forEach((place) => (place.y *= stretch));
}

/** Places that are in `earlier` start where they were. @param {Link[]} links @param {Map<string, Place>} earlier */
export function placeDevices(links, earlier) {
  /** @type {Map<string, Place>} */
  const places = new Map();
  /** @type {Map<string, {source: string, target: string, length: number}>} */
  const springs = new Map();
  for (const link of [...links].sort((a, b) => compareNames(a.id, b.id))) {
    const keys = endKeysOf(link);
    [link.from, link.to].forEach((name, end) => {
      places.set(keys[end], { key: keys[end], name: name ?? "", x: NaN, y: NaN, ...earlier.get(keys[end]) });
    });
    const [source, target] = keys.sort();
    springs.set(source + target, { source, target, length: link.from && link.to ? wireLength : stubLength });
  }
  const newcomers = [...places.keys()].filter((key) => !earlier.has(key)).length;
  if (newcomers === 0) {
    return places;
  }
  const pull = d3.forceLink([...springs.values()]).id((place) => /** @type {Place} */ (place).key);
  const simulation = d3.forceSimulation([...places.values()]).stop()
    .velocityDecay(0.2).alpha(Math.max(0.1, newcomers / places.size))
    .force("wires", pull.distance((spring) => spring.length))
    .force("apart", d3.forceManyBody().strength(-2500))
    .force("x", d3.forceX().strength(0.02))
    .force("y", d3.forceY().strength(0.06));
  for (let step = 0; step < steps; step++) {
    simulation.tick();
  }
  unflatten([...places.values()]);
  return places;
}
