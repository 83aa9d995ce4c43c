// The overview's table. Only one page of rows is in the document at a time, and cells are set as text.
"use strict";
const COLUMNS = ["Event", "Name", "Time (UTC)", "Latitude", "Longitude", "Depth (km)", "Magnitude", "Faulting", "Region", "Models"];
const DECIMALS = { 3: 3, 4: 3, 5: 1, 6: 2, 9: 0 };
const PAGE = COLUMNS.length; // the index of a row's link
const ROWS_A_PAGE = 100;

const byId = (id) => document.getElementById(id);
const fold = (text) => text.replace(/ı/g, "i").normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const rows = EVENTS.map((cells) => ({ cells, words: fold([0, 1, 2, 7, 8].map((k) => cells[k] ?? "").join(" ")) }));
const state = { column: null, direction: 1, start: 0, found: rows };

function filter() {
  const words = fold(byId("search").value).split(/\s+/).filter(Boolean);
  const any = !byId("modelled").checked;
  state.found = rows.filter((row) => (any || row.cells[PAGE]) && words.every((word) => row.words.includes(word)));
  show(0);
}

function sort(column) {
  state.direction = state.column === column ? -state.direction : 1;
  state.column = column;
  for (const row of rows) {
    const value = row.cells[column];
    row.key = typeof value === "string" ? fold(value) : value;
  }
  // Missing values go last, whichever the direction.
  rows.sort((a, b) => (a.key === null) - (b.key === null) || state.direction * ((a.key > b.key) - (a.key < b.key)));
  for (const [k, header] of [...byId("events").tHead.rows[0].cells].entries()) {
    header.setAttribute("aria-sort", k !== column ? "none" : state.direction > 0 ? "ascending" : "descending");
  }
  filter();
}

function show(start) {
  const page = state.found.slice(start, start + ROWS_A_PAGE);
  const body = byId("events").tBodies[0];
  state.start = start;
  body.replaceChildren();
  for (const { cells } of page) {
    const row = body.insertRow();
    COLUMNS.forEach((_, k) => {
      const cell = row.insertCell();
      const target = k === 0 && cells[PAGE] ? cell.appendChild(Object.assign(document.createElement("a"), { href: cells[PAGE] })) : cell;
      cell.className = k in DECIMALS ? "number" : "";
      target.textContent = k in DECIMALS ? (cells[k]?.toFixed(DECIMALS[k]) ?? "") : (cells[k] ?? "");
    });
  }
  const total = state.found.length.toLocaleString("en");
  byId("count").textContent = page.length ? `${start + 1} to ${start + page.length} of ${total}` : "No event matches.";
  byId("previous").disabled = start === 0;
  byId("next").disabled = start + ROWS_A_PAGE >= state.found.length;
}

COLUMNS.forEach((name, k) => {
  const header = byId("events").tHead.rows[0].appendChild(document.createElement("th"));
  header.className = k in DECIMALS ? "number" : "";
  header.appendChild(Object.assign(document.createElement("button"), { type: "button", textContent: name }));
  header.addEventListener("click", () => sort(k));
});
byId("search").addEventListener("input", filter);
byId("modelled").addEventListener("change", filter);
byId("previous").addEventListener("click", () => show(state.start - ROWS_A_PAGE));
byId("next").addEventListener("click", () => show(state.start + ROWS_A_PAGE));
filter();
