#!/usr/bin/env python3
"""Tests the Windows program of target/dist under Wine, against the Linux program of target/debug.

Run `scripts/release.py --only windows` and `cargo build` first. It needs Debian's wine and wine64.
"""

from __future__ import annotations

import json
import os
import pty
import queue
import select
import shutil
import subprocess
import tempfile
import threading
import unittest
import zipfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
LINUX = ROOT / "target/debug/patchbound"
WINE = ROOT / "target/wine"
EXE = WINE / "program/patchbound.exe"
ENVIRONMENT = os.environ | {
    "WINEPREFIX": str(WINE / "prefix"),
    "WINEDEBUG": "-all",
    # No .NET, no web engine, no menu entries, and no browser for the report.
    "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe,winebrowser.exe=",
    "LC_ALL": "C.UTF-8",
}
SAMPLE = ["assets-sample/game", "--mods", "assets-sample/mods"]
PATIENCE = 120


def setUpModule() -> None:
    shutil.rmtree(EXE.parent, ignore_errors=True)
    newest = max((ROOT / "target/dist").glob("*windows*.zip"), key=lambda archive: archive.stat().st_mtime)
    with zipfile.ZipFile(newest) as archive:
        archive.extractall(EXE.parent)
    quiet = subprocess.DEVNULL
    subprocess.run(["wineboot", "--init"], env=ENVIRONMENT, stdout=quiet, stderr=quiet, check=True)
    library = WINE / "prefix/drive_c/windows/system32/bcryptprimitives.dll"
    source = ROOT / "scripts/wine/bcryptprimitives.c"
    compiler = ["x86_64-w64-mingw32-gcc-posix", "-Wall", "-Wextra", "-Werror", "-shared"]
    subprocess.run([*compiler, "-o", str(library), str(source), "-ladvapi32"], check=True)
    # Wine's own processes start now and stay, so that they hold no test's pipes open.
    subprocess.run(["wineserver", "--wait"], env=ENVIRONMENT, check=True)
    subprocess.run(["wineserver", "--persistent"], env=ENVIRONMENT, stdout=quiet, stderr=quiet, check=True)
    subprocess.run(["wineboot"], env=ENVIRONMENT, stdout=quiet, stderr=quiet, check=True)


def tearDownModule() -> None:
    subprocess.run(["wineserver", "--kill"], env=ENVIRONMENT, check=False)


def tree(folder: Path) -> dict[str, bytes]:
    """Every file but the record, which holds times."""
    files = (file for file in folder.rglob("*") if file.is_file() and file.name != ".patchbound")
    return {str(file.relative_to(folder)): file.read_bytes() for file in files}


class WindowsProgram(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(suffix=" Мои моды")))
        shutil.copytree(ROOT / "assets-sample", self.folder / "assets-sample")

    def write(self, path: str, text: str) -> None:
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / path).write_text(text)

    def start(self, *arguments: str) -> subprocess.Popen[str]:
        pipe = subprocess.PIPE
        command = ["wine", str(EXE), *arguments]
        process = subprocess.Popen(command, cwd=self.folder, env=ENVIRONMENT, stdout=pipe, stderr=pipe, text=True)
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def windows(self, *arguments: str, status: int = 0) -> str:
        """Runs the program, and gives all that it printed."""
        process = self.start(*arguments)
        output = "".join(process.communicate(timeout=PATIENCE))
        self.assertEqual(process.returncode, status, output)
        return output

    def linux(self, *arguments: str) -> str:
        done = subprocess.run([LINUX, *arguments], cwd=self.folder, capture_output=True, text=True, check=False)
        return done.stdout + done.stderr

    def install(self, root: str) -> None:
        """The sample as a retail game with one mod."""
        self.linux("pack", "assets-sample/game", "-o", f"{root}/assets/packed.pak")
        boot = {"assetDirectories": ["..\\assets\\", "..\\mods\\"], "storageDirectory": "..\\storage\\"}
        self.write(f"{root}/win64/sbinit.config", json.dumps(boot))
        self.write(f"{root}/mods/m/items/lamp.item.patch", '[{"op": "replace", "path": "/price", "value": 7654}]')

    def test_output_equals_that_on_linux(self) -> None:
        self.write("more/_metadata", '{"scripts": {"postLoad": ["/l.lua"]}}')
        self.write(
            "more/l.lua", "assets.add('/Я.config', {assets.sources(), 1e15, 0.1, ('%5.2f %g'):format(1/3, 1e20)})"
        )
        for suffix in ["", ".pak"]:
            self.linux("build", *SAMPLE, "more", "-o", f"linux{suffix}")
            self.windows("build", r"assets-sample\game", "--mods", r"assets-sample\mods", "more", "-o", f"win{suffix}")
        self.assertIn("Я.config", tree(self.folder / "linux"))
        self.assertEqual(tree(self.folder / "win"), tree(self.folder / "linux"))
        self.assertEqual((self.folder / "win.pak").read_bytes(), (self.folder / "linux.pak").read_bytes())

    def test_an_export_equals_that_on_linux(self) -> None:
        for engine in ["vanilla", "xstarbound"]:
            for suffix in ["", ".pak"]:
                options = ["--for", engine, "--name", "pack", "-o"]
                self.linux("export", *SAMPLE, *options, f"linux{suffix}")
                self.windows("export", *SAMPLE, *options, f"win{suffix}")
            self.assertEqual(tree(self.folder / "win"), tree(self.folder / "linux"))
            self.assertEqual((self.folder / "win.pak").read_bytes(), (self.folder / "linux.pak").read_bytes())

    def test_a_resolution_equals_that_on_linux_and_replaces_it(self) -> None:
        self.linux("resolve", *SAMPLE, "--prefer", "cheap-lamps", "-o", "linux/settled")
        for output in ["win/settled", "linux/settled"]:
            self.windows("resolve", *SAMPLE, "-o", output)
            self.assertEqual(tree(self.folder / "win/settled"), tree(self.folder / "linux/settled"))
        self.assertTrue(any((self.folder / "win/settled").rglob("lamp.item.patch")))

    def test_a_rebuild_writes_and_removes_only_what_changed(self) -> None:
        self.write("more/Gone.config", "{}")
        for output in ["out", "out.pak"]:
            self.windows("build", *SAMPLE, "more", "-o", output)
            self.assertIn(" 0 written", self.windows("build", *SAMPLE, "more", "-o", output))
        (self.folder / "more/Gone.config").unlink()
        self.write("more/items/torch.item.patch", '{"new": 1}')
        self.assertIn(" 1 written, 1 removed", self.windows("build", *SAMPLE, "more", "-o", "out"))
        self.windows("build", *SAMPLE, "more", "-o", "out.pak")
        self.linux("build", *SAMPLE, "more", "-o", "clean")
        self.linux("build", *SAMPLE, "more", "-o", "clean.pak")
        self.assertEqual(tree(self.folder / "out"), tree(self.folder / "clean"))
        self.assertEqual((self.folder / "out.pak").read_bytes(), (self.folder / "clean.pak").read_bytes())

    def test_script_errors_read_as_on_linux(self) -> None:
        self.write("мод 1/a b/x.config", "{}")
        for script in [
            "function patch(d) return d.a.b end",
            "function patch(d) assert(not pcall(assets.json, 5)) return assets.json('/none') end",
            "local function f() return 1 + f() end f()",
            "x = = 1",
        ]:
            self.write("мод 1/a b/x.config.patch.lua", script)
            for engine in ["xstarbound", "openstarbound"]:
                command = ["get", "/a b/x.config", "--engine", engine, "assets-sample/game"]
                self.assertEqual(self.windows(*command, ".\\мод 1\\", status=1), self.linux(*command, "./мод 1/"))

    def test_an_endless_script_is_stopped(self) -> None:
        self.write("m/items/lamp.item.patch.lua", "while true do pcall(function() while true do end end) end")
        for engine in ["xstarbound", "openstarbound"]:
            options = ["--script-timeout", "0.5", "--engine", engine]
            self.assertIn("script-timeout", self.windows("check", "assets-sample/game", "m", *options, status=1))

    def test_watch_sees_a_save(self) -> None:
        self.write("мой мод/items/lamp.item.patch", '{"price": 1}')
        process = self.start("build", "assets-sample/game", "мой мод", "-o", "out", "-w", "--message-format", "json")
        lines: queue.Queue[dict[str, Any]] = queue.Queue()

        def read() -> None:
            for line in process.stderr or []:
                lines.put(json.loads(line))

        def until(kind: str) -> dict[str, Any]:
            while (line := lines.get(timeout=PATIENCE)).get("type") != kind:
                self.assertNotIn("severity", line)
            return line

        threading.Thread(target=read, daemon=True).start()
        until("watching")
        for price in [22, 333]:
            self.write("мой мод/items/lamp.item.patch", json.dumps({"price": price}))
            self.assertEqual(until("changed")["paths"], ["мой мод/items/lamp.item.patch"])
            until("watching")
            while json.loads((self.folder / "out/items/lamp.item").read_text())["price"] != price:
                until("watching")

    def test_a_path_may_be_longer_than_260_characters(self) -> None:
        deep = "/".join(["x" * 60] * 6)
        self.write(f"m/{deep}/a.config", "{}")
        self.write(f"m/{deep}/a.config.patch", '{"n": 1}')
        self.windows("build", "m", "-o", "out")
        self.assertEqual(json.loads((self.folder / f"out/{deep}/a.config").read_text()), {"n": 1})
        for number in [2, 33]:
            self.write(f"m/{deep}/a.config.patch", json.dumps({"n": number}))
            self.windows("build", "m", "-o", f"far/{deep}/m.pak")
            self.windows("get", f"/{deep}/a.config", f"far/{deep}/m.pak", "-o", f"far/{deep}/a.json")
            self.assertEqual(json.loads((self.folder / f"far/{deep}/a.json").read_text()), {"n": number})

    def test_a_pak_that_another_program_holds_stays_whole(self) -> None:
        self.write("m/a.config", "{}")
        self.windows("build", "m", "-o", "m.pak")
        before = (self.folder / "m.pak").read_bytes()
        self.write("m/b.config", "{}")
        # The shell opens a file that it redirects from as the game does: others may read it, but not replace it.
        command = ["wine", "cmd", "/c", "Z:" + str(EXE).replace("/", "\\") + " build m -o m.pak < m.pak"]
        held = subprocess.run(command, cwd=self.folder, env=ENVIRONMENT, capture_output=True, text=True, check=False)
        self.assertIn("such as the game", held.stderr)
        self.assertEqual((self.folder / "m.pak").read_bytes(), before)
        self.assertEqual(list(self.folder.glob(".*.partial")), [])

    def test_a_closed_pipe_is_no_error(self) -> None:
        self.write("m/big.txt", "line\n" * 1_000_000)
        process = self.start("get", "/big.txt", "m")
        assert process.stdout and process.stderr
        process.stdout.readline()
        process.stdout.close()
        self.assertEqual((process.stderr.read(), process.wait(PATIENCE)), ("", 0))

    def test_the_game_is_found_through_steam(self) -> None:
        self.install("Steam/steamapps/common/Starbound")
        steam = "Z:" + str(self.folder / "Steam").replace("/", "\\")
        escaped = steam.replace("\\", "\\\\")
        self.write("Steam/steamapps/libraryfolders.vdf", f'"libraryfolders" {{ "0" {{ "path" "{escaped}" }} }}')
        self.write("Steam/steamapps/appmanifest_211820.acf", '"AppState" { "appid" "211820" "installdir" "Starbound" }')
        key = r"HKLM\SOFTWARE\Wow6432Node\Valve\Steam"
        command = ["wine", "reg", "add", key, "/v", "InstallPath", "/d", steam, "/f"]
        subprocess.run(command, env=ENVIRONMENT, capture_output=True, check=True)
        output = self.windows("get", "/items/lamp.item:price", "--game", "auto")
        self.assertTrue(output.startswith("7654"), output)
        self.assertIn("Мои моды/Steam/steamapps/common/Starbound", output)

    def test_a_double_click_writes_the_report_and_waits(self) -> None:
        self.install("game")
        screen, page = self.double_click(0)
        self.assertIn("the game starts", page)
        self.assertNotIn("No page", screen)

    def test_a_double_click_puts_a_missing_requirement_on_top_of_the_page(self) -> None:
        self.install("game")
        (self.folder / "game/mods/needy").mkdir()
        (self.folder / "game/mods/needy/_metadata").write_text('{"requires": ["gone"]}')
        screen, page = self.double_click(1)
        self.assertIn("it requires <code>gone</code>", page.partition("<main>")[0])
        self.assertNotIn("patchbound.exe in", screen)

    def double_click(self, status: int) -> tuple[str, str]:
        """Gives what the window showed, and the page."""
        shutil.copy(EXE, self.folder / "game")
        for old in (WINE / "prefix").rglob("patchbound-report.html"):
            old.unlink()
        # Started on a terminal, the program is alone on a console of Wine's making.
        terminal, far_end = pty.openpty()
        self.addCleanup(os.close, terminal)
        command = ["wine", str(self.folder / "game/patchbound.exe")]
        process = subprocess.Popen(command, env=ENVIRONMENT, stdin=far_end, stdout=far_end, stderr=far_end)
        self.addCleanup(process.kill)
        os.close(far_end)
        screen = b""
        while b"window." not in screen:
            self.assertTrue(select.select([terminal], [], [], PATIENCE)[0], screen)
            screen += os.read(terminal, 4096)
        (page,) = (WINE / "prefix").rglob("patchbound-report.html")
        self.assertIsNone(process.poll())
        os.write(terminal, b"x")
        self.assertEqual(process.wait(PATIENCE), status)
        return screen.decode(errors="replace"), page.read_text()


if __name__ == "__main__":
    unittest.main()
