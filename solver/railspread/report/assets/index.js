// The index of a batch.

function beforeAndAfter(title, figure, format) {
  return ["before", "after"].map((version) =>
    numberColumn(`${title} ${version}`, `${figure}_${version}`, format),
  );
}

function changeColumn(figure) {
  const change = (row) =>
    row[`${figure}_before`] ? row[`${figure}_after`] / row[`${figure}_before`] - 1 : null;
  const show = (share) => {
    if (share == null) return "–";
    const trend = share < 0 ? "better" : share > 0 ? "worse" : null;
    return element("b", { class: trend }, (share > 0 ? "+" : "") + percent(share));
  };
  return numberColumn("Change", change, show);
}

const { rows } = await unpack();
const instances = new Table(
  "instances",
  [
    {
      ...nameColumn("Instance", "name"),
      show: (row) => (row.page ? element("a", { href: `./${row.page}` }, row.name) : row.name),
    },
    {
      title: "Status",
      key: "status",
      show: (row) => [tag(row.status), row.error && element("small", {}, row.error)],
    },
    ...beforeAndAfter("Knock-on delay", "knock_on_delay", (delay) => seconds(delay, 1)),
    changeColumn("knock_on_delay"),
    ...beforeAndAfter("Spreading cost", "spreading_cost", (cost) => number(cost, 1)),
    changeColumn("spreading_cost"),
    ...beforeAndAfter("Tight pairs", "tight_pairs"),
    numberColumn("Conflicts left", "conflicts_after"),
    numberColumn("Search time", "seconds", seconds),
  ],
  { firstRows: 500 },
);
instances.setRows(rows);
byId("filter").oninput = ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  instances.setRows(rows.filter((row) => `${row.name} ${row.status}`.toLowerCase().includes(wanted)));
};
