#!/usr/bin/env python3
"""Times `patchbound lsp` through the protocol, beside a full `check`. It reads memory from Linux's /proc."""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

Message = dict[str, Any]


class Editor:
    """An editor that has one patch open, and types a misspelt operation at its start."""

    def __init__(self, command: list[str | Path], patch: Path) -> None:
        self.server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.numbers = count(1)
        self.document = {"uri": patch.resolve().as_uri()}
        self.rest = patch.read_text(encoding="utf-8-sig").partition("[")[2]
        self.request("initialize", {"capabilities": {}})
        self.send({"method": "initialized", "params": {}})
        item = self.document | {"languageId": "json", "version": 0, "text": "[" + self.rest}
        self.send({"method": "textDocument/didOpen", "params": {"textDocument": item}})
        while self.wait_for_check() is None:
            pass

    def send(self, message: Message) -> None:
        assert self.server.stdin is not None
        body = json.dumps(message | {"jsonrpc": "2.0"}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.server.stdin.flush()

    def until(self, is_wanted: Callable[[Message], bool]) -> Message:
        assert self.server.stdout is not None
        while True:
            length = int(self.server.stdout.readline().split()[1])
            self.server.stdout.readline()
            message: Message = json.loads(self.server.stdout.read(length))
            if is_wanted(message):
                return message

    def request(self, method: str, params: Message) -> object:
        number = next(self.numbers)
        self.send({"id": number, "method": method, "params": params})
        return self.until(lambda message: message.get("id") == number)["result"]

    def type_mistake(self) -> int:
        """Gives the new version. The mistake is in a scope of its own, so the rest of the patch still applies."""
        version = next(self.numbers)
        operation = f'{{"path": "/absent{version}", "op": "remove"}}'
        text = f"[[{operation}],{self.rest}"
        params = {"textDocument": self.document | {"version": version}, "contentChanges": [{"text": text}]}
        self.send({"method": "textDocument/didChange", "params": params})
        return version

    def wait_for_problem(self, version: int) -> None:
        self.until(lambda message: f"`absent{version}`" in str(message.get("params", {}).get("diagnostics")))

    def wait_for_check(self) -> object:
        """The server answers for hints only when its check has ended."""
        start = {"line": 0, "character": 0}
        params = {"textDocument": self.document, "range": {"start": start, "end": start}}
        return self.request("textDocument/inlayHint", params)

    def ask(self, what: str) -> None:
        params = {"textDocument": self.document, "position": {"line": 0, "character": 13}}
        if not self.request(f"textDocument/{what}", params):
            raise SystemExit(f"{what} gave nothing")

    def megabytes(self) -> float:
        status = Path(f"/proc/{self.server.pid}/status").read_text()
        return int(status.partition("VmRSS:")[2].split()[0]) / 1024


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def one_round(editor: Editor, check: list[str | Path]) -> dict[str, float]:
    seconds = {"full check": timed(lambda: subprocess.run(check, capture_output=True, check=False))}
    seconds["keystroke to its problem"] = first = timed(lambda: editor.wait_for_problem(editor.type_mistake()))
    seconds["keystroke to the check's end"] = first + timed(editor.wait_for_check)
    for when in ["idle", "after a keystroke"]:
        for what in ["hover", "completion"]:
            if when != "idle":
                editor.type_mistake()
            start = time.perf_counter()
            editor.ask(what)
            seconds[f"{what}, {when}"] = time.perf_counter() - start
            editor.wait_for_check()
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patch", type=Path, help="a list of operations among the sources; it is never written")
    parser.add_argument("sources", nargs="+", type=Path)
    parser.add_argument("--runs", type=int, default=9, help="the median of this many is shown")
    parser.add_argument("--edits", type=int, default=1000, help="memory is shown after each tenth of this many")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/patchbound")
    args = parser.parse_args()
    editor = Editor([args.binary, "lsp", *args.sources], args.patch)
    with editor.server:
        rounds = [one_round(editor, [args.binary, "check", "--no-cache", *args.sources]) for _ in range(args.runs)]
        for name in rounds[0]:
            print(f"{name:32} {statistics.median(one[name] for one in rounds) * 1000:7.1f} ms")
        for edit in range(1, args.edits + 1):
            editor.type_mistake()
            editor.wait_for_check()
            if edit % max(1, args.edits // 10) == 0:
                print(f"after {edit:5} edits {editor.megabytes():6.0f} MB")


if __name__ == "__main__":
    main()
