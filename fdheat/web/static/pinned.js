// One variant, held to compare others with. A variant has a `text`, its parameters' `values`, and a `result`.

import { request } from "./api.js";
import { byId, table } from "./dom.js";
import { showChanges } from "./headline.js";

function differences(pinned, now) {
  if (pinned.text === now.text) return "Pinned. Move a slider, edit the case, or open another.";
  const moved = [...pinned.values].filter(([name, value]) => now.values.has(name) && now.values.get(name) !== value);
  const each = moved.map(([name, value]) => `${name} = ${value} (now ${now.values.get(name)})`);
  return `Changes are from the pinned ${[pinned.source.name, ...each].join(", ")}.`;
}

export class Pinned {
  variant = null;
  #shown = 0;

  set(variant, now) {
    this.variant = variant;
    byId("pinned").hidden = byId("pinned-line").hidden = !variant;
    this.compare(now);
  }

  async compare(now) {
    const turn = ++this.#shown;
    showChanges(this.variant?.result.headline);
    if (!this.variant) return;
    const [before, after] = [this.variant.result.readings, now?.result.readings ?? {}];
    const labels = Object.keys({ ...after, ...before });
    const alike = labels.filter((label) => before[label] && before[label].unit === after[label]?.unit);
    const isSame = this.variant.text === now?.text;
    const show = (changes) => {
      const rows = labels.map((label) => {
        const { unit } = before[label] ?? after[label];
        const bare = (reading) => (unit && reading?.unit === unit ? reading.text.slice(0, -unit.length - 1) : reading?.text);
        return [unit ? `${label} [${unit}]` : label, bare(before[label]) ?? "", bare(after[label]) ?? "", changes[label] ?? ""];
      });
      byId("pinned-table").replaceChildren(table({ headings: ["", "pinned", "now", "change"], rows, numeric: [1, 2, 3] }));
    };
    if (now) byId("pinned-what").textContent = differences(this.variant, now);
    show({}); // an old change must never stand beside a new value
    if (isSame) return;
    const pairs = Object.fromEntries(alike.map((label) => [label, [before[label], after[label]]]));
    const changes = await request("changes", { pairs }).catch(() => ({}));
    if (turn === this.#shown) show(changes);
  }
}
