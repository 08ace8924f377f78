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

function format(value) {
  if (typeof value !== "number" || Number.isInteger(value)) return value ?? "-";
  if (Math.abs(value) >= 1000) return value.toFixed(0);
  return Math.abs(value) < 0.001 ? value.toExponential(3) : value.toPrecision(4);
}

// Each value is the upper half of a 32-bit float, so one table maps all of them to sRGB.
function exposed(view, stops) {
  view.bytes ??= Uint8Array.from(atob(view.pixels), (letter) => letter.charCodeAt(0));
  const linear = new Float32Array(Uint32Array.from({ length: 65536 }, (_, i) => i << 16).buffer);
  const srgb = (v) => 255 * (v <= 0.0031308 ? 12.92 * v : 1.055 * v ** (1 / 2.4) - 0.055);
  const curve = Uint8ClampedArray.from(linear, (v) => srgb(v * 2 ** stops));
  const image = new ImageData(width, height);
  image.data.fill(255);
  for (let i = 0; i < 3 * width * height; i++) {
    image.data[i + Math.floor(i / 3)] = curve[view.bytes[2 * i] | (view.bytes[2 * i + 1] << 8)];
  }
  return image;
}

function draw() {
  const view = data.views[state.view];
  const stops = Number($("exposure").value);
  if ($("errors").checked && view.map) context.drawImage(view.image, 0, 0);
  else context.putImageData(exposed(view, stops), 0, 0);
  $("shown").textContent = view.name;
  $("stops").textContent = (stops > 0 ? "+" : "") + stops;
  $("spectrum").style.visibility = view.spectrum ? "visible" : "hidden";
  if (view.spectrum) $("spectrum").firstChild.src = view.spectrum;
  [...$("names").children].forEach((button, i) => button.setAttribute("aria-pressed", i === state.view));
}

function show(view) {
  if (state.view !== reference) state.before = state.view;
  state.view = (view + data.views.length) % data.views.length;
  draw();
}

function place(changes) {
  Object.assign(state, changes);
  $("view").style.transform = `translate(${state.x}px, ${state.y}px) scale(${state.zoom})`;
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
  const order = (a, b) => sign * ((a[sorted] > b[sorted]) - (a[sorted] < b[sorted]));
  for (const row of [...rows].sort(order)) {
    const line = add(element, "tr");
    for (const [key] of columns) add(line, "td", format(row[key])).className = kind(key);
  }
}

data.views.forEach((view, i) => {
  const key = i === reference ? "R  " : i < 9 ? `${i + 1}  ` : "";
  add($("names"), "button", key + view.name).onclick = () => show(i);
  if (view.map) view.image = Object.assign(new Image(), { onload: () => i === state.view && draw(), src: view.map });
});
const regions = Object.keys(data.results[0]).filter((key) => key.startsWith("rms_in_"));
table($("results"), data.results, [
  ["rank", "rank"], ["sampler", "sampler"], ["spp", "spp"], ["rms", "rms"], ["rms_error", "±"],
  ...regions.map((key) => [key, key.slice(7)]), ["blurred_rms", "blurred"], ["max", "max"],
  ["relative_mse", "relative MSE"], ["random_spp", "equivalent spp"], ["seconds", "seconds"],
], "rms");
table($("slopes"), data.slopes, [
  ["region", "region"], ["sampler", "sampler"], ["slope", "slope of rms"], ["slope_error", "±"],
  ["fitted_counts", "counts fitted"], ["last_spp", "last spp"], ["last_rms", "rms there"], ["last_seconds", "seconds"],
]);
const { source, spp, rms } = data.reference;
$("reference").textContent = source === "pairs"
  ? "Errors are from pairs of renders; the mean of the renders is shown as the reference."
  : `Reference: ${source}, ${spp ?? "unknown"} spp, RMSE ${format(rms ?? "unknown")}.`;
data.notes.forEach((note) => add($("notes"), "li", note));
$("heat").style.background = `linear-gradient(to right, ${data.heat.map((stop) => `rgb(${stop})`)})`;
data.scale.forEach((end, i) => ($("scale").children[i].textContent = end.toExponential(1)));

$("errors").oninput = $("exposure").oninput = draw;
$("fit").onclick = window.onresize = fit;
$("stage").onpointerdown = (event) => event.isTrusted && $("stage").setPointerCapture(event.pointerId);
$("stage").onpointermove = (event) => {
  if (event.buttons) place({ x: state.x + event.movementX, y: state.y + event.movementY });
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
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
};
fit();
draw();
