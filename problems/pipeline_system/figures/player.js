// What the shared player needs to show a pipeline system, whose slots are hours.

function stretches(pipe, scene, slot, pixels) {
  return pipe.bands.flatMap(([product, near, far]) => {
    const end = near.slots.at(-1), hour = Math.min(slot, scene.hours);
    // Hours are rounded, so the last bands may end just before the horizon does.
    if (near.slots.length < 2 || hour < near.slots[0] || hour > end + 0.006) return [];
    const [x, until] = [near, far].map((edge) =>
      (levelAt(edge, Math.min(hour, end)) * pixels) / pipe.volume);
    return until > x ? [{ product, x, width: until - x }] : [];
  });
}

function clockText(scene, slot) {
  const hour = Math.min(slot, scene.hours);
  if (!scene.start) return `Hour ${hour} of ${scene.hours}`;
  // Counting in UTC keeps the reader's time zone and summer time out of it.
  const time = new Date(Date.parse(`${scene.start}Z`) + hour * 3600e3).toISOString();
  return `${time.slice(0, 10)} ${time.slice(11, 16)}, hour ${hour}`;
}
