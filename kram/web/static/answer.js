// A finished run's answer. The server writes it, for the choices in `view`.

import { drawCharts, dropCharts } from "./charts.js";
import { byId, fragment, guarded, latestOnly, request } from "./shared.js";

const panel = byId("answer");
const fetchAnswer = latestOnly((response) => response.text());
const view = new URLSearchParams();
const sources = new WeakMap();
let shown = null;

/** Show the run with this id, or none. */
export async function showAnswer(id) {
  if (id !== shown) view.delete("against");
  shown = id;
  if (id === null) panel.hidden = true;
  else await refresh();
}

async function refresh() {
  const id = shown;
  panel.ariaBusy = true;
  const text = await fetchAnswer(`/runs/${id}/answer?${view}`).catch((error) => {
    panel.ariaBusy = false;
    throw error;
  });
  if (text === null || id !== shown) return;
  const focused = document.activeElement.id;
  replaceSections([...fragment(text).children]);
  panel.hidden = false;
  panel.ariaBusy = false;
  if (focused && document.activeElement === document.body) byId(focused)?.focus({ preventScroll: true });
}

/** Those that say the same as before stay, with their charts. */
function replaceSections(sections) {
  const before = [...panel.children];
  const after = sections.map((section) => before.find((old) => sources.get(old) === section.outerHTML) ?? section);
  for (const old of before.filter((each) => !after.includes(each))) {
    dropCharts(old);
    old.remove();
  }
  after.forEach((section, position) => {
    if (before.includes(section)) return;
    sources.set(section, section.outerHTML);
    panel.insertBefore(section, panel.children[position] ?? null);
    drawCharts(section);
  });
}

/** How far a range has come. The run with the data as they are counts as no draw. */
export function showDraws(range) {
  if (!byId("drawn") || !range) return;
  const [done, inAll] = range.progress.map((count) => Math.max(count - 1, 0));
  if (inAll) Object.assign(byId("drawn"), { max: inAll, value: done });
  byId("drawing").textContent = inAll ? `${done} of ${inAll} draws` : range.state === "queued" ? "It waits for its turn" : "Starting";
}

export async function download(id, button) {
  if (button.ariaBusy === "true") return;
  button.ariaBusy = true;
  try {
    const response = await request(`/runs/${id}/${button.dataset.download}?${view}`);
    const name = response.headers.get("Content-Disposition").split("filename=")[1];
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } finally {
    button.ariaBusy = false;
  }
}

panel.addEventListener("submit", (event) => {
  event.preventDefault();
  if (document.activeElement.id === "samples") byId("range-button").click();
});
panel.addEventListener("change", guarded(async ({ target }) => {
  if (!target.name) return;
  view.set(target.name, target.type === "checkbox" ? target.checked : target.value);
  await refresh();
}));
panel.addEventListener("click", guarded(async ({ target }) => {
  if (target.id === "add-series") {
    view.append("added", byId("series").value);
  } else if (target.dataset.takeOut) {
    view.delete("added", target.dataset.takeOut);
    byId("series").focus({ preventScroll: true });
  } else {
    return;
  }
  await refresh();
}));
