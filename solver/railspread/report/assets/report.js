// Puts the report together.

byId("buffer-chart").append(bufferChart());
byId("delay-chart").append(delayChart());
drawCapacity();
if (data.replay) drawReplay(data.replay);
if (byId("search")) drawSearch();
if (changes.length) startChanges();

// The page opens on a conflict that is left, or else on the best change, or the tightest pair.
const [conflict] = sides.at(-1).conflicts;
const bestChange = changes[0] && { ...changes[0], first: trains[changes[0].example] };
const opening = conflict ?? bestChange ?? data.versions.at(-1).tightest[0];
await startViewer(
  () => {
    drawLists();
    if (changes.length) drawChanges();
  },
  opening?.first,
  opening?.time,
  opening?.resource,
);
