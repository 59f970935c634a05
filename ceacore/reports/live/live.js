// Users' text is only ever set through textContent, so it cannot become markup.
const WIDTH = 480, HEIGHT = 330, LEFT = 76, RIGHT = 28, TOP = 12, BOTTOM = 52;

function add(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

function place(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
}

function ticks([low, high]) {
  const rough = (high - low) / 5, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 2.5, 5, 10].find((size) => size * power >= rough * 0.999);
  const values = [];
  for (let k = Math.ceil(low / step - 1e-9); k * step <= high + step * 1e-9; k++) values.push(k * step || 0);
  return values;
}

const plainNumber = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 }).replace("-", "−");

// Draws the axes. Returns the scales, and a layer that is clipped to the plot.
function frame(svg, across, up, titles, upLabel = plainNumber) {
  svg.replaceChildren();
  place(svg, { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "font-size": 14, "font-family": "sans-serif", fill: "currentColor" });
  const width = WIDTH - LEFT - RIGHT, height = HEIGHT - TOP - BOTTOM;
  const x = (value) => LEFT + ((value - across[0]) / (across[1] - across[0])) * width;
  const y = (value) => TOP + ((up[1] - value) / (up[1] - up[0])) * height;
  const rule = (value) => ({ stroke: "#808080", "stroke-opacity": value ? 0.2 : 0.9 });
  for (const value of ticks(across)) {
    add(svg, "line", { x1: x(value), x2: x(value), y1: TOP, y2: TOP + height, ...rule(value) });
    add(svg, "text", { x: x(value), y: TOP + height + 20, "text-anchor": "middle" }, plainNumber(value));
  }
  for (const value of ticks(up)) {
    add(svg, "line", { x1: LEFT, x2: LEFT + width, y1: y(value), y2: y(value), ...rule(value) });
    add(svg, "text", { x: LEFT - 6, y: y(value) + 5, "text-anchor": "end" }, upLabel(value));
  }
  add(svg, "text", { x: LEFT + width / 2, y: HEIGHT - 8, "text-anchor": "middle" }, titles[0]);
  add(svg, "text", { transform: `translate(13 ${TOP + height / 2}) rotate(-90)`, "text-anchor": "middle" }, titles[1]);
  const box = [LEFT - 6, TOP - 6, width + 12, height + 12];
  const layer = add(svg, "svg", { x: box[0], y: box[1], width: box[2], height: box[3], viewBox: box.join(" ") });
  layer.style.cssText = `width:${box[2]}px;height:${box[3]}px;max-height:none`;
  return { x, y, layer };
}

function drawPlane(svg, data) {
  const [costs, effects] = data.window;
  const { x, y, layer } = frame(svg, effects, costs, [data.titles.effect, data.titles.cost]);
  const dots = data.cloud.map(([cost, effect]) => add(layer, "circle", { cx: x(effect), cy: y(cost), r: 2.4, opacity: 0.55 }));
  const line = add(layer, "line", { stroke: "currentColor", "stroke-width": 2, "stroke-dasharray": "7 5" });
  add(layer, "circle", { cx: x(data.point[1]), cy: y(data.point[0]), r: 5.5, fill: "black", stroke: "white", "stroke-width": 1.5 });
  return ({ wtp }) => {
    // A steep line is cut at the plot's edge, since browsers drop very long dashed lines.
    const [low, high] = effects.map((end, side) => (wtp && Math.abs(wtp * end) > Math.abs(costs[side]) ? costs[side] / wtp : end));
    place(line, { x1: x(low), y1: y(wtp * low), x2: x(high), y2: y(wtp * high) });
    data.cloud.forEach(([cost, effect], k) => dots[k].setAttribute("fill", wtp * effect > cost ? data.colours.yes : data.colours.no));
  };
}

function drawCurve(svg, data) {
  const titles = [data.titles.wtp, "Probability of cost-effectiveness"];
  const { x, y, layer } = frame(svg, [0, data.answers.at(-1).wtp], [0, 1], titles, (share) => `${Math.round(100 * share)}%`);
  const points = data.answers.map((answer) => `${x(answer.wtp)},${y(answer.probability)}`).join(" ");
  add(layer, "polyline", { points, fill: "none", stroke: data.colours.curve, "stroke-width": 3 });
  const line = add(layer, "line", { y1: y(0), y2: y(1), stroke: "currentColor", "stroke-width": 2, "stroke-dasharray": "7 5" });
  const mark = add(layer, "circle", { r: 6, fill: data.colours.curve, stroke: "white", "stroke-width": 1.5 });
  return ({ wtp, probability }) => {
    place(line, { x1: x(wtp), x2: x(wtp) });
    place(mark, { cx: x(wtp), cy: y(probability) });
  };
}

function save(svg, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" }));
  link.download = `${name}.svg`;
  link.click();
}

// A browser may end a line between "−" and "£", which turns a loss into a gain for the reader.
function setText(node, text) {
  const whole = (part) => Object.assign(document.createElement("span"), { textContent: part, style: "white-space: nowrap" });
  node.replaceChildren(...text.split(/(−\S+)/).map((part, index) => (index % 2 ? whole(part) : part)));
}

// May be called again with new data. `onRelease` gets the willingness to pay when the slider is let go.
function showLive(root, data, onRelease) {
  const find = (selector) => root.querySelector(selector);
  const slider = find("input"), card = find(".verdict");
  const figures = [drawPlane(find("[data-figure=plane]"), data), drawCurve(find("[data-figure=ceac]"), data)];
  const write = (answer) => root.querySelectorAll("[data-text]").forEach((node) => setText(node, answer[node.dataset.text]));
  const show = (answer) => {
    write(answer);
    card.style.setProperty("--verdict", data.colours[answer.kind]);
    slider.setAttribute("aria-valuetext", answer.price);
    figures.forEach((update) => update(answer));
  };
  find(".flat").textContent = data.flat;
  const chosen = () => data.answers[slider.valueAsNumber];

  // Room for the longest answer, so that the slider never moves under the finger.
  card.style.minHeight = "";
  const heights = data.answers.map((answer) => (write(answer), card.getBoundingClientRect().height));
  card.style.minHeight = `${Math.ceil(Math.max(...heights))}px`;

  // A reply to an earlier move must not pull the slider back from where the user has it now.
  const steps = data.answers.length - 1, highest = data.answers[steps].wtp;
  const ahead = slider.dragging || (slider.sent ?? []).slice(0, -1).includes(data.current.wtp);
  slider.max = steps;
  if (ahead && slider.highest === highest) {
    show(chosen());
  } else {
    Object.assign(slider, { value: Math.round((steps * data.current.wtp) / highest), sent: [], highest });
    show(data.current);
  }
  slider.oninput = () => {
    slider.dragging = true;
    show(chosen());
  };
  slider.onpointerup = slider.onblur = () => (slider.dragging = false);
  slider.onchange = () => {
    slider.dragging = false;
    slider.sent.push(chosen().wtp);
    onRelease(chosen().wtp);
  };
  root.querySelectorAll("[data-save]").forEach((button) => {
    button.onclick = () => save(find(`[data-figure=${button.dataset.save}]`), button.dataset.save);
  });
}
