// One canvas: time runs to the right, and places or resources run down. Diagrams draw through its methods.

const COLOURS = {
  followed: "#1456a0",
  tight: "#e08600",
  conflict: "#c01c28",
  ink: "#1c2530",
  faint: "#5d6977",
  rule: "#e6eaef",
};
const LINE_HUES = [165, 260, 75, 195, 310, 120, 225, 48];
const TIME_STEPS = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400];
const FONT = '11.5px -apple-system, "Segoe UI", Roboto, Arial, sans-serif';
const LINE_HEIGHT = 12;
const MOST_NAMED_SHAPES = 5000;
const lineNumbers = numbered([...new Set(data.lines)].sort(inNaturalOrder));

function trainColour(train, lightness) {
  if (train === chosen.followed) return COLOURS.followed;
  const hue = LINE_HUES[(data.lines[train] ? lineNumbers.get(data.lines[train]) : train) % LINE_HUES.length];
  return `hsl(${hue} 32% ${lightness}%)`;
}

const trainTitle = (train) => data.trains[train] + (data.lines[train] ? `, line ${data.lines[train]}` : "");

function describeMark({ first, second, buffer, resource, time }) {
  const title = buffer < 0 ? `Conflict of ${-buffer} s` : `Buffer of ${buffer} s`;
  return [
    title,
    second == null ? `${first} and a closure` : `${first}, then ${second}`,
    `${resource}, ${clock(time)}`,
  ];
}

function distanceTo({ x1, y1, x2, y2, isLine }, x, y) {
  if (!isLine) return Math.hypot(x - clamp(x, x1, x2), y - clamp(y, y1, y2));
  const along = clamp(
    ((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1),
    0,
    1,
  );
  return Math.hypot(x - x1 - along * (x2 - x1), y - y1 - along * (y2 - y1));
}

class Panel {
  constructor(version) {
    this.version = version;
    this.canvas = element("canvas", { role: "img", tabindex: 0 });
    this.caption = element("figcaption");
    this.figure = element("figure", {}, this.caption, this.canvas);
    this.pen = this.canvas.getContext("2d");
  }

  // The view runs from `from` to `to` in time, and from `top` to `bottom` as shares of the diagram's size.
  draw(diagram, view) {
    const { canvas, pen } = this;
    const layout = diagram.layout(this.version);
    this.caption.replaceChildren(this.version.label, element("span", { class: "shown" }, layout.caption));
    canvas.setAttribute("aria-label", `${this.version.label}: ${layout.caption}`);
    Object.assign(this, {
      view,
      size: layout.size || 1,
      width: canvas.clientWidth,
      height: canvas.clientHeight,
    });
    [canvas.width, canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: FONT, textBaseline: "middle" });
    Object.assign(this, { shapes: [], marks: [], notes: [], top: 22 });
    this.drawAxes(layout.labels);
    pen.save();
    pen.beginPath();
    pen.rect(this.left, this.top, this.width, this.height);
    pen.clip();
    diagram.draw(this, layout);
    this.drawMarks();
    this.nameTrains(diagram.namesEveryBox);
    pen.restore();
    this.drawScrollHint();
  }

  x(time) {
    return this.left + ((time - this.view.from) / (this.view.to - this.view.from)) * (this.width - this.left);
  }

  y(place) {
    const share = (place / this.size - this.view.top) / (this.view.bottom - this.view.top);
    return this.top + 6 + share * (this.height - this.top - 12);
  }

  text(words, x, y, colour, align = "left") {
    Object.assign(this.pen, { fillStyle: colour, textAlign: align }).fillText(words, x, y);
  }

  // Long names tend to differ towards their ends, so the beginning gives way.
  shortened(words, room) {
    let [kept, text] = [words.length, words];
    while (kept > 2 && this.pen.measureText(text).width > room) {
      kept = Math.floor(kept * 0.93);
      text = `…${words.slice(-kept)}`;
    }
    return text;
  }

  // A label that is too wide takes two lines if there is room, and loses its end if need be.
  drawLabel(name, y, height) {
    const [room, middle] = [this.left - 10, name.indexOf(" ", name.length / 2 - 3)];
    const wraps = middle > 0 && height >= 2 * LINE_HEIGHT && this.pen.measureText(name).width > room;
    const lines = wraps ? [name.slice(0, middle), name.slice(middle + 1)] : [name];
    lines.forEach((line, index) => {
      while (line.length > 2 && this.pen.measureText(line).width > room) line = `${line.slice(0, -2)}…`;
      this.text(
        line,
        this.left - 8,
        y + (index - (lines.length - 1) / 2) * (LINE_HEIGHT - 1),
        COLOURS.ink,
        "right",
      );
    });
    this.shapes.push({ x1: 0, y1: y - 2, x2: room, y2: y + 2, describe: () => [name] });
  }

  drawAxes(labels) {
    const { pen, view } = this;
    const longest = labels
      .map(({ name }) => name)
      .sort((a, b) => b.length - a.length)
      .slice(0, 30);
    const needed = Math.max(...longest.map((name) => pen.measureText(name).width));
    this.left = clamp(needed + 12, 40, this.width * 0.34);
    const leastStep = ((view.to - view.from) / (this.width - this.left)) * 62;
    const step = TIME_STEPS.find((each) => each >= leastStep) ?? Math.ceil(leastStep / 86400) * 86400;
    for (let time = Math.ceil(view.from / step) * step; time <= view.to; time += step) {
      const wraps = data.period && time % data.period === 0;
      Object.assign(pen, { fillStyle: wraps ? COLOURS.faint : COLOURS.rule }).fillRect(
        this.x(time),
        this.top,
        1,
        this.height,
      );
      if (this.x(time) < this.width - 18)
        this.text(clock(time, step < 60), this.x(time), 12, COLOURS.faint, "center");
    }
    let free = this.top;
    const heights = labels.map(({ place }) => this.y(place));
    labels.forEach(({ name }, index) => {
      const [above = -Infinity, y, below = Infinity] = [
        heights[index - 1],
        heights[index],
        heights[index + 1],
      ];
      if (y < free || y > this.height - 5) return;
      Object.assign(pen, { fillStyle: COLOURS.rule }).fillRect(this.left, y, this.width, 0.6);
      this.drawLabel(name, y, Math.min(y - above, below - y));
      free = y + LINE_HEIGHT;
    });
  }

  drawScrollHint() {
    const [{ top, bottom }, length] = [this.view, this.height - this.top];
    if (top <= 0 && bottom >= 1) return;
    this.pen.fillStyle = "#8794a3";
    this.pen.fillRect(this.width - 3, this.top + top * length, 3, Math.max(8, (bottom - top) * length));
  }

  box(start, end, y1, y2, colour, about) {
    for (const lag of repeats(start, end, this.view)) {
      const [x1, x2] = [Math.max(this.x(start + lag), this.left), Math.min(this.x(end + lag), this.width)];
      Object.assign(this.pen, { fillStyle: colour }).fillRect(x1, y1, Math.max(1, x2 - x1 - 0.5), y2 - y1);
      this.shapes.push({ x1, y1, x2, y2, ...about });
    }
  }

  line([time1, place1], [time2, place2], train, describe, dashed = false) {
    const { pen } = this;
    for (const lag of repeats(time1, time2, this.view)) {
      const ends = {
        x1: this.x(time1 + lag),
        y1: this.y(place1),
        x2: this.x(time2 + lag),
        y2: this.y(place2),
      };
      Object.assign(pen, {
        strokeStyle: trainColour(train, 48),
        lineWidth: train === chosen.followed ? 2.6 : 1.3,
        lineCap: "round",
      });
      pen.setLineDash(dashed ? [1, 5] : []);
      pen.beginPath();
      pen.moveTo(ends.x1, ends.y1);
      pen.lineTo(ends.x2, ends.y2);
      pen.stroke();
      this.shapes.push({ ...ends, isLine: true, train, describe });
    }
    pen.setLineDash([]);
  }

  // Writes a few words from x on, unless they would cover others or a mark. Tells whether it did.
  note(words, x, y, colour, halo = true) {
    const right = x + this.pen.measureText(words).width;
    const covers = (other) =>
      Math.abs(other.y - y) < LINE_HEIGHT && other.x < right + 2 && x < other.right + 2;
    const inside = x >= this.left && right <= this.width && y > this.top + 5 && y < this.height - 5;
    if (!inside || this.notes.some(covers)) return false;
    Object.assign(this.pen, { strokeStyle: "white", lineWidth: 3, lineJoin: "round", textAlign: "left" });
    if (halo) this.pen.strokeText(words, x, y + 0.5);
    this.text(words, x, y + 0.5, colour);
    this.notes.push({ x, y, right });
    return true;
  }

  // A train's name goes inside a box that is wide enough, or else onto the first of its shapes with room.
  nameTrains(inEveryBox) {
    const [shapes, named] = [this.shapes.filter(({ train }) => train != null), new Set()];
    if (shapes.length > MOST_NAMED_SHAPES) return;
    for (const { train, x1, y1, x2, y2, isLine } of shapes) {
      if (isLine || y2 - y1 < 10 || (named.has(train) && !inEveryBox)) continue;
      const spare = x2 - x1 - this.pen.measureText(data.trains[train]).width;
      const colour = train === chosen.followed ? "white" : COLOURS.ink;
      if (spare > 4 && this.note(data.trains[train], x1 + spare / 2, (y1 + y2) / 2, colour, false))
        named.add(train);
    }
    if (inEveryBox || new Set(shapes.map(({ train }) => train)).size > this.width / 14) return;
    for (const { train, x1, y1, x2, y2, isLine } of shapes) {
      if (named.has(train)) continue;
      const name = this.shortened(data.trains[train], 110);
      const x = (x1 + x2) / 2 + (isLine ? 6 : -this.pen.measureText(name).width / 2);
      if (this.note(name, x, (y1 + y2) / 2, trainColour(train, 26))) named.add(train);
    }
  }

  markAt(resource, place) {
    for (const mark of this.version.marks.onResource[resource].filter(isMarked)) {
      const time = mark.time - mark.buffer / 2;
      for (const lag of repeats(time, time, this.view))
        this.marks.push({ mark, x: this.x(time + lag), y: this.y(place) });
    }
  }

  drawMarks() {
    const { pen } = this;
    const marks = this.marks
      .filter(({ y }) => y > this.top && y < this.height)
      .sort((a, b) => b.mark.buffer - a.mark.buffer);
    const radius = marks.length > 60 ? 3 : 5;
    for (const { mark, x, y } of marks) {
      Object.assign(pen, {
        fillStyle: mark.buffer < 0 ? COLOURS.conflict : COLOURS.tight,
        strokeStyle: "white",
        lineWidth: 1.2,
      });
      pen.beginPath();
      if (mark.buffer >= 0) pen.arc(x, y, radius, 0, 2 * Math.PI);
      else
        for (const [right, down] of [
          [1, 0],
          [0, 1],
          [-1, 0],
          [0, -1],
        ])
          pen.lineTo(x + 1.4 * radius * right, y + 1.4 * radius * down);
      pen.closePath();
      pen.fill();
      pen.stroke();
      this.shapes.push({
        x1: x - radius,
        y1: y - radius,
        x2: x + radius,
        y2: y + radius,
        describe: () => describeMark(mark),
      });
      this.notes.push({ x: x - radius, y, right: x + radius });
    }
    if (marks.length > 30) return;
    for (const { mark, x, y } of marks.reverse())
      this.note(seconds(mark.buffer), x + 9, y, mark.buffer < 0 ? COLOURS.conflict : "#8a5000");
  }

  // The shape under the pointer: the one drawn last, or else the closest within a few pixels.
  shapeAt(x, y) {
    return (
      this.shapes.findLast((shape) => distanceTo(shape, x, y) < 1) ??
      this.shapes.findLast((shape) => distanceTo(shape, x, y) < 5)
    );
  }
}
