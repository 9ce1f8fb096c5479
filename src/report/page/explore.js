// Replaces the departure figure by one that zooms, pans, tells values and hides policies.
// Every series is a line whose times never fall. Only its extremes in each column of pixels are
// drawn, so a redraw is as quick for a million corners as one pass over them.
const [LEFT, RIGHT, HEADING, FOOT] = [62, 16, 24, 42];
// The height of a panel that states none, and how much higher the others are than on paper.
const [TALL, STRETCH] = [300, 1.2];
// The share of the view by which a key moves the cursor.
const STEP = 1 / 64;
const PREFIXES = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];

function add(parent, tag, attributes = {}, text = "") {
  const space = tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI;
  const node = parent.appendChild(document.createElementNS(space, tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

// Times and heights alternate, each as a zigzag varint of its step from the last.
function unpack(series, tick) {
  const bytes = atob(series.corners);
  const columns = [new Float64Array(bytes.length >> 1), new Float64Array(bytes.length >> 1)];
  const [sums, bits] = [[0, 0], new Uint32Array(1)];
  const float = new Float32Array(bits.buffer);
  let count = 0;
  for (let at = 0; at < bytes.length; count++) {
    let [number, weight, byte] = [0, 1, 128];
    for (; byte > 127; weight *= 128) number += ((byte = bytes.charCodeAt(at++)) & 127) * weight;
    const side = count & 1;
    bits[0] = sums[side] += number % 2 ? -(number + 1) / 2 : number / 2;
    columns[side][count >> 1] = !side ? sums[0] * tick : series.step ? sums[1] * series.step : float[0];
  }
  [series.times, series.heights] = columns.map((column) => column.subarray(0, count >> 1));
  delete series.corners;
}

function firstAfter(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

function heightAt({ times, heights }, time) {
  const next = firstAfter(times, time);
  if (next === 0 || next === times.length) return time === times[next - 1] ? heights[next - 1] : NaN;
  const share = (time - times[next - 1]) / (times[next] - times[next - 1]);
  return heights[next - 1] + share * (heights[next] - heights[next - 1]);
}

// The corners to draw, as [pixel, height]; a height of NaN breaks the line.
function visible(series, [from, to], width) {
  const { times, heights, isCrosses } = series;
  const [scale, end] = [width / (to - from), firstAfter(times, to)];
  const corners = isCrosses ? [] : [[0, heightAt(series, from)]];
  for (let first = firstAfter(times, from), next; first < end; first = next) {
    const column = Math.floor((times[first] - from) * scale) + 1;
    next = Math.min(end, Math.max(first + 1, firstAfter(times, from + column / scale)));
    let [low, high, least, most] = [first, first, Infinity, -Infinity];
    for (let at = first; at < next; at++) {
      if (heights[at] < least) least = heights[(low = at)];
      if (heights[at] > most) most = heights[(high = at)];
    }
    const kept = isCrosses ? [first] : new Set([first, Math.min(low, high), Math.max(low, high), next - 1]);
    for (const at of kept) corners.push([(times[at] - from) * scale, heights[at]]);
  }
  return isCrosses ? corners : [...corners, [width, heightAt(series, to)]];
}

function prefixed(size, unit) {
  const step = unit === "dB" || Math.abs(size) <= Number.MIN_VALUE ? 0 : Math.floor(Math.log10(Math.abs(size)) / 3);
  const kept = Math.min(4, Math.max(unit.startsWith("bit") ? 0 : -5, step));
  return [1000 ** kept, PREFIXES[kept + 5] + unit];
}

const digits = (number, count) => String(Number(number.toPrecision(count))).replace("-", "−");

function roundTicks(low, high, count) {
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const step = [1, 2, 5, 10].map((it) => it * power).find((it) => (high - low) / it <= count);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, it) => (first + it) * step);
}

// The axis of a panel: its ends, how to get there from a height, and its ticks.
function axisOf(panel, lines) {
  const isLog = panel.part === "state";
  let [low, high] = [Infinity, -Infinity];
  // What has no pen is a bar or a backdrop.
  for (const { corners } of lines.filter(({ series }) => series.width)) {
    for (const [, height] of corners) {
      if (height < low && (height > 0 || !isLog)) low = height;
      if (height > high) high = height;
    }
  }
  if (!(low <= high)) [low, high] = isLog ? [1, 1] : [0, 0];
  if (isLog) {
    const [foot, top] = [Math.log10(low), Math.log10(high)];
    const span = Math.max(top - foot, 0.5);
    const ticks = high > 2 * low ? [low, high] : [high];
    return { low: foot - 0.5 * span, high: top + 0.1 * span, of: Math.log10, ticks, isLog };
  }
  const margin = (high - low) * 0.04 || Math.abs(high) * 0.1 || 1;
  const isGrounded = panel.part === "rate" || panel.part === "level";
  if (isGrounded && !high) return { low: 0, high: Number.MIN_VALUE, of: (it) => it, ticks: [0] };
  [low, high] = isGrounded ? [0, high * 1.15] : [low - margin, high + margin];
  return { low, high, of: (it) => it, ticks: roundTicks(low, high, panel.part === "data" ? 8 : 3) };
}

function paint(parent, series, corners, y, height) {
  const point = ([x, value]) => `${x.toFixed(1)},${y(value).toFixed(1)}`;
  const pen = { fill: "none", stroke: series.colour, "stroke-width": series.width };
  if (series.isCrosses) {
    const d = corners.map((it) => `M${point(it)}m-4,-4l8,8m0,-8l-8,8`).join("");
    return add(parent, "path", { d, ...pen });
  }
  const runs = [[]];
  for (const corner of corners) Number.isNaN(corner[1]) ? runs.push([]) : runs.at(-1).push(corner);
  const drawn = runs.filter((run) => run.length > (series.share ? 0 : 1));
  const line = (run) => run.map(point).join("L");
  if (series.fill) {
    const d = drawn.map((run) => `M${run[0][0]},${height}L${line(run)}V${height}Z`).join("");
    // A span too short to see gets an outline.
    const edge = series.share ? { stroke: series.fill } : {};
    add(parent, "path", { d, fill: series.fill, opacity: series.opacity, ...edge });
  }
  if (!series.width) return;
  const dashes = corners.length < 600 ? series.dashes.join(" ") : "";
  add(parent, "path", { d: drawn.map((run) => `M${line(run)}`).join(""), ...pen, "stroke-dasharray": dashes });
}

function explore(figure, trial) {
  for (const panel of trial.panels) for (const series of panel.series) unpack(series, trial.tick);
  const hidden = new Set(trial.policies.filter((it) => !it.isShown).map((it) => it.id));
  const shown = (things) => things.filter((it) => !hidden.has(it.policy));
  const controls = add(figure, "div", { class: "controls" });
  const svg = add(figure, "svg", { class: "explorer", tabindex: 0, role: "img" });
  const readout = add(figure, "div", { class: "readout", role: "status", hidden: "" });
  const note = add(figure, "p", { class: "note" }, `${trial.note} The shaded corridor lies between arrivals and deadlines, and a cross is a miss. `);
  add(note, "span", { class: "hint" }, "Point, tap or use the arrow keys to read values. Scroll with Ctrl, or press + and −, to zoom. Drag, or use Shift with the arrow keys, to pan.");
  // `pointed` is where values are read: a share of the width, and pixels from the top.
  let [view, width, cursor, extent, pointed, isDue] = [trial.first, 1, null, null, null, false];

  function draw() {
    isDue = false;
    width = Math.max(100, svg.clientWidth - LEFT - RIGHT);
    svg.replaceChildren();
    svg.setAttribute("aria-label", `The trial from ${view[0]} to ${view[1]} s`);
    const x = (time) => ((time - view[0]) / (view[1] - view[0])) * width;
    const places = Math.max(3, Math.ceil(Math.log10(view[1] / (view[1] - view[0]))) + 3);
    const times = roundTicks(...view, Math.max(2, width / (30 + 9 * places)));
    const panels = shown(trial.panels).map((panel) => {
      const lines = shown(panel.series).map((series) => ({ series, corners: visible(series, view, width) }));
      return { panel, lines, axis: axisOf(panel, lines) };
    });
    let top = 0;
    for (const { panel, lines, axis } of panels) {
      const height = Math.round(STRETCH * panel.height) || TALL;
      const group = add(svg, "g", { class: panel.part, transform: `translate(${LEFT} ${top + HEADING})` });
      const y = (value) => height * Math.min(1.01, Math.max(-0.01, (axis.high - axis.of(value)) / (axis.high - axis.low)));
      // Panels of one kind share their unit.
      const tops = panels.filter((it) => it.panel.part === panel.part).map((it) => it.axis.high);
      const [size, unit] = prefixed(Math.max(...tops), panel.unit);
      add(group, "text", { y: -7 }, axis.isLog ? `${panel.title}, on a log scale` : `${panel.title} (${unit})`);
      const area = add(group, "svg", { width, height });
      for (const { series, corners } of lines) {
        const spans = series.share && corners.map(([at, value]) => [at, value || NaN]);
        paint(area, series, spans || corners, spans ? () => height * (1 - series.share) : y, height);
      }
      const grid = times.map((it) => `M${x(it)},0V${height}`).concat(axis.ticks.map((it) => `M0,${y(it)}H${width}`));
      add(group, "path", { d: grid.join(""), stroke: "#000", opacity: 0.08 });
      add(group, "path", { d: `M0,0V${height}H${width}`, fill: "none", stroke: "#444" });
      for (const tick of axis.ticks) {
        const text = axis.isLog ? inWords(tick, panel.unit, 2) : digits(tick / size, 12);
        add(group, "text", { x: -5, y: y(tick) + 4, "text-anchor": "end" }, text);
      }
      top += HEADING + height;
      // The figure can be taller than the window, so its first panel has the times too.
      if (panel === panels[0].panel || panel === panels.at(-1).panel) {
        const foot = add(group, "g", { "text-anchor": "middle" });
        for (const time of times) add(foot, "text", { x: x(time), y: height + 16 }, digits(time, 14));
        if (panel === panels.at(-1).panel) add(foot, "text", { x: width / 2, y: height + 35 }, "time (s)");
        else top += 16;
      }
    }
    cursor = add(svg, "path", { stroke: "#000", opacity: 0.5, "pointer-events": "none" });
    svg.setAttribute("viewBox", `0 0 ${LEFT + width + RIGHT} ${top + FOOT}`);
    const [from, to, end] = [...view, trial.whole[1]].map((it) => digits(it, places));
    extent.textContent = span() < trial.whole[1] - trial.whole[0] ? `Only ${from} to ${to} s of ${end} s are shown.` : "";
    tell();
  }

  function inWords(value, unit, count) {
    const [size, name] = prefixed(value, unit);
    return `${digits(value / size, count)} ${name}`;
  }

  function redraw() {
    if (!isDue) requestAnimationFrame(draw);
    isDue = true;
  }

  function show(from, span) {
    const [start, end] = trial.whole;
    from = Math.min(Math.max(from, start), end - span);
    view = [from, Math.min(end, from + span)];
    redraw();
  }

  const span = () => view[1] - view[0];
  const shareOf = (event) => (event.clientX - svg.getBoundingClientRect().left - LEFT) / width;

  function zoom(factor, share = 0.5) {
    const next = Math.min(trial.whole[1] - trial.whole[0], Math.max(100 * trial.tick, span() * factor));
    show(view[0] + share * (span() - next), next);
  }

  function pointAt(share, top) {
    pointed = share >= 0 && share <= 1 ? [share, top] : null;
    tell();
  }

  const pointWith = (event) => pointAt(shareOf(event), event.clientY - svg.getBoundingClientRect().top);

  function tell() {
    readout.hidden = !pointed;
    cursor.setAttribute("d", pointed ? `M${LEFT + pointed[0] * width},${HEADING}V${svg.clientHeight - FOOT}` : "");
    if (!pointed) return;
    const [share, top] = pointed;
    const time = view[0] + share * span();
    const lines = [`${time.toFixed(Math.max(0, 3 - Math.floor(Math.log10(span()))))} s`];
    for (const panel of shown(trial.panels)) {
      for (const series of shown(panel.series).filter((it) => !it.isCrosses)) {
        const [value, whose] = [heightAt(series, time), trial.policies.find((it) => it.id === panel.policy)];
        const name = series.share ? whose?.name : whose ? panel.title : series.name;
        if (series.share && value) lines.push(name ? `${name}: ${series.name}` : series.name);
        if (!series.share && !Number.isNaN(value)) lines.push(`${name}: ${inWords(value, panel.unit, panel.part === "data" ? 7 : 4)}`);
      }
    }
    readout.textContent = lines.join("\n");
    // It keeps beside the cursor, within the figure's width and the window's height.
    const [x, own] = [LEFT + share * width, readout.offsetWidth];
    const left = Math.min(share < 0.6 ? x + 16 : x - 16 - own, figure.clientWidth - own);
    const below = Math.min(svg.getBoundingClientRect().top + top + 12, innerHeight - readout.offsetHeight);
    readout.style.left = `${Math.max(0, left)}px`;
    readout.style.top = `${Math.max(0, below) - figure.getBoundingClientRect().top}px`;
  }

  for (const { id, name, colour, dashes } of trial.policies) {
    const label = add(controls, "label");
    const box = add(label, "input", { type: "checkbox", autocomplete: "off" });
    box.checked = !hidden.has(id);
    box.addEventListener("change", () => {
      hidden[box.checked ? "delete" : "add"](id);
      redraw();
    });
    const pen = { stroke: colour, "stroke-width": 2, "stroke-dasharray": dashes.join(" ") };
    add(add(label, "svg", { width: 28, height: 8 }), "path", { d: "M0,4H28", ...pen });
    label.append(name);
  }
  const spans = trial.panels.flatMap((it) => it.series).filter((it) => it.share && it.times.length);
  for (const { name, fill, opacity } of new Map(spans.map((it) => [it.name, it])).values()) {
    const key = add(controls, "span");
    add(add(key, "svg", { width: 12, height: 12 }), "rect", { width: 12, height: 12, fill, opacity });
    key.append(name);
  }
  const buttons = [["+", "Zoom in", 0.5], ["−", "Zoom out", 2], ["whole run", "Show the whole run", Infinity]];
  for (const [text, title, factor] of buttons) {
    add(controls, "button", { type: "button", title }, text).addEventListener("click", () => zoom(factor));
  }
  extent = add(controls, "b", { class: "extent" });
  // A plain turn of the wheel is the page's. A pinch on a touchpad comes with Ctrl.
  svg.addEventListener("wheel", (event) => {
    const [share, pixels] = [Math.min(1, Math.max(0, shareOf(event))), event.deltaMode ? 30 : 1];
    if (event.ctrlKey || event.metaKey) zoom(Math.exp(event.deltaY * pixels * 0.003), share);
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) show(view[0] + (event.deltaX * pixels * span()) / width, span());
    else return;
    event.preventDefault();
  }, { passive: false });
  let held = null;
  svg.addEventListener("pointerdown", (event) => {
    held = view[0] + shareOf(event) * span();
    svg.setPointerCapture(event.pointerId);
    pointWith(event);
  });
  svg.addEventListener("pointermove", (event) => {
    if (held !== null) show(held - shareOf(event) * span(), span());
    pointWith(event);
  });
  svg.addEventListener("lostpointercapture", () => (held = null));
  // A finger leaves as it lifts, and only then can the values be seen.
  svg.addEventListener("pointerleave", (event) => event.pointerType === "touch" || pointAt(NaN));
  for (const name of ["pointercancel", "blur"]) svg.addEventListener(name, () => pointAt(NaN));
  svg.addEventListener("dblclick", () => zoom(Infinity));
  svg.addEventListener("keydown", (event) => {
    const [factor, side] = [{ "+": 0.5, "=": 0.5, "-": 2 }[event.key], { ArrowLeft: -1, ArrowRight: 1 }[event.key]];
    if (event.key === "Escape") pointAt(NaN);
    if (event.ctrlKey || event.metaKey || event.altKey || !(factor || side)) return;
    event.preventDefault();
    const [share, top] = pointed ?? [0.5, HEADING];
    if (factor) return zoom(factor, share);
    if (event.shiftKey) return show(view[0] + (side * span()) / 4, span());
    // At an edge the view moves in the cursor's place.
    const next = share + side * STEP;
    if (next < 0 || next > 1) show(view[0] + side * STEP * span(), span());
    pointAt(Math.min(1, Math.max(0, next)), top);
  });
  addEventListener("resize", redraw);
  draw();
}

for (const data of document.querySelectorAll("figure > .trial")) {
  const [figure, still] = [data.parentNode, data.previousElementSibling];
  explore(figure, JSON.parse(data.textContent));
  for (const node of [still, data]) node.remove();
}
