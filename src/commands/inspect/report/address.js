// The address holds all that is shown, so that links, Back and Reload work: `#view/target?q=words&mod=name`.
/* exported currentRoute, link */

/** @returns {Route} */
function currentRoute() {
  const [, view = "", target = "", query] = /^#?([^/?]*)([^?]*)\??(.*)/s.exec(location.hash) ?? [];
  const options = new URLSearchParams(query);
  return { view: view || "problems", target: decoded(target), q: options.get("q") ?? "", mod: options.get("mod") ?? "" };
}

/** @param {string} text */
function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** @param {Partial<Route>} route */
function address({ view, target = "", q, mod }) {
  const query = new URLSearchParams({ ...(q && { q }), ...(mod && { mod }) }).toString();
  return `#${view}${target.split("/").map(encodeURIComponent).join("/")}${query && `?${query}`}`;
}

/** @type {(route: Partial<Route>, className: string, ...children: (Child | Child[])[]) => HTMLAnchorElement} */
const link = (route, className, ...children) => Object.assign(el("a", className, ...children), { href: address(route) });
