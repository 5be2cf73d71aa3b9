#!/usr/bin/env python3
"""Times patchbound on a generated pack or on real sources, beside `cp -r` and, if given, a peer.

Times drift, so the programs take turns and only ratios from one run mean anything. It needs a Unix system.
"""

from __future__ import annotations

import argparse
import json
import os
import random
import shlex
import statistics
import struct
import subprocess
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# The wait in `src/cli/watch` for an editor to finish saving.
DEBOUNCE = 0.030

# Long enough for patchbound to trust a file's times.
SETTLE = 0.1


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float = 0.0


Job = Callable[[], Cost]


@dataclass(frozen=True)
class Shape:
    files: int
    mods: int
    # These two are in one asset's patch. Removals take an object's keys from the front, which is the worst case.
    operations: int = 20
    removals: int = 0


def png(rng: random.Random, side: int) -> bytes:
    def chunk(kind: bytes, body: bytes) -> bytes:
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    palette = [rng.randbytes(4) for _ in range(6)]
    rows = b"".join(b"\0" + b"".join(rng.choices(palette, k=side)) for _ in range(side))
    header = struct.pack(">IIBBBBB", side, side, 8, 6, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


def write(path: Path, content: object) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content, indent=2).encode())


def item(rng: random.Random, name: str) -> dict[str, object]:
    return {
        "itemName": name,
        "price": rng.randrange(5000),
        "description": "A thing that someone left lying about. " * rng.randint(1, 4),
        "tags": rng.sample(["light", "decor", "tool", "food", "rare", "wired"], 3),
        "orientations": [
            {"image": f"{name}.png:<color>", "position": [rng.randint(-16, 16), 0], "scan": 0.1, "anchors": ["bottom"]}
            for _ in range(rng.randint(1, 6))
        ],
    }


def generate(root: Path, shape: Shape) -> None:
    """A base and mods shaped like a real pack: half pictures, six files to a folder, a seventh of it patches."""
    rng = random.Random(1)
    pictures = [png(rng, side) for side in (8, 16, 16, 24, 32, 48, 64, 96)]
    sources = [root / "base", *(root / f"mod{number:04}" for number in range(shape.mods))]
    for number, source in enumerate(sources):
        write(source / "_metadata", {"name": source.name, "priority": number, "requires": ["base"][:number]})
    write(sources[0] / "preload.config", [])
    old = {f"old{number}": number for number in range(shape.removals)}
    write(sources[0] / "list.config", {"entries": [], "table": old})
    for number in range(shape.files * 3 // 7):
        owner = rng.choice([0, rng.randrange(shape.mods)])
        stem = f"objects/set{number // 300}/group{number // 3}/thing{number}"
        write(sources[owner] / f"{stem}.object", item(rng, f"thing{number}"))
        write(sources[owner] / f"{stem}.png", rng.choice(pictures))
        if number % 3 == 0:
            guarded = [{"op": "test", "path": "/tags"}, {"op": "add", "path": "/tags/-", "value": "patched"}]
            patch = [[{"op": "replace", "path": "/price", "value": 1}], guarded]
            write(sources[rng.randint(owner + 1, shape.mods)] / f"{stem}.object.patch", patch)
    scopes = [
        [
            {"op": "test", "path": f"/table/key{number}", "inverse": True},
            {"op": "add", "path": f"/table/key{number}", "value": {"n": number}},
            {"op": "add", "path": "/entries/-", "value": f"key{number}"},
            {"op": "replace", "path": f"/table/key{number}/n", "value": 0},
        ]
        for number in range(shape.operations // 4)
    ]
    write(sources[-1] / "list.config.patch", [[{"op": "remove", "path": f"/table/{key}"} for key in old], *scopes])


def run(command: list[str | Path]) -> Cost:
    """The memory figure is never below this script's own, which the system counts for a child too."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - start
    # Status 1 only says that the mods have mistakes, as real ones do.
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise SystemExit(f"failed: {shlex.join(map(str, command))}")
    return Cost(seconds, usage.ru_maxrss / 1024)


def medians(jobs: dict[str, Job], runs: int) -> dict[str, Cost]:
    """Runs the jobs in turns, after one round that warms the caches."""
    costs: dict[str, list[Cost]] = {name: [] for name in jobs}
    for _ in range(runs + 1):
        for name, job in jobs.items():
            os.sync()
            costs[name].append(job())
    return {
        name: Cost(statistics.median(c.seconds for c in all_[1:]), statistics.median(c.megabytes for c in all_[1:]))
        for name, all_ in costs.items()
    }


class Bench:
    def __init__(self, binary: Path, scratch: Path, runs: int) -> None:
        self.binary, self.scratch, self.runs = binary, scratch, runs
        self.numbers = count()

    def fresh(self, suffix: str = "") -> Path:
        """Outputs are kept to the end, because deleting many files slows the creation of the next ones."""
        return self.scratch / f"out{next(self.numbers)}{suffix}"

    def build(self, sources: list[Path], out: Path, *options: str) -> list[str | Path]:
        return [self.binary, "build", *sources, "--assume", "base", "-o", out, *options]

    def export_job(self, sources: list[Path], engine: str) -> Job:
        return lambda: run([self.binary, "export", *sources, "--for", engine, "-o", self.fresh(".pak")])

    def copy(self, sources: list[Path]) -> Cost:
        out = self.fresh()
        out.mkdir()
        return run(["cp", "-r", *sources, out])

    def patched_asset(self, sources: list[Path]) -> str:
        """A JSON asset in the middle of those that have a `.patch`."""
        out = self.fresh()
        run(self.build(sources, out, "--changed-only"))
        names = sorted(path.relative_to(out).as_posix() for path in out.rglob("*.*") if path.is_file())
        patched = [name for name in names if any((source / f"{name}.patch").exists() for source in sources)]
        return patched[len(patched) // 2]

    @contextmanager
    def watching(self, sources: list[Path], asset: str) -> Iterator[Job]:
        """A job that saves a patch, in a mod of our own, and waits for the build that follows."""
        mod = self.fresh()
        write(mod / "_metadata", {"name": "benchmark", "priority": 1e30})
        write(mod / f"{asset}.patch", {"saved": -1})
        time.sleep(SETTLE)
        command = self.build([*sources, mod], self.fresh(), "--watch", "--message-format", "json")
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:

            def wait() -> None:
                assert child.stderr is not None
                if not any('"seconds"' in line for line in child.stderr):
                    raise SystemExit("`--watch` ended")

            def save() -> Cost:
                time.sleep(SETTLE)
                start = time.perf_counter()
                write(mod / f"{asset}.patch", {"saved": next(self.numbers)})
                wait()
                return Cost(time.perf_counter() - start - DEBOUNCE)

            try:
                wait()
                yield save
            finally:
                child.kill()

    def compare(self, sources: list[Path], peer: list[str], builds_only: bool) -> None:
        jobs: dict[str, Job] = {
            "cp -r": lambda: self.copy(sources),
            "folder": lambda: run(self.build(sources, self.fresh())),
            "changed only": lambda: run(self.build(sources, self.fresh(), "--changed-only")),
            ".pak": lambda: run(self.build(sources, self.fresh(".pak"))),
        }
        for engine in ["vanilla", "xstarbound"]:
            jobs[f"for {engine}"] = self.export_job(sources, engine)
        if peer:
            jobs["peer, all"] = lambda: run([*peer, self.fresh(), "all", *sources])
            jobs["peer, changed"] = lambda: run([*peer, self.fresh(), "changed", *sources])
        if builds_only:
            costs = medians(jobs, self.runs)
        else:
            asset, again = self.patched_asset(sources), self.fresh()
            jobs["get"] = lambda: run([self.binary, "get", asset, *sources, "--assume", "base"])
            jobs["again"] = lambda: run(self.build(sources, again))
            with self.watching(sources, asset) as jobs["watch"]:
                costs = medians(jobs, self.runs)

        print(f"{'job':14} {'ms':>8} {'MB':>6} {'of cp -r':>9} {'peer/ours':>10}")
        for name, cost in costs.items():
            rival = costs.get("peer, changed" if name in ("changed only", "get") else "peer, all")
            ratio = f"{rival.seconds / cost.seconds:.1f}x" if rival and not name.startswith(("peer", "cp")) else ""
            memory = f"{cost.megabytes:.0f}" if cost.megabytes else ""
            share = cost.seconds / costs["cp -r"].seconds
            print(f"{name:14} {cost.seconds * 1000:8.0f} {memory:>6} {share:9.2f} {ratio:>10}")

    def growth(self, files: int) -> None:
        """Builds each shape at one size and at ten times that size."""
        shapes = {
            "files": [Shape(files, 20), Shape(files * 10, 20)],
            "mods": [Shape(files // 4, 100), Shape(files * 10 // 4, 1000)],
            "operations": [Shape(70, 2, operations=20_000), Shape(70, 2, operations=200_000)],
            "removals": [Shape(70, 2, removals=2_000), Shape(70, 2, removals=20_000)],
        }
        print(f"{'ten times the':14} {'ms':>14} {'MB':>12} {'time':>6} {'memory':>7}")
        for name, sizes in shapes.items():
            packs = {str(size): generate_apart(self.fresh(), size) for size in sizes}
            small, large = medians({key: self.folder_job(pack) for key, pack in packs.items()}, self.runs).values()
            print(
                f"{name:14} {small.seconds * 1000:6.0f} {large.seconds * 1000:7.0f}"
                f" {small.megabytes:5.0f} {large.megabytes:6.0f}"
                f" {large.seconds / small.seconds:5.1f}x {large.megabytes / small.megabytes:6.1f}x"
            )

    def folder_job(self, sources: list[Path]) -> Job:
        return lambda: run(self.build(sources, self.fresh()))


def generate_apart(root: Path, shape: Shape) -> list[Path]:
    """Generates in another process, so that this one stays small."""
    if (child := os.fork()) == 0:
        generate(root, shape)
        os._exit(0)
    if os.waitpid(child, 0)[1] != 0:
        raise SystemExit("cannot generate the pack")
    return sorted(root.iterdir())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", type=Path, help="real sources, in load order (default: generate a pack)")
    parser.add_argument("--scale", type=float, default=1, help="1 is 20,000 files in 100 mods")
    parser.add_argument("--peer", default="", help="a command that takes `OUT all|changed SOURCE...`")
    parser.add_argument("--growth", action="store_true", help="measure the cost of ten times the input instead")
    parser.add_argument("--builds-only", action="store_true", help="leave out `get`, the second build and `--watch`")
    parser.add_argument("--runs", type=int, default=5, help="the median of this many is shown")
    parser.add_argument("--binary", type=Path, help="default: this checkout's release build")
    args = parser.parse_args()
    if args.binary is None:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    files = int(20_000 * args.scale)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.binary or ROOT / "target/release/patchbound", Path(scratch), args.runs)
        if args.growth:
            bench.growth(files)
        else:
            sources = args.sources or generate_apart(bench.fresh(), Shape(files, max(2, int(100 * args.scale))))
            bench.compare(sources, shlex.split(args.peer), args.builds_only)


if __name__ == "__main__":
    main()
