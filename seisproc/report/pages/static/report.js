// The report of a run: its steps, and the charts along the line.

const NARROW = matchMedia("(max-width: 800px)"); // as in viewer.css

class ReportPage {
  #plots = [];
  #charts = [];
  #marked = null; // the view that the charts mark
  #notHeld = ""; // what to say of a gather that was chosen on a chart
  keys = {
    s: () => this.showStep((this.steps.indexOf(this.step) + 1) % this.steps.length),
    b: () => byId("beside").click(),
  };

  constructor(data) {
    this.layers = data.layers;
    this.steps = data.steps;
    const [whole] = this.steps;
    if (whole.sum) { // what a flow removed is what its steps did
      whole.layers.push(this.layers.length);
      this.layers.push({ ...this.layers[0], name: "Removed", sum: whole.sum });
    }
    byId("steps").hidden = this.steps.length < 2;
    buttons(byId("steps"), this.steps.map(({ name }) => name), (at) => this.showStep(at));
    this.step = whole;
    this.viewer = new Viewer(data, this);
    byId("beside").addEventListener("input", () => this.viewer.redraw());
    byId("reason").hidden = data.views.length < 2 && !data.views[0].reason;
    this.viewer.showView(0);
    this.showStep(0);
    foldWarnings();
    NARROW.addEventListener("change", foldWarnings);
    leaveRoomAbove();
    addEventListener("resize", leaveRoomAbove);
  }

  showStep(index) {
    this.step = this.steps[index];
    press(byId("steps"), index);
    this.viewer.listSections();
    leaveRoomAbove(); // the step's buttons may have taken another row
    byId("line").replaceChildren();
    const charted = (this.step.chart ? [this.step] : this.steps).filter(({ chart }) => chart);
    this.#charts = charted.flatMap(({ name, chart: line }) => {
      const figures = this.step.chart ? line.figures : line.figures.slice(0, 2);
      const lead = this.steps.length > 1 ? `${name}: ` : "";
      return figures.map((figure) => this.#chart(line, figure, lead + figure.title));
    });
    const unusual = charted.some(({ chart }) => chart.reasons.some(Boolean));
    byId("line-about").textContent = [
      ...new Set(charted.map(({ chart }) => chart.about)),
      this.viewer.data.views.length > 1 ? "Shaded parts are in this page: click, or press Enter, for the nearest." : "",
      unusual ? "A red triangle above a chart marks an unusual gather." : "",
    ].join(" ");
    this.#marked = null;
  }

  #chart(line, figure, title) {
    const chart = new Chart(byId("line"));
    const read = (point) => {
      chart.draw(point);
      const words = point === null ? [] : [line.names[point], line.reasons[point]];
      chart.note.textContent = words.filter(Boolean).join(" ");
    };
    chart.follow(read, (point) => this.#goTo(line, point));
    return { chart, line, figure, title };
  }

  #goTo(line, point) {
    const [first, last] = line.runs[point], { views } = this.viewer.data;
    const gaps = views.map(({ run }) => (run ? Math.max(run[0] - last, first - run[1], 0) : Infinity));
    const nearest = gaps.indexOf(Math.min(...gaps));
    this.viewer.showView(nearest);
    this.#marked = null;
    if (gaps[nearest]) {
      const dead = line.figures.every(({ series }) => series.every(({ values }) => values[point] === null));
      const adding = dead ? "" : `; --page-gather ${line.gathers[point]} adds it`;
      const why = dead ? "is dead" : "is not in this page";
      this.#notHeld = `${line.names[point]} ${why}${adding}. This is the nearest that is here.`;
    }
    byId("viewer").scrollIntoView({ block: "nearest" });
  }

  names() {
    return this.step.layers.map((layer, at) => (at ? this.layers[layer].name : "Input"));
  }

  plots() {
    const names = this.names(), all = names.map((_, at) => at);
    const shown = byId("beside").checked ? all : [this.viewer.flip];
    while (this.#plots.length < shown.length) {
      const holder = byId("plots").appendChild(element("div", { className: "plot" }));
      this.#plots.push(this.viewer.addPlot(holder));
    }
    this.#plots.forEach(({ holder }, at) => (holder.hidden = at >= shown.length));
    const top = this.#plots[0].holder.offsetTop;
    shown.forEach((flip, at) => {
      const { timed } = this.layers[this.step.layers[flip]], plot = this.#plots[at];
      plot.bare = at > 0 && timed && plot.holder.offsetTop === top;
    });
    const of = this.step === this.steps[0] ? "" : ` (step ${this.step.name})`;
    return shown.map((flip, at) => ({
      plot: this.#plots[at],
      layer: this.step.layers[flip],
      title: names[flip] + of,
    }));
  }

  curves() {
    const names = this.names(), { flip } = this.viewer;
    return this.step.layers.map((layer, at) => ({ layer, name: names[at], bold: at === flip }));
  }

  input() {
    return this.step.layers[0];
  }

  output() {
    const layer = this.step.layers[1], { name, base } = this.layers[layer];
    return name === "Output" && base !== layer ? { layer, name: "output" } : null;
  }

  /** Above the sections: why this gather is shown. */
  #explain({ role, reason, flagged }) {
    const why = reason ? `This gather ${reason}.` : "";
    const usual = role === "Typical" ? "Nothing unusual was found in this gather." : "";
    const text = [this.#notHeld, why || usual].filter(Boolean).join(" ");
    const className = flagged ? "bad" : reason ? "warning" : "muted";
    Object.assign(byId("reason"), { textContent: text, title: text, className });
    this.#notHeld = "";
  }

  drawn() {
    const { viewIndex, data: { views } } = this.viewer;
    if (this.#marked === viewIndex) return;
    this.#marked = viewIndex;
    this.#explain(views[viewIndex]);
    for (const { chart, line, figure, title } of this.#charts) {
      const marks = views.flatMap(({ run }, at) => {
        const x = line.x.filter((_, i) => run && line.runs[i][0] <= run[1] && line.runs[i][1] >= run[0]);
        const all = x.length === line.x.length;
        return x.length && !all ? { from: Math.min(...x), to: Math.max(...x), current: at === viewIndex } : [];
      });
      const { x, axis, reasons: alarms } = line, least = title.includes("(") ? 0.3 : 0.02; // a unit, or none
      chart.show({ title, axis, x, series: figure.series, marks, alarms, least, whole: true });
    }
  }
}

/** On a phone they would fill the first screen. */
function foldWarnings() {
  byId("warnings")?.toggleAttribute("open", !NARROW.matches);
}

/** The sections end on the first screen, however much the verdict and the warnings take of it. */
function leaveRoomAbove() {
  const plots = byId("plots");
  plots.style.setProperty("--above", `${Math.ceil(plots.getBoundingClientRect().top + scrollY)}px`);
}

new ReportPage(JSON.parse(byId("data").textContent));
