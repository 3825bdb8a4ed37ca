// The page of a trial: the input and a panel for each setting, which flip and zoom together.

class TrialPage {
  #chosen = 0; // among the settings that worked
  keys = {
    s: () => this.#choose(byId("alone").checked ? (this.#chosen + 1) % this.settings.length : this.#chosen),
    b: () => byId("alone").click(),
  };

  constructor(data) {
    this.layers = data.layers;
    this.viewer = new Viewer(data, this);
    this.inputPlot = this.viewer.addPlot(document.querySelector("#input .plot"));
    this.cards = [...document.querySelectorAll(".setting")];
    this.settings = data.settings.flatMap((setting, at) => {
      const card = this.cards[at];
      return setting.layers ? { ...setting, card, plot: this.viewer.addPlot(card.querySelector(".plot")) } : [];
    });
    buttons(byId("steps"), this.settings.map(({ title }) => title), (at) => this.#choose(at));
    for (const id of ["alone", "figures"]) byId(id).addEventListener("input", () => this.#arrange());
    this.viewer.showView(0);
    this.#arrange();
  }

  #choose(index) {
    this.#chosen = index;
    byId("alone").checked = true;
    this.#arrange();
  }

  #arrange() {
    const alone = byId("alone").checked, { card: shown, plot } = this.settings[this.#chosen];
    const focused = document.activeElement.matches(".plot canvas");
    byId("panels").classList.toggle("alone", alone);
    byId("panels").classList.toggle("compact", !byId("figures").checked);
    byId("steps").hidden = !alone;
    press(byId("steps"), this.#chosen);
    for (const card of this.cards) card.hidden = alone && card !== shown;
    if (alone && focused) plot.canvas.focus({ preventScroll: true });
    this.viewer.redraw();
  }

  /** Settings may make different sections, such as other frequencies. */
  names() {
    const count = Math.max(...this.settings.map(({ layers }) => layers.length));
    return Array.from({ length: count }, (_, flip) => {
      const names = new Set(this.settings.map((setting) => this.layers[layerOf(setting, flip)].name));
      return names.size > 1 ? `Section ${flip}` : [...names][0];
    });
  }

  plots() {
    const alone = byId("alone").checked;
    const panels = (alone ? [this.settings[this.#chosen]] : this.settings).map((setting) => {
      const layer = layerOf(setting, this.viewer.flip), { name } = this.layers[layer];
      const title = name === "Output" ? setting.title : `${name}: ${setting.title}`;
      return { plot: setting.plot, layer, title };
    });
    return alone ? panels : [{ plot: this.inputPlot, layer: 0, title: "Input" }, ...panels];
  }

  curves() {
    const flip = this.viewer.flip || 1, alone = byId("alone").checked;
    const settings = this.settings.map((setting, at) => {
      const layer = layerOf(setting, flip), lead = this.layers[layer].name === "Removed" ? "removed by " : "";
      return { layer, name: lead + setting.title, bold: alone && at === this.#chosen };
    });
    return [{ layer: 0, name: "Input" }, ...settings];
  }

  input() {
    return 0;
  }

  output() {
    const [{ title, layers }] = this.settings, { name, base } = this.layers[layers[1]];
    return name === "Output" && !base ? { layer: layers[1], name: title } : null;
  }

  drawn() {}
}

function layerOf({ layers }, flip) {
  return layers[Math.min(flip, layers.length - 1)];
}

new TrialPage(JSON.parse(byId("data").textContent));
