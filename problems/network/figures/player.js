// What the shared player needs to show a network of packages and slots.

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

function stretches(pipe, scene, slot, pixels) {
  const line = contents(pipe, scene.flow, slot), step = pixels / line.length, found = [];
  // Packages too narrow to tell apart are drawn as one batch.
  const gap = step >= 4 ? 1 : 0;
  for (let place = 0, next = 1; place < line.length; place = next++) {
    while (!gap && line[next] === line[place]) next++;
    if (line[place] === scene.filler) continue;
    found.push({ product: line[place], x: place * step, width: (next - place) * step - gap });
  }
  return found;
}

function clockText(scene, slot) {
  return slot ? `After slot ${slot} of ${scene.lastSlot}` : "At the start";
}
