// Groups that take one stop of the Tab key, and within which the arrow keys move.
import { part } from "./dom.js";

/** @type {Record<string, [number, number] | undefined>} */
const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Tabs {
  /** @param {string} id of the tab list @param {() => void} onChange */
  constructor(id, onChange) {
    this.tabs = [...part(id).querySelectorAll("button")];
    this.current = "";
    this.show(panelOf(this.tabs.find((tab) => tab.ariaSelected === "true") ?? this.tabs[0]));
    this.tabs.forEach((tab, place) => {
      tab.addEventListener("click", () => {
        this.show(panelOf(tab));
        onChange();
      });
      tab.addEventListener("keydown", (event) => {
        const step = arrows[event.key]?.[0];
        if (step) {
          const next = this.tabs[(place + step + this.tabs.length) % this.tabs.length];
          next.focus();
          next.click();
        }
      });
    });
  }

  /** @param {string} panel */
  show(panel) {
    this.current = panel;
    for (const tab of this.tabs) {
      const shown = panelOf(tab) === panel;
      tab.ariaSelected = String(shown);
      tab.tabIndex = shown ? 0 : -1;
      part(panelOf(tab)).hidden = !shown;
    }
  }
}

/** @param {Element} tab */
const panelOf = (tab) => tab.getAttribute("aria-controls") ?? "";

/** @param {Element} drawing */
const buttonsOf = (drawing) => [.../** @type {NodeListOf<SVGElement>} */ (drawing.querySelectorAll("[role=button]"))];

/** Gives the drawing's one tab stop to what has the focus, or else to what had it. @param {Element} drawing */
export function keepTabStop(drawing) {
  const buttons = buttonsOf(drawing);
  const stop = buttons.find((button) => button === document.activeElement) ??
    buttons.find((button) => button.getAttribute("tabindex") === "0") ?? buttons[0];
  buttons.forEach((button) => button.setAttribute("tabindex", button === stop ? "0" : "-1"));
}

/** @param {Element} shape */
function centreOf(shape) {
  const { x, y, width, height } = shape.getBoundingClientRect();
  return [x + width / 2, y + height / 2];
}

/**
 * The nearest in that direction. Left and right keep to their row if they can.
 * @param {Element} drawing @param {Element} from @param {[number, number]} direction
 */
function neighbour(drawing, from, [dx, dy]) {
  const [x0, y0] = centreOf(from);
  const ahead = buttonsOf(drawing).flatMap((button) => {
    const [x, y] = centreOf(button);
    const along = (x - x0) * dx + (y - y0) * dy;
    const aside = Math.abs((x - x0) * dy + (y - y0) * dx);
    return along > 1 ? [{ button, cost: along + (dx ? 3 : 1) * aside }] : [];
  });
  return ahead.sort((a, b) => a.cost - b.cost).at(0)?.button;
}

/** Arrows move between the shapes of a drawing, and Enter or Space clicks one. @param {HTMLElement} drawing */
export function steerWithKeys(drawing) {
  drawing.addEventListener("keydown", (event) => {
    const direction = arrows[event.key];
    if (!(event.target instanceof SVGElement)) {
      return;
    }
    if (direction) {
      event.preventDefault();
      neighbour(drawing, event.target, direction)?.focus();
      keepTabStop(drawing);
    } else if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      event.target.dispatchEvent(new MouseEvent("click", { bubbles: true }));
    }
  });
}
