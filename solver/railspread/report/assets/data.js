// The timetables, indexed for drawing, and what the reader has chosen to see.

const [ONE_TRACK, APART] = [0, 2];

function runningSum(steps) {
  let sum = 0;
  return Int32Array.from(steps, (step) => (sum += step));
}

const plus = (values, base) => Int32Array.from(values, (value, i) => value + base[i]);

function rowsBy(keys, count) {
  const rows = Array.from({ length: count }, () => []);
  keys.forEach((key, row) => rows[key].push(row));
  return rows;
}

// A stay holds a resource from start to end. Its train runs from place near to far between enter and leave.
function readStays(columns) {
  const [train, resource, start, near] = ["train", "resource", "start", "near"].map((name) =>
    runningSum(columns[name]),
  );
  const enter = plus(columns.enter, start);
  return {
    ...{ train, resource, start, enter, near },
    // Two stays on a resource are on ONE_TRACK, side by side with a gap kept in the plan, or APART.
    sharing: (one, other) => (columns.row ? data.sharing[columns.row[one] + columns.column[other]] : ONE_TRACK),
    end: plus(columns.end, start),
    leave: plus(columns.leave, enter),
    far: plus(columns.far, near),
    ofTrain: rowsBy(train, data.trains.length),
    onResource: rowsBy(resource, data.resources.length),
  };
}

function readLandmarks({ train, place, name, names }) {
  const [places, ofTrain] = [runningSum(place), rowsBy(runningSum(train), data.trains.length)];
  return (followed) => ofTrain[followed].map((row) => ({ place: places[row], name: names[name[row]] }));
}

// Conflicts and tight pairs by resource, the worst first.
function readMarks({ conflicts, tightPairs }) {
  const clashes = conflicts
    .map((row) => ({ ...row, buffer: -row.depth }))
    .sort((a, b) => a.buffer - b.buffer);
  const all = [...clashes, ...tightPairs];
  const rows = rowsBy(
    all.map((mark) => resourceNumbers.get(mark.resource)),
    data.resources.length,
  );
  return { all, onResource: rows.map((each) => each.map((row) => all[row])) };
}

const data = await unpack();
const numbered = (names) => new Map(names.map((name, index) => [name, index]));
const trainNumbers = numbered(data.trains);
const resourceNumbers = numbered(data.resources);
const closuresOn = rowsBy(data.closures.resource, data.resources.length);
const versions = data.versions.map((version) => ({
  ...version,
  stays: readStays(version.stays),
  landmarksOf: readLandmarks(version.landmarks),
  marks: readMarks(version),
}));
delete data.versions;
// Trains may overlap on an ordered resource, so its row only confuses, unless one of them overtakes there.
const rowless = new Set(
  data.ordered.filter((resource) => versions.every(({ marks }) => !marks.onResource[resource].length)),
);

const chosen = {
  versions,
  followed: 0,
  matching: null, // a flag for each train, or null without a filter
};

// A term that is a whole name picks that train or line alone. Any other term is looked for within names.
function trainsMatching(filter) {
  const lower = (names) => names.map((name) => name.toLowerCase());
  const [trains, lines, whole] = [lower(data.trains), lower(data.lines), filter.trim().toLowerCase()];
  const isName = (term) => term && (trains.includes(term) || lines.includes(term));
  const terms = isName(whole)
    ? [whole]
    : whole
        .split(",")
        .map((term) => term.trim())
        .filter(Boolean);
  const tests = terms.map((term) => (isName(term) ? (name) => name === term : (name) => name.includes(term)));
  return terms.length
    ? trains.map((name, train) => tests.some((test) => test(name) || test(lines[train])))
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
  if (!data.period) return end >= from && start <= to ? [0] : [];
  const lags = [];
  for (let lag = Math.ceil((from - end) / data.period) * data.period; start + lag <= to; lag += data.period)
    lags.push(lag);
  return lags;
}

function timeSpan(stays, rows) {
  let [from, to] = [Infinity, -Infinity];
  for (const row of rows) [from, to] = [Math.min(from, stays.start[row]), Math.max(to, stays.end[row])];
  return from <= to ? { from, to } : { from: 0, to: 3600 };
}
