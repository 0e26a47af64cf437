// Builds the page around the stage, and answers the keyboard and the pointer.
"use strict";

const LAYERS = {
  vectors: { title: "Vectors", key: "v", note: "From a block to its source" },
  types: { title: "Types", key: "t" },
  qp: { title: "Quantiser", key: "q" },
  bits: { title: "Bits", key: "b" },
  regions: { title: "Regions", key: "m" },
  prediction: { title: "Prediction", key: "p", note: "Black where intra", hides: "residual" },
  residual: { title: "Residual", key: "r", note: "Of luma; intra unscaled", hides: "prediction" },
};
const ZOOMS = [0.125, 0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32];

const { pictures } = stream;
const stage = new Stage(byId("stage"));
const state = {
  /** The position that is wanted, and the picture that is shown until that one is unpacked. */
  position: 0,
  picture: null,
  layers: new Set(["vectors", "types"]),
  macroblock: null,
  pinned: false,
  player: null,
  logarithmic: false,
};

const number = (value) => value.toLocaleString("en");
const framesPerSecond = stream.fps
  .split("/")
  .map(Number)
  .reduce((above, below) => above / below);

// What is built once

function buildHeader() {
  document.title = byId("name").textContent = stream.name;
  const facts = [
    stream.format.replace("mpeg", "MPEG-").replace("h263", "H.263"),
    stream.mode && `mode ${stream.mode}`,
    `${stream.width}\u00d7${stream.height}`,
    stream.firstField && `interlaced, ${stream.firstField} field first`,
    `${+framesPerSecond.toFixed(3)} frames/s`,
    `${number(Math.round(stream.bitrate / 1000))} kbit/s in these frames`,
  ];
  byId("facts").textContent = facts.filter(Boolean).join(" \u00b7 ");
  byId("problem").textContent = stream.damage;
}

function buildWindowNote() {
  const [first, last] = [pictures[0].frame, pictures.at(-1).frame];
  const plain = /^[\w.+][\w.+-]*$/.test(stream.name);
  const choice = stream.more
    ? `--skip ${last + 1} --frames ${pictures.length}`
    : "--skip FIRST --frames COUNT";
  byId("window").append(
    `Frames ${first} to ${last}, in display order; a frame's references are boxed. `,
    stream.more ? "For the next ones: " : "For others: ",
    element("code", {}, `mvdec --report look.html ${choice} ${plain ? stream.name : "INPUT"}`),
  );
}

function legendParts({ keys, ramp }) {
  if (ramp) {
    const bar = element("span", { className: "ramp" });
    bar.style.background = `linear-gradient(to right, ${keys.map((key) => css(key.colour))})`;
    const ticks = keys.map((key) => element("span", {}, key.label));
    return [bar, element("span", { className: "ticks" }, ...ticks)];
  }
  return keys.map(({ label, colour, shape }) => {
    const sample = element("i", { className: shape });
    sample.style.color = colour ? css(colour) : "transparent";
    return element("span", { className: "key" }, sample, label);
  });
}

function buildLayers() {
  for (const [name, { title, key }] of Object.entries(LAYERS)) {
    const box = element("input", { type: "checkbox", onchange: () => toggle(name) });
    const label = element("label", {}, box, title, element("kbd", {}, key.toUpperCase()));
    const parts = stream.legends[name] ? legendParts(stream.legends[name]) : [];
    const legend = element("div", { className: "legend" }, ...parts, element("small"));
    byId("layers").append(element("section", { id: `layer-${name}` }, label, legend));
  }
}

function buildTimeline() {
  pictures.forEach(({ frame, type, bytes }, position) => {
    const title = `Frame ${frame}: ${type}, ${number(8 * bytes)} bits`;
    const button = element("button", {
      className: type,
      title,
      tabIndex: -1,
      onclick: () => go(position),
    });
    const tick = element("small", {}, frame % 5 ? "" : `${frame}`);
    button.append(element("span", { className: "bar" }, element("i")), type, tick);
    byId("timeline").append(button);
  });
}

// What follows the state

/** A linear scale shows what an I picture costs, and a logarithmic one how the others differ. */
function scaleTimeline(logarithmic) {
  state.logarithmic = logarithmic;
  const sizes = pictures.map((picture) => 8 * picture.bytes);
  const most = Math.max(1, ...sizes);
  const least = logarithmic
    ? 10 ** Math.floor(Math.log10(Math.min(most, ...sizes.filter(Boolean)) / 2))
    : 0;
  const share = (bits) =>
    logarithmic ? Math.log(bits / least) / Math.log(most / least) : bits / most;
  const label = (bits) =>
    bits < 1000 ? `${bits} bits` : `${number(+(bits / 1000).toPrecision(3))} kbit`;
  byId("most").textContent = label(most);
  byId("least").textContent = label(least);
  byId("scale").textContent = logarithmic ? "log" : "linear";
  byId("timeline")
    .querySelectorAll("i")
    .forEach((bar, position) => {
      bar.style.height = `${100 * Math.max(share(sizes[position]), 0)}%`;
    });
}

function noteFor(name) {
  const place = FILLS.filter((fill) => state.layers.has(fill)).indexOf(name);
  if (place > 0) return `In the top ${place === 1 ? "left" : "right"} corner`;
  if (name === "regions" && !state.picture.arrays.regions) return "This picture has no map";
  return LAYERS[name].note ?? "";
}

function render() {
  const { picture, layers, macroblock } = state;
  if (!picture) return;
  stage.draw(picture, layers, macroblock);
  showMacroblock(picture, macroblock, state.pinned);
  byId("zoom").textContent = `${Math.round(100 * stage.zoom)}%`;
  for (const name of Object.keys(LAYERS)) {
    const section = byId(`layer-${name}`);
    section.classList.toggle("on", layers.has(name));
    section.querySelector("input").checked = layers.has(name);
    section.querySelector("small").textContent = noteFor(name);
  }
}

function showPicture(picture) {
  const { frame, type, bytes, qp, intra, skipped, offset, anchors } = (state.picture = picture);
  const facts = `${number(8 * bytes)} bits \u00b7 mean quantiser ${qp}`;
  byId("heading").textContent = `Frame ${frame}: ${type}`;
  byId("picture-facts").textContent = facts;
  byId("picture-facts").title =
    `${intra} intra and ${skipped} skipped macroblocks, from byte ${offset}`;
  [...byId("timeline").children].forEach((button, position) => {
    button.setAttribute("aria-current", position === picture.position);
    button.classList.toggle("anchor", anchors.includes(pictures[position].frame));
  });
  byId("timeline").children[picture.position].scrollIntoView({
    block: "nearest",
    inline: "nearest",
  });
  render();
}

// The address holds the view, so that a slide can link to it.

function writeAddress() {
  if (state.player) return;
  const { position, layers, macroblock, pinned } = state;
  const parts = [`frame=${pictures[position].frame}`, `layers=${[...layers]}`];
  if (pinned) parts.push(`macroblock=${macroblock.row},${macroblock.column}`);
  history.replaceState(null, "", `#${parts.join("&")}`);
}

function readAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const names = asked.get("layers")?.split(",");
  if (names) state.layers = new Set(names.filter((name) => Object.hasOwn(LAYERS, name)));
  const [, row, column] = /^(\d+),(\d+)$/.exec(asked.get("macroblock")) ?? [];
  if (row) pin({ row: +row, column: +column });
  go(pictures.findIndex((picture) => picture.frame === +asked.get("frame")));
}

// What the reader does

async function go(wanted) {
  const position = (state.position = clamp(wanted, 0, pictures.length - 1));
  try {
    const picture = await Picture.load(position);
    if (position !== state.position) return;
    showPicture(picture);
  } catch (error) {
    byId("problem").textContent = `This browser cannot show the picture: ${error.message}`;
  }
  writeAddress();
}

function goToIntra(step) {
  let position = state.position + step;
  while (pictures[position] && pictures[position].type !== "I") position += step;
  go(position);
}

/** At the stream's rate, or as fast as every frame can be shown. */
function playOrPause() {
  clearInterval(state.player);
  const advance = () => {
    if (state.picture?.position === state.position) go((state.position + 1) % pictures.length);
  };
  state.player = state.player ? null : setInterval(advance, 1000 / framesPerSecond);
  byId("play").textContent = state.player ? "Pause" : "Play";
  writeAddress();
}

function toggle(name) {
  if (!state.layers.delete(name)) state.layers.add(name).delete(LAYERS[name].hides);
  render();
  writeAddress();
}

function setZoom(zoom, about) {
  stage.setZoom(zoom, about);
  render();
}

const zoomIn = () => setZoom(ZOOMS.find((zoom) => zoom > stage.zoom) ?? stage.zoom);
const zoomOut = () => setZoom(ZOOMS.findLast((zoom) => zoom < stage.zoom) ?? stage.zoom);

/** Null lets it go. */
function pin(macroblock) {
  state.pinned = macroblock !== null;
  state.macroblock = macroblock && {
    row: clamp(macroblock.row, 0, grid.rows - 1),
    column: clamp(macroblock.column, 0, grid.columns - 1),
  };
  render();
  writeAddress();
}

const KEYS = {
  ArrowLeft: () => go(state.position - 1),
  ArrowRight: () => go(state.position + 1),
  PageUp: () => goToIntra(-1),
  PageDown: () => goToIntra(1),
  Home: () => go(0),
  End: () => go(pictures.length - 1),
  Escape: () => pin(null),
  " ": playOrPause,
  "+": zoomIn,
  "=": zoomIn,
  "-": zoomOut,
  l: () => scaleTimeline(!state.logarithmic),
  0: () => setZoom(null),
};
const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === " " && event.target.matches("input, button")) return;
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const layer = Object.keys(LAYERS).find((name) => LAYERS[name].key === key);
  if (event.shiftKey && MOVES[event.key]) {
    const [down, right] = state.macroblock ? MOVES[event.key] : [0, 0];
    const { row, column } = state.macroblock ?? {
      row: stage.centre.y >> 4,
      column: stage.centre.x >> 4,
    };
    pin({ row: row + down, column: column + right });
  } else if (layer) toggle(layer);
  else if (KEYS[key]) KEYS[key]();
  else return;
  event.preventDefault();
}

function followPointer(canvas) {
  let grip = null; // the point of the picture that is held, and whether it has been dragged
  canvas.onpointerdown = (event) => {
    grip = { ...stage.pointAt(event), dragged: false };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const under = stage.macroblockAt(event);
    if (grip) {
      const { x, y } = stage.pointAt(event);
      grip.dragged ||= Math.hypot(grip.x - x, grip.y - y) * stage.zoom > 4;
      if (grip.dragged) stage.pan(grip.x - x, grip.y - y);
    } else if (state.pinned || !under || isChosen(under)) return;
    else state.macroblock = under;
    render();
  };
  canvas.onpointerup = (event) => {
    const under = stage.macroblockAt(event);
    if (grip && !grip.dragged) pin(under && state.pinned && isChosen(under) ? null : under);
    grip = null;
  };
  canvas.onpointercancel = () => (grip = null);
  canvas.onwheel = (event) => {
    event.preventDefault();
    setZoom(stage.zoom * 2 ** (-event.deltaY / 400), stage.pointAt(event));
  };
}

function isChosen({ row, column }) {
  return row === state.macroblock?.row && column === state.macroblock?.column;
}

function start() {
  buildHeader();
  buildWindowNote();
  buildLayers();
  buildTimeline();
  scaleTimeline(false);
  byId("scale").onclick = KEYS.l;
  byId("previous").onclick = KEYS.ArrowLeft;
  byId("next").onclick = KEYS.ArrowRight;
  byId("play").onclick = playOrPause;
  byId("zoom-in").onclick = zoomIn;
  byId("zoom-out").onclick = zoomOut;
  byId("zoom").onclick = KEYS[0];
  addEventListener("keydown", onKey);
  // A control that was clicked must not keep the space bar for itself.
  addEventListener("pointerup", () => setTimeout(() => document.activeElement.blur()));
  addEventListener("hashchange", readAddress);
  followPointer(stage.canvas);
  new ResizeObserver(render).observe(stage.canvas);
  stage.setZoom(stream.zoom);
  readAddress();
}

start();
