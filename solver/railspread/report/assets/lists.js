// The page's tables, but for those of the changes and of capacity.

function restraint({ kind, room, words }, direction) {
  if (kind === "free") return [tag(kind), `could go ${room} s ${direction}, before it meets ${words}`];
  return [tag(kind), words, room ? element("small", {}, `leaves ${room} s of room`) : null];
}

const showPair = (row) => showTrain(row.first, row.time, row.resource);
const whereColumns = [nameColumn("Resource", "resource"), numberColumn("Time", "time", clock)];
const causedColumn = numberColumn("Delay passed on", "caused", seconds);
const inPair = (row) => [row.first, row.second];
const ownTrain = (row) => [row.train, row.other_train];

const tightColumns = [
  numberColumn("Buffer", "buffer", seconds),
  nameColumn("First train", "first"),
  nameColumn("Second train", "second"),
  ...whereColumns,
  {
    title: "What keeps the first from going earlier",
    key: (row) => row.first_held.kind,
    show: (row) => restraint(row.first_held, "earlier"),
  },
  {
    title: "What keeps the second from going later",
    key: (row) => row.second_held.kind,
    show: (row) => restraint(row.second_held, "later"),
  },
];

// Each list: its table, its rows in a version of the timetable, and the trains of a row that the filter looks at.
const lists = [
  [
    new Table(
      "conflicts",
      [
        numberColumn("Shift needed", "depth", seconds),
        nameColumn("First train", "first"),
        nameColumn("Second train", (row) => row.second ?? "a closure"),
        ...whereColumns,
      ],
      { onPick: showPair },
    ).printsWhole(() => chosen.sides.at(-1).conflicts),
    () => chosen.sides.at(-1).conflicts,
    inPair,
  ],
  [
    new Table(
      "blockers",
      [
        nameColumn("Train", "train"),
        nameColumn("Other train", "other_train"),
        nameColumn("Resource", "resource"),
        { title: "Cause", key: "cause" },
      ],
      { onPick: (row) => showTrain(row.train) },
    ),
    () => data.blockers,
    ownTrain,
  ],
  [
    new Table(
      "broken-rules",
      [
        nameColumn("Train", "train"),
        nameColumn("Place", "place"),
        numberColumn("Time", "time", clock),
        { title: "What is wrong", key: "detail" },
      ],
      { onPick: (row) => showTrain(row.train, row.time) },
    ),
    (version) => version.brokenRules,
    ownTrain,
  ],
  [
    new Table("tightest", tightColumns, { firstRows: 8, onPick: showPair }),
    (version) => version.tightest,
    inPair,
  ],
  [
    new Table(
      "delaying-trains",
      [
        nameColumn("Train", "train"),
        causedColumn,
        numberColumn("Own knock-on delay", "knock_on_delay", seconds),
      ],
      { firstRows: 6, onPick: (row) => showTrain(row.train) },
    ),
    (version) => version.delayingTrains,
    ownTrain,
  ],
  [
    new Table("delaying-resources", [nameColumn("Resource", "resource"), causedColumn], {
      firstRows: 6,
      onPick: (row) => showResource(row.resource),
    }),
    (version) => version.delayingResources,
  ],
];

function drawLists() {
  const version = data.versions[sides.indexOf(chosen.sides.at(-1))];
  for (const [table, rowsOf, trainsOf] of lists) {
    table.setRows(rowsOf(version).filter((row) => !trainsOf || passesFilter(...trainsOf(row))));
  }
  for (const label of document.querySelectorAll(".shown.version")) {
    label.textContent = sides.length > 1 ? version.label.toLowerCase() : "";
  }
}
