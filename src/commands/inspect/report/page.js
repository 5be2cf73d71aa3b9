// The data, the tabs and the address. It follows `elements.js` and `cards.js` in one script.
/* exported problemsAt */


/** @param {string} id */
const embedded = (id) => JSON.parse(document.getElementById(id)?.textContent ?? "");
/** @type {Overview} */
const overview = embedded("overview-data");
/** @type {Asset[]} */
const assets = embedded("assets-data");

const conflicts = overview.conflicts.filter((conflict) => !conflict.excuse);
const fatal = overview.problems.filter((one) => one.effect === "fatal");
const problems = fatal.concat(
  ["error", "warning", "note"].flatMap((level) =>
    overview.problems.filter((one) => one.severity === level && one.effect !== "fatal"),
  ),
);
const assetAt = new Map(assets.map((asset) => [asset.asset, asset]));
const conflictsAt = byAsset(conflicts);
const problemsAt = byAsset(problems);

/**
 * @template {{ asset: string | null, more_assets?: string[] }} T
 * @param {T[]} items
 */
function byAsset(items) {
  /** @type {Map<string | null, T[]>} */
  const groups = new Map();
  for (const item of items) {
    for (const asset of [item.asset, ...(item.more_assets ?? [])]) {
      const group = groups.get(asset);
      if (group) group.push(item);
      else groups.set(asset, [item]);
    }
  }
  return groups;
}

/**
 * The mods that generated, replaced or patched an asset.
 * @param {Asset} asset
 */
function changers({ supplier, replaced, steps }) {
  const places = supplier.line || replaced.length > 0 ? [supplier, ...steps] : steps;
  return [...new Set(places.map((place) => place.source))];
}

/** @type {(asset: Asset) => boolean} */
const hasFailure = (asset) => asset.failed || asset.steps.some((step) => step.outcome === "failed");

const detail = el("div", "detail");
let selected = assetAt.get(conflicts[0]?.asset ?? "") ?? assets[0];

/** @param {Asset} asset */
function drawAssetRow(asset) {
  const row = el(
    "a",
    "asset",
    el("span", "grow", el("span", "path", asset.asset), el("span", "muted", changers(asset).join(", "))),
    [asset.before, asset.after].map((data) => data && png(data, "")),
    conflictsAt.has(asset.asset) && badge("warning", "conflict"),
    hasFailure(asset) && badge("failed"),
  );
  return Object.assign(row, { href: address(asset.asset), ariaCurrent: asset === selected ? "true" : null });
}

function drawAssets() {
  if (assets.length === 0) return el("p", "empty", "No mod patches, generates or replaces an asset.");
  /** @param {Asset} asset */
  const words = (asset) => [
    asset.asset,
    asset.supplier.source,
    ...changers(asset),
    conflictsAt.has(asset.asset) ? "conflict" : "",
    hasFailure(asset) ? "failed" : "",
    ...asset.steps.flatMap((step) =>
      step.operations.flatMap((operation) => operation.changes.map((change) => change.pointer)),
    ),
  ];
  return el(
    "div",
    "split",
    searchable(assets, { hint: "Search paths, mods and keys", words, draw: drawAssetRow }),
    detail,
  );
}

function drawConflicts() {
  const [all, list] = [Object.assign(el("input", ""), { type: "checkbox" }), el("div", "")];
  /** @param {Conflict} conflict */
  const words = ({ asset, pointer, message }) => [asset, pointer, message];
  const update = () => {
    const shown = all.checked ? overview.conflicts : conflicts;
    list.replaceChildren(
      shown.length > 0
        ? searchable(shown, { hint: "Search conflicts", words, draw: drawConflict })
        : el("p", "empty", "No mod undoes another's work."),
    );
  };
  all.addEventListener("change", update);
  update();
  const listed = overview.conflicts.length - conflicts.length;
  const label = ` Also show ${listed < overview.harmless ? `the first ${listed.toLocaleString("en")} of ` : ""}`;
  return el(
    "div",
    "column",
    listed > 0 && el("label", "", all, label, count(overview.harmless, "harmless overlap")),
    list,
  );
}

function drawProblems() {
  if (problems.length === 0) return el("p", "empty", "No problems.");
  /** @param {Problem} problem */
  const words = ({ severity, effect, code, message, source, file }) => [severity, effect, code, message, source, file];
  return el(
    "div",
    "column",
    fatal.length > 0 && el("p", "", el("b", "", `The game would not start, because of ${count(fatal.length, "problem")}.`)),
    searchable(problems, { hint: "Search problems", words, draw: drawProblem }),
  );
}

function drawNames() {
  if (overview.names.length === 0) return el("p", "empty", "No mod defines an item, an object or other content.");
  /** @param {Name} name */
  const draw = ([name, kind, [supplier, ...patchers], asset]) =>
    el(
      "article",
      "card",
      el("header", "", el("code", "", name), el("span", "grow muted", kind), el("b", "", supplier), assetLink(asset)),
      patchers.length > 0 && el("p", "muted", `Patched by ${patchers.join(", ")}.`),
    );
  return el("div", "column", searchable(overview.names, { hint: "Search names, to find their mod", words: (name) => name.flat(), draw }));
}

function drawOrder() {
  const rows = overview.order.sources.map(({ source, path, reason, files }, index) =>
    el(
      "tr",
      "",
      el("td", "line", `${index + 1}`),
      el("td", "", el("b", "", source), el("div", "file", path)),
      el("td", "", reason),
      el("td", "line", count(files, "file")),
    ),
  );
  return el(
    "div",
    "column",
    el("p", "muted", "Later sources have the last word."),
    el("div", "card", el("table", "order", rows)),
  );
}

const worst = problems[0]?.severity ?? "note";
const tabs = [
  { id: "assets", title: "Changed assets", size: assets.length, tone: "note", draw: drawAssets },
  {
    id: "conflicts",
    title: "Conflicts",
    size: conflicts.length,
    tone: conflicts[0] ? "warning" : "note",
    draw: drawConflicts,
  },
  { id: "problems", title: "Problems", size: problems.length, tone: worst, draw: drawProblems },
  { id: "names", title: "Names", size: overview.names.length, tone: "note", draw: drawNames },
  { id: "order", title: "Load order", size: overview.order.sources.length, tone: "note", draw: drawOrder },
].map(({ id, title, size, tone, draw }) => {
  const link = Object.assign(el("a", "", title, " ", badge(tone, size.toLocaleString("en"))), { href: `#${id}` });
  return { link, draw, panel: el("section", "") };
});

/** Shows what the address names: a tab, and perhaps an asset. */
function route() {
  const current = tabs.find(({ link }) => location.hash.startsWith(link.hash)) ?? tabs[fatal.length > 0 ? 2 : 0];
  if (location.hash.startsWith("#assets/"))
    selected = assets.find(({ asset }) => address(asset) === location.hash) ?? selected;
  for (const tab of tabs) {
    tab.link.ariaCurrent = tab === current ? "page" : null;
    tab.panel.hidden = tab !== current;
    if (tab === current && !tab.panel.hasChildNodes()) tab.panel.append(tab.draw());
  }
  if (!selected) return;
  for (const row of document.querySelectorAll("a.asset")) {
    row.ariaCurrent = row.getAttribute("href") === address(selected.asset) ? "true" : null;
  }
  detail.replaceChildren(drawAsset(selected));
  detail.scrollTop = 0;
}

document.body.append(
  el(
    "header",
    "top",
    el("h1", "", "patchbound"),
    el(
      "nav",
      "",
      tabs.map(({ link }) => link),
    ),
    el("span", "muted", `for ${overview.order.engine}`),
  ),
  el(
    "main",
    "",
    tabs.map(({ panel }) => panel),
  ),
);
addEventListener("hashchange", route);
route();
