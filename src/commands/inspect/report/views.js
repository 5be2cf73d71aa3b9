// The lists that the tabs show.
/* exported makeTabs */

/** With no more things than this, a group of problems is open from the start. */
const FEW = 5;

/**
 * Problems that differ only in the asset where they show are one thing to mend.
 * @type {(problem: Problem) => string}
 */
const thingOf = ({ source, code, severity, effect, message, asset }) =>
  [source, code, severity, effect, asset ? message.replaceAll(asset, "") : message].join("\n");

/** @param {Problem[]} problems */
function tally(problems) {
  const total = (/** @type {string} */ severity) => problems.filter((one) => one.severity === severity).length;
  const levels = ["error", "warning", "note"].filter(total);
  return levels.map((severity) => count(total(severity), severity)).join(", ");
}

/**
 * By mod, and then by cause.
 * @param {PageData} report
 * @param {NumberedProblem[]} problems
 */
function drawProblems(report, problems) {
  const isShort = groupBy(problems, thingOf).length <= FEW;
  /** @param {[NumberedProblem, ...NumberedProblem[]]} same */
  const drawCause = (same) => {
    const [first] = same;
    const things = groupBy(same, thingOf);
    const size = things.length < same.length ? `${count(things.length, "thing")} in ${count(same.length, "place")}` : count(same.length, "place");
    const summary = [gravityBadge(first), " ", prose(report.codes[first.code] ?? first.code), " ", el("span", "muted", size)];
    const isOpen = isShort || (first.effect === "fatal" && things.length <= FEW);
    return folded(summary, () => paged(things, (thing) => drawProblem(report, thing)), isOpen);
  };
  return paged(
    groupBy(problems, (one) => one.source ?? ""),
    (own) =>
      el(
        "section",
        "",
        el("h3", "row", own[0].source ? modLink(own[0].source) : "No one mod", el("span", "muted", tally(own))),
        groupBy(own, (one) => `${one.code} ${gravity(one)}`).map(drawCause),
      ),
  );
}

/**
 * @param {PageData} report
 * @param {Conflict[]} conflicts
 */
function drawConflicts(report, conflicts) {
  const real = conflicts.filter((conflict) => !conflict.excuse);
  const harmless = conflicts.filter((conflict) => conflict.excuse);
  const isCut = report.conflicts.filter((conflict) => conflict.excuse).length < report.harmless;
  /** @param {Conflict[]} some */
  const draw = (some) => paged(some, (conflict) => drawConflict(report, conflict));
  const summary = [count(harmless.length, "harmless overlap"), isCut && ` (of ${report.harmless.toLocaleString("en")})`];
  return el("div", "", draw(real), harmless.length > 0 && folded(summary, () => draw(harmless), false));
}

/**
 * @param {PageData} report
 * @param {AssetRow} row
 */
function drawAssetRow(report, row) {
  const { path, mods, trouble } = row;
  const thumbnails = el("span", "row");
  if (path.toLowerCase().endsWith(".png")) {
    loadAsset(report, row).then((asset) =>
      thumbnails.append(...[asset?.before, asset?.after].flatMap((data) => (data ? [png(data, "")] : []))),
    );
  }
  const about = [report.titles.get(path)?.[1], mods.join(", ")].filter(Boolean).join(" · ");
  return link(
    { view: "assets", target: path },
    "asset",
    el("span", "grow", el("span", "path", path), el("span", "muted", about)),
    thumbnails,
    report.contested.has(path) && badge("warning", "conflict"),
    trouble && badge(trouble),
  );
}

/**
 * @param {PageData} report
 * @param {Source[]} sources
 */
function drawOrder(report, sources) {
  const problems = new Map(groupBy(report.problems, (one) => one.source ?? "").map((own) => [own[0].source, own]));
  /** @param {Source} one */
  const draw = (one) =>
    el(
      "article",
      "card",
      el(
        "header",
        "",
        el("span", "number", `${report.order.sources.indexOf(one) + 1}`),
        modLink(one.source),
        el("span", "grow file", one.path),
        tally(problems.get(one.source) ?? []),
      ),
      el("p", "muted", `${one.reason}; ${count(one.files, "file")}`),
    );
  const remark = `In load order for ${report.order.engine}: later sources have the last word. `;
  return el("div", "", el("p", "muted", remark, report.ties && `${report.ties}.`), paged(sources, draw));
}

/**
 * @template T
 * @param {{ view: string, title: string, empty: string }} names
 * @param {(route: Route) => T[]} find
 * @param {(items: T[]) => Node} draw
 * @param {(item: T) => boolean} counts Whether the tab's number counts it.
 * @returns {Tab}
 */
function tab(names, find, draw, counts = () => true) {
  return {
    ...names,
    look(route) {
      const items = find(route);
      return { found: items.length, size: items.filter(counts).length, draw: () => draw(items) };
    },
  };
}

/** @param {PageData} report */
function makeTabs(report) {
  /** @type {(path: string | null) => (string | undefined)[]} */
  const namesOf = (path) => (path ? [path, path.split("/").pop(), ...(report.titles.get(path) ?? [])] : []);
  /** @type {(texts: string[]) => string[]} */
  const modsIn = (texts) => texts.flatMap((text) => /^"(.*?)" /.exec(text)?.slice(1) ?? []);
  return [
    tab(
      { view: "problems", title: "Problems", empty: "No problems." },
      searcher(report.problems, ({ message, asset, source, code, severity, effect, file, label, notes, hint }) => ({
        names: [...message.split("`").filter((_, index) => index % 2), ...namesOf(asset), code],
        others: [message, severity, effect, file, label, hint, ...notes],
        mods: [source, ...modsIn(notes)],
      })),
      (problems) => drawProblems(report, problems),
      (problem) => problem.severity !== "note",
    ),
    tab(
      { view: "conflicts", title: "Conflicts", empty: "No mod undoes another's work." },
      searcher(report.conflicts, ({ asset, pointer, message, earlier, later }) => ({
        names: namesOf(asset),
        others: [pointer, message, earlier.value, later.value],
        mods: [earlier.source, later.source],
      })),
      (conflicts) => drawConflicts(report, conflicts),
      (conflict) => !conflict.excuse,
    ),
    tab(
      { view: "names", title: "Names", empty: "No mod defines an item, an object or other content." },
      searcher(report.names, ([name, kind, mods, asset, titles]) => ({ names: [name, ...titles], others: [kind, asset], mods })),
      (names) => paged(names, (name) => drawName(report, name)),
    ),
    tab(
      { view: "assets", title: "Changed assets", empty: "No mod patches, generates or replaces an asset." },
      searcher(report.assets, ({ path, mods, keys, trouble }) => ({
        names: namesOf(path),
        others: [...keys, trouble, report.contested.has(path) ? "conflict" : ""],
        mods,
      })),
      (rows) => paged(rows, (row) => drawAssetRow(report, row)),
    ),
    tab(
      { view: "order", title: "Mods", empty: "No source could be read." },
      searcher(report.order.sources, ({ source, name, path }) => ({ names: [source, name], others: [path], mods: [source] })),
      (sources) => drawOrder(report, sources),
    ),
  ];
}
