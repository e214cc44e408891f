// The controls that try another capacity for the selected link, and what would come of it.
import { announce, element, fill, inputPart, part } from "./dom.js";
import { count, gain, rate } from "./format.js";
import { nameButton, note, signed, table } from "./pieces.js";

/** The slider's ends are a tenth of the capacity and ten times it. */
const stepsPerDecade = 20;

/** @param {string} title @param {Excerpt<FlowChange>} changes */
function changeTable(title, changes) {
  const rows = changes.first.map(({ id, before_bps: before, after_bps: after }) =>
    [nameButton("flow", id), signed(after - before, gain(after - before))]);
  return table([title, "Change"], rows, changes.count);
}

/** @param {Trial} trial */
function outcomeOf(trial) {
  const { throughput_before_bps: before, throughput_after_bps: after, level_changes: levels } = trial;
  const level = (/** @type {number} */ number) => (number > 0 ? String(number) : "none");
  const shifts = levels.first.map(({ link, from, to }) => [nameButton("link", link), `${level(from)} → ${level(to)}`]);
  return [
    element("p", Math.round(after - before) === 0 ? `Total throughput would stay at ${rate(after)}.` :
      [`Total throughput would be ${rate(after)} (`, signed(after - before, gain(after - before)), ")."]),
    trial.winners.count + trial.losers.count === 0 && element("p", "No flow's rate would change."),
    changeTable("Faster", trial.winners),
    changeTable("Slower", trial.losers),
    table(["Link", "Level"], shifts, levels.count),
    trial.flows_at_demand > 0 && note(`${count(trial.flows_at_demand, "flow")} assumed to want no more than now.`),
  ];
}

export class WhatIfForm {
  /** @param {(capacity: string) => void} onChange gets a rate as the daemon reads it, or "" for the real one */
  constructor(onChange) {
    this.slider = inputPart("capacity-slider");
    this.text = inputPart("capacity-text");
    this.realBps = 0;
    this.typing = false;
    const change = (/** @type {string} */ capacity) => {
      this.typing = false;
      this.complain("");
      onChange(capacity);
    };
    this.slider.addEventListener("input", () => {
      const step = this.slider.valueAsNumber;
      change(step === 0 ? "" : String(Number((this.realBps * 10 ** (step / stepsPerDecade)).toPrecision(2))));
    });
    this.text.addEventListener("input", () => (this.typing = true));
    this.text.addEventListener("blur", () => this.typing && change(this.text.value.trim()));
    part("capacity-reset").addEventListener("click", () => change(""));
    part("whatif").addEventListener("submit", (event) => {
      event.preventDefault();
      change(this.text.value.trim());
    });
  }

  /** @param {string} sentence */
  complain(sentence) {
    announce("capacity-fault", sentence);
  }

  /** @param {View} view */
  show({ focus, trial }) {
    const link = focus && "link" in focus ? focus.link : null;
    part("whatif").hidden = !link;
    announce("pretending", link && trial ? `What if ${link.id} had ${rate(trial.capacity_bps)}` : "");
    fill(part("trial"), trial ? outcomeOf(trial) : note("This changes the model only, never a device."));
    if (!link) {
      return;
    }
    const shown = trial?.capacity_bps ?? link.capacity_bps;
    this.realBps = link.capacity_bps;
    this.slider.ariaValueText = rate(shown);
    if (document.activeElement !== this.slider || !trial) {
      this.slider.value = String(Math.round(stepsPerDecade * Math.log10(shown / this.realBps)));
    }
    if (!this.typing && this.text.value !== rate(shown)) {
      this.text.value = rate(shown);
    }
  }
}
