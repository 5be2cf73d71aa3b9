// The JSON that the Rust files put in the page, and what the script makes of it. Values from assets arrive as JSON text.

interface Place {
  source: string;
  file: string;
  line?: number;
  added_by?: { file: string; line: number };
}

interface Outcome {
  outcome: "applied" | "skipped" | "failed" | "ignored";
  reason?: string;
}

interface Change {
  pointer: string;
  old?: string;
  new?: string;
}

interface Operation extends Outcome {
  op: string;
  path: string;
  file?: string;
  line: number | null;
  changes: Change[];
}

interface Step extends Place, Outcome {
  number: number;
  language: string;
  operations: Operation[];
  picture?: { width: number; height: number; changed: number };
  /** The number of rows that were left out. */
  omitted?: number;
}

interface Asset {
  asset: string;
  supplier: Place;
  replaced: Place[];
  dropped: Place[];
  steps: Step[];
  failed: boolean;
  /** A PNG in base 64, or null for one that is too large. */
  before?: string | null;
  after?: string | null;
}

interface Side extends Place {
  value?: string;
  size?: [number, number];
}

interface Conflict {
  asset: string;
  pointer?: string;
  kind: "overwritten" | "removed" | "shifted" | "replaced" | "appended";
  message: string;
  earlier: Side;
  later: Side;
  excuse?: "appends" | "equal" | "builds-on" | "tested" | "derived" | "settled";
  order_may_differ: boolean;
  repeats?: { asset: string; pointer?: string }[];
}

/** The first mod defines it. `titles` are what players see in the game. */
type Name = [name: string, kind: string, mods: string[], asset: string, titles: string[]];

interface Problem {
  severity: "error" | "warning" | "note";
  effect: "fatal" | "logged" | "at-use" | "silent" | null;
  code: string;
  message: string;
  source: string | null;
  file: string | null;
  line: number | null;
  asset: string | null;
  more_assets: string[];
  hint: string | null;
  label: string | null;
  notes: string[];
  /** `marked` counts bytes of UTF-8. */
  excerpt: { text: string; marked: { start: number; end: number } } | null;
}

interface Source {
  source: string;
  name: string | null;
  path: string;
  reason: string;
  files: number;
}

type Trouble = "failed" | "ignored" | null;

interface Overview {
  order: { engine: string; sources: Source[] };
  /** Why the game may have another order. */
  ties: string | null;
  /** What each code means. */
  codes: Record<string, string | null>;
  problems: Problem[];
  conflicts: Conflict[];
  /** The number of conflicts with an excuse, of which only the first are listed. */
  harmless: number;
  names: Name[];
  assets: [path: string, mods: string[], keys: string[], trouble: Trouble][];
  /** The number of assets in each further block. */
  bundle: number;
}

interface NumberedProblem extends Problem {
  id: number;
}

interface AssetRow {
  path: string;
  mods: string[];
  keys: string[];
  trouble: Trouble;
  number: number;
}

interface PageData extends Omit<Overview, "problems" | "assets"> {
  /** The gravest first. */
  problems: NumberedProblem[];
  assets: AssetRow[];
  /** By the path in lower case. */
  assetAt: Map<string, AssetRow>;
  /** The assets that have a conflict. */
  contested: Set<string>;
  /** For an asset, the name that it defines, and then what players see. */
  titles: Map<string, string[]>;
}

interface Route {
  view: string;
  /** An asset's path, or `/` and a problem's number. */
  target: string;
  q: string;
  mod: string;
}

/** What a search looks at. */
interface Wording {
  names: (string | null | undefined)[];
  others: (string | null | undefined)[];
  mods: (string | null)[];
}

interface Tab {
  view: string;
  title: string;
  /** What it says if it has nothing. */
  empty: string;
  /** `size` leaves out the notes and the harmless overlaps among those `found`. */
  look(route: Route): { found: number; size: number; draw: () => Node };
}
