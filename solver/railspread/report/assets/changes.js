// The list of changes, with a tick for each.

const MOST_NUMBERS = 6;
const MOST_KEY_STOPS = 4;
const MOST_PRINTED_IN_FULL = 300;
let isPrinting = false;

const unbroken = (words) => words.replace(/(\d) (s|min)\b/g, "$1\u00a0$2");

function numbersOf(some) {
  const listed = (some.length > MOST_NUMBERS ? some.slice(0, MOST_NUMBERS - 1) : some).map(
    (each) => each.number,
  );
  return (
    listed.join(", ") +
    (some.length > listed.length ? ` and ${number(some.length - listed.length)} more` : "")
  );
}

function tickCell(change) {
  const box = element("input", { type: "checkbox", value: change.number });
  box.setAttribute("aria-label", `Accept change ${change.number}: ${change.title}`);
  box.onchange = () => decide([change], !box.checked);
  return [element("label", {}, box, ` ${change.number}`), element("small", { class: "state" })];
}

function titleCell({ title, rhythm, example, time, resource }) {
  const button = element("button", { class: "link", title: "Show in the diagram" }, title);
  button.onclick = () => showTrain(trains[example], time, resource);
  const name = rhythm
    ? `Example: ${trains[example]}`
    : title.includes(trains[example])
      ? ""
      : trains[example];
  return [button, ...[rhythm, name].filter(Boolean).map((words) => element("small", {}, unbroken(words)))];
}

// Its content is made when it is first opened.
function disclosure(summary, content) {
  const details = element("details", {}, element("summary", {}, summary));
  const fill = () => details.children.length < 2 && details.append(content());
  details.ontoggle = fill;
  details.open = isPrinting;
  if (isPrinting) fill();
  return details;
}

// Each train's first departure, and its new platforms.
function seriesTable(own) {
  const rows = own.flatMap((train) => {
    const stops = stopsCompared(train);
    const start = stops
      .slice(0, 1)
      .flatMap(({ station, departure }) => [stations[station], oldAndNew(departure, timetableClock)]);
    const moves = stops
      .filter(({ platform }) => platform[0] !== platform[1])
      .map(({ station, platform }) => [`${stations[station]}: `, ...oldAndNew(platform, platformName)]);
    return [
      rowOf([trains[train], ...start]),
      ...moves.map((move) => element("tr", {}, element("td", { colspan: 3 }, move))),
    ];
  });
  return element("table", { class: "times" }, rows);
}

// A print leaves out only stops that have the shift of the stop before, and only if it would be very long.
function timesCell({ example, trains: own }) {
  const stops = stopsCompared(example);
  const keys = stops.length <= MOST_KEY_STOPS ? stops : keyStops(stops);
  const series =
    own.length > 1 ? disclosure(`All ${number(own.length)} trains`, () => seriesTable(own)) : null;
  if (isPrinting) return [stopLines(changes.length > MOST_PRINTED_IN_FULL ? keys : stops), series];
  const shown = keys.length > MOST_KEY_STOPS ? [keys[0], keys.at(-1)] : keys;
  const all =
    shown.length < stops.length ? disclosure(`All ${stops.length} stops`, () => stopLines(stops)) : null;
  return [stopLines(shown), all, series];
}

function needsCell(change) {
  const kinds = [
    ["Only together with", partnersOf(change)],
    ["Needs", changesIn(needsOf(change.step))],
    ["Needed by", changesIn(dependentsOf(change.step))],
  ].filter(([, some]) => some.length);
  const told = kinds.map(([words, some]) => element("div", {}, `${words} no.\u00a0${numbersOf(some)}`));
  return told.length
    ? told
    : element("small", {}, queues.length ? "At most on room in a large station" : "Stands alone");
}

class ChangeTable extends Table {
  draw() {
    super.draw();
    showTicks();
  }
}

// This listener comes before the table's own.
addEventListener("beforeprint", () => (isPrinting = true));
addEventListener("afterprint", () => (isPrinting = false));
const changeTable = new ChangeTable(
  "changes",
  [
    { title: "Accept", key: "number", kind: "tick", show: tickCell },
    { title: "Train or series", key: "title", kind: "title", show: titleCell },
    {
      title: "What changes, and what it gains",
      key: "what",
      kind: "words",
      show: ({ what, gain }) => [element("b", {}, unbroken(what)), element("div", {}, unbroken(gain))],
    },
    { title: "Old → new times", key: ({ example }) => spanOf(sides[0], example).from, show: timesCell },
    ...(needs ? [{ title: "Depends on", key: "step", kind: "needs", show: needsCell }] : []),
  ],
  { firstRows: 10, empty: "No change matches the filter." },
).printsWhole(() => changes);

const drawChanges = () =>
  changeTable.setRows(changes.filter((change) => change.trains.some((train) => passesFilter(trains[train]))));

// The rows stay as they are, so that the keyboard keeps its place.
function showTicks() {
  const unmet = new Set(unmetChanges());
  for (const box of byId("changes").querySelectorAll("input")) {
    const [change, line] = [changes[box.value - 1], box.closest("tr")];
    box.checked = !rejected.has(change);
    line.className = !box.checked ? "rejected" : unmet.has(change) ? "unmet" : "";
    line.querySelector(".state").textContent =
      { rejected: "rejected", unmet: "⚠ needs a rejected one" }[line.className] ?? "";
  }
}

function showSelection() {
  const unmet = unmetChanges();
  const accepted = changes.length - rejected.size;
  byId("tally").textContent = `${number(accepted)} of ${counted(changes.length, "change")} accepted`;
  byId("unmet").hidden = !unmet.length;
  const subject = unmet.length > 1 ? `Changes ${numbersOf(unmet)} need` : `Change ${numbersOf(unmet)} needs`;
  const full = crowdings()
    .slice(0, 1)
    .map(
      ({ station, time, maker }) =>
        `Without ${maker.number}, ${station} has no room at ${clock(time, false)}.`,
    );
  byId("unmet-words").textContent = [`⚠ ${subject} one that you rejected.`, ...full].join(" ");
  showTicks();
  showHandover();
}

function decide(some, areRejected) {
  setRejected(some, areRejected);
  showSelection();
  drawDiagrams();
}

function startChanges() {
  // Making room at one moment may show a lack of it at a later one.
  const mending = (find, areRejected) => () => {
    for (let some = find(); some.length; some = find()) setRejected(some, areRejected);
    decide([], areRejected);
    byId("accept-all").focus({ preventScroll: true });
  };
  byId("accept-all").onclick = () => decide(changes, false);
  byId("reject-all").onclick = () => decide(changes, true);
  byId("reject-unmet").onclick = mending(unmetChanges, true);
  byId("accept-needed").onclick = mending(missingChanges, false);
  setRejected(recallSelection(), true);
  startHandover();
  startCurve(data.decision.curve);
  showSelection();
}
