// The time-distance graph: every train that uses a part of the followed train's route, drawn on that route.

// For each other train, its stays on the route, each with the followed train's stay on the same resource.
function meetings(stays, view) {
  const met = new Map();
  const wide = { from: view.from - 3600, to: view.to + 3600 };
  for (const own of stays.ofTrain[chosen.followed]) {
    // What binds opposing trains only, as a single track does, spans resources that are drawn already.
    if (stays.sharing(own, own) === APART) continue;
    for (const stay of stays.onResource[stays.resource[own]]) {
      const train = stays.train[stay];
      if (!isDrawn(train) || (train === chosen.followed && stay !== own)) continue;
      if (!repeats(stays.enter[stay], stays.leave[stay], wide).length) continue;
      if (!met.has(train)) met.set(train, []);
      met.get(train).push({ stay, own });
    }
  }
  return met;
}

function drawRun(panel, train, shared) {
  const { stays } = panel.version;
  shared.sort((a, b) => a.stay - b.stay);
  const direction = Math.sign(stays.far[shared.at(-1).own] - stays.far[shared[0].own]);
  const together = (a, b) => stays.enter[a] === stays.enter[b] && stays.leave[a] === stays.leave[b];
  let previous = null;
  for (const { stay, own } of shared) {
    const [near, far] = [stays.near[own], stays.far[own]];
    // A train that meets the route in one place has no known direction, unless it takes the very same sections.
    const follows =
      direction > 0 ||
      (direction === 0 && far - near === stays.far[stay] - stays.near[stay] && shared.length > 1);
    const places =
      direction < 0
        ? [far, near]
        : follows || train === chosen.followed
          ? [near, far]
          : [(near + far) / 2, (near + far) / 2];
    const [from, to] = [
      [stays.enter[stay], places[0]],
      [stays.leave[stay], places[1]],
    ];
    if (previous && together(stay, previous.stay)) {
      previous.stay = stay;
      continue;
    }
    // Stretches of different trains never match exactly, but no train runs backwards for that.
    if (previous)
      for (const spot of [from, to]) if ((spot[1] - previous.to[1]) * direction < 0) spot[1] = previous.to[1];
    const describe = () => [
      trainTitle(train),
      data.resources[stays.resource[stay]],
      `${clock(from[0])} to ${clock(to[0])}`,
    ];
    const leftRoute =
      previous && stay > previous.stay + 1 && Math.abs(from[1] - previous.to[1]) > panel.size / 10;
    if (previous)
      panel.line(previous.to, from, train, () => [trainTitle(train), `${clock(from[0])}`], leftRoute);
    panel.line(from, to, train, describe);
    previous = { stay, to };
  }
}

const distance = {
  explanation:
    "The followed train's route runs down the page, scaled by its least running times. Other trains are drawn " +
    "where they use its resources, and dotted where they run beside it. A level stretch is a stop, or a train that crosses.",
  seconds: 2400,

  layout({ stays, landmarksOf }) {
    const own = stays.ofTrain[chosen.followed];
    const middle = (stay) => (stays.near[stay] + stays.far[stay]) / 2;
    const landmarks = landmarksOf(chosen.followed);
    const resources = own.map((stay) => ({
      place: middle(stay),
      name: data.resources[stays.resource[stay]],
    }));
    const labels = landmarks.length > 2 ? landmarks : resources.sort((a, b) => a.place - b.place);
    return {
      caption: `along the route of ${data.trains[chosen.followed]}`,
      size: own.reduce((most, stay) => Math.max(most, stays.far[stay]), labels.at(-1)?.place ?? 0),
      labels,
      placeOf(resource) {
        const stay = own.find((each) => stays.resource[each] === resource);
        return stay == null ? null : middle(stay);
      },
    };
  },

  draw(panel, layout) {
    const { stays } = panel.version;
    const runs = [...meetings(stays, panel.view)].sort(([a], [b]) => followedLast(a, b));
    for (const [train, shared] of runs) drawRun(panel, train, shared);
    for (const resource of new Set(stays.ofTrain[chosen.followed].map((stay) => stays.resource[stay]))) {
      panel.markAt(resource, layout.placeOf(resource));
    }
  },
};
