// The form: a country, its scenarios, and the instruments that have been added.

import { Setting } from "./setting.js";
import { byId, guarded, latestOnly, part } from "./shared.js";

const fetchOffers = latestOnly((response) => response.text());
let settings = [];

const ticks = () => [...document.querySelectorAll("#scenarios input")];

function years() {
  const baseYear = Number(byId("years").dataset.baseYear);
  return Array.from({ length: Number(byId("years").value) }, (_, passed) => baseYear + passed + 1);
}

export function question() {
  return {
    country: byId("country").value,
    years: years().length,
    name: byId("name").value,
    scenarios: ticks().filter((tick) => tick.checked).map((tick) => tick.value),
    settings: settings.map((setting) => setting.value()),
  };
}

/** Until the chosen country's offers have come. */
export function wait() {
  byId("run").disabled = byId("offers").inert = true;
  byId("loading").textContent = "Preparing the data…";
}

/** Put a question in the form; it needs only its country. False if another has been asked for meanwhile. */
export async function load(given) {
  byId("country").value = given.country;
  wait();
  const offers = await fetchOffers(`/countries/${given.country}`).catch((error) => {
    byId("loading").textContent = "These data cannot be used.";
    throw error;
  });
  if (offers === null || byId("country").value !== given.country) return false;
  byId("offers").innerHTML = offers;
  byId("offers").inert = false;
  byId("name").value = given.name ?? "";
  if (given.years) byId("years").value = given.years;
  for (const tick of ticks()) tick.checked = Boolean(given.scenarios?.includes(tick.value));
  byId("scenarios")?.addEventListener("change", ({ target }) => tickParts(target));
  byId("years").addEventListener("change", () => settings.forEach((setting) => setting.setYears(years())));
  wireCatalogue(byId("catalogue"));
  settings = [];
  byId("run").disabled = false;
  await Promise.all((given.settings ?? []).map((each) => add(structuredClone(each))));
  return true;
}

/** A whole takes its parts with it, and is no longer whole without one. */
function tickParts(changed) {
  const partsOf = (tick) => JSON.parse(tick.dataset.parts);
  for (const tick of ticks()) {
    if (partsOf(changed).includes(tick.value)) tick.checked = changed.checked;
    if (partsOf(tick).includes(changed.value) && !changed.checked) tick.checked = false;
  }
}

/** Put each line of a message beside the instrument that it names. */
export function showFaults(message) {
  settings.forEach((setting, position) => {
    const place = `scenario.toml, change ${position + 1}: `;
    const lines = message.split("\n").filter((line) => line.startsWith(place));
    setting.showFault(lines.map((line) => line.replace("scenario.toml, c", "C")).join("\n"));
  });
}

async function add(given) {
  const remove = () => {
    settings = settings.filter((other) => other !== setting);
    setting.element.remove();
  };
  const setting = new Setting(byId("country").value, years(), given, () => {
    remove();
    byId("add").focus();
  });
  settings.push(setting);
  byId("settings").append(setting.element);
  await setting.describe().catch((error) => {
    remove();
    throw error;
  });
  return setting;
}

function wireCatalogue(dialog) {
  const search = dialog.querySelector("input");
  const offers = [...dialog.querySelectorAll("[data-parameter]")];

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    for (const offer of offers) {
      const text = `${offer.dataset.parameter} ${offer.textContent}`.toLowerCase();
      offer.hidden = !words.every((word) => text.includes(word));
    }
    dialog.querySelector("details").open = words.length > 0;
    part(dialog, "none").hidden = offers.some((offer) => !offer.hidden);
  }

  byId("add").addEventListener("click", () => {
    search.value = "";
    filter();
    dialog.showModal();
  });
  search.addEventListener("input", filter);
  search.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    // It would otherwise press Run.
    event.preventDefault();
    const exact = offers.find((offer) => offer.dataset.parameter === search.value.trim());
    (exact ?? offers.find((offer) => !offer.hidden))?.click();
  });
  dialog.addEventListener("click", guarded(async ({ target }) => {
    const button = target.closest("button");
    if (!button) return;
    dialog.close();
    if (!button.dataset.parameter) return;
    const setting = await add({ parameter: button.dataset.parameter });
    (setting.part("choices").querySelector("select") ?? setting.first.box).focus();
    if (document.activeElement === setting.first.box) setting.first.box.select();
  }));
}
