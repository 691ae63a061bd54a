// The page's tables.

const MOST_ITEMS = 4;
const LONGEST_UNBROKEN_ITEM = 42;

function abridged(text, separator) {
  const items = text.split(separator);
  return items.length > MOST_ITEMS
    ? [...items.slice(0, MOST_ITEMS - 1), `${items.length - MOST_ITEMS + 1} more`]
    : items;
}

function itemLine(item, title) {
  return element("div", { title, class: item.length < LONGEST_UNBROKEN_ITEM ? "unbroken" : "long" }, item);
}

const itemLines = (text) => text && abridged(text, "; ").map((item) => itemLine(item, text));

// Lists of equal length are paired, as the platforms at one station after another are.
function oldAndNew(old, now) {
  if (!old && !now) return null;
  const [olds, news] = [old, now].map((text) => (text ?? "none").split(", "));
  const title = `${olds.join(", ")} → ${news.join(", ")}`;
  const paired = olds.length === news.length && olds.length <= MOST_ITEMS;
  const whole = [old, now].map((text) => abridged(text ?? "none", ", ").join(", ")).join(" → ");
  const items = paired ? olds.map((name, k) => `${name} → ${news[k]}`) : [whole];
  return element(
    "div",
    { title },
    items.map((item) => itemLine(item, title)),
  );
}

// A planner thinks of a platform first. The switches that come with it are in the tooltip and in the CSV.
function routeChange(row) {
  const [platform, route] = [
    oldAndNew(row.old_platform, row.new_platform),
    oldAndNew(row.old_route, row.new_route),
  ];
  return platform && route
    ? [platform, element("small", { title: route.title }, "with another route")]
    : (platform ?? route);
}

function restraint({ kind, room, words }, direction) {
  if (kind === "free") return [tag(kind), `could go ${room} s ${direction}, before it meets ${words}`];
  return [tag(kind), words, room ? element("small", {}, `leaves ${room} s of room`) : null];
}

function shareBar(share) {
  return [
    percent(share),
    element("span", { class: "bar" }, element("i", { style: `width: ${100 * share}%` })),
  ];
}

const bufferOrClear = (buffer) => (buffer == null ? `≥ ${data.bufferEdges.at(-1)} s` : seconds(buffer));
const showPair = (row) => showTrain(row.first, row.time, row.resource);
const whereColumns = [nameColumn("Resource", "resource"), numberColumn("Time", "time", clock)];
const causedColumn = numberColumn("Delay passed on", "caused", seconds);
const inPair = (row) => [row.first, row.second];
const ownTrain = (row) => [row.train, row.other_train];

const changeColumns = [
  { ...nameColumn("Train", "train"), show: (row) => [row.train, element("small", {}, row.line)] },
  {
    title: "Starts",
    key: "old_start",
    kind: "number",
    show: (row) => [row.new_start, element("small", {}, `was ${row.old_start}`)],
  },
  numberColumn("Shift at start", "start_shift", signed),
  numberColumn("Shift at end", "end_shift", signed),
  numberColumn("Largest shift", "largest_shift", signed),
  {
    title: "Platform or route",
    key: (row) => row.old_platform ?? row.old_route ?? row.new_platform ?? row.new_route,
    show: routeChange,
  },
  { title: "Order swaps", key: "order_swaps", show: (row) => itemLines(row.order_swaps) },
  {
    title: "Smallest buffer",
    key: "new_buffer",
    kind: "number",
    show: (row) => `${bufferOrClear(row.old_buffer)} → ${bufferOrClear(row.new_buffer)}`,
  },
  { title: "Buffers gained most", key: "cost_gain", show: (row) => itemLines(row.buffers_gained) },
].filter((column) => data.changes?.some((row) => valueIn(column, row) != null) || column.kind);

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

const shareColumns = data.period
  ? [numberColumn("Occupied", "share", shareBar)]
  : [
      numberColumn("Occupied in its busiest hour", "peak_share", shareBar),
      numberColumn("From", "time", clock),
      numberColumn("Whole day", "share", percent),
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
    ),
    (version) => version.conflicts,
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
    new Table("changes", changeColumns, { firstRows: 8, onPick: (row) => showTrain(row.train) }),
    () => data.changes ?? [],
    ownTrain,
  ],
  [
    new Table("tightest", tightColumns, { firstRows: 8, onPick: showPair }),
    (version) => version.tightest,
    inPair,
  ],
  [
    new Table(
      "bottlenecks",
      [
        nameColumn("Resource", "resource"),
        ...shareColumns,
        numberColumn("Trains", "trains"),
        numberColumn("Tight pairs", "tight_pairs"),
        causedColumn,
      ],
      { firstRows: 8, onPick: (row) => showResource(row.resource, row.time) },
    ),
    (version) => version.bottlenecks,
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
  const version = chosen.versions.at(-1);
  for (const [table, rowsOf, trainsOf] of lists) {
    table.setRows(rowsOf(version).filter((row) => !trainsOf || passesFilter(...trainsOf(row))));
  }
  for (const label of document.querySelectorAll(".shown.version")) {
    label.textContent = versions.length > 1 ? version.label.toLowerCase() : "";
  }
}

function downloadChanges() {
  const href = URL.createObjectURL(new Blob([data.changesCsv], { type: "text/csv" }));
  element("a", { href, download: `${data.name}-changes.csv` }).click();
}
