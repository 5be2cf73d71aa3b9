// Building blocks. Text from mods only ever becomes text nodes, and lists are drawn a page at a time.
/* exported count, badge, prose, paged, folded, groupBy */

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

/** @type {(message: string) => Child[]} */
const prose = (message) => message.split("`").map((part, index) => (index % 2 ? el("code", "", part) : part));

/**
 * A heading that opens. What is under it is drawn only then.
 * @param {(Child | Child[])[]} summary
 * @param {() => Node} draw
 * @param {boolean} isOpen
 */
function folded(summary, draw, isOpen) {
  const details = Object.assign(el("details", "", el("summary", "", ...summary)), { open: isOpen });
  if (isOpen) details.append(draw());
  else details.addEventListener("toggle", () => details.append(draw()), { once: true });
  return details;
}

/**
 * The items that have the same key, in the order of their first ones.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => string} key
 * @returns {[T, ...T[]][]}
 */
function groupBy(items, key) {
  /** @type {Map<string, [T, ...T[]]>} */
  const groups = new Map();
  for (const item of items) {
    const group = groups.get(key(item));
    if (group) group.push(item);
    else groups.set(key(item), [item]);
  }
  return [...groups.values()];
}
