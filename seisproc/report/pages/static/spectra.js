// Mean spectra: the whole view's come with the page, and a window's are made from its samples.

const WINDOW_FLOOR_DB = -45; // below this lies the rounding of samples to a byte
const WHOLE_FLOOR_DB = -80;
const MOST_SPECTRA = 96; // traces of a window that are transformed

class Spectra {
  constructor(holder) {
    this.holder = holder;
    this.chart = new Chart(holder);
    this.chart.follow((point) => this.#read(point));
  }

  /** `curves` are {layer, name, bold}; `window` is null for the whole view. */
  show(samples, curves, window) {
    const { spectra } = samples.view;
    const seismic = curves.filter(({ layer }) => samples.layers[layer].scale === "seismic");
    this.holder.hidden = !spectra;
    if (!spectra) return;
    const { x, levels } = window ? windowSpectra(samples, window) : wholeSpectra(spectra);
    const series = seismic.flatMap((curve) => {
      const values = levels(curve.layer);
      return values ? { ...curve, values } : [];
    });
    const tops = series.map(({ values }) => Math.max(...values));
    const least = Math.min(...series.filter((_, i) => tops[i] > -150).flatMap((s) => s.values));
    const floor = window ? WINDOW_FLOOR_DB : clamp(least - 3, WHOLE_FLOOR_DB, -20);
    this.about = window ? "Spectra of the traces and times in view." : "Zoom in on the section for spectra of that part.";
    this.chart.show({
      title: "Power (dB)",
      axis: "Frequency (Hz)",
      x,
      series,
      span: [0, x.at(-1) || 1],
      range: [floor, Math.max(...tops, 0) + 3],
      unread: true,
    });
    this.#read(null);
  }

  #read(point) {
    const { x, series, range } = this.chart.content;
    this.chart.draw(point);
    const level = ({ name, values }) =>
      `${name} ${values[point] < range[0] ? "off the scale" : numberText(Math.round(values[point]))}`;
    this.chart.note.textContent =
      point === null ? this.about : `${numberText(x[point], 4)} Hz: ${series.map(level).join(", ")}`;
  }
}

function wholeSpectra({ start, step, levels }) {
  const decoded = (layer) =>
    levels[layer] && Array.from(new Int16Array(bytesOf(levels[layer]).buffer), (x) => x / 100);
  return { x: decoded(0).map((_, i) => start + i * step), levels: decoded };
}

/** As in views.py, each trace of a layer's `like` counts the same, and 0 dB is that layer's peak. */
function windowSpectra(samples, { x0, x1, y0, y1 }) {
  const count = samples.view.samples, span = Math.min(Math.ceil(y1 - y0), count);
  const size = clamp(2 ** Math.ceil(Math.log2(span)), 64, 2048), known = new Map();
  const real = new Float64Array(size), imaginary = new Float64Array(size);

  function power(layer) {
    if (known.has(layer)) return known.get(layer);
    const { values, unit } = samples.section(layer), sums = new Float64Array(size / 2 + 1);
    const like = samples.section(samples.layers[layer].like);
    for (let place = Math.floor(x0); place < x1; place += Math.max((x1 - x0) / MOST_SPECTRA, 1)) {
      const trace = Math.floor(place), top = Math.round(y0 - samples.shifts[trace]);
      const [from, to] = [top, top + span].map((i) => trace * count + clamp(i, 0, count));
      const norm = Math.sqrt(like.values.subarray(from, to).reduce((sum, x) => sum + x * x, 0));
      for (let start = from; norm && start < to; start += size) {
        const length = Math.min(size, to - start), factor = unit / like.unit / norm;
        real.fill(0);
        imaginary.fill(0);
        for (let i = 0; i < length; i++) {
          const ramp = Math.min(Math.min(i + 1, length - i) / (0.2 * length + 1), 1);
          real[i] = values[start + i] * factor * Math.sin((Math.PI / 2) * ramp) ** 2;
        }
        transform(real, imaginary);
        for (let i = 0; i < sums.length; i++) sums[i] += real[i] ** 2 + imaginary[i] ** 2;
      }
    }
    known.set(layer, sums);
    return sums;
  }

  function levels(layer) {
    const peak = Math.max(...power(samples.layers[layer].like)) || 1;
    return Array.from(power(layer), (value) => 10 * Math.log10(value / peak + 1e-20));
  }

  const step = 1000 / samples.view.step / size;
  return { x: Array.from({ length: size / 2 + 1 }, (_, i) => i * step), levels };
}

/** The discrete Fourier transform in place, of a length that is a power of two. */
function transform(real, imaginary) {
  const size = real.length;
  for (let i = 1, j = 0; i < size; i++) {
    let bit = size >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i >= j) continue;
    [real[i], real[j]] = [real[j], real[i]];
    [imaginary[i], imaginary[j]] = [imaginary[j], imaginary[i]];
  }
  for (let half = 1; half < size; half *= 2) {
    for (let k = 0; k < half; k++) {
      const cos = Math.cos((Math.PI * k) / half), sin = -Math.sin((Math.PI * k) / half);
      for (let a = k, b = k + half; b < size; a += 2 * half, b += 2 * half) {
        const x = real[b] * cos - imaginary[b] * sin, y = real[b] * sin + imaginary[b] * cos;
        real[b] = real[a] - x;
        imaginary[b] = imaginary[a] - y;
        real[a] += x;
        imaginary[a] += y;
      }
    }
  }
}
