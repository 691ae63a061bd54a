// The graphic timetable: every train on a corridor, as a line through time and place.

const MOST_DETAILED_RUNS = 250;
const LABEL_SPOTS = [0.3, 0.55, 0.15, 0.7, 0.42, 0.05, 0.85];

const stopCounts = stations.map(() => 0);
sides[0].station.forEach((station, row) => (stopCounts[station] += sides[0].stops[row]));

// The graph and the platforms below it share their time axis.
const sharedMargin = ({ canvas }) => clamp(canvas.clientWidth * 0.16, 100, 215);

function describeCall(side, row) {
  const [arrival, departure] = [side.arrival[row], side.departure[row]].map(timetableClock);
  const times = arrival === departure ? arrival : `${arrival} to ${departure}`;
  const platform = side.platform[row] === NONE ? "" : `, ${data.graphic.platforms[side.platform[row]]}`;
  return `${side.stops[row] ? "" : "passes "}${stations[side.station[row]]} ${times}${platform}`;
}

function describeRun(side, train, ...rows) {
  const isRemoved = !runs(sides.at(-1), train);
  const which = isChanged[train] ? [`${side.label}${isRemoved ? " only" : ""}:`] : [];
  return [trainTitle(train), ...which, ...rows.map((row) => describeCall(side, row))];
}

const graph = {
  corridor: null,
  station: NONE, // the one whose platforms are shown
  way: "", // "down", "up", the number of a track, or "" for all trains
  lines: new Set(), // those last drawn

  // Each unbroken part of a train's run on the corridor, as the rows of its calls.
  partsOf(side, train) {
    const { indexOf } = this.corridor;
    const parts = [];
    for (let row = side.first[train], last = side.end[train] - 1; row < last; row++) {
      const [here, there] = [indexOf[side.station[row]], indexOf[side.station[row + 1]]];
      const way = there > here ? "down" : "up";
      if (here === NONE || there === NONE || !["", way, `${side.track[row]}`].includes(this.way)) continue;
      if (parts.at(-1)?.at(-1) === row) parts.at(-1).push(row + 1);
      else parts.push([row, row + 1]);
    }
    return parts;
  },

  placeOf(side, row) {
    return this.corridor.places[this.corridor.indexOf[side.station[row]]];
  },

  layout(panel) {
    const { stations: chain, places, inMetres } = this.corridor;
    const labels = chain.map((station, k) => {
      const isEnd = k === 0 || k === chain.length - 1;
      return {
        ...{ station, name: stations[station], place: places[k] },
        note: inMetres ? number(places[k] / 1000, 1) : "",
        isStrong: station === this.station,
        rank: isEnd || station === this.station ? Number.MAX_SAFE_INTEGER : stopCounts[station],
      };
    });
    const rejected = chosen.rejected.size && chosen.sides.at(-1) !== sides[0];
    const which = sides.length > 1 ? chosen.sides.map(({ label }) => label).join(" and ") : "";
    const some = this.way && `only trains ${byId("ways").selectedOptions[0].text}`;
    const measured = data.graphic.areStraight ? "km in straight lines between stations" : "km along the line";
    const spacing = inMetres ? measured : "spaced by running time";
    return {
      title: `${stations[chain[0]]} – ${stations[chain.at(-1)]}`,
      caption: [which, rejected && "without the rejected changes", some, spacing].filter(Boolean).join(" · "),
      ...{ labels, size: places.at(-1), left: sharedMargin(panel), padding: 16 },
      height: clamp(
        chain.length * 22 + 60,
        chain.length > 3 ? 460 : 280,
        Math.max(520, innerHeight - 200, Math.min(1000, chain.length * 16)),
      ),
    };
  },

  inView(panel, side, train, isGhost) {
    const { from, to } = spanOf(side, train);
    if (!runs(side, train) || !repeats(from, to, panel.view).length) return [];
    return this.partsOf(side, train).flatMap((rows) =>
      repeats(side.arrival[rows[0]], side.departure[rows.at(-1)], panel.view).map((lag) => {
        const spot = (time, row) => [panel.x(time[row] + lag), panel.y(this.placeOf(side, row))];
        const points = rows.flatMap((row) => [spot(side.arrival, row), spot(side.departure, row)]);
        return { side, train, isGhost, rows, points, lag };
      }),
    );
  },

  draw(panel) {
    const shown = [...trains.keys()].filter(isDrawn).sort(followedLast);
    const ghosts = shown.filter(hasGhost).flatMap((train) => this.inView(panel, sides[0], train, true));
    const solid = shown.flatMap((train) => this.inView(panel, sideOf(train), train, false));
    const isDetailed = solid.length <= MOST_DETAILED_RUNS;
    this.shadeMove(panel, ghosts, solid);
    for (const run of [...ghosts, ...solid]) this.drawRun(panel, run, isDetailed);
    this.lines = new Set([...ghosts, ...solid].map(({ train }) => lines[train]));
    for (const mark of marksShown().filter(isMarked)) this.placeMark(panel, mark);
    panel.drawMarks();
    if (!isDetailed) return;
    for (const run of solid.filter(({ train }) => train === chosen.followed)) this.writeMinutes(panel, run);
    const removed = ghosts.filter(({ train }) => !runs(sides.at(-1), train));
    const rank = ({ train }) => 2 * (train === chosen.followed) + isChanged[train];
    const changedFirst = solid.toSorted((a, b) => rank(b) - rank(a));
    for (const run of [...removed, ...changedFirst]) this.nameRun(panel, run);
  },

  // The band between the followed train's old line and its new one.
  shadeMove({ pen }, ...both) {
    const [olds, news] = both.map((some) => some.filter(({ train }) => train === chosen.followed));
    for (const old of olds) {
      const now = news.find(({ lag, points }) => lag === old.lag && points[0][1] === old.points[0][1]);
      if (!now) continue;
      Object.assign(pen, { fillStyle: `${trainColour(old.train)}26` }).beginPath();
      for (const [x, y] of [...old.points, ...now.points.toReversed()]) pen.lineTo(x, y);
      pen.fill();
    }
  },

  // Where passes are listed, a train that leaves out stations of the corridor takes another route.
  isAside(side, row) {
    const [here, there] = [row, row + 1].map((each) => this.corridor.indexOf[side.station[each]]);
    return data.graphic.listsPasses && Math.abs(there - here) > 1;
  },

  drawRun(panel, { side, train, isGhost, rows, points }, isDetailed) {
    const isFollowed = train === chosen.followed;
    const colour = trainColour(train) + (isGhost && !isFollowed ? "80" : "");
    const usual = hasGhost(train) ? 1.7 : 1.1;
    const width = isGhost ? (isFollowed ? 1.6 : 1) : isFollowed ? 3.2 : isDetailed ? usual : 0.7;
    let begun = 0;
    const strokeTo = (end, style) => {
      panel.stroke(points.slice(begun, end + 1), style, width, isGhost ? DASHES : []);
      begun = end;
    };
    rows.slice(0, -1).forEach((row, k) => {
      const [[x1, y1], [x2, y2], [x3]] = points.slice(2 * k + 1, 2 * k + 4);
      const describe = () => describeRun(side, train, row, row + 1);
      panel.shapes.push({ x1, y1, x2, y2, isLine: true, train, describe });
      if (x3 > x2 + 2) panel.shapes.push({ x1: x2, y1: y2, x2: x3, y2, isLine: true, train, describe });
      if (!this.isAside(side, row)) return;
      strokeTo(2 * k + 1, colour);
      strokeTo(2 * k + 2, `${trainColour(train)}38`);
    });
    strokeTo(points.length - 1, colour);
    if (isGhost || !isDetailed) return;
    rows.forEach((row, k) => {
      const [[from, y], [to], half] = [points[2 * k], points[2 * k + 1], width / 2 + 1.2];
      if (!side.stops[row]) return;
      Object.assign(panel.pen, { fillStyle: colour }).beginPath();
      panel.pen.roundRect(from - half, y - half, to - from + 2 * half, 2 * half, half);
      panel.pen.fill();
    });
  },

  // As on paper: the minute of each departure stands beside the line, and that of the last arrival.
  writeMinutes(panel, { side, train, rows, points }) {
    const isDown = points.at(-1)[1] > points[0][1];
    rows.forEach((row, k) => {
      if (!side.stops[row]) return;
      const time = row === side.end[train] - 1 ? side.arrival[row] : side.departure[row];
      const [x, y] = points[2 * k + 1];
      const minute = clock(time, false).slice(-2);
      panel.note(minute, x + 7, y + (isDown ? -6 : 7), COLOURS.ink);
    });
  },

  nameRun(panel, { train, points, isGhost }) {
    const words = trainLabel(train) + (isGhost ? " (removed)" : "");
    const lengths = [0];
    points
      .slice(1)
      .forEach(([x, y], k) => lengths.push(lengths[k] + Math.hypot(x - points[k][0], y - points[k][1])));
    const spotAt = (length) => {
      const k = Math.max(
        1,
        lengths.findIndex((each) => each >= length),
      );
      const share = (length - lengths[k - 1]) / (lengths[k] - lengths[k - 1] || 1);
      return points[k].map((end, axis) => points[k - 1][axis] + share * (end - points[k - 1][axis]));
    };
    const [width, spare] = [panel.widthOf(words), lengths.at(-1) - panel.widthOf(words) - 1];
    if (spare < 0) return;
    const writeAt = (share, straightness) => {
      const [[x, y], [endX, endY]] = [spotAt(share * spare), spotAt(share * spare + width)];
      if (Math.hypot(endX - x, endY - y) < straightness * width) return false;
      const angle = Math.atan2(endY - y, endX - x);
      return panel.note(words, x + 8 * Math.sin(angle), y - 8 * Math.cos(angle), trainColour(train), {
        angle,
      });
    };
    [0.98, 0].some((straightness) => LABEL_SPOTS.some((share) => writeAt(share, straightness)));
  },

  // A pair is marked on the line of its second train, at the moment when it is tightest.
  placeMark(panel, mark) {
    if (!repeats(mark.time, mark.time, panel.view).length) return;
    const train = trainNumbers.get(mark.second ?? mark.first);
    const side = sideOf(train);
    const span = spanOf(side, train);
    const time = clamp(nearestTo(mark.time, span), span.from, span.to);
    for (const rows of this.partsOf(side, train)) {
      const row = rows.findLast((each) => side.arrival[each] <= time);
      if (row == null || time > side.departure[rows.at(-1)]) continue;
      const [place, left] = [this.placeOf(side, row), side.departure[row]];
      if (time <= left) return panel.mark(mark, time, place);
      const share = (time - left) / (side.arrival[row + 1] - left);
      return panel.mark(mark, time, place + share * (this.placeOf(side, row + 1) - place));
    }
  },
};
