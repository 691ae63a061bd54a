// One canvas: time runs to the right, and stations, platforms or resources run down.
//
// A diagram gives a layout, and then draws itself through the panel's methods. A layout has a title, a caption,
// a size and labels with their places. It may fix the `left` margin, the `height` and a `padding` in pixels,
// and show only the shares from `top` to `bottom` of its size.

const COLOURS = {
  blue: "#1456a0",
  tight: "#e08600",
  conflict: "#c01c28",
  ink: "#1c2530",
  faint: "#5d6977",
  rule: "#e6eaef",
  strongRule: "#c3cbd4",
};
// Neither red nor amber, which mark conflicts and tight pairs.
const LINE_COLOURS = "1f62b4 1d8348 a3308f 8a5a1e 0b8a99 6847c4 6f7d00 c2476b 3d5166 2e9bd6 55a630 b5651d"
  .split(" ")
  .map((colour) => `#${colour}`);
const TIME_STEPS = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400];
const FONT = '11.5px -apple-system, "Segoe UI", Roboto, Arial, sans-serif';
const LINE_HEIGHT = 13;
const CELL = 6;
const DASHES = [5, 4];

// The busiest lines get the first colours, which differ most.
const lineNumbers = numbered(
  [...lines.reduce((counts, line) => counts.set(line, (counts.get(line) ?? 0) + 1), new Map())]
    .sort((a, b) => b[1] - a[1])
    .map(([line]) => line),
);
const lineColour = (line) => LINE_COLOURS[lineNumbers.get(line) % LINE_COLOURS.length];
const trainColour = (train) => lineColour(lines[train]);
const paleColour = (train) => `${trainColour(train)}55`;

function describeMark({ first, second, buffer, resource, time }) {
  return [
    buffer < 0 ? `Conflict of ${-buffer} s` : `Buffer of ${buffer} s`,
    second == null ? `${first} and a closure` : `${first}, then ${second}`,
    `${resource}, ${clock(time)}`,
  ];
}

function distanceTo({ x1, y1, x2, y2, isLine }, x, y) {
  if (!isLine) return Math.hypot(x - clamp(x, x1, x2), y - clamp(y, y1, y2));
  const [across, down] = [x2 - x1, y2 - y1];
  const along = clamp(((x - x1) * across + (y - y1) * down) / (across ** 2 + down ** 2 || 1), 0, 1);
  return Math.hypot(x - x1 - along * across, y - y1 - along * down);
}

// Heights for labels, as near to their own as they can be without touching.
function spreadOut(heights, least, most) {
  const [down, up] = [[...heights], [...heights]];
  heights.forEach((y, k) => (down[k] = Math.max(y, (down[k - 1] ?? -Infinity) + LINE_HEIGHT)));
  for (let k = up.length - 1; k >= 0; k--) up[k] = Math.min(up[k], (up[k + 1] ?? Infinity) - LINE_HEIGHT);
  const last = heights.length - 1;
  return heights.map((_, k) =>
    clamp((down[k] + up[k]) / 2, least + k * LINE_HEIGHT, most - (last - k) * LINE_HEIGHT),
  );
}

class Panel {
  constructor(diagram, side = null) {
    Object.assign(this, { diagram, side, caption: element("figcaption") });
    this.canvas = element("canvas", { role: "img", tabindex: 0 });
    this.figure = element("figure", {}, this.caption, this.canvas);
    this.pen = this.canvas.getContext("2d");
  }

  draw(view) {
    const { canvas, pen } = this;
    const layout = { top: 0, bottom: 1, padding: 6, ...this.diagram.layout(this) };
    this.caption.replaceChildren(layout.title, element("span", { class: "shown" }, layout.caption));
    const span = `${clock(view.from, false)} to ${clock(view.to, false)}`;
    canvas.setAttribute("aria-label", `${layout.title}, ${layout.caption}, ${span}`);
    canvas.style.height = layout.height ? `${layout.height}px` : "";
    Object.assign(this, { view, layout, width: canvas.clientWidth, height: canvas.clientHeight });
    Object.assign(this, { shapes: [], marks: [], taken: new Set(), top: 22 });
    const sharpness = Math.max(2, devicePixelRatio); // for the print
    [canvas.width, canvas.height] = [this.width * sharpness, this.height * sharpness];
    pen.scale(sharpness, sharpness);
    Object.assign(pen, { font: FONT, textBaseline: "middle", lineJoin: "round" });
    this.left = layout.left ?? this.roomFor(layout.labels);
    this.drawTimes();
    this.drawLabels();
    pen.save();
    pen.beginPath();
    pen.rect(this.left, this.top, this.width, this.height);
    pen.clip();
    this.diagram.draw(this, layout);
    pen.restore();
    this.drawScrollHint();
  }

  x(time) {
    return this.left + ((time - this.view.from) / (this.view.to - this.view.from)) * (this.width - this.left);
  }

  y(place) {
    const { size, top, bottom, padding } = this.layout;
    const share = (place / (size || 1) - top) / (bottom - top);
    return this.top + padding + share * (this.height - this.top - 2 * padding);
  }

  widthOf(words) {
    return this.pen.measureText(words).width;
  }

  text(words, x, y, colour, align = "left") {
    Object.assign(this.pen, { fillStyle: colour, textAlign: align }).fillText(words, x, y);
  }

  stroke(points, colour, width, dashes = []) {
    const pen = Object.assign(this.pen, { strokeStyle: colour, lineWidth: width });
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
    pen.setLineDash([]);
  }

  roomFor(labels) {
    const longest = labels.map(({ name }) => name).sort((a, b) => b.length - a.length);
    const needed = Math.max(...longest.slice(0, 30).map((name) => this.widthOf(name)));
    return clamp(needed + 18, 40, this.width * 0.34);
  }

  drawTimes() {
    const { pen, view } = this;
    const stepFor = (pixels) => {
      const least = ((view.to - view.from) / (this.width - this.left)) * pixels;
      return TIME_STEPS.find((each) => each >= least) ?? Math.ceil(least / 86400) * 86400;
    };
    const step = stepFor(62);
    for (let time = Math.ceil(view.from / step) * step; time <= view.to; time += step) {
      pen.fillStyle = time % 3600 ? COLOURS.rule : COLOURS.strongRule;
      pen.fillRect(this.x(time) - 0.5, this.top, 1, this.height);
      if (this.x(time) < this.width - 18)
        this.text(clock(time, step < 60), this.x(time), 12, COLOURS.faint, "center");
    }
  }

  // A label may give way a little to its neighbours. Where that is not enough, those of the highest `rank` stay.
  drawLabels() {
    const placed = this.layout.labels.map((label) => ({ rank: 0, ...label, y: this.y(label.place) }));
    const inView = placed.filter(({ y }) => y >= this.top + 4 && y <= this.height - 4);
    const fit = (some) => this.heightsFor(some).every((y, k) => Math.abs(y - some[k].y) <= 0.6 * LINE_HEIGHT);
    let shown = fit(inView) ? inView : [];
    for (const label of shown.length ? [] : inView.toSorted((a, b) => b.rank - a.rank)) {
      const more = [...shown, label].sort((a, b) => a.y - b.y);
      if (fit(more)) shown = more;
    }
    for (const { y, isStrong } of inView) {
      this.pen.fillStyle = isStrong ? COLOURS.strongRule : COLOURS.rule;
      this.pen.fillRect(this.left, y - 0.5, this.width, 1);
    }
    this.heightsFor(shown).forEach((y, k) => this.drawLabel(shown[k], y));
  }

  heightsFor(labels) {
    return spreadOut(
      labels.map(({ y }) => y),
      this.top + 4,
      this.height - 7,
    );
  }

  drawLabel({ name, note = "", isStrong, y: own, ...about }, y) {
    const [right, noteWidth] = [this.left - 12, note && this.widthOf(note) + 6];
    this.pen.font = isStrong ? `600 ${FONT}` : FONT;
    let words = name;
    while (words.length > 2 && this.widthOf(words) > right - noteWidth) words = `${words.slice(0, -2)}…`;
    this.text(words, right - noteWidth, y, COLOURS.ink, "right");
    this.pen.font = FONT;
    if (note) this.text(note, right, y, COLOURS.faint, "right");
    this.stroke(
      [
        [right + 3, y],
        [this.left, own],
      ],
      COLOURS.strongRule,
      1,
    );
    this.shapes.push({ x1: 0, y1: y - 3, x2: right, y2: y + 3, describe: () => [name], ...about });
  }

  drawScrollHint() {
    const [{ top, bottom }, length] = [this.layout, this.height - this.top];
    if (top <= 0 && bottom >= 1) return;
    this.pen.fillStyle = "#8794a3";
    this.pen.fillRect(this.width - 3, this.top + top * length, 3, Math.max(8, (bottom - top) * length));
  }

  // Gives the shapes that are in view. Without a colour, a box is only a dashed outline in its train's.
  box(start, end, y1, y2, colour, about, leastWidth = 1) {
    return repeats(start, end, this.view).map((lag) => {
      const spare = Math.max(0, leastWidth - this.x(end) + this.x(start)) / 2;
      const x1 = Math.max(this.x(start + lag) - spare, this.left);
      const x2 = Math.min(this.x(end + lag) + spare, this.width);
      const outline = [
        [x1, y1],
        [x2, y1],
        [x2, y2],
        [x1, y2],
        [x1, y1],
      ];
      if (colour)
        Object.assign(this.pen, { fillStyle: colour }).fillRect(x1, y1, Math.max(1, x2 - x1 - 0.5), y2 - y1);
      else this.stroke(outline, trainColour(about.train), 1, [3, 2]);
      this.shapes.push({ x1, y1, x2, y2, ...about });
      return this.shapes.at(-1);
    });
  }

  // Keeps others from writing on a line from a spot on. Tells whether it was free, and in view.
  claim(x, y, length, angle = 0) {
    const cells = [];
    for (let along = 0; along <= length + CELL / 2; along += CELL / 2) {
      for (const aside of [-4, 0, 4]) {
        const across = x + along * Math.cos(angle) - aside * Math.sin(angle);
        const down = y + along * Math.sin(angle) + aside * Math.cos(angle);
        if (across < this.left || across > this.width || down < this.top || down > this.height) return false;
        cells.push(Math.floor(across / CELL) * 4096 + Math.floor(down / CELL));
      }
    }
    if (cells.some((cell) => this.taken.has(cell))) return false;
    for (const cell of cells) this.taken.add(cell);
    return true;
  }

  // Writes a few words from x on, unless they would cover others or a mark. Tells whether it did.
  note(words, x, y, colour, { angle = 0, halo = true } = {}) {
    if (!this.claim(x, y, this.widthOf(words), angle)) return false;
    const { pen } = this;
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    Object.assign(pen, { strokeStyle: "#ffffffe0", lineWidth: 3, textAlign: "left" });
    if (halo) pen.strokeText(words, 0, 0.5);
    this.text(words, 0, 0.5, colour);
    pen.restore();
    return true;
  }

  // Writes a train's label into its box, if that is wide and high enough.
  nameBox({ train, x1, y1, x2, y2 }, isDark) {
    const spare = x2 - x1 - this.widthOf(trainLabel(train));
    if (spare < 4 || y2 - y1 < 10) return false;
    const colour = isDark ? "white" : COLOURS.ink;
    return this.note(trainLabel(train), x1 + spare / 2, (y1 + y2) / 2, colour, { halo: false });
  }

  mark(mark, time, place) {
    for (const lag of repeats(time, time, this.view))
      this.marks.push({ mark, x: this.x(time + lag), y: this.y(place) });
  }

  drawMarks() {
    const { pen } = this;
    const inView = this.marks.filter(({ y }) => y > this.top && y < this.height);
    const marks = inView.sort((a, b) => b.mark.buffer - a.mark.buffer);
    const radius = marks.length > 40 ? 3.2 : 4.5;
    for (const { mark, x, y } of marks) {
      const fillStyle = mark.buffer < 0 ? COLOURS.conflict : "#ffd9a0";
      Object.assign(pen, { fillStyle, strokeStyle: mark.buffer < 0 ? "white" : "#b36200", lineWidth: 1.3 });
      pen.beginPath();
      if (mark.buffer >= 0) pen.arc(x, y, radius, 0, 2 * Math.PI);
      for (const [right, down] of mark.buffer < 0
        ? [
            [1, 0],
            [0, 1],
            [-1, 0],
            [0, -1],
          ]
        : [])
        pen.lineTo(x + 1.6 * radius * right, y + 1.6 * radius * down);
      pen.closePath();
      pen.fill();
      pen.stroke();
      const describe = () => describeMark(mark);
      this.shapes.push({ x1: x - radius, y1: y - radius, x2: x + radius, y2: y + radius, describe });
      this.claim(x - radius, y, radius);
    }
    if (marks.length > 30) return;
    for (const { mark, x, y } of marks.reverse())
      this.note(seconds(mark.buffer), x + 10, y, mark.buffer < 0 ? COLOURS.conflict : "#8a5000");
  }

  // The shape under the pointer: the one drawn last, or else the closest within a few pixels.
  shapeAt(x, y) {
    return (
      this.shapes.findLast((shape) => distanceTo(shape, x, y) < 1.5) ??
      this.shapes.findLast((shape) => distanceTo(shape, x, y) < 5)
    );
  }
}
