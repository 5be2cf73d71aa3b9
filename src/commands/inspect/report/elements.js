// Building blocks. Text from mods only ever becomes text nodes, and lists are drawn a page at a time.
/* exported badge, searchable */

const PAGE = 100;
const UNPRINTABLE = /[^\P{Cc}\t\n]|[\u2028-\u202e\u2066-\u2069]/gu;

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Child | Child[])[]} children
 */
function el(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  for (const child of children.flat()) {
    if (typeof child === "string")
      element.append(child.replace(UNPRINTABLE, (c) => `\\u{${c.charCodeAt(0).toString(16)}}`));
    else if (child) element.append(child);
  }
  return element;
}

/** @type {(n: number, noun: string, plural?: string) => string} */
const count = (n, noun, plural = `${noun}s`) => `${n.toLocaleString("en")} ${n === 1 ? noun : plural}`;
/** @type {(tone: string, text?: string) => HTMLElement} */
const badge = (tone, text = tone) => el("span", `badge ${tone}`, text);

/**
 * The first page of a list, and a button for the next.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => Node} draw
 */
function paged(items, draw) {
  const [list, more] = [el("div", "list"), el("button", "more")];
  const extend = () => {
    list.append(...items.slice(list.childElementCount, list.childElementCount + PAGE).map(draw));
    more.textContent = `Show more (${(items.length - list.childElementCount).toLocaleString("en")} left)`;
    more.hidden = list.childElementCount === items.length;
  };
  more.addEventListener("click", extend);
  extend();
  return el("div", "", list, more);
}

/**
 * A paged list under a search box. An item matches if its `words` hold every word that is typed.
 * @template T
 * @param {T[]} items
 * @param {{ hint: string, words: (item: T) => unknown[], draw: (item: T) => Node }} options
 */
function searchable(items, { hint, words, draw }) {
  const input = Object.assign(el("input", ""), { type: "search", placeholder: hint, ariaLabel: hint });
  const [status, results] = [Object.assign(el("span", "status"), { role: "status" }), el("div", "results")];
  /** @type {string[] | undefined} */
  let index;
  const update = () => {
    const wanted = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    if (wanted.length > 0) index ??= items.map((item) => words(item).join("\n").toLowerCase());
    const found = items.filter((_, at) => wanted.every((word) => index?.[at]?.includes(word)));
    status.textContent = wanted.length > 0 ? count(found.length, "match", "matches") : "";
    results.replaceChildren(paged(found, draw));
    results.scrollTop = 0;
  };
  input.addEventListener("input", update);
  update();
  return el("div", "searchable", el("div", "search", input, status), results);
}
