#!/usr/bin/env python3
"""Times patchbound where it could be slow: on ten times the input, on saying why, and at its limits."""

from __future__ import annotations

import argparse
import json
import resource
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmark import Bench, Job, medians, release_build, run
from packs import Shape, apart, guarded_append, modpack, one_asset, png_of, write

# Writes sources of some size into a folder.
Generator = Callable[[Path, int], None]


def table(size: int) -> dict[str, object]:
    return {"table": {f"key{n}": n for n in range(size)}}


def operations(root: Path, size: int) -> None:
    scopes = [
        [
            {"op": "test", "path": f"/table/key{n}", "inverse": True},
            {"op": "add", "path": f"/table/key{n}", "value": {"n": n}},
            {"op": "add", "path": "/list/-", "value": f"key{n}"},
            {"op": "replace", "path": f"/table/key{n}/n", "value": 0},
        ]
        for n in range(size // 4)
    ]
    one_asset(root, {"list": [], "table": {}}, [scopes])


def in_two_mods(root: Path, asset: object, patch: list[object]) -> None:
    one_asset(root, asset, [patch[: len(patch) // 2], patch[len(patch) // 2 :]])


def front_keys(root: Path, size: int) -> None:
    in_two_mods(root, table(size), [{"op": "remove", "path": f"/table/key{n}"} for n in range(size)])


def failures(root: Path, size: int) -> None:
    one_asset(root, table(size), [[[{"op": "remove", "path": f"/table/kex{n}"}] for n in range(size)]])


def front_inserts(root: Path, size: int) -> None:
    in_two_mods(root, {"list": []}, [{"op": "add", "path": "/list/0", "value": f"item{n}"} for n in range(size)])


def front_elements(root: Path, size: int) -> None:
    one_asset(root, {"list": list(range(size))}, [[{"op": "remove", "path": "/list/0"}] * size, {"other": 1}])


def shifted_indices(root: Path, size: int) -> None:
    inserts = [{"op": "add", "path": "/list/0", "value": f"item{n}"} for n in range(size)]
    changes = [{"op": "replace", "path": f"/list/{n}", "value": 0} for n in range(size)]
    one_asset(root, {"list": list(range(size))}, [inserts, changes])


def searches(root: Path, size: int) -> None:
    in_two_mods(root, {"list": []}, [guarded_append("/list", {"item": f"item{n}"}) for n in range(size)])


def searches_in_mods(root: Path, size: int) -> None:
    patches = [[guarded_append("/list", f"item{mod}-{n}") for n in range(40)] for mod in range(size // 40)]
    one_asset(root, {"list": []}, list(patches))


def rewritten_list(root: Path, size: int) -> None:
    appends = [{"op": "add", "path": "/list/-", "value": f"item{n}"} for n in range(size)]
    one_asset(root, {"list": []}, [appends, {"list": [f"item{n}" for n in range(0, 2 * size, 2)]}])


# What grows, its smaller size, and the commands to time.
GROWTH: list[tuple[str, Generator, int, str]] = [
    ("files", lambda root, size: modpack(root, Shape(size, 20)), 20_000, "build check"),
    ("mods", lambda root, size: modpack(root, Shape(50 * size, size)), 100, "build check export"),
    ("operations", operations, 20_000, "build check"),
    ("front keys", front_keys, 4_000, "build check conflicts"),
    ("failures", failures, 600, "build check"),
    ("front inserts", front_inserts, 4_000, "build check conflicts"),
    ("front elements", front_elements, 4_000, "build check conflicts"),
    ("shifted indices", shifted_indices, 4_000, "check conflicts"),
    ("searches", searches, 4_000, "build check conflicts"),
    ("searches in mods", searches_in_mods, 4_000, "build check conflicts export"),
    ("rewritten list", rewritten_list, 4_000, "check conflicts"),
]


def job(bench: Bench, command: str, sources: list[Path], *options: str) -> Job:
    def arguments() -> list[str | Path]:
        if command in ("build", "export", "report"):
            return ["-o", bench.fresh(".html" if command == "report" else ".pak")]
        return ["/a.config"] if command in ("blame", "explain", "get") else []

    return lambda: run([bench.binary, command, *arguments(), *sources, *options])


def growth(bench: Bench, only: str) -> None:
    print(f"{'ten times the':18} {'command':10} {'from':>7} {'ms':>14} {'MB':>12} {'time':>6}")
    for name, generate, size, commands in GROWTH:
        if only not in name:
            continue
        packs = [apart(bench.fresh(), sized(generate, n)) for n in (size, 10 * size)]
        for command in commands.split():
            jobs = {str(pack): job(bench, command, pack) for pack in packs}
            small, large = medians(jobs, bench.runs).values()
            print(
                f"{name:18} {command:10} {size:7} {small.seconds * 1000:6.0f} {large.seconds * 1000:7.0f}"
                f" {small.megabytes:5.0f} {large.megabytes:6.0f} {large.seconds / small.seconds:5.1f}x"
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
        if only in name:
            sources = apart(bench.fresh(), partial(scripted, body))
            check, *others = medians(
                {command: job(bench, command, sources) for command in commands}, bench.runs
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
    write(root / "base/a.png", png_of(1, bytes(5)))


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
        if only not in name:
            continue
        sources, options = apart(bench.fresh(), generate), ["--script-memory", "256"]
        commands = ["build", "check", "conflicts", "explain", "blame", "report"]
        costs = {command: job(bench, command, sources, *options)() for command in commands}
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
    parser.add_argument("--only", default="", help="run the cases whose names hold this text")
    parser.add_argument("--runs", type=int, default=5, help="the median of this many is shown")
    parser.add_argument("--binary", type=Path, help="default: this checkout's release build")
    args = parser.parse_args()
    binary = args.binary or release_build()
    with tempfile.TemporaryDirectory() as scratch:
        parts[args.part](Bench(binary, Path(scratch), args.runs), args.only)


if __name__ == "__main__":
    main()
