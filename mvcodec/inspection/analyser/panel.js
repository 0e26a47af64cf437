// Puts one macroblock into words. The numbers' meanings are those of docs/inspection.md.
"use strict";

const TYPE_NAMES = ["intra", "forward", "backward", "both"];
const MOTION_NAMES = [null, "field prediction", "16x8", "dual prime", "direct", "global motion"];
const LAYER_NAMES = [
  null,
  "the sprite",
  "anchors moved with the camera",
  "sprite and moved anchors",
];
const FIELD_NAMES = ["top", "bottom"];

const pair = ([x, y]) => `(${x}, ${y})`;
const frameName = (number) => (number < 0 ? "a missing frame" : `frame ${number}`);

/** The lines for one direction: its vector, or those of its four blocks or two parts. */
function vectorLines(at, direction) {
  const source = at("layer") === 1 ? "the sprite" : frameName(at("reference", direction));
  const lines = [`${pair(at("vectors", direction))} in ${source}`];
  if (at("four_vectors")) {
    const blocks = [0, 1, 2, 3].map((block) => pair(at("block_vectors", block)));
    lines.push("the mean of", blocks.slice(0, 2).join(" "), blocks.slice(2).join(" "));
  }
  const parts = at("field") ? (at("motion") === 2 ? ["upper", "lower"] : ["all"]) : FIELD_NAMES;
  parts.forEach((name, part) => {
    const field = FIELD_NAMES[at("field_select", direction, part)];
    if (!field) return;
    const holder = frameName(at("field_reference", direction, part));
    lines.push(
      `${name}: ${pair(at("field_vectors", direction, part))} in the ${field} field of ${holder}`,
    );
  });
  return lines.join("\n");
}

function regionName(cells, row, column) {
  const across = cells.shape[1] / grid.columns;
  let marked = 0;
  for (let y = across * row; y < across * (row + 1); y++) {
    for (let x = across * column; x < across * (column + 1); x++) marked += cells.at(y, x) >> 2;
  }
  const share = marked === 0 ? "not " : marked < across * across ? "partly " : "";
  return share + stream.legends.regions.keys[1].label;
}

/** By name, what there is to say; false or null where there is nothing. */
function describe(picture, { row, column }) {
  const at = (name, ...indices) => picture.arrays[name].at(row, column, ...indices);
  const field = FIELD_NAMES[at("field") - 1];
  const top = 32 * (row >> 1);
  return {
    position: `x ${16 * column}, y ${16 * row}`,
    field: field && `${field}, of lines ${top} to ${top + 31}`,
    type: TYPE_NAMES[at("type")] + (at("skipped") ? ", skipped" : ""),
    motion: at("four_vectors") ? "four vectors" : at("type") > 0 && MOTION_NAMES[at("motion")],
    from: at("type") > 0 && LAYER_NAMES[at("layer")],
    forward: (at("type") & 1) > 0 && vectorLines(at, 0),
    backward: (at("type") & 2) > 0 && vectorLines(at, 1),
    transform: at("field_dct") > 0 && "field by field",
    quantiser: `${at("qp") || "none"}`,
    bits: `${at("bits")}`,
    residual:
      "mean magnitude\n" +
      [..."yuv"]
        .map(
          (plane) =>
            `${plane.toUpperCase()} ${picture.meanResidual(plane, row, column).toFixed(1)}`,
        )
        .join(", "),
    region: picture.arrays.regions && regionName(picture.arrays.regions, row, column),
  };
}

function showMacroblock(picture, macroblock, pinned) {
  byId("samples").hidden = byId("panel").hidden = !macroblock;
  if (!macroblock) {
    byId("macroblock").textContent = "Point at a macroblock";
    return;
  }
  const { row, column } = macroblock;
  byId("macroblock").textContent = `Row ${row}, column ${column}${pinned ? " (pinned)" : ""}`;
  const facts = Object.entries(describe(picture, macroblock)).filter(([, text]) => text);
  byId("panel").replaceChildren(
    ...facts.flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]),
  );
  ["prediction", "residual", "decoded"].forEach((name, index) => {
    const pen = byId("samples").querySelectorAll("canvas")[index].getContext("2d");
    pen.clearRect(0, 0, 16, 16);
    linesOf(row, picture.inFields).forEach((y, line) => {
      pen.drawImage(picture.image(name), 16 * column, y, 16, 1, 0, line, 16, 1);
    });
  });
}
