// Changes that are made by pointing. Each rewrites the text, which is the case's only state.

import { job, request } from "./api.js";
import { notice } from "./dom.js";
import { editor } from "./editor.js";

export const set = (path, value) => ({ op: "set", path, value });
export const insert = (path, value) => ({ op: "insert", path, value });
export const remove = (...path) => ({ op: "remove", path });
export const move = (path, to) => ({ op: "move", path, value: to });

/** What was typed into a field: a number if it is one, and otherwise an expression or a value with its unit. */
export const typed = (text) => (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()) ? Number(text) : text.trim());

const SHAPE_KEYS = ["x", "y", "r", "z", "polygon", "circle"];
const isResize = ({ op, path }) => op === "set" && path[0] === "regions" && SHAPE_KEYS.includes(path[2]);

const watchers = [];
let rewritten = () => {};
let busy = Promise.resolve();
let reads = 0;

export const changes = {
  /** The keys of the text as it was last read, with their values as written. Null if it is no TOML. */
  document: null,

  /** Gives that of the open case. */
  source: null,

  /** `handler` is called with `document` whenever the text has changed and has been read. */
  watch: (handler) => watchers.push(handler),

  onRewritten: (handler) => (rewritten = handler),

  async read() {
    const turn = ++reads;
    const document = await request("document", { text: editor.text }).catch(() => null);
    if (turn !== reads) return;
    this.document = document;
    for (const handler of watchers) handler(document);
  },

  /** `rewrite` resolves to the new text, from the old. Changes wait for each other, so that none is lost. */
  by(rewrite) {
    const done = busy.then(async () => {
      const before = editor.text;
      const text = await rewrite(before);
      if (editor.text !== before) throw new Error("The text changed meanwhile, so that change was not made.");
      if (text === before) return;
      notice("error", ""); // it was about an earlier change
      editor.commit(text);
      rewritten();
      await this.read();
    });
    busy = done.catch(() => {});
    return done;
  },

  /** By a job that needs the section's geometry. */
  byJob(name, asked) {
    return this.by(async (text) => {
      let outcome = { faults: [{ text: "the change was cut off" }] };
      const keep = (event) => (outcome = event);
      await job(name, { source: this.source(), text, ...asked }, { text: keep, faults: keep });
      if (outcome.faults) throw new Error(`The case was left as it is: ${outcome.faults[0].text}.`);
      return outcome.text;
    });
  },

  /** They are one step for undo. The edges of a region that is resized keep their boundaries. */
  apply(...edits) {
    if (edits.some(isResize)) return this.byJob("resize", { edits });
    return this.by((text) => request("edit", { text, edits }));
  },
};
