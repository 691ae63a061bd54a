// A row of boxes for each resource, as the stairways and the occupation diagram have.

function rowLayout(resources, caption) {
  return {
    caption,
    resources,
    size: resources.length,
    labels: resources.map((resource, row) => ({ place: row + 0.5, name: data.resources[resource] })),
    placeOf: (resource) => (resources.includes(resource) ? resources.indexOf(resource) + 0.5 : null),
  };
}

// The followed train lies on top, and an overlap is tinted.
function drawRows(panel, { resources }) {
  const [{ stays, marks }, { closures }] = [panel.version, data];
  resources.forEach((resource, row) => {
    const [top, bottom, name] = [panel.y(row + 0.08), panel.y(row + 0.92), data.resources[resource]];
    if (bottom < panel.top || top > panel.height) return;
    for (const closure of closuresOn[resource]) {
      const [start, end] = [closures.start[closure], closures.end[closure]];
      panel.box(start, end, top, bottom, "#444", {
        describe: () => ["Closure", name, `${clock(start)} to ${clock(end)}`],
      });
    }
    const shown = stays.onResource[resource].filter((stay) => isDrawn(stays.train[stay]));
    for (const stay of shown.sort((a, b) => followedLast(stays.train[a], stays.train[b]))) {
      const [train, start, end] = [stays.train[stay], stays.start[stay], stays.end[stay]];
      const describe = () => [
        trainTitle(train),
        name,
        `held ${clock(start)} to ${clock(end)} (${end - start} s)`,
      ];
      panel.box(start, end, top, bottom, trainColour(train, 74), { train, describe });
    }
    for (const mark of marks.onResource[resource].filter((each) => each.buffer < 0 && isMarked(each))) {
      const later = shown.find(
        (stay) => data.trains[stays.train[stay]] === mark.second && stays.start[stay] === mark.time,
      );
      panel.box(
        mark.time,
        Math.min(mark.time - mark.buffer, stays.end[later] ?? Infinity),
        top,
        bottom,
        "#f3a6ab",
        { describe: () => describeMark(mark) },
      );
    }
    panel.markAt(resource, row + 0.5);
  });
}
