// The curve of gain against the number of changes, with a slider that accepts the steps up to a point of it.

function startCurve(points) {
  const curves = [
    { name: "delay", words: "delay saved, simulated", stroke: COLOURS.blue, dashes: null },
    { name: "buffers", words: "wider buffers", stroke: COLOURS.faint, dashes: "5 4" },
  ].filter(({ name }) => points.some((point) => point[name] != null));
  if (!curves.length) return;
  let count = 0;
  const counts = points.map(({ step }) => (count += changesIn([step]).length));
  const shares = curves.flatMap(({ name }) => points.map((point) => 100 * point[name]));
  const vertical = scale(Math.min(...shares), Math.max(...shares), CHART.bottom, CHART.top, true);
  const across = (taken) => CHART.left + (taken / count) * (CHART.right - CHART.left - 10);
  const ticks = scale(0, count, 0, 1, true).ticks.filter((tick) => tick <= count);
  const cursor = shape("line", { y1: CHART.top, y2: CHART.bottom, stroke: COLOURS.ink });
  const drawn = curves.flatMap(({ name, words, stroke, dashes }, k) => {
    const spots = points.flatMap((point, step) =>
      point[name] == null ? [] : [[across(counts[step]), vertical.at(100 * point[name])]],
    );
    const style = { stroke, fill: "none", "stroke-width": 2, "stroke-dasharray": dashes };
    const x = CHART.left + 190 * k;
    return [
      shape("polyline", { points: spots.join(" "), ...style }),
      ...(dashes ? [] : spots.map(([cx, cy]) => shape("circle", { cx, cy, r: 3, fill: stroke }))),
      shape("polyline", { points: `${x},7 ${x + 24},7`, ...style }),
      chartText(x + 30, 11, words, "start"),
    ];
  });
  const labels = ticks.map((tick) =>
    chartText(across(tick), CHART.bottom + 17, tick ? number(tick) : "0 changes"),
  );
  byId("curve").append(
    chart("Share of the gain, by the number of changes", vertical, " %", [...labels, ...drawn, cursor]),
  );
  byId("gain").hidden = false;
  const slider = Object.assign(byId("first-steps"), { max: points.length - 1, value: points.length - 1 });
  const tell = () => {
    const known = curves.filter(({ name }) => points[slider.value][name] != null);
    const gains = known.map(
      ({ name, words }) => `${percent(points[slider.value][name])} of the ${words.split(",")[0]}`,
    );
    slider.nextElementSibling.value = [counted(counts[slider.value], "change"), ...gains].join(", ");
    slider.setAttribute("aria-valuetext", slider.nextElementSibling.value);
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, across(counts[slider.value]));
  };
  slider.oninput = () => {
    tell();
    setRejected(changes, false);
    decide(
      changes.filter(({ step }) => step > Number(slider.value)),
      true,
    );
  };
  tell();
}
