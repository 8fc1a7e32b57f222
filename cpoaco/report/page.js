const find = (selector) => document.querySelector(selector);
const stored = (id) => JSON.parse(document.getElementById(id)?.textContent ?? "null");
const data = stored("data");

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function fillTable(dialog, rows) {
  for (const header of dialog.querySelectorAll("th")) header.removeAttribute("aria-sort");
  const lines = rows.map((row) => element("tr", ...row.map((cell) => element("td", cell))));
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

function openInstance([name, contenders]) {
  const rows = contenders.flatMap(({ runs }, own) => runs.map(([key, ...cells]) => {
    const button = element("button", data.labels[own]);
    button.dataset.address = `run=${encodeURIComponent(key)}`;
    return [button, ...cells];
  }));
  openDialog("#instance", name, contenders.flatMap(({ test }) => test ?? []), rows).dataset.behind = "";
  drawCurves("curves", data.labels, contenders.map(({ curve }) => curve), "mean gap, %");
}

function openRun(run) {
  find("#run-status").textContent = `It ended after ${run.seconds} s: ${run.status}.`;
  const parts = { progress: "solutions", split: "subsolvers", colony: "trails", distance: "distances" };
  for (const [id, key] of Object.entries(parts)) find(`#run-${id}`).hidden = !run[key].length;
  const dialog = openDialog("#run", run.title, run.notes, run.subsolvers);
  dialog.dataset.behind = `instance=${encodeURIComponent(run.instance)}`;
  if (run.solutions.length) drawProgress(run);
  if (run.trails.length) drawColony(run);
}

// The address says what is open, so Back, Forward and a copied link all work.
function followAddress() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  const address = new URLSearchParams(location.hash.slice(1));
  const instance = data.instances.find(([name]) => name === address.get("instance"));
  const run = stored(`run-${address.get("run")}`);
  if (run) openRun(run);
  else if (instance) openInstance(instance);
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
    return { row, text, number: isFigure ? parseFloat(text) : NaN };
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
    row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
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

const drawClass = () => drawCurves("gaps", data.labels, data.classes[find("#class").selectedIndex][1], "mean gap, %");
const side = (id) => [data.labels, data.primalGaps].map((all) => all[find(id).selectedIndex]);
const drawPair = () => drawScatter(data.common, side("#first"), side("#second"));
drawCurves("solved", data.labels, data.solved, "instances");
offer("#class", data.classes.map(([name]) => name), 0, drawClass);
drawClass();
if (data.labels.length > 1) {
  offer("#first", data.labels, 0, drawPair);
  offer("#second", data.labels, 1, drawPair);
  drawPair();
}
followAddress();
