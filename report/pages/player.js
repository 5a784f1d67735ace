"use strict";
// The player of a run's page. player.py makes its data.
const player = document.getElementById("player");
const data = JSON.parse(player.querySelector("script").textContent);
const [button, slider, clock, rescale, state, fieldCanvas, networkCanvas] = [
  "button", "[type=range]", "output", "[type=checkbox]", ".state", ".field", ".network",
].map((selector) => player.querySelector(selector));
const INK = "#1b1f24", GREY = "#6a737d", PALE = "#dfe3e8", FRAME_MS = 40;

function unpack(text, Kind) {
  return new Kind(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

const [truth, shapes, estimates, places, ends] = ["true", "shapes", "estimates", "nodes", "ends"]
  .map((key) => unpack(data[key], Float32Array));
const [loss, kinds, faint] = ["loss", "kinds", "faint"].map((key) => unpack(data[key], Int8Array));
const frames = data.time.length, nodes = data.ids.length, links = kinds.length;
const points = truth.length / frames, modes = shapes.length / points;

const short = (value) => String(Number(value.toPrecision(3))).replace("-", "−");
const trueAt = (frame) => truth.subarray(frame * points, (frame + 1) * points);
const isDown = (frame, node) => Number.isNaN(estimates[(frame * nodes + node) * modes]);
const largest = (values) => values.reduce((most, v) => (Math.abs(v) > most ? Math.abs(v) : most), 0);

function estimateAt(frame, node) {
  const values = new Float32Array(points), first = (frame * nodes + node) * modes;
  for (let mode = 0; mode < modes; mode++) {
    for (let p = 0; p < points; p++) values[p] += estimates[first + mode] * shapes[mode * points + p];
  }
  return values;
}

function linkState(frame, link) {
  const percent = loss[frame * links + link];
  return percent < 0 ? 3 : percent === 0 ? 0 : percent < 100 ? 1 : 2;
}

function cleared(canvas) {
  const width = canvas.clientWidth, height = canvas.clientHeight, dots = window.devicePixelRatio;
  canvas.width = width * dots;
  canvas.height = height * dots;
  const pen = canvas.getContext("2d");
  pen.scale(dots, dots);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
  return [pen, width, height];
}

function line(pen, path, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).beginPath();
  for (const [x, y] of path) pen.lineTo(x, y);
  pen.stroke();
}

function dot(pen, x, y, radius, colour) {
  Object.assign(pen, { fillStyle: colour }).beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

function write(pen, text, x, y, colour = GREY, align = "center") {
  Object.assign(pen, { fillStyle: colour, textAlign: align }).fillText(text, x, y);
}

const peak = largest(truth);

function drawField(frame) {
  const [pen, width, height] = cleared(fieldCanvas), left = 62, right = width - 16, foot = height - 38;
  const own = data.ids.map((_, node) => estimateAt(frame, node));
  const now = largest([trueAt(frame), ...own].map(largest));
  const reach = (rescale.checked ? now : Math.max(now, peak)) || 1;
  const x = (p) => left + (right - left) * (data.domain ? p / (points - 1) : (p + 0.5) / points);
  const y = (value) => 12 + ((foot - 12) * (1 - value / reach)) / 2;
  for (const value of [-reach, -reach / 2, 0, reach / 2, reach]) {
    line(pen, [[left, y(value)], [right, y(value)]], PALE, 1);
    write(pen, short(value), left - 6, y(value), GREY, "right");
  }
  write(pen, data.domain ? "position z" : "state", (left + right) / 2, height - 8);
  pen.globalAlpha = nodes > 10 ? 0.3 : 1;
  own.forEach((values, node) => {
    const colour = data.colours[node], aside = (0.5 * (node + 0.5)) / nodes - 0.25;
    if (data.domain) line(pen, Array.from(values, (v, p) => [x(p), y(v)]), colour, 1.5);
    else values.forEach((v, p) => dot(pen, x(p + aside), y(v), 3.5, colour));
  });
  pen.globalAlpha = 1;
  if (data.domain) {
    line(pen, Array.from(trueAt(frame), (v, p) => [x(p), y(v)]), INK, 2.5);
    const [a, b] = data.domain;
    for (const share of [0, 0.25, 0.5, 0.75, 1]) {
      write(pen, short(a + share * (b - a)), x(share * (points - 1)), foot + 12);
    }
    return;
  }
  trueAt(frame).forEach((v, p) => {
    line(pen, [[x(p - 0.35), y(v)], [x(p + 0.35), y(v)]], INK, 2.5);
    if (p % Math.ceil(points / 10) === 0) write(pen, p + 1, x(p), foot + 12);
  });
}

function drawLink(pen, [x0, y0], [x1, y1], colour, width, gap) {
  // Each link keeps to its own right, so that the two directions of a pair both show.
  const length = Math.hypot(x1 - x0, y1 - y0) || 1, dx = (x1 - x0) / length, dy = (y1 - y0) / length;
  const at = (along, aside) => [x0 + along * dx - aside * dy, y0 + along * dy + aside * dx];
  const side = gap / 4, tip = Math.max(length - gap - 2, length / 2);
  line(pen, [at(0, side), at(tip, side)], colour, width);
  if (gap > 5) line(pen, [at(tip - 7, side - 3), at(tip, side), at(tip - 7, side + 3)], colour, width);
}

function drawNetwork(frame) {
  const [pen, width, full] = cleared(networkCanvas), height = full - 22;
  const at = (x, y) => [x * width, (1 - y) * height], radius = Math.max(1.2, data.radius * height);
  const place = (node) => at(places[2 * node], places[2 * node + 1]);
  if (data.crowded) data.ids.forEach((_, node) => dot(pen, ...place(node), radius, PALE));
  for (let link = 0; link < links; link++) {
    const e = ends.subarray(4 * link), colour = data.linkStates[linkState(frame, link)][1];
    pen.globalAlpha = faint[link] ? Math.min(0.45, Math.max(0.01, 3 / nodes)) : 1;
    drawLink(pen, at(e[0], e[1]), at(e[2], e[3]), colour, faint[link] ? 1 : 2, radius);
  }
  pen.globalAlpha = 1;
  const [from, to, level] = data.plant, [cx, cy] = at(...data.controller), top = at(0, level)[1];
  Object.assign(pen, { fillStyle: PALE }).fillRect(from * width, top - 8, (to - from) * width, 20);
  pen.fillRect(cx - 33, cy - 10, 66, 20);
  write(pen, "plant", width / 2, top + 2, INK);
  write(pen, "controller", cx, cy, INK);
  data.ids.forEach((id, node) => {
    const [x, y] = place(node), down = isDown(frame, node);
    if (data.crowded && !down) return;
    dot(pen, x, y, down ? Math.max(radius, 4) : radius, down ? INK : data.colours[node]);
    if (down) dot(pen, x, y, Math.max(radius, 4) - 1.5, "#fff");
    if (radius > 7) write(pen, id, x, y + 1, down ? INK : "#fff");
  });
  let x = 4;
  for (const [name, colour] of data.linkStates) {
    line(pen, [[x, full - 9], [x + 12, full - 9]], colour, 3);
    write(pen, name, x + 16, full - 9, GREY, "left");
    x += 26 + pen.measureText(name).width;
  }
}

function describe(frame) {
  const counts = data.classes.map(() => data.linkStates.map(() => 0));
  for (let link = 0; link < links; link++) counts[kinds[link]][linkState(frame, link)]++;
  const parts = data.classes.flatMap((name, kind) => {
    const own = data.linkStates.flatMap(([word], s) => (counts[kind][s] ? `${counts[kind][s]} ${word}` : []));
    return own.length ? `${name} ${own.join(", ")}` : [];
  });
  const down = data.ids.filter((_, node) => isDown(frame, node));
  const more = down.length > 10 ? ` and ${down.length - 10} more` : "";
  return `Links: ${parts.join("; ")}. Nodes down: ${down.slice(0, 10).join(", ") || "none"}${more}.`;
}

function show() {
  const frame = Number(slider.value);
  clock.textContent = `t = ${data.time[frame]} s`;
  state.textContent = describe(frame);
  drawField(frame);
  drawNetwork(frame);
}

let timer = null;

function pause() {
  clearInterval(timer);
  timer = null;
  button.textContent = "Play";
}

function play() {
  if (slider.value === slider.max) slider.value = 0;
  button.textContent = "Pause";
  timer = setInterval(() => {
    slider.stepUp();
    show();
    if (slider.value === slider.max) pause();
  }, FRAME_MS * Math.max(1, Math.min(6, 200 / frames)));
}

slider.max = frames - 1;
rescale.checked = data.rescale;
button.addEventListener("click", () => (timer === null ? play() : pause()));
slider.addEventListener("input", () => { pause(); show(); });
rescale.addEventListener("change", show);
window.addEventListener("resize", show);
player.hidden = false;
show();
