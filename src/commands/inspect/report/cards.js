// How a problem, a conflict and an asset are drawn.
/* exported drawAsset */

const EXCUSES = {
  appends: "both are kept",
  equal: "nothing is lost",
  "builds-on": "includes or requires it",
  tested: "tests for that value first",
  derived: "made from that file",
};

/** @type {(at: { file: string | null, line?: number | null }) => HTMLElement} */
const position = ({ file, line }) => el("span", "file", file, line ? `:${line}` : "");
/** @type {(place: Place) => Child} */
const addedBy = ({ added_by }) => added_by && el("div", "file", "added by ", position(added_by));
/** @type {(message: string) => Child[]} */
const prose = (message) => message.split("`").map((part, index) => (index % 2 ? el("code", "", part) : part));
/** @type {(path: string) => string} */
const address = (path) => `#assets${encodeURI(path)}`;

/** @param {string} path */
function assetLink(path) {
  return assetAt.has(path) ? Object.assign(el("a", "path", path), { href: address(path) }) : el("span", "path", path);
}

/** @param {Problem} problem */
function drawProblem({ severity, effect, code, message, source, file, line, asset, excerpt, label, notes, hint }) {
  const bytes = new TextEncoder().encode(excerpt?.text);
  /** @type {(start?: number, end?: number) => string} */
  const text = (start, end) => new TextDecoder().decode(bytes.subarray(start, end));
  const { start, end } = excerpt?.marked ?? {};
  return el(
    "article",
    "card",
    el("header", "", badge(severity, effect === "fatal" ? effect : severity), el("span", "grow", prose(message)), el("span", "file", code)),
    file && el("p", "row", source && el("b", "", source), position({ file, line }), asset && assetLink(asset)),
    excerpt && el("pre", "", text(0, start).trimStart(), el("mark", "", text(start, end)), text(end)),
    [label, ...notes].map((note) => note && el("p", "muted", prose(note))),
    hint && el("p", "", el("b", "", "Help: "), prose(hint)),
  );
}

/** @type {(side: Side) => string} */
const size = (side) => (side.size ? ` (${side.size.join(" × ")})` : "");

/** @param {Conflict} conflict */
function drawConflict({ asset, pointer, kind, message, earlier, later, excuse, order_may_differ, repeats }) {
  const [first, second] =
    kind === "shifted"
      ? [`was ${earlier.value}`, `hits ${later.value ?? "nothing"}`]
      : kind === "replaced"
        ? [`ignored${size(earlier)}`, `used${size(later)}`]
        : [earlier.value, later.value ?? "removed"];
  /** @type {(side: Place, value: Node) => Node} */
  const row = (side, value) =>
    el("tr", "", el("th", "", side.source), el("td", "", position(side), addedBy(side)), el("td", "value", value));
  return el(
    "article",
    "card",
    el(
      "header",
      "",
      excuse ? badge("note", `harmless: ${EXCUSES[excuse]}`) : badge("warning", "conflict"),
      el("span", "grow", message),
      el("span", "", assetLink(asset), pointer !== undefined && el("span", "pointer", " ", pointer || "(root)")),
    ),
    el(
      "table",
      "",
      row(earlier, el(excuse ? "span" : "del", "", first)),
      row(later, el(excuse ? "span" : "ins", "", second)),
    ),
    repeats && el("p", "muted", `The same line does this ${count(repeats.length, "more time")}.`),
    order_may_differ &&
      el(
        "p",
        "muted",
        "They tie in priority, and with more than 16 sources the game may load them the other way round.",
      ),
  );
}

/**
 * @param {Operation} operation
 * @param {Step} step
 */
function drawOperation({ op, path, file, line, outcome, reason, changes }, step) {
  const lead = [file ? position({ file, line }) : line ? `line ${line}` : "", op === step.language ? "" : op];
  /** @type {(lead: Child[], pointer: string, ...what: (Child | Child[])[]) => Node} */
  const row = ([where, name], pointer, ...what) =>
    el(
      "tr",
      "",
      el("td", "line", where),
      el("td", "op", name),
      el("td", "pointer", pointer || "(root)"),
      el("td", "value", ...what),
    );
  if (reason) return [row(lead, path, badge(outcome), " ", el("span", "reason", prose(reason)))];
  if (changes.length === 0) return [row(lead, path, el("span", "reason", op === "test" ? "passed" : "no change"))];
  return changes.map(({ pointer, old, new: now }, index) =>
    row(
      index ? [] : lead,
      pointer,
      old && el("del", "", now ? old : `− ${old}`),
      old && now && " → ",
      now && el("ins", "", old ? now : `+ ${now}`),
    ),
  );
}

/** @param {Step} step */
function drawStep(step) {
  const { number, source, outcome, reason, operations, picture, omitted } = step;
  return el(
    "article",
    "card",
    el(
      "header",
      "",
      el("span", "number", `${number}`),
      el("b", "", source),
      el("span", "grow", position(step), addedBy(step)),
      badge(outcome),
    ),
    reason && !operations.some((operation) => operation.reason === reason) && el("p", "", prose(reason)),
    !reason && !picture && operations.length === 0 && el("p", "muted", "No change."),
    picture && el("p", "", `${picture.width} × ${picture.height}, ${count(picture.changed, "pixel")} changed`),
    operations.length > 0 &&
      el(
        "table",
        "changes",
        operations.flatMap((operation) => drawOperation(operation, step)),
      ),
    omitted !== undefined &&
      el("p", "muted", prose(`${count(omitted, "more row")}: \`patchbound explain\` shows them all.`)),
  );
}

/** @type {(data: string, alt: string) => HTMLImageElement} */
const png = (data, alt) => Object.assign(el("img", ""), { src: `data:image/png;base64,${data}`, alt });

/** @param {Asset} asset */
function drawPictures({ before, after }) {
  /** @type {HTMLImageElement[]} */
  const images = [];
  // One whole-number zoom for both, so that their pixels are square and compare.
  const zoom = () => {
    const longest = Math.max(1, ...images.flatMap((image) => [image.naturalWidth, image.naturalHeight]));
    for (const image of images) image.width = image.naturalWidth * Math.min(16, Math.max(1, Math.floor(384 / longest)));
  };
  const figures = Object.entries({ Before: before, After: after }).map(([caption, data]) => {
    const image = data ? png(data, caption) : undefined;
    if (image) images.push(image);
    image?.addEventListener("load", zoom);
    const content = image ?? el("p", "muted", prose("Too large to embed: `patchbound get` writes it."));
    return data !== undefined && el("figure", "", el("figcaption", "", caption), content);
  });
  return el("div", "pictures", figures);
}

/** @param {Asset} asset */
function drawAsset(asset) {
  /** @type {(label: string, place: Place, remark?: string) => Node} */
  const origin = (label, place, remark) =>
    el("p", "row", el("span", "muted", label), el("b", "", place.source), position(place), remark);
  return el(
    "div",
    "",
    el("h2", "path", asset.asset),
    origin("Supplied by", asset.supplier),
    asset.replaced.map((place) => origin("Instead of", place)),
    asset.dropped.map((place) => origin("Dropped patch", place, "It loads before the asset exists.")),
    asset.failed && el("p", "row", badge("failed"), "The game cannot load this asset."),
    drawPictures(asset),
    paged(conflictsAt.get(asset.asset) ?? [], drawConflict),
    paged(asset.steps, drawStep),
    paged(problemsAt.get(asset.asset) ?? [], drawProblem),
  );
}
