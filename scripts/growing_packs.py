"""Sources that can be made in any size, each of which leans on one part of patchbound."""

from __future__ import annotations

import json
import random
from pathlib import Path

from packs import Shape, guarded_append, modpack, one_asset, png_of, sprite_sheet, write


def files(root: Path, size: int) -> None:
    modpack(root, Shape(size, 20))


def mods(root: Path, size: int) -> None:
    modpack(root, Shape(50 * size, size))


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


def searching_operations(root: Path, size: int) -> None:
    """The retail game has no `search`, so an export for it must work each one out."""
    patch = [[{"op": "remove", "path": "/list", "search": {"item": f"item{2 * n}"}}] for n in range(size)]
    one_asset(root, {"list": [{"item": f"item{n}"} for n in range(2 * size)]}, [patch])


def contested_values(root: Path, size: int) -> None:
    patches = [[{"op": "replace", "path": f"/table/key{n}", "value": mod} for n in range(size)] for mod in "ab"]
    one_asset(root, table(size), list(patches))


def contested_by_mods(root: Path, size: int) -> None:
    """Each mod moves the elements that the later ones count on."""
    patches = [
        [
            {"op": "replace", "path": f"/list/{n}/price", "value": 1},
            {"op": "add", "path": "/list/0", "value": {"n": -n}},
        ]
        for n in range(size)
    ]
    one_asset(root, {"list": [{"item": f"item{n}", "price": 0} for n in range(size)]}, list(patches))


def one_mod(root: Path, metadata: dict[str, object] | None = None) -> Path:
    """A base and an empty mod, whose folder it gives."""
    write(root / "base/_metadata", {"name": "base", "priority": -9999})
    write(root / "base/icon.png", png_of(1, 1, bytes(5)))
    write(root / "mod/_metadata", {"name": "mod"} | (metadata or {}))
    return root / "mod"


def item(name: str, **more: object) -> dict[str, object]:
    return {"itemName": name, "shortdescription": name, "rarity": "Common", "inventoryIcon": "/icon.png"} | more


def misspelt_frames(root: Path, size: int) -> None:
    mod = one_mod(root)
    write(mod / "sheet.png", png_of(1, 1, bytes(5)))
    write(mod / "sheet.frames", {"frameList": {f"frame{n}": [0, 0, 1, 1] for n in range(size)}})
    for n in range(size):
        write(mod / f"items/item{n}.item", item(f"item{n}", inventoryIcon=f"/sheet.png:frme{n}"))


def unknown_names(root: Path, size: int) -> None:
    """A name that a broken file may define is not called unknown."""
    mod = one_mod(root)
    write(mod / "known.item", item("known"))
    for n in range(size):
        write(mod / f"items/item{n}.item", json.dumps(item(f"item{n}"))[:-1] + " : }")
        recipe = {"input": [{"item": f"absent{n}", "count": 1}], "output": {"item": "known"}, "groups": ["plain"]}
        write(mod / f"recipes/recipe{n}.recipe", recipe)


def unmatched_tags(root: Path, size: int) -> None:
    mod = one_mod(root)
    for n in range(size):
        write(mod / f"pictures/kind{n}/here.png", png_of(1, 1, bytes(5)))
    paths = ["/pictures/<kind>/absent{}.png", "/pictures/<kind>/absent{}/<part>.png"]
    write(mod / "paths.config", [paths[n % 2].format(n) for n in range(size)])


def tile_ids(root: Path, size: int) -> None:
    mod = one_mod(root)
    for n in range(size):
        write(mod / f"tiles/tile{n}.material", {"materialId": 1 + n // 2, "materialName": f"tile{n}", "category": "a"})


def clashing_names(root: Path, size: int) -> None:
    """Two mods have the same item names, each with a recipe."""
    one_mod(root)
    write(root / "other/_metadata", {"name": "other"})
    for n in range(size):
        for name in ("mod", "other"):
            write(root / f"{name}/{name}/item{n}.item", item(f"item{n}"))
            recipe = {"input": [], "output": {"item": f"item{n}"}, "groups": ["plain"]}
            write(root / f"{name}/{name}/item{n}.recipe", recipe)


def clashing_mods(root: Path, size: int) -> None:
    """Every other mod stops the game."""
    one_mod(root)
    for n in range(size):
        write(root / f"mod{n:04}/_metadata", {"name": f"mod{n:04}"})
        write(root / f"mod{n:04}/item{n}.item", item(f"item{n // 2}"))


def misnamed_patches(root: Path, size: int) -> None:
    mod = one_mod(root)
    for n in range(size):
        write(root / f"base/things/thing{n}.config", {"n": n})
        write(mod / f"things/thing{n}.config.patch.txt", [{"op": "remove", "path": "/n"}])


def refused_fixes(root: Path, size: int) -> None:
    """One in a hundred of those patches would break another mod's if it got its right name."""
    misnamed_patches(root, size)
    write(root / "other/_metadata", {"name": "other"})
    for n in range(0, size, 100):
        write(root / f"other/things/thing{n}.config.patch", [{"op": "remove", "path": "/n"}])


def slips_in_files(root: Path, size: int) -> None:
    mod = one_mod(root)
    for n in range(size):
        write(mod / f"things/thing{n}.config", '{"a": [1, 2,]}')


def slips_in_a_file(root: Path, size: int) -> None:
    scope = '[{"op": "add", "path": "/keyN", "value": [1, 2,]}]'
    one_asset(root, {}, ["[\n" + ",\n".join(scope.replace("N", str(n)) for n in range(size)) + "\n]"])


PRICE_PATCH = "function patch(data)\n  data.price = 2\n  return data\nend\n"


def tests_in_a_file(root: Path, size: int) -> None:
    mod = one_mod(root)
    write(mod / "a.config.patch.lua", PRICE_PATCH)
    test = 'test("test N", function()\n  given { ["/a.config"] = { n = N } }\n'
    test += '  expect(assets.json("/a.config").price, 2)\nend)\n'
    write(mod / ".tests/all.lua", "".join(test.replace("N", str(n)) for n in range(size)))


def scripted_items(root: Path, size: int) -> None:
    """A script patches every item, and each has a test."""
    mod = one_mod(root, {"scripts": {"postLoad": ["/attach.lua"]}})
    write(mod / "attach.lua", 'for _, path in ipairs(assets.byExtension("item")) do assets.patch(path, "/p.lua") end')
    write(mod / "p.lua", PRICE_PATCH)
    for n in range(size):
        write(mod / f"items/item{n}.item", item(f"item{n}"))
    test = "test(path, function() expect(assets.json(path).price, 2) end)"
    write(mod / ".tests/all.lua", f'for _, path in ipairs(assets.byExtension("item")) do\n  {test}\nend\n')


def recoloured_sheets(root: Path, size: int) -> None:
    mod = one_mod(root, {"scripts": {"postLoad": ["/attach.lua"]}})
    write(
        mod / "attach.lua", 'for _, path in ipairs(assets.scan("/sheets/", ".png")) do assets.patch(path, "/p.lua") end'
    )
    write(mod / "p.lua", 'function patch(image) return image:process("?hueshift=90") end')
    rng = random.Random(1)
    for n in range(size):
        write(root / f"base/sheets/sheet{n}.png", sprite_sheet(rng))


def replace_all(root: Path, size: int) -> None:
    """The messages of an editor that changes a word in every line of a patch, last line first."""
    line = '{"op": "add", "path": "/old", "value": 0},\n'
    text = "[\n" + line * size + '{"op": "add", "path": "/last", "value": 0}]'
    one_asset(root, {}, [text])
    document = {"uri": (root / "mod0000/a.config.patch").as_uri()}
    column = line.index("old")
    places = [[{"line": n, "character": column + offset} for offset in (0, 3)] for n in range(size, 0, -1)]
    changes = [{"range": {"start": start, "end": end}, "text": "newer"} for start, end in places]
    opened = document | {"languageId": "json", "version": 0, "text": text}
    messages: list[dict[str, object]] = [
        {"id": 1, "method": "initialize", "params": {"capabilities": {}}},
        {"method": "initialized", "params": {}},
        {"method": "textDocument/didOpen", "params": {"textDocument": opened}},
        {
            "method": "textDocument/didChange",
            "params": {"textDocument": document | {"version": 1}, "contentChanges": changes},
        },
        {"id": 2, "method": "shutdown"},
        {"method": "exit"},
    ]
    bodies = [json.dumps(message | {"jsonrpc": "2.0"}).encode() for message in messages]
    write(root / "input", b"".join(b"Content-Length: %d\r\n\r\n%b" % (len(body), body) for body in bodies))
