// What every page needs: tables that fit, and links on the points of plots.
"use strict";

// A table that is wider than the page is set tighter and, if that is not enough, as a card for each row.
function fitTable(table) {
  const fits = () => table.offsetWidth <= table.parentElement.clientWidth;
  table.classList.remove("cards", "tight");
  if (fits()) return;
  table.classList.add("tight");
  if (fits()) return;
  const titles = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
  for (const row of table.tBodies[0].rows) {
    for (const cell of row.cells) cell.dataset.title = titles[cell.cellIndex];
  }
  table.classList.replace("tight", "cards");
}

function fitTables() {
  document.querySelectorAll(".scroll > table").forEach(fitTable);
}

// For a plot of too many points to link each: one link, which moves to the point nearest to the pointer.
// A point is [left, top, address, title], in percentages of the image.
function linkNearest(file, points) {
  const REACH_PX = 12;
  const plot = [...document.querySelectorAll(".plot")].find((each) => each.dataset.file === file);
  const link = Object.assign(document.createElement("a"), { className: "point nearest", hidden: true });
  plot.append(link);
  plot.addEventListener("pointermove", follow);
  plot.addEventListener("pointerdown", follow);

  function follow(pointer) {
    const box = plot.getBoundingClientRect();
    let [best, least] = [null, REACH_PX ** 2];
    for (const point of points) {
      const right = box.left + (point[0] * box.width) / 100 - pointer.clientX;
      const down = box.top + (point[1] * box.height) / 100 - pointer.clientY;
      if (right ** 2 + down ** 2 < least) [best, least] = [point, right ** 2 + down ** 2];
    }
    link.hidden = !best;
    if (!best) return;
    Object.assign(link.style, { left: `${best[0]}%`, top: `${best[1]}%` });
    Object.assign(link, { href: best[2], title: best[3] });
  }
}

// Where the links of close points overlap, the one whose centre is nearest to the pointer comes to the top.
function raiseNearest(pointer) {
  const distance = (link) => {
    const box = link.getBoundingClientRect();
    return Math.hypot(box.x + box.width / 2 - pointer.clientX, box.y + box.height / 2 - pointer.clientY);
  };
  const under = document.elementsFromPoint(pointer.clientX, pointer.clientY).filter((each) => each.matches(".point"));
  under.sort((a, b) => distance(a) - distance(b)).forEach((link, rank) => (link.style.zIndex = rank ? "" : 1));
}

for (const plot of document.querySelectorAll(".plot")) {
  plot.addEventListener("pointermove", raiseNearest);
  plot.addEventListener("pointerdown", raiseNearest);
}
let fittedWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== fittedWidth) fitTables();
  fittedWidth = innerWidth;
});
addEventListener("toggle", fitTables, true);
fitTables();
