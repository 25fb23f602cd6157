// A file that is dropped on the page, or chosen: a drawing to import, or a case from elsewhere.

import { job, request } from "./api.js";
import { ask, byId, notice, reporting } from "./dom.js";

const DXF_FIELDS = {
  unit: "Unit of length, such as mm (--units)",
  window: "Two corners of the part to take, as X Y X Y (--window)",
  gap: "Widest gap to close (--gap)",
  tolerance: "How far a chord may lie from its curve (--tolerance)",
};

const base64 = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(new Error(`${file.name}: cannot be read`));
    reader.readAsDataURL(file);
  });

/** Numbers stay text, so that the server names one that it cannot read. */
function optionsFrom(typed) {
  const given = Object.keys(DXF_FIELDS).filter((name) => typed[name]?.trim());
  return Object.fromEntries(given.map((name) => [name, name === "window" ? typed[name].trim().split(/\s+/) : typed[name].trim()]));
}

async function importOnce(name, data, options) {
  let outcome = { fault: "The import was cut off." };
  const handlers = {
    imported: (imported) => (outcome = imported),
    faults: ({ faults }) => (outcome = { fault: faults.map(({ text }) => text).join("\n") }),
  };
  notice("import", `Importing ${name}…`);
  await job("import", { name, data, options }, handlers).catch((error) => (outcome = { fault: error.message }));
  notice("import", "");
  return outcome;
}

function askForOptions(title, text, answer, typed) {
  const fields = Object.entries(DXF_FIELDS).map(([key, label]) => [key, { label, value: typed[key] }]);
  return ask(title, text, [answer], Object.fromEntries(fields));
}

async function take(file, files, largest, options = {}) {
  if (file.size > largest) throw new Error(`${file.name}: is larger than the limit of ${largest / 1e6} MB`);
  const [name, data, stem] = [file.name, await base64(file), file.name.replace(/\.[^.]*$/, "")];
  if (/\.toml$/i.test(name)) return files.openNew(stem, await request("decode", { name, data }));
  for (let typed = options; typed; ) {
    const { text, notes, fault } = await importOnce(name, data, optionsFrom(typed));
    if (!fault) {
      await files.openNew(stem, text);
      const again = reporting(async () => {
        const others = await askForOptions("Import it again", "It opens as another new case.", "Import", typed);
        if (others) await take(file, files, largest, others);
      });
      return notice("import", [`Imported ${name}.`, ...notes].join(" "), /\.dxf$/i.test(name) ? { "Import again": again } : {});
    }
    if (!/\.dxf$/i.test(name)) throw new Error(fault);
    typed = await askForOptions("The drawing was not imported", fault, "Try again", typed);
  }
}

export function acceptFiles(files, largest) {
  const takeOne = reporting(async ([first, second]) => {
    if (second) throw new Error("Drop one file at a time.");
    if (first) await take(first, files, largest);
  });
  const chooser = byId("chosen");
  byId("choose").onclick = () => chooser.click();
  chooser.onchange = () => {
    takeOne([...chooser.files]);
    chooser.value = "";
  };
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return; // text may still be dragged in the editor
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type !== "drop") return;
      byId("gallery").close();
      takeOne([...event.dataTransfer.files]);
    });
  }
}
