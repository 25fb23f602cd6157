// Making the report, and handing it to the browser as a download.

import { job } from "./api.js";
import { changes, remove, set } from "./changes.js";
import { ask, byId, element, notice } from "./dom.js";

const SYSTEMS = { Download: "si", "In US units": "us" };
// Each with its label, and its place in the case.
const HEAD = {
  title: ["Title", ["title"]],
  project: ["Project", ["report", "project"]],
  client: ["Client", ["report", "client"]],
  author: ["Author", ["report", "author"]],
  date: ["Date", ["report", "date"]],
};

/** Its head is part of the case. Resolves to the system of units, or to null if the user thinks better of it. */
async function askForHead() {
  await changes.read();
  const stated = { ...changes.document?.report, title: changes.document?.title };
  const today = new Date().toLocaleDateString("sv"); // which writes 2026-03-09
  const shown = changes.document?.report ? stated : { ...stated, date: today };
  const fields = Object.fromEntries(Object.entries(HEAD).map(([key, [label]]) => [key, { label, value: shown[key] ?? "" }]));
  const given = await ask("The head of the report", "What you enter is kept in the case.", Object.keys(SYSTEMS), fields);
  if (!given) return null;
  const changed = Object.keys(HEAD).filter((key) => given[key].trim() !== (stated[key] ?? ""));
  const editOf = (key) => (given[key].trim() ? set(HEAD[key][1], given[key].trim()) : remove(...HEAD[key][1]));
  if (changed.length) await changes.apply(...changed.map(editOf));
  return SYSTEMS[given.answer];
}

/** `question` gives the source, the text and the tolerance. */
export async function downloadReport(question) {
  const units = await askForHead();
  if (!units) return;
  const name = question().source.name.replace(/\.toml$/i, ".html");
  const control = new AbortController();
  const working = (text) => notice("report", `Making ${name}. ${text}`, { Stop: () => control.abort() });
  const handlers = {
    level: ({ text }) => working(text),
    faults: ({ faults }) => notice("error", `There is no report: ${faults[0].text}`),
    report: ({ html }) => {
      const href = URL.createObjectURL(new Blob([html], { type: "text/html" }));
      element("a", { href, download: name }).click();
      URL.revokeObjectURL(href);
    },
  };
  working("");
  byId("report").disabled = true;
  try {
    const isDone = await job("report", { ...question(), units }, handlers, control.signal);
    if (!isDone && !control.signal.aborted) throw new Error(`The making of ${name} was cut off.`);
  } finally {
    byId("report").disabled = false;
    notice("report", "");
  }
}
