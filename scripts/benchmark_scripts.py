#!/usr/bin/env python3
"""Times tight loops in load scripts under both engines, beside the engines' own asset loaders if they are given.

A figure is the least processor time of several runs, in milliseconds, less that of an empty script. The programs take
turns, and must all compute the same result. It needs a Unix system.
"""

from __future__ import annotations

import argparse
import json
import random
import shlex
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmark import release_build, run
from packs import furniture, random_png, write

# Each is the body of a function that gives a number.
LOOPS = {
    "arithmetic": """
        local sum, x = 0, 0.5
        for i = 1, 10000000 do
          sum = (sum + i * 3) % 1000003
          if x < 100 then x = x * 1.5 + 1 else x = x / 7 end
        end
        return sum""",
    "calls": """
        local function fib(n) if n < 2 then return n end return fib(n - 1) + fib(n - 2) end
        return fib(33)""",
    "library calls": """
        local sum = 0
        for i = 1, 2000000 do
          if type(i) == "number" then sum = sum + math.max(math.floor(i / 3), math.abs(-5)) end
        end
        return sum""",
    "arrays": """
        local sum = 0
        for _ = 1, 500 do
          local list = {}
          for i = 1, 10000 do list[#list + 1] = i end
          for i = 1, #list do sum = sum + list[i] end
        end
        return sum""",
    "fields": """
        local point = {x = 0, y = 0, speed = {x = 1, y = 2}}
        steps = 0
        for _ = 1, 6000000 do
          point.x = point.x + point.speed.x
          point.y = point.y + point.speed.y
          steps = steps + 1
        end
        return point.x + point.y + steps""",
    "pairs": """
        local object, list, sum = {}, {}, 0
        for i = 1, 1000 do object["key" .. i], list[i] = i, i end
        for _ = 1, 6000 do
          for _, value in pairs(object) do sum = sum + value end
          for _, value in pairs(list) do sum = sum + value end
        end
        return sum""",
    "ipairs": """
        local rows, sum = {}, 0
        for i = 1, 100 do
          rows[i] = {}
          for j = 1, i // 5 do rows[i][j] = j end
        end
        for _ = 1, 10000 do
          for _, row in ipairs(rows) do
            for _, value in ipairs(row) do sum = sum + value end
          end
        end
        return sum""",
    "strings": """
        local sum = 0
        for i = 1, 200000 do
          local path = "/items/generic/thing" .. i .. ".item"
          if path:find("generic") and path:sub(-5) == ".item" then
            sum = sum + #path:gsub("%.item$", ".png") + #string.format("%s:%d", path:match("[^/]+$"), i)
          end
        end
        return sum""",
    "closures": """
        local function counter(step)
          local state = {count = 0}
          return function() state.count = state.count + step return state.count end
        end
        local sum = 0
        for i = 1, 1000000 do
          local count = counter(i)
          sum = sum + count() + count()
        end
        return sum""",
    "assets.json": """
        local function count(value)
          if type(value) ~= "table" then return 1 end
          local sum = 0
          for _, inner in pairs(value) do sum = sum + count(inner) end
          return sum
        end
        local sum = 0
        for _ = 1, 100 do
          for _, path in ipairs(assets.byExtension("object")) do sum = sum + count(assets.json(path)) end
        end
        return sum""",
    "JSON stores": """
        local sum = 0
        for _ = 1, 100 do
          local object = assets.json("/objects/thing0.object")
          for i = 1, 10000 do object.colonyTags[#object.colonyTags + 1] = i end
          sum = sum + #object.colonyTags
        end
        return sum""",
    "pixels": """
        local image, sum = assets.image("/picture.png"), 0
        for _ = 1, 50 do
          for y = 0, 63 do
            for x = 0, 63 do
              local colour = image:get(x, y)
              image:set(x, y, {colour[2], colour[3], colour[1], 255})
              sum = sum + colour[1]
            end
          end
        end
        return sum""",
}

ENGINES = ["openstarbound", "xstarbound"]

# Takes the output folder and the sources.
Command = Callable[[Path, list[Path]], list[str | Path]]


def write_sources(root: Path, loop: str) -> list[Path]:
    """A base, a mod that runs the loop, and one that patches its result, so that a peer writes that too."""
    rng = random.Random(1)
    base, mod, last = sources = [root / "base", root / "loop", root / "last"]
    write(base / "_metadata", {"name": "base", "priority": -9999})
    write(base / "preload.config", [])
    write(base / "picture.png", random_png(rng, 64))
    for number in range(200):
        write(base / f"objects/thing{number}.object", furniture(rng, f"thing{number}"))
    write(mod / "_metadata", {"name": "loop", "scripts": {"onLoad": ["/loop.lua"]}})
    write(mod / "loop.lua", f'local function loop() {loop} end\nassets.add("/result.config", {{value = loop()}})\n')
    write(last / "_metadata", {"name": "last", "priority": 1})
    write(last / "result.config.patch", {"patched": True})
    return sources


def commands(binary: Path, engine: str) -> dict[str, Command]:
    options = ["--engine", engine, "--no-cache"]
    return {
        "build": lambda out, sources: [binary, "build", *sources, *options, "--changed-only", "-o", out],
        "check": lambda _, sources: [binary, "check", *sources, *options],
    }


def least_times(programs: dict[str, Command], loop: str, runs: int) -> dict[str, float]:
    times: dict[str, list[float]] = {name: [] for name in programs}
    results = set()
    with tempfile.TemporaryDirectory() as scratch:
        sources = write_sources(Path(scratch), loop)
        for turn in range(runs):
            for name, command in programs.items():
                out = Path(scratch, f"{name} {turn}")
                arguments = command(out, sources)
                times[name].append(run(arguments).cpu)
                if out in arguments:
                    results.add(json.loads((out / "result.config").read_text())["value"])
    if len(results) != 1:
        raise SystemExit(f"the results differ, {results}, for:{loop}")
    return {name: min(seconds) for name, seconds in times.items()}


def compare(engine: str, binary: Path, old: Path | None, peer: list[str], loops: list[str], runs: int) -> None:
    programs = {f"old {name}": command for name, command in commands(old, engine).items()} if old else {}
    programs |= commands(binary, engine)
    if peer:
        programs["peer"] = lambda out, sources: [*peer, "-o", out, *sources]
    print(f"{engine:14}", *(f"{name:>10}" for name in programs), f"{'peer/ours':>10}" if peer else "")
    idle = least_times(programs, "return 0", runs)
    for loop in loops:
        times = {name: seconds - idle[name] for name, seconds in least_times(programs, LOOPS[loop], runs).items()}
        ratio = f"{times['peer'] / max(times['build'], times['check']):9.2f}x" if peer else ""
        print(f"{loop:14}", *(f"{seconds * 1000:10.0f}" for seconds in times.values()), ratio, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for engine in ENGINES:
        parser.add_argument(f"--{engine}", default="", metavar="PEER", help="a command that takes `-o OUT SOURCE...`")
    parser.add_argument("--engine", action="append", choices=ENGINES, help="default: both")
    parser.add_argument("--loop", action="append", choices=list(LOOPS), help="default: all")
    parser.add_argument("--runs", type=int, default=5, help="the least of this many is shown")
    parser.add_argument("--binary", type=Path, help="default: this checkout's release build")
    parser.add_argument("--old", type=Path, help="another build of patchbound, to time beside it")
    args = parser.parse_args()
    binary = args.binary or release_build()
    for engine in args.engine or ENGINES:
        compare(engine, binary, args.old, shlex.split(getattr(args, engine)), args.loop or list(LOOPS), args.runs)


if __name__ == "__main__":
    main()
