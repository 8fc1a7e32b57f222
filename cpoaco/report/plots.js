// Plotly reads tags in any text that it shows.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
// A hover shows the nearest point, so a step curve gets this many.
const SAMPLES = 500;
// A bound that would leave the solutions less than this share of the plot's height is out of view.
const LEAST_SHARE_OF_SOLUTIONS = 0.5;

function draw(id, traces, x, y, layout = {}, yaxis = {}) {
  // On a small or touch screen, a swipe has to scroll the page.
  const fixedrange = matchMedia("(max-width: 700px), (pointer: coarse)").matches;
  const axis = (title) => ({
    title: { text: plain(title) }, automargin: true, rangemode: "tozero", exponentformat: "none", fixedrange,
  });
  const frame = { xaxis: axis(x), yaxis: { ...axis(y), ...yaxis }, margin: { t: 10, r: 10, b: 45, l: 50 } };
  const legend = { orientation: "h", yanchor: "bottom", y: 1.02, ...layout.legend };
  const dragmode = fixedrange ? false : "zoom";
  Plotly.react(id, traces, { ...frame, dragmode, ...layout, legend }, { responsive: true, displayModeBar: false });
}

// From the `[seconds, value]` at which it changes, a line with the value that holds at each time.
function steps(name, points, end, describe) {
  const grid = Array.from({ length: SAMPLES }, (_, at) => +((end * (at + 1)) / SAMPLES).toPrecision(6));
  const holding = (time) => points.findLast(([since]) => since <= time);
  const samples = [...grid.map((time) => [time, holding(time)]), ...points.map((point) => [point[0], point])]
    .filter(([, point]) => point)
    .sort(([a], [b]) => a - b);
  const [x, y] = [samples.map(([time]) => time), samples.map(([, point]) => point[1])];
  const text = describe && samples.map(([, point]) => describe(point));
  return { name: plain(name), x, y, text, mode: x[0] < x.at(-1) ? "lines" : "markers", line: { shape: "hv" } };
}

function drawCurves(id, labels, curves, y) {
  const end = Math.max(0, ...curves.map((points) => points.at(-1)?.[0] ?? 0));
  const traces = curves.map((points, at) => steps(labels[at], points, end));
  // There are ten colours.
  traces.forEach(({ line }, at) => (line.dash = ["solid", "dash", "dot"][Math.floor(at / 10) % 3]));
  // While the legend's revision stays the same, Plotly keeps hidden what the reader has hidden.
  draw(id, traces, "seconds", y, { hovermode: "x", hoverdistance: 3, showlegend: true, legend: { uirevision: id } });
}

function drawScatter(names, [xLabel, x], [yLabel, y]) {
  const top = x.concat(y).reduce((a, b) => Math.max(a, b), 1);
  const diagonal = { x: [0, top], y: [0, top], mode: "lines", line: { color: "#bbb" }, hoverinfo: "skip" };
  const points = { x, y, text: names.map(plain), mode: "markers", hoverinfo: "x+y+text", cliponaxis: false };
  draw("scatter", [diagonal, points], xLabel, yLabel, { showlegend: false });
}

// The range of the solutions, and that of the solutions with the last bound.
function ranges({ solutions, bounds }) {
  const values = solutions.map(([, value]) => value);
  const range = (numbers) => [Math.min(...numbers), Math.max(...numbers)];
  return [range(values), range([...values, ...bounds.slice(-1).map(([, value]) => value)])];
}

function hasFarBound(run) {
  const [own, both] = ranges(run).map(([low, high]) => high - low);
  return own > 0 && own < LEAST_SHARE_OF_SOLUTIONS * both;
}

function drawProgress(run, withFarBound) {
  const { solutions, bounds, seconds } = run;
  const finders = [...new Set(solutions.map((point) => point[2]))].map((finder) => {
    const own = solutions.filter((point) => point[2] === finder);
    const [x, y] = [0, 1].map((axis) => own.map((point) => point[axis]));
    return { name: plain(finder || "solution"), x, y, mode: "markers", hoverinfo: "skip", cliponaxis: false };
  });
  // The lines pass through every solution, so they answer each hover, with the value as exact text.
  const describe = (name) => ([time, value, by]) => plain(`${name} ${value} at ${time} s${by ? `, by ${by}` : ""}`);
  // With unseen markers, the last of several solutions under the pointer answers: the one drawn on top.
  const hover = { hoverinfo: "text", mode: "lines+markers", marker: { opacity: 0 } };
  const line = (name, points) => ({ ...steps(name, points, seconds, describe(name)), ...hover });
  const [low, high] = ranges(run)[hasFarBound(run) && !withFarBound ? 0 : 1];
  const margin = (high - low) / 20 || 1;
  const traces = [line("objective", solutions), line("bound", bounds), ...finders];
  const yaxis = { rangemode: "normal", range: [low - margin, high + margin] };
  draw("run-progress", traces, "seconds", "objective", { hovermode: "closest", showlegend: true }, yaxis);
}

function drawDistances(distances) {
  const [x, y] = [0, 1].map((axis) => distances.map((point) => point[axis]));
  draw("run-distance", [{ x, y, mode: "lines+markers" }], "seconds", "distance");
}

// Each trail is a digit of base 36, from the weakest trail of the run to its strongest.
function drawTrails({ low, high, rows }) {
  const level = (digit) => (digit ? low + ((high - low) * parseInt(digit, 36)) / 35 : null);
  const width = Math.max(0, ...rows.map((row) => row.length));
  const z = Array.from({ length: width }, (_, at) => rows.map((row) => level(row[at])));
  const hovertemplate = "decision %{x}, value %{y}: about %{z:.3~g}<extra></extra>";
  const map = { type: "heatmap", z, colorscale: "Viridis", hovertemplate, hoverongaps: false };
  draw("run-trails", [map], "the last trails, by decision", "value, by position", {}, { dtick: Math.ceil(width / 8) });
}
