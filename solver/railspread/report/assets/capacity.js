// The occupancy of stretches and platforms, against its limits.

function occupancyColumn(title, span) {
  const show = (row) => {
    const [share, before, limit] = [row[span], row[`${span}_before`], row[`${span}_limit`]];
    const bar = element(
      "span",
      { class: "bar" },
      element("i", { style: `width: ${100 * Math.min(1, share)}%` }),
      element("u", { style: `left: ${100 * limit}%` }),
    );
    const over =
      share > limit ? element("small", { class: "worse" }, `over the limit of ${percent(limit)}`) : null;
    return [...oldAndNew([before ?? share, share], percent), bar, over];
  };
  return { title, key: span, kind: "number", show };
}

// The stations that a place is named after. A name within a longer one does not count.
function stationsIn(place) {
  let rest = ` ${place} `;
  return [...stations.keys()]
    .sort((a, b) => stations[b].length - stations[a].length)
    .filter((station) => rest !== (rest = rest.replace(` ${stations[station]} `, " ")));
}

// The peak hour of a place: in the graphic timetable if it is named after stations, and else on its first resource.
async function showPlace({ place, peak_start }) {
  const named = data.graphic.listsPasses && diagrams.graphic ? stationsIn(place).slice(0, 2) : [];
  const corridor = named.length ? corridorThrough(named) : null;
  if (corridor?.stations.length > 1) {
    await chooseDiagram("graphic");
    graphic.setCorridor(corridor);
    graphic.setStation(named[0]);
    showTime(peak_start + 1800, 4200);
    return showDiagrams();
  }
  await loadBlocking();
  await showResource(
    best(
      blocking.resources.filter((name) => place.startsWith(name)),
      (name) => name.length,
    ),
    peak_start,
  );
}

function drawCapacity() {
  const columns = [
    nameColumn("Place", "place"),
    { title: "Kind", key: "kind", show: (row) => row.kind + (row.parallel ? ", parallel tracks" : "") },
    occupancyColumn("Occupancy in its peak hour", "peak"),
    numberColumn("From", "peak_start", (time) => clock(time, false)),
    numberColumn("Trains then", "peak_trains"),
    numberColumn("Buffer for each, if all had the same", "mean_buffer", seconds),
    ...(data.places.some(({ day }) => day != null) ? [occupancyColumn("Over the day", "day")] : []),
  ];
  const overFirst = data.places.toSorted((a, b) => b.over_limit - a.over_limit);
  new Table("places", columns, { firstRows: 8, onPick: showPlace }).setRows(overFirst);
}
