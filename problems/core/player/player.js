// Draws the scene that a problem builds. Names reach the page only as text nodes.

const PIPE_PIXELS = 130, MARGIN = 50, RADIUS = 19, LONGEST_LABEL = 16;
const OUTLINE = "#7b8794";

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function label(name) {
  const letters = [...name];
  return letters.length > LONGEST_LABEL ? letters.slice(0, LONGEST_LABEL - 1).join("") + "…" : name;
}

function levelAt({ slots, levels }, slot) {
  const next = Math.max(1, slots.findIndex((corner) => corner >= slot));
  const slope = (levels[next] - levels[next - 1]) / (slots[next] - slots[next - 1]);
  return levels[next - 1] + slope * (slot - slots[next - 1]);
}

// This and the next two draw a part once, and return the function that shows it at a slot.
function drawPipe(svg, pipe, scene) {
  const from = scene.nodes[pipe.source], to = scene.nodes[pipe.target];
  const span = Math.hypot(to.x - from.x, to.y - from.y) * PIPE_PIXELS;
  const angle = (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;
  const twins = scene.pipes.filter((it) =>
    [it.source, it.target].every((end) => end === pipe.source || end === pipe.target));
  const side = (twins.indexOf(pipe) - (twins.length - 1) / 2) * Math.sign(pipe.source - pipe.target);
  const group = add(svg, "g", {
    class: "pipe",
    transform: `translate(${from.x * PIPE_PIXELS} ${from.y * PIPE_PIXELS}) rotate(${angle})
      translate(0 ${16 * side})`,
  });
  const start = RADIUS + (pipe.reversible ? 8 : 0), end = Math.max(span - RADIUS - 8, start + 8);
  const ends = `${from.name} ${pipe.reversible ? "↔" : "→"} ${to.name}`;
  add(group, "title", {}, `${pipe.name ? pipe.name + ": " : ""}${ends}, holds ${pipe.holds}`);
  const body = { x: start, y: -4, width: end - start, height: 8 };
  add(group, "rect", { ...body, fill: scene.products[scene.filler]?.colour ?? OUTLINE });
  add(group, "path", { d: `M${end} -6 l8 6 l-8 6z`, fill: OUTLINE });
  if (pipe.reversible) add(group, "path", { d: `M${start} -6 l-8 6 l8 6z`, fill: OUTLINE });
  const packages = add(group, "g");
  return (slot) => {
    packages.replaceChildren();
    for (const { product, x, width } of stretches(pipe, scene, slot, end - start)) {
      const { name, colour } = scene.products[product];
      const box = { x: start + x, y: -6, width, height: 12 };
      const drawn = add(packages, "rect", { ...box, class: "package", fill: colour });
      add(drawn, "title", {}, name);
    }
  };
}

function drawNode(svg, node, scene) {
  const place = `translate(${node.x * PIPE_PIXELS} ${node.y * PIPE_PIXELS})`;
  const group = add(svg, "g", { class: "node", transform: place });
  add(group, "title", {}, node.name);
  add(group, "circle", { r: RADIUS, fill: "white", stroke: OUTLINE, "stroke-width": 1.5 });
  add(group, "text", { y: -RADIUS - 4 }, label(node.name));
  const used = node.tanks.flatMap((tank, product) => (tank ? [{ tank, product }] : []));
  const highest = Math.max(1, ...used.map(({ tank }) => tank.levels.reduce((a, b) => Math.max(a, b))));
  const width = Math.min(9, 26 / used.length);
  const bars = used.map(({ product }, index) => {
    const x = (index - used.length / 2) * width;
    return add(group, "rect", { x, width: 0.9 * width, fill: scene.products[product].colour });
  });
  return (slot) =>
    used.forEach(({ tank }, index) => {
      const height = (24 * Math.max(0, levelAt(tank, slot))) / highest;
      bars[index].setAttribute("y", 12 - height);
      bars[index].setAttribute("height", height);
    });
}

function drawRow(table, node) {
  const row = add(table, "tr");
  add(row, "td", { title: node.name }, label(node.name));
  const cells = node.tanks.map(() => add(row, "td"));
  return (slot) =>
    node.tanks.forEach((tank, product) => {
      if (!tank) return;
      const level = levelAt(tank, slot);
      const isBreach = level < tank.minimum || level > (tank.capacity ?? Infinity);
      cells[product].textContent = Math.round(level);
      cells[product].classList.toggle("breach", slot > 0 && isBreach);
    });
}

function drawKeys(legend, table, { products, filler }) {
  const header = add(table, "tr");
  add(header, "th", {}, "Node");
  products.forEach(({ name, colour }, index) => {
    const entry = add(legend, "span");
    add(entry, "span", { class: "swatch", style: `background: ${colour}` });
    entry.append(name);
    if (index !== filler) {
      add(header, "th", { title: name, style: `border-bottom: 4px solid ${colour}` }, label(name));
    }
  });
}

function frame(svg, nodes) {
  const [width, height] = ["x", "y"].map(
    (axis) => Math.max(...nodes.map((node) => node[axis])) * PIPE_PIXELS + 2 * MARGIN,
  );
  svg.setAttribute("viewBox", `${-MARGIN} ${-MARGIN} ${width} ${height}`);
  // A large network scrolls, instead of shrinking until its names cannot be read.
  svg.style.minWidth = `${0.6 * width}px`;
  svg.style.maxWidth = `${1.5 * width}px`;
}

function startPlayer(scene) {
  const [svg, table, legend, slider, clock, button] = [
    "svg", "table", ".legend", "input", "output", "button",
  ].map((part) => document.querySelector(`#player ${part}`));
  frame(svg, scene.nodes);
  drawKeys(legend, table, scene);
  const parts = [
    ...scene.pipes.map((pipe) => drawPipe(svg, pipe, scene)),
    ...scene.nodes.map((node) => drawNode(svg, node, scene)),
    ...scene.nodes.map((node) => drawRow(table, node)),
  ];
  let timer = null;

  function show() {
    const slot = slider.valueAsNumber;
    clock.textContent = clockText(scene, slot);
    for (const part of parts) part(slot);
  }
  function pause() {
    clearInterval(timer);
    [timer, button.textContent] = [null, "Play"];
  }
  function play() {
    if (slider.valueAsNumber === scene.lastSlot) slider.value = 0;
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.valueAsNumber += 1;
      show();
      if (slider.valueAsNumber === scene.lastSlot) pause();
    }, Math.min(400, Math.max(40, 25000 / scene.lastSlot)));
  }
  slider.setAttribute("aria-label", scene.unit);
  slider.max = scene.lastSlot;
  slider.addEventListener("input", show);
  button.addEventListener("click", () => (timer === null ? play() : pause()));
  show();
}
