"""Generated sources for the benchmarks."""

from __future__ import annotations

import json
import os
import random
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Shape:
    files: int
    mods: int
    # The share of the objects that the base holds. The patches are all in the mods.
    in_base: float = 0.5


def png_chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def png_of(width: int, height: int, rows: bytes) -> bytes:
    header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + png_chunk(b"IDAT", zlib.compress(rows)) + png_chunk(b"IEND", b"")


def random_png(rng: random.Random, side: int) -> bytes:
    palette = [rng.randbytes(4) for _ in range(6)]
    return png_of(side, side, b"".join(b"\0" + b"".join(rng.choices(palette, k=side)) for _ in range(side)))


def sprite_sheet(rng: random.Random) -> bytes:
    """The size of a suit of armour's sheet: 9 by 6 frames of 43 pixels, each with a figure of 12 by 30."""
    palette = [rng.randbytes(3) + b"\xff" for _ in range(6)]
    clear = bytes(4)

    def row(y: int) -> bytes:
        if y % 43 not in range(8, 38):
            return clear * 387
        return b"".join(clear * 15 + b"".join(rng.choices(palette, k=12)) + clear * 16 for _ in range(9))

    return png_of(387, 258, b"".join(b"\0" + row(y) for y in range(258)))


def write(path: Path, content: object) -> None:
    """Writes bytes and text as they are, and anything else as JSON."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if not isinstance(content, bytes | str):
        content = json.dumps(content, indent=2)
    path.write_bytes(content.encode() if isinstance(content, str) else content)


def furniture(rng: random.Random, name: str) -> dict[str, object]:
    return {
        "objectName": name,
        "rarity": "Common",
        "category": "decorative",
        "price": rng.randrange(5000),
        "description": "A thing that someone left lying about. " * rng.randint(1, 4),
        "inventoryIcon": f"{name}.png",
        "colonyTags": rng.sample(["light", "decor", "tool", "food", "rare", "wired"], 3),
        "orientations": [
            {
                "image": f"{name}.png",
                "imagePosition": [rng.randint(-16, 16), 0],
                "spaceScan": 0.1,
                "anchors": ["bottom"],
            }
            for _ in range(rng.randint(1, 6))
        ],
    }


def guarded_append(path: str, value: object) -> list[dict[str, object]]:
    return [
        {"op": "test", "path": path, "search": value, "inverse": True},
        {"op": "add", "path": f"{path}/-", "value": value},
    ]


def modpack(root: Path, shape: Shape) -> None:
    """A base and mods shaped like a real pack: six files to a folder, of which three are pictures, and a patch for
    every third object. Every mod also appends to one list, as mods do in `player.config`. One patch in ten is undone by
    a later mod's, and one in twenty has a script after it. `starbound.log` has an error for each of those scripts."""
    rng = random.Random(1)
    pictures = [random_png(rng, side) for side in (8, 16, 16, 24, 32, 48, 64, 96)]
    base, *mods = sources = [root / "base", *(root / f"mod{number:04}" for number in range(shape.mods))]
    for number, source in enumerate(sources):
        write(source / "_metadata", {"name": source.name, "priority": number, "requires": ["base"][:number]})
    write(base / "preload.config", [])
    write(base / "a.config", {"entries": []})
    for mod in mods:
        write(mod / "a.config.patch", [guarded_append("/entries", {"item": f"{mod.name}-{n}"}) for n in range(10)])
    errors = []
    for number in range(shape.files * 3 // 7):
        owner = 0 if rng.random() < shape.in_base else rng.randrange(1, shape.mods)
        stem = f"objects/set{number // 300}/group{number // 3}/thing{number}"
        write(sources[owner] / f"{stem}.object", furniture(rng, f"thing{number}"))
        write(sources[owner] / f"{stem}.png", rng.choice(pictures))
        if number % 3 == 0:
            guarded = [{"op": "test", "path": "/colonyTags"}, {"op": "add", "path": "/colonyTags/-", "value": "new"}]
            patch = [[{"op": "replace", "path": "/price", "value": 1}], guarded]
            patcher = rng.randint(owner + 1, shape.mods)
            write(sources[patcher] / f"{stem}.object.patch", patch)
        if number % 30 == 0 and patcher < shape.mods:
            write(sources[rng.randint(patcher + 1, shape.mods)] / f"{stem}.object.patch", {"colonyTags": ["other"]})
        if number % 60 == 3:
            script = "function patch(data)\n  data.health = data.price * 2\n  return data\nend\n"
            write(sources[patcher] / f"{stem}.object.patch.lua", script)
            errors.append(f"[Error] Exception caught loading asset: /{stem}.object, (JsonException) No such key")
    detected = [f"[Info] Root: Detected asset source named '{source.name}' at '{source}'" for source in sources]
    loaded = [f"[Info] Loading assets from: '{source}'" for source in sources]
    lines = ["[Info] xClient v4.5.2 [Starbound v1.4.4] (linux x86_64)", *detected, *loaded, *errors]
    write(root / "starbound.log", "".join(f"[10:00:00.000] {line}\n" for line in lines))


def one_asset(root: Path, asset: object, patches: list[object], ending: str = "patch") -> None:
    """A base that holds `/a.config`, and a mod for each of its patches."""
    write(root / "base/_metadata", {"name": "base", "priority": -9999})
    write(root / "base/a.config", asset)
    for number, patch in enumerate(patches):
        write(root / f"mod{number:04}/_metadata", {"name": f"mod{number:04}"})
        write(root / f"mod{number:04}/a.config.{ending}", patch)


def apart(root: Path, generate: Callable[[Path], None]) -> list[Path]:
    """Generates sources in another process, so that this one stays small, and gives them in load order."""
    if (child := os.fork()) == 0:
        generate(root)
        os._exit(0)
    if os.waitpid(child, 0)[1] != 0:
        raise SystemExit("cannot generate the sources")
    return sorted(path for path in root.iterdir() if path.is_dir())
