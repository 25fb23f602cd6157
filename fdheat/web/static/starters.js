// The cases that New offers. Their values are plain numbers, so that the forms and the drawing tools can change each one.

import { element, reporting } from "./dom.js";

const WALL = `title = "New wall"
model = "wall"
units = { length = "mm" }

# From the inside to the outside.
layers = [
  { material = "plasterboard", thickness = 12.5 },
  { material = "clay brick (1600 kg/m3)", thickness = 200 },
  { material = "mineral wool (100 kg/m3)", thickness = 120 },
  { material = "lime-sand render", thickness = 15 },
]

# The surface resistances are those of ISO 6946, for a wall.
[boundaries]
inside = { on = "left", resistance = 0.13, ambient = 20 }
outside = { on = "right", resistance = 0.04, ambient = 0 }
`;

const PIPE = `title = "New pipe"
model = "cylinder"
units = { length = "mm" }
inner_radius = 25
length = 1000

# From the bore outward.
layers = [
  { material = "steel", thickness = 3 },
  { material = "mineral wool (100 kg/m3)", thickness = 30 },
]

[boundaries]
water = { on = "inner", h = 1000, ambient = 70 }
air = { on = "outer", h = 10, ambient = 20 }
`;

const FIN = `title = "New fin"
model = "fin"
units = { length = "mm" }

[fin]
profile = "straight-rectangular"
material = "aluminium alloy"
length = 40
thickness = 2
width = 100

[boundaries]
base = { on = "base", temperature = 80 }
air = { on = ["side", "tip"], h = 25, ambient = 20 }
`;

const JUNCTION = `title = "New junction"
model = "planar"
units = { length = "mm" }

# A floor rests in a wall. A later region covers an earlier one.
regions = [
  { boundary = "inside", x = [-1000, 0], y = [-1100, 1100] },
  { material = "clay brick (1600 kg/m3)", x = [0, 200], y = [-1100, 1100] },
  { material = "mineral wool (100 kg/m3)", x = [200, 320], y = [-1100, 1100] },
  { material = "concrete (2400 kg/m3)", x = [-1000, 260], y = [-100, 100] },
]

[boundaries]
inside = { resistance = 0.13, moisture_resistance = 0.25, ambient = 20, humidity = "50 %" }
outside = { on = "right", resistance = 0.04, ambient = 0 }

# psi is the heat beyond that of this length of plain wall.
[psi]
flanks = [{ length = 2200, along = [[0, 1000], [320, 1000]] }]
`;

const SECTION = `title = "New section"
model = "planar"
units = { length = "mm" }
`;

// The stem names the file, and the card's picture in forms.css.
const STARTERS = [
  { stem: "wall", label: "A wall", purpose: "The U-value of layers, with or without studs", text: WALL },
  { stem: "pipe", label: "A pipe", purpose: "The heat loss through its insulation", text: PIPE },
  { stem: "fin", label: "A fin", purpose: "The watts and efficiency of a fin or a heat sink", text: FIN },
  { stem: "junction", label: "A junction", purpose: "psi, f_Rsi and mould at a thermal bridge", text: JUNCTION },
  { stem: "section", label: "An empty section", purpose: "Draw any body in two dimensions", text: SECTION },
];

/** A card for each new case. A click opens that case, and closes the dialog. */
export const starterCards = (files, dialog) =>
  STARTERS.map(({ stem, label, purpose, text }) =>
    element(
      "button",
      { onclick: reporting(async () => (await files.openNew(stem, text), dialog.close())) },
      element("span", { className: `starter of-${stem}` }),
      element("span", {}, label),
      element("small", { className: "quiet" }, purpose),
    ),
  );
