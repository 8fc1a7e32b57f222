const find = (selector) => document.querySelector(selector);
const data = JSON.parse(find("#data").textContent);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function fillTable(dialog, rows) {
  for (const header of dialog.querySelectorAll("th")) header.removeAttribute("aria-sort");
  const lines = rows.map((row) => element("tr", ...row.map((cell) => element("td", cell))));
  for (const cell of lines.flatMap((line) => [...line.cells].slice(1))) {
    cell.title = data.glossary[cell.textContent] ?? "";
  }
  dialog.querySelector("tbody").replaceChildren(...lines);
}

function openDialog(selector, title, remarks, rows) {
  const dialog = find(selector);
  dialog.querySelector("h2").textContent = title;
  dialog.querySelector("ul").replaceChildren(...remarks.map((text) => element("li", text)));
  fillTable(dialog, rows);
  dialog.showModal();
  return dialog;
}

// Without a text, the paragraph is hidden.
function say(selector, text) {
  Object.assign(find(selector), { textContent: text || "", hidden: !text });
}

// A sentence, if there is one, takes the place of the plot.
function plotOrSay(id, sentence, plot) {
  say(`#${id}-instead`, sentence);
  find(`#${id}`).hidden = Boolean(sentence);
  if (!sentence) plot();
}

function showGaps(id, noGap, curves) {
  plotOrSay(id, noGap, () => drawCurves(id, data.labels, curves, "mean gap, %"));
}

function openInstance({ name, noGap, contenders }) {
  const rows = contenders.flatMap(({ runs }, own) => runs.map(([key, ...cells]) => {
    const button = element("button", data.labels[own]);
    button.dataset.address = `run=${encodeURIComponent(key)}`;
    return [button, ...cells];
  }));
  openDialog("#instance", name, contenders.flatMap(({ test }) => test ?? []), rows).dataset.behind = "";
  showGaps("curves", noGap, contenders.map(({ curve }) => curve));
}

function openRun(run) {
  const { solutions, found, trails } = run;
  say("#run-status", run.outcome);
  say("#run-thinned", solutions.length < found && `The plot shows ${solutions.length} of the ${found} solutions.`);
  const parts = { progress: "solutions", split: "split", distance: "distances", "distance-caption": "distances" };
  for (const [id, key] of Object.entries(parts)) find(`#run-${id}`).hidden = !run[key].length;
  find("#run-colony").hidden = !trails;
  find("#run-far").hidden = !hasFarBound(run);
  const dialog = openDialog("#run", run.title, run.notes, run.split);
  dialog.dataset.behind = `instance=${encodeURIComponent(run.instance)}`;
  const withBound = find("#run-far input");
  withBound.checked = false;
  withBound.onchange = () => drawProgress(run, withBound.checked);
  if (solutions.length) drawProgress(run, false);
  if (trails) {
    if (run.distances.length) drawDistances(run.distances);
    const even = trails.low === trails.high && `All the last trails are equal, at ${trails.low}.`;
    plotOrSay("run-trails", even, () => drawTrails(trails));
  }
}

function openMissing(kind, name) {
  say("#missing p", `The address names the ${kind} “${name}”, which this report does not have.`);
  find("#missing").showModal();
}

// The address says what is open, so Back, Forward and a copied link all work.
function followAddress() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  const address = new URLSearchParams(location.hash.slice(1));
  const instance = data.instances.find(({ name }) => name === address.get("instance"));
  const run = find(`script#run-${CSS.escape(address.get("run"))}`);
  if (run) openRun(JSON.parse(run.textContent));
  else if (address.has("run")) openMissing("run", address.get("run"));
  else if (instance) openInstance(instance);
  else if (address.has("instance")) openMissing("instance", address.get("instance"));
}

function goTo(address) {
  // Setting an empty hash would scroll to the top.
  history.pushState(null, "", address ? `#${address}` : location.href.split("#")[0]);
  followAddress();
}

function sortBy(header) {
  const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const body = header.closest("table").tBodies[0];
  const isFigure = getComputedStyle(header).textAlign === "right";
  const { compare } = new Intl.Collator("en", { numeric: true });
  const keyed = [...body.rows].map((row) => {
    const text = row.cells[header.cellIndex].textContent;
    return { row, text, number: isFigure ? parseFloat(text.replace("<", "")) : NaN };
  });
  // Cells without a figure stay last.
  keyed.sort((a, b) =>
    isNaN(a.number) - isNaN(b.number) || direction * (a.number - b.number || compare(a.text, b.text)));
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  body.replaceChildren();
  for (const { row } of keyed) body.append(row);
}

function filter(section, text) {
  const wanted = text.trim().toLowerCase();
  const rows = [...section.querySelector("tbody").rows];
  for (const row of rows) {
    const texts = [...row.cells].flatMap((cell) => [cell.textContent, cell.dataset.class ?? ""]);
    row.hidden = !texts.some((own) => own.toLowerCase().includes(wanted));
  }
  section.querySelector(".no-match").hidden = rows.some((row) => !row.hidden);
}

function offer(selector, names, chosen, redraw) {
  const select = find(selector);
  select.append(...names.map((name) => element("option", name)));
  select.selectedIndex = chosen;
  select.addEventListener("change", redraw);
}

document.addEventListener("click", ({ target }) => {
  if (target.closest("th")) sortBy(target.closest("th"));
  else if (target.dataset?.address) goTo(target.dataset.address);
});
document.addEventListener("input", ({ target }) => {
  if (target.type === "search") filter(target.closest("section"), target.value);
});
for (const dialog of document.querySelectorAll("dialog")) {
  for (const kind of ["submit", "cancel"]) {
    dialog.addEventListener(kind, (event) => {
      event.preventDefault();
      goTo(dialog.dataset.behind);
    });
  }
}
addEventListener("popstate", followAddress);

// Phones draw no scroll bar, so a sign above each box says when there is more to its side.
for (const box of document.querySelectorAll(".wide, .picture")) {
  const observer = new ResizeObserver(() => {
    requestAnimationFrame(() => (box.previousElementSibling.hidden = box.scrollWidth <= box.clientWidth));
  });
  observer.observe(box);
  observer.observe(box.firstElementChild);
}

function drawClass() {
  const { noGap, curves } = data.classes[find("#class").selectedIndex];
  showGaps("gaps", noGap, curves);
}
const side = (id) => [data.labels, data.primalGaps].map((all) => all[find(id).selectedIndex]);
const drawPair = () => drawScatter(data.common, side("#first"), side("#second"));
drawCurves("solved", data.labels, data.solved, "instances");
offer("#class", data.classes.map(({ name }) => name), 0, drawClass);
drawClass();
if (find("#scatter")) {
  offer("#first", data.labels, 0, drawPair);
  offer("#second", data.labels, 1, drawPair);
  drawPair();
}
followAddress();
