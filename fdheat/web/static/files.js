// The case that is open: where it came from, and saving it. A file's stamp changes with its content.

import { Refusal, request } from "./api.js";
import { ask, byId, notice, reporting } from "./dom.js";
import { Drafts, stored } from "./drafts.js";
import { editor } from "./editor.js";

const WATCH_EVERY = 2000; // in milliseconds
// It stands in where there is no other case to show.
export const FIRST_EXAMPLE = { kind: "example", name: "steel-stud-wall.toml" };

export const isSame = (one, other) => one?.kind === other?.kind && one?.name === other?.name;

export class Files {
  source = null;
  #saved = null; // the text of the file or the example, if there is one
  #stamp = null; // of the file that the text in the editor stems from
  #warnedOf = null;
  #busy = Promise.resolve();

  constructor(folder, onOpen) {
    Object.assign(this, { folder, onOpen, drafts: new Drafts(folder) });
    setInterval(() => this.#inTurn(reporting(() => this.#watch())), WATCH_EVERY);
  }

  /** The case that this tab had before a reload. */
  get last() {
    return stored("sessionStorage", document.baseURI);
  }

  get #isEdited() {
    return editor.text !== this.#saved;
  }

  /** Opening and saving never overlap, or a late reply could give one case's text another's name. */
  #inTurn(task) {
    const done = this.#busy.then(task);
    this.#busy = done.catch(() => {});
    return done;
  }

  #showName() {
    const state = this.#isEdited ? "not saved" : this.source.kind === "example" ? "example" : "saved";
    byId("name").textContent = this.source.name;
    byId("name").title = this.folder;
    byId("saved").textContent = state;
    document.title = `${this.source.name} · fdheat`;
    stored("sessionStorage", document.baseURI, this.source);
  }

  edited() {
    this.drafts.keep(this.source, this.#isEdited ? { text: editor.text, stamp: this.#stamp } : null);
    this.#showName();
  }

  #take(source, text) {
    const wasOpen = isSame(this.source, source);
    for (const topic of ["disk", "restored", "import", "error"]) notice(topic, "");
    this.source = source;
    this.#warnedOf = null;
    editor.text = text;
    this.#showName();
    this.onOpen(wasOpen);
  }

  async #open(source) {
    await this.drafts.send();
    const { text, stamp, edits } = await request("open", source);
    const newest = this.drafts.restore(source, edits);
    const isSaved = stamp !== null || source.kind === "example";
    const draft = isSaved && newest?.text === text ? null : newest;
    if (!isSaved && !draft) throw new Error(`${source.name} is not in the folder.`);
    this.#saved = isSaved ? text : null;
    this.#stamp = draft ? draft.stamp : stamp;
    this.#take(source, draft ? draft.text : text);
    if (newest) this.edited();
    if (draft) notice("restored", "Your unsaved edits are back.", { "Discard them": reporting(() => this.#discard()) });
  }

  open(source) {
    return this.#inTurn(() => this.#open(source));
  }

  /** Under a name that no file and no draft has, so that nothing is replaced. */
  openNew(stem, text) {
    return this.#inTurn(async () => {
      await this.drafts.send();
      const { files, drafts } = await request("contents");
      const taken = new Set([...files, ...drafts, ...this.drafts.sources].map(({ name }) => name));
      // oxlint-disable-next-line no-control-regex -- the server refuses a name that holds one
      const plain = stem.replace(/[\x00-\x1f/\\:*?"<>|]|^\./g, "_").slice(0, 60) || "case";
      let name = `${plain}.toml`;
      for (let number = 2; taken.has(name); number++) name = `${plain}-${number}.toml`;
      [this.#saved, this.#stamp] = [null, null];
      this.#take({ kind: "new", name }, text);
      this.edited();
    });
  }

  #discard() {
    return this.#inTurn(async () => {
      if (!(await ask("Discard the unsaved edits?", "They cannot be brought back.", ["Discard"]))) return;
      this.drafts.keep(this.source, null);
      await this.#open(this.#saved === null ? FIRST_EXAMPLE : this.source);
    });
  }

  async #watch() {
    if (this.source?.kind !== "file" || document.hidden) return;
    const { name } = this.source;
    const stamp = await request("stamp", this.source).catch(() => this.#stamp);
    if (stamp === this.#stamp || (stamp !== null && stamp === this.#warnedOf)) return;
    this.#warnedOf = stamp;
    if (stamp === null) {
      [this.#saved, this.#stamp] = [null, null];
      this.edited();
      notice("disk", `${name} is no longer on disk. Saving will write it again.`);
    } else if (this.#isEdited) {
      const load = reporting(() => this.#discard());
      notice("disk", `${name} has changed on disk. Saving will ask before it replaces that.`, { "Load it": load });
    } else await this.#open(this.source);
  }

  async #write(name, stamp) {
    const text = editor.text;
    try {
      this.#stamp = await request("save", { source: this.source, name, text, stamp });
    } catch (error) {
      if (!(error instanceof Refusal && error.details.stamp)) throw error;
      const why = stamp ? "has changed on disk since you opened it" : "exists already";
      const choice = await ask(`${name} ${why}`, "", ["Save under another name", "Replace it"]);
      if (choice) await (choice.answer === "Replace it" ? this.#write(name, error.details.stamp) : this.#saveAs());
      return;
    }
    const wasExample = this.source.kind === "example";
    this.drafts.keep(this.source, null);
    if (!isSame(this.source, { kind: "file", name })) this.drafts.setAside({ kind: "file", name });
    [this.source, this.#saved] = [{ kind: "file", name }, text];
    for (const topic of ["disk", "restored", "error"]) notice(topic, "");
    this.edited();
    if (wasExample) this.onOpen(true); // its tables are now those of the folder
  }

  async #saveAs() {
    const fields = { name: { label: "File name", value: this.source.name } };
    const choice = await ask("Save the case", `It goes into ${this.folder}.`, ["Save"], fields);
    if (!choice) return;
    const name = choice.name.trim().replace(/(\.toml)?$/i, (ending) => ending || ".toml");
    await this.#write(name, name === this.source.name ? this.#stamp : null);
  }

  saveAs() {
    return this.#inTurn(() => this.#saveAs());
  }

  save() {
    return this.#inTurn(() => (this.source.kind === "file" ? this.#write(this.source.name, this.#stamp) : this.#saveAs()));
  }
}
