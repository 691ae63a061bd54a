// Who stands at, or passes, each platform of one station.

const ROW_HEIGHT = 28;
const MOST_LANES = 8;
const LANE_GAP = 20;

// A train that turns here stands until its next departure.
function standsUntil(side, row) {
  const next = side.turnsInto.get(side.train[row]);
  if (row !== side.end[side.train[row]] - 1 || next == null) return null;
  const nextSide = side === sideOf(side.train[row]) ? sideOf(next) : side;
  const leaving = nextSide.first[next];
  const isHere = ["station", "platform"].every((name) => nextSide[name][leaving] === side[name][row]);
  const wait = nextSide.arrival[leaving] - side.departure[row];
  return isHere
    ? side.departure[row] + (period ? ((wait % period) + period) % period : Math.max(0, wait))
    : null;
}

// Without a known platform, trains are sorted by where they go.
function groupOf(side, row) {
  if (side.platform[row] !== NONE) return data.graphic.platforms[side.platform[row]];
  const endsHere = row === side.end[side.train[row]] - 1;
  return endsHere ? "trains that end here" : `towards ${stations[side.station[row + 1]]}`;
}

// Trains that are there at once get a lane each. A train keeps its lane before and after, if it can.
function intoLanes(stays) {
  const [lanes, laneOf, taken] = [[], new Map(), sides.map(() => [])];
  const timed = stays.map((stay) => {
    const [from, to] = [stay.side.arrival[stay.row], stay.until ?? stay.side.departure[stay.row]];
    const lag = period ? Math.floor(from / period) * period : 0;
    return { stay, from: from - lag, to: to - lag, own: taken[sides.indexOf(stay.side)] };
  });
  for (const { stay, from, to, own } of timed.sort((a, b) => a.from - b.from)) {
    const wrapsOnto = (lane) => period && own[lane]?.from + period < to + LANE_GAP;
    const isFree = (lane) => lane === MOST_LANES - 1 || !(own[lane]?.to + LANE_GAP > from || wrapsOnto(lane));
    const lane = [laneOf.get(stay.train) ?? 0, ...Array(MOST_LANES).keys()].find(isFree);
    laneOf.set(stay.train, lane);
    own[lane] = { from: own[lane]?.from ?? from, to };
    (lanes[lane] ??= []).push(stay);
  }
  return lanes;
}

const platforms = {
  // The rows are those of both sides, so that they stay in place when the side is switched.
  rows() {
    const groups = new Map();
    for (const side of sides) {
      const { station } = side;
      for (
        let row = station.indexOf(graph.station);
        row >= 0;
        row = station.indexOf(graph.station, row + 1)
      ) {
        const name = groupOf(side, row);
        if (!groups.has(name)) groups.set(name, []);
        groups.get(name).push({ side, row, train: side.train[row], until: standsUntil(side, row) });
      }
    }
    const isKnown = ([, [{ side, row }]]) => side.platform[row] !== NONE;
    return [...groups]
      .sort((a, b) => isKnown(b) - isKnown(a) || inNaturalOrder(a[0], b[0]))
      .flatMap((group) => {
        const lanes = isKnown(group) ? [group[1]] : intoLanes(group[1]);
        return lanes.map((stays, lane) => ({ name: lane ? "" : group[0], stays, isKnown: isKnown(group) }));
      });
  },

  layout(panel) {
    const rows = this.rows();
    const unknown = rows.filter(({ isKnown }) => !isKnown).length;
    const which = unknown < rows.length ? "where no platform is given" : "no platforms are given, so";
    return {
      title: `Platforms at ${stations[graph.station]}`,
      caption: unknown ? `${which} trains are sorted by direction` : "",
      labels: rows.map(({ name }, row) => ({ name, place: row + 0.5 })),
      ...{ rows, size: rows.length, left: sharedMargin(panel), height: 40 + ROW_HEIGHT * rows.length },
    };
  },

  draw(panel, { rows }) {
    const boxes = rows.flatMap(({ stays }, row) => {
      const shown = stays.filter(({ train }) => isDrawn(train));
      for (const stay of shown.filter(({ side, train }) => side === sides[0] && hasGhost(train)))
        this.drawStay(panel, stay, row, true);
      return shown
        .filter(({ side, train }) => side === sideOf(train))
        .flatMap((stay) => this.drawStay(panel, stay, row, false));
    });
    if (boxes.length > MOST_DETAILED_RUNS) return;
    const unnamed = boxes.filter((box) => !panel.nameBox(box, box.train === chosen.followed));
    for (const { x1, x2, y1, y2 } of unnamed) panel.claim(x1 - 4, (y1 + y2) / 2, Math.max(0, x2 - x1 - CELL));
    for (const { train, x2, y1, y2 } of unnamed.sort((a, b) => followedLast(b.train, a.train))) {
      const write = (words) => panel.note(words, x2 + 5, (y1 + y2) / 2, trainColour(train));
      if (!write(trainLabel(train)) && trains[train].length < trainLabel(train).length) write(trains[train]);
    }
  },

  drawStay(panel, { side, row, train, until }, place, isGhost) {
    const about = { train, describe: () => describeRun(side, train, row) };
    const band = (top, bottom) => [panel.y(place + top), panel.y(place + bottom)];
    const [from, to, stops] = [side.arrival[row], side.departure[row], side.stops[row]];
    if (isGhost) return panel.box(from, until ?? to, ...band(0.8, 0.96), null, about, stops ? 6 : 2);
    if (until) panel.box(to, until, ...band(0.24, 0.76), `${trainColour(train)}2e`, about);
    const isWide = panel.x(to) - panel.x(from) > 10 && train !== chosen.followed;
    const colour = isWide ? paleColour(train) : trainColour(train);
    return panel.box(from, to, ...band(stops ? 0.24 : 0.1, 0.76), colour, about, stops ? 6 : 2);
  },
};
