// The numbers of a result.

import { byId, documentParts, element } from "./dom.js";
import { showHeadline } from "./headline.js";

const TABLES_AFTER = 500; // in milliseconds
const tables = byId("tables");
let timer = null;

function showTables(result) {
  tables.replaceChildren(...documentParts(result), element("p", { className: "quiet" }, `${result.title}, ${result.lead}.`));
  tables.ariaBusy = "false";
}

/** Laying out the tables takes longer than painting the picture, so those of a first look wait for a pause. */
export function showResults(result, isFirstLook) {
  showHeadline(result?.headline);
  clearTimeout(timer);
  if (!result) return tables.replaceChildren();
  if (!isFirstLook) return showTables(result);
  tables.ariaBusy = "true";
  timer = setTimeout(() => showTables(result), TABLES_AFTER);
}
