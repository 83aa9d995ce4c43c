// The part of the world that the map shows, and the gestures that move it.
// Meridians and parallels are straight, with true shapes at the middle latitude. The world repeats to east and west.
"use strict";

const MOST_PX_PER_DEGREE = 4000;
const CLICK_SLACK_PX = 5; // a pointer that moves farther is dragging

// Degrees east, within half a turn of zero.
const wrapped = (degrees) => degrees - 360 * Math.round(degrees / 360);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const squeezeAt = (latitude) => Math.max(Math.cos((latitude * Math.PI) / 180), 0.2);

class MapView {
  longitude = 0;
  latitude = 0;
  scale = 1; // pixels to a degree of latitude
  scaleX = 1; // and of longitude
  width = 1;
  height = 1;

  set(longitude, latitude, scale) {
    this.scale = this.allowed(scale);
    const farthest = Math.max(90 - this.height / 2 / this.scale, 0);
    this.latitude = clamp(latitude, -farthest, farthest);
    this.longitude = wrapped(longitude);
    this.scaleX = this.scale * squeezeAt(this.latitude);
  }

  allowed(scale) {
    return clamp(scale, Math.min(this.width / 360, this.height / 180), MOST_PX_PER_DEGREE);
  }

  // Of the copy of this longitude that is nearest to the middle.
  x(longitude) {
    return this.width / 2 + wrapped(longitude - this.longitude) * this.scaleX;
  }

  y(latitude) {
    return this.height / 2 - (latitude - this.latitude) * this.scale;
  }

  holds(place) {
    if (place.latitude === null) return false;
    const x = this.x(place.longitude);
    const y = this.y(place.latitude);
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  // Pixels from the map's edges to those of one whole world, where the map is wider than that.
  get margin() {
    return Math.max(this.width / 2 - 180 * this.scaleX, 0);
  }

  // Where longitude 0 lies, for each copy of a box of longitudes and latitudes that is in view.
  origins({ west, east, south, north }) {
    if (this.y(south) < 0 || this.y(north) > this.height) return [];
    const reach = this.width / 2 / this.scaleX;
    return [-360, 0, 360]
      .filter((turn) => west + turn < this.longitude + reach && east + turn > this.longitude - reach)
      .map((turn) => this.width / 2 + (turn - this.longitude) * this.scaleX);
  }

  pan(rightPx, downPx) {
    this.set(this.longitude - rightPx / this.scaleX, this.latitude + downPx / this.scale, this.scale);
  }

  // The place at (x, y) stays there.
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [right, down, scale] = [x - this.width / 2, y - this.height / 2, this.allowed(this.scale * factor)];
    const longitude = this.longitude + right / this.scaleX;
    this.set(longitude, this.latitude - down / this.scale + down / scale, scale);
    this.longitude = wrapped(longitude - right / this.scaleX);
  }

  // Show all these places, across the antimeridian where that is shorter.
  fit(places) {
    const LEAST_SPAN_DEG = 3;
    const located = places.filter((place) => place.latitude !== null);
    if (!located.length) return this.set(0, 0, 0);
    const longitudes = Float64Array.from(located, (place) => wrapped(place.longitude)).sort();
    let [west, gap] = [longitudes[0], longitudes[0] + 360 - longitudes.at(-1)];
    for (let k = 1; k < longitudes.length; k++) {
      if (longitudes[k] - longitudes[k - 1] > gap) [west, gap] = [longitudes[k], longitudes[k] - longitudes[k - 1]];
    }
    const south = located.reduce((least, place) => Math.min(least, place.latitude), 90);
    const north = located.reduce((most, place) => Math.max(most, place.latitude), -90);
    const wide = Math.max(360 - gap, LEAST_SPAN_DEG) * squeezeAt((south + north) / 2);
    const tall = Math.max(north - south, LEAST_SPAN_DEG);
    const padding = (gap < 120 ? 0.03 : 0.13) * Math.min(this.width, this.height); // less around the whole world
    const scale = Math.min((this.width - 2 * padding) / wide, (this.height - 2 * padding) / tall);
    this.set(west + (360 - gap) / 2, (south + north) / 2, scale);
    // Near a pole the middle gives way, and the map's shapes change with it.
    while (this.scale > this.allowed(0) && !located.every((place) => this.holds(place))) {
      this.set(this.longitude, (south + north) / 2, this.scale * 0.9);
    }
  }
}

// `on` has the functions moved(), hovered(x, y), left(), clicked(x, y) and reset().
function watchGestures(canvas, view, on) {
  const pressed = new Map();
  let travelledPx = 0;
  const place = (event) => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  // The middle of the one or two fingers, and how far apart they are.
  const grip = () => {
    const [a, b = a] = pressed.values();
    return { x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2, spread: Math.hypot(a[0] - b[0], a[1] - b[1]) };
  };

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, place(event));
    travelledPx = pressed.size > 1 ? Infinity : 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pressed.has(event.pointerId)) return on.hovered(...place(event));
    const before = grip();
    pressed.set(event.pointerId, place(event));
    const now = grip();
    travelledPx += Math.hypot(now.x - before.x, now.y - before.y);
    if (travelledPx <= CLICK_SLACK_PX) return;
    view.pan(now.x - before.x, now.y - before.y);
    if (before.spread && now.spread) view.zoom(now.spread / before.spread, now.x, now.y);
    on.moved();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && travelledPx <= CLICK_SLACK_PX) on.clicked(...place(event));
  });
  canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  canvas.addEventListener("pointerleave", on.left);
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1); // Ctrl is a touchpad's pinch
      view.zoom(2 ** clamp(-pixels / 200, -1, 1), ...place(event));
      on.moved();
    },
    { passive: false },
  );
  canvas.addEventListener("keydown", (event) => {
    const STEP_PX = 80;
    const pan = { ArrowLeft: [STEP_PX, 0], ArrowRight: [-STEP_PX, 0], ArrowUp: [0, STEP_PX], ArrowDown: [0, -STEP_PX] };
    const zoom = { "+": 2, "=": 2, "-": 0.5 };
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in pan) view.pan(...pan[event.key]);
    else if (event.key in zoom) view.zoom(zoom[event.key]);
    else if (event.key !== "0") return;
    event.preventDefault();
    if (event.key === "0") on.reset();
    else on.moved();
  });
}
