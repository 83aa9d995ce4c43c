// The opening page's table. Only one page of rows is in the document at a time, and cells are set as text.
"use strict";

const ROWS_A_PAGE = 100;

const byId = (id) => document.getElementById(id);
const fold = (text) => text.replace(/ı/g, "i").normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const counted = (number) => number.toLocaleString("en");

// An event without a name goes by its region, which agencies write in capitals.
function nameOf(event) {
  if (event.name || !event.region) return event.name;
  if (event.region !== event.region.toUpperCase()) return event.region;
  return event.region.replace(/(?<=\p{L})\p{L}+/gu, (rest) => rest.toLowerCase());
}

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function linkTo(event, text) {
  return event.page ? Object.assign(element("a", text), { href: event.page }) : text;
}

// A column has a title, the value by which it sorts, and what its cell shows.
function textColumn(title, name, kind = "") {
  return { title, kind, value: (event) => event[name] && fold(event[name]), show: (event) => [event[name] ?? ""] };
}

function numberColumn(title, name, decimals) {
  const show = (event) => [event[name]?.toFixed(decimals) ?? ""];
  return { title, kind: "number", value: (event) => event[name], show };
}

// A parameter is [value, text, interval, note], as report/parameters.py gives it.
function parameterColumn(title, k) {
  const show = (event) => {
    const [, text = "", ...remarks] = event.parameters[k] ?? [];
    return [text, ...remarks.filter(Boolean).map((remark) => element("small", remark))];
  };
  return { title, kind: "number", value: (event) => event.parameters[k]?.[0] ?? null, show };
}

function syntheticTag(event) {
  if (!event.synthetic) return [];
  return [" ", element("span", event.kind === "synthetic" ? "synthetic" : `+ ${event.synthetic} synthetic`, "tag synthetic")];
}

function gradeOf(event) {
  const grade = event.grade && Object.assign(element("span", event.grade, `tag ${event.grade}`), { title: event.note ?? "" });
  const caution = event.caution && Object.assign(element("span", "caution", "tag poor"), { title: event.caution });
  return [grade || element("span", "none", "quiet"), caution && " ", caution];
}

function modelOf(event) {
  if (!event.models) return ["trials only"];
  const others = event.models - 1 - (event.kind === "synthetic" ? 0 : event.synthetic);
  const source = event.grade ? "inverted here" : (event.by ?? event.kind);
  return [source + (others ? ` and ${others} more` : ""), ...syntheticTag(event)];
}

const MODELLED_COLUMNS = [
  {
    title: "Event",
    kind: "lead",
    value: (event) => fold(nameOf(event) ?? event.key),
    show: (event) => [nameOf(event) && `${nameOf(event)} `, linkTo(event, event.key)],
  },
  { title: "Date", kind: "short", value: (event) => event.time, show: (event) => [event.time?.slice(0, 10) ?? ""] },
  ...["Mw", "Length (km)", "Width (km)", "Mean slip (m)", "Peak slip (m)", "Stress drop (MPa)"].map(parameterColumn),
  { title: "Grade", kind: "short", value: (event) => ({ good: 0, fair: 1, poor: 2 })[event.grade] ?? null, show: gradeOf },
  { title: "Model", kind: "model", value: (event) => fold(modelOf(event)[0]), show: modelOf },
];
const ALL_COLUMNS = [
  { ...textColumn("Event", "key", "lead"), show: (event) => [linkTo(event, event.key)] },
  textColumn("Name", "name", "source"),
  textColumn("Time (UTC)", "time", "short source"),
  numberColumn("Latitude (°N)", "latitude", 3),
  numberColumn("Longitude (°E)", "longitude", 3),
  numberColumn("Depth (km)", "depth", 1),
  numberColumn("Magnitude", "magnitude", 2),
  textColumn("Faulting", "faulting", "short"),
  textColumn("Region", "region", "source"),
  { ...numberColumn("Models", "models", 0), show: (event) => [String(event.models || ""), ...syntheticTag(event)] },
];

class EventTable {
  columns = [];
  events = [];
  start = 0;

  // `on` has the functions sorted(column, direction) and pointed(event).
  constructor(on) {
    this.on = on;
    this.node = byId("events");
    byId("previous").addEventListener("click", () => this.turn(-ROWS_A_PAGE));
    byId("next").addEventListener("click", () => this.turn(ROWS_A_PAGE));
    this.node.addEventListener("pointerleave", () => on.pointed(null));
  }

  setColumns(columns) {
    this.columns = columns;
    const headers = columns.map((column) => {
      const header = element("th", "", column.kind);
      header.append(Object.assign(element("button", column.title), { type: "button" }));
      header.addEventListener("click", () => {
        const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
        for (const other of headers) other.removeAttribute("aria-sort");
        header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
        this.on.sorted(column, direction);
      });
      return header;
    });
    this.node.tHead.rows[0].replaceChildren(...headers);
  }

  turn(rows) {
    this.show(this.events, this.start + rows);
    this.node.scrollIntoView();
  }

  show(events, start = 0) {
    Object.assign(this, { events, start });
    const page = events.slice(start, start + ROWS_A_PAGE);
    this.node.tBodies[0].replaceChildren(...page.map((event) => this.row(event)));
    byId("paging").hidden = events.length <= ROWS_A_PAGE;
    byId("range").textContent = `${counted(start + 1)} to ${counted(start + page.length)} of ${counted(events.length)}`;
    byId("previous").disabled = start === 0;
    byId("next").disabled = start + ROWS_A_PAGE >= events.length;
    fitTable(this.node);
  }

  row(event) {
    const row = document.createElement("tr");
    for (const column of this.columns) {
      Object.assign(row.insertCell(), { className: column.kind }).append(...column.show(event).filter(Boolean));
    }
    row.addEventListener("pointerenter", () => this.on.pointed(event));
    row.addEventListener("focusin", () => this.on.pointed(event));
    return row;
  }

  mark(event) {
    [...this.node.tBodies[0].rows].forEach((row, k) => row.classList.toggle("marked", this.events[this.start + k] === event));
  }
}
