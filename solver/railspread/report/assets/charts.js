// The distributions of buffers and delays, and the search's convergence.

const CHART = { width: 640, height: 230, left: 52, right: 630, top: 26, bottom: 204 };
const TRAJECTORY_COLOURS = [
  "#1456a0",
  "#e08600",
  "#17713f",
  "#8a4fbf",
  "#c01c28",
  "#0e8f9b",
  "#7a6a00",
  "#5d6977",
];
const DELAY_MINUTES = 10;

function shape(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const chartText = (x, y, words, anchor = "middle") => shape("text", { x, y, "text-anchor": anchor }, words);

// Round ticks that span the values, and the function that places a value between two ends.
function scale(least, most, from, to, whole = false) {
  const rough = (most - least || most || 1) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(power * [1, 2, 5, 10].find((each) => each * power >= rough), whole ? 1 : 0);
  const [first, digits] = [Math.floor(least / step), Math.max(0, -Math.floor(Math.log10(step)))];
  const ticks = Array.from(
    { length: Math.max(1, Math.ceil(most / step) - first) + 1 },
    (_, k) => (first + k) * step,
  );
  return {
    ticks,
    digits,
    at: (value) => from + ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (to - from),
  };
}

function chart(title, vertical, unit, content) {
  const grid = vertical.ticks.flatMap((tick) => [
    shape("line", {
      x1: CHART.left,
      x2: CHART.right,
      y1: vertical.at(tick),
      y2: vertical.at(tick),
      stroke: COLOURS.rule,
    }),
    chartText(CHART.left - 6, vertical.at(tick) + 4, number(tick, vertical.digits) + unit, "end"),
  ]);
  return shape(
    "svg",
    { viewBox: `0 0 ${CHART.width} ${CHART.height}`, role: "img", "aria-label": title },
    grid,
    content,
  );
}

function barChart(title, groups, valuesOf, unit = "") {
  const series = data.versions.map(valuesOf);
  const vertical = scale(0, Math.max(...series.flat()), CHART.bottom, CHART.top, !unit);
  const groupWidth = (CHART.right - CHART.left) / groups.length;
  const width = (0.8 * groupWidth) / series.length;
  const content = groups.map((group, k) =>
    chartText(CHART.left + (k + 0.5) * groupWidth, CHART.bottom + 17, group),
  );
  series.forEach((values, version) => {
    const fill = version === series.length - 1 ? COLOURS.blue : "#b4bec9";
    values.forEach((value, k) => {
      const [x, y] = [CHART.left + (k + 0.1) * groupWidth + version * width, vertical.at(value)];
      const figure = number(value, unit && value < 10 ? 1 : 0);
      content.push(
        shape(
          "rect",
          { x, y, width: width - 1, height: CHART.bottom - y, fill },
          shape("title", {}, figure + unit),
        ),
      );
      if (figure.length * 6 < width + 4) content.push(chartText(x + width / 2, y - 3, figure));
    });
    const x = CHART.right - 70 * (series.length - version);
    if (series.length > 1)
      content.push(
        shape("rect", { x, y: 1, width: 10, height: 10, fill }),
        chartText(x + 14, 10, data.versions[version].label, "start"),
      );
  });
  return chart(title, vertical, unit, content);
}

function bufferChart() {
  const edges = data.bufferEdges;
  const range = (from, to) =>
    from % 60 || to % 60 || !from ? `${from}–${to} s` : `${from / 60}–${to / 60} min`;
  const groups = ["conflict", ...edges.slice(1).map((edge, k) => range(edges[k], edge))];
  const skipped = data.versions.some(({ bufferCounts }) => bufferCounts[0]) ? 0 : 1;
  return barChart("Pairs of trains, by buffer", groups.slice(skipped), ({ bufferCounts }) =>
    bufferCounts.slice(skipped),
  );
}

function delayChart() {
  const groups = Array.from({ length: DELAY_MINUTES + 1 }, (_, k) =>
    k < DELAY_MINUTES ? `${k}–${k + 1}` : `${k}+`,
  );
  const byMinute = ({ delayShares: { delay, share } }) => {
    const shares = groups.map(() => 0);
    delay.forEach(
      (edge, bin) => (shares[Math.min(DELAY_MINUTES, Math.floor(edge / 60))] += 100 * share[bin]),
    );
    return shares;
  };
  return barChart("Share of arrivals, by minutes late", groups, byMinute, " %");
}

const trajectoryColour = (index) => TRAJECTORY_COLOURS[index % TRAJECTORY_COLOURS.length];

function extent(rounds, name) {
  const widen = ([least, most], round) => [Math.min(least, round[name]), Math.max(most, round[name])];
  return rounds.reduce(widen, [Infinity, 0]);
}

function curve(rounds, index, spot) {
  const [stroke, name] = [trajectoryColour(index), `Trajectory ${data.trajectories[index].number}`];
  const points = [...rounds, ...rounds.slice(-1)].map(spot).join(" ");
  const line = { points, stroke, fill: "none", "stroke-width": 1.8, "stroke-linecap": "round" };
  const rings = rounds
    .filter(({ adopted }) => adopted)
    .map((round) => {
      const [[cx, cy], words] = [
        spot(round),
        `${name} took a shared timetable at ${seconds(round.seconds, 1)}`,
      ];
      return shape(
        "circle",
        { cx, cy, r: 3.5, stroke, fill: "white", "stroke-width": 1.6 },
        shape("title", {}, words),
      );
    });
  return [shape("polyline", line, shape("title", {}, name)), ...rings];
}

// The first fall is so steep that it would flatten the rest, so it runs off the top of the chart.
function convergenceChart(title, figure) {
  const curves = data.trajectories.map(({ rounds }) => rounds.filter((round) => round[figure] != null));
  const [rounds, isCount] = [curves.flat(), figure === "conflicts"];
  if (!extent(rounds, figure)[1]) return null;
  const duration = extent(rounds, "seconds")[1] || 1;
  const settled = rounds.filter((round) => round.seconds >= duration / 10);
  const vertical = scale(
    ...extent(isCount || !settled.length ? rounds : settled, figure),
    CHART.bottom,
    CHART.top,
    isCount,
  );
  const across = (time) => CHART.left + (time / duration) * (CHART.right - CHART.left - 10);
  const { ticks, digits } = scale(0, duration, 0, 1);
  const times = ticks
    .filter((tick) => tick <= duration)
    .map((tick) => chartText(across(tick), CHART.bottom + 17, seconds(tick, digits)));
  const lines = curves.flatMap((each, index) =>
    curve(each, index, (round) => [across(round.seconds), vertical.at(round[figure])]),
  );
  const start = element("span", { class: "shown" }, `from ${number(rounds[0][figure], isCount ? 0 : 1)}`);
  return element(
    "div",
    {},
    element("h3", {}, title, start),
    chart(title, vertical, "", [...times, ...lines]),
  );
}

function drawSearch() {
  const titles = {
    spreading_cost: "Spreading cost",
    knock_on_delay: "Knock-on delay in seconds, on the search's own scenarios",
    conflicts: "Conflicts",
  };
  byId("convergence").append(
    ...Object.entries(titles)
      .map(([figure, title]) => convergenceChart(title, figure))
      .filter(Boolean),
  );
  const swatch = (row) =>
    element("b", { style: `color: ${trajectoryColour(data.trajectories.indexOf(row))}` }, `━ ${row.number}`);
  const plain = (value) => (typeof value === "number" ? String(+value.toPrecision(3)) : String(value ?? "–"));
  const parameters = Object.keys(data.trajectories[0]?.parameters ?? {});
  const columns = [
    { title: "Trajectory", key: "number", show: swatch },
    numberColumn("Moves", "iterations"),
    numberColumn("Shared timetables taken", "adoptions"),
    ...parameters.map((name) =>
      numberColumn(name.replaceAll("_", " "), (row) => row.parameters[name], plain),
    ),
  ];
  new Table("trajectories", columns, { empty: "The search ran no rounds." }).setRows(data.trajectories);
}
