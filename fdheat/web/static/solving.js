// When to solve. An edit gets a first look at once, and the full solve when the user's hand rests.

import { job } from "./api.js";
import { byId } from "./dom.js";

// In milliseconds. A pause in typing or sliding that is shorter than this is no rest.
const REST = 150;
// A first look that is younger than this is left to finish, or a steady drag would never show a picture.
const WORTH_FINISHING = 250;
// Levels are shown only for a solve that takes longer than this, so that a quick one does not shake the page.
const LONG_SOLVE = 700;
const COMPILING = "Compiling the kernels. This happens once, and takes some seconds.";

/**
 * `page.question()` gives the source, text, tolerance and cut. `page.settings`, `faults`, `result` and `view`
 * show what comes back, and `page.nextStep` says what a case lacks that is only unfinished.
 * The body's `data-state` and `data-stale` tell the style sheet and the rest of the page
 * where the solve stands, and whether the results on show are those of an older question.
 */
export class Solver {
  #turn = 0; // rises with each edit and each Stop. What was asked in an earlier turn is stale
  #look = null; // the first look that is running
  #solve = null; // the control of the full solve or slice that is running
  #timer = null; // of the one step that is waiting for its time

  constructor(page) {
    this.page = page;
    byId("stop").onclick = () => {
      this.#cancel(true);
      this.#stopped("Stopped.");
    };
    byId("again").onclick = () => this.edited();
  }

  #say(state, text) {
    document.body.dataset.state = state;
    byId("status").textContent = text;
    byId("again").hidden = state !== "stopped";
    byId("pin").disabled = state !== "solved" && state !== "missed";
    if (state === "refining") return;
    byId("stop").hidden = byId("progress").hidden = true;
    byId("levels").textContent = "";
  }

  #stopped(why) {
    const isStale = "stale" in document.body.dataset;
    this.#say("stopped", `${why} ${isStale ? "The results are out of date." : "This is a first look, with wide bars."}`);
  }

  #cancel(alsoLook) {
    this.#turn++;
    clearTimeout(this.#timer);
    this.#solve?.abort();
    this.#solve = null;
    if (alsoLook) {
      this.#look?.control.abort();
      this.#look = null;
    }
  }

  /** `how` is "sliding", "typing", or nothing. */
  edited(how) {
    const isYoung = this.#look !== null && performance.now() - this.#look.started <= WORTH_FINISHING;
    this.#cancel(!(how === "sliding" && isYoung));
    document.body.dataset.stale = "";
    this.#say("solving", "Solving…");
    if (how === "typing") this.#timer = setTimeout(() => this.#firstLook(), REST);
    else if (!this.#look) this.#firstLook();
    else this.#timer = setTimeout(() => this.#look?.turn !== this.#turn && this.edited(), WORTH_FINISHING);
  }

  async #run(name, handlers, signal) {
    const before = () => this.#firstLookText ?? "Solving…";
    const common = {
      compiling: () => (byId("status").textContent = COMPILING),
      working: () => byId("status").textContent === COMPILING && (byId("status").textContent = before()),
    };
    try {
      const isDone = await job(name, this.page.question(), { ...common, ...handlers }, signal);
      if (!isDone && !signal.aborted) this.#stopped("The solve was cut off, perhaps by one in another tab.");
      return isDone;
    } catch (error) {
      this.#stopped(error.message);
      return false;
    }
  }

  get #firstLookText() {
    return "stale" in document.body.dataset ? null : "A first look, with wide bars. Refining…";
  }

  #faulty(faults) {
    this.page.faults(faults);
    document.body.dataset.stale = "";
    const step = this.page.nextStep(faults);
    if (step) this.#say("unfinished", `The case is not finished yet. ${step}`);
    else this.#say("faulty", `The case has ${faults.length > 1 ? "faults" : "a fault"}, listed under its text.`);
  }

  async #firstLook() {
    const look = (this.#look = { control: new AbortController(), started: performance.now(), turn: this.#turn });
    const ifCurrent = (handler) => (event) => look.turn === this.#turn && handler(event);
    let isReadable = false;
    const isDone = await this.#run(
      "first_look",
      {
        settings: ifCurrent(({ settings, table, readable }) => {
          isReadable = readable;
          this.page.settings(settings, table);
        }),
        faults: ifCurrent(({ faults }) => {
          isReadable = false;
          this.#faulty(faults);
        }),
        result: (result) => {
          // Its warnings would be of its own coarseness. The full solve repeats the others.
          this.page.result({ ...result, warnings: result.converged ? result.warnings : [] }, true);
          if (look.turn !== this.#turn) return; // the slider has moved on
          this.page.faults([]);
          delete document.body.dataset.stale;
          this.#say("refining", this.#firstLookText);
        },
      },
      look.control.signal,
    );
    if (this.#look !== look) return;
    this.#look = null;
    clearTimeout(this.#timer);
    if (look.turn !== this.#turn) this.#firstLook();
    else if (isDone && isReadable) this.#timer = setTimeout(() => this.#fullSolve(), REST);
  }

  async #fullSolve() {
    const control = (this.#solve = new AbortController());
    let level = "";
    let isLong = false;
    const showLevels = () => {
      byId("stop").hidden = byId("progress").hidden = false;
      byId("levels").textContent = level;
    };
    this.#say("refining", this.#firstLookText ?? "Solving…");
    byId("progress").value = 0;
    this.#timer = setTimeout(() => (isLong = document.body.dataset.state === "refining") && showLevels(), LONG_SOLVE);
    const handlers = {
      level: ({ text, part }) => {
        level = text;
        byId("progress").value = part;
        if (isLong) showLevels();
      },
      faults: ({ faults }) => this.#faulty(faults),
      result: (result) => {
        this.page.faults([]);
        this.page.result(result);
        delete document.body.dataset.stale;
        const warned = result.warnings.length ? " See the warnings below." : "";
        if (result.converged) this.#say("solved", `Solved.${warned}`);
        else this.#say("missed", `The tolerance was not met.${warned}`);
      },
    };
    const cut = String(this.page.question().cut);
    const isDone = await this.#run("solve", handlers, control.signal);
    if (this.#solve !== control) return;
    this.#solve = null;
    if (isDone && cut !== String(this.page.question().cut)) this.sliced();
  }

  /** The slice has moved. It is cut from the full solve, so until that ends it has to wait. */
  async sliced() {
    if (this.#solve || !["solved", "missed"].includes(document.body.dataset.state)) return;
    const control = (this.#solve = new AbortController());
    const cut = String(this.page.question().cut);
    const isDone = await this.#run("slice", { slice: ({ view }) => this.page.view(view) }, control.signal);
    if (this.#solve === control) this.#solve = null;
    if (isDone && cut !== String(this.page.question().cut)) this.sliced();
  }
}
