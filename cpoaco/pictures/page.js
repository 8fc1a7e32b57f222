// The values under the pointer, or under a finger.
const tip = document.getElementById("tip");
const GAP = 12;

function showTip(event) {
  const target = event.target.closest("[data-tip]");
  tip.hidden = !target;
  if (!target) return;
  tip.textContent = target.dataset.tip;
  const room = document.documentElement.clientWidth - tip.offsetWidth;
  const fitsBelow = event.clientY + GAP + tip.offsetHeight < innerHeight;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + GAP, room))}px`;
  tip.style.top = `${Math.max(0, event.clientY + (fitsBelow ? GAP : -GAP - tip.offsetHeight))}px`;
}

// Pointing at a route, on the map or in its list, dims the others.
function singleOut(event) {
  const chosen = event.target.closest("[data-route]");
  for (const part of document.querySelectorAll(".map [data-route]")) {
    const isRival = chosen?.closest("section") === part.closest("section");
    part.classList.toggle("dimmed", isRival && part.dataset.route !== chosen.dataset.route);
  }
}

addEventListener("pointermove", showTip);
addEventListener("pointerdown", showTip);
addEventListener("pointerover", singleOut);

// Without scripts, all plans stand one below the other.
const chosen = document.getElementById("chosen");
if (chosen) {
  const plans = [...document.querySelectorAll("article")];
  const [previous, next] = ["previous", "next"].map(id => document.getElementById(id));
  const show = number => {
    chosen.selectedIndex = number;
    plans.forEach((plan, at) => { plan.hidden = at !== number; });
    previous.disabled = number === 0;
    next.disabled = number === plans.length - 1;
  };
  chosen.onchange = () => show(chosen.selectedIndex);
  previous.onclick = () => show(chosen.selectedIndex - 1);
  next.onclick = () => show(chosen.selectedIndex + 1);
  show(0);
}

// Phones draw no scroll bar, and half a roster looks like a whole one. So a sign says there is more.
for (const box of document.querySelectorAll(".scrolls, pre")) {
  const sign = Object.assign(document.createElement("p"), { className: "scroll-sign", hidden: true });
  box.before(sign);
  const update = () => {
    const ways = [];
    if (box.scrollWidth > box.clientWidth) ways.push("sideways");
    if (box.scrollHeight > box.clientHeight) ways.push("down");
    sign.textContent = `Scroll ${ways.join(" and ")} to see the rest.`;
    sign.hidden = !ways.length;
  };
  new ResizeObserver(() => requestAnimationFrame(update)).observe(box);
}

// Paper does not scroll, so a table that is too wide for it shrinks.
const PAPER_WIDTH = 680;
addEventListener("beforeprint", () => {
  for (const table of document.querySelectorAll("table")) {
    table.style.zoom = Math.min(1, PAPER_WIDTH / table.offsetWidth);
  }
});
addEventListener("afterprint", () => {
  for (const table of document.querySelectorAll("table")) table.style.zoom = "";
});
