// Changes that are made by pointing. Each rewrites the text, which is the case's only state.

import { request } from "./api.js";
import { editor } from "./editor.js";

export const set = (path, value) => ({ op: "set", path, value });
export const insert = (path, value) => ({ op: "insert", path, value });
export const remove = (...path) => ({ op: "remove", path });
export const move = (path, to) => ({ op: "move", path, value: to });

/** What was typed into a field: a number if it is one, and otherwise an expression or a value with its unit. */
export const typed = (text) => (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()) ? Number(text) : text.trim());

const watchers = [];
let rewritten = () => {};
let busy = Promise.resolve();
let asked = 0;

export const changes = {
  /** The keys of the text as it was last read, with their values as written. Null if it is no TOML. */
  document: null,

  /** `handler` is called with `document` whenever the text has changed and has been read. */
  watch: (handler) => watchers.push(handler),

  onRewritten: (handler) => (rewritten = handler),

  async read() {
    const turn = ++asked;
    const document = await request("document", { text: editor.text }).catch(() => null);
    if (turn !== asked) return;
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
      editor.commit(text);
      rewritten();
      await this.read();
    });
    busy = done.catch(() => {});
    return done;
  },

  /** They are one step for undo. */
  apply(...edits) {
    return this.by((text) => request("edit", { text, edits }));
  },
};
