// The diagrams' shared view, and the controls that move it.

const DIAGRAMS = { stairways, distance, occupation };
const LEAST_SECONDS = 60;
const LEAST_ROWS = 14;
const panels = versions.map((version) => new Panel(version));
const view = { from: 0, to: 3600, top: 0, bottom: 1 };
const wholeDay = timeSpan(versions.at(-1).stays, versions.at(-1).stays.train.keys());
let diagram = stairways;

function drawDiagrams() {
  for (const panel of panels) panel.figure.hidden = !chosen.versions.includes(panel.version);
  for (const panel of panels) if (!panel.figure.hidden) panel.draw(diagram, view);
}

function setRows(middle, span) {
  const { size } = diagram.layout(chosen.versions.at(-1));
  if (diagram.rowsInView) span = diagram.rowsInView / Math.max(size, diagram.rowsInView / 2);
  else span = clamp(span, Math.min(1, LEAST_ROWS / size), 1);
  view.top = clamp(middle - span / 2, 0, Math.max(0, 1 - span));
  view.bottom = view.top + span;
}

// Brings into view the part of the route that the followed train covers in the time shown.
function fitRows(resource = null) {
  const layout = diagram.layout(chosen.versions.at(-1));
  const { stays } = chosen.versions.at(-1);
  const own = stays.ofTrain[chosen.followed];
  const inView = own.filter((stay) => repeats(stays.start[stay], stays.end[stay], view).length);
  const wanted =
    diagram.rowsInView && resource != null
      ? [resource]
      : (inView.length ? inView : own).map((stay) => stays.resource[stay]);
  const shares = wanted
    .map(layout.placeOf)
    .filter((place) => place != null)
    .map((place) => place / (layout.size || 1));
  if (diagram.rowsInView) return setRows(shares[0] ?? 0, 1);
  const [top, bottom] = shares.length ? [Math.min(...shares), Math.max(...shares)] : [0, 1];
  setRows((top + bottom) / 2, inView.length === own.length ? 1 : 1.1 * (bottom - top));
}

function fitAll() {
  const { stays } = chosen.versions.at(-1);
  const everything = data.period ? { from: 0, to: data.period } : wholeDay;
  const { from, to } = diagram === occupation ? everything : timeSpan(stays, stays.ofTrain[chosen.followed]);
  const margin = diagram === occupation ? 0 : Math.max(180, (to - from) / 10);
  Object.assign(view, { from: from - margin, to: to + margin });
  fitRows();
}

// Zooms by a factor about a spot, given as shares of the view's width and height.
function zoom(factor, across = 0.5, down = 0.5) {
  const [width, height] = [view.to - view.from, view.bottom - view.top];
  const widest = data.period
    ? Math.max(3 * data.period, width)
    : 2 * (wholeDay.to - wholeDay.from) + diagram.seconds;
  factor = clamp(factor * width, LEAST_SECONDS, widest) / width;
  view.from += across * width * (1 - factor);
  view.to = view.from + width * factor;
  const rows = diagram.rowsInView ? 1 : factor;
  setRows(view.top + height * (down * (1 - rows) + rows / 2), height * rows);
}

function pan(across, down) {
  const [shift, height] = [across * (view.to - view.from), view.bottom - view.top];
  Object.assign(view, { from: view.from + shift, to: view.to + shift });
  setRows(view.top + height * (down + 0.5), height);
}

function follow(train) {
  chosen.followed = train;
  byId("follow").value = data.trains[train];
}

// Follows a train, around a time or else around its worst pair. A short run is shown whole.
function focusOn(name, time = null, resource = null) {
  follow(trainNumbers.get(name));
  const worst = chosen.versions[0].marks.all.find(({ first, second }) => first === name || second === name);
  const { stays } = chosen.versions.at(-1);
  const run = timeSpan(stays, stays.ofTrain[chosen.followed]);
  const middle = (run.from + run.to) / 2;
  time ??= worst?.time ?? middle;
  if (data.period) time += Math.round((middle - time) / data.period) * data.period;
  // Where resources lie far apart, as in a GTFS feed, more time is needed to see a few of them.
  const rowsTime =
    ((run.to - run.from) * LEAST_ROWS) / Math.max(LEAST_ROWS, stairways.layout(chosen.versions.at(-1)).size);
  const width = diagram.seconds * clamp(rowsTime / stairways.seconds, 1, 3);
  if (run.to - run.from < 0.8 * width) time = middle;
  Object.assign(view, { from: time - width / 2, to: time + width / 2 });
  fitRows(resourceNumbers.get(resource));
}

function showTrain(name, time, resource) {
  if (diagram === occupation) chooseDiagram("stairways");
  focusOn(name, time, resource);
  drawDiagrams();
  byId("diagrams").scrollIntoView();
}

function showResource(name, time) {
  [byId("resource-set").value, byId("resource-filter").value] = ["all", ""];
  chooseDiagram("occupation");
  const from = data.period ? 0 : (time ?? view.from);
  Object.assign(view, { from, to: from + (data.period ?? 3600) });
  fitRows(resourceNumbers.get(name));
  drawDiagrams();
  byId("diagrams").scrollIntoView();
}

function press(id, value) {
  for (const button of byId(id).children) button.setAttribute("aria-pressed", button.value === value);
}

function chooseDiagram(name) {
  const [middle, half] = [
    (view.from + view.to) / 2,
    ((view.to - view.from) / 2) * (DIAGRAMS[name].seconds / diagram.seconds),
  ];
  Object.assign(view, { from: middle - half, to: middle + half });
  diagram = DIAGRAMS[name];
  press("diagram", name);
  occupation.choose(byId("resource-set").value, byId("resource-filter").value);
  byId("resource-tools").hidden = diagram !== occupation;
  byId("explanation").textContent = diagram.explanation;
  fitRows();
}

function showTooltip(lines, { clientX, clientY }) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !lines;
  if (!lines) return;
  tooltip.replaceChildren(...lines.map((line) => element("div", {}, line)));
  tooltip.style.left = `${Math.min(clientX + 14, innerWidth - 400)}px`;
  tooltip.style.top = `${Math.min(clientY + 14, innerHeight - tooltip.offsetHeight - 4)}px`;
}

// Makes an event handler that changes the view and then draws it.
function redrawing(change) {
  return (event) => {
    change(event);
    drawDiagrams();
  };
}

function listenTo(panel) {
  const { canvas } = panel;
  let drag = null;
  canvas.onpointerdown = (event) => {
    drag = { x: event.clientX, y: event.clientY, length: 0 };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    showTooltip(drag ? null : panel.shapeAt(event.offsetX, event.offsetY)?.describe(), event);
    if (!drag) return;
    const [right, down] = [event.clientX - drag.x, event.clientY - drag.y];
    drag = { x: event.clientX, y: event.clientY, length: drag.length + Math.hypot(right, down) };
    pan(-right / (panel.width - panel.left), -down / panel.height);
    drawDiagrams();
  };
  canvas.onpointerup = redrawing((event) => {
    const train = drag?.length < 4 ? panel.shapeAt(event.offsetX, event.offsetY)?.train : null;
    drag = null;
    if (train == null || train === chosen.followed) return;
    follow(train);
    if (diagram !== occupation) fitRows();
  });
  canvas.onpointerleave = (event) => showTooltip(null, event);
  canvas.onpointercancel = () => (drag = null);
  canvas.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const across = (event.offsetX - panel.left) / (panel.width - panel.left);
    zoom(Math.exp(clamp(event.deltaY, -30, 30) / 120), clamp(across, 0, 1), event.offsetY / panel.height);
    drawDiagrams();
  };
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [-0.2, 0], ArrowRight: [0.2, 0], ArrowUp: [0, -0.2], ArrowDown: [0, 0.2] }[
      event.key
    ];
    if (!step) return;
    event.preventDefault();
    pan(...step);
    drawDiagrams();
  };
}

function suggestTrains() {
  const typed = byId("follow").value.toLowerCase();
  const names = data.trains.filter((name) => name.toLowerCase().includes(typed)).slice(0, 200);
  byId("train-names").replaceChildren(...names.map((value) => element("option", { value })));
}

function startDiagrams() {
  byId("panels").append(...panels.map(({ figure }) => figure));
  panels.forEach(listenTo);
  if (!data.platforms.length) byId("resource-set").firstElementChild.remove();
  byId("diagram").onclick = redrawing(({ target }) => target.value && chooseDiagram(target.value));
  byId("zoom").onclick = redrawing(({ target }) =>
    ({ in: () => zoom(0.6), out: () => zoom(1 / 0.6), fit: fitAll })[target.value]?.(),
  );
  byId("resource-tools").oninput = redrawing(() => chooseDiagram("occupation"));
  byId("follow").onfocus = ({ target }) => target.select();
  byId("follow").onblur = () => follow(chosen.followed);
  byId("follow").oninput = redrawing(({ target }) => {
    suggestTrains();
    if (trainNumbers.has(target.value)) focusOn(target.value);
  });
  addEventListener("resize", drawDiagrams);
  suggestTrains();
  chooseDiagram("stairways");
  // The page opens on a conflict that is left, or else on the train that gained most, or the tightest pair.
  const { conflicts, tightest } = versions.at(-1);
  focusOn(
    conflicts[0]?.first ?? data.changes?.[0]?.train ?? tightest[0]?.first ?? data.trains[0],
    conflicts[0]?.time,
  );
}
