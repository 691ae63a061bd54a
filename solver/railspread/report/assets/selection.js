// Which changes are accepted, and which need each other. The changes of one step go together.

const { changes = [], needs = null, queues = [] } = data.decision ?? {};
const rejected = new Set();
const changeOf = new Map(changes.flatMap((change) => change.trains.map((train) => [train, change])));
const inStep = new Map();
for (const change of needs ? changes.filter(({ step }) => step != null) : []) {
  if (!inStep.has(change.step)) inStep.set(change.step, []);
  inStep.get(change.step).push(change);
}
const neededBy = new Map([...inStep.keys()].map((step) => [step, []]));
for (const step of inStep.keys()) for (const other of needs[step]) neededBy.get(other)?.push(step);

const changesIn = (steps) => steps.flatMap((step) => inStep.get(step) ?? []);
const partnersOf = (change) => changesIn([change.step]).filter((other) => other !== change);
const needsOf = (step) => needs?.[step] ?? [];
const dependentsOf = (step) => neededBy.get(step) ?? [];

// The steps of some changes, and all that can be reached from them.
function stepsReached(some, onward) {
  const steps = new Set(some.map(({ step }) => step));
  for (const step of steps) for (const other of onward(step)) steps.add(other);
  return [...steps];
}

// Each station that the selection overfills, at the first such moment: with the accepted change that takes
// most room then, and the rejected one that would make most.
function crowdings() {
  const timeOf = ([train, old, now]) => (chosen.rejected.has(train) ? old : now);
  return queues.flatMap(({ station, events }) => {
    const [frees, takes] = events.map((some) => Float64Array.from(some, timeOf).sort());
    const time = takes.find((each, k) => each < frees[k]);
    if (time == null) return [];
    const room = new Map();
    events.forEach((some, isTaking) => {
      for (const [train, old, now] of some.filter(([each]) => changeOf.has(each))) {
        const gained = ((now <= time) - (old <= time)) * (isTaking ? -1 : 1);
        room.set(changeOf.get(train), (room.get(changeOf.get(train)) ?? 0) + gained);
      }
    });
    const most = (areRejected, sign) =>
      best(
        [...room.keys()].filter((change) => rejected.has(change) === areRejected),
        (change) => sign * room.get(change),
      );
    return [{ station, time, taker: most(false, -1), maker: most(true, 1) }];
  });
}

// The accepted changes that need a rejected one: at first hand, through others, or for the room that it makes.
function unmetChanges() {
  const dependent = changesIn(stepsReached([...rejected], dependentsOf)).filter(
    (each) => !rejected.has(each),
  );
  const crowding = crowdings().map(({ taker }) => taker);
  return [...new Set([...dependent, ...crowding])].sort((a, b) => a.number - b.number);
}

// The rejected changes that those need.
function missingChanges() {
  const accepted = changes.filter((change) => !rejected.has(change));
  const needed = changesIn(stepsReached(accepted, needsOf)).filter((change) => rejected.has(change));
  return [...needed, ...crowdings().map(({ maker }) => maker)];
}

// A short mark of a text, by FNV-1a.
function digest(text) {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, "0");
}

// The selection outlasts a reload where the browser lets a page keep anything.
const storageKey = `railspread ${digest(byId("data").textContent)}`;

function recallSelection() {
  try {
    return JSON.parse(localStorage.getItem(storageKey) ?? "[]").map((each) => changes[each - 1]);
  } catch {
    return [];
  }
}

function setRejected(some, areRejected) {
  for (const change of some) rejected[areRejected ? "add" : "delete"](change);
  chosen.rejected = new Set([...rejected].flatMap((change) => change.trains));
  try {
    if (!rejected.size) localStorage.removeItem(storageKey);
    else localStorage.setItem(storageKey, JSON.stringify([...rejected].map((change) => change.number)));
  } catch {
    // The ticks on the page still hold.
  }
}
