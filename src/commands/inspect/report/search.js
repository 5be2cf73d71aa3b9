// Choosing and ranking what a list shows.
/* exported searcher */

/**
 * Gives a function that finds the items of a mod that hold every word of a query. Those whose name is the query come
 * first, then those whose name starts with it or holds it, and last those that have the words only elsewhere.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => Wording} describe
 * @returns {(route: Route) => T[]}
 */
function searcher(items, describe) {
  /** @type {{ item: T, names: string[], all: string, mods: (string | null)[] }[] | undefined} */
  let index;
  /** @param {T} item */
  const entry = (item) => {
    const { names, others, mods } = describe(item);
    const lower = names.flatMap((name) => (name ? [name.toLowerCase()] : []));
    return { item, names: lower, all: [...lower, ...others, ...mods].join("\n").toLowerCase(), mods };
  };
  return ({ q, mod }) => {
    const phrase = q.trim().toLowerCase();
    if (!phrase && !mod) return items;
    index ??= items.map(entry);
    const words = phrase.split(/\s+/);
    /** @type {((name: string) => boolean)[]} */
    const tiers = [
      (name) => name === phrase,
      (name) => name.startsWith(phrase),
      (name) => name.includes(phrase),
      (name) => words.every((word) => name.includes(word)),
    ];
    /** @param {string[]} names */
    const rank = (names) => {
      const tier = tiers.findIndex((fits) => names.some(fits));
      return tier < 0 ? tiers.length : tier;
    };
    return index
      .filter(({ all, mods }) => (!mod || mods.includes(mod)) && words.every((word) => all.includes(word)))
      .map(({ item, names }) => ({ item, rank: phrase ? rank(names) : 0 }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ item }) => item);
  };
}
