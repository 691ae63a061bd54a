// A train's old and new times, by station.

// Its stops in running order, each with its row on either side, or null where that side does not make it.
function stopsCompared(train) {
  const [old, now] = [sides[0], sides.at(-1)];
  const stopsOn = (side) => callsOf(side, train).filter((row) => side.stops[row]);
  const [olds, stops] = [stopsOn(old), []];
  const dropped = (rows) => rows.map((row) => ({ station: old.station[row], old: row, now: null }));
  for (const row of stopsOn(now)) {
    const match = olds.findIndex((each) => old.station[each] === now.station[row]);
    const passed = olds.splice(0, match + 1);
    stops.push(...dropped(passed.slice(0, -1)), { station: now.station[row], old: passed.at(-1), now: row });
  }
  return [...stops, ...dropped(olds)].map((stop) => {
    const both = (name) => [old[name][stop.old] ?? null, now[name][stop.now] ?? null];
    return {
      station: stop.station,
      arrival: both("arrival"),
      departure: both("departure"),
      platform: both("platform"),
    };
  });
}

// The ends, and the stops at which the shift or the platform changes.
function keyStops(stops) {
  const shift = ([old, now]) => (old == null || now == null ? NaN : now - old);
  return stops.filter(({ arrival, departure, platform }, k) => {
    if (k === 0 || k === stops.length - 1 || platform[0] !== platform[1]) return true;
    return shift(arrival) !== shift(departure) || shift(arrival) !== shift(stops[k - 1].departure);
  });
}

function oldAndNew([old, now], show) {
  const [was, is] = [old, now].map((value) => (value == null ? "none" : show(value)));
  return was === is ? [is] : [element("span", { class: "old" }, `${was} → `), element("b", {}, is)];
}

const platformName = (platform) => data.graphic.platforms[platform] ?? "none";
const rowOf = (cells) =>
  element(
    "tr",
    {},
    cells.map((cell) => element("td", {}, cell)),
  );

function stopLines(stops) {
  const rows = stops.flatMap(({ station, arrival, departure, platform }) => {
    const isOneTime = arrival.every((time, side) => time === departure[side]);
    const isMoved = platform[0] !== platform[1] && !platform.includes(null);
    // Without stations, only the platform tells where this is.
    const isNamed = !data.graphic.hasStations && platform[1] > NONE;
    const cells = [
      isNamed ? oldAndNew(platform, platformName) : stations[station],
      isOneTime ? [] : ["arr ", ...oldAndNew(arrival, timetableClock)],
      [isOneTime ? "" : "dep ", ...oldAndNew(departure, timetableClock)],
    ];
    const move = element("tr", {}, element("td", { colspan: 3 }, oldAndNew(platform, platformName)));
    return [rowOf(cells), ...(isMoved && !isNamed ? [move] : [])];
  });
  return element("table", { class: "times stops" }, rows);
}

const timesByStation = (train) => stopLines(stopsCompared(train));
