// The tabs under the picture. The results are always there, and each of the others is a study that runs on request.

import { job } from "./api.js";
import { byId, documentParts, element } from "./dom.js";

const OWN_MAP = "the case's own map";
const NO_FORMULAS =
  "A map shows where each of the formulas in the case's text is within 1 % and 5 %, and this case has none." +
  " For a hand formula that fdheat offers by itself, press Plot beside a slider, and choose its deviation.";
const isSolved = () => ["solved", "missed"].includes(document.body.dataset.state);

/** `choices` are pairs of a value and a text. What was chosen stays so, if it is still on offer. */
function offer(select, choices) {
  if (JSON.stringify(choices) === JSON.stringify([...select.options].map(({ value, textContent }) => [value, textContent]))) return;
  const chosen = select.value;
  select.replaceChildren(...choices.map(([value, text]) => element("option", { value }, text)));
  if (choices.some(([value]) => value === chosen)) select.value = chosen;
}

/** One job, and the document that it gave. `request()` gives the job's arguments. */
class Study {
  #control = null;

  constructor(name, request) {
    const panel = byId(name);
    const [status, progress] = [element("span", { className: "quiet", role: "status" }), element("progress", { ariaLabel: "Progress" })];
    const stop = element("button", { onclick: () => this.stop("Stopped.") }, "Stop");
    Object.assign(this, { name, request, panel, status, progress, stopButton: stop, output: element("div", { className: "study" }) });
    this.start = panel.querySelector(".start");
    this.start.onclick = () => this.run();
    panel.querySelector(".controls").append(stop, progress, status);
    panel.append(this.output);
    this.#say("");
  }

  get isCurrent() {
    return this.#control !== null || (this.output.hasChildNodes() && !("stale" in this.output.dataset));
  }

  #say(text) {
    this.status.textContent = text;
    this.stopButton.hidden = this.progress.hidden = !this.#control;
    this.start.hidden = Boolean(this.#control);
  }

  stop(why) {
    if (!this.#control) return;
    this.#control.abort();
    this.#control = null;
    this.#say(why);
  }

  outdate() {
    const why = "Out of date: the case has changed.";
    this.stop(why);
    this.output.dataset.stale = "";
    if (this.output.hasChildNodes()) this.#say(why);
  }

  clear() {
    this.stop("");
    this.output.replaceChildren();
    this.#say("");
  }

  async run() {
    this.stop("");
    const control = (this.#control = new AbortController());
    let outcome = "It was cut off by another study.";
    const handlers = {
      compiling: () => this.#say("Compiling the kernels…"),
      level: ({ text, part }) => {
        if (part !== null) this.progress.value = part;
        this.#say(text);
      },
      faults: ({ faults }) => (outcome = faults[0].text),
      document: (found) => {
        this.output.replaceChildren(element("p", {}, found.lead), ...documentParts(found));
        delete this.output.dataset.stale;
        outcome = "";
      },
    };
    this.output.dataset.stale = "";
    this.progress.removeAttribute("value");
    this.#say("Starting…");
    await job(this.name, this.request(), handlers, control.signal).catch((error) => (outcome = error.message));
    if (this.#control !== control) return;
    this.#control = null;
    this.#say(outcome);
  }
}

function mountTabs(onChoice) {
  const tabs = [...byId("tabs").children];
  for (const tab of tabs) {
    tab.onclick = () => {
      for (const other of tabs) {
        other.ariaPressed = String(other === tab);
        byId(other.getAttribute("aria-controls")).hidden = other !== tab;
      }
      byId("tabs").scrollIntoView();
      onChoice();
    };
  }
}

/** `question()` gives the case and its tolerance. The function that is returned takes each result, or null for none. */
export function mountPanels(question, sliders) {
  const mapped = [byId("map-across"), byId("map-and")];
  const ranges = () => {
    const names = mapped[0].value ? mapped.map(({ value }) => value).filter(Boolean) : [];
    return Object.fromEntries(names.map((name) => [name, sliders.byName.get(name).range]));
  };
  const working = new Study("working", question);
  const sensitivities = new Study("sensitivities", () => ({ ...question(), show: byId("sensitive").value || null }));
  const map = new Study("formula_map", () => ({ ...question(), ranges: ranges() }));
  const studies = [working, sensitivities, map];
  let result = null;

  function offerChoices() {
    const { hasFormulas, hasMap } = result?.mappable ?? {};
    const readings = Object.entries(result?.readings ?? {}).filter(([, { path }]) => !path.startsWith("comparisons."));
    const isMain = ([, { path }]) => path === result.headline.figures[0]?.path;
    const inOrder = [...readings.filter(isMain), ...readings.filter((one) => !isMain(one))];
    offer(byId("sensitive"), inOrder.map(([label, { path }]) => [path, label]));
    const movable = [...sliders.byName.values()].filter(({ range, input }) => range && !input.disabled).map(({ name }) => [name, name]);
    offer(mapped[0], [...(hasMap ? [["", OWN_MAP]] : []), ...movable]);
    offer(mapped[1], [["", "nothing else"], ...movable.filter(([name]) => name !== mapped[0].value)]);
    mapped[1].disabled = !mapped[0].value;
    let hindrance = "";
    if (!hasFormulas) hindrance = NO_FORMULAS;
    else if (!mapped[0].length) hindrance = "A map needs a parameter to vary.";
    byId("no-map").textContent = result ? hindrance : "";
    map.panel.querySelector(".controls").hidden = Boolean(hindrance);
  }

  /** The working costs one solve, so it follows the case unasked while it is on show. */
  function refresh() {
    for (const study of studies) study.start.disabled = !isSolved();
    if (!isSolved()) return;
    offerChoices();
    if (!working.panel.hidden && !working.isCurrent) working.run();
  }

  mountTabs(refresh);
  mapped[0].onchange = offerChoices;
  new MutationObserver(() => {
    if (document.body.dataset.state === "solving") for (const study of studies) study.outdate();
    refresh();
  }).observe(document.body, { attributeFilter: ["data-state"] });
  return (latest) => {
    result = latest;
    if (result) return;
    for (const study of studies) study.clear();
    offerChoices();
  };
}
