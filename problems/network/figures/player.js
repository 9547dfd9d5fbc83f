// Draws the scene that player.py builds. Names reach the page only as text nodes.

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

// The product in each place of a pipe after a slot, counted from its source.
function contents(pipe, flow, slot) {
  const length = pipe.fill.length;
  let line = [...pipe.fill];
  for (const { first, packages, product, back } of pipe.batches) {
    if (first > slot) break;
    const launched = Math.min(packages, slot - first + 1);
    if (flow === "stoppable") {
      const pushed = Array(Math.min(launched, length)).fill(product);
      line = back ? line.concat(pushed).slice(-length) : pushed.concat(line).slice(0, length);
    } else {
      const head = Math.min(slot - first, length - 1);
      for (let place = slot - first - launched + 1; place <= head; place++) {
        line[back ? length - 1 - place : place] = product;
      }
    }
  }
  return line;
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
  const hasTwin = scene.pipes.some((it) => it.source === pipe.target && it.target === pipe.source);
  const group = add(svg, "g", {
    class: "pipe",
    transform: `translate(${from.x * PIPE_PIXELS} ${from.y * PIPE_PIXELS}) rotate(${angle})
      translate(0 ${hasTwin ? 8 : 0})`,
  });
  const start = RADIUS + (pipe.reversible ? 8 : 0), end = Math.max(span - RADIUS - 8, start + 8);
  const length = pipe.fill.length, step = (end - start) / length;
  const filler = scene.products.length - 1;
  add(group, "title", {}, `${from.name} ${pipe.reversible ? "↔" : "→"} ${to.name}, holds ${length}`);
  const body = { x: start, y: -4, width: end - start, height: 8 };
  add(group, "rect", { ...body, fill: scene.products[filler].colour });
  add(group, "path", { d: `M${end} -6 l8 6 l-8 6z`, fill: OUTLINE });
  if (pipe.reversible) add(group, "path", { d: `M${start} -6 l-8 6 l8 6z`, fill: OUTLINE });
  const packages = add(group, "g");
  // Packages too narrow to tell apart are drawn as one batch.
  const gap = step >= 4 ? 1 : 0;
  return (slot) => {
    packages.replaceChildren();
    const line = contents(pipe, scene.flow, slot);
    for (let place = 0, next = 1; place < length; place = next++) {
      while (!gap && line[next] === line[place]) next++;
      if (line[place] === filler) continue;
      const { name, colour } = scene.products[line[place]];
      const box = { x: start + place * step, y: -6, width: (next - place) * step - gap, height: 12 };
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
      cells[product].textContent = level;
      cells[product].classList.toggle("breach", slot > 0 && isBreach);
    });
}

function drawKeys(legend, table, products) {
  const header = add(table, "tr");
  add(header, "th", {}, "Node");
  products.forEach(({ name, colour }, index) => {
    const entry = add(legend, "span");
    add(entry, "span", { class: "swatch", style: `background: ${colour}` });
    entry.append(name);
    if (index < products.length - 1) {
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
  drawKeys(legend, table, scene.products);
  const parts = [
    ...scene.pipes.map((pipe) => drawPipe(svg, pipe, scene)),
    ...scene.nodes.map((node) => drawNode(svg, node, scene)),
    ...scene.nodes.map((node) => drawRow(table, node)),
  ];
  let timer = null;

  function show() {
    const slot = slider.valueAsNumber;
    clock.textContent = slot ? `After slot ${slot} of ${scene.lastSlot}` : "At the start";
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
  slider.max = scene.lastSlot;
  slider.addEventListener("input", show);
  button.addEventListener("click", () => (timer === null ? play() : pause()));
  show();
}
