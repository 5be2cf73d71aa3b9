// The JSON that `mod.rs` and `entry.rs` put in the page. Values from assets arrive as JSON text.

interface Place {
  source: string;
  file: string;
  line?: number;
  added_by?: { file: string; line: number };
}

interface Outcome {
  outcome: "applied" | "skipped" | "failed";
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
  excuse?: "appends" | "equal" | "builds-on" | "tested" | "derived";
  order_may_differ: boolean;
  repeats?: { asset: string; pointer?: string }[];
}

type Name = [name: string, kind: string, mods: string[], asset: string];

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

interface Overview {
  order: { engine: string; sources: { source: string; path: string; reason: string; files: number }[] };
  problems: Problem[];
  conflicts: Conflict[];
  /** The number of conflicts with an excuse, of which only the first are listed. */
  harmless: number;
  names: Name[];
}
