// What the sections of a page share: the gather, the window, the gain, and the controls for them.

const ZOOM_STEP = 1.5, PAN_STEP = 0.15;
const LEAST_TRACES = 4, LEAST_SAMPLES = 12; // in a window
const CURSOR_STEPS = 100; // across a window, at most
const FAINT = 0.1; // of the clip, below which a removed part is blank grey; as in canvas.py
const RAISED = 0.5, RAISES = [5, 10, 20, 50, 100, 200, 500, 1000]; // of the clip, at most; by one of these
const MOST_ROWS = 6; // of the views' buttons; more would push the spectra off the screen
const HINT = "Press F to flip. Drag a box to zoom, and double click to show all.";
const CURSOR_HINT = "Shift and the arrows move the cursor.";

/**
 * A `page` says what there is to draw:
 *   names()    the sections that can be flipped between
 *   plots()    {plot, layer, title} for each plot, of the section `viewer.flip`
 *   curves()   {layer, name, bold} for the spectra
 *   input()    the layer that the display gain is designed on
 *   output()   {layer, name} that an AGC may be designed on in place of the input, or null
 *   drawn()    hears that something has changed
 *   keys       further actions, by key
 */
class Viewer {
  flip = 1;
  #lastFlip = 0;
  #waiting = false;
  #pointed = null; // {plot, shares}, and `keyed` if the keyboard put it there
  #cursor = element("div", { className: "cursor" });
  #balanceChosen = null; // until then, each view gets what suits it

  constructor(data, page) {
    this.data = data;
    this.page = page;
    this.spectra = new Spectra(byId("spectra"));
    this.#listViews();
    for (const id of ["gain", "balance", "style", "axis", "own"]) {
      byId(id).addEventListener("input", () => this.redraw());
    }
    byId("balance").addEventListener("input", () => (this.#balanceChosen = byId("balance").value));
    byId("zoom-in").addEventListener("click", () => this.zoom(ZOOM_STEP));
    byId("zoom-out").addEventListener("click", () => this.zoom(1 / ZOOM_STEP));
    byId("zoom-all").addEventListener("click", () => this.showAll());
    document.addEventListener("keydown", (event) => this.#press(event));
    addEventListener("resize", () => this.redraw()); // in this frame; the observer's comes one later
    this.resized = new ResizeObserver(() => this.redraw());
  }

  addPlot(holder) {
    const plot = new SectionPlot(holder);
    followGestures(plot, this);
    plot.canvas.addEventListener("focus", () => {
      if (plot.canvas.matches(":focus-visible")) this.#moveCursor(plot, 0, 0);
    });
    plot.canvas.addEventListener("blur", () => this.#pointed?.keyed && this.point(plot, null));
    this.resized.observe(holder);
    return plot;
  }

  #listViews() {
    byId("views").classList.toggle("many", this.data.views.length > MOST_ROWS);
    this.data.views.forEach(({ title, role, reason, flagged }, index) => {
      const label = [role, flagged && "flagged"].filter(Boolean).join(", ");
      const button = element("button", { type: "button", title: reason }, element("span", {}, title));
      button.append(" ", element("small", {}, label));
      button.classList.toggle("unusual", Boolean(reason));
      button.classList.toggle("flagged", flagged);
      button.addEventListener("click", () => this.showView(index));
      byId("views").append(button);
    });
  }

  /** The window stays, so that the same part of two gathers can be compared. */
  showView(index) {
    const before = this.samples, wasZoomed = before && this.zoomed;
    this.viewIndex = index;
    this.samples = new Samples(this.data.views[index], this.data.layers);
    const { view } = this.samples;
    const alike = before?.view.down === view.down && before.view.step === view.step;
    this.#setWindow(wasZoomed && alike ? this.window : this.#whole());
    press(byId("views"), index);
    const axis = byId("axis").selectedOptions[0]?.text;
    fill(byId("axis"), view.axes.map(({ name }, at) => [at, name]));
    byId("axis").value = Math.max(view.axes.findIndex(({ name }) => name === axis), 0);
    byId("notes").textContent = view.notes.join(" ");
    this.listSections();
  }

  /** To be called when the page has other sections to offer. */
  listSections() {
    const names = this.page.names(), { view, agcLength } = this.samples;
    const old = [...byId("flips").children].map((button) => button.textContent);
    if (names.join() !== old.join()) buttons(byId("flips"), names, (at) => this.show(at));
    if (this.flip >= names.length) this.flip = 1;
    if (this.#lastFlip >= names.length || this.#lastFlip === this.flip) this.#lastFlip = +!this.flip;
    const balance = byId("balance"), agc = `AGC ${numberText(agcLength * view.step, 2)} ms`;
    const offered = [["none", "No display gain"]];
    if (!view.down) offered.push(["trace", "Traces balanced"], ["agc", `${agc} of input`]);
    const output = this.page.output();
    if (!view.down && output) offered.push(["output", `${agc} of ${output.name}`]);
    if (!view.down) offered.push(["each", `${agc} of each`]);
    const chosen = this.#balanceChosen ?? this.#suitableBalance();
    fill(balance, offered);
    balance.value = offered.some(([value]) => value === chosen) ? chosen : view.down ? "none" : "agc";
    this.redraw();
  }

  /** An AGC would hide what a gain did, and the input's does not suit a deconvolved section. */
  #suitableBalance() {
    const { layers } = this.data, given = layers[this.page.input()];
    const made = this.page.curves().map(({ layer }) => layers[layer]);
    if (!this.samples.view.uneven || made.some(({ base }) => base !== given.base)) return "none";
    return made.some(({ like }) => like !== given.like) ? "each" : "agc";
  }

  show(flip) {
    if (flip === this.flip || flip < 0 || flip >= this.page.names().length) return;
    [this.#lastFlip, this.flip] = [this.flip, flip];
    this.redraw();
  }

  #whole() {
    return { x0: 0, x1: this.samples.view.traces, y0: 0, y1: this.samples.length };
  }

  get zoomed() {
    const { x0, x1, y0, y1 } = this.window, whole = this.#whole();
    return x1 - x0 < whole.x1 - 1e-6 || y1 - y0 < whole.y1 - 1e-6;
  }

  #setWindow({ x0, x1, y0, y1 }) {
    const fitted = (from, to, least, all) => {
      const size = clamp(to - from, Math.min(least, all), all);
      const start = clamp((from + to - size) / 2, 0, all - size);
      return [start, start + size];
    };
    const whole = this.#whole();
    [x0, x1] = fitted(x0, x1, LEAST_TRACES, whole.x1);
    [y0, y1] = fitted(y0, y1, LEAST_SAMPLES, whole.y1);
    this.window = { x0, x1, y0, y1 };
    this.redraw();
  }

  /** To a box that is given in shares of the present window. */
  zoomTo(box) {
    const { x0, x1, y0, y1 } = this.window;
    const x = (share) => x0 + share * (x1 - x0), y = (share) => y0 + share * (y1 - y0);
    this.#setWindow({ x0: x(box.x0), x1: x(box.x1), y0: y(box.y0), y1: y(box.y1) });
  }

  zoom(factor, { x, y } = this.#pointed?.shares ?? { x: 0.5, y: 0.5 }) {
    const from = (share) => share - share / factor, to = (share) => share + (1 - share) / factor;
    this.zoomTo({ x0: from(x), x1: to(x), y0: from(y), y1: to(y) });
  }

  pan(x, y) {
    this.zoomTo({ x0: x, x1: x + 1, y0: y, y1: y + 1 });
  }

  showAll() {
    this.#setWindow(this.#whole());
  }

  redraw() {
    if (this.#waiting) return;
    this.#waiting = true;
    requestAnimationFrame(() => {
      this.#waiting = false;
      this.#draw();
    });
  }

  #draw() {
    const { samples, window } = this, decibels = byId("gain").valueAsNumber;
    const own = byId("own").checked;
    const louder = `${decibels > 0 ? "+" : ""}${numberText(decibels)} dB`;
    byId("gain-shown").value = louder;
    const raise = own ? 1 : this.#raiseOfRemoved();
    for (const { plot, layer, title } of this.page.plots()) {
      const balance = this.#balance(layer), factor = this.#isRemoved(layer) ? raise : 1;
      const gain = samples.gain(layer, balance), { base } = samples.layers[layer];
      const apart = base !== samples.layers[this.page.input()].base; // a gain lies between them
      const gained = byId("balance").selectedOptions[0].text;
      const words = [
        samples.layers[layer].gained && (apart ? gained.replace(/ of .*/, "") : gained),
        decibels && louder,
        (own || apart) && "scaled separately",
      ];
      plot.draw({
        samples,
        layer,
        window,
        gain,
        title: factor > 1 ? title.replace("Removed", `Removed ×${factor}`) : title,
        clip: samples.clip(layer, balance, own) / factor / 10 ** (decibels / 20),
        style: byId("style").value,
        axis: Number(byId("axis").value),
        caption: [!plot.bare && samples.view.title, ...words].filter(Boolean).join(" · "),
      });
    }
    press(byId("flips"), this.flip);
    byId("viewer").classList.toggle("zoomed", this.zoomed);
    this.spectra.show(samples, this.page.curves(), this.zoomed ? window : null);
    this.#readOut();
    this.page.drawn();
  }

  #balance(layer) {
    const choice = byId("balance").value;
    const from = { agc: this.page.input(), output: this.page.output()?.layer, each: layer }[choice];
    return { kind: from === undefined ? choice : "agc", from };
  }

  #isRemoved(layer) {
    return this.samples.layers[layer].name === "Removed";
  }

  /** One factor for all the removed parts that are compared, if even the strongest would be blank. */
  #raiseOfRemoved() {
    const removed = this.page.curves().filter(({ layer }) => this.#isRemoved(layer));
    const shares = removed.map(({ layer }) => {
      const balance = this.#balance(layer);
      return this.samples.level(layer, balance) / this.samples.clip(layer, balance, false);
    });
    const share = Math.max(...shares, 0);
    return share > 0 && share < FAINT ? RAISES.findLast((factor) => factor * share <= RAISED) : 1;
  }

  /** `shares` say where in the plot the pointer is; null if it has left. */
  point(plot, shares) {
    const inside = shares && Math.min(shares.x, shares.y) >= 0 && Math.max(shares.x, shares.y) < 1;
    this.#pointed = inside ? { plot, shares } : null;
    this.#readOut();
  }

  /** By so many steps, each of whole traces or samples, to the middle of one. */
  #moveCursor(plot, right, down) {
    const moved = (share, steps, from, to) => {
      const step = Math.ceil((to - from) / CURSOR_STEPS);
      const middle = Math.floor(from + share * (to - from)) + steps * step + 0.5;
      const within = clamp(middle, Math.ceil(from - 0.5) + 0.5, Math.ceil(to - 0.5) - 0.5);
      return (within - from) / (to - from);
    };
    const { x0, x1, y0, y1 } = this.window, { x, y } = this.#pointed?.shares ?? { x: 0.5, y: 0.5 };
    this.#pointed = { plot, shares: { x: moved(x, right, x0, x1), y: moved(y, down, y0, y1) }, keyed: true };
    this.#readOut();
  }

  #readOut() {
    const shown = this.page.plots().find(({ plot }) => plot === this.#pointed?.plot);
    const keyed = Boolean(shown && this.#pointed.keyed);
    byId("readout").setAttribute("aria-live", keyed ? "polite" : "off");
    if (keyed) shown.plot.mark(this.#cursor, this.#pointed.shares);
    else this.#cursor.remove();
    if (!shown) {
      byId("readout").textContent = HINT;
      return;
    }
    const { samples, window: { x0, x1, y0, y1 } } = this, { view } = samples;
    const { x, y } = this.#pointed.shares, { timed } = samples.layers[shown.layer];
    const trace = Math.floor(x0 + x * (x1 - x0));
    const sample = Math.floor(y0 + y * (y1 - y0) - (timed ? samples.shifts[trace] : 0));
    const down = numberText((timed ? view.starts[trace] : 0) + sample * view.step);
    const words = view.axes.map(({ name, values }) => `${name} ${numberText(values[trace])}`);
    words.push(view.down ? `${view.down} ${down}` : `${down} ms`);
    if (sample >= 0 && sample < view.samples) {
      const { values, unit } = samples.section(shown.layer);
      words.push(`${shown.title} ≈ ${numberText(unit * values[trace * view.samples + sample], 3)}`);
    }
    if (keyed) words.push(CURSOR_HINT);
    byId("readout").textContent = words.join(" · ");
  }

  #press(event) {
    const bracket = "[]".includes(event.key); // which many keyboards reach by AltGr
    if (event.metaKey || (!bracket && (event.ctrlKey || event.altKey))) return;
    const action = this.#action(event.key.toLowerCase(), event);
    if (!action) return;
    event.preventDefault();
    action();
  }

  #action(key, { target, shiftKey }) {
    const count = this.data.views.length, flipBack = () => this.show(this.#lastFlip);
    const louder = (steps) => change(byId("gain"), (gain) => gain.stepUp(steps));
    const next = (id) =>
      change(byId(id), (list) => (list.selectedIndex = (list.selectedIndex + 1) % list.length));
    if (/^[1-9]$/.test(key)) return () => this.show(key - 1);
    const plot = this.page.plots().find((shown) => shown.plot.canvas === target)?.plot;
    const steps = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] }[key];
    if (plot && shiftKey && steps) return () => this.#moveCursor(plot, ...steps);
    const onSection = plot && {
      " ": flipBack,
      arrowleft: () => this.pan(-PAN_STEP, 0),
      arrowright: () => this.pan(PAN_STEP, 0),
      arrowup: this.zoomed && (() => this.pan(0, -PAN_STEP)),
      arrowdown: this.zoomed && (() => this.pan(0, PAN_STEP)),
    };
    return {
      f: flipBack,
      i: () => this.show(0),
      o: () => this.show(1),
      r: () => this.show(this.page.names().indexOf("Removed")),
      n: () => this.showView((this.viewIndex + 1) % count),
      p: () => this.showView((this.viewIndex + count - 1) % count),
      "]": () => louder(1),
      "[": () => louder(-1),
      a: () => next("balance"),
      w: () => next("style"),
      e: () => byId("own").click(),
      "+": () => this.zoom(ZOOM_STEP),
      "=": () => this.zoom(ZOOM_STEP),
      "-": () => this.zoom(1 / ZOOM_STEP),
      0: () => this.showAll(),
      "?": () => byId("keys").toggleAttribute("open"),
      ...onSection,
      ...this.page.keys,
    }[key];
  }
}

function change(control, how) {
  how(control);
  control.dispatchEvent(new Event("input"));
}

function fill(list, options) {
  list.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
}

function buttons(group, names, choose) {
  const made = names.map((name) => element("button", { type: "button" }, name));
  made.forEach((button, at) => button.addEventListener("click", () => choose(at)));
  group.replaceChildren(...made);
}

function press(group, chosen) {
  [...group.children].forEach((button, at) => button.setAttribute("aria-pressed", at === chosen));
}
