// Corridors: chains of stations, with the place of each.

const QUIET_SHARE = 0.25;
const hopKey = (one, other) => Math.min(one, other) * stations.length + Math.max(one, other);

// The distinct orders of stations that trains run in, and the running times between neighbours.
function readNetwork() {
  const [patterns, times] = [new Map(), new Map()];
  for (const side of sides) {
    trains.forEach((_, train) => {
      if (side !== sides[0] && !isChanged[train]) return;
      const own = side.station.slice(side.first[train], side.end[train]);
      patterns.set(own.join(), own);
      for (let row = side.first[train] + 1; row < side.end[train]; row++) {
        const key = hopKey(side.station[row - 1], side.station[row]);
        if (!times.has(key)) times.set(key, []);
        times.get(key).push(side.arrival[row] - side.departure[row - 1]);
      }
    });
  }
  const neighbours = stations.map(() => []);
  const hops = new Map();
  for (const [key, all] of times) {
    const [one, other] = [Math.floor(key / stations.length), key % stations.length];
    hops.set(key, { trains: all.length, seconds: Math.max(1, Int32Array.from(all).sort()[all.length >> 1]) });
    neighbours[one].push(other);
    neighbours[other].push(one);
  }
  return { patterns: [...patterns.values()], hops, neighbours };
}

const network = readNetwork();
const hopsOf = (chain) => chain.slice(1).map((station, k) => network.hops.get(hopKey(chain[k], station)));
const sum = (values) => values.reduce((a, b) => a + b, 0);
const best = (items, score) =>
  items.map((item) => [score(item), item]).reduce((a, b) => (b[0] > a[0] ? b : a), [-Infinity])[1];

// A train that turns back, or goes round, is followed only as far as its first return to a station.
function withoutReturn(chain) {
  const again = chain.findIndex((station, k) => chain.indexOf(station) < k);
  return again < 0 ? chain : chain.slice(0, again);
}

// Of the trains that link two stations, the way of the one that shows most stations between them.
function servedWay(from, to) {
  const ways = network.patterns.flatMap((own) => {
    const [start, end] = [own.indexOf(from), own.indexOf(to)];
    if (start < 0 || end < 0) return [];
    const way = start < end ? own.slice(start, end + 1) : own.slice(end, start + 1).reverse();
    return new Set(way).size === way.length ? [way] : [];
  });
  return best(ways, (way) => way.length);
}

function quickestWay(from, to) {
  const [open, cameFrom, done] = [new Map([[from, 0]]), new Map(), new Set()];
  while (open.size && !done.has(to)) {
    const [station, time] = best([...open], ([, reached]) => -reached);
    open.delete(station);
    done.add(station);
    for (const next of network.neighbours[station].filter((each) => !done.has(each))) {
      const reached = time + network.hops.get(hopKey(station, next)).seconds;
      if (reached >= (open.get(next) ?? Infinity)) continue;
      open.set(next, reached);
      cameFrom.set(next, station);
    }
  }
  if (!done.has(to)) return null;
  const way = [to];
  while (way[0] !== from) way.unshift(cameFrom.get(way[0]));
  return way;
}

// Where passes are not listed, the stations that an express skips come from the stopping trains.
function filledIn(chain) {
  if (data.graphic.listsPasses) return chain;
  const whole = chain.slice(0, 1);
  for (const next of chain.slice(1)) {
    const between = servedWay(whole.at(-1), next)?.slice(1, -1) ?? [];
    const areNew = between.every((station) => !chain.includes(station) && !whole.includes(station));
    whole.push(...(areNew ? between : []), next);
  }
  return whole;
}

const distances = new Map(data.graphic.distances.map(([one, other, metres]) => [hopKey(one, other), metres]));

// By the distances between neighbours if all are known, and else by the usual running times.
function corridorOf(chain) {
  const way = filledIn(withoutReturn(chain));
  const metres = way.slice(1).map((station, k) => distances.get(hopKey(way[k], station)) ?? NaN);
  const [inMetres, times] = [sum(metres) > 0, hopsOf(way).map((hop) => hop.seconds)];
  const places = runningSum([0, ...(inMetres ? metres : times)]);
  const indexOf = new Int32Array(stations.length).fill(NONE);
  way.forEach((station, index) => (indexOf[station] = index));
  return { stations: way, places, indexOf, inMetres, seconds: sum(times) };
}

function corridorBetween(...ends) {
  const legs = ends.slice(1).map((to, k) => servedWay(ends[k], to) ?? quickestWay(ends[k], to));
  return legs.every(Boolean) ? corridorOf([ends[0], ...legs.flatMap((leg) => leg.slice(1))]) : null;
}

// The busiest of the routes that pass all these stations, less the ends of it that few trains reach.
function corridorThrough(chain) {
  const own = withoutReturn(chain);
  const routes = network.patterns
    .map(withoutReturn)
    .filter((route) => own.every((each) => route.includes(each)));
  const traffic = (route) => sum(hopsOf(route).map((hop) => hop.trains));
  const route = best(routes, traffic) ?? (hopsOf(own).every(Boolean) ? own : own.slice(0, 1));
  const counts = hopsOf(route).map((hop) => hop.trains);
  const isBusy = (k) => counts[k] >= QUIET_SHARE * Math.max(...counts);
  const isKept = (station, k) => own.includes(station) || isBusy(k) || isBusy(k - 1);
  return corridorOf(route.slice(route.findIndex(isKept), route.findLastIndex(isKept) + 1));
}
