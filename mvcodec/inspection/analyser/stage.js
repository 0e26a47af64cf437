// Draws a picture and its layers. The canvas is a window on them, so any zoom costs the same.
"use strict";

/** The first that is on tints the macroblocks, and any others take a corner of each. */
const FILLS = ["types", "qp", "bits"];
const css = (colour) => `rgb(${colour.slice(0, 3).join()})`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Stage {
  constructor(canvas) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    /** Screen pixels to one of the picture's; null to fit it in. */
    this.chosenZoom = null;
    /** The point of the picture that is at the canvas's centre. */
    this.centre = { x: stream.width / 2, y: stream.height / 2 };
  }

  get zoom() {
    const { clientWidth, clientHeight } = this.canvas;
    const fitting = Math.min((clientWidth - 8) / stream.width, (clientHeight - 8) / stream.height);
    return this.chosenZoom ?? Math.max(fitting, 0.01);
  }

  /** The point of the picture under a pointer. */
  pointAt({ clientX, clientY }) {
    const box = this.canvas.getBoundingClientRect();
    return {
      x: this.centre.x + (clientX - box.left - box.width / 2) / this.zoom,
      y: this.centre.y + (clientY - box.top - box.height / 2) / this.zoom,
    };
  }

  macroblockAt(pointer) {
    const { x, y } = this.pointAt(pointer);
    if (x < 0 || y < 0 || x >= stream.width || y >= stream.height) return null;
    return { row: y >> 4, column: x >> 4 };
  }

  /** Moves the view by pixels of the picture, but never off it. */
  pan(right, down) {
    const within = (centre, side, room) => {
      const margin = Math.min(room / this.zoom, side) / 2;
      return clamp(centre, margin, side - margin);
    };
    this.centre = {
      x: within(this.centre.x + right, stream.width, this.canvas.clientWidth),
      y: within(this.centre.y + down, stream.height, this.canvas.clientHeight),
    };
  }

  /** The point `about` stays where it is on the screen. */
  setZoom(zoom, about = this.centre) {
    const before = this.zoom;
    this.chosenZoom = zoom && clamp(zoom, 0.125, 32);
    const share = 1 - before / this.zoom;
    this.pan(share * (about.x - this.centre.x), share * (about.y - this.centre.y));
  }

  draw(picture, layers, macroblock) {
    const fills = FILLS.filter((name) => layers.has(name));
    const regions = layers.has("regions") && picture.arrays.regions;
    this.#begin();
    const shown = ["residual", "prediction"].find((name) => layers.has(name)) ?? "decoded";
    this.pen.drawImage(picture.image(shown), 0, 0);
    if (shown !== "residual" && (fills.length || regions || layers.has("vectors"))) this.#dim();
    const [tint, ...corners] = fills.map((name) => picture.arrays[`${name}_colours`]);
    if (tint) this.#fill(tint, 0);
    if (regions) this.#regions(regions, Boolean(tint));
    corners.forEach((colours, corner) => this.#fill(colours, 1 + corner));
    if (layers.has("vectors")) this.#arrows(picture.arrays.arrows);
    if (macroblock) this.#mark(picture.arrays, macroblock);
  }

  /** Clears the canvas. From here on, the pen's unit is a pixel of the picture. */
  #begin() {
    const { canvas, pen } = this;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    this.pan(0, 0);
    /** A pixel of the screen, in the pen's unit. */
    this.dot = 1 / this.zoom;
    const scale = this.zoom * devicePixelRatio;
    const left = Math.round(canvas.width / 2 - scale * this.centre.x);
    pen.setTransform(
      scale,
      0,
      0,
      scale,
      left,
      Math.round(canvas.height / 2 - scale * this.centre.y),
    );
    pen.imageSmoothingEnabled = scale < 1;
    pen.rect(0, 0, stream.width, stream.height);
    pen.clip();
  }

  /** To dark grey, so that every colour on it means something. */
  #dim() {
    const { pen } = this;
    pen.fillStyle = "black";
    pen.globalCompositeOperation = "saturation";
    pen.fillRect(0, 0, stream.width, stream.height);
    pen.globalCompositeOperation = "source-over";
    pen.fillStyle = `rgb(0 0 0 / ${1 - stream.look.dimming})`;
    pen.fillRect(0, 0, stream.width, stream.height);
  }

  /** Place 0 is the whole macroblock; 1 and 2 are solid squares in its upper corners. */
  #fill(colours, place) {
    const { pen, dot } = this;
    const gap = dot < 1 ? dot : 0; // which shows the grid
    const [left, top, side] = place ? [place === 1 ? 1 : 10, 1, 5] : [gap, gap, 16 - gap];
    pen.globalAlpha = place ? 1 : stream.look.tint;
    pen.strokeStyle = "black";
    pen.lineWidth = Math.min(dot, 1);
    for (let row = 0; row < grid.rows; row++) {
      for (let column = 0; column < grid.columns; column++) {
        const colour = colours.at(row, column);
        if (!colour[3]) continue;
        pen.fillStyle = css(colour);
        pen.fillRect(16 * column + left, 16 * row + top, side, side);
        if (place) pen.strokeRect(16 * column + left, 16 * row + top, side, side);
      }
    }
    pen.globalAlpha = 1;
  }

  /** `region_cells` in layers.py explains the bits. Hatching leaves a tint below it readable. */
  #regions(cells, hatched) {
    const { pen, dot } = this;
    const columns = cells.shape[1];
    const side = (16 * grid.columns) / columns;
    const [outline, area, hatching] = [new Path2D(), new Path2D(), new Path2D()];
    cells.values.forEach((flags, i) => {
      const [x, y] = [side * (i % columns), side * Math.floor(i / columns)];
      if (flags & 1) addLine(outline, [x, y], [x, y + side]);
      if (flags & 2) addLine(outline, [x, y], [x + side, y]);
      if (flags & 4) area.rect(x, y, side, side);
    });
    const [edge, tint] = stream.legends.regions.keys.map((key) => css(key.colour));
    pen.save();
    if (hatched) {
      for (let x = 0; x < stream.width + stream.height; x += 16 * dot) {
        addLine(hatching, [x, 0], [x - stream.height, stream.height]);
      }
      pen.clip(area);
      this.#stroke(hatching, tint, 2);
    } else {
      pen.fillStyle = tint;
      pen.globalAlpha = stream.look.tint / 2;
      pen.fill(area);
    }
    pen.restore();
    this.#stroke(outline, edge, side < 16 * dot ? 1 : 2);
  }

  /** With a dark edge, to stand out on any tint. A vector too short for a head is a dot. */
  #arrows(arrows) {
    const width = Math.min(0.7 + 0.35 * this.zoom, 3.5);
    const stroke = width * this.dot;
    const keys = stream.legends.vectors.keys;
    const paths = keys.map(() => ({ lines: new Path2D(), solids: new Path2D() }));
    for (let i = 0; i < arrows.shape[0]; i++) {
      const [x, y, right, down, direction] = arrows.at(i);
      const { lines, solids } = paths[direction];
      const length = Math.hypot(right, down);
      if (length < 1.5 * stroke) {
        solids.moveTo(x + 0.9 * stroke, y);
        solids.arc(x, y, 0.9 * stroke, 0, 2 * Math.PI);
        continue;
      }
      const head = clamp(0.6 * length, 2.4 * stroke, 3.6 * stroke) / length;
      const point = (along, aside) => [
        x + along * right - aside * down,
        y + along * down + aside * right,
      ];
      const open = keys[direction].shape === "open arrow";
      addLine(lines, [x, y], point(open ? 1 : 1 - head / 2, 0));
      addLine(
        open ? lines : solids,
        point(1 - head, -head / 2),
        point(1, 0),
        point(1 - head, head / 2),
      );
    }
    for (const direction of [1, 0]) {
      const { lines, solids } = paths[direction];
      this.#stroke(lines, "#000b", width + 2);
      this.#stroke(solids, "#000b", 2);
      this.#stroke(lines, css(keys[direction].colour), width);
      this.pen.fillStyle = css(keys[direction].colour);
      this.pen.fill(solids);
    }
  }

  /** Frames a macroblock, and with dashes the places that it is predicted from. */
  #mark(arrays, { row, column }) {
    const frame = (right, down, colour, width) => {
      const path = new Path2D();
      path.rect(16 * column + right, 16 * row + down, 16, 16);
      this.#stroke(path, "black", width + 2);
      this.#stroke(path, colour, width);
    };
    this.pen.setLineDash([5 * this.dot, 4 * this.dot]);
    stream.legends.vectors.keys.forEach((key, direction) => {
      if (!((arrays.type.at(row, column) >> direction) & 1)) return;
      frame(...arrays.vectors.at(row, column, direction), css(key.colour), 1.5);
    });
    this.pen.setLineDash([]);
    frame(0, 0, "white", 3);
  }

  /** `width` is in pixels of the screen. */
  #stroke(path, colour, width) {
    Object.assign(this.pen, {
      strokeStyle: colour,
      lineWidth: width * this.dot,
      lineJoin: "round",
    });
    this.pen.stroke(path);
  }
}

function addLine(path, first, ...points) {
  path.moveTo(...first);
  for (const point of points) path.lineTo(...point);
}
