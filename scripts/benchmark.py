#!/usr/bin/env python3
"""Times patchbound on a generated pack or on real sources, beside `cp -r` and, if given, a peer.

Times drift, so the programs take turns and only ratios from one run mean anything. It needs a Unix system.
"""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from itertools import count
from pathlib import Path

from packs import Shape, apart, modpack, write

ROOT = Path(__file__).resolve().parent.parent

# The wait in `src/cli/watch` for an editor to finish saving.
DEBOUNCE = 0.030

# A base of 50,000 files, and 150,000 more in 1,300 mods.
INSTALL = Shape(200_000, 1300, in_base=0.292)

# What is timed on it.
ON_INSTALL = (
    "order, list, get, find thing3, eval -e 1, blame, explain, build, check, check --diff, conflicts, changes, "
    "diagnose, report, export, export --for vanilla, resolve"
)

# Long enough for patchbound to trust a file's times.
SETTLE = 0.1


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float = 0.0
    # Seconds of all threads, in the program and in the system.
    cpu: float = 0.0


Job = Callable[[], Cost]


def run(command: list[str | Path], cache: Path | None = None, folder: Path | None = None) -> Cost:
    """Without `cache` it is a first run, which finds an empty cache folder and fills it. It runs in `folder`, and
    reads the file `input` there if there is one.

    The memory figure is never below this script's own, which the system counts for a child too.
    """
    typed = folder / "input" if folder and (folder / "input").exists() else Path(os.devnull)
    with tempfile.TemporaryDirectory() as empty, typed.open() as stdin, open(os.devnull, "w") as nowhere:
        environment = os.environ | {"XDG_CACHE_HOME": str(cache or empty)}
        start = time.perf_counter()
        with subprocess.Popen(
            command, cwd=folder, env=environment, stdin=stdin, stdout=nowhere, stderr=nowhere
        ) as child:
            _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    # Status 1 only says that the mods have mistakes, as real ones do.
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise SystemExit(f"failed: {shlex.join(map(str, command))}")
    return Cost(seconds, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def medians(jobs: dict[str, Job], runs: int) -> dict[str, Cost]:
    """Runs the jobs in turns, after one round that warms the caches."""
    costs: dict[str, list[Cost]] = {name: [] for name in jobs}
    for _ in range(runs + 1):
        for name, job in jobs.items():
            os.sync()
            costs[name].append(job())
    return {name: Cost(*map(statistics.median, zip(*map(astuple, all_[1:])))) for name, all_ in costs.items()}


class Bench:
    def __init__(self, binary: Path, scratch: Path, runs: int) -> None:
        self.binary, self.scratch, self.runs = binary.resolve(), scratch, runs
        self.numbers = count()

    def fresh(self, suffix: str = "") -> Path:
        """Outputs are kept to the end, because deleting many files slows the creation of the next ones."""
        return self.scratch / f"out{next(self.numbers)}{suffix}"

    def job(self, command: str, sources: list[Path], *options: str | Path, root: Path | None = None) -> Job:
        """A command on generated sources, with the output, asset or log that it needs."""
        name, *words = command.split()
        home = root or sources[0].parent

        def once() -> Cost:
            needs: dict[str, list[str | Path]] = {
                **{name: ["-o", self.fresh(".pak")] for name in ("build", "export", "resolve")},
                **{name: ["/a.config"] for name in ("blame", "explain", "get")},
                "report": ["-o", self.fresh(".html")],
                "diagnose": ["--log", "starbound.log"],
            }
            # These two write into the folder.
            folder = shutil.copytree(home, self.fresh()) if {"--fix", "--prefer"} & set(words) else home
            names = [source.name for source in sources]
            return run([self.binary, name, *words, *needs.get(name, []), *names, *options], folder=folder)

        return once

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

    def own_mod(self, asset: str) -> tuple[Path, Callable[[], None]]:
        """A last mod that patches the asset, and a way to edit that patch."""
        mod = self.fresh()
        write(mod / "_metadata", {"name": "benchmark", "priority": 1e30})

        def edit() -> None:
            write(mod / f"{asset}.patch", {"saved": next(self.numbers)})

        edit()
        time.sleep(SETTLE)
        return mod, edit

    def after_edit(self, command: list[str | Path], asset: str) -> Job:
        """A job that saves a patch and runs the command anew, with the cache of its last run."""
        (mod, edit), cache = self.own_mod(asset), self.fresh()

        def job() -> Cost:
            edit()
            time.sleep(SETTLE)
            return run([*command, mod], cache)

        return job

    @contextmanager
    def watching(self, command: list[str | Path], asset: str, answers: tuple[str, ...] = ()) -> Iterator[Job]:
        """A job that saves a patch, in a mod of our own, and waits for the run that follows.

        It is timed to the run's summary, or to an earlier line of one of the types in `answers`.
        """
        mod, edit = self.own_mod(asset)
        command = [*command[:2], mod, *command[2:], "--watch", "--message-format", "json"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:

            def wait() -> float:
                """Reads to the end of a run, and gives the time of its answer."""
                assert child.stderr is not None
                early = None
                for line in child.stderr:
                    if any(f'"type":"{kind}"' in line for kind in answers):
                        early = time.perf_counter()
                    elif '"seconds"' in line:
                        return early or time.perf_counter()
                raise SystemExit("`--watch` ended")

            def save() -> Cost:
                time.sleep(SETTLE)
                start = time.perf_counter()
                edit()
                return Cost(wait() - start - DEBOUNCE)

            try:
                wait()
                yield save
            finally:
                child.kill()

    def compare(self, sources: list[Path], peer: list[str], builds_only: bool, asset: str) -> None:
        check: list[str | Path] = [self.binary, "check", *sources]
        jobs: dict[str, Job] = {
            "check": lambda: run(check),
            "changes": lambda: run([self.binary, "changes", *sources]),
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
            asset, again, cache = asset or self.patched_asset(sources), self.fresh(), self.fresh()
            jobs["check again"] = lambda: run(check, cache)
            jobs["check, edited"] = self.after_edit(check, asset)
            jobs["get"] = lambda: run([self.binary, "get", asset, *sources, "--assume", "base"])
            jobs["again"] = lambda: run(self.build(sources, again))
            with (
                self.watching(self.build(sources, self.fresh()), asset) as jobs["build --watch"],
                self.watching(check, asset) as jobs["check --watch"],
                self.watching(check, asset, ("tried",)) as jobs["its first answer"],
            ):
                costs = medians(jobs, self.runs)
        show(costs)

    def install(self, peer: list[str]) -> None:
        """A game's folder of real size, whose base is a `.pak`."""
        game = self.fresh()
        base, *mods = apart(game / "mods", lambda root: modpack(root, INSTALL))
        packed = game / "assets/packed.pak"
        packed.parent.mkdir()
        run([self.binary, "pack", base, "-o", packed])
        base.rename(self.fresh())
        (game / "mods/starbound.log").rename(game / "starbound.log")
        jobs = {command: self.job(command, [], "--game", game, root=game) for command in ON_INSTALL.split(", ")}
        if peer:
            jobs["peer, changed"] = lambda: run([*peer, self.fresh(), "changed", packed, *mods])
        show(medians(jobs, self.runs))


def show(costs: dict[str, Cost]) -> None:
    print(f"{'job':22} {'ms':>8} {'MB':>6} {'peer/ours':>10}")
    for name, cost in costs.items():
        rival = costs.get("peer, changed" if name.startswith(("change", "get", "check")) else "peer, all")
        ratio = f"{rival.seconds / cost.seconds:.1f}x" if rival and not name.startswith(("peer", "cp")) else ""
        memory = f"{cost.megabytes:.0f}" if cost.megabytes else ""
        print(f"{name:22} {cost.seconds * 1000:8.0f} {memory:>6} {ratio:>10}")


def release_build() -> Path:
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    return ROOT / "target/release/patchbound"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", type=Path, help="real sources, in load order (default: generate a pack)")
    parser.add_argument("--scale", type=float, default=1, help="1 is 20,000 files in 100 mods")
    parser.add_argument("--peer", default="", help="a command that takes `OUT all|changed SOURCE...`")
    parser.add_argument("--install", action="store_true", help="time a generated install of 200,000 files instead")
    parser.add_argument("--builds-only", action="store_true", help="leave out `get`, the second runs and `--watch`")
    parser.add_argument("--asset", default="", help="the JSON asset for `get` and `--watch`, without the first `/`")
    parser.add_argument("--runs", type=int, default=5, help="the median of this many is shown")
    parser.add_argument("--binary", type=Path, help="default: this checkout's release build")
    args = parser.parse_args()
    shape = Shape(int(20_000 * args.scale), max(2, int(100 * args.scale)))
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.binary or release_build(), Path(scratch), args.runs)
        if args.install:
            bench.install(shlex.split(args.peer))
        else:
            sources = args.sources or apart(bench.fresh(), lambda root: modpack(root, shape))
            bench.compare(sources, shlex.split(args.peer), args.builds_only, args.asset)


if __name__ == "__main__":
    main()
