// Puts the report together.

function chooseVersion(name) {
  chosen.versions = { before: versions.slice(0, 1), after: versions.slice(-1), both: versions }[name];
  press("version", name);
  drawLists();
  drawDiagrams();
}

function applyFilter(filter) {
  chosen.matching = trainsMatching(filter);
  const first = chosen.matching?.indexOf(true) ?? -1;
  if (first >= 0 && !chosen.matching[chosen.followed]) focusOn(data.trains[first]);
  const count = chosen.matching?.filter(Boolean).length;
  byId("matches").textContent = chosen.matching
    ? `${number(count)} of ${number(data.trains.length)} trains`
    : "";
  drawLists();
  drawDiagrams();
}

startDiagrams();
byId("buffer-chart").append(bufferChart());
byId("delay-chart").append(delayChart());
if (data.replay) drawReplay(data.replay);
byId("filter").oninput = ({ target }) => applyFilter(target.value);
if (data.changes) {
  byId("version").onclick = ({ target }) => target.value && chooseVersion(target.value);
  byId("download").onclick = downloadChanges;
  press("version", "both");
  drawSearch();
}
applyFilter(byId("filter").value);
