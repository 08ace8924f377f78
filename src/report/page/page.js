// The verdict, the tables and the curves. Names come from users, so they only ever go into textContent.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const chosen = () => data.metrics[$("metric").selectedIndex];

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

const known = (rows, columns) => columns.filter(([key]) => rows.some((row) => row[key] != null));

function showResults(metric) {
  const rows = data.results.map((result, i) => {
    const row = { ...result, ...metric.figures[i] };
    for (const end of ["", "_low", "_high"]) row[`efficiency${end}`] = row[`random_spp${end}`] && row[`random_spp${end}`] / row.spp;
    return row;
  });
  const main = data.metrics.filter((other) => other !== metric && ["rms", "relative_mse", "tonemapped_rms", "flip"].includes(other.key));
  const regions = Object.keys(rows[0]).filter((key) => key.startsWith("rms_in_"));
  const ratio = `${metric.key}_ratio`;
  // A bounded metric has no equivalent spp of its own.
  const worth = data.is_adaptive
    ? [["efficiency", metric.is_bounded ? "efficiency by rms" : "efficiency"]]
    : metric.is_bounded ? [] : [["random_spp", "equivalent spp"]];
  table($("results"), rows, known(rows, [
    ["label", "sampler"], [ratio, `over ${data.baseline}${data.is_adaptive ? " for the samples spent" : ""}`], ...worth,
    [metric.key, metric.label], ["deciding_pixels", "deciding pixels"], ["spp", "spp"],
    ...main.map(({ key, label }) => [key, label]), ...regions.map((key) => [key, `rms in ${key.slice(7)}`]),
    ["max", "max"], ...(data.curves_come_first ? [] : [["seconds", "seconds"]]),
  ]), rows.every((row) => row[ratio] != null) ? ratio : metric.key);
}

function showCurves(metric) {
  $("plots").hidden = !metric.plots.length;
  $("curves").replaceChildren();
  for (const [region, charts] of metric.plots) {
    if (metric.plots.length > 1) add($("curves"), "h3", region === "all" ? "The whole image" : `Region ${region}`);
    for (const src of charts) Object.assign(add($("curves"), "img"), { src, alt: `A plot of the ${metric.label}` });
  }
  const name = (slope) => data.views[data.results.findIndex((row) => row.sampler === slope.sampler)].name;
  const rows = data.slopes.map((slope) => ({ ...slope, label: name(slope) }));
  table($("slopes"), rows, known(rows, [
    ["region", "region"], ["label", "sampler"], [`${metric.key}_slope`, `slope of ${metric.label}`],
    ["fitted_counts", "counts fitted"], ["last_spp", "last spp"], [`last_${metric.key}`, `${metric.label} there`],
    ["last_seconds", "seconds"],
  ]));
}

function showMetric() {
  const metric = chosen();
  $("verdict").textContent = metric.verdict;
  Object.assign($("warning"), { textContent: `${metric.warning}.`, hidden: !metric.warning });
  $("mapped").textContent = metric.label + (metric.cell > 1 ? `, in squares of ${metric.cell} pixels` : "");
  metric.scale.forEach((end, i) => ($("scale").children[i].textContent = end.toExponential(1)));
  showResults(metric);
  showCurves(metric);
}

data.metrics.forEach(({ key, label }) => (add($("metric"), "option", label).value = key));
$("metric").value = data.metric;
$("metric").addEventListener("input", showMetric);
if (data.curves_come_first) {
  $("images").before($("plots"));
  Object.assign($("count"), { hidden: false, textContent: `Images at ${data.results[0].spp} spp` });
  $("heading").textContent = `Results at ${data.results[0].spp} spp`;
}
$("source").textContent = data.source;
data.notes.forEach((note) => add($("notes"), "li", note));
Object.assign(document.querySelector("details"), { hidden: !data.notes.length, open: data.notes.length <= 2 });
document.querySelector("summary").textContent = data.notes.length === 1 ? "1 note" : `${data.notes.length} notes`;
showMetric();
