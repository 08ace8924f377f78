// The images, their maps, and the keys and gestures that work them.
const [width, height] = data.size;
const reference = data.views.length - 1;
const order = [...data.order, reference];
const stage = $("stage");
// The image's corner is at x and y of the stage, which had this size when it was put there.
const state = { view: 0, before: 0, zoom: 1, x: 0, y: 0, size: [0, 0], isFitted: true, pixel: null, drawing: 0 };
const context = Object.assign($("view"), { width, height }).getContext("2d");
const other = () => ($("against").value === "" ? null : Number($("against").value));
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

async function wordsOf(number) {
  const guide = number === reference ? null : await wordsOf(reference);
  return (data.views[number].words ??= unpack(data.views[number].pixels, width * height, guide));
}

// One table, by the upper half of a float, maps all values to sRGB.
async function exposed(number, stops) {
  const words = await wordsOf(number);
  const linear = new Float32Array(Uint32Array.from({ length: 65536 }, (_, i) => i << 16).buffer);
  const srgb = (v) => 255 * (v <= 0.0031308 ? 12.92 * v : 1.055 * v ** (1 / 2.4) - 0.055);
  const curve = Uint8ClampedArray.from(linear, (v) => srgb(v * 2 ** stops));
  const image = new ImageData(width, height);
  const colors = image.data.fill(255);
  for (let i = 0; i < words.length; i++) colors[i + Math.floor(i / 3)] = curve[(words[i] + 0x8000) >>> 16];
  return image;
}

async function mapped(number, { maps, cell }) {
  const levels = await inflate(maps[number]);
  const heat = new Uint32Array(Uint8Array.from(data.heat.flatMap((color) => [...color, 255])).buffer);
  const image = new ImageData(width, height);
  const colors = new Uint32Array(image.data.buffer);
  for (let y = 0; y < height; y++) {
    const start = Math.floor(y / cell) * Math.ceil(width / cell);
    for (let x = 0; x < width; x++) colors[y * width + x] = heat[levels[start + Math.floor(x / cell)] ?? 0];
  }
  return image;
}

// Each view keeps its last image, so that flipping is immediate.
function imageOf(number) {
  const view = data.views[number];
  const look = $("errors").checked && number !== reference ? chosen() : Number($("exposure").value);
  if (view.look !== look) Object.assign(view, { look, image: (typeof look === "number" ? exposed : mapped)(number, look) });
  return view.image;
}

async function valuesText() {
  const [x, y] = state.pixel;
  const line = async (number) => {
    const { name, pixels } = data.views[number];
    const values = new Float32Array((await wordsOf(number)).buffer, 12 * (y * width + x), 3);
    const digits = clamp(Math.ceil(pixels.bits / 3.4), 2, 4);
    return `${[...values].map((value) => value.toPrecision(digits)).join(" ")} ${name}`;
  };
  const lines = await Promise.all([...new Set([state.view, other() ?? reference, reference])].map(line));
  return [`pixel ${data.origin[0] + x}, ${data.origin[1] + y}`, ...lines].join("\n");
}

// Unpacking takes a moment. The image and all that names it then change together.
async function draw() {
  const drawing = ++state.drawing;
  stage.setAttribute("aria-busy", true);
  const [own, rival, values] = await Promise.all([imageOf(state.view), other() === null ? null : imageOf(other()), state.pixel && valuesText()]);
  if (drawing !== state.drawing) return;
  const view = data.views[state.view];
  // The split stays where it is on the stage, while the image moves under it.
  const left = clamp(Math.round(($("split").value * stage.clientWidth - state.x) / state.zoom), 0, width);
  const painting = [own, rival, rival && left];
  if (painting.some((part, i) => part !== state.painted?.[i])) {
    context.putImageData(own, 0, 0);
    if (rival) context.putImageData(rival, 0, 0, left, 0, width - left, height);
    state.painted = painting;
  }
  $("split").hidden = $("divider").hidden = !rival;
  $("divider").style.left = `${state.x + left * state.zoom}px`;
  $("shown").textContent = rival ? `${view.name} | ${data.views[other()].name}` : view.name;
  if (values) $("values").textContent = values;
  $("stops").textContent = ($("exposure").value > 0 ? "+" : "") + $("exposure").value;
  $("spectrum").style.visibility = view.spectrum ? "visible" : "hidden";
  if (view.spectrum && $("spectrum").firstChild.src !== view.spectrum) $("spectrum").firstChild.src = view.spectrum;
  [...$("names").children].forEach((button, i) => button.setAttribute("aria-pressed", order[i] === state.view));
  stage.setAttribute("aria-busy", false);
}

function show(number) {
  if (state.view !== reference) state.before = state.view;
  state.view = number;
  draw();
}

function fittingZoom() {
  const scale = Math.min(stage.clientWidth / width, stage.clientHeight / height);
  return scale > 2 ? Math.floor(scale) : scale;
}

// An image is centred along a side that it does not fill, and leaves no gap along one that it does.
function place(zoom, x, y) {
  const size = [stage.clientWidth, stage.clientHeight];
  const within = (at, spare) => (spare > 0 ? spare / 2 : clamp(at, spare, 0));
  const isFitted = zoom <= fittingZoom();
  Object.assign(state, { zoom, size, isFitted, x: within(x, size[0] - zoom * width), y: within(y, size[1] - zoom * height) });
  $("view").style.transform = `translate(${state.x}px, ${state.y}px) scale(${zoom})`;
  // Dropping pixels would alias the noise.
  $("view").style.imageRendering = zoom * devicePixelRatio < 1 ? "auto" : "pixelated";
  // While all of the image shows, a swipe scrolls the page.
  stage.classList.toggle("zoomed", !isFitted);
  draw();
}

const fit = () => place(fittingZoom(), 0, 0);

// The point `from` of the stage goes to `to`.
function magnify(factor, from = state.size.map((side) => side / 2), to = from) {
  const zoom = Math.max(Math.min(1, fittingZoom()), Math.min(128, state.zoom * factor));
  const grown = zoom / state.zoom;
  place(zoom, to[0] - (from[0] - state.x) * grown, to[1] - (from[1] - state.y) * grown);
}

function onStage(event) {
  const { left, top } = stage.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

function pointAt(at) {
  const [x, y] = [at[0] - state.x, at[1] - state.y].map((offset) => Math.floor(offset / state.zoom));
  if (x >= 0 && y >= 0 && x < width && y < height) state.pixel = [x, y];
  draw();
}

// Where each finger or button that is down was last.
const pointers = new Map();
function grip() {
  const [a, b = a] = pointers.values();
  return { middle: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], spread: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1 };
}
stage.onpointerdown = (event) => {
  if (event.button !== 0) return;
  event.target.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, onStage(event));
  pointAt(onStage(event));
};
stage.onpointermove = (event) => {
  if (!pointers.has(event.pointerId)) return pointAt(onStage(event));
  const before = grip();
  pointers.set(event.pointerId, onStage(event));
  const { middle, spread } = grip();
  if (event.target !== $("divider") || pointers.size > 1) return magnify(spread / before.spread, before.middle, middle);
  $("split").value = middle[0] / stage.clientWidth;
  draw();
};
stage.onpointerup = stage.onpointercancel = (event) => pointers.delete(event.pointerId);
stage.addEventListener("touchmove", (event) => event.touches.length > 1 && event.cancelable && event.preventDefault(), { passive: false });
stage.onwheel = (event) => {
  event.preventDefault();
  // A notch is about 100 pixels or 3 lines. A pinch on a trackpad comes with Ctrl, in smaller steps.
  const pixels = event.deltaY * (event.deltaMode ? 33 : event.ctrlKey ? 4 : 1);
  magnify(1.25 ** clamp(-pixels / 100, -2, 2), onStage(event));
};
new ResizeObserver(() => {
  if (state.isFitted) return fit();
  magnify(1, state.size.map((side) => side / 2), [stage.clientWidth / 2, stage.clientHeight / 2]);
}).observe(stage);

const step = (by) => show(order.at((order.indexOf(state.view) + by) % order.length));
const keys = {
  arrowright: () => step(1),
  arrowleft: () => step(-1),
  r: () => show(state.view === reference ? state.before : reference),
  s: () => (($("against").value = other() === null ? reference : ""), draw()),
  e: () => $("errors").click(),
  "]": () => ($("exposure").stepUp(), draw()),
  "[": () => ($("exposure").stepDown(), draw()),
  "+": () => magnify(2),
  "=": () => magnify(2),
  "-": () => magnify(0.5),
  0: fit,
};
order.forEach((number, i) => {
  const key = number === reference ? "R" : i < 9 ? String(i + 1) : null;
  const button = Object.assign(add($("names"), "button", data.views[number].name), { onclick: () => show(number) });
  if (key) add(button, "small", `key ${key}`);
  if (key && number !== reference) keys[key] = button.onclick;
  add($("against"), "option", data.views[number].name).value = number;
});
// A slider keeps its arrows. A dropdown keeps only up and down, so no letter chooses in it.
document.onkeydown = (event) => {
  const action = keys[event.key.toLowerCase()];
  const isSliding = event.target.type === "range" && event.key.startsWith("Arrow");
  if (!action || isSliding || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
};

for (const id of ["metric", "errors", "exposure", "against", "split"]) $(id).addEventListener("input", draw);
$("closer").onclick = () => magnify(2);
$("farther").onclick = () => magnify(0.5);
$("fit").onclick = fit;
$("exposure").value = data.exposure;
$("heat").style.background = `linear-gradient(to right, ${data.heat.map((stop) => `rgb(${stop})`)})`;
fit();
