// The samples of a view: decoded, with their display gains and clips.

const BLOCK = 16, SCALES_IN_AN_OCTAVE = 4; // as in views.py
const CLIP_QUANTILE = 0.985, AGC_CLIP_QUANTILE = 0.96; // first breaks outshine the rest after an AGC
const AGC_WINDOWS = 8; // in a trace
const AGC_FLOOR = 1e-4; // of a trace's mean amplitude, so that silence is not turned up for ever
const AGC_FLOOR_AHEAD = 0.1; // of its mean amplitude from there on, so that the quiet before the first breaks stays quiet

function bytesOf(text) {
  const characters = atob(text), bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** A section is `unit` times its `values`, trace after trace. */
class Samples {
  #known = new Map();

  constructor(view, layers) {
    this.view = view;
    this.layers = layers;
    this.start = view.starts.reduce((a, b) => Math.min(a, b));
    this.shifts = view.starts.map((start) => (start - this.start) / view.step);
    this.length = view.samples + this.shifts.reduce((a, b) => Math.max(a, b));
    this.agcLength = Math.max(Math.round(view.samples / AGC_WINDOWS / 2), 2) * 2 + 1;
  }

  #once(key, make) {
    if (!this.#known.has(key)) this.#known.set(key, make());
    return this.#known.get(key);
  }

  section(layer) {
    const parts = this.layers[layer].sum;
    return this.#once(layer, () => (parts ? this.#summed(parts) : this.#decoded(layer)));
  }

  #decoded(layer) {
    const { traces, samples } = this.view, packed = this.view.sections[layer];
    const bytes = new Int8Array(bytesOf(packed.values).buffer), scales = bytesOf(packed.scales);
    const values = new Float32Array(bytes.length);
    for (let trace = 0, block = 0; trace < traces; trace++) {
      const end = (trace + 1) * samples;
      for (let from = trace * samples; from < end; from += BLOCK) {
        const scale = 2 ** (-scales[block++] / SCALES_IN_AN_OCTAVE) / 127;
        for (let i = from; i < Math.min(from + BLOCK, end); i++) values[i] = bytes[i] * scale;
      }
    }
    return { values, unit: packed.unit };
  }

  #summed(layers) {
    const { unit, values: like } = this.section(0), values = new Float32Array(like.length);
    for (const part of layers.map((layer) => this.section(layer))) {
      const factor = Math.min(part.unit / unit, 1e30);
      for (let i = 0; i < values.length; i++) values[i] += factor * part.values[i];
    }
    return { values, unit };
  }

  /** The factor of each sample, or null. `balance` is {kind, from}, where `from` is a layer. */
  gain(layer, balance) {
    if (balance.kind === "none" || !this.layers[layer].gained) return null;
    const from = this.#design(layer, balance);
    return this.#once(`${balance.kind} of ${from}`, () => this.#gain(from, balance.kind));
  }

  #design(layer, { from }) {
    const { base } = this.layers[layer];
    return from !== undefined && this.layers[from].base === base ? from : base;
  }

  #gain(layer, kind) {
    const { traces, samples } = this.view, { values } = this.section(layer);
    const gain = new Float32Array(values.length), half = (this.agcLength - 1) / 2;
    const sums = new Float64Array(samples + 1), counts = new Uint32Array(samples + 1);
    for (let trace = 0; trace < traces; trace++) {
      const at = trace * samples;
      for (let i = 0; i < samples; i++) {
        sums[i + 1] = sums[i] + Math.abs(values[at + i]);
        counts[i + 1] = counts[i] + (values[at + i] !== 0); // mutes do not count
      }
      if (!counts[samples]) continue;
      const mean = sums[samples] / counts[samples];
      if (kind === "trace") {
        gain.fill(1 / mean, at, at + samples);
        continue;
      }
      for (let i = 0; i < samples; i++) {
        const from = Math.max(i - half, 0), to = Math.min(i + half + 1, samples);
        const level = (sums[to] - sums[from]) / (counts[to] - counts[from]) || mean;
        const later = (sums[samples] - sums[i]) / (counts[samples] - counts[i]) || 0;
        gain[at + i] = 1 / Math.max(level, AGC_FLOOR * mean, AGC_FLOOR_AHEAD * later);
      }
    }
    return gain;
  }

  /** In the data's unit times the gain: the level that ends the colour scale. */
  clip(layer, balance, own) {
    const { base, scale } = this.layers[layer];
    if (scale === "shadow") return 1;
    const fellows = this.layers.flatMap((x, at) => (x.base === base && x.scale === scale ? at : []));
    const design = balance.kind === "none" ? base : this.#design(layer, balance);
    const setters = own ? [layer] : scale === "seismic" ? [design] : fellows;
    return Math.max(...setters.map((at) => this.level(at, balance))) || 1;
  }

  /** The level that a layer's own scale would end at; 0 if it is all zeros. */
  level(layer, balance) {
    return this.#once(`clip of ${layer} by ${balance.kind} of ${balance.from}`, () => {
      const { values, unit } = this.section(layer), gain = this.gain(layer, balance), some = [];
      const stride = Math.max(values.length / 30011, 1); // a prime count falls on no one time
      for (let place = 0; place < values.length; place += stride) {
        const i = Math.floor(place), value = Math.abs(values[i]) * (gain ? gain[i] : 1);
        if (value) some.push(value);
      }
      const sorted = Float32Array.from(some).sort();
      const evened = gain && balance.kind === "agc" && this.layers[layer].scale === "seismic";
      const quantile = evened ? AGC_CLIP_QUANTILE : CLIP_QUANTILE;
      return unit * (sorted[Math.floor(quantile * sorted.length)] ?? 0);
    });
  }
}
