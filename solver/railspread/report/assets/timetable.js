// The timetables as trains with calls, and what the reader has chosen to see.

const NONE = -1;
const LONGEST_LABEL = 16;
const data = await unpack();
const { trains, lines, stations, period } = data.graphic;
const numbered = (names) => new Map(names.map((name, index) => [name, index]));
const trainNumbers = numbered(trains);

function runningSum(steps) {
  let sum = 0;
  return Int32Array.from(steps, (step) => (sum += step));
}

// A train's calls, passes included, are the rows from first[train] up to end[train].
function readSide({ calls, turnarounds, ...rest }) {
  const [first, end] = [0, 1].map(() => new Int32Array(trains.length));
  const [train, count] = [runningSum(calls.train), calls.train.length];
  const [arrival, departure] = [0, 1].map(() => new Int32Array(count));
  for (let row = 0, time = 0; row < count; row++) {
    arrival[row] = time += calls.running[row];
    departure[row] = time += calls.dwell[row];
    if (!end[train[row]]) first[train[row]] = row;
    end[train[row]] = row + 1;
  }
  const clashes = rest.conflicts.map((row) => ({ ...row, buffer: -row.depth }));
  return {
    ...{ ...rest, ...calls, train, first, end, arrival, departure },
    turnsInto: new Map(turnarounds),
    marks: [...clashes.sort((a, b) => a.buffer - b.buffer), ...rest.tightPairs],
  };
}

const sides = data.graphic.sides.map(readSide);
const runs = (side, train) => side.end[train] > 0;
const callsOf = (side, train) =>
  Array.from({ length: side.end[train] - side.first[train] }, (_, k) => side.first[train] + k);
const spanOf = (side, train) => ({
  from: side.arrival[side.first[train]],
  to: side.departure[side.end[train] - 1],
});

function differs(train) {
  const [old, now] = [sides[0], sides.at(-1)];
  const [lag, count] = [now.first[train] - old.first[train], old.end[train] - old.first[train]];
  if (now.end[train] - now.first[train] !== count) return true;
  const columns = ["arrival", "departure", "station", "platform", "track"];
  return callsOf(old, train).some((row) => columns.some((name) => old[name][row] !== now[name][row + lag]));
}

const isChanged = trains.map((_, train) => sides.length > 1 && differs(train));
const wholeDay = sides.reduce(
  ({ from, to }, side) => ({
    from: side.arrival.reduce((a, b) => Math.min(a, b), from),
    to: side.departure.reduce((a, b) => Math.max(a, b), to),
  }),
  { from: Infinity, to: -Infinity },
);

// The period in which a periodic timetable's first trains run.
const cycleStart = period && Math.floor(wholeDay.from / period + 0.25) * period;
const cycle = { from: cycleStart, to: cycleStart + period };

const hasSeconds = sides.some((side) => side.departure.some((time, row) => side.stops[row] && time % 60));
const timetableClock = (time) => clock(time, hasSeconds || time % 60 !== 0);

const chosen = {
  sides,
  followed: 0,
  matching: null, // a flag for each train, or null without a filter
  rejected: new Set(), // trains that keep their old runs
};

// The side that a train is drawn from in full, and the one that shows where it was, if any.
const sideOf = (train) => (chosen.rejected.has(train) ? sides[0] : chosen.sides.at(-1));
const hasGhost = (train) => chosen.sides.length > 1 && isChanged[train] && !chosen.rejected.has(train);

// Nothing is known of a pair in which one change is accepted and the other rejected.
function marksShown() {
  const side = chosen.sides.at(-1);
  if (side === sides[0] || !chosen.rejected.size) return side.marks;
  const pairOf = ({ first, second }) => [first, second].map((name) => trainNumbers.get(name));
  const isNew = (mark) => !pairOf(mark).some((train) => chosen.rejected.has(train));
  const isOld = (mark) => pairOf(mark).every((train) => chosen.rejected.has(train) || !isChanged[train]);
  return [...side.marks.filter(isNew), ...sides[0].marks.filter((mark) => isOld(mark) && !isNew(mark))];
}

// A long name, such as the id of a feed's trip, gives way to the number that it begins with, or to the line.
function trainLabel(train) {
  const [name, line] = [trains[train], lines[train]];
  const head = name.match(/^\d+(?=[-_ ])/)?.[0];
  const both = (own) => (own.startsWith(line) || own.split(" ").includes(line) ? own : `${line} ${own}`);
  const candidates =
    line && name.startsWith(`${line} to `) ? [line] : [both(name), name, head && both(head), line];
  const label = candidates.find((each) => each && each.length <= LONGEST_LABEL);
  const isAdded = chosen.sides.length > 1 && !runs(sides[0], train);
  return (label ?? `${(line || name).slice(0, LONGEST_LABEL - 1)}…`) + (isAdded ? " (added)" : "");
}

const trainTitle = (train) => trains[train] + (lines[train] ? `, line ${lines[train]}` : "");

// A term that is a whole name picks that train or line alone. Any other term is looked for within names.
function trainsMatching(filter) {
  const lower = (names) => names.map((name) => name.toLowerCase());
  const [names, ofLines, whole] = [lower(trains), lower(lines), filter.trim().toLowerCase()];
  const isName = (term) => term && (names.includes(term) || ofLines.includes(term));
  const terms = (isName(whole) ? [whole] : whole.split(",")).map((term) => term.trim()).filter(Boolean);
  const tests = terms.map((term) => (isName(term) ? (name) => name === term : (name) => name.includes(term)));
  return terms.length
    ? names.map((name, train) => tests.some((test) => test(name) || test(ofLines[train])))
    : null;
}

const passesFilter = (...names) =>
  !chosen.matching || names.some((name) => chosen.matching[trainNumbers.get(name)]);
const isDrawn = (train) => !chosen.matching || chosen.matching[train] || train === chosen.followed;
const isMarked = ({ first, second }) =>
  [first, second].every((name) => name == null || isDrawn(trainNumbers.get(name)));
const followedLast = (one, other) => (one === chosen.followed) - (other === chosen.followed);

// The multiples of the period that bring a time span into view; just 0 or none in a whole day.
function repeats(start, end, { from, to }) {
  if (!period) return end >= from && start <= to ? [0] : [];
  const lags = [];
  for (let lag = Math.ceil((from - end) / period) * period; start + lag <= to; lag += period) lags.push(lag);
  return lags;
}

// In a periodic timetable, the repetition of a time that is nearest to the middle of a span.
const nearestTo = (time, { from, to }) =>
  period ? time + Math.round(((from + to) / 2 - time) / period) * period : time;
