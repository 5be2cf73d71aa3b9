#!/usr/bin/env python3
"""Times patchbound where it could be slow: on ten times the input, on saying why, and at its limits."""

from __future__ import annotations

import argparse
import json
import re
import resource
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import growing_packs as grow
from benchmark import Bench, medians, release_build
from packs import apart, one_asset, png_of, write

# Writes sources of some size into a folder.
Generator = Callable[[Path, int], None]


# The generator, the smaller size, and the commands to time.
GROWTH: list[tuple[Generator, int, str]] = [
    (grow.files, 20_000, "build, check, changes, diagnose, resolve"),
    (grow.mods, 100, "build, check, changes, diagnose, resolve, export, conflicts, report, order, list, find thing3"),
    (grow.operations, 20_000, "build, check, changes, explain, blame"),
    (grow.front_keys, 4_000, "build, check, conflicts, changes, resolve"),
    (grow.failures, 600, "build, check"),
    (grow.front_inserts, 4_000, "build, check, conflicts, changes, resolve"),
    (grow.front_elements, 4_000, "build, check, conflicts, changes, resolve"),
    (grow.shifted_indices, 4_000, "check, conflicts, changes, resolve"),
    (grow.searches, 4_000, "build, check, conflicts, export --for vanilla"),
    (grow.searches_in_mods, 4_000, "build, check, conflicts, export, export --for vanilla"),
    (grow.searching_operations, 400, "build, export --for vanilla"),
    (grow.rewritten_list, 4_000, "check, conflicts, resolve"),
    (grow.contested_values, 2_000, "conflicts, resolve, resolve --prefer mod0000"),
    (grow.contested_by_mods, 100, "check, conflicts, resolve"),
    (grow.misspelt_frames, 500, "check"),
    (grow.unknown_names, 1_000, "check"),
    (grow.unmatched_tags, 2_000, "check"),
    (grow.tile_ids, 1_000, "check"),
    (grow.clashing_names, 200, "check, resolve --prefer mod"),
    (grow.clashing_mods, 100, "check"),
    (grow.misnamed_patches, 400, "check --fix"),
    (grow.refused_fixes, 400, "check --fix"),
    (grow.slips_in_files, 800, "check --fix"),
    (grow.slips_in_a_file, 800, "check --fix"),
    (grow.tests_in_a_file, 100, "test"),
    (grow.scripted_items, 200, "test, check, changes"),
    (grow.recoloured_sheets, 200, "build, check, changes, export --for vanilla, report, resolve"),
    (grow.replace_all, 2_000, "lsp"),
]


def growth(bench: Bench, only: str) -> None:
    print(f"{'ten times the':22} {'command':24} {'from':>6} {'CPU, ms':>14} {'MB':>12} {'CPU':>6}")
    for generate, size, commands in GROWTH:
        name = generate.__name__.replace("_", " ")
        wanted = [command for command in commands.split(", ") if re.search(only, f"{name} {command}")]
        packs = [apart(bench.fresh(), sized(generate, n)) for n in (size, 10 * size) if wanted]
        for command in wanted:
            small, large = medians({str(pack): bench.job(command, pack) for pack in packs}, bench.runs).values()
            print(
                f"{name:22} {command:24} {size:6} {small.cpu * 1000:6.0f} {large.cpu * 1000:7.0f}"
                f" {small.megabytes:5.0f} {large.megabytes:6.0f} {large.cpu / small.cpu:5.1f}x",
                flush=True,
            )


def sized(generate: Generator, size: int) -> Callable[[Path], None]:
    return lambda root: generate(root, size)


# The body of each mod's `patch` function. NAME stands for a word of its own.
SCRIPTS = {
    "one append": 'table.insert(data.list, {item = "NAME"})',
    "ten appends": 'for i = 1, 10 do\ntable.insert(data.list, {item = "NAME" .. i})\nend',
    "guarded append": 'for _, entry in ipairs(data.list) do\nif entry.item == "NAME" then return data end\nend\n'
    'table.insert(data.list, {item = "NAME"})',
}


def scripted(body: str, root: Path) -> None:
    scripts = [f"function patch(data)\n{body}\nreturn data\nend\n".replace("NAME", f"mod{n}-") for n in range(300)]
    one_asset(root, {"list": [{"item": f"item{n}"} for n in range(500)]}, list(scripts), "patch.lua")


def why(bench: Bench, only: str) -> None:
    commands = ["check", "blame", "explain", "conflicts", "report"]
    print(f"{'300 scripts':16} {'check, ms':>10}", *(f"{command:>10}" for command in commands[1:]))
    for name, body in SCRIPTS.items():
        if re.search(only, name):
            sources = apart(bench.fresh(), partial(scripted, body))
            check, *others = medians(
                {command: bench.job(command, sources) for command in commands}, bench.runs
            ).values()
            print(
                f"{name:16} {check.seconds * 1000:10.0f}", *(f"{one.seconds / check.seconds:9.1f}x" for one in others)
            )


def copies(source: str, target: str) -> list[object]:
    return [{"op": "copy", "from": source, "path": target.format(n)} for n in range(60)]


def loops() -> list[object]:
    step: object = {"type": "ADD_ARRAY_ELEMENT", "content": {"a": {"b": "WXYZ"}}}
    for keyword in "WXYZ":
        step = {"type": "FOR_IN", "keyword": keyword, "values": [str(n) for n in range(100)], "body": [step]}
    return [step]


def pastes() -> list[object]:
    return [
        step
        for n in range(60)
        for step in ({"type": "COPY", "alias": "a"}, {"type": "PASTE", "alias": "a", "index": f"k{n}"})
    ]


def patched_by(ending: str, patch: object, asset: object = None) -> Callable[[Path], None]:
    """Two mods, so that the commands which look for conflicts follow every edit."""
    return lambda root: one_asset(root, {"a": {"b": [1]}} if asset is None else asset, [patch, patch], ending)


def script(body: str) -> Callable[[Path], None]:
    return patched_by("patch.lua", f"function patch(data)\n{body}\nend\n")


def huge_file(root: Path) -> None:
    one_asset(root, "[" + "0," * (100 << 20) + "0]", [[]])


def imports(root: Path) -> None:
    one_asset(root, {"a": {"$": 1}}, [{"a": {"$import": "/n30.config"}}], "patch.nymph")
    for n in range(31):
        write(root / f"base/n{n}.config", {"leaf": 1})
        if n > 0:
            write(root / f"base/n{n}.config.patch.nymph", {key: {"$import": f"/n{n - 1}.config"} for key in "ab"})


def shifts(root: Path) -> None:
    step = {"type": "ADD_ARRAY_ELEMENT", "index": 0, "content": "W"}
    loop = {"type": "FOR_IN", "keyword": "W", "values": [str(n) for n in range(20_000)], "body": [step]}
    one_asset(root, list(range(200_000)), [[loop]], "patch.crosscode")


def huge_picture(root: Path) -> None:
    script('assets.image("/a.png"):process("?scalenearest=2" .. string.rep("?scalenearest=2", 20))')(root)
    write(root / "base/a.png", png_of(1, 1, bytes(5)))


LIMITS: dict[str, Callable[[Path], None]] = {
    "copies of a list": patched_by("patch", copies("/a/b", "/a/b/-")),
    "copies of the root": patched_by("patch", copies("", "/k{}")),
    "copies of text": patched_by("patch", copies("", "/k{}"), {"a": "x" * 4000}),
    "copies in 60 mods": lambda root: one_asset(
        root, {"a": [1]}, [copies("/a", "/a/-")[:15] + copies("/a", f"/m{n}")[:1] for n in range(60)]
    ),
    "CrossCode loops": patched_by("patch.crosscode", loops(), []),
    "CrossCode pastes": patched_by("patch.crosscode", pastes()),
    "CrossCode shifts": shifts,
    "Nymph imports": imports,
    "a file of 200 MiB": huge_file,
    "a growing picture": huge_picture,
    "a script's shared tables": script("for i = 1, 60 do data = {a = data, b = data} end return data"),
    "a script's tables": script("while true do data = {data} end"),
    "a script's pictures": script("local all = {} while true do all[#all + 1] = assets.newImage({4096, 4096}) end"),
    "a script's parsing": script("sb.parseJson('[' .. string.rep('{\"a\":0},', 4000000) .. '0]')"),
    "a script's strings": script("local all = {} while true do all[#all + 1] = tostring(#all) end"),
    "a script's text": script("local t = 'x' while true do t = t .. t end"),
    "a script's log": script("local text = string.rep('x', 20000) for i = 1, 5000 do sb.logInfo(i .. text) end"),
}


def limits(bench: Bench, only: str) -> None:
    """The worst of each command, run once under a cap of 4 GB on its address space, with 256 MiB for scripts."""
    resource.setrlimit(resource.RLIMIT_AS, (4_000_000_000, 4_000_000_000))
    print(f"{'input':26} {'slowest':>20} {'largest':>20}  codes")
    for name, generate in LIMITS.items():
        if not re.search(only, name):
            continue
        sources, options = apart(bench.fresh(), generate), ["--script-memory", "256"]
        commands = ["build", "check", "conflicts", "explain", "blame", "report"]
        costs = {command: bench.job(command, sources, *options)() for command in commands}
        slowest = max(costs, key=lambda command: costs[command].seconds)
        largest = max(costs, key=lambda command: costs[command].megabytes)
        check: list[str | Path] = [bench.binary, "check", *sources, *options, "--message-format", "json"]
        lines = subprocess.run(check, capture_output=True, check=False).stderr.splitlines()
        codes = sorted({json.loads(line).get("code", "") for line in lines} - {""})
        print(
            f"{name:26} {slowest:>10} {costs[slowest].seconds:7.1f} s {largest:>10} {costs[largest].megabytes:6.0f} MB ",
            *codes,
        )


def main() -> None:
    parts = {"growth": growth, "why": why, "limits": limits}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--only", default="", help="run the cases whose names match this regular expression")
    parser.add_argument("--runs", type=int, default=5, help="the median of this many is shown")
    parser.add_argument("--binary", type=Path, help="default: this checkout's release build")
    args = parser.parse_args()
    binary = args.binary or release_build()
    with tempfile.TemporaryDirectory() as scratch:
        parts[args.part](Bench(binary, Path(scratch), args.runs), args.only)


if __name__ == "__main__":
    main()
