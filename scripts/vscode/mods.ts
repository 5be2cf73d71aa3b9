// Which folders and files are a mod's. Other tools use the same names: Flutter has `.metadata`, and Parquet `_metadata`.

import * as fs from "node:fs";
import * as path from "node:path";

const SETTINGS = "patchbound.toml";
const METADATA = ["_metadata", ".metadata"];
export const MARKERS = `**/{${[SETTINGS, ...METADATA].join(",")}}`;

/** These are Starbound's only in a mod. The extensions that nothing else uses are in package.json. */
const COMMON_EXTENSIONS = `
  achievement animation augment back behavior binds biome blueprint bush chest cinematic codex collection config
  consumable currency cursor damage dance dungeon event flashlight frames functions grass head instrument item legs
  liquid macros material nodes object parallax particle projectile recipe species structure tech tenant terrain tooltip
  unlock vehicle weather`
  .trim()
  .split(/\s+/);

/** Whether a file, if it is in a mod, holds Starbound's JSON. */
export function hasJsonName(file: string): boolean {
  const name = path.basename(file);
  const isPatch = /\..*\.patch\d?$|\.patch\.(addon|crosscode|nymph)$/.test(name);
  return isPatch || METADATA.includes(name) || COMMON_EXTENSIONS.includes(path.extname(name).slice(1));
}

/** Whether the server would find settings or a mod: here, above, or up to two folders down. */
export function hasMod(folder: string): boolean {
  const inside = subfolders(folder);
  return isInMod(folder) || inside.some(hasMetadata) || inside.flatMap(subfolders).some(hasMetadata);
}

/** Whether this folder, or one above it, has settings or a mod's metadata. */
export function isInMod(folder: string): boolean {
  const parent = path.dirname(folder);
  return fs.existsSync(path.join(folder, SETTINGS)) || hasMetadata(folder) || (parent !== folder && isInMod(parent));
}

function hasMetadata(folder: string): boolean {
  return METADATA.some((name) => startsAsJson(path.join(folder, name)));
}

/** In any encoding, the first visible ASCII character opens an object or a comment. */
function startsAsJson(file: string): boolean {
  try {
    return fs.statSync(file).isFile() && /^[^!-~]*[{/]/.test(fs.readFileSync(file, "latin1"));
  } catch {
    return false;
  }
}

function subfolders(folder: string): string[] {
  try {
    const entries = fs.readdirSync(folder, { withFileTypes: true });
    const visible = entries.filter((entry) => !entry.isFile() && !/^[._]/.test(entry.name));
    return visible.map((entry) => path.join(folder, entry.name));
  } catch {
    return [];
  }
}
