// Each train's stays on resources. They are many, so they are unpacked only when a diagram needs them.

const [ONE_TRACK, APART] = [0, 2];
let blocking = null;

function rowsBy(keys, count) {
  const rows = Array.from({ length: count }, () => []);
  keys.forEach((each, row) => rows[each].push(row));
  return rows;
}

function readStays(columns, side, { resources, sharing }, resourceNumbers) {
  const [train, resource, start] = [columns.train, columns.resource, columns.start].map(runningSum);
  const marked = side.marks.map((mark) => resourceNumbers.get(mark.resource));
  return {
    ...{ train, resource, start },
    end: start.map((time, stay) => time + columns.length[stay]),
    // Two stays on a resource are on ONE_TRACK, side by side with a gap kept in the plan, or APART.
    sharing: (one, other) => (columns.row ? sharing[columns.row[one] + columns.column[other]] : ONE_TRACK),
    ofTrain: rowsBy(train, trains.length),
    onResource: rowsBy(resource, resources.length),
    marksOn: rowsBy(marked, resources.length).map((rows) => rows.map((row) => side.marks[row])),
  };
}

async function loadBlocking() {
  if (blocking) return;
  const { stays, ...rest } = await unpack("blocking-data");
  const resourceNumbers = numbered(rest.resources);
  sides.forEach((side, k) => (side.stays = readStays(stays[k], side, rest, resourceNumbers)));
  // Trains may overlap on an ordered resource, so its row only confuses, unless one of them overtakes there.
  const isUnmarked = (resource) => sides.every((side) => !side.stays.marksOn[resource].length);
  blocking = {
    ...{ ...rest, resourceNumbers },
    closuresOn: rowsBy(rest.closures.resource, rest.resources.length),
    rowless: new Set(rest.ordered.filter(isUnmarked)),
  };
  if (!blocking.platforms.length) byId("resource-set").querySelector("[value=platforms]")?.remove();
}

function timeSpan(stays, rows) {
  let [from, to] = [Infinity, -Infinity];
  for (const row of rows) [from, to] = [Math.min(from, stays.start[row]), Math.max(to, stays.end[row])];
  return from <= to ? { from, to } : { from: 0, to: 3600 };
}
