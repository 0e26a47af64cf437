// The stream's description, and each picture's arrays and samples, unpacked when they are needed.
"use strict";

const byId = (id) => document.getElementById(id);
const stream = JSON.parse(byId("stream").textContent);
const grid = { columns: Math.ceil(stream.width / 16), rows: Math.ceil(stream.height / 16) };

/** Strings among the children stay text, whatever they hold. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const ARRAY_TYPES = {
  bool: Uint8Array,
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  float32: Float32Array,
};

/** An array of NumPy's, in row-major order. */
class Table {
  constructor(values, shape) {
    this.values = values;
    this.shape = shape;
  }

  /** A number, or with fewer indices than axes, all the values below them. */
  at(...indices) {
    let start = 0;
    let size = this.values.length;
    indices.forEach((index, axis) => {
      size /= this.shape[axis];
      start += index * size;
    });
    if (indices.length === this.shape.length) return this.values[start];
    return this.values.subarray(start, start + size);
  }
}

/** The reverse of `_packed` in __init__.py. */
async function unpack(text) {
  const deflated = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const inflating = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(inflating).arrayBuffer());
  let place = bytes.indexOf(10) + 1;
  const tables = {};
  for (const [name, type, shape] of JSON.parse(
    new TextDecoder().decode(bytes.subarray(0, place)),
  )) {
    const size = shape.reduce((a, b) => a * b, ARRAY_TYPES[type].BYTES_PER_ELEMENT);
    tables[name] = new Table(new ARRAY_TYPES[type](bytes.buffer.slice(place, place + size)), shape);
    place += size;
  }
  return tables;
}

/** The reverse of `_samples`. The arrays' own arithmetic is modulo 256. */
function restoreSamples(plane, predicted) {
  const [values, width] = [plane.values, plane.shape[1]];
  for (let i = 0; i < values.length; i++) {
    if (i % width) values[i] += values[i - 1];
    predicted.values[i] += values[i];
  }
}

function asCanvas(rgba, width, height) {
  const canvas = element("canvas", { width, height });
  canvas.getContext("2d").putImageData(new ImageData(rgba, width, height), 0, 0);
  return canvas;
}

/** Each chroma sample colours its four pixels. */
function colourImage(y, u, v) {
  const [red, blue] = stream.colour.lumaShares;
  const [black, lumaSpan, chromaSpan] = stream.colour.fullRange ? [0, 255, 255] : [16, 219, 224];
  const rgba = new Uint8ClampedArray(4 * y.values.length).fill(255);
  for (let row = 0, i = 0; row < stream.height; row++) {
    for (let column = 0; column < stream.width; column++, i++) {
      const chroma = (row >> 1) * u.shape[1] + (column >> 1);
      const luma = ((y.values[i] - black) * 255) / lumaSpan;
      const r = luma + ((v.values[chroma] - 128) * 510 * (1 - red)) / chromaSpan;
      const b = luma + ((u.values[chroma] - 128) * 510 * (1 - blue)) / chromaSpan;
      rgba[4 * i] = r;
      rgba[4 * i + 1] = (luma - red * r - blue * b) / (1 - red - blue);
      rgba[4 * i + 2] = b;
    }
  }
  return asCanvas(rgba, stream.width, stream.height);
}

/** The lines of the frame that a row of macroblocks holds. Two field pictures share the grid. */
function linesOf(row, inFields, side = 16) {
  const line = (_, i) => (inFields ? 2 * side * (row >> 1) + (row & 1) + 2 * i : side * row + i);
  return Array.from({ length: side }, line);
}

function lumaImage(levels) {
  const rgba = new Uint8ClampedArray(4 * levels.length).fill(255);
  levels.forEach((level, i) => (rgba[4 * i] = rgba[4 * i + 1] = rgba[4 * i + 2] = level));
  return asCanvas(rgba, stream.width, stream.height);
}

class Picture {
  #images = {};

  /** `position` counts from the page's first picture. */
  static async load(position) {
    const arrays = await unpack(document.querySelectorAll(".packed")[position].textContent);
    for (const plane of "yuv") restoreSamples(arrays[plane], arrays[`predicted_${plane}`]);
    return Object.assign(new Picture(), stream.pictures[position], { arrays, position });
  }

  get inFields() {
    return this.arrays.field.values[0] > 0;
  }

  /** A canvas of "decoded", "prediction" or "residual". */
  image(name) {
    const make = {
      decoded: () => colourImage(this.arrays.y, this.arrays.u, this.arrays.v),
      prediction: () => this.#prediction(),
      residual: () => this.#residual(),
    };
    return (this.#images[name] ??= make[name]());
  }

  /** Calls `visit` with the start of each line of each intra macroblock. */
  #eachIntraLine(visit) {
    this.arrays.type.values.forEach((type, i) => {
      if (type !== 0) return;
      for (const y of linesOf(Math.floor(i / grid.columns), this.inFields))
        visit(16 * (i % grid.columns), y);
    });
  }

  /** Black in an intra macroblock, where the planes' zeros would be green. */
  #prediction() {
    const { predicted_y, predicted_u, predicted_v } = this.arrays;
    const canvas = colourImage(predicted_y, predicted_u, predicted_v);
    const pen = canvas.getContext("2d");
    this.#eachIntraLine((x, y) => pen.fillRect(x, y, 16, 1));
    return canvas;
  }

  /** As `residual_levels` in layers.py. */
  #residual() {
    const [decoded, predicted] = [this.arrays.y.values, this.arrays.predicted_y.values];
    const levels = Uint8ClampedArray.from(
      decoded,
      (y, i) => 128 + stream.look.gain * (y - predicted[i]),
    );
    this.#eachIntraLine((x, y) => {
      if (y < stream.height)
        levels.set(this.arrays.y.at(y).subarray(x, x + 16), y * stream.width + x);
    });
    return lumaImage(levels);
  }

  /** The mean magnitude of a macroblock's residual, in the plane "y", "u" or "v". */
  meanResidual(plane, row, column) {
    const [decoded, predicted] = [this.arrays[plane], this.arrays[`predicted_${plane}`]];
    const [height, width] = decoded.shape;
    const side = plane === "y" ? 16 : 8;
    let [sum, count] = [0, 0];
    for (const y of linesOf(row, this.inFields, side).filter((line) => line < height)) {
      for (let x = side * column; x < Math.min(side * (column + 1), width); x++, count++) {
        sum += Math.abs(decoded.at(y, x) - predicted.at(y, x));
      }
    }
    return count && sum / count;
  }
}
