// Step plots in SVG. Text only ever enters the page as text nodes and attribute values.

const SVG_TAGS = new Set(["svg", "g", "path", "text", "title"]);
const CROWDED = 8; // With more lines than colours, each is named at its end.

function element(tag, attributes, ...children) {
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

const range = (count) => [...Array(count).keys()];
const path = (points) => points.map((point, i) => (i ? "L" : "M") + point.map((v) => v.toFixed(1))).join("");

function number(value) {
  const plain = value === 0 || (Math.abs(value) >= 0.01 && Math.abs(value) < 1e5);
  return plain ? String(Number(value.toPrecision(6))) : Number(value.toPrecision(6)).toExponential().replace("+", "");
}

function stroke(style, points, spots) {
  const line = { fill: "none", stroke: style.colour, "stroke-width": 1.8 };
  const dashes = style.dash.map((length) => 1.8 * length).join(" ") || "none";
  const marks = spots.map(([x, y]) => path(style.marker.map(([dx, dy]) => [x + dx, y + dy])) + "Z");
  return [
    element("path", { ...line, class: "curve", "stroke-dasharray": dashes, d: path(points) }),
    element("path", { ...line, "stroke-width": 1, fill: style.hollow ? "#fff" : style.colour, d: marks.join("") }),
  ];
}

const swatch = (style) => element("svg", { width: 40, height: 12 }, ...stroke(style, [[0, 6], [40, 6]], [[20, 6]]));

// Ticks are pairs of a place from 0 to 1 and a label.
function linearTicks(last) {
  const unit = 10 ** Math.floor(Math.log10(last / 5));
  const step = unit * [1, 2, 5, 10].find((factor) => last / (unit * factor) <= 5);
  return range(Math.floor(last / step + 1e-9) + 1).map((k) => [(k * step) / last, number(k * step)]);
}

function logarithmicTicks(last, base) {
  const powers = Math.log(last) / Math.log(base) || 1;
  const step = Math.ceil(powers / 6);
  return range(Math.floor(powers / step + 1e-9) + 1).map((k) => [(k * step) / powers, number(base ** (k * step))]);
}

// Heights from 0 to 1 at evenly spaced x, or null, to the corners of a step line.
function corners(heights) {
  const last = heights.length - 1;
  return heights.flatMap((y, i) => {
    if (y === null) return [];
    const before = heights[i - 1] ?? null;
    if (before === null) return [[i / last, y]];
    return y !== before || i === last ? [[i / last, before], [i / last, y]] : [];
  });
}

// Profiles only rise, so a band that takes its top from the next point holds between points too.
function outline([low, high]) {
  return [...corners(low), ...corners([...high.slice(1), high.at(-1)]).reverse()];
}

// The rising `wanted`, moved as little as keeps them `gap` apart and within 0 and 1.
function apart(wanted, gap) {
  const slack = wanted.map((y, k) => y - k * gap);
  return slack.map((_, k) => {
    const middle = (Math.max(...slack.slice(0, k + 1)) + Math.min(...slack.slice(k))) / 2;
    return Math.min(Math.max(middle, 0), 1 - (slack.length - 1) * gap) + k * gap;
  });
}

function plot({ title, xLabel, xTicks, yTicks, lines }, width) {
  const named = lines.length > CROWDED && lines.length <= 40 && width >= 480;
  const longest = Math.min(28, Math.max(...lines.map((line) => line.name.length)));
  const [left, right, top] = [46, width - (named ? 22 + 6.4 * longest : 18), 28];
  const bottom = top + (named ? Math.max(320, 13 * lines.length) : 240);
  const place = ([x, y]) => [left + x * (right - left), bottom - 5 - y * (bottom - top - 10)];
  const text = (x, y, anchor, words, more) => element("text", { x, y, "text-anchor": anchor, ...more }, words);
  const rule = (points, colour) => element("path", { d: path(points), stroke: colour, fill: "none" });

  const svg = element("svg", { width, height: bottom + 42, role: "img", "aria-label": title });
  for (const [at, label] of xTicks) {
    const [x] = place([at, 0]);
    svg.append(rule([[x, top], [x, bottom]], "#e8e8e8"), text(x, bottom + 15, "middle", label));
  }
  for (const [at, label] of yTicks) {
    const [, y] = place([0, at]);
    svg.append(rule([[left, y], [right, y]], "#e8e8e8"), text(left - 5, y + 4, "end", label));
  }
  svg.append(
    rule([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]], "#777"),
    text((left + right) / 2, 18, "middle", title, { "font-size": 13, "font-weight": 600 }),
    text((left + right) / 2, bottom + 33, "middle", xLabel, { "font-size": 12 }),
  );

  const ended = lines.filter((line) => line.heights.at(-1) !== null);
  ended.sort((a, b) => a.heights.at(-1) - b.heights.at(-1));
  const levels = named ? apart(ended.map((line) => line.heights.at(-1)), 12 / (bottom - top - 10)) : [];
  lines.forEach((line, k) => {
    const { name, style, heights, band } = line;
    const last = heights.length - 1;
    // Markers are staggered, so that a line that lies on another still shows.
    const marked = range(5).map((j) => Math.round((last * (j + (k + 0.5) / lines.length)) / 5));
    const spots = marked.filter((i) => heights[i] !== null).map((i) => place([i / last, heights[i]]));
    const group = element("g", { "data-solver": name }, element("title", {}, name));
    if (band) {
      const d = path(outline(band).map(place));
      group.append(element("path", { class: "band", fill: style.colour, "pointer-events": "none", d }));
    }
    group.append(...stroke(style, corners(heights).map(place), spots));
    if (named && ended.includes(line)) {
      const [, y] = place([1, levels[ended.indexOf(line)]]);
      group.append(rule([place([1, heights[last]]), [right + 14, y]], style.colour), text(right + 17, y + 4, "start", name));
    }
    svg.append(group);
  });
  return svg;
}
