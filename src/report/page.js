"use strict";
// Names come from users, so they only ever go into textContent.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const [width, height] = data.size;
const reference = data.views.length - 1;
const state = { view: 0, before: 0, zoom: 1, x: 0, y: 0 };
Object.assign($("view"), { width, height });
const context = $("view").getContext("2d");

function add(parent, tag, text) {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text ?? "";
  return element;
}

// One format for a whole column, in which its smallest value has three digits.
function formatOf(values, isRatio) {
  const numbers = values.filter((value) => typeof value === "number");
  const least = Math.min(...numbers.map(Math.abs).filter((size) => size > 0));
  return (value) => {
    if (typeof value !== "number") return value ?? "-";
    if (numbers.every(Number.isInteger)) return String(value);
    if (isRatio && least >= 0.1) return value.toFixed(3);
    return least < 1e-4 ? value.toExponential(2) : value.toFixed(Math.max(0, 2 - Math.floor(Math.log10(least))));
  };
}

function margin(row, key) {
  const end = (side) => row[key.startsWith("rms_in_") ? key.replace("_in_", `_${side}_in_`) : `${key}_${side}`];
  const [low, high] = [end("low"), end("high")];
  if (low == null || high == null || low === high) return "";
  if (key.endsWith("slope")) return `±${((high - low) / 2).toFixed(3)}`;
  const factor = Math.max(high / row[key], row[key] / low);
  if (factor < 1.3) return `±${(100 * (factor - 1)).toFixed(factor < 1.0095 ? 1 : 0)}%`;
  return factor < 1000 ? `×÷${factor.toFixed(factor < 9.95 ? 1 : 0)}` : "×÷>999";
}

// Each value is stored as the upper three bytes of a 32-bit float.
function valuesOf(view) {
  if (!view.values) {
    const bytes = Uint8Array.from(atob(view.pixels), (letter) => letter.charCodeAt(0));
    const word = (_, i) => (bytes[3 * i] << 8) | (bytes[3 * i + 1] << 16) | (bytes[3 * i + 2] << 24);
    view.words = Uint32Array.from({ length: bytes.length / 3 }, word);
    view.values = new Float32Array(view.words.buffer);
  }
  return view.values;
}

// One table, by the upper half of a float, maps all values to sRGB.
function exposed(view, stops) {
  if (view.stops === stops) return view.exposed;
  valuesOf(view);
  const linear = new Float32Array(Uint32Array.from({ length: 65536 }, (_, i) => (i << 16) | 0x8000).buffer);
  const srgb = (v) => 255 * (v <= 0.0031308 ? 12.92 * v : 1.055 * v ** (1 / 2.4) - 0.055);
  const curve = Uint8ClampedArray.from(linear, (v) => srgb(v * 2 ** stops));
  const image = new ImageData(width, height);
  image.data.fill(255);
  view.words.forEach((word, i) => (image.data[i + Math.floor(i / 3)] = curve[word >>> 16]));
  return Object.assign(view, { stops, exposed: image }).exposed;
}

const other = () => data.views[$("against").value];

// Paints the columns of a view from `left` on.
function paint(view, left) {
  if (left >= width) return;
  if ($("errors").checked && view.map) context.drawImage(view.image, left, 0, width - left, height, left, 0, width - left, height);
  else context.putImageData(exposed(view, Number($("exposure").value)), 0, 0, left, 0, width - left, height);
}

function draw() {
  const view = data.views[state.view];
  const stops = Number($("exposure").value);
  paint(view, 0);
  $("split").hidden = $("divider").hidden = !other();
  if (other()) {
    // The split stays where it is on the stage, while the image moves under it.
    const column = Math.round(($("split").value * $("stage").clientWidth - state.x) / state.zoom);
    const left = Math.min(width, Math.max(0, column));
    paint(other(), left);
    $("divider").style.left = `${state.x + left * state.zoom}px`;
  }
  $("shown").textContent = other() ? `${view.name} | ${other().name}` : view.name;
  $("stops").textContent = (stops > 0 ? "+" : "") + stops;
  $("spectrum").style.visibility = view.spectrum ? "visible" : "hidden";
  if (view.spectrum) $("spectrum").firstChild.src = view.spectrum;
  [...$("names").children].forEach((button, i) => button.setAttribute("aria-pressed", i === state.view));
}

function showValues(event) {
  const { left, top } = $("view").getBoundingClientRect();
  const [x, y] = [event.clientX - left, event.clientY - top].map((offset) => Math.floor(offset / state.zoom));
  if (x < 0 || y < 0 || x >= width || y >= height) return;
  const views = new Set([data.views[state.view], other(), data.views[reference]].filter(Boolean));
  const line = (view) => {
    const pixel = [...valuesOf(view).subarray(3 * (y * width + x), 3 * (y * width + x + 1))];
    return `${pixel.map((value) => value.toPrecision(4)).join(" ")} ${view.name}`;
  };
  $("values").textContent = [`pixel ${data.origin[0] + x}, ${data.origin[1] + y}`, ...[...views].map(line)].join("\n");
}

function show(view) {
  if (state.view !== reference) state.before = state.view;
  state.view = (view + data.views.length) % data.views.length;
  draw();
}

function place(changes) {
  Object.assign(state, changes);
  $("view").style.transform = `translate(${state.x}px, ${state.y}px) scale(${state.zoom})`;
  if (other()) draw();
}

function fit() {
  const { clientWidth, clientHeight } = $("stage");
  const room = Math.min(clientWidth / width, clientHeight / height);
  const zoom = room > 2 ? Math.floor(room) : room;
  place({ zoom, x: (clientWidth - zoom * width) / 2, y: (clientHeight - zoom * height) / 2 });
}

function magnify(factor, x = $("stage").clientWidth / 2, y = $("stage").clientHeight / 2) {
  const zoom = Math.min(128, Math.max(0.1, state.zoom * factor));
  const grown = zoom / state.zoom;
  place({ zoom, x: x - (x - state.x) * grown, y: y - (y - state.y) * grown });
}

function table(element, rows, columns, sorted, sign = 1) {
  element.replaceChildren();
  if (!rows.length) return;
  const head = add(element, "tr");
  const kind = (key) => (typeof rows[0][key] === "string" ? "text" : "");
  for (const [key, heading] of columns) {
    const cell = Object.assign(add(head, "th", heading), { className: kind(key), tabIndex: 0 });
    if (key === sorted) cell.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    cell.onclick = () => table(element, rows, columns, key, key === sorted ? -sign : 1);
    cell.onkeydown = (event) => event.key === "Enter" && cell.click();
  }
  const value = (row) => row[sorted] ?? Infinity;
  const order = (a, b) => sign * ((value(a) > value(b)) - (value(a) < value(b)));
  const formats = columns.map(([key]) => formatOf(rows.map((row) => row[key]), key.endsWith("_ratio")));
  for (const row of sorted ? [...rows].sort(order) : rows) {
    const line = add(element, "tr");
    columns.forEach(([key], i) => {
      const cell = Object.assign(add(line, "td", formats[i](row[key])), { className: kind(key) });
      if (margin(row, key)) add(cell, "small", margin(row, key));
    });
  }
}

function showMetric() {
  const chosen = data.metrics[$("metric").selectedIndex];
  const known = (rows, columns) => columns.filter(([key]) => rows.some((row) => row[key] != null));
  const shown = data.metrics.filter((metric) => metric === chosen || ["rms", "relative_mse", "tonemapped_rms", "flip"].includes(metric.key));
  const regions = Object.keys(data.results[0]).filter((key) => key.startsWith("rms_in_"));
  table($("results"), data.results, known(data.results, [
    ["label", "sampler"], [`${chosen.key}_ratio`, `over ${data.baseline}`], ["spp", "spp"],
    ...shown.map(({ key, label }) => [key, label]),
    ...regions.map((key) => [key, `rms in ${key.slice(7)}`]), ["random_spp", "equivalent spp"],
    ["deciding_pixels", "deciding pixels"], ["max", "max"], ["seconds", "seconds"],
  ]), chosen.key);
  table($("slopes"), data.slopes, known(data.slopes, [
    ["region", "region"], ["label", "sampler"], [`${chosen.key}_slope`, `slope of ${chosen.label}`],
    ["fitted_counts", "counts fitted"], ["last_spp", "last spp"], [`last_${chosen.key}`, `${chosen.label} there`],
    ["last_seconds", "seconds"],
  ]));
  $("plots").hidden = !chosen.plot;
  if (chosen.plot) $("curves").src = chosen.plot;
}

data.views.forEach((view, i) => {
  const key = i === reference ? "R  " : i < 9 ? `${i + 1}  ` : "";
  add($("names"), "button", key + view.name).onclick = () => show(i);
  add($("against"), "option", view.name).value = i;
  if (view.map) view.image = Object.assign(new Image(), { onload: draw, src: view.map });
});
data.metrics.forEach(({ key, label }) => (add($("metric"), "option", label).value = key));
$("metric").value = data.metric;
$("exposure").value = data.exposure;
if (data.curves_come_first) $("images").before($("plots"));
$("source").textContent = data.source;
data.notes.forEach((note) => add($("notes"), "li", note));
$("heat").style.background = `linear-gradient(to right, ${data.heat.map((stop) => `rgb(${stop})`)})`;
data.scale.forEach((end, i) => ($("scale").children[i].textContent = end.toExponential(1)));

$("errors").oninput = $("exposure").oninput = $("against").oninput = $("split").oninput = draw;
$("metric").oninput = showMetric;
$("closer").onclick = () => magnify(2);
$("farther").onclick = () => magnify(0.5);
$("fit").onclick = window.onresize = fit;
$("stage").onpointerdown = (event) => {
  if (event.isTrusted) $("stage").setPointerCapture(event.pointerId);
  showValues(event);
};
$("stage").onpointermove = (event) => {
  if (event.buttons) place({ x: state.x + event.movementX, y: state.y + event.movementY });
  else showValues(event);
};
$("stage").onwheel = (event) => {
  event.preventDefault();
  const { left, top } = $("stage").getBoundingClientRect();
  magnify(event.deltaY < 0 ? 1.25 : 0.8, event.clientX - left, event.clientY - top);
};
const keys = {
  arrowright: () => show(state.view + 1),
  arrowleft: () => show(state.view - 1),
  r: () => show(state.view === reference ? state.before : reference),
  s: () => (($("against").value = other() ? "" : reference), draw()),
  e: () => $("errors").click(),
  "]": () => ($("exposure").stepUp(), draw()),
  "[": () => ($("exposure").stepDown(), draw()),
  "+": () => magnify(2),
  "=": () => magnify(2),
  "-": () => magnify(0.5),
  0: fit,
};
for (let i = 0; i < Math.min(9, reference); i++) keys[i + 1] = () => show(i);
document.onkeydown = (event) => {
  const action = keys[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey || event.target.tagName === "SELECT") return;
  event.preventDefault();
  action();
};
showMetric();
fit();
draw();
