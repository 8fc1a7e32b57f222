const data = JSON.parse(document.getElementById("data").textContent);
const find = (selector) => document.querySelector(selector);
// Plotly reads tags in any text that it shows.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function draw(id, traces, x, y, layout = {}) {
  const axis = (title) => ({ title: { text: plain(title) }, automargin: true, rangemode: "tozero" });
  const frame = { xaxis: axis(x), yaxis: axis(y), margin: { t: 10, r: 10, b: 45, l: 50 } };
  const legend = { orientation: "h", yanchor: "bottom", y: 1.02 };
  Plotly.react(id, traces, { ...frame, legend, ...layout }, { responsive: true, displayModeBar: false });
}

function drawCurves(id, curves, y) {
  const traces = curves.map((points, at) => ({
    name: plain(data.labels[at]),
    x: points.map((point) => point[0]),
    y: points.map((point) => point[1]),
    mode: points.length > 1 ? "lines" : "markers",
    line: { shape: "hv" },
  }));
  draw(id, traces, "seconds", y, { hovermode: "x", showlegend: true });
}

function drawScatter() {
  const [first, second] = ["#first", "#second"].map((id) => find(id).selectedIndex);
  const [x, y] = [data.primalGaps[first], data.primalGaps[second]];
  const top = x.concat(y).reduce((a, b) => Math.max(a, b), 1);
  const diagonal = { x: [0, top], y: [0, top], mode: "lines", line: { color: "#bbb" }, hoverinfo: "skip" };
  const points = { x, y, text: data.common.map(plain), mode: "markers", hoverinfo: "x+y+text" };
  draw("scatter", [diagonal, points], data.labels[first], data.labels[second], { showlegend: false });
}

function offer(selector, names, chosen, redraw) {
  const select = find(selector);
  select.append(...names.map((name) => element("option", name)));
  select.selectedIndex = chosen;
  select.addEventListener("change", redraw);
}

function openInstance(at) {
  const [name, contenders] = data.instances[at];
  const rows = contenders.flatMap(({ runs }, own) =>
    runs.map((run) => element("tr", ...[data.labels[own], ...run].map((cell) => element("td", cell)))));
  const tests = contenders.flatMap(({ test }, own) =>
    test ? [element("li", `${data.labels[own]} against ${data.labels[test[0]]}: p = ${test[1]}`)] : []);
  find("#instance h2").textContent = name;
  find("#instance ul").replaceChildren(...tests);
  find("#instance tbody").replaceChildren(...rows);
  find("#instance").showModal();
  drawCurves("curves", contenders.map(({ curve }) => curve), "mean gap, %");
}

function sortBy(header) {
  const direction = header.ariaSort === "ascending" ? -1 : 1;
  const body = header.closest("table").tBodies[0];
  const isFigure = getComputedStyle(header).textAlign === "right";
  const { compare } = new Intl.Collator("en", { numeric: true });
  const keyed = [...body.rows].map((row) => {
    const text = row.cells[header.cellIndex].textContent;
    return { row, text, number: isFigure ? parseFloat(text) : NaN };
  });
  // Cells without a figure stay last.
  keyed.sort((a, b) =>
    isNaN(a.number) - isNaN(b.number) || direction * (a.number - b.number || compare(a.text, b.text)));
  for (const other of header.parentNode.cells) other.ariaSort = null;
  header.ariaSort = direction > 0 ? "ascending" : "descending";
  body.replaceChildren();
  for (const { row } of keyed) body.append(row);
}

document.addEventListener("click", ({ target }) => {
  if (target.closest("th")) sortBy(target.closest("th"));
  else if (target.dataset?.instance) openInstance(target.dataset.instance);
});
document.addEventListener("input", ({ target }) => {
  if (target.type !== "search") return;
  const wanted = target.value.toLowerCase();
  for (const row of target.closest("section").querySelector("tbody").rows) {
    row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
  }
});

const drawClass = () => drawCurves("gaps", data.classes[find("#class").selectedIndex][1], "mean gap, %");
drawCurves("solved", data.solved, "instances");
offer("#class", data.classes.map(([name]) => name), 0, drawClass);
drawClass();
if (data.labels.length > 1) {
  offer("#first", data.labels, 0, drawScatter);
  offer("#second", data.labels, 1, drawScatter);
  drawScatter();
}
