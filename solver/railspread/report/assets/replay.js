// Observed delays beside simulated ones.

const MOST_HOUR_LABELS = 16;
const LEGEND_WIDTH = 130;

function replayCurves({ before }) {
  const observed = { key: "observed", label: "Observed", stroke: "#e08600" };
  const last = { key: "simulated", label: before ? "After" : "Simulated", stroke: COLOURS.blue };
  return before ? [observed, { key: "before", label: "Before", stroke: "#8b97a5" }, last] : [observed, last];
}

function hourChart(hours, curves) {
  const most = Math.max(...hours.flatMap((row) => curves.map(({ key }) => row[key])));
  const vertical = scale(0, most, CHART.bottom, CHART.top, true);
  const [first, span] = [hours[0].hour, hours.at(-1).hour - hours[0].hour + 1];
  const across = (hour) => CHART.left + ((hour - first + 0.5) / span) * (CHART.right - CHART.left);
  const labels = hours
    .filter(({ hour }) => hour % Math.ceil(span / MOST_HOUR_LABELS) === 0)
    .map(({ hour }) => chartText(across(hour), CHART.bottom + 17, `${hour}:00`));
  const drawn = curves.flatMap(({ key, label, stroke }, index) => {
    const spots = hours.map((row) => [across(row.hour), vertical.at(row[key])]);
    const dots = spots.map(([cx, cy], k) => {
      const words = `${label}: ${seconds(hours[k][key])} at ${number(hours[k].arrivals)} arrivals`;
      return shape("circle", { cx, cy, r: 3, fill: stroke }, shape("title", {}, words));
    });
    const x = CHART.right - LEGEND_WIDTH * (curves.length - index);
    return [
      shape("polyline", { points: spots.join(" "), stroke, fill: "none", "stroke-width": 1.8 }),
      ...dots,
      shape("rect", { x, y: 1, width: 10, height: 10, fill: stroke }),
      chartText(x + 14, 10, label, "start"),
    ];
  });
  return chart("Mean delay, by hour", vertical, " s", [...labels, ...drawn]);
}

function drawReplay(replay) {
  const curves = replayCurves(replay);
  byId("replay-hours").append(hourChart(replay.hours, curves));
  const figures = [
    numberColumn("Arrivals", "arrivals"),
    ...curves.map(({ key, label }) => numberColumn(label, key, seconds)),
  ];
  const busiestFirst = (rows) => rows.toSorted((one, other) => other.arrivals - one.arrivals);
  new Table("replay-lines", [nameColumn("Line", "line"), ...figures]).setRows(busiestFirst(replay.lines));
  new Table("replay-stations", [nameColumn("Station", "station"), ...figures]).setRows(
    busiestFirst(replay.stations),
  );
}
