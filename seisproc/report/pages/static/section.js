// Draws one section, with its axes, in a canvas.

const MARGIN = { left: 58, right: 8, top: 42, bottom: 22 };
const BARE_LEFT = 2; // the margin of a plot that uses its neighbour's time axis
const LEAST_WIGGLE_WIDTH = 2; // pixels of a trace
const WIGGLE_REACH = 1.2; // traces, at the clip

function colourTable(...stops) {
  const table = new Uint8ClampedArray(256 * 4);
  for (let level = 0; level < 256; level++) {
    const place = (level / 255) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2), share = place - below;
    const mixed = stops[below].map((value, i) => value + share * (stops[below + 1][i] - value));
    table.set([...mixed, 255], 4 * level);
  }
  return new Uint32Array(table.buffer);
}

const COLOURS = {
  grey: colourTable([255, 255, 255], [0, 0, 0]),
  colour: colourTable([10, 50, 130], [90, 150, 210], [250, 250, 248], [225, 110, 80], [130, 10, 25]),
  level: colourTable([0, 0, 10], [75, 20, 115], [180, 55, 115], [250, 135, 90], [252, 250, 190]),
};

/** The colours, and their ends in clips. Recorded envelopes, as of a chirp, need no room below 0. */
function paletteFor({ samples: { view, layers }, layer, style }, signed) {
  if (!signed) return { colours: COLOURS.level, low: 0, high: 1 };
  const positive = (at) => !view.down && view.sections[at]?.positive;
  if (style === "colour" || !positive(layers[layer].base)) {
    return { colours: COLOURS[style] ?? COLOURS.grey, low: -1, high: 1 };
  }
  const low = positive(layer) ? 0 : -0.5;
  return { colours: COLOURS.grey, low, high: low + 1 };
}

/** A window has x0, x1 in traces and y0, y1 in samples, where the first spans 0 to 1. */
class SectionPlot {
  bare = false;

  constructor(holder) {
    this.holder = holder;
    this.canvas = element("canvas", { tabIndex: 0 });
    this.canvas.setAttribute("role", "img");
    holder.append(this.canvas);
  }

  /** Puts an element at these shares of the area's width and height. */
  mark(cursor, { x, y }) {
    const { left, top, width, height } = this.area;
    cursor.style.cssText = `left: ${left + x * width}px; top: ${top + y * height}px`;
    this.holder.append(cursor);
  }

  get area() {
    const { clientWidth, clientHeight } = this.canvas, { right, top, bottom } = MARGIN;
    const left = this.bare ? BARE_LEFT : MARGIN.left;
    return { left, top, width: clientWidth - left - right, height: clientHeight - top - bottom };
  }

  /** Where a pointer is, as shares of the area's width and height. */
  sharesOf({ clientX, clientY }) {
    const box = this.canvas.getBoundingClientRect(), { left, top, width, height } = this.area;
    return { x: (clientX - box.left - left) / width, y: (clientY - box.top - top) / height };
  }

  /** `look` has samples, layer, window, gain, clip, style, axis, title and caption. */
  draw(look) {
    const { context, width, height, ratio } = cleared(this.canvas), area = this.area;
    this.canvas.setAttribute("aria-label", `${look.title}. ${look.caption}.`);
    if (area.width < 2 || area.height < 2) return;
    const { scale } = look.samples.layers[look.layer], { x0, x1 } = look.window;
    const signed = scale === "seismic" || scale === "wavelets";
    const wiggles = look.style === "wiggle" && signed && !look.samples.view.down;
    const crowded = area.width / (x1 - x0) < LEAST_WIGGLE_WIDTH;
    const palette = paletteFor(look, signed);
    if (wiggles && !crowded) this.#wiggles(context, look);
    else this.#density(context, ratio, look, palette);
    this.#headerAxis(context, look);
    if (!this.bare) this.#timeAxis(context, look);
    context.font = `600 14px system-ui, sans-serif`;
    const long = context.measureText(look.title).width, from = long > area.width ? BARE_LEFT : area.left;
    Object.assign(context, { textAlign: "left", fillStyle: INK });
    context.fillText(look.title, from, 10, width - from);
    const used = from + long - area.left;
    context.font = FONT;
    const axis = look.samples.view.axes[look.axis].name;
    if (used + context.measureText(axis).width + 12 < area.width) {
      write(context, axis, width - MARGIN.right, 11, "right");
    }
    const ranged = !(wiggles && !crowded) && (area.width > 420 || !signed);
    const bar = ranged ? this.#colourBar(context, look, palette, height - 10) : 0;
    const caption = look.caption + (wiggles && crowded ? "; zoom in for wiggles" : "");
    context.save();
    context.beginPath();
    context.rect(0, height - 20, width - MARGIN.right - bar, 20);
    context.clip();
    write(context, caption, area.width > 300 ? area.left : BARE_LEFT, height - 10, "left");
    context.restore();
  }

  /** One trace at each of `column`'s places, with 1 at the clip; NaN outside its own times. */
  #resample({ samples, layer, window, gain, clip }, trace, column) {
    const { values, unit } = samples.section(layer), count = samples.view.samples;
    const at = trace * count, factor = unit / clip, step = (window.y1 - window.y0) / column.length;
    const top = window.y0 - (samples.layers[layer].timed ? samples.shifts[trace] : 0);
    const value = (i) => values[at + i] * factor * (gain ? gain[at + i] : 1);
    const within = (i) => value(clamp(i, 0, count - 1));
    for (let row = 0; row < column.length; row++) {
      const middle = top + (row + 0.5) * step;
      if (middle < 0 || middle >= count) {
        column[row] = NaN;
      } else if (step > 1) { // a mean over the pixel, since picking one sample would alias
        const from = Math.max(middle - step / 2, 0), to = Math.min(middle + step / 2, count);
        let sum = 0;
        for (let i = Math.floor(from); i < to; i++) {
          sum += value(i) * (Math.min(i + 1, to) - Math.max(i, from));
        }
        column[row] = sum / (to - from);
      } else if (samples.view.down) {
        column[row] = value(Math.floor(middle));
      } else { // Catmull-Rom
        const i = Math.floor(middle - 0.5), t = middle - 0.5 - i;
        const a = within(i - 1), b = within(i), c = within(i + 1), d = within(i + 2);
        column[row] = b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
      }
    }
  }

  #density(context, ratio, look, { colours, low, high }) {
    const area = this.area, { x0, x1 } = look.window, { traces } = look.samples.view;
    const width = Math.round(area.width * ratio), height = Math.round(area.height * ratio);
    const image = context.createImageData(width, height), pixels = new Uint32Array(image.data.buffer);
    const column = new Float32Array(height), mixed = new Float32Array(height);
    const step = (x1 - x0) / width, range = 256 / (high - low), zero = -low * range;
    let held = -1;
    for (let x = 0; x < width; x++) {
      const from = x0 + x * step, to = Math.min(from + step, traces);
      mixed.fill(0);
      for (let trace = Math.floor(from); trace < to; trace++) {
        if (trace !== held) this.#resample(look, (held = trace), column);
        const share = (Math.min(trace + 1, to) - Math.max(trace, from)) / (to - from);
        for (let y = 0; y < height; y++) mixed[y] += share * clamp(column[y], low, high);
      }
      for (let y = 0; y < height; y++) {
        if (Number.isNaN(mixed[y])) continue;
        pixels[y * width + x] = colours[clamp(zero + range * mixed[y], 0, 255) | 0];
      }
    }
    context.putImageData(image, Math.round(area.left * ratio), Math.round(area.top * ratio));
  }

  #wiggles(context, look) {
    const { left, top, width, height } = this.area, { x0, x1 } = look.window;
    const column = new Float32Array(Math.round(2 * height)), pitch = width / (x1 - x0);
    context.save();
    context.beginPath();
    context.rect(left, top, width, height);
    context.clip();
    Object.assign(context, { strokeStyle: "#000", fillStyle: "#000", lineWidth: 0.6 });
    for (let trace = Math.floor(x0); trace < Math.min(x1, look.samples.view.traces); trace++) {
      this.#resample(look, trace, column);
      const middle = left + (trace + 0.5 - x0) * pitch, line = new Path2D(), peaks = new Path2D();
      peaks.moveTo(middle, top);
      column.forEach((value, row) => {
        const swing = clamp(value, -1, 1) * WIGGLE_REACH * pitch, y = top + row / 2;
        if (!Number.isNaN(value)) line.lineTo(middle + swing, y);
        peaks.lineTo(middle + (swing > 0 ? swing : 0), y);
      });
      peaks.lineTo(middle, top + height);
      context.fill(peaks);
      context.stroke(line);
    }
    context.restore();
  }

  #timeAxis(context, { samples, layer, window: { y0, y1 } }) {
    const { left, top, height } = this.area, { view } = samples;
    const { timed } = samples.layers[layer], start = timed ? samples.start : 0;
    const [first, last] = [y0, y1].map((y) => start + (y - 0.5) * view.step);
    for (const time of roundValues(first, last, height / 55, view.down ? 1 : 0)) {
      const y = top + ((time - first) / (last - first)) * height;
      rule(context, left - 5, y, left - 1, y);
      write(context, numberText(time), left - 7, y, "right");
    }
    context.save();
    context.translate(8, top + height / 2);
    context.rotate(-Math.PI / 2);
    write(context, view.down ?? (timed ? "Time (ms)" : "Time from the first sample (ms)"), 0, 0);
    context.restore();
  }

  #headerAxis(context, { samples: { view }, window: { x0, x1 }, axis }) {
    const { left, top, width, height } = this.area;
    Object.assign(context, { strokeStyle: MUTED, lineWidth: 1 });
    context.strokeRect(left - 0.5, top - 0.5, width + 1, height + 1);
    let free = 0;
    for (const [place, value] of headerTicks(view.axes[axis].values, x0, x1, width / 48)) {
      const x = left + ((place + 0.5 - x0) / (x1 - x0)) * width, text = numberText(value);
      const half = context.measureText(text).width / 2;
      if (x < left || x > left + width || x - half < free) continue;
      rule(context, x, top - 5, x, top - 1);
      write(context, text, Math.min(x, left + width + MARGIN.right - half), top - 13);
      free = x + half + 10;
    }
  }

  /** Returns its width. Under a display gain, its ends have no one value. */
  #colourBar(context, { gain, clip }, { colours, ...ends }, y) {
    if (gain) return 0;
    const [low, high] = [ends.low, ends.high].map((end) => numberText(end * clip, 3)), length = 48;
    const right = this.canvas.clientWidth - MARGIN.right;
    const start = right - context.measureText(high).width - 4 - length;
    const bytes = new Uint8Array(colours.buffer);
    for (let x = 0; x < length; x++) {
      const at = 4 * Math.round((x / (length - 1)) * 255);
      context.fillStyle = `rgb(${bytes.subarray(at, at + 3).join()})`;
      context.fillRect(start + x, y - 4, 1.5, 8);
    }
    write(context, high, right, y, "right");
    write(context, low, start - 4, y, "right");
    return right - start + context.measureText(low).width + 12;
  }
}

/** [trace, value] pairs: round values where the header runs one way, else those of some traces. */
function headerTicks(values, x0, x1, count) {
  const first = Math.floor(x0), shown = values.slice(first, Math.ceil(x1));
  const steps = shown.slice(1).map((value, i) => value - shown[i]);
  if (steps.length < count || !(steps.every((x) => x > 0) || steps.every((x) => x < 0))) {
    return roundValues(first, first + shown.length - 1, count, 1).map((at) => [at, values[at]]);
  }
  const ends = [shown[0], shown.at(-1)], sign = Math.sign(steps[0]);
  const ticks = roundValues(Math.min(...ends), Math.max(...ends), count).map((value) => {
    const at = Math.max(shown.findIndex((x) => sign * (x - value) >= -1e-9), 1) - 1;
    return [first + at + (value - shown[at]) / steps[at], value];
  });
  return ticks.sort((a, b) => a[0] - b[0]);
}
