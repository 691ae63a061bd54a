// The files that the page hands over, and the commands that take them.

function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
}

// An apostrophe keeps a spreadsheet from running a name as a formula, and railspread reads past it.
function trainTable(title, some, valueOf) {
  const cell = (name) =>
    `"${(/^\s*[=+\-@]/.test(name) ? `'${name.trimStart()}` : name).replaceAll('"', '""')}"`;
  const rows = some.flatMap((change) =>
    change.trains.map((train) => `${cell(trains[train])},${valueOf(change)}\n`),
  );
  return `\ufefftrain,${title}\n${rows.join("")}`;
}

// A browser gives a second file of one name another, and the command would then read the first.
// So each selection has names of its own.
function fileName(kind, suffix = ".csv") {
  const numbers = changes.map((change) => +rejected.has(change)).join("");
  return `${data.decision.stem}-${kind}-${digest(storageKey + numbers).slice(0, 6)}${suffix}`;
}

function showHandover() {
  const { folder, instance, suffix } = data.decision;
  const [hasAccepted, only] = [rejected.size < changes.length, `--only ${fileName("accepted")}`];
  byId("download-accepted").disabled = !hasAccepted;
  byId("export-command").textContent = hasAccepted
    ? `railspread export ${folder} ${only} --out ${fileName("agreed", suffix)}`
    : "No change is accepted, so the timetable stays as it is.";
  byId("pinning").hidden = !rejected.size;
  byId("solve-command").textContent =
    `railspread solve ${instance} --pins ${fileName("pins")} --out ${fileName("run", "")}`;
}

function startHandover() {
  for (const suffix of ["xlsx", "csv"])
    byId(`download-${suffix}`).onclick = async () =>
      download(`${data.decision.stem}-changes.${suffix}`, await opened(`${suffix}-data`).blob());
  const those = (areRejected) => changes.filter((change) => rejected.has(change) === areRejected);
  byId("download-accepted").onclick = () =>
    download(
      fileName("accepted"),
      trainTable("change", those(false), (change) => change.number),
    );
  byId("download-pins").onclick = () =>
    download(
      fileName("pins"),
      trainTable("pinned", those(true), () => "true"),
    );
}
