// What lies under the events: coasts, borders, plate boundaries, the graticule and slip.
// Finer coasts and the slip are loaded when the map first comes close enough to need them.
"use strict";

const [SEA, LAND, COAST, BORDER, PLATE] = ["#e3edf5", "#f7f4ec", "#8796a2", "#cbc3b4", "#d9776a"];
const SLIP_FROM_PX_PER_DEGREE = 25;

const ground = { coasts: {}, plates: null, ruptures: null, slipColours: [], requested: new Set(), onLoad: () => {} };

function loadAsset(name) {
  if (ground.requested.has(name)) return;
  ground.requested.add(name);
  const script = Object.assign(document.createElement("script"), { src: `assets/${name}.js`, className: "loading" });
  script.onload = script.onerror = () => script.remove();
  document.head.append(script);
}

function boxOf(points) {
  const box = { west: Infinity, east: -Infinity, south: Infinity, north: -Infinity };
  for (let k = 0; k < points.length; k += 2) {
    box.west = Math.min(box.west, points[k]);
    box.east = Math.max(box.east, points[k]);
    box.south = Math.min(box.south, points[k + 1]);
    box.north = Math.max(box.north, points[k + 1]);
  }
  return box;
}

// From steps and their differences (see report/basemap.py) to longitudes and latitudes in turn.
function lineOf(numbers, steps) {
  const sums = Float64Array.from(numbers);
  for (let k = 2; k < sums.length; k++) sums[k] += sums[k - 2];
  const points = sums.map((sum) => sum / steps);
  return { points, ...boxOf(points) };
}

function addCoasts(resolution, { steps, shores, borders }) {
  ground.coasts[resolution] = {
    shores: shores.map((numbers) => lineOf(numbers, steps)),
    borders: borders.map((numbers) => lineOf(numbers, steps)),
  };
  ground.onLoad();
}

function addRuptures(colours, ruptures) {
  ground.slipColours = colours;
  ground.ruptures = new Map(ruptures);
  ground.onLoad();
}

// The data cut land along the meridians 0 and 180 and round the pole. Those cuts are no coast.
function isSeam(points, k) {
  return (points[k] === points[k - 2] && points[k] % 180 === 0) || points[k + 1] < -89.9 || points[k - 1] < -89.9;
}

function trace(pen, view, line, skipSeams) {
  const { points } = line;
  for (const origin of view.origins(line)) {
    for (let k = 0; k < points.length; k += 2) {
      const x = origin + points[k] * view.scaleX;
      if (k === 0 || (skipSeams && isSeam(points, k))) pen.moveTo(x, view.y(points[k + 1]));
      else pen.lineTo(x, view.y(points[k + 1]));
    }
  }
}

function strokeLines(pen, view, lines, colour, width, skipSeams = false) {
  pen.beginPath();
  for (const line of lines) trace(pen, view, line, skipSeams);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.stroke();
}

function drawGround(pen, view) {
  const wanted = view.scale < 6 ? "c" : view.scale < 40 ? "l" : "i";
  loadAsset(`coasts-${wanted}`);
  const coasts = ground.coasts[wanted] ?? ground.coasts.l ?? ground.coasts.c;
  pen.fillStyle = SEA;
  pen.fillRect(0, view.y(90), view.width, 180 * view.scale);
  if (coasts) {
    const large = (line) => (line.east - line.west + line.north - line.south) * view.scale > 1.5;
    const shores = coasts.shores.filter((line) => large(line) && view.origins(line).length);
    pen.beginPath();
    for (const shore of shores) trace(pen, view, shore, false);
    pen.fillStyle = LAND;
    pen.fill("evenodd"); // which leaves out lakes, and puts back their islands
    strokeLines(pen, view, coasts.borders, BORDER, 0.8);
    strokeLines(pen, view, shores, COAST, 0.6, true);
  }
  ground.plates ??= PLATES.lines.map((numbers) => lineOf(numbers, PLATES.steps));
  strokeLines(pen, view, ground.plates, PLATE, 1);
  drawGraticule(pen, view);
}

function drawGraticule(pen, view) {
  const stepFor = (scale) => [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30].find((step) => step * scale > 70) ?? 60;
  const name = (degrees, sides) => {
    const size = Math.abs(Number(degrees.toFixed(2)));
    return `${size}°${size % 180 ? sides[Number(degrees > 0)] : ""}`;
  };
  Object.assign(pen, { strokeStyle: "#1d2f3f14", lineWidth: 1, fillStyle: "#56616b", font: "11px system-ui, sans-serif" });
  pen.beginPath();
  const [across, reach] = [stepFor(view.scaleX), Math.min(view.width / 2 / view.scaleX, 180)];
  for (let k = Math.ceil((view.longitude - reach) / across); k * across < view.longitude + reach; k++) {
    const x = view.x(k * across);
    pen.moveTo(x, view.y(90));
    pen.lineTo(x, view.y(-90));
    if (x < view.width - view.margin - 45) pen.fillText(name(wrapped(k * across), "WE"), x + 3, view.height - 4);
  }
  const [up, half] = [stepFor(view.scale), view.height / 2 / view.scale];
  for (let k = Math.ceil(Math.max(view.latitude - half, -90) / up); k * up < Math.min(view.latitude + half, 90); k++) {
    const y = view.y(k * up);
    pen.moveTo(0, y);
    pen.lineTo(view.width, y);
    if (y > 16 && y < view.height - 16) pen.fillText(name(k * up, "SN"), view.margin + 3, y - 3);
  }
  pen.stroke();
}

// The slip of these events' models, the largest lowest, with a heavy line on each top edge. Says whether any is in view.
function drawSlip(pen, view, events) {
  if (view.scale < SLIP_FROM_PX_PER_DEGREE) return false;
  loadAsset("ruptures");
  let drawn = false;
  for (const event of events.filter((each) => each.page).sort((a, b) => b.magnitude - a.magnitude)) {
    for (const segment of ground.ruptures?.get(event.key) ?? []) {
      for (const origin of view.origins(boxOf(segment.corners.flat()))) {
        const corners = segment.corners.map(([east, north]) => [origin + east * view.scaleX, view.y(north)]);
        drawSegment(pen, corners, segment, event.kind === "synthetic");
        drawn = true;
      }
    }
  }
  return drawn;
}

function drawSegment(pen, [a, b, c, d], { columns, slip }, synthetic) {
  const STEEP_PX = 6; // a plane that is narrower than this from above shows each column's peak along its trace
  const rows = slip.length / columns;
  const at = (column, row) => {
    const [along, down] = [column / columns, row / rows];
    return [0, 1].map((k) => (1 - down) * (a[k] + along * (b[k] - a[k])) + down * (c[k] + along * (d[k] - c[k])));
  };
  const path = (...points) => {
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
  };
  const steep = Math.hypot(c[0] - a[0], c[1] - a[1]) < STEEP_PX;
  for (let column = 0; column < columns; column++) {
    const levels = Array.from({ length: rows }, (_, row) => Number(slip[row * columns + column]));
    if (steep) {
      path(at(column, 0), at(column + 1, 0));
      Object.assign(pen, { strokeStyle: ground.slipColours[Math.max(...levels)], lineWidth: STEEP_PX });
      pen.stroke();
      continue;
    }
    levels.forEach((level, row) => {
      path(at(column, row), at(column + 1, row), at(column + 1, row + 1), at(column, row + 1));
      pen.fillStyle = ground.slipColours[level] + (level ? "d9" : "66");
      pen.fill();
    });
  }
  pen.setLineDash(synthetic ? [4, 3] : []);
  Object.assign(pen, { strokeStyle: "#1d2329", lineWidth: 0.5 });
  path(a, c, d, b);
  pen.stroke();
  pen.lineWidth = steep ? 0.5 : 1.8;
  path(a, b);
  pen.stroke();
  pen.setLineDash([]);
}
