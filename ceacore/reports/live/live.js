// Users' text is only ever set through textContent, so it cannot become markup.
const WIDTH = 480, HEIGHT = 330, LEFT = 84, RIGHT = 34, TOP = 12, BOTTOM = 52;
const DASHED = { stroke: "currentColor", "stroke-width": 2, "stroke-dasharray": "7 5" };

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
  place(svg, { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "font-size": 16, "font-family": "sans-serif", fill: "currentColor" });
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
  add(svg, "text", { transform: `translate(15 ${TOP + height / 2}) rotate(-90)`, "text-anchor": "middle" }, titles[1]);
  const box = [LEFT - 6, TOP - 6, width + 12, height + 12];
  const layer = add(svg, "svg", { x: box[0], y: box[1], width: box[2], height: box[3], viewBox: box.join(" ") });
  layer.style.cssText = `width:${box[2]}px;height:${box[3]}px;max-height:none`;
  return { x, y, layer };
}

// The line of willingness to pay, through a point. A steep one is cut at the plot's edge, since browsers drop very long dashed lines.
function priceLine({ x, y, layer }, [costs, effects]) {
  const line = add(layer, "line", DASHED);
  return (wtp, [cost, effect]) => {
    const at = (end) => cost + wtp * (end - effect);
    const [low, high] = effects.map((end, side) => (wtp && (side ? at(end) > costs[1] : at(end) < costs[0]) ? effect + (costs[side] - cost) / wtp : end));
    place(line, { x1: x(low), y1: y(at(low)), x2: x(high), y2: y(at(high)) });
  };
}

function drawPlane(svg, data) {
  const plot = frame(svg, data.window[1], data.window[0], [data.titles.effect, data.titles.cost]), { x, y, layer } = plot;
  const dot = ([cost, effect], look) => add(layer, "circle", { cx: x(effect), cy: y(cost), ...look });
  if (data.arms) {
    for (const arm of data.arms) for (const draw of arm.cloud) dot(draw, { r: 2.2, opacity: 0.4, fill: arm.colour });
    const points = data.frontier.map(([cost, effect]) => `${x(effect)},${y(cost)}`).join(" ");
    add(layer, "polyline", { points, fill: "none", stroke: "#808080", "stroke-width": 3 });
    const line = priceLine(plot, data.window), marks = data.arms.map((arm) => dot(arm.point, { fill: arm.colour, stroke: "currentColor", "stroke-width": 2 }));
    return ({ wtp, best }) => {
      line(wtp, data.arms[best].point);
      marks.forEach((mark, k) => mark.setAttribute("r", k === best ? 10 : 6));
    };
  }
  const dots = data.cloud.map((draw) => dot(draw, { r: 2.4, opacity: 0.55 })), line = priceLine(plot, data.window);
  dot(data.point, { r: 5.5, fill: "black", stroke: "white", "stroke-width": 1.5 });
  return ({ wtp }) => {
    line(wtp, [0, 0]);
    data.cloud.forEach(([cost, effect], k) => dots[k].setAttribute("fill", wtp * effect > cost ? data.colours.yes : data.colours.no));
  };
}

function drawCurve(svg, data) {
  const titles = [data.titles.wtp, data.titles.probability];
  const { x, y, layer } = frame(svg, [0, data.curve.at(-1).wtp], [0, 1], titles, (share) => `${Math.round(100 * share)}%`);
  const curve = (answers, share, stroke, width) =>
    add(layer, "polyline", { points: answers.map((answer) => `${x(answer.wtp)},${y(share(answer))}`).join(" "), fill: "none", stroke, "stroke-width": width });
  data.arms?.forEach((arm, k) => {
    curve(data.curve, (answer) => answer.shares[k], arm.colour, 2);
    curve(data.curve.filter((answer) => answer.best === k), (answer) => answer.shares[k], arm.colour, 6);
  });
  if (!data.arms) curve(data.curve, (answer) => answer.probability, data.colours.curve, 3);
  const line = add(layer, "line", { y1: y(0), y2: y(1), ...DASHED });
  const mark = add(layer, "circle", { r: 6, stroke: "white", "stroke-width": 1.5 });
  return ({ wtp, probability, best }) => {
    place(line, { x1: x(wtp), x2: x(wtp) });
    place(mark, { cx: x(wtp), cy: y(probability), fill: data.arms?.[best].colour ?? data.colours.curve });
  };
}

// Its axis follows the intervals, which grow with willingness to pay.
function drawForest(svg, data) {
  const row = Math.max(38, (HEIGHT - TOP - BOTTOM) / data.profiles.length), bottom = TOP + row * data.profiles.length;
  return ({ forest }) => {
    const ends = [0, ...forest.flatMap(([, low, high]) => [low, high])], low = Math.min(...ends), high = Math.max(...ends);
    const across = [low - 0.05 * (high - low), high + 0.05 * (high - low) || 1];
    const x = (value) => RIGHT + ((value - across[0]) / (across[1] - across[0])) * (WIDTH - 2 * RIGHT);
    svg.replaceChildren();
    place(svg, { viewBox: `0 0 ${WIDTH} ${bottom + BOTTOM}`, "font-size": 16, "font-family": "sans-serif", fill: "currentColor" });
    for (const value of ticks(across)) add(svg, "text", { x: x(value), y: bottom + 20, "text-anchor": "middle" }, plainNumber(value));
    add(svg, "text", { x: WIDTH / 2, y: bottom + BOTTOM - 8, "text-anchor": "middle" }, data.titles.inb);
    forest.forEach(([value, from, to, kind], k) => {
      const top = TOP + k * row, y = top + 27, colour = data.colours[kind];
      add(svg, "text", { x: 4, y: top + 14 }, data.profiles[k]);
      add(svg, "line", { x1: x(0), x2: x(0), y1: top + 19, y2: top + row - 1, stroke: "#808080", "stroke-width": 1.5 });
      add(svg, "line", { x1: x(from), x2: x(to), y1: y, y2: y, stroke: colour, "stroke-width": 3.5 });
      add(svg, "circle", { cx: x(value), cy: y, r: 6, fill: colour });
    });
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

function drawNumbers(list, numbers) {
  const make = (tag, text) => {
    const node = document.createElement(tag);
    setText(node, text);
    return node;
  };
  list.replaceChildren(...numbers.map(({ title, value, about, colour }) => {
    const card = make("div", "");
    card.append(make("dt", title), make("dd", value), make("dd", about));
    if (colour) card.style.borderLeft = `8px solid ${colour}`;
    return card;
  }));
}

// May be called again with new data. It follows the slider, which announces its moves to the window.
function showLive(root, data) {
  const find = (selector) => root.querySelector(selector), figure = (name) => find(`[data-figure=${name}]`);
  const figures = [drawPlane(figure("plane"), data), drawCurve(figure("ceac"), data)];
  if (data.profiles.length) figures.push(drawForest(figure("forest"), data));
  figure("forest").parentElement.hidden = !data.profiles.length;
  drawNumbers(find(".numbers"), data.numbers);
  root.querySelectorAll("figcaption > span").forEach((node, k) => setText(node, (data.numbered ? `Figure ${k + 1}. ` : "") + (data.captions[k] ?? "")));
  const show = (answer) => {
    root.querySelectorAll("[data-text]").forEach((node) => setText(node, answer[node.dataset.text] ?? ""));
    find(".verdict").style.setProperty("--verdict", data.arms?.[answer.best].colour ?? data.colours[answer.favours]);
    figures.forEach((update) => update(answer));
  };
  root.listening?.abort();
  const { signal } = (root.listening = new AbortController());
  addEventListener("ceacore-wtp", ({ detail }) => show(window.ceacoreAnswers?.[detail] ?? data.current), { signal });
  addEventListener("ceacore-settled", () => show(data.current), { signal });
  show(window.ceacoreAnswers?.[window.ceacoreStep] ?? data.current);
  root.querySelectorAll("[data-save]").forEach((button) => {
    button.onclick = () => save(figure(button.dataset.save), button.dataset.save);
  });
  return () => root.listening.signal === signal && root.listening.abort();
}
