#!/usr/bin/env python3
"""Builds the programs and the VS Code extension, and packs each with its licences into target/dist.

It runs on Debian 12. The Windows program needs these packages there:
rustc-web cargo-web rust-web-src g++-mingw-w64-x86-64-posix
The manual in each archive needs mdBook. The extension needs Node.js 20 or later.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / "target"

LICENCE_NAME = re.compile(r"(licen[cs]e|copying|copyright|unlicense|notice)", re.IGNORECASE)
# Every Windows since version 10 has these.
SYSTEM_DLL = re.compile(
    r"(advapi32|bcrypt|bcryptprimitives|kernel32|msvcrt|ntdll|ole32|shell32|user32|userenv|ws2_32|api-ms-win-.*)\.dll"
)


@dataclass(frozen=True)
class Platform:
    name: str
    triple: str
    program: str
    cargo: tuple[str, ...]
    environment: dict[str, str]
    # The notices of the runtime libraries that are linked in.
    runtimes: dict[str, str]


# The C++ library goes into the program, so that the user needs none.
STATIC_CXX = {"CXXSTDLIB": "static:-bundle=stdc++"}
MINGW = "x86_64-w64-mingw32"

ARCHIVE_README = """\
patchbound does what Starbound does when it loads mods, without the game. It tells you whether the game will start,
why a patch did nothing, and where one mod undoes another.

{start}

    patchbound conflicts assets-sample/game --mods assets-sample/mods    Try it on the sample
    patchbound check --game auto                                         Check your installed mods
    patchbound init my-mod                                               Start a mod
    patchbound --help                                                    See all commands

The manual opens in your browser: patchbound-manual/index.html
"""

FIRST_STEP = {
    "windows": "Unpack this into the game's folder, and double-click patchbound.exe for a report on your mods.\n"
    "For all else, type cmd in that folder's address bar, and then:",
    "linux": 'In a terminal in this folder, run PATH="$PWD:$PATH", and then:',
}

PLATFORMS = {
    "windows": Platform(
        name="windows",
        triple="x86_64-pc-windows-gnu",
        program="patchbound.exe",
        # Debian's Rust has the standard library's source, from which this builds one for Windows.
        cargo=("/usr/bin/cargo", "build", "-Zbuild-std"),
        environment=STATIC_CXX
        | {
            "RUSTC": "/usr/bin/rustc",
            "RUSTC_BOOTSTRAP": "1",
            "CC_x86_64_pc_windows_gnu": f"{MINGW}-gcc-posix",
            "CXX_x86_64_pc_windows_gnu": f"{MINGW}-g++-posix",
            "CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER": f"{MINGW}-gcc-posix",
        },
        runtimes={
            "MinGW-w64 runtime": "/usr/share/doc/mingw-w64-common/copyright",
            "GCC runtime and libstdc++": "/usr/share/doc/gcc-mingw-w64-base/copyright",
        },
    ),
    "linux": Platform(
        name="linux",
        triple="x86_64-unknown-linux-gnu",
        program="patchbound",
        cargo=("cargo", "build"),
        environment=STATIC_CXX,
        runtimes={"libstdc++": "/usr/share/doc/gcc-12-base/copyright"},
    ),
}


def build(platform: Platform) -> Path:
    """Compiles the program, and gives its path."""
    # Each platform has its own folder, as two compilers would undo each other's work in one.
    folder = TARGET / platform.name
    command = [*platform.cargo, "--release", "--locked", "--target", platform.triple, "--target-dir", str(folder)]
    environment = os.environ | platform.environment | {"CARGO_PROFILE_RELEASE_STRIP": "true"}
    subprocess.run(command, cwd=ROOT, env=environment, check=True)
    return folder / platform.triple / "release" / platform.program


def foreign_dlls(program: Path) -> list[str]:
    """The libraries that a Windows program needs and that Windows lacks."""
    headers = subprocess.run([f"{MINGW}-objdump", "-p", program], capture_output=True, text=True, check=True).stdout
    return [name for name in re.findall(r"DLL Name: (\S+)", headers) if not SYSTEM_DLL.fullmatch(name.lower())]


def packages(platform: Platform) -> list[dict[str, Any]]:
    """This package, and then every other that is linked into the program."""
    command = ["cargo", "metadata", "--locked", "--format-version", "1", "--filter-platform", platform.triple]
    metadata = json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)
    by_id = {package["id"]: package for package in metadata["packages"]}
    dependencies = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}
    found = [metadata["resolve"]["root"]]
    for package in found:
        for dependency in dependencies[package]:
            is_linked = any(kind["kind"] is None for kind in dependency["dep_kinds"])
            if dependency["pkg"] not in found and is_linked:
                found.append(dependency["pkg"])
    own, *others = (by_id[package] for package in found)
    return [own, *sorted(others, key=lambda package: package["name"])]


def licence_texts(package: dict[str, Any]) -> Iterator[str]:
    """A package's licence files, with those of any C or C++ that it carries."""
    folder = Path(package["manifest_path"]).parent
    for file in sorted(folder.rglob("*")):
        if file.is_file() and LICENCE_NAME.match(file.name) and file.suffix not in {".rs", ".py"}:
            yield file.read_text(errors="replace")


def notices(platform: Platform, others: list[dict[str, Any]]) -> str:
    """Each licence once, under the names of all that it covers."""
    holders: dict[str, list[str]] = {}
    for package in others:
        title = f"{package['name']} {package['version']} ({package['license']})"
        authors = ", ".join(package["authors"]) or "its authors"
        notice = f"Copyright {authors}. The licence's text is given above or below."
        for text in set(licence_texts(package)) or {notice}:
            holders.setdefault(text.strip(), []).append(title)
    holders["Copyright The Rust Project Developers. See LICENSE-MIT and LICENSE-APACHE."] = ["Rust's standard library"]
    holders[(ROOT / "NOTICES.txt").read_text().strip()] = ["The Lua and Pluto interpreters"]
    for title, file in platform.runtimes.items():
        holders[Path(file).read_text().strip()] = [title]
    rule = "=" * 100
    sections = sorted((", ".join(titles), text) for text, titles in holders.items())
    return "".join(f"{rule}\n{titles}\n{rule}\n\n{text}\n\n" for titles, text in sections)


def pack(platform: Platform, program: Path) -> Path:
    """Writes the archive, and gives its path."""
    own, *others = packages(platform)
    name = f"patchbound-{own['version']}-{platform.name}-x86_64"
    (TARGET / "dist").mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for file in [program, ROOT / "LICENSE-MIT", ROOT / "LICENSE-APACHE"]:
            shutil.copy(file, folder)
        (folder / "THIRD-PARTY-LICENSES.txt").write_text(notices(platform, others))
        (folder / "README.txt").write_text(ARCHIVE_README.format(start=FIRST_STEP[platform.name]))
        shutil.copytree(ROOT / "assets-sample", folder / "assets-sample")
        subprocess.run(["mdbook", "build", ROOT / "book", "--dest-dir", folder / "patchbound-manual"], check=True)
        files = {path: path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*")) if path.is_file()}
        if platform.name == "windows":
            archive = TARGET / "dist" / f"{name}.zip"
            with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
                for file, inside in files.items():
                    zipped.write(file, inside)
        else:
            archive = TARGET / "dist" / f"{name}.tar.gz"
            with tarfile.open(archive, "w:gz") as tarred:
                for file, inside in files.items():
                    tarred.add(file, f"{name}/{inside}")
    return archive


def pack_extension() -> Path:
    """Checks, builds and packs the VS Code extension in a copy of its folder, and gives the archive's path."""
    folder = TARGET / "vscode"
    shutil.copytree(ROOT / "scripts" / "vscode", folder, dirs_exist_ok=True)

    def run(*command: str | Path) -> None:
        subprocess.run(command, cwd=folder, check=True)

    run("npm", "install", "--silent", "--no-package-lock", "--ignore-scripts")
    run("npm", "run", "--silent", "check")
    run("npm", "run", "--silent", "build", "--", "--metafile=bundled.json")
    inputs = json.loads((folder / "bundled.json").read_text())["inputs"]
    bundled = {found[0] for name in inputs if (found := re.match(r".*node_modules/(@[^/]+/)?[^/]+", name))}
    texts = [(ROOT / name).read_text() for name in ["LICENSE-MIT", "LICENSE-APACHE"]]
    for package in sorted(bundled):
        licences = (file for file in sorted((folder / package).iterdir()) if LICENCE_NAME.match(file.name))
        texts += [f"{package.rpartition('node_modules/')[2]}\n\n{file.read_text()}" for file in licences]
    (folder / "LICENSE.txt").write_text(f"\n{'=' * 100}\n".join(texts))
    version = json.loads((folder / "package.json").read_text())["version"]
    archive = TARGET / "dist" / f"patchbound-{version}.vsix"
    archive.parent.mkdir(parents=True, exist_ok=True)
    run("npx", "vsce", "package", "--no-dependencies", "--allow-missing-repository", "--out", archive)
    return archive


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=[*PLATFORMS, "vscode"], help="build this alone")
    only = parser.parse_args().only
    for platform in (platform for name, platform in PLATFORMS.items() if only in (name, None)):
        if missing := [tool for tool in (platform.cargo[0], "mdbook") if not shutil.which(tool)]:
            sys.exit(f"{missing[0]} is missing; `release.py --help` says what to install")
        program = build(platform)
        if platform.name == "windows" and (dlls := foreign_dlls(program)):
            sys.exit(f"{program} needs {', '.join(dlls)}, which Windows lacks")
        print(pack(platform, program))
    if only in ("vscode", None):
        print(pack_extension())


if __name__ == "__main__":
    main()
