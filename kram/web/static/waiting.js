// A run that has no answer yet, or never will: how far it has come, and its paths so far.

import { drawCharts, dropCharts } from "./charts.js";
import { byId, fragment, isOpen, latestOnly, part, say } from "./shared.js";

const panel = byId("waiting");
const charts = part(panel, "charts");
const fetchPaths = latestOnly((response) => response.text());
// The run and year that the charts were last asked for.
let drawn = "";

/** While a run waits for its baseline, it is the baseline that is followed. */
export async function showWaiting(run, baseline) {
  const followed = run.state === "queued" && baseline?.state === "running" ? baseline : run;
  panel.hidden = false;
  part(panel, "place").textContent = `${run.label}: ${run.place}`;
  part(panel, "title").textContent = run.title || run.label;
  part(panel, "doing").textContent = (followed === run ? "" : "First the baseline. ") + doing(followed);
  showYears(followed);
  say(part(panel, "fault"), run.message);

  const [cancel, edit, scenario] = panel.querySelectorAll("button");
  if (!isOpen(run) && document.activeElement === cancel) byId("results").focus({ preventScroll: true });
  cancel.hidden = !isOpen(run);
  edit.hidden = isOpen(run) || run.isBaseline;
  scenario.hidden = isOpen(run) || !run.hasScenario;
  await showPaths(followed);
}

export function hideWaiting() {
  if (panel.contains(document.activeElement)) byId("results").focus({ preventScroll: true });
  panel.hidden = true;
  dropPaths();
}

function doing({ state, year }) {
  return {
    queued: "It waits for its turn.",
    running: year ? `Solving ${year}…` : "Calibrating to the base year…",
    cancelled: "It was cancelled.",
    failed: "It has no answer.",
  }[state];
}

function showYears(run) {
  const years = run.years.map((year) => {
    const className = year < run.year ? "solved" : year === run.year ? run.state : "";
    return Object.assign(document.createElement("li"), { textContent: year, className });
  });
  part(panel, "years").replaceChildren(...years);
  part(panel, "years").hidden = !isOpen(run) && !run.year;
}

/** The years of a run that failed or was cancelled are no answer, and are not shown. */
async function showPaths({ id, state, year }) {
  if (state !== "running" || !year) return dropPaths();
  const wanted = `${id} ${year}`;
  if (wanted === drawn) return;
  drawn = wanted;
  const text = await fetchPaths(`/runs/${id}/so-far`);
  if (text === null || wanted !== drawn) return;
  // The charts that are there take the new figures, so that they do not flicker.
  const fresh = fragment(text);
  const before = [...charts.querySelectorAll(".chart")];
  for (const chart of fresh.querySelectorAll(".chart")) {
    const old = before.shift();
    if (!old) break;
    old.dataset.chart = chart.dataset.chart;
    chart.replaceWith(old);
  }
  dropCharts(charts);
  charts.replaceChildren(fresh);
  drawCharts(charts);
}

function dropPaths() {
  drawn = "";
  dropCharts(charts);
  charts.replaceChildren();
}
