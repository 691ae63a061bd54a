// The graphic timetable with the platforms below it, as a diagram of the viewer: its corridor and its controls.

const TRAINS_IN_VIEW = 30;
const MOST_LINES_IN_LEGEND = 24;

const graphic = {
  title: "Graphic timetable",
  panels: [new Panel(graph), new Panel(platforms)],
  isStacked: true,
  explanation:
    "A dot or a level stretch is a stop; a train that passes has none, and is a thin bar at its platform. " +
    "The figures on the followed train are its minutes of departure." +
    (data.graphic.listsPasses ? " A train is faint where it takes another route between two stations." : ""),

  legend() {
    const drawn = [...graph.lines].filter(Boolean).sort(inNaturalOrder);
    const named = drawn.length <= MOST_LINES_IN_LEGEND ? drawn : [];
    const ofSides =
      chosen.sides.length > 1 ? sides.map(({ label }, k) => key(k ? "line" : "line ghost", label)) : [];
    return [
      ...ofSides,
      ...markKeys(),
      ...named.map((line) => key("line", line, `color: ${lineColour(line)}`)),
    ];
  },

  setCorridor(corridor, via = "") {
    const ends = [corridor.stations[0], corridor.stations.at(-1)];
    Object.assign(graph, { corridor, way: "" });
    [byId("from").value, byId("to").value, byId("via").value] = [...ends, via];
    const side = sides.at(-1);
    const isOn = (row) => corridor.indexOf[side.station[row]] > NONE;
    const tracks = new Set(side.track.filter((track, row) => track > NONE && isOn(row) && isOn(row + 1)));
    const onTracks = [...tracks].map((track) => [track, `on ${data.graphic.tracks[track]}`]);
    byId("ways").replaceChildren(
      ...options([
        ["", "both directions"],
        ["down", `towards ${stations[ends[1]]}`],
        ["up", `towards ${stations[ends[0]]}`],
        ...onTracks.sort((a, b) => inNaturalOrder(a[1], b[1])),
      ]),
    );
    if (!(corridor.indexOf[graph.station] > NONE))
      this.setStation(best(corridor.stations, (station) => stopCounts[station]));
  },

  setStation(station) {
    byId("station").value = graph.station = station;
  },

  chooseEnds() {
    const ends = ["from", "via", "to"]
      .map((id) => byId(id).value)
      .filter(Boolean)
      .map(Number);
    const corridor = corridorBetween(...ends);
    const fault = !corridor
      ? "No trains link these stations."
      : corridor.stations.length < 2
        ? "Choose two stations."
        : "";
    byId("corridor-fault").textContent = fault;
    if (!fault) this.setCorridor(corridor, byId("via").value);
  },

  // Long enough to see a train through, but short enough to tell the trains apart.
  usualWidth(time) {
    const [side, hour] = [sides.at(-1), { from: time - 1800, to: time + 1800 }];
    const isInHour = (rows) => repeats(side.arrival[rows[0]], side.arrival[rows[0]], hour).length;
    const count = sum(trains.map((_, train) => sum(graph.partsOf(side, train).map(isInHour))));
    const roomy = (3600 * TRAINS_IN_VIEW) / Math.max(1, count);
    return clamp(Math.min(roomy, Math.max(3600, 2 * graph.corridor.seconds)), 1200, 2 * 3600);
  },

  focus(time, resource) {
    const side = [...chosen.sides, ...sides].find((each) => runs(each, chosen.followed));
    if (!side) return graph.corridor || this.setCorridor(corridorThrough([]));
    const [rows, span] = [callsOf(side, chosen.followed), spanOf(side, chosen.followed)];
    time = nearestTo(time ?? (span.from + span.to) / 2, span);
    const named = rows.filter((row) => resource?.includes(stations[side.station[row]]));
    const here = best(
      named.length ? named : rows,
      (row) => -Math.abs(time - clamp(time, side.arrival[row], side.departure[row])),
    );
    const isShown = (row) => graph.corridor?.indexOf[side.station[row]] > NONE;
    if (!rows.every(isShown)) {
      const own = rows.map((row) => side.station[row]);
      const wayBack = !withoutReturn(own).includes(side.station[here]);
      const corridor = corridorThrough(rows.length < 2 ? own : wayBack ? own.slice(here - rows[0] - 1) : own);
      this.setCorridor(corridor.stations.length > 1 ? corridor : corridorThrough([]));
    }
    byId("ways").value = graph.way = "";
    this.setStation(side.station[here]);
    const width = this.usualWidth(time);
    const middle = span.to - span.from < 0.9 * width ? (span.from + span.to) / 2 : time;
    showTime(nearestTo(middle - width / 2, cycle) + width / 2, width);
  },

  fit: () => Object.assign(view, period ? cycle : { from: wholeDay.from - 60, to: wholeDay.to + 60 }),

  start() {
    const sorted = [...stations.entries()].sort((a, b) => inNaturalOrder(a[1], b[1]));
    for (const id of ["from", "to", "station"]) byId(id).append(...options(sorted));
    byId("via").append(...options([["", "any"], ...sorted]));
    for (const id of ["from", "to", "via"]) byId(id).onchange = redrawing(() => this.chooseEnds());
    byId("ways").onchange = redrawing(({ target }) => (graph.way = target.value));
    byId("station").onchange = redrawing(({ target }) => this.setStation(Number(target.value)));
  },
};

if (data.graphic.hasStations && network.patterns.some((route) => withoutReturn(route).length > 1))
  diagrams.graphic = graphic;
