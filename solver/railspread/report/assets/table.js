// A sortable table that shows its first rows, and more on request.
//
// A column has a title and a `key`: a field's name, or a function of the row, by which it sorts.
// `show(row)` may give the cell's content, and `kind` is "number", "name" or another class for its cells.

const LONGEST_UNBROKEN_NAME = 24;
const valueIn = ({ key }, row) => (typeof key === "function" ? key(row) : row[key]);

class Table {
  constructor(id, columns, { firstRows = 12, onPick = null, empty = "None." } = {}) {
    Object.assign(this, { host: byId(id), columns, firstRows, onPick, empty, sortedBy: null, direction: 1 });
  }

  setRows(rows) {
    this.rows = rows;
    this.limit = this.firstRows;
    if (this.host) this.draw();
  }

  // A print shows all these rows, whatever the screen does.
  printsWhole(rows) {
    let onScreen = null;
    addEventListener("beforeprint", () => {
      onScreen ??= { rows: this.rows, limit: this.limit };
      Object.assign(this, { rows: rows(), limit: Infinity });
      if (this.host) this.draw();
    });
    addEventListener("afterprint", () => {
      Object.assign(this, onScreen);
      onScreen = null;
      if (this.host) this.draw();
    });
    return this;
  }

  sorted() {
    if (!this.sortedBy) return this.rows;
    return this.rows.toSorted((one, other) => {
      const [a, b] = [one, other].map((row) => valueIn(this.sortedBy, row));
      if (a == null || b == null) return (a == null) - (b == null);
      return this.direction * (typeof a === "string" ? inNaturalOrder(a, b) : a - b);
    });
  }

  heading(column, index) {
    const button = element("button", {}, column.title);
    button.onclick = () => {
      this.direction = this.sortedBy === column ? -this.direction : 1;
      this.sortedBy = column;
      this.draw();
      this.host.querySelectorAll("th button")[index].focus();
    };
    const order = this.direction > 0 ? "ascending" : "descending";
    return element(
      "th",
      { class: column.kind, "aria-sort": this.sortedBy === column ? order : null },
      button,
    );
  }

  line(row) {
    const cells = this.columns.map((column) => {
      const content = column.show ? column.show(row) : valueIn(column, row);
      const wraps = column.kind === "name" && valueIn(column, row)?.length > LONGEST_UNBROKEN_NAME;
      return element("td", { class: wraps ? "long" : column.kind }, content);
    });
    const line = element("tr", { tabindex: this.onPick && 0 }, cells);
    if (this.onPick) {
      line.onclick = () => getSelection().isCollapsed && this.onPick(row);
      line.onkeydown = (event) => event.key === "Enter" && this.onPick(row);
    }
    return line;
  }

  draw() {
    if (!this.rows.length) return this.host.replaceChildren(element("p", {}, this.empty));
    const head = element(
      "thead",
      {},
      element(
        "tr",
        {},
        this.columns.map((...column) => this.heading(...column)),
      ),
    );
    const body = element(
      "tbody",
      {},
      this.sorted()
        .slice(0, this.limit)
        .map((row) => this.line(row)),
    );
    this.host.replaceChildren(element("div", { class: "scroll" }, element("table", {}, head, body)));
    if (this.rows.length <= this.limit) return;
    const more = element(
      "button",
      { class: "more" },
      `Show more (${this.limit} of ${number(this.rows.length)} shown)`,
    );
    more.onclick = () => {
      const firstNew = this.limit;
      this.limit *= 5;
      this.draw();
      const line = this.host.querySelector("tbody").children[firstNew];
      (line.querySelector("input") ?? line).focus({ preventScroll: true });
    };
    this.host.append(more);
  }
}

const nameColumn = (title, key) => ({ title, key, kind: "name" });

function numberColumn(title, key, format = number) {
  return { title, key, kind: "number", show: (row) => format(valueIn({ key }, row)) };
}
