// Which changes are accepted, and which need each other. The changes of one step go together.

const { changes = [], needs = null } = data.decision ?? {};
const rejected = new Set();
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

// The accepted changes that need a rejected one, at first hand or through others.
const unmetChanges = () =>
  changesIn(stepsReached([...rejected], dependentsOf))
    .filter((change) => !rejected.has(change))
    .sort((a, b) => a.number - b.number);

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
