// The opening page. The filters choose the events on the map, and the map's view chooses the rows of the table.
// The address keeps both, so that Back returns to the same place. "#event=KEY" shows one event.
"use strict";

const FILTERS = ["search", "least", "faulting", "grade"];
const TABLE_DELAY_MS = 120; // the table waits for the map to come to rest

// Cells are in the order of report/overview.py.
function eventOf([key, name, time, latitude, longitude, depth, magnitude, faulting, region]) {
  return { key, name, time, latitude, longitude, depth, magnitude, faulting, region };
}

// Inversions made here come first, then models with a rupture size, and within each the newest.
const standing = (event) => (event.kind === "synthetic" ? 3 : event.grade ? 0 : event.parameters[1]?.[1] ? 1 : 2);
const modelled = MODELLED.map(({ cells, ...source }) => ({ ...eventOf(cells), ...source, faulting: source.faulting ?? cells[7] }))
  .reverse()
  .sort((a, b) => standing(a) - standing(b));

const state = { events: [], everything: null, matching: [], inView: [], framed: [], moved: false, marked: null, pinned: null };
const canvas = byId("map");
const picture = document.createElement("canvas"); // the map without its mark, so that pointing draws little
const view = new MapView();
const table = new EventTable({ sorted: sortBy, pointed: mark });
let [frame, tableTimer, whenLoaded] = [0, 0, null];

function addEvents(rows) {
  const byKey = new Map(modelled.map((event) => [event.key, event]));
  state.everything = rows.map((cells) => byKey.get(cells[0]) ?? eventOf(cells));
  whenLoaded?.();
}

// The many events without a model are loaded when they are first asked for.
function choose(all, then) {
  whenLoaded = null;
  if (all && !state.everything) {
    whenLoaded = () => choose(all, then);
    byId("count").textContent = "Loading the events…";
    return loadAsset("events");
  }
  state.events = [...(all ? state.everything : modelled)];
  byId("all").setAttribute("aria-pressed", all);
  byId("modelled").setAttribute("aria-pressed", !all);
  table.setColumns(all ? ALL_COLUMNS : MODELLED_COLUMNS);
  showLegend(all);
  then();
}

function showLegend(all) {
  const present = new Set(modelled.map(kindOf));
  const keys = Object.entries(KINDS).filter(([name]) => present.has(name));
  if (all) keys.push(...DEPTHS.map((band) => [band.name, band.colour]));
  const items = keys.map(([name, colour]) => {
    const item = element("span", name, name in KINDS ? "key ball" : "key");
    item.style.setProperty("--colour", colour);
    return item;
  });
  byId("legend").replaceChildren(...items);
}

// Where the modelled events lie in a few regions far apart, a button leads to each. Returns the events that the map
// opens on: there, a map of them all would show only a blob for each region, so it is the region of the first row.
function offerRegions() {
  const [APART_DEG, MOST_REGIONS] = [12, 5];
  const isNear = (a, b) => Math.hypot(wrapped(a.longitude - b.longitude) * squeezeAt(a.latitude), a.latitude - b.latitude) < APART_DEG;
  let regions = [];
  for (const event of modelled.filter((each) => each.latitude !== null)) {
    const joined = regions.filter((region) => region.some((other) => isNear(event, other)));
    regions = [...regions.filter((region) => !joined.includes(region)), [event, ...joined.flat()]];
  }
  if (regions.length < 2 || regions.length > MOST_REGIONS) return null;
  for (const region of regions.sort((a, b) => b.length - a.length)) {
    const largest = region.reduce((best, event) => (event.magnitude > best.magnitude ? event : best));
    const button = element("button", (nameOf(largest) ?? largest.key) + (region.length > 1 ? ` and ${region.length - 1} more` : ""));
    button.addEventListener("click", () => {
      view.fit(region);
      moved();
    });
    byId("regions").append(button);
  }
  byId("regions").append(Object.assign(element("button", "All"), { onclick: showAll }));
  byId("regions").hidden = false;
  return regions.find((region) => region.includes(modelled[0])) ?? null;
}

function sortBy(column, direction) {
  for (const event of state.events) event.rank = column.value(event) ?? null;
  // Missing values go last, whichever the direction.
  state.events.sort((a, b) => (a.rank === null) - (b.rank === null) || direction * ((a.rank > b.rank) - (a.rank < b.rank)));
  match();
  list();
}

function match() {
  const [search, least, faulting, grade] = FILTERS.map((id) => byId(id).value);
  const words = fold(search).split(/\s+/).filter(Boolean);
  const wordsOf = (e) => (e.words ??= fold([e.key, e.name, e.time, e.faulting, e.region, e.kind, e.by].join(" ")));
  const showsMw = table.columns === MODELLED_COLUMNS;
  const sizeOf = (event) => (showsMw && event.parameters[0]?.[1] ? Number(event.parameters[0][1]) : event.magnitude);
  state.matching = state.events.filter(
    (event) =>
      (!least || (sizeOf(event) ?? -Infinity) >= Number(least)) &&
      (!faulting || event.faulting === faulting) &&
      (!grade || event.grade === grade) &&
      words.every((word) => wordsOf(event).includes(word)),
  );
}

// A view that the reader chose is kept, unless nothing in it matches.
function filter() {
  match();
  state.pinned = null;
  const lost = state.matching.length && !state.matching.some((event) => view.holds(event));
  if (!state.moved || lost) showAll();
  else refresh();
}

function showAll() {
  Object.assign(state, { moved: false, pinned: null });
  if (state.matching.length) frameEvents(state.matching);
  refresh();
}

// Until the map is moved, it keeps to these events when its size changes.
function frameEvents(events) {
  state.framed = events;
  view.fit(events);
}

function refresh() {
  mark(null);
  draw();
  list();
}

function moved() {
  state.moved = true;
  state.marked = null;
  drawSoon();
  clearTimeout(tableTimer);
  tableTimer = setTimeout(list, TABLE_DELAY_MS);
}

// Until the map is moved, all that match are listed, with a place or without. A pinned event comes first.
function list() {
  const listed = state.moved ? state.matching.filter((event) => view.holds(event)) : state.matching;
  table.show(listed.includes(state.pinned) ? [state.pinned, ...listed.filter((event) => event !== state.pinned)] : listed);
  table.mark(state.pinned);
  const total = `${counted(state.matching.length)} event${state.matching.length === 1 ? "" : "s"}`;
  const shown = state.matching.filter((event) => view.holds(event)).length;
  let count = total;
  if (shown < state.matching.length) count = state.moved ? `${counted(shown)} of ${total} in view` : `${total}, ${counted(shown)} on the map`;
  byId("count").textContent = state.matching.length ? count : "No event matches.";
  remember();
}

function drawSoon() {
  frame ||= requestAnimationFrame(draw);
}

function draw() {
  cancelAnimationFrame(frame);
  frame = 0;
  state.inView = state.matching.filter((event) => view.holds(event));
  Object.assign(picture, { width: canvas.width, height: canvas.height });
  const pen = picture.getContext("2d");
  pen.scale(canvas.width / view.width, canvas.height / view.height);
  pen.rect(view.margin, 0, view.width - 2 * view.margin, view.height);
  pen.clip();
  drawGround(pen, view);
  byId("slip-legend").hidden = !drawSlip(pen, view, state.matching);
  drawEvents(pen, view, state.inView);
  present();
}

function present() {
  const pen = canvas.getContext("2d");
  pen.setTransform(canvas.width / view.width, 0, 0, canvas.height / view.height, 0, 0);
  pen.clearRect(0, 0, view.width, view.height);
  if (picture.width && picture.height) pen.drawImage(picture, 0, 0, view.width, view.height);
  const [event, tip] = [state.marked ?? state.pinned, byId("tip")];
  tip.hidden = !event || !view.holds(event);
  if (tip.hidden) return;
  drawMark(pen, view, event);
  tip.replaceChildren(...described(event));
  const { x, y } = spotOf(event, view);
  tip.style.left = `${clamp(x - tip.offsetWidth / 2, 4, view.width - tip.offsetWidth - 4)}px`;
  tip.style.top = `${y > tip.offsetHeight + 24 ? y - tip.offsetHeight - 20 : y + 20}px`;
}

function described(event) {
  const [mw, length, width, , peak] = (event.parameters ?? []).map((parameter) => parameter[1]);
  const size = mw ? `Mw ${mw}` : event.magnitude !== null && `M ${event.magnitude.toFixed(1)}`;
  const lines = [
    [event.time?.slice(0, 16), size, event.depth !== null && `${event.depth} km deep`],
    [length && width && `${length} × ${width} km`, peak && `peak slip ${peak} m`, event.grade && `graded ${event.grade}`],
    [event.kind === "synthetic" && "Synthetic model", !event.page && "no slip model"],
  ];
  const texts = lines.map((line) => line.filter(Boolean).join(" · ")).filter(Boolean);
  return [element("strong", nameOf(event) ?? event.key), ...texts.map((text) => element("div", text))];
}

function mark(event) {
  if (event === state.marked) return;
  state.marked = event;
  table.mark(event ?? state.pinned);
  present();
}

function remember() {
  const kept = new URLSearchParams(FILTERS.filter((id) => byId(id).value).map((id) => [id, byId(id).value]));
  if (table.columns === ALL_COLUMNS && modelled.length) kept.set("all", 1);
  if (state.moved) kept.set("view", [view.longitude, view.latitude, view.scale].map((n) => n.toFixed(3)).join("_"));
  if (state.pinned) kept.set("event", state.pinned.key);
  if (location.hash.slice(1) !== String(kept)) history.replaceState(null, "", `#${kept}`);
}

function recall() {
  const kept = new URLSearchParams(location.hash.slice(1));
  const isNamed = (event) => event.key === kept.get("event");
  for (const id of FILTERS) byId(id).value = kept.get(id) ?? "";
  choose(kept.has("all") || !modelled.length || (kept.has("event") && !modelled.some(isNamed)), () => {
    const place = kept.get("view")?.split("_").map(Number) ?? [];
    match();
    const pinned = state.matching.find(isNamed) ?? null;
    Object.assign(state, { pinned, moved: true });
    if (place.length === 3 && place.every(Number.isFinite)) view.set(...place);
    else if (pinned && pinned.latitude !== null) view.fit([pinned]);
    else {
      state.moved = false;
      frameEvents((!String(kept) && firstRegion) || state.matching);
    }
    refresh();
  });
}

function resize() {
  Object.assign(view, { width: canvas.clientWidth, height: canvas.clientHeight });
  canvas.width = Math.round(view.width * devicePixelRatio);
  canvas.height = Math.round(view.height * devicePixelRatio);
  view.set(view.longitude, view.latitude, view.scale);
}

function zoomBy(factor) {
  view.zoom(factor);
  moved();
}

watchGestures(canvas, view, {
  moved,
  reset: showAll,
  left: () => mark(null),
  hovered(x, y) {
    mark(eventAt(view, state.inView, x, y));
    canvas.style.cursor = state.marked ? "pointer" : "";
  },
  clicked(x, y) {
    const event = eventAt(view, state.inView, x, y);
    state.pinned = event?.page ? null : event;
    refresh();
    if (event?.page) location.href = event.page;
  },
});
for (const id of FILTERS) byId(id).addEventListener("input", filter);
byId("modelled").addEventListener("click", () => choose(false, filter));
byId("all").addEventListener("click", () => choose(true, filter));
byId("closer").addEventListener("click", () => zoomBy(2));
byId("farther").addEventListener("click", () => zoomBy(0.5));
byId("whole").addEventListener("click", showAll);
addEventListener("hashchange", recall);
new ResizeObserver(() => {
  if (view.width === canvas.clientWidth && view.height === canvas.clientHeight) return;
  resize();
  if (!state.moved) view.fit(state.framed);
  if (table.columns.length) refresh();
}).observe(canvas);
ground.onLoad = drawSoon;
const firstRegion = offerRegions();
resize();
recall();
