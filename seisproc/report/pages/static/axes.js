// What sections and charts both draw with.

const INK = "#1c2430", MUTED = "#566273", GRID = "#e4e8ed", ALARM = "#b3261e";
const FONT = "12px system-ui, sans-serif";

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function byId(id) {
  return document.getElementById(id);
}

function numberText(value, digits = 10) {
  const size = Math.abs(value);
  const extreme = size >= 10 ** Math.max(digits, 6) || (size > 0 && size < 1e-4);
  const text = extreme ? value.toExponential(2) : String(Number(value.toPrecision(digits)));
  return text.replace("-", "−");
}

/** Up to about `count` round values from `low` to `high`, at least `least` apart. */
function roundValues(low, high, count, least = 0) {
  const rough = Math.max((high - low) / Math.max(count, 1.5), least);
  if (!(rough > 0 && Number.isFinite(rough))) return [low];
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * 0.999);
  const first = Math.ceil(low / step - 1e-9), last = Math.floor(high / step + 1e-9);
  return Array.from({ length: clamp(last - first + 1, 0, 100) }, (_, i) => (first + i) * step);
}

/** A blank context in CSS pixels, with a pixel for each of the screen's. */
function cleared(canvas) {
  const ratio = Math.min(devicePixelRatio || 1, 2);
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.font = FONT;
  return { context, width, height, ratio };
}

function write(context, text, x, y, align = "center", colour = MUTED) {
  Object.assign(context, { textAlign: align, textBaseline: "middle", fillStyle: colour });
  context.fillText(text, x, y);
}

function rule(context, x0, y0, x1, y1, colour = MUTED) {
  Object.assign(context, { strokeStyle: colour, lineWidth: 1 });
  context.beginPath();
  context.moveTo(Math.floor(x0) + 0.5, Math.floor(y0) + 0.5);
  context.lineTo(Math.floor(x1) + 0.5, Math.floor(y1) + 0.5);
  context.stroke();
}
