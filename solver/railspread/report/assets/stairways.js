// Blocking-time stairways: a row for each resource on the followed train's route.
//
// A diagram has an explanation, the seconds that it first shows, and a layout
// (caption, size, labels, and the place of each resource). It draws itself on a panel.

const stairways = {
  explanation:
    "Each row is a resource on the followed train's route, in running order. A box is the time for which a train " +
    "holds it, and the white between two boxes is their buffer. A pair is marked where it is tightest.",
  seconds: 1200,

  layout({ stays }) {
    const resources = stays.ofTrain[chosen.followed].map((stay) => stays.resource[stay]);
    return rowLayout(
      resources.filter((resource) => !rowless.has(resource)),
      `along the route of ${data.trains[chosen.followed]}`,
    );
  },

  draw: drawRows,
};
