// The diagrams with a row of boxes for each resource: blocking-time stairways, and the occupation of any resources.

const LEAST_ROWS = 14;
const MOST_BUSIEST = 200;
const MOST_NAMED_BOXES = 5000;

// The followed train lies on top, and an overlap is tinted. `sharing` tells how a stay bears on that train.
function drawRow(panel, resource, row, sharing) {
  const [{ stays }, { closures }] = [panel.side, blocking];
  const [top, bottom, name] = [panel.y(row + 0.08), panel.y(row + 0.92), blocking.resources[resource]];
  if (bottom < panel.top || top > panel.height) return [];
  for (const closure of blocking.closuresOn[resource]) {
    const [start, end] = [closures.start[closure], closures.end[closure]];
    const describe = () => ["Closure", name, `${clock(start)} to ${clock(end)}`];
    panel.box(start, end, top, bottom, "#444", { describe });
  }
  const marks = stays.marksOn[resource];
  const conflicts = marks.filter(({ buffer }) => buffer < 0);
  const isInConflict = (train) =>
    conflicts.some(({ first, second }) => [first, second].includes(trains[train]));
  const shown = stays.onResource[resource]
    .filter(
      (stay) => isDrawn(stays.train[stay]) && (sharing(stay) !== APART || isInConflict(stays.train[stay])),
    )
    .sort((a, b) => followedLast(stays.train[a], stays.train[b]));
  const boxes = shown.flatMap((stay) => {
    const [train, start, end] = [stays.train[stay], stays.start[stay], stays.end[stay]];
    const describe = () => [
      trainTitle(train),
      name,
      `held ${clock(start)} to ${clock(end)} (${end - start} s)`,
    ];
    const edge = sharing(stay) === ONE_TRACK ? top : top + 0.7 * (bottom - top);
    const colour = train === chosen.followed ? COLOURS.blue : paleColour(train);
    return panel.box(start, end, edge, bottom, colour, { train, describe });
  });
  for (const mark of conflicts.filter(isMarked)) {
    const later = shown.find(
      (stay) => trains[stays.train[stay]] === mark.second && stays.start[stay] === mark.time,
    );
    const end = Math.min(mark.time - mark.buffer, stays.end[later] ?? Infinity);
    panel.box(mark.time, end, top, bottom, "#f3a6ab", { describe: () => describeMark(mark) });
  }
  for (const mark of marks.filter(isMarked)) panel.mark(mark, mark.time - mark.buffer / 2, row + 0.5);
  return boxes;
}

// A subclass gives `resourcesOf(side)`, `caption(side)` and `sharingOn(side)`.
class RowDiagram {
  panels = sides.map((side) => new Panel(this, side));
  rows = { top: 0, bottom: 1 };
  load = loadBlocking;

  legend() {
    const closures = blocking.closures.resource.length ? [key("closure", "closure")] : [];
    return [
      key("followed", "followed train"),
      key("other", "others, coloured by line"),
      ...markKeys(),
      ...closures,
    ];
  }

  get resources() {
    return this.resourcesOf(chosen.sides.at(-1));
  }

  layout({ side }) {
    const resources = this.resourcesOf(side);
    const labels = resources.map((resource, row) => ({
      place: row + 0.5,
      name: blocking.resources[resource],
    }));
    const title = side.label + (chosen.rejected.size && side !== sides[0] ? ", with all changes" : "");
    const height = this.resources.length < LEAST_ROWS ? 120 + 30 * this.resources.length : null;
    return {
      title,
      caption: this.caption(),
      height,
      resources,
      labels,
      size: resources.length,
      ...this.rows,
    };
  }

  draw(panel, { resources }) {
    const sharing = this.sharingOn(panel.side);
    const boxes = resources.flatMap((resource, row) => drawRow(panel, resource, row, sharing));
    panel.drawMarks();
    if (boxes.length <= MOST_NAMED_BOXES) this.nameBoxes(panel, boxes);
  }

  // The middle and the span are shares of all rows.
  showRows(middle, span) {
    const top = clamp(middle - span / 2, 0, Math.max(0, 1 - span));
    this.rows = { top, bottom: top + span };
  }

  scroll(down) {
    const span = this.rows.bottom - this.rows.top;
    this.showRows(this.rows.top + span * (down + 0.5), span);
  }
}

class Stairways extends RowDiagram {
  title = "Blocking times";
  seconds = 1200;

  get explanation() {
    const apart =
      " Trains on other tracks are left out, or drawn as thin bars if they still keep their distance.";
    return (
      "Each row is a resource, such as a block or a platform, on the followed train's route. A box is the time for " +
      `which a train holds it, and the white between two boxes is their buffer.${blocking.sharing.some(Boolean) ? apart : ""}`
    );
  }

  caption = () => `along the route of ${trains[chosen.followed]}`;

  resourcesOf({ stays }) {
    const held = stays.ofTrain[chosen.followed].map((stay) => stays.resource[stay]);
    return held.filter((resource) => !blocking.rowless.has(resource));
  }

  sharingOn({ stays }) {
    const own = new Map();
    for (const stay of stays.ofTrain[chosen.followed])
      own.set(stays.resource[stay], [...(own.get(stays.resource[stay]) ?? []), stay]);
    return (stay) =>
      stays.train[stay] === chosen.followed
        ? ONE_TRACK
        : Math.min(...own.get(stays.resource[stay]).map((each) => stays.sharing(each, stay)));
  }

  // Each train is named once: inside a box that is wide enough, or else on the first with room around it.
  nameBoxes(panel, boxes) {
    const named = new Set();
    for (const box of boxes)
      if (!named.has(box.train) && panel.nameBox(box, box.train === chosen.followed)) named.add(box.train);
    if (new Set(boxes.map(({ train }) => train)).size > panel.width / 14) return;
    for (const { train, x1, y1, x2, y2 } of boxes) {
      if (named.has(train)) continue;
      const x = (x1 + x2 - panel.widthOf(trainLabel(train))) / 2;
      if (panel.note(trainLabel(train), x, (y1 + y2) / 2, COLOURS.ink)) named.add(train);
    }
  }

  stretch(factor, down) {
    const { top, bottom } = this.rows;
    const span = clamp((bottom - top) * factor, Math.min(1, LEAST_ROWS / this.resources.length), 1);
    this.showRows(top + (bottom - top - span) * down + span / 2, span);
  }

  // A short run is shown whole. Of a long one, the rows are those that it covers in the time shown.
  focus(time) {
    const [{ stays }, { resources }] = [chosen.sides.at(-1), this];
    const own = stays.ofTrain[chosen.followed].filter((stay) => !blocking.rowless.has(stays.resource[stay]));
    const run = timeSpan(stays, own);
    // Where resources lie far apart, as in a GTFS feed, more time is needed to see a few of them.
    const rowsTime = ((run.to - run.from) * LEAST_ROWS) / Math.max(LEAST_ROWS, resources.length);
    const width = clamp(rowsTime, this.seconds, 3 * this.seconds);
    const isShort = time == null || run.to - run.from < 0.8 * width;
    showTime(isShort ? (run.from + run.to) / 2 : clamp(nearestTo(time, run), run.from, run.to), width);
    const isInView = (stay) => stays.end[stay] >= view.from && stays.start[stay] <= view.to;
    const [first, last] = [own.findIndex(isInView), own.findLastIndex(isInView) + 1];
    const count = Math.max(1, own.length);
    this.showRows(
      (first + last) / 2 / count,
      Math.min(1, Math.max(LEAST_ROWS, 1.1 * (last - first)) / count),
    );
  }

  fit() {
    const { stays } = chosen.sides.at(-1);
    const { from, to } = timeSpan(stays, stays.ofTrain[chosen.followed]);
    showTime((from + to) / 2, to - from + Math.max(360, (to - from) / 5));
    this.showRows(0.5, 1);
  }
}

class Occupation extends RowDiagram {
  title = "Resources";
  rowsInView = 36;
  picked = [];

  get explanation() {
    const several =
      " A row may stand for several tracks, so boxes that overlap are a conflict only where it is marked.";
    return `Each row is a platform or another resource, and each box a train that holds it.${blocking.sharing.some(Boolean) ? several : ""}`;
  }

  caption = () => `${number(this.picked.length)} of ${counted(blocking.resources.length, "resource")}`;
  resourcesOf = () => this.picked;
  sharingOn = () => () => ONE_TRACK;
  nameBoxes = (panel, boxes) => boxes.forEach((box) => panel.nameBox(box, box.train === chosen.followed));

  pick() {
    const { resources, closuresOn, rowless } = blocking;
    const [{ stays }, set] = [sides.at(-1), byId("resource-set").value];
    const wanted = byId("resource-filter").value.trim().toLowerCase();
    const isUsed = (each) =>
      closuresOn[each].length || sides.some((side) => side.stays.onResource[each].length);
    const found = (set === "platforms" ? blocking.platforms : [...resources.keys()]).filter(
      (each) => !rowless.has(each) && isUsed(each) && resources[each].toLowerCase().includes(wanted),
    );
    const held = stays.onResource.map((own) => sum(own.map((stay) => stays.end[stay] - stays.start[stay])));
    this.picked =
      set === "busiest"
        ? found.sort((a, b) => held[b] - held[a]).slice(0, MOST_BUSIEST)
        : found.sort((a, b) => inNaturalOrder(resources[a], resources[b]));
  }

  focus(time, resource) {
    this.pick();
    const { stays } = chosen.sides.at(-1);
    const own = stays.ofTrain[chosen.followed];
    const wanted = resource
      ? [blocking.resourceNumbers.get(resource)]
      : own.map((stay) => stays.resource[stay]);
    const row = wanted.map((each) => this.picked.indexOf(each)).find((each) => each > NONE) ?? 0;
    const count = Math.max(1, this.picked.length);
    showTime(time ?? timeSpan(stays, own).from, 1800);
    this.showRows(row / count, Math.min(1, this.rowsInView / count));
  }

  fit() {
    const { stays } = sides.at(-1);
    const { from, to } = period ? cycle : timeSpan(stays, stays.train.keys());
    showTime((from + to) / 2, Math.max(LEAST_SECONDS, to - from));
  }

  start() {
    const repick = redrawing(() => {
      const shown = { ...view };
      this.focus();
      Object.assign(view, shown);
    });
    for (const id of ["resource-set", "resource-filter"]) byId(id).oninput = repick;
  }
}

Object.assign(diagrams, { stairways: new Stairways(), resources: new Occupation() });

// Shows an hour on a resource from a time on, or the whole period.
async function showResource(name, time) {
  await chooseDiagram("resources");
  [byId("resource-set").value, byId("resource-filter").value] = ["all", ""];
  const [from, width] = period ? [cycle.from, period] : [time ?? view.from, 3600];
  diagram.focus(from, name);
  showTime(from + width / 2, width);
  showDiagrams();
}
