// The data in the page, unpacked when it is first needed.
/* exported loadReport, loadAsset */

/** @type {Map<number, Promise<unknown>>} */
const blocks = new Map();

/** @param {number} number */
function block(number) {
  const unpack = () => {
    const text = atob(document.getElementById(`data-${number}`)?.textContent ?? "");
    const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  };
  if (!blocks.has(number)) blocks.set(number, unpack());
  return blocks.get(number);
}

/** @type {(problem: Problem) => number} */
const gravity = ({ effect, severity }) => (effect === "fatal" ? 0 : 1 + ["error", "warning", "note"].indexOf(severity));

/** @returns {Promise<PageData>} */
async function loadReport() {
  const overview = /** @type {Overview} */ (await block(0));
  const problems = overview.problems.map((problem, id) => ({ ...problem, id }));
  /** @type {Map<string, string[]>} */
  const titles = new Map(overview.names.map(([name, , , asset, shown]) => [asset, [name, ...shown]]));
  const assets = overview.assets.map(([path, mods, keys, trouble], number) => ({ path, mods, keys, trouble, number }));
  return {
    ...overview,
    problems: problems.sort((a, b) => gravity(a) - gravity(b)),
    assets,
    assetAt: new Map(assets.map((row) => [row.path.toLowerCase(), row])),
    contested: new Set(overview.conflicts.filter((conflict) => !conflict.excuse).map((conflict) => conflict.asset)),
    titles,
  };
}

/**
 * @param {PageData} report
 * @param {AssetRow} row
 */
async function loadAsset({ bundle }, { number }) {
  const assets = /** @type {Asset[]} */ (await block(1 + Math.floor(number / bundle)));
  return assets[number % bundle];
}
