// The tabs, the search box, and showing what the address names. It comes last in the one script.

/** The most views that are kept as the reader left them, for Back. */
const MAX_KEPT = 30;

class Page {
  /** @param {PageData} report */
  constructor(report) {
    this.report = report;
    this.tabs = makeTabs(report);
    /** @type {Map<string, { view: HTMLElement, top: number }>} */
    this.kept = new Map();
    /** The address of what is on screen. */
    this.shown = "";
    this.main = el("main", "");
    this.nav = el("nav", "");
    const hint = "Search names, files and messages";
    this.search = Object.assign(el("input", ""), { type: "search", placeholder: hint, ariaLabel: hint });
    const labels = [...report.order.sources, ...report.problems].flatMap(({ source }) => source ?? []);
    const options = [...new Set(labels)].sort((a, b) => a.localeCompare(b));
    this.picker = el("select", "", ["", ...options].map((value) => Object.assign(el("option", "", value || "All mods"), { value })));
    this.picker.ariaLabel = "Mod";
  }

  start() {
    document.querySelector("main")?.replaceWith(this.nav, el("div", "search", this.search, this.picker), this.main);
    document.getElementById("skip")?.addEventListener("click", () => this.main.querySelector("h2")?.focus());
    // Typing leaves one step in the history, and not one for each letter.
    this.search.addEventListener("input", () => this.narrow(currentRoute().target ? "pushState" : "replaceState"));
    this.picker.addEventListener("change", () => this.narrow("pushState"));
    addEventListener("hashchange", () => this.show(true));
    addEventListener("scroll", () => Object.assign(this.kept.get(this.shown) ?? {}, { top: scrollY }));
    history.scrollRestoration = "manual";
    return this.show(location.hash !== "");
  }

  /** @param {"pushState" | "replaceState"} how */
  narrow(how) {
    const { view } = this.tabOf(currentRoute()) ?? { view: "problems" };
    history[how](null, "", address({ view, q: this.search.value, mod: this.picker.value }));
    this.show(false);
  }

  /** @param {Route} route */
  tabOf({ view }) {
    return this.tabs.find((tab) => tab.view === (view === "problem" ? "problems" : view));
  }

  /** @param {boolean} takesFocus */
  async show(takesFocus) {
    const route = currentRoute();
    const wanted = address(route);
    const before = this.kept.get(wanted);
    const view = before?.view ?? (await this.draw(route));
    // The reader may have gone on while that was unpacked.
    if (address(currentRoute()) !== wanted) return;
    this.kept.delete(wanted);
    this.kept.set(wanted, before ?? { view, top: 0 });
    for (const old of [...this.kept.keys()].slice(0, -MAX_KEPT)) this.kept.delete(old);
    this.shown = wanted;
    if (this.search.value !== route.q) this.search.value = route.q;
    this.picker.value = route.mod;
    this.nav.replaceChildren(...this.tabs.map((tab) => this.drawTab(tab, route)));
    this.main.replaceChildren(view);
    if (!takesFocus) return;
    view.querySelector("h2")?.focus({ preventScroll: true });
    if (before) scrollTo(0, before.top);
    else this.nav.scrollIntoView();
  }

  /**
   * @param {Tab} tab
   * @param {Route} route
   */
  drawTab(tab, route) {
    const size = badge("note", tab.look(route).size.toLocaleString("en"));
    const anchor = link({ ...route, view: tab.view, target: "" }, "", tab.title, " ", size);
    return Object.assign(anchor, { ariaCurrent: tab === this.tabOf(route) ? "page" : null });
  }

  /** @param {Route} route */
  async draw(route) {
    /** @type {(title: string, ...content: (Child | Child[])[]) => HTMLElement} */
    const titled = (title, ...content) => el("div", "", Object.assign(el("h2", "", title), { tabIndex: -1 }), ...content);
    const { report } = this;
    const { view, target } = route;
    const tab = this.tabOf(route);
    if (view === "assets" && target) {
      const row = report.assetAt.get(target.toLowerCase());
      const asset = row && (await loadAsset(report, row));
      const absence = "This report has no such asset. It has those that mods patch, generate or replace.";
      return titled(row?.path ?? target, asset ? await drawAsset(report, asset) : el("p", "empty", absence));
    } else if (view === "problem") {
      const problem = report.problems.find(({ id }) => `/${id}` === target);
      return titled("Problem", problem ? drawProblem(report, [problem]) : el("p", "empty", "This report has no such problem."));
    } else if (!tab) {
      return titled("Not found", el("p", "empty", "This report has no such page."));
    }
    const { found, size, draw } = tab.look(route);
    const title = route.mod ? `${tab.title} of ${route.mod}` : tab.title;
    const isNarrowed = route.q !== "" || route.mod !== "";
    const others = this.tabs.filter((other) => isNarrowed && other.look(route).size > 0);
    const links = others.flatMap((other) => [" ", link({ ...route, view: other.view }, "", other.title)]);
    const nothing = isNarrowed ? ["Nothing here matches.", links.length > 0 && " Look under:", ...links] : [tab.empty];
    return titled(title, size === 0 && Object.assign(el("p", "empty", nothing), { role: "status" }), found > 0 && draw());
  }
}

loadReport().then((report) => new Page(report).start());
