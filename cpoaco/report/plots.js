// Plotly reads tags in any text that it shows.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
// A hover shows the nearest point, so a step curve gets this many.
const SAMPLES = 500;

function draw(id, traces, x, y, layout = {}, rangemode = "tozero") {
  // On a small or touch screen, a swipe has to scroll the page.
  const fixedrange = matchMedia("(max-width: 700px), (pointer: coarse)").matches;
  const axis = (title, rangemode) => ({ title: { text: plain(title) }, automargin: true, rangemode, fixedrange });
  const frame = { xaxis: axis(x, "tozero"), yaxis: axis(y, rangemode), margin: { t: 10, r: 10, b: 45, l: 50 } };
  const legend = { orientation: "h", yanchor: "bottom", y: 1.02 };
  const dragmode = fixedrange ? false : "zoom";
  Plotly.react(id, traces, { ...frame, legend, dragmode, ...layout }, { responsive: true, displayModeBar: false });
}

// From the `[seconds, value]` at which it changes, a line with the value that holds at each time.
function steps(name, points, end) {
  const grid = Array.from({ length: SAMPLES }, (_, at) => +((end * (at + 1)) / SAMPLES).toPrecision(6));
  const times = new Set([...points.map(([time]) => time), ...grid]);
  const x = [...times].filter((time) => time >= points[0]?.[0]).sort((a, b) => a - b);
  let at = 0;
  const y = x.map((time) => {
    while (points[at + 1]?.[0] <= time) at++;
    return points[at][1];
  });
  return { name: plain(name), x, y, mode: x.length > 1 ? "lines" : "markers", line: { shape: "hv" } };
}

function drawCurves(id, labels, curves, y) {
  const end = Math.max(0, ...curves.map((points) => points.at(-1)?.[0] ?? 0));
  const traces = curves.map((points, at) => steps(labels[at], points, end));
  // There are ten colours.
  traces.forEach(({ line }, at) => (line.dash = ["solid", "dash", "dot"][Math.floor(at / 10) % 3]));
  draw(id, traces, "seconds", y, { hovermode: "x", hoverdistance: 3, showlegend: true });
}

function drawScatter(names, [xLabel, x], [yLabel, y]) {
  const top = x.concat(y).reduce((a, b) => Math.max(a, b), 1);
  const diagonal = { x: [0, top], y: [0, top], mode: "lines", line: { color: "#bbb" }, hoverinfo: "skip" };
  const points = { x, y, text: names.map(plain), mode: "markers", hoverinfo: "x+y+text", cliponaxis: false };
  draw("scatter", [diagonal, points], xLabel, yLabel, { showlegend: false });
}

function drawProgress({ solutions, bounds, seconds }) {
  const finders = [...new Set(solutions.map((point) => point[2]))].map((finder) => {
    const own = solutions.filter((point) => point[2] === finder);
    const [x, y] = [0, 1].map((axis) => own.map((point) => point[axis]));
    return { name: plain(finder || "solution"), x, y, mode: "markers", hoverinfo: "name", cliponaxis: false };
  });
  const lines = [steps("objective", solutions, seconds), steps("bound", bounds, seconds)];
  const layout = { hovermode: "x", hoverdistance: 3, showlegend: true };
  draw("run-progress", [...lines, ...finders], "seconds", "objective", layout, "normal");
}

function drawColony({ distances, trails }) {
  const [x, y] = [0, 1].map((axis) => distances.map((point) => point[axis]));
  draw("run-distance", [{ x, y, mode: "lines+markers" }], "seconds", "distance");
  const width = Math.max(0, ...trails.map((row) => row.length));
  const z = Array.from({ length: width }, (_, at) => trails.map((row) => (row[at] ? row[at] / 9 : null)));
  const map = { type: "heatmap", z, zmin: 0, zmax: 1, colorscale: "Viridis", zhoverformat: ".1f" };
  draw("run-trails", [map], "the last trails, by decision", "value, by position");
}
