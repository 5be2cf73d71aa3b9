import * as assert from "node:assert/strict";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { test } from "node:test";

import { hasJsonName, hasMod } from "./mods";

/** Whether the folder `open` wakes the extension, with this one file around. */
function wakes(file: string, content: string | Buffer): boolean {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), "[mods] "));
  try {
    fs.mkdirSync(path.join(root, "open"));
    fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
    fs.writeFileSync(path.join(root, file), content);
    return hasMod(path.join(root, "open"));
  } finally {
    fs.rmSync(root, { recursive: true });
  }
}

void test("a mod or its settings wake the extension", () => {
  for (const file of ["_metadata", "open/.metadata", "open/a/_metadata", "open/mods/a/_metadata"]) {
    assert.ok(wakes(file, "{}"), file);
  }
  assert.ok(wakes("open/patchbound.toml", ""));
  assert.ok(wakes("open/_metadata", "// mine\n{"));
  assert.ok(wakes("open/_metadata", Buffer.from("\ufeff\r\n{}", "utf16le")));
});

void test("other tools' files do not", () => {
  assert.ok(!wakes("open/.metadata", "# This file tracks a Flutter project.\nversion: {}"));
  assert.ok(!wakes("open/table/_metadata", "PAR1{"));
  assert.ok(!wakes("open/.metadata/version.ini", "{}"));
  assert.ok(!wakes("open/App.config", "{}"));
});

void test("patches and common extensions are JSON, and scripts and diffs are not", () => {
  assert.ok(["a.item.patch", "a.item.patch3", "a.patch.nymph", "m/a.config", "m/.metadata"].every(hasJsonName));
  assert.ok(!["a.item.patch.lua", "fix.patch", "config", "a.png"].some(hasJsonName));
});
