// Making the report, and handing it to the browser as a download.

import { job } from "./api.js";
import { changes, remove, set } from "./changes.js";
import { ask, byId, element, notice } from "./dom.js";

/** Its head is part of the case. False if the user thinks better of it. */
async function askForHead() {
  await changes.read();
  const stated = changes.document?.report;
  const today = new Date().toLocaleDateString("sv"); // which writes 2026-03-09
  const labels = { project: "Project", client: "Client", author: "Author", date: "Date" };
  const shown = stated ?? { date: today };
  const fields = Object.fromEntries(Object.entries(labels).map(([key, label]) => [key, { label, value: shown[key] ?? "" }]));
  const answer = await ask("The head of the report", "What you enter is kept in the case.", ["Download"], fields);
  if (!answer) return false;
  const changed = Object.keys(labels).filter((key) => answer[key].trim() !== (stated?.[key] ?? ""));
  const editOf = (key) => (answer[key].trim() ? set(["report", key], answer[key].trim()) : remove("report", key));
  if (changed.length) await changes.apply(...changed.map(editOf));
  return true;
}

/** `question` gives the source, the text and the tolerance. */
export async function downloadReport(question) {
  if (!(await askForHead())) return;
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
    const isDone = await job("report", question(), handlers, control.signal);
    if (!isDone && !control.signal.aborted) throw new Error(`The making of ${name} was cut off.`);
  } finally {
    byId("report").disabled = false;
    notice("report", "");
  }
}
