// A line chart, whose legend reads out the values at the pointer, or where the arrow keys lead.

// Okabe and Ito's, which stay apart for the colour-blind.
const CURVE_COLOURS = ["#555555", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const CHART_MARGIN = { left: 44, right: 10, top: 6, bottom: 34 };
const ALARM_ROW = 14; // pixels above the scale, so that an alarm is not read as a value
const MOST_DOTS = 80;
const LONG_STEP = 10; // points, with Shift

class Chart {
  constructor(holder) {
    this.canvas = element("canvas", { tabIndex: 0 });
    this.canvas.setAttribute("role", "img");
    this.legend = element("figcaption");
    this.note = element("p", { className: "muted" });
    const area = element("div", { className: "area" }, this.canvas);
    holder.append(element("figure", { className: "chart" }, this.legend, area, this.note));
    new ResizeObserver(() => this.draw()).observe(area);
  }

  /**
   * `content` has title, axis, x, and series of {name, values}, with null for a gap. It may have
   * `span` for x, `range` for y or else its `least` margin, `marks` of {from, to, current},
   * `alarms` by point, `whole` if x is a count, and `unread` to keep values out of the legend.
   */
  show(content) {
    this.content = content;
    this.canvas.setAttribute("aria-label", `${content.title} against ${content.axis}`);
    this.draw();
  }

  /** `read` hears of the point that the pointer or the keys are at, or null; `choose` of a click or Enter. */
  follow(read, choose = () => {}) {
    const { canvas } = this;
    let point = 0;
    const moveTo = (place) => read((point = clamp(place, 0, this.content.x.length - 1)));
    canvas.addEventListener("pointermove", (event) => moveTo(this.#pointAt(event)));
    canvas.addEventListener("pointerleave", () => read(null));
    canvas.addEventListener("click", (event) => choose(this.#pointAt(event)));
    canvas.addEventListener("focus", () => {
      for (const text of [this.legend, this.note]) text.setAttribute("aria-live", "polite");
      if (canvas.matches(":focus-visible")) moveTo(point);
    });
    canvas.addEventListener("blur", () => {
      for (const text of [this.legend, this.note]) text.removeAttribute("aria-live");
      read(null);
    });
    canvas.addEventListener("keydown", (event) => {
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      const { x } = this.content, step = event.shiftKey ? LONG_STEP : 1;
      const right = x.at(-1) < x[0] ? -step : step;
      const action = {
        ArrowLeft: () => moveTo(point - right),
        ArrowRight: () => moveTo(point + right),
        Home: () => moveTo(0),
        End: () => moveTo(x.length - 1),
        Enter: () => choose(point),
      }[event.key];
      if (!action) return;
      event.preventDefault();
      action();
    });
  }

  /** The point that is nearest to a pointer. */
  #pointAt({ clientX }) {
    const x = clientX - this.canvas.getBoundingClientRect().left;
    const distances = this.content.x.map((value) => Math.abs(this.across(value) - x));
    return distances.indexOf(Math.min(...distances));
  }

  draw(point = null) {
    if (!this.content) return;
    const { x, series, axis, marks = [], alarms = [], whole } = this.content;
    this.#caption(point);
    const { context, width, height } = cleared(this.canvas), { left } = CHART_MARGIN;
    const top = CHART_MARGIN.top + (alarms.some(Boolean) ? ALARM_ROW : 0);
    const right = width - CHART_MARGIN.right, bottom = height - CHART_MARGIN.bottom;
    const [first, last] = this.content.span ?? padded(x, 0.5, 0.01);
    const [low, high] = this.content.range ?? padded(series.flatMap((s) => s.values), this.content.least, 0.1);
    this.across = (value) => left + ((value - first) / (last - first)) * (right - left);
    const up = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);

    for (const value of roundValues(low, high, (bottom - top) / 26)) {
      rule(context, left, up(value), right, up(value), GRID);
      write(context, numberText(value, 5), left - 5, up(value), "right");
    }
    for (const value of roundValues(first, last, (right - left) / 60, whole ? 1 : 0)) {
      rule(context, this.across(value), bottom, this.across(value), bottom + 4);
      const text = numberText(value), furthest = width - context.measureText(text).width / 2;
      write(context, text, Math.min(this.across(value), furthest), bottom + 13);
    }
    rule(context, left, bottom, right, bottom);
    write(context, axis, (left + right) / 2, height - 7);
    context.beginPath();
    context.rect(left, 0, right - left, bottom);
    context.clip();
    for (const { from, to, current } of marks) {
      context.fillStyle = current ? "#0b5cad45" : "#0b5cad14";
      const [a, b] = [this.across(from) - 3, this.across(to) + 3];
      context.fillRect(a, top, b - a, bottom - top);
    }
    const boldLast = [...series.entries()].sort(([, a], [, b]) => Boolean(a.bold) - Boolean(b.bold));
    boldLast.forEach(([index, { values, bold }]) => {
      const { colour, dashes } = curveStyle(index);
      Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: bold ? 2 : 1.2 });
      context.setLineDash(dashes);
      const line = new Path2D(), dots = new Path2D();
      values.forEach((value, i) => {
        if (value === null) return;
        const joined = (values[i - 1] ?? null) !== null;
        line[joined ? "lineTo" : "moveTo"](this.across(x[i]), up(value));
        const alone = !joined && (values[i + 1] ?? null) === null;
        if (alone || (whole && x.length <= MOST_DOTS)) dots.addPath(dot(this.across(x[i]), up(value), 2));
      });
      context.stroke(line);
      context.fill(dots);
    });
    context.setLineDash([]);
    context.fillStyle = ALARM;
    alarms.forEach((alarm, i) => alarm && context.fill(pointer(this.across(x[i]))));
    if (point !== null) rule(context, this.across(x[point]), top, this.across(x[point]), bottom);
  }

  #caption(point) {
    const entries = this.content.series.map((curve, index) => {
      const swatch = element("i"), { colour, dashes } = curveStyle(index);
      const dashed = `repeating-linear-gradient(90deg, ${colour} 0 4px, #fff 0 6px)`;
      swatch.style.background = dashes.length ? dashed : colour;
      const value = point === null ? null : curve.values[point];
      const shown = value === null || this.content.unread ? "" : ` ${numberText(value, 3)}`;
      return element("span", {}, swatch, curve.name + shown);
    });
    this.legend.replaceChildren(element("b", {}, this.content.title), ...entries);
  }
}

function curveStyle(place) {
  const dashed = place >= CURVE_COLOURS.length;
  const dashes = dashed ? [2 + 4 * Math.floor(place / CURVE_COLOURS.length - 1), 3] : [];
  return { colour: CURVE_COLOURS[place % CURVE_COLOURS.length], dashes };
}

/** A triangle at the top of the canvas that points down at x. */
function pointer(x) {
  return new Path2D(`M ${x - 4.5} 1 h 9 l -4.5 8 z`);
}

function dot(x, y, radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

/** The range of the values, widened by a `share` of itself, and by `least` at any rate. */
function padded(values, least, share) {
  const known = values.filter((value) => value !== null);
  const low = Math.min(...known), high = Math.max(...known);
  const margin = Math.max((high - low) * share, least);
  return [low - margin, high + margin];
}
