// Blocking-time stairways: a row for each resource on the followed train's route.
//
// A diagram has an explanation, the seconds that it first shows, and a layout
// (caption, size, labels, and the place of each resource). It draws itself on a panel.

function rowsOfFollowed(stays) {
  const own = new Map();
  for (const stay of stays.ofTrain[chosen.followed])
    own.set(stays.resource[stay], [...(own.get(stays.resource[stay]) ?? []), stay]);
  return own;
}

const stairways = {
  explanation:
    "Each row is a resource on the followed train's route, in running order. A box is the time for which a train " +
    "holds it, and the white between two boxes is their buffer. A pair is marked where it is tightest." +
    (data.sharing.some(Boolean)
      ? " Trains on other tracks are left out, or drawn as thin bars if they still keep their distance in the plan."
      : ""),
  seconds: 1200,

  layout({ stays }) {
    const resources = stays.ofTrain[chosen.followed].map((stay) => stays.resource[stay]);
    return rowLayout(
      resources.filter((resource) => !rowless.has(resource)),
      `along the route of ${data.trains[chosen.followed]}`,
    );
  },

  draw(panel, layout) {
    const { stays } = panel.version;
    const own = rowsOfFollowed(stays);
    drawRows(panel, layout, (stay) =>
      stays.train[stay] === chosen.followed
        ? ONE_TRACK
        : Math.min(...own.get(stays.resource[stay]).map((each) => stays.sharing(each, stay))),
    );
  },
};
