// The diagrams' shared view of time, and the controls that move it.
//
// A diagram has a title, panels, an explanation and a legend. `focus(time, resource)` shows the followed train
// around a time, and `fit()` all of it. It may have `load()`, `scroll(share)` and `stretch(factor, share)`.

const LEAST_SECONDS = 60;
const view = { from: 0, to: 3600 };
const diagrams = {};
let diagram = null;

const options = (pairs) => pairs.map(([value, words]) => element("option", { value }, words));
const key = (kind, words, style) => element("span", {}, element("i", { class: kind, style }), words);
const markKeys = () => [key("tight", "tight pair, with the time to spare"), key("conflict", "conflict")];

function showTime(middle, width) {
  Object.assign(view, { from: middle - width / 2, to: middle + width / 2 });
}

function drawDiagrams() {
  if (!diagram) return;
  for (const { figure, side } of diagram.panels)
    figure.hidden = Boolean(side) && !chosen.sides.includes(side);
  for (const panel of diagram.panels) if (!panel.figure.hidden) panel.draw(view);
  byId("legend").replaceChildren(...diagram.legend());
  byId("time").value = (view.from + view.to) / 2;
  byId("time").setAttribute("aria-valuetext", clock((view.from + view.to) / 2, false));
}

// Makes an event handler that changes the view and then draws it.
function redrawing(change) {
  return async (event) => {
    await change(event);
    drawDiagrams();
  };
}

// Zooms by a factor about a spot, given as shares of the view's width and height.
function zoom(factor, across = 0.5, down = 0.5) {
  const width = view.to - view.from;
  const widest = Math.max(width, period ? 3 * period : 2 * (wholeDay.to - wholeDay.from) + 3600);
  factor = clamp(factor * width, LEAST_SECONDS, widest) / width;
  view.from += across * width * (1 - factor);
  view.to = view.from + width * factor;
  diagram.stretch?.(factor, down);
}

function pan(across, down) {
  const width = view.to - view.from;
  showTime(view.from + width * (0.5 + across), width);
  diagram.scroll?.(down);
}

function follow(train) {
  chosen.followed = train;
  byId("follow").value = trains[train];
}

// Follows a train, around a time or else around its worst pair.
function focusOn(name, time = null, resource = null) {
  follow(trainNumbers.get(name));
  const worst = chosen.sides[0].marks.find(({ first, second }) => first === name || second === name);
  diagram.focus(time ?? worst?.time, resource);
}

function showDiagrams() {
  drawDiagrams();
  byId("diagrams").scrollIntoView();
}

async function showTrain(name, time, resource) {
  if (!diagram) return;
  if (diagram === diagrams.resources) await chooseDiagram(Object.keys(diagrams)[0]);
  focusOn(name, time, resource);
  showDiagrams();
}

function press(id, value) {
  for (const button of byId(id).children) button.setAttribute("aria-pressed", button.value === value);
}

async function chooseDiagram(name) {
  await diagrams[name].load?.();
  diagram = diagrams[name];
  press("diagram", name);
  for (const tools of document.querySelectorAll("[data-diagram]"))
    tools.hidden = tools.dataset.diagram !== name;
  byId("panels").className = diagram.isStacked ? "stacked" : "";
  byId("panels").replaceChildren(...diagram.panels.map(({ figure }) => figure));
  const moving =
    "Drag or use the arrow keys to move; zoom with + and −, or Ctrl and scroll. Click a train to follow it.";
  byId("explanation").textContent = `${diagram.explanation} ${moving}`;
}

function showTooltip(words, { clientX, clientY }) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !words;
  if (!words) return;
  tooltip.replaceChildren(...words.map((line) => element("div", {}, line)));
  tooltip.style.left = `${Math.min(clientX + 14, innerWidth - 400)}px`;
  tooltip.style.top = `${Math.min(clientY + 14, innerHeight - tooltip.offsetHeight - 4)}px`;
}

const KEYS = {
  ArrowLeft: () => pan(-0.2, 0),
  ArrowRight: () => pan(0.2, 0),
  ArrowUp: () => pan(0, -0.2),
  ArrowDown: () => pan(0, 0.2),
  "+": () => zoom(0.6),
  "-": () => zoom(1 / 0.6),
};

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
    const { train, station } = (drag?.length < 4 && panel.shapeAt(event.offsetX, event.offsetY)) || {};
    drag = null;
    if (station != null) graphic.setStation(station);
    if (train != null) follow(train);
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
    const scrollsPage = !diagram.scroll && ["ArrowUp", "ArrowDown"].includes(event.key);
    if (!KEYS[event.key] || scrollsPage || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    KEYS[event.key]();
    drawDiagrams();
  };
}

function suggestTrains() {
  const typed = byId("follow").value.toLowerCase();
  const names = trains.filter((name) => name.toLowerCase().includes(typed)).slice(0, 200);
  byId("train-names").replaceChildren(...names.map((value) => element("option", { value })));
}

function applyFilter(filter) {
  chosen.matching = trainsMatching(filter);
  const first = chosen.matching?.indexOf(true) ?? NONE;
  if (diagram && first > NONE && !chosen.matching[chosen.followed]) focusOn(trains[first]);
  const count = chosen.matching?.filter(Boolean).length;
  byId("matches").textContent = chosen.matching
    ? `${number(count)} of ${counted(trains.length, "train")}`
    : "";
}

function listenToTools() {
  byId("diagram").onclick = redrawing(async ({ target }) => {
    if (!target.value) return;
    await chooseDiagram(target.value);
    diagram.focus((view.from + view.to) / 2);
  });
  byId("zoom").onclick = redrawing(({ target }) =>
    ({ in: KEYS["+"], out: KEYS["-"], fit: () => diagram.fit() })[target.value]?.(),
  );
  const { from, to } = period ? cycle : wholeDay;
  Object.assign(byId("time"), { min: Math.floor(from / 300) * 300, max: to });
  byId("time").oninput = redrawing(({ target }) => showTime(Number(target.value), view.to - view.from));
  byId("follow").onfocus = ({ target }) => target.select();
  byId("follow").onblur = () => follow(chosen.followed);
  byId("follow").oninput = redrawing(({ target }) => {
    suggestTrains();
    if (trainNumbers.has(target.value)) focusOn(target.value);
  });
  addEventListener("resize", drawDiagrams);
  suggestTrains();
}

// Opens on a train at a time: by default the first one that differs between the sides.
async function startViewer(onChange, name = trains[Math.max(0, isChanged.indexOf(true))], time, resource) {
  const changing = (change) => (event) => {
    change(event);
    onChange();
    drawDiagrams();
  };
  byId("filter").oninput = changing(({ target }) => applyFilter(target.value));
  if (sides.length > 1) {
    press("version", "both");
    byId("version").onclick = changing(({ target }) => {
      chosen.sides =
        { before: sides.slice(0, 1), after: sides.slice(1), both: sides }[target.value] ?? chosen.sides;
      if (target.value) press("version", target.value);
    });
  }
  byId("diagrams").hidden = !Object.keys(diagrams).length;
  for (const [value, each] of Object.entries(diagrams)) {
    byId("diagram").append(element("button", { value }, each.title));
    each.panels.forEach(listenTo);
    each.start?.();
  }
  if (!byId("diagrams").hidden) {
    listenToTools();
    await chooseDiagram(Object.keys(diagrams)[0]);
    focusOn(name, time, resource);
  }
  changing(() => applyFilter(byId("filter").value))();
}
