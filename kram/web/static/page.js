// The page: it sends the form's question, follows the runs, and shows the chosen one.

import { download, showAnswer, showDraws } from "./answer.js";
import * as form from "./form.js";
import { listen } from "./news.js";
import { STOPPED, byId, copyOf, guarded, isOpen, part, request, say } from "./shared.js";
import { hideWaiting, showWaiting } from "./waiting.js";

let runs = [];
let chosen = null;
// The run that the form was last sent as, until its outcome has been told.
let sent = null;
// All that the answer on show depends on, apart from the reader's choices.
let answered = "";
const tabs = new Map();

const find = (id) => runs.find((run) => run.id === id);

async function ask(question) {
  say(byId("trouble"), "");
  chosen = (await (await request("/runs", question)).json()).id;
  return chosen;
}

async function chooseCountry() {
  if (!(await form.load({ country: byId("country").value }))) return;
  await ask(form.question());
  await render();
}

async function render() {
  // A run that is missing may be on its way. If there is a later one, it is gone.
  if (chosen !== null && !find(chosen) && runs.at(-1)?.id > chosen) chosen = runs.at(-1).id;
  renderTabs();
  const run = find(chosen);
  if (!run) return;
  say(byId("status"), `${run.label}: ${run.state}`);
  if (run.id === sent && !isOpen(run)) {
    form.showFaults(run.message);
    sent = null;
  }
  if (run.state === "done") return renderAnswer(run);
  answered = "";
  await Promise.all([showAnswer(null), showWaiting(run, find(run.baseline))]);
}

async function renderAnswer(run) {
  const finished = runs.filter((each) => each.state === "done").map((each) => each.id);
  const range = run.range && (isOpen(run.range) ? "open" : run.range.state);
  const basis = JSON.stringify([run.id, range, finished]);
  if (basis !== answered) {
    answered = basis;
    // The paths so far stay until the answer takes their place.
    await showAnswer(run.id).catch((error) => {
      answered = "";
      throw error;
    });
    if (!byId("answer").hidden) hideWaiting();
  }
  showDraws(find(chosen)?.range);
}

function renderTabs() {
  // Of the baselines, only that of the run on show is listed.
  const baseline = find(chosen)?.baseline ?? chosen;
  const listed = [...runs.filter((run) => run.isBaseline && run.id === baseline), ...runs.filter((run) => !run.isBaseline)];
  const ofOneCountry = new Set(listed.map((run) => run.country)).size === 1;
  for (const [id, tab] of tabs) {
    if (listed.some((run) => run.id === id)) continue;
    tab.remove();
    tabs.delete(id);
  }
  for (const run of listed) {
    if (!tabs.has(run.id)) {
      tabs.set(run.id, copyOf("tab"));
      byId("runs")[run.isBaseline ? "prepend" : "append"](tabs.get(run.id));
    }
    const tab = tabs.get(run.id);
    const [show, remove] = tab.children;
    tab.dataset.run = run.id;
    tab.dataset.state = run.state;
    show.ariaCurrent = run.id === chosen;
    show.title = `${run.place}. ${run.title}`;
    part(tab, "label").textContent = run.label;
    part(tab, "state").textContent = stateInBrief(run);
    part(tab, "title").textContent = run.isBaseline ? run.place : ofOneCountry ? run.title : `${run.country}: ${run.title}`;
    remove.hidden = run.isBaseline;
    remove.ariaLabel = `Remove ${run.label}`;
  }
}

function stateInBrief({ state, year, range }) {
  if (state === "done") return range && isOpen(range) ? "drawing" : "";
  return state === "running" && year ? `at ${year}` : state;
}

const actions = {
  async show(id) {
    chosen = id;
    await render();
  },
  cancel: (id) => request(`/runs/${id}/cancel`, {}),
  range: (id) => request(`/runs/${id}/range`, { samples: byId("samples").value }),
  async remove(id) {
    const { country, years } = find(id).question;
    byId("results").focus({ preventScroll: true });
    if (id === chosen) await ask({ country, years });
    await request(`/runs/${id}/remove`, {});
  },
  async edit(id) {
    await form.load(find(id).question);
    byId("country").focus();
  },
};

async function hear(latest) {
  if (!latest || byId("trouble").textContent === STOPPED) say(byId("trouble"), latest ? "" : STOPPED);
  runs = latest ?? runs;
  await render();
}

let pause;
byId("country").addEventListener("change", () => {
  form.wait();
  // The arrow keys choose each country on the way, and building one takes seconds.
  clearTimeout(pause);
  pause = setTimeout(guarded(chooseCountry), 400);
});
byId("question").addEventListener("submit", guarded(async (event) => {
  event.preventDefault();
  form.showFaults("");
  sent = await ask(form.question());
  await render();
  // On a wide screen the results scroll by themselves, and on a narrow one with the page.
  byId("results").scrollTop = 0;
  byId("results").scrollIntoView({ block: "start" });
}));
byId("results").addEventListener("click", guarded(async ({ target }) => {
  const button = target.closest("button");
  if (button) say(byId("trouble"), "");
  const id = Number(button?.closest("[data-run]")?.dataset.run ?? chosen);
  if (button?.dataset.download) await download(id, button);
  else if (button?.dataset.do) await actions[button.dataset.do](id);
}));

// A page that is loaded again goes on from the latest run.
guarded(async () => {
  listen(guarded(hear));
  const known = await (await request("/runs")).json();
  if (!runs.length) runs = known;
  const latest = runs.findLast((run) => !run.isBaseline);
  if (!latest) return chooseCountry();
  await Promise.all([actions.show(latest.id), form.load(latest.question)]);
})();
