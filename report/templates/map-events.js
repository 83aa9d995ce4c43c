// The events on the map: a mechanism for each modelled one, and a dot for each of the others.
"use strict";

const KINDS = { good: "#1b8a4b", fair: "#d98a00", poor: "#c1272d", "not graded": "#28577f", synthetic: "#8a4fc0" };
const DEPTHS = [
  { above: 70, colour: "#e0703a", name: "to 70 km deep" },
  { above: 300, colour: "#3d9970", name: "to 300 km" },
  { above: Infinity, colour: "#5b6fc9", name: "deeper" },
];
const NO_DEPTH = "#8a939b";
const MOST_LABELS = 40;
const MOST_SPREAD = 120; // more mechanisms than this stay on their epicentres
const CROWD = 3000; // more dots than this are drawn small and plain

const kindOf = (event) => (event.kind === "synthetic" ? "synthetic" : (event.grade ?? "not graded"));
const depthColour = (event) => (event.depth === null ? NO_DEPTH : DEPTHS.find((band) => event.depth < band.above).colour);

// The lower hemisphere of a double couple, equal in area (Aki and Richards: x north, y east, z down).
function ballOf(event) {
  const SIZE = 64;
  const [strike, dip, rake] = event.mechanism.map((degrees) => (degrees * Math.PI) / 180);
  const { sin, cos } = Math;
  const normal = [-sin(dip) * sin(strike), sin(dip) * cos(strike), -cos(dip)];
  const slip = [
    cos(rake) * cos(strike) + cos(dip) * sin(rake) * sin(strike),
    cos(rake) * sin(strike) - cos(dip) * sin(rake) * cos(strike),
    -sin(rake) * sin(dip),
  ];
  const ball = Object.assign(document.createElement("canvas"), { width: SIZE, height: SIZE });
  const image = new ImageData(SIZE, SIZE);
  const colour = [1, 3, 5].map((k) => parseInt(KINDS[kindOf(event)].slice(k, k + 2), 16));
  for (let k = 0; k < SIZE * SIZE; k++) {
    const east = (2 * (k % SIZE) + 1) / SIZE - 1;
    const north = 1 - (2 * Math.floor(k / SIZE) + 1) / SIZE;
    const square = east ** 2 + north ** 2;
    if (square > 1) continue;
    const outward = Math.sqrt(2 - square);
    const along = (axis) => (axis[0] * north + axis[1] * east) * outward + axis[2] * (1 - square);
    image.data.set(along(normal) * along(slip) > 0 ? colour : [255, 255, 255], 4 * k);
    image.data[4 * k + 3] = 255;
  }
  ball.getContext("2d").putImageData(image, 0, 0);
  return ball;
}

function ballRadius(event, view) {
  return clamp(4 + 2 * ((event.magnitude ?? 5) - 5), 4, 13) * clamp(0.5 + view.scale / 12, 0.6, 1.25);
}

// Where an event in view was last drawn.
function spotOf(event, view) {
  return event.spot ?? { x: view.x(event.longitude), y: view.y(event.latitude), radius: 5 };
}

function circle(pen, { x, y }, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function drawDots(pen, view, events) {
  const crowded = events.length > CROWD;
  pen.globalAlpha = crowded ? 0.55 : 0.75;
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 0.6 });
  for (const { colour } of [...DEPTHS, { colour: NO_DEPTH }]) {
    pen.fillStyle = colour;
    for (const event of events) {
      if ((event.colour ??= depthColour(event)) !== colour) continue;
      const radius = clamp(1.3 * (event.magnitude ?? 3) - 3, 2, 9);
      if (crowded) {
        pen.fillRect(view.x(event.longitude) - radius / 4, view.y(event.latitude) - radius / 4, radius / 2, radius / 2);
        continue;
      }
      circle(pen, spotOf(event, view), radius);
      pen.fill();
      pen.stroke();
    }
  }
  pen.globalAlpha = 1;
}

// Give each event a `spot` for its mechanism: on its epicentre or, where that is taken, on the nearest free place.
function placeBalls(view, events) {
  const [STEP_PX, FARTHEST_PX] = [4, Math.min(view.width / 12, 64)];
  const placed = [];
  const isFree = ({ x, y, radius }) =>
    x > radius && x < view.width - radius && y > radius && y < view.height - radius &&
    placed.every((other) => (other.x - x) ** 2 + (other.y - y) ** 2 >= (other.radius + radius + 1) ** 2);
  const nearestFree = (home) => {
    for (let away = 0; away <= FARTHEST_PX; away += STEP_PX) {
      for (let angle = 0; angle < 2 * Math.PI; angle += away ? STEP_PX / away : Infinity) {
        const spot = { ...home, x: home.x + away * Math.cos(angle), y: home.y + away * Math.sin(angle) };
        if (isFree(spot)) return spot;
      }
    }
    return home;
  };
  for (const event of events) {
    const home = { x: view.x(event.longitude), y: view.y(event.latitude), radius: ballRadius(event, view) };
    event.spot = events.length <= MOST_SPREAD ? nearestFree(home) : home;
    placed.push(event.spot);
  }
}

// A line leads from a mechanism that has moved aside to its epicentre. The largest lie lowest, and hide no other.
function drawBalls(pen, view, events) {
  Object.assign(pen, { strokeStyle: "#1d2329", fillStyle: "#1d2329", lineWidth: 0.6, imageSmoothingQuality: "high" });
  for (const event of events) {
    const epicentre = { x: view.x(event.longitude), y: view.y(event.latitude) };
    circle(pen, epicentre, 1.5);
    pen.fill();
    pen.moveTo(epicentre.x, epicentre.y);
    pen.lineTo(event.spot.x, event.spot.y);
    pen.stroke();
  }
  for (const event of events) {
    const { x, y, radius } = event.spot;
    Object.assign(pen, { strokeStyle: KINDS[kindOf(event)], fillStyle: KINDS[kindOf(event)], lineWidth: 1 });
    circle(pen, event.spot, radius);
    if (event.mechanism) pen.drawImage((event.ball ??= ballOf(event)), x - radius, y - radius, 2 * radius, 2 * radius);
    else pen.fill();
    pen.stroke();
  }
}

// Beside as many events as there is room for, the largest first.
function drawLabels(pen, view, events) {
  const [HEIGHT_PX, LONGEST] = [14, 28];
  const zoomButtons = { left: view.width - 52, right: view.width, top: 0, bottom: 125 };
  const boxes = events.map(({ spot: { x, y, radius } }) => ({ left: x - radius, right: x + radius, top: y - radius, bottom: y + radius }));
  const taken = [...boxes, zoomButtons];
  const isFree = (box) =>
    box.left > view.margin && box.right < view.width - view.margin && box.top > 0 && box.bottom < view.height - 16 &&
    !taken.some((o) => o.left < box.right && o.right > box.left && o.top < box.bottom && o.bottom > box.top);
  Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: "#1d2329", strokeStyle: "#fffd", lineWidth: 3 });
  events.slice(0, MOST_LABELS).forEach((event, k) => {
    const [name, year] = [nameOf(event) ?? event.key, event.time?.slice(0, 4) ?? ""];
    let text = name.length > LONGEST ? `${name.slice(0, LONGEST - 1)}…` : name;
    if (!text.includes(year)) text += ` ${year}`;
    if (event.kind === "synthetic") text += " (synthetic)";
    const [width, ball] = [pen.measureText(text).width, boxes[k]];
    const [centred, level] = [(ball.left + ball.right - width) / 2, (ball.top + ball.bottom - HEIGHT_PX) / 2];
    const box = [
      [ball.right + 3, level],
      [ball.left - 3 - width, level],
      [centred, ball.top - HEIGHT_PX - 1],
      [centred, ball.bottom + 1],
    ]
      .map(([left, top]) => ({ left, top, right: left + width, bottom: top + HEIGHT_PX }))
      .find(isFree);
    if (!box) return;
    taken.push({ left: box.left - 6, right: box.right + 6, top: box.top - 2, bottom: box.bottom + 2 });
    pen.strokeText(text, box.left, box.bottom - 3);
    pen.fillText(text, box.left, box.bottom - 3);
  });
}

function drawEvents(pen, view, events) {
  const modelled = events.filter((event) => event.page).sort((a, b) => b.magnitude - a.magnitude);
  drawDots(pen, view, events.filter((event) => !event.page));
  placeBalls(view, modelled);
  drawBalls(pen, view, modelled);
  drawLabels(pen, view, modelled);
}

function drawMark(pen, view, event) {
  const spot = spotOf(event, view);
  circle(pen, spot, spot.radius + 3);
  Object.assign(pen, { strokeStyle: "#000", lineWidth: 2 });
  pen.stroke();
}

// The event at a place on the map. Mechanisms lie on top of the dots, and so come first.
function eventAt(view, events, x, y) {
  const REACH_PX = 10;
  let [best, least] = [null, REACH_PX];
  for (const event of events) {
    const spot = spotOf(event, view);
    if (Math.abs(spot.y - y) > 2 * REACH_PX) continue;
    let distance = Math.hypot(spot.x - x, spot.y - y);
    if (event.page && distance <= spot.radius) distance -= 100;
    if (distance < least) [best, least] = [event, distance];
  }
  return best;
}
