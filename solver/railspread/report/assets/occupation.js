// Platform and resource occupation: a row for each resource of a chosen set, the same before and after.

const byName = (resources) =>
  resources.toSorted((a, b) => inNaturalOrder(data.resources[a], data.resources[b]));
const isUsed = (resource) =>
  closuresOn[resource].length || versions.some(({ stays }) => stays.onResource[resource].length);
const resourceSets = {
  platforms: () => byName(data.platforms),
  busiest: () => versions.at(-1).bottlenecks.map(({ resource }) => resourceNumbers.get(resource)),
  all: () => byName([...data.resources.keys()].filter((resource) => !rowless.has(resource))),
};

const occupation = {
  explanation:
    "Each row is a platform or another resource, and each box a train that holds it. Drag up or down for more rows." +
    (data.sharing.some(Boolean)
      ? " A row may stand for several tracks, so boxes that overlap are a conflict only where it is marked."
      : ""),
  seconds: 1800,
  rowsInView: 36,
  namesEveryBox: true,

  choose(set, filter) {
    const wanted = filter.trim().toLowerCase();
    this.resources = resourceSets[set]()
      .filter(isUsed)
      .filter((resource) => data.resources[resource].toLowerCase().includes(wanted));
  },

  layout() {
    return rowLayout(
      this.resources,
      `${number(this.resources.length)} of ${number(data.resources.length)} resources`,
    );
  },

  draw: drawRows,
};
