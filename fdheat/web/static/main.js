// The explorer's parts, put together.

import { request } from "./api.js";
import { Builder } from "./building.js";
import { changes, set } from "./changes.js";
import { byId, notice, reporting } from "./dom.js";
import { editor } from "./editor.js";
import { FIRST_EXAMPLE, Files, isSame } from "./files.js";
import { mountForms } from "./forms.js";
import { showGallery } from "./gallery.js";
import { acceptFiles } from "./importing.js";
import { mountPanels } from "./panels.js";
import { Picture } from "./picture.js";
import { Pinned } from "./pinned.js";
import { downloadReport } from "./report.js";
import { showResults } from "./results.js";
import { Sliders } from "./sliders.js";
import { Solver } from "./solving.js";
import { Sweep } from "./sweep.js";

// In milliseconds.
const WATCH_TABLE_EVERY = 2000;
const READ_AFTER = 200;

const start = await request("start");
const question = () => ({ source: files.source, text: editor.text, tol: Number(byId("tol").value) || null, cut: picture.cut });
const files = new Files(start.folder, opened);
changes.source = () => files.source;
const sliders = new Sliders(slid, (name) => sweep.plot(name));
const picture = new Picture(reporting(addProbe), () => solver.sliced());
const sweep = new Sweep(question, sliders);
const pinned = new Pinned();
const builder = new Builder();
const showPanels = mountPanels(question, sliders);
const solver = new Solver({
  question,
  settings: (settings, table) => {
    sliders.update(settings);
    finTable = table;
  },
  faults: (faults) => editor.showFaults(builder.withoutChecklist(faults)),
  nextStep: (faults) => builder.nextStep(faults),
  view: (view) => picture.show(view),
  result: show,
});
let variant = null; // the one whose result is on show
let reading = null; // the timer of `readSoon`
let finTable = ""; // the name of the case's CSV file, as the server last read it

function show(result, isFirstLook) {
  variant = result && { source: files.source, text: editor.text, values: sliders.values, result };
  if (result) picture.show(result.view);
  showResults(result, isFirstLook);
  showPanels(result);
  pinned.compare(variant);
}

function slid(name) {
  readSoon();
  solver.edited("sliding");
  files.edited();
  sweep.edited(name);
}

/** For the forms. While a hand types or slides, the first looks come first. */
function readSoon() {
  clearTimeout(reading);
  reading = setTimeout(() => changes.read(), READ_AFTER);
}

function rewritten(how) {
  readSoon();
  sliders.suspend();
  solver.edited(how);
  files.edited();
  sweep.edited();
}

function opened(isSameCase) {
  if (!isSameCase) {
    changes.document = null;
    editor.forgetHistory();
    sliders.update([]);
    finTable = "";
    editor.showFaults([]);
    picture.clear();
    builder.clear();
    sweep.close();
    show(null);
    byId("editor").scrollTop = 0;
  }
  sliders.suspend();
  sweep.edited();
  solver.edited();
  changes.read();
}

async function addProbe(point) {
  if (builder.tool !== "probe") return;
  if ("stale" in document.body.dataset) return; // the point may no longer mean what it seems to
  await changes.read();
  let number = 1;
  while (Object.hasOwn(changes.document?.probes ?? {}, `P${number}`)) number++;
  await changes.apply(set(["probes", `P${number}`], point.length > 1 ? point : point[0]));
}

function pin(wanted) {
  pinned.set(wanted, variant);
  picture.pin(wanted && picture.view);
}

/** Edits to another case go back into that case. Where it has moved on meanwhile, they become a new one. */
async function swap() {
  const { source, text } = pinned.variant;
  if (byId("pin").disabled) throw new Error("Only a solved variant can be pinned, and the one in the editor would be lost.");
  pin(variant);
  if (!isSame(source, files.source)) {
    await files.open(source);
    if (editor.text !== text) await files.openNew(source.name.replace(/\.toml$/i, ""), text);
    return;
  }
  // The text that leaves the editor may be nowhere else, and a pinned variant does not outlive the page.
  const name = `${source.name.replace(/\.toml$/i, "").slice(0, 60)}-pinned.toml`;
  files.drafts.keep({ kind: "new", name }, { text: editor.text, stamp: null });
  editor.text = text;
  rewritten();
}

/** A fin's table is part of the case, but not of its text. */
function watchTable() {
  let last = {};
  setInterval(async () => {
    const name = finTable;
    const changed = name && files.source.kind !== "example" && (await request("changed", { name }).catch(() => last.changed));
    // When a table is first seen, it may have changed since it was solved.
    if (changed ? name !== last.name || changed !== last.changed : name && last.changed) {
      sweep.edited();
      solver.edited();
    }
    last = { name, changed };
  }, WATCH_TABLE_EVERY);
}

editor.onTyping(() => rewritten("typing"));
changes.onRewritten(rewritten);
mountForms(files);
watchTable();
acceptFiles(files, start.largestFile);
byId("open").onclick = reporting(() => showGallery(files));
byId("save").onclick = reporting(() => files.save());
byId("save-as").onclick = reporting(() => files.saveAs());
byId("report").onclick = reporting(() => downloadReport(question));
byId("tol").onchange = () => solver.edited();
byId("pin").onclick = () => pin(variant);
byId("unpin").onclick = () => pin(null);
byId("swap").onclick = reporting(swap);
addEventListener("keydown", async (event) => {
  if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  // A value that is half typed goes into the text first.
  if (document.activeElement.matches(".slider [type=text], [data-typed]")) await document.activeElement.onchange();
  if (!event.repeat && !document.querySelector("dialog[open]")) byId("save").click();
});

const wanted = files.last ?? start.first;
await files.open(wanted ?? FIRST_EXAMPLE).catch(async (error) => {
  await files.open(FIRST_EXAMPLE);
  notice("error", error.message);
});
if (!wanted) byId("open").click();
