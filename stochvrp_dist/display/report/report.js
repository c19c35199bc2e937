"use strict";
const map = document.getElementById("map");
const chooser = document.querySelector("#routes .chooser");
const groups = document.querySelector("#routes .groups");
const view = map.viewBox.baseVal;
const whole = { width: view.width, height: view.height };
const scale = document.querySelector("#routes .scale");
const DEEPEST_ZOOM = 64;
const LONGEST_BAR = 0.25;
const TILE = 256, DEEPEST_TILES = 19; // pixels, and zoom levels
const LETTER = 6.4, LINE = 13, GAP = 7, CELL = 8; // pixels, for names
let dragged = 0;

// Type and arrows keep their size on the screen, so all maps are redrawn when their scale changes.
function redraw(svg) {
  const unit = svg.viewBox.baseVal.width / svg.clientWidth;
  if (!Number.isFinite(unit)) return;
  svg.style.setProperty("--unit", unit);
  placeNames(svg, unit);
  const tiles = svg.querySelector(".tiles");
  if (tiles) layTiles(tiles, svg.viewBox.baseVal, unit);
}

// Show each name that finds room beside its site, first on the right and else on the left.
function placeNames(svg, unit) {
  const box = svg.viewBox.baseVal, route = svg === map ? chooser.value : "", taken = new Set();
  const cells = (left, top, width, height) => {
    const found = [];
    for (let x = Math.floor(left / CELL); x <= (left + width) / CELL; x++) {
      for (let y = Math.floor(top / CELL); y <= (top + height) / CELL; y++) found.push(x * 4096 + y);
    }
    return found;
  };
  const spot = (name) => [(name.getAttribute("x") - box.x) / unit, (name.getAttribute("y") - box.y) / unit];
  const names = [...svg.querySelectorAll(svg === map ? ".shown .name" : ".name")].filter((name) => {
    name.classList.remove("fits");
    const slot = route === "" ? 0 : (name.dataset.on?.split(" ").indexOf(route) ?? -1);
    if (name.dataset.stops && slot >= 0) name.firstChild.textContent = name.dataset.stops.split(" ")[slot];
    const [x, y] = spot(name);
    return slot >= 0 && x >= 0 && x <= svg.clientWidth && y >= LINE / 2 && y <= svg.clientHeight - LINE / 2;
  });
  for (const name of names) taken.add(cells(...spot(name), 0, 0)[0]);
  for (const name of names) {
    const [x, y] = spot(name), width = LETTER * name.textContent.length;
    const [own] = cells(x, y, 0, 0);
    for (const side of [1, -1]) {
      const left = side > 0 ? x + GAP : x - GAP - width;
      const wanted = cells(left, y - LINE / 2, width, LINE - 2);
      if (left < 0 || left + width > svg.clientWidth || wanted.some((cell) => cell !== own && taken.has(cell))) continue;
      for (const cell of wanted) taken.add(cell);
      name.setAttribute("text-anchor", side > 0 ? "start" : "end");
      name.setAttribute("dx", side * GAP * unit);
      name.setAttribute("dy", 4 * unit);
      name.classList.add("fits");
      break;
    }
  }
}

function layTiles(layer, box, unit) {
  const [left, top, world] = layer.dataset.world.split(" ").map(Number);
  const z = Math.min(Math.max(Math.round(Math.log2(world / unit / TILE)), 0), DEEPEST_TILES);
  const count = 2 ** z, size = world / count, old = new Map([...layer.children].map((t) => [t.dataset.at, t]));
  for (let x = Math.floor((box.x - left) / size); left + x * size < box.x + box.width; x++) {
    for (let y = Math.max(Math.floor((box.y - top) / size), 0); y < count && top + y * size < box.y + box.height; y++) {
      const at = `${z}/${x}/${y}`;
      if (old.delete(at)) continue;
      const href = layer.dataset.url.replace("{z}", z).replace("{x}", ((x % count) + count) % count).replace("{y}", y);
      const tile = document.createElementNS(layer.namespaceURI, "image");
      const settings = { href, x: left + x * size, y: top + y * size, width: size, height: size, "data-at": at };
      for (const [key, value] of Object.entries(settings)) tile.setAttribute(key, value);
      tile.addEventListener("error", () => tile.setAttribute("visibility", "hidden"));
      layer.append(tile);
    }
  }
  for (const tile of old.values()) tile.remove();
}

function showGroup(number) {
  if (groups) groups.value = number;
  for (const layer of document.querySelectorAll("#routes .layer")) {
    layer.classList.toggle("shown", layer.dataset.layer === number);
  }
  redraw(map);
}

function singleOut(route) {
  chooser.value = route;
  if (route !== "") showGroup(map.querySelector(`.route[data-route="${route}"]`).parentNode.dataset.layer);
  map.classList.toggle("singled", route !== "");
  for (const part of document.querySelectorAll("#routes [data-route]")) {
    part.classList.toggle("chosen", route !== "" && part.dataset.route.split(" ").includes(route));
  }
  redraw(map);
}

function moveTo(x, y) {
  view.x = Math.min(Math.max(x, 0), whole.width - view.width);
  view.y = Math.min(Math.max(y, 0), whole.height - view.height);
  redraw(map);
}

// Towards the route that is singled out, if there is one.
function zoom(factor) {
  const target = map.querySelector(".route.chosen .way")?.getBBox() ?? view;
  const [x, y] = [target.x + target.width / 2, target.y + target.height / 2];
  const depth = Math.min(Math.max((whole.width / view.width) * factor, 1), DEEPEST_ZOOM);
  [view.width, view.height] = [whole.width / depth, whole.height / depth];
  moveTo(x - view.width / 2, y - view.height / 2);
  map.classList.toggle("zoomed", depth > 1);
  if (scale) rescale(scale.dataset.span / depth);
}

function rescale(span) {
  const power = 10 ** Math.floor(Math.log10(LONGEST_BAR * span));
  const length = power * ([5, 2].find((n) => n * power <= LONGEST_BAR * span) ?? 1);
  scale.querySelector("rect").setAttribute("width", `${(100 * length) / span}%`);
  scale.querySelector("tspan").textContent = length.toLocaleString("en", { maximumSignificantDigits: 1 });
}

const maps = document.querySelectorAll("svg.map");
const watcher = new ResizeObserver((entries) => entries.forEach((entry) => redraw(entry.target)));
for (const svg of maps) {
  redraw(svg);
  watcher.observe(svg);
}
matchMedia("print").addEventListener("change", () => maps.forEach(redraw));
chooser.addEventListener("change", () => singleOut(chooser.value));
groups?.addEventListener("change", () => {
  singleOut("");
  showGroup(groups.value);
});
for (const link of document.querySelectorAll("#loads [data-route]")) {
  link.addEventListener("click", () => singleOut(link.dataset.route));
}
for (const button of document.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", () => zoom(Number(button.dataset.zoom)));
}
map.addEventListener("pointerdown", () => (dragged = 0));
map.addEventListener("pointermove", (event) => {
  if (event.buttons !== 1) return;
  const step = view.width / map.clientWidth;
  dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
  moveTo(view.x - event.movementX * step, view.y - event.movementY * step);
});
// Each click on a shared site goes to its next route, and then back to all.
map.addEventListener("click", (event) => {
  if (dragged > 4) return;
  const routes = event.target.closest("[data-route]")?.dataset.route.split(" ") ?? [];
  singleOut(routes[routes.indexOf(chooser.value) + 1] ?? "");
});
