// One instrument in the form. The server says what it means, which labels it has, and where its slider ends.

import { copyOf, fill, guarded, latestOnly, part, say } from "./shared.js";

const PERCENT = { min: -50, max: 50, step: 1 };

/** A box to type in, and a slider that follows it. What is typed counts, also beyond the slider's ends. */
class Amount {
  constructor(element) {
    this.element = element;
    [this.box, this.slider] = element.querySelectorAll("input");
    for (const input of [this.box, this.slider]) input.addEventListener("input", () => this.set(input.value));
  }

  show(unit, ends, usual) {
    part(this.element, "unit").textContent = unit;
    Object.assign(this.slider, ends);
    if (!this.touched) this.box.value = usual;
    this.follow();
  }

  set(text) {
    if (this.box.value !== text) this.box.value = text;
    this.touched = true;
    this.follow();
  }

  follow() {
    if (Number.isFinite(Number(this.box.value))) this.slider.value = Number(this.box.value);
  }
}

export class Setting {
  /** `given` is as in a question, and needs only its parameter. */
  constructor(country, years, given, onRemove) {
    this.address = `/countries/${country}/${given.parameter}`;
    this.parameter = given.parameter;
    this.labels = given.labels ?? {};
    this.element = copyOf("setting");
    this.element.hidden = true;
    this.part = (name) => part(this.element, name);
    this.first = new Amount(this.part("first"));
    this.final = new Amount(this.part("final"));
    this.fetch = latestOnly((response) => response.json());
    this.modeChosen = "relative" in given;
    this.part("mode").value = given.relative ? "relative" : "";
    if ("number" in given) this.first.set(given.number);
    if (given.final != null) this.final.set(given.final);
    this.setYears(years, given);

    this.part("remove").addEventListener("click", onRemove);
    this.element.addEventListener("input", () => this.showFault(""));
    this.element.addEventListener("change", guarded((event) => this.changed(event.target)));
  }

  setYears(years, given = this.value()) {
    this.years = years;
    // A year that was chosen stays when the run is made shorter, since the policy would otherwise change unseen.
    const later = [given.start, given.until, given.final_year].filter((year) => year > years.at(-1));
    const offered = [...new Set([...years, ...later])].sort();
    const from = (first) => offered.filter((year) => year >= first).map((year) => [year, year]);
    fill(this.part("start"), from(0), given.start);
    const start = Number(this.part("start").value);
    fill(this.part("until"), [["", "The end"], ...from(start)], given.until);
    fill(this.part("finalYear"), [["", "At once"], ...from(start + 1)], given.final_year);
    this.part("final").hidden = !this.isPhased;
  }

  async changed(control) {
    if (control.tagName !== "SELECT") return;
    if (control.dataset.key) this.labels[control.dataset.key] = control.value;
    if (control === this.part("mode")) {
      this.modeChosen = true;
      this.first.touched = this.final.touched = false;
    }
    const wasPhased = !this.part("final").hidden;
    this.setYears(this.years);
    if (wasPhased && !this.isPhased) this.first.set(this.final.box.value);
    if (this.isPhased && !wasPhased && this.first.touched) this.phaseIn();
    await this.describe();
  }

  get isPhased() {
    return Boolean(this.part("finalYear").value);
  }

  /** The value that was set becomes the goal, which is reached from the baseline's in even steps. */
  phaseIn() {
    const { number, start, final_year: end } = this.value();
    const step = (Number(number) - this.usual) / (end - start + 1);
    this.final.set(number);
    if (Number.isFinite(step)) this.first.set(String(Number((this.usual + step).toPrecision(3))));
  }

  async describe() {
    const query = new URLSearchParams({ ...this.labels, year: this.part("start").value });
    const about = await this.fetch(`${this.address}?${query}`);
    if (!about) return;
    for (const name of ["title", "meaning", "allowed", "baseline"]) this.part(name).textContent = about[name];
    this.element.ariaLabel = about.title;
    this.part("remove").ariaLabel = `Remove ${about.title}`;
    about.choices.forEach((choice, position) => this.showChoice(choice, position));

    if (!this.modeChosen && !this.first.touched) this.part("mode").value = about.relative ? "relative" : "";
    const [unit, ends, usual] = this.part("mode").value ? ["%", PERCENT, 0] : [about.unit, about.slider, about.value];
    this.usual = usual;
    this.first.show(unit, ends, usual);
    this.final.show(unit, ends, this.first.box.value);
    this.element.hidden = false;
  }

  showChoice({ key, title, labels, chosen }, position) {
    const choices = this.part("choices");
    if (!choices.children[position]) {
      const label = Object.assign(document.createElement("label"), { className: "stacked" });
      label.append(title, document.createElement("select"));
      choices.append(label);
    }
    const select = choices.children[position].lastChild;
    select.dataset.key = key;
    fill(select, labels, chosen);
    this.labels[key] = chosen;
  }

  showFault(text) {
    say(this.part("fault"), text);
  }

  value() {
    const year = (name) => Number(this.part(name).value) || null;
    return {
      parameter: this.parameter,
      labels: this.labels,
      relative: Boolean(this.part("mode").value),
      number: this.first.box.value,
      start: year("start"),
      until: year("until"),
      final: this.isPhased ? this.final.box.value : null,
      final_year: year("finalYear"),
    };
  }
}
