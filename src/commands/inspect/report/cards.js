// How a problem, a conflict and an asset are drawn.
/* exported drawAsset, drawName */

const EXCUSES = {
  appends: "both are kept",
  equal: "nothing is lost",
  "builds-on": "includes or requires it",
  tested: "tests for that value first",
  derived: "made from that file",
  settled: "a later patch settles it",
};

/** @type {(at: { file: string | null, line?: number | null }) => HTMLElement} */
const position = ({ file, line }) => el("span", "file", file, line ? `:${line}` : "");
/** @type {(place: Place) => Child} */
const addedBy = ({ added_by }) => added_by && el("div", "file", "added by ", position(added_by));
/** @type {(mod: string) => Node} */
const modLink = (mod) => link({ view: "problems", mod }, "mod", mod);
/** @type {(problem: Problem) => Node} */
const gravityBadge = ({ severity, effect }) => badge(severity, effect === "fatal" ? "stops the game" : severity);

/** @type {(report: PageData, path: string) => Node} */
const assetLink = ({ assetAt }, path) =>
  assetAt.has(path.toLowerCase()) ? link({ view: "assets", target: path }, "path", path) : el("span", "path", path);

/** @type {(report: PageData, problem: NumberedProblem) => Node} */
const drawPlace = (report, { id, source, file, line, asset }) =>
  el(
    "p",
    "row",
    source && modLink(source),
    position({ file, line }),
    asset && assetLink(report, asset),
    link({ view: "problem", target: `/${id}` }, "file", `problem ${id}`),
  );

/**
 * One fault, and the further places where it shows.
 * @param {PageData} report
 * @param {[NumberedProblem, ...NumberedProblem[]]} problems
 */
function drawProblem(report, [problem, ...repeats]) {
  const { code, message, excerpt, label, notes, hint } = problem;
  const bytes = new TextEncoder().encode(excerpt?.text);
  /** @type {(start?: number, end?: number) => string} */
  const text = (start, end) => new TextDecoder().decode(bytes.subarray(start, end));
  const { start, end } = excerpt?.marked ?? {};
  return el(
    "article",
    "card",
    el("header", "", gravityBadge(problem), el("span", "grow", prose(message)), el("span", "file", code)),
    drawPlace(report, problem),
    excerpt && el("pre", "", text(0, start).trimStart(), el("mark", "", text(start, end)), text(end)),
    [label, ...notes].map((note) => note && el("p", "muted", prose(note))),
    hint && el("p", "", el("b", "", "Help: "), prose(hint)),
    repeats.length > 0 &&
      folded(
        [`The same in ${count(repeats.length, "more place")}`],
        () => paged(repeats, (repeat) => drawPlace(report, repeat)),
        false,
      ),
  );
}

/** @type {(side: Side) => string} */
const size = (side) => (side.size ? ` (${side.size.join(" × ")})` : "");

/**
 * @param {PageData} report
 * @param {Conflict} conflict
 */
function drawConflict(report, { asset, pointer, kind, message, earlier, later, excuse, order_may_differ, repeats }) {
  const [first, second] =
    kind === "shifted"
      ? [`was ${earlier.value}`, `hits ${later.value ?? "nothing"}`]
      : kind === "replaced"
        ? [`ignored${size(earlier)}`, `used${size(later)}`]
        : [earlier.value, later.value ?? "removed"];
  /** @type {(side: Place, value: Node) => Node} */
  const row = (side, value) =>
    el("tr", "", el("th", "", modLink(side.source)), el("td", "", position(side), addedBy(side)), el("td", "value", value));
  return el(
    "article",
    "card",
    el(
      "header",
      "",
      excuse ? badge("note", `harmless: ${EXCUSES[excuse]}`) : badge("warning", "conflict"),
      el("span", "grow", message),
      el("span", "", assetLink(report, asset), pointer !== undefined && el("span", "pointer", " ", pointer || "(root)")),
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
    outcome === "ignored" ? "card undone" : "card",
    el(
      "header",
      "",
      el("span", "number", `${number}`),
      modLink(source),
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

/**
 * @param {PageData} report
 * @param {Asset} asset
 */
async function drawAsset(report, asset) {
  /** @type {(label: string, place: Place, remark?: string) => Node} */
  const origin = (label, place, remark) =>
    el("p", "row", el("span", "muted", label), modLink(place.source), position(place), remark);
  const conflicts = report.conflicts.filter((one) => one.asset === asset.asset && !one.excuse);
  const problems = report.problems.filter((one) => one.asset === asset.asset || one.more_assets.includes(asset.asset));
  return el(
    "div",
    "",
    origin("Supplied by", asset.supplier),
    asset.replaced.map((place) => origin("Instead of", place)),
    asset.dropped.map((place) => origin("Dropped patch", place, "It loads before the asset exists.")),
    asset.failed && el("p", "row", badge("failed"), "The game cannot load this asset."),
    await drawPictures(asset),
    paged(conflicts, (conflict) => drawConflict(report, conflict)),
    paged(asset.steps, drawStep),
    paged(problems, (problem) => drawProblem(report, [problem])),
  );
}

/** @type {(report: PageData, name: Name) => Node} */
const drawName = (report, [name, kind, [definer = "", ...others], asset, titles]) =>
  el(
    "article",
    "card",
    el("header", "", el("code", "", name), el("span", "grow", titles.join(" / "), " ", el("span", "muted", kind)), modLink(definer)),
    el("p", "row", assetLink(report, asset), others.length > 0 && el("span", "muted", `changed by ${others.join(", ")}`)),
  );
