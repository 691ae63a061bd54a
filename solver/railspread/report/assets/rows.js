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

// The followed train lies on top, and an overlap is tinted. `sharing` tells how a stay bears on that train.
function drawRows(panel, { resources }, sharing = () => ONE_TRACK) {
  const [{ stays, marks }, { closures }] = [panel.version, data];
  const isInConflict = (stay, resource) =>
    marks.onResource[resource].some(
      ({ buffer, first, second }) => buffer < 0 && [first, second].includes(data.trains[stays.train[stay]]),
    );
  resources.forEach((resource, row) => {
    const [top, bottom, name] = [panel.y(row + 0.08), panel.y(row + 0.92), data.resources[resource]];
    if (bottom < panel.top || top > panel.height) return;
    for (const closure of closuresOn[resource]) {
      const [start, end] = [closures.start[closure], closures.end[closure]];
      panel.box(start, end, top, bottom, "#444", {
        describe: () => ["Closure", name, `${clock(start)} to ${clock(end)}`],
      });
    }
    const shown = stays.onResource[resource].filter(
      (stay) => isDrawn(stays.train[stay]) && (sharing(stay) !== APART || isInConflict(stay, resource)),
    );
    for (const stay of shown.sort((a, b) => followedLast(stays.train[a], stays.train[b]))) {
      const [train, start, end] = [stays.train[stay], stays.start[stay], stays.end[stay]];
      const describe = () => [
        trainTitle(train),
        name,
        `held ${clock(start)} to ${clock(end)} (${end - start} s)`,
      ];
      const edge = sharing(stay) === ONE_TRACK ? top : top + 0.7 * (bottom - top);
      panel.box(start, end, edge, bottom, trainColour(train, 74), { train, describe });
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
