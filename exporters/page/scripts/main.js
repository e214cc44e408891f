// Holds the state of the page, and joins the user, the daemon and the parts that draw.
import { Refusal, askEvents, askHealth, askStatus, askUpgrades, askView, causeOf } from "./api.js";
import { influenceDetails, subjectDetails } from "./details.js";
import { announce, element, fill, inputPart, part } from "./dom.js";
import { clock } from "./format.js";
import { Tabs } from "./keyboard.js";
import { eventsPanel, problemsOf, telemetryPanel, upgradesPanel } from "./panels.js";
import { Poller } from "./poller.js";
import { StructureDrawing } from "./structure.js";
import { parametersOf, subjectIn, subjectSought } from "./subject.js";
import { reasonForNothing, summaryOf } from "./summary.js";
import { TopologyDrawing } from "./topology.js";
import { WhatIfForm } from "./whatif.js";

/** The status grows with the network and changes slowly, so it is fetched less often than the view. */
const statusPeriodMs = 10_000;

/** What the user wants to see; replaced whole, never changed. @type {{subject: Subject | null, capacity: string}} */
let wish = { subject: null, capacity: "" };
/** The view on the screen, and what it answers. @type {{view: View, subject: Subject | null} | null} */
let shown = null;
/** @type {Status | null} */
let status = null;
let statusDueMs = 0;

const poller = new Poller(refresh);
const drawingTabs = new Tabs("drawing-tabs", draw);
const panelTabs = new Tabs("panel-tabs", () => poller.now());
const structure = new StructureDrawing(part("structure"), select);
const topology = new TopologyDrawing(part("topology"), select);
const whatIf = new WhatIfForm((capacity) => {
  wish = { ...wish, capacity };
  poller.now();
});
const currentDrawing = () => (drawingTabs.current === "structure" ? structure : topology);

/** @param {Subject | null} subject */
function select(subject, capacity = "") {
  wish = { subject, capacity };
  history.replaceState(null, "", `#${parametersOf(subject)}`);
  whatIf.complain("");
  if (subject) {
    panelTabs.show("details");
  }
  poller.now();
}

function draw() {
  if (!shown) {
    return;
  }
  const { view, subject } = shown;
  const isEmpty = (currentDrawing() === structure ? view.graph.links : view.links).length === 0;
  part("empty").hidden = !isEmpty;
  if (isEmpty) {
    fill(part("empty"), reasonForNothing(view, status));
  } else {
    fill(part("legend"), currentDrawing().draw(view, subject));
  }
}

/** @param {View} view @param {Subject | null} subject */
function show(view, subject) {
  const isNewSubject = subject !== shown?.subject;
  shown = { view, subject };
  fill(part("clock"), `Report of ${clock(view.about.time)}`);
  fill(part("summary"), summaryOf(view));
  fill(part("subject"), subjectDetails(view, subject));
  fill(part("influence"), influenceDetails(view));
  fill(part("link-names"), view.links.map((link) => new Option("", link.id)));
  whatIf.show(view);
  draw();
  if (isNewSubject) {
    part("details").scrollTop = 0;
    currentDrawing().reveal();
  }
}

async function refreshView() {
  const asked = wish;
  const parameters = parametersOf(asked.subject);
  if (asked.capacity && asked.subject?.kind === "link") {
    parameters.set("capacity", asked.capacity);
  }
  try {
    const view = await askView(parameters);
    // While the slider moves, each answer is a little behind it, and still better than none.
    if (wish === asked || (wish.subject === asked.subject && view.trial)) {
      show(view, asked.subject);
    }
  } catch (error) {
    if (!(error instanceof Refusal && error.status === 400 && asked.capacity)) {
      throw error;
    }
    if (wish === asked) {
      select(asked.subject);
      whatIf.complain(error.message);
    }
  }
}

async function refreshStatus() {
  const isWatched = panelTabs.current === "telemetry" || !part("empty").hidden;
  if (isWatched || performance.now() >= statusDueMs) {
    status = await askStatus();
    statusDueMs = performance.now() + statusPeriodMs;
    announce("problem-count", String(problemsOf(status).length || ""));
    fill(part("telemetry-content"), telemetryPanel(status));
  }
}

/** Only the open panel costs the daemon anything, and its failure leaves the rest of the page alone. */
async function refreshPanel() {
  const panel = panelTabs.current;
  try {
    if (panel === "upgrades") {
      fill(part("upgrades-content"), upgradesPanel(await askUpgrades(inputPart("objective").value)));
    } else if (panel === "events") {
      fill(part("events-content"), eventsPanel(await askEvents()));
    }
  } catch (error) {
    fill(part(`${panel}-content`), element("p.bad", causeOf(error)));
  }
}

async function refresh() {
  let trouble;
  try {
    await refreshStatus();
    await refreshView();
    trouble = (await askHealth()) ? "" : "The daemon has stopped making reports.";
  } catch (error) {
    trouble = causeOf(error);
  }
  announce("trouble", trouble && shown ? `${trouble} What you see is from ${clock(shown.view.about.time)}.` : trouble);
  document.body.classList.toggle("outdated", trouble !== "");
  await refreshPanel();
}

document.addEventListener("click", ({ target }) => {
  if (target instanceof HTMLElement && target.matches("button.name")) {
    const { kind, id, capacity } = target.dataset;
    select(kind && id ? subjectIn(new URLSearchParams({ [kind]: id })) : null, capacity);
    part("details").focus(); // the button is about to go
  }
});
document.addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof HTMLInputElement && event.target.type !== "range";
  if (event.key === "Escape") {
    select(null);
  } else if (event.key === "/" && !isTyping) {
    event.preventDefault();
    inputPart("search-text").focus();
    inputPart("search-text").select();
  }
});
part("search").addEventListener("submit", (event) => {
  event.preventDefault();
  select(subjectSought(inputPart("search-text").value, shown?.view.links ?? []));
});
part("pause").addEventListener("click", () => {
  poller.paused = !poller.paused;
  fill(part("pause"), poller.paused ? "Resume" : "Pause");
  poller.routinely();
});
part("objective").addEventListener("change", () => poller.now());
new ResizeObserver(draw).observe(part("stage"));

const followAddressBar = () => select(subjectIn(new URLSearchParams(location.hash.slice(1))));
window.addEventListener("hashchange", followAddressBar);
followAddressBar();
