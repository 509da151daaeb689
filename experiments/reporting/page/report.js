// The sections of the report. content.py makes the data, and sets these three scales.

const [SHARE, DECADE, BEYOND] = [1000, 10, 9999];
const $ = (selector) => document.querySelector(selector);
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const hasBands = (figure) => figure.solvers.length <= 2;
const hidden = new Set();
const FIRST_ROWS = 15; // Of the problems, until all are asked for.
let data, sorting = { column: 0, sign: 0 }, allRows = false;

async function load() {
  const bytes = Uint8Array.from(atob($("#data").textContent), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function summed(steps) {
  let total = 0;
  return steps.map((step) => (total += step));
}

function offer(select, labels, chosen) {
  select.replaceChildren(...labels.map((label) => element("option", {}, label)));
  select.selectedIndex = chosen;
}

function current() {
  const figure = data.figures[$("#figure").selectedIndex];
  const [tau, tolerance] = [$("#tau").selectedIndex, $("#tolerance").selectedIndex];
  const chart = figure.charts[tolerance];
  return { figure, chart, tau: figure.taus[tau], tolerance: figure.tolerances[tolerance], ...chart.byTau[tau] };
}

// The controls that differ from the figure's own, as a query. The fragment is left to the links.
function remember() {
  const { figure, tau, tolerance } = current();
  const problem = $("#problem").selectedIndex;
  const query = new URLSearchParams([
    ["figure", figure.name, figure !== data.figures[0]],
    ["tau", number(tau), tau !== figure.ownTaus[0]],
    ["tolerance", number(tolerance), tolerance !== figure.ownTolerance],
    ["bands", Number($("#bands").checked), $("#bands").checked !== hasBands(figure)],
    ["problem", figure.problems[problem][0], problem > 0],
    ["sort", sorting.sign * (sorting.column + 1), sorting.sign],
    ["rows", "all", allRows],
    ...[...hidden].map((name) => ["hide", name, true]),
  ].filter(([, , differs]) => differs).map((entry) => entry.slice(0, 2)));
  const address = new URL(location.href);
  address.search = query;
  try {
    history.replaceState(null, "", address);
  } catch {
    // A page in a sandboxed frame has no address of its own.
  }
}

function restyle(pointed) {
  for (const group of document.querySelectorAll("g[data-solver]")) {
    const name = group.dataset.solver;
    group.classList.toggle("off", hidden.has(name));
    group.classList.toggle("pointed", name === pointed);
    group.classList.toggle("faded", pointed !== undefined && !hidden.has(pointed) && name !== pointed);
  }
  for (const button of document.querySelectorAll(".legend button")) {
    button.setAttribute("aria-pressed", !hidden.has(button.textContent));
  }
  $("#profiles").classList.toggle("banded", $("#bands").checked);
}

function showPlots(section, plots) {
  const names = current().places.map((place) => place[1]);
  const holder = section.querySelector(".plots");
  holder.style.setProperty("--least", names.length > CROWDED ? "540px" : "330px");
  holder.replaceChildren(...plots.map(() => element("div", {})));
  plots.forEach((each, k) => holder.children[k].append(plot(each, holder.children[k].clientWidth)));
  const entry = (name) => {
    const [point, leave] = [() => restyle(name), () => restyle()];
    const onclick = () => {
      if (!hidden.delete(name)) hidden.add(name);
      point();
      remember();
    };
    const events = { onclick, onmouseenter: point, onfocus: point, onmouseleave: leave, onblur: leave };
    return element("button", events, swatch(data.styles[name]), name);
  };
  section.querySelector(".legend").replaceChildren(...names.map(entry));
  restyle();
}

function showProfiles() {
  const { figure, chart, tau, panels } = current();
  const shares = (steps) => summed(steps).map((value) => value / SHARE);
  const titles = {
    feasibility: "Instances feasible",
    data: `Data profile, τ = ${number(tau)}`,
    performance: `Performance profile, τ = ${number(tau)}`,
  };
  const plots = [...chart.feasibility, ...panels].map(({ kind, label, logarithmic, last, curves, bands }) => ({
    title: titles[kind],
    xLabel: label,
    xTicks: logarithmic ? logarithmicTicks(last, kind === "performance" ? 2 : 10) : linearTicks(last),
    yTicks: range(6).map((k) => [k / 5, `${20 * k}%`]),
    lines: figure.solvers.map((name, k) => (
      { name, style: data.styles[name], heights: shares(curves[k]), band: bands[k].map(shares) }
    )),
  }));
  showPlots($("#profiles"), plots);
  $("#profiles .title").textContent = figure.title;
  $("#notes").textContent = `${chart.notes} ${figure.limit}`;
}

function showRanking() {
  const { places, verdicts } = current();
  const pairs = new Map(verdicts.map(([solver, rival, ...rest]) => [JSON.stringify([solver, rival]), rest]));
  const compared = new Set(verdicts.map(([solver]) => solver));
  const rivals = places.filter(([, name]) => compared.has(name));
  const cell = (solver, rival) => {
    const pair = pairs.get(JSON.stringify([solver, rival]));
    if (!pair) return element("td", {});
    const [verdict, lead, p, adjusted] = pair;
    const sign = { better: "▲", worse: "▼" }[verdict];
    const title = `${solver} against ${rival}: ${verdict}. Lead in area ${percent(lead)}, p = ${p.toPrecision(2)}`;
    return element("td", { class: sign ? verdict : "", title }, sign?.repeat(adjusted <= 0.05 ? 2 : 1) ?? "·");
  };
  const headings = ["rank", "solver", "solved", "area", "feasible"].map((name) => element("th", {}, name));
  headings.push(...rivals.map(([, name]) => element("th", { title: name }, element("span", {}, name))));
  const rows = places.map(([rank, name, ...shares]) => element(
    "tr", {},
    element("td", {}, rank),
    element("td", {}, swatch(data.styles[name]), name),
    ...shares.map((share) => element("td", {}, percent(share))),
    ...rivals.map(([, rival]) => cell(name, rival)),
  ));
  $("#places").replaceChildren(element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...rows));
  for (const span of document.querySelectorAll(".units")) span.textContent = current().figure.units;
}

function showWins() {
  const { figure, wins } = current();
  // A row is its cells, and for each the keys that it sorts by.
  const rows = wins.map(([count, solved, costs, winners], i) => {
    const [, name, n] = figure.problems[i];
    const best = winners.length > 2 ? `tie of ${winners.length}` : winners.map((k) => figure.solvers[k]).join(", ");
    const onclick = () => {
      $("#problem").selectedIndex = i;
      showConvergence();
      remember();
    };
    const results = solved.map((times, k) => element(
      "td", { class: winners.includes(k) ? "better" : "" },
      ...(times ? [`${costs[k].toLocaleString("en", { maximumSignificantDigits: 9 })} `] : ["–"]),
      ...(times && count > 1 ? [element("small", {}, `${times}/${count}`)] : []),
    ));
    const first = [element("a", { href: "#convergence", onclick }, name), n, best || "nobody"];
    return {
      cells: [...first.map((content) => element("td", {}, content)), ...results],
      keys: [[name], [n], [Number(!best), best], ...solved.map((times, k) => [-times / count, costs[k]])],
    };
  });
  const { column, sign } = sorting;
  const compare = (a, b) => (typeof a === "string" ? a.localeCompare(b, "en", { numeric: true }) : a - b);
  rows.sort((a, b) => sign * (a.keys[column].map((key, k) => compare(key, b.keys[column][k])).find(Boolean) ?? 0));
  const totals = figure.solvers.map((name, k) => `${name}\n${wins.filter((row) => row[3].includes(k)).length} won`);
  const headings = ["problem", "n", "winner", ...totals].map((name, k) => {
    const onclick = () => {
      sorting = { column: k, sign: k === column && sign === 1 ? -1 : 1 };
      showWins();
      remember();
      $("#wins").querySelectorAll("th button")[k].focus();
    };
    const order = k === column && sign ? (sign > 0 ? "ascending" : "descending") : "none";
    return element("th", { "aria-sort": order }, element("button", { onclick }, name));
  });
  const shown = allRows ? rows : rows.slice(0, FIRST_ROWS);
  $("#wins").replaceChildren(
    element("thead", {}, element("tr", {}, ...headings)),
    element("tbody", {}, ...shown.map((row) => element("tr", {}, ...row.cells))),
  );
  $("#rows").hidden = rows.length <= FIRST_ROWS;
  $("#rows span").textContent = `${shown.length} of ${rows.length} problems.`;
  $("#rows button").textContent = allRows ? `Show the first ${FIRST_ROWS}` : `Show all ${rows.length}`;
}

// A logarithmic axis over the values, with a line of its own at the foot for zero.
function decades(title, last, series) {
  const values = series.flatMap(([, steps]) => steps.filter((step) => Math.abs(step) < BEYOND));
  const high = values.length ? Math.ceil(values.reduce((a, b) => Math.max(a, b)) / DECADE) : 0;
  const least = values.reduce((a, b) => Math.min(a, b / DECADE), high - 1);
  const gap = Math.ceil((high - least) / 6);
  const count = Math.ceil((high - least) / gap) + 1;
  const height = (step) => (step === BEYOND ? null : step === -BEYOND ? 0 : 1 - (high - step / DECADE) / gap / count);
  return {
    title,
    xLabel: "Evaluations",
    xTicks: logarithmicTicks(last, 10),
    yTicks: [[0, "0"], ...range(count).map((k) => [1 - k / count, `1e${high - k * gap}`])],
    lines: series.map(([name, steps]) => ({ name, style: data.styles[name], heights: steps.map(height) })),
  };
}

function showConvergence() {
  const { figure } = current();
  const { last, best, known, thinned, lines } = data.convergence[figure.problems[$("#problem").selectedIndex][0]];
  const plots = ["Best feasible f − f*", "Least violation"].map((title, k) => (
    decades(title, last, figure.solvers.map((name) => [name, summed(lines[name][k])]))
  ));
  showPlots($("#convergence"), plots);
  const source = known ? "the best known value" : "the best of any run";
  $("#best").textContent = (best === null ? "No run was feasible." : `f* = ${best} is ${source}.`)
    + (thinned ? " Published histories keep the violation only to about a power of ten." : "");
}

function show() {
  const { figure, tau, tolerance } = current();
  const own = figure.ownTaus.includes(tau) && tolerance === figure.ownTolerance;
  const other = `τ = ${number(tau)} with tolerance ${number(tolerance)} is not a setting of this figure.`;
  for (const holder of document.querySelectorAll(".warnings")) {
    const switched = !own && !holder.closest("#convergence");
    const notes = [...figure.warnings, ...(switched ? [other] : [])];
    holder.replaceChildren(...notes.map((note) => element("p", { class: "warning" }, note)));
  }
  showProfiles();
  showRanking();
  showWins();
  showConvergence();
}

// What `query` does not set, or sets to something that these runs lack, is the figure's own.
function chooseFigure(query) {
  const figure = data.figures[$("#figure").selectedIndex];
  const place = (key, values, own) => {
    const asked = query.get(key) ? values.map(number).indexOf(number(Number(query.get(key)))) : -1;
    return asked < 0 ? values.indexOf(own) : asked;
  };
  offer($("#tau"), figure.taus.map(number), place("tau", figure.taus, figure.ownTaus[0]));
  offer($("#tolerance"), figure.tolerances.map(number), place("tolerance", figure.tolerances, figure.ownTolerance));
  const problem = figure.problems.findIndex(([name]) => name === query.get("problem"));
  offer($("#problem"), figure.problems.map(([, name]) => name), Math.max(problem, 0));
  $("#tolerance").title = figure.limit;
  $("#bands").checked = query.has("bands") ? query.get("bands") === "1" : hasBands(figure);
  const sort = Math.trunc(query.get("sort"));
  const sorted = sort && Math.abs(sort) <= figure.solvers.length + 3;
  sorting = sorted ? { column: Math.abs(sort) - 1, sign: Math.sign(sort) } : { column: 0, sign: 0 };
  show();
}

data = await load();
$(data.figures.length ? "#results" : "#nothing").hidden = false;
if (data.figures.length) {
  const query = new URLSearchParams(location.search);
  const names = data.figures.map((figure) => figure.name);
  offer($("#figure"), names, Math.max(names.indexOf(query.get("figure")), 0));
  allRows = query.get("rows") === "all";
  for (const name of query.getAll("hide")) if (Object.hasOwn(data.styles, name)) hidden.add(name);
  $("#figure").onchange = () => chooseFigure(new URLSearchParams());
  $("#tau").onchange = $("#tolerance").onchange = show;
  $("#bands").onchange = () => restyle();
  $("#problem").onchange = showConvergence;
  $("#results").onchange = remember;
  $("#rows button").onclick = () => {
    allRows = !allRows;
    showWins();
    remember();
  };
  chooseFigure(query);
  document.getElementById(location.hash.slice(1))?.scrollIntoView(); // It was hidden at first.
  let width = innerWidth;
  onresize = () => {
    if (width !== innerWidth) show();
    width = innerWidth;
  };
}
