#!/usr/bin/env python3
"""Writes random programs, each as a mod whose load script stores all that it computed in `/results/NUMBER.txt`.

Build the mods with patchbound and with a game's asset loader, and compare the two `results` folders. A seed always
gives the same programs.
"""

from __future__ import annotations

import argparse
import random
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

PROLOGUE = """\
local lines = {}
local function show(...)
  local values = table.pack(...)
  for i = 1, values.n do
    local kind = type(values[i])
    local plain = kind ~= "table" and kind ~= "function" and kind ~= "userdata"
    local text = plain and tostring(values[i]) or kind
    values[i] = text:gsub("%-nan", "nan"):gsub("0x%x+", ""):gsub("^.*lua[^:]*:%d+: ", "")
  end
  lines[#lines + 1] = table.concat(values, " ", 1, values.n)
  return ...
end
local function attempt(work)
  local ok, why = pcall(work)
  if not ok then show("error", why) end
end
local meta = {}
local function object(v) return setmetatable({v = v}, meta) end
local function worth(x) return type(x) == "table" and x.v or x end
for name in ("add sub mul div mod pow idiv band bor bxor shl shr unm bnot concat len call"):gmatch("%a+") do
  meta["__" .. name] = function(a, b) show(name, worth(a), worth(b)) return #name end
end
meta.__eq = function(a, b) return a.v == b.v end
meta.__lt = function(a, b) return worth(a) < worth(b) end
meta.__index = function(_, key) show("index", key) return 3 end
meta.__newindex = function(_, key, value) show("newindex", key, value) end
meta.__tostring = function(o) return "object " .. o.v end
local box = {scale = 2, times = function(self, n, more) return self.scale * n + (more or 0) end}
gn, gs, gt = 7, "g", {1, 2, 3, x = 4, y = 5.5, inner = {z = 6}}
"""

# In a template, `<name>` stands for a rule, `<@kind>` for a variable that can be assigned, `<=kind>` for any
# variable, and `<+kind>` for a new local. `<block>` and `<fn>` open a scope, the latter with the parameter `p`.
LUA: dict[str, list[str]] = {
    "small": ["0", "1", "2", "2", "3", "4", "8", "5"],
    "literal": ["<small>", "<small>", "-<small>", "<small>.5", "<small>.0", "0x10", "1e2", "300", "math.maxinteger"],
    "arith": ["+", "+", "-", "*", "/", "//", "%", "^"],
    "bit": ["&", "|", "~", "<<", ">>"],
    "order": ["<", "<=", ">", ">=", "==", "~="],
    "place": ["<@num>", "<@num>", "<@num>", "<=tab>.x", "<=tab>.y", "<=tab>[1]", "<=tab>.inner.z", "<=obj>.w"],
    "num": [
        "<literal>", "<=num>", "<=num>", "<=num>", "<place>", "<num> <arith> <num>", "(<num> <arith> <num>)",
        "<=num> <arith> <small>", "<=num> ^ 2", "<=num> // 2", "<=num> % 4", "(<small> <bit> <small>)",
        "(<num> // 1 <bit> <small>)", "- <num>", "#<=str>", "#<=tab>", "<=fun>(<num>)", "(<cond> and <num> or <num>)",
        "(<=obj> <arith> <num>)", "(<num> <bit> <=obj>)", "#<=obj>", "<=obj>(<num>)", "box:times(<num>)",
        "math.floor(<num>)", "math.max(<num>, <num>)", "select('#', <any>, <any>)", "('<small>' <arith> <num>)",
    ],
    "str": [
        "'a'", "''", "'<small>'", "<=str>", "<=str>", "<str> .. <str>", "<str> .. (<num>)", "(<str>):upper()",
        "tostring(<any>)", "(<str>):sub(<small>)", "('%5.2f|%s'):format(<num>, <any>)", "type(<any>)",
        "(<str> .. <any>)", "(<str>):rep(2, '-')",
    ],
    "cond": [
        "true", "false", "nil", "<=any>", "<num> <order> <num>", "(<str>) <order> (<str>)", "not (<cond>)",
        "(<cond> and <cond>)", "(<cond> or <cond>)", "<=obj> <order> <=obj>", "(<any>) == (<any>)",
        "<small> == <literal>",
    ],
    "any": ["<num>", "<str>", "<cond>", "<=any>", "nil", "<=tab>.absent", "<=str>[1]"],
    "tab": [
        "{<num>, <num>, x = <num>, y = <literal>, inner = {z = <num>}}", "{1, x = <small>, y = 2, inner = gt.inner}",
    ],
    "fun": ["function(p) <fn> end"],
    "result": ["<num>", "<small>", "p"],
    "key": ["<small>", "<small>", "6", "7", "#t + 1", "#t + 1", "<small> * <small>", "-<small>", "<small>.5"],
    "store": ["t[<key>] = 1", "t[<key>] = 1", "t[<key>] = nil", "table.insert(t, 2)", "table.remove(t)"],
    "stores": ["<store> <store> <store> show(#t)", "for i = 1, <small> * 3 do t[i] = i end <store> <store>"],
    "statement": [
        "local <+num> = <num>", "local <+num> = <small>", "local <+num> = <=tab>.x", "local <+num> = <=fun>(1)",
        "local <+str> = <str>", "local <+any> = <any>", "local <+tab> = <tab>", "local <+obj> = object(<small>)",
        "local <+fun> = <fun>", "local <+num>, <+str> = <num>, <str>", "local function <+fun>(p) <fn> end",
        "function gf(p) <fn> end local <+num> = gf(2)",
        "<place> = <num>", "<@num> = <small>", "<@str> = <str>", "<place>, <place> = <num>, <num>",
        "show(<any>, <any>)", "show(<num>)", "show(<=num> ^ 2, <=num> // 2)",
        "if <cond> then <block> end", "if <cond> then <block> elseif <cond> then <block> else <block> end",
        "for i = <small>, 4, <small> + 1 do show(i) <block> end", "for i = 1.0, 2 do show(i) end",
        "for k, v in ipairs({<any>, <any>}) do show(k, v) if <cond> then break end <block> end",
        "do local n = 0 repeat n = n + 1 local done = n > 1 do <block> end until done end",
        "do local fs = {} for i = 1, 2 do fs[i] = function() return i + <num> end end show(fs[1](), fs[2]()) end",
        "do if <cond> then goto skip end do <block> end ::skip:: end", "attempt(function() <block> end)",
        "do local t = {<any>, <any>, <any>, <any>} t[<small>] = nil show(#t, table.unpack(t)) end",
        "do local t = {} <stores> <stores> <stores> show(#t) for k in pairs(t) do show(k) end end",
        "do local t = {1, nil, <any>, [<small>] = 2} <stores> show(#t, next(t)) end",
        "do local n = 0 while n < 2 and <cond> do n = n + 1 <block> end end",
        "show((function(a, ...) local b, c = ... return select('#', ...), c, b, ... end)(<any>, <any>))",
        "show(coroutine.wrap(function(...) coroutine.yield(<any>, ...) end)(<any>))",
    ],
}  # fmt: skip

LUA_53: dict[str, list[str]] = {
    "statement": ["math.randomseed(<small>) show(math.random(100), math.random())", "show(math.round(<num>))"],
}

PLUTO: dict[str, list[str]] = {
    "literal": ["0o17", "0b101", "1_0"],
    "hint": ["int", "number", "?int", "float", "int|string", "any", "string", "{x: int}", "function(int): int"],
    "num": [
        "(<cond> ? (<num>) : <num>)", "(<cond> ? <=num> : <=num>)", "(<=any> ?? <num>)", "(<num> ** <small>)",
        "<@num>++", "<=tab>.x++", "(++<=tab>.x)", "(<num> <=> <num>)", "(<=tab>?.inner?.z)",
        "((<num>) |> <=fun>)", "(<=num> |> box:times)", "(<=num> |> math.max|<small>|)", "math.min(<num>, <num>,)",
        "(if <cond> then <num> else <num> end)", "(+<=num>)",
        "(pluto_switch <num> do case 1, 2 -> <num> case <=num> -> 0\n default -> <num> end)",
    ],
    "str": ["$'<{<=any>}-{<=num>}'", "$'{<=num>}{<=str>}'", "'a' .. 'b':upper()", "('k' |> string.upper)"],
    "cond": [
        "(<num> in {1, 2, <num>})", "((<str>) in (<str>))", "(<small> < <num> <= <num>)", "<=num> != <num>", "null",
    ],
    "fun": ["|p| -> <result>", "|p: int = <small>| -> do <fn> end", "function(p: <hint>,): (<hint>) <fn> end"],
    "statement": [
        "local <+const> <const> = <small>", "local <+const> <const> = <num>", "$define <+const> = <small>.5",
        "local <+num>: <hint> = <num>", "local <+num>: <hint> = <small>",
        "local <+num> = <cond> ? <=num> : <small>", "local <+num> = <=any> ?? <small>",
        "local {<+num> = x, <+num> = y,} = <=tab>", "local [<+num>] = <=tab>",
        "<place> <arith>= <num>", "<place> <arith>= <=num>", "<place> **= <small>", "<@str> ..= <str>",
        "<@any> ??= <any>", "<place> <bit>= <small>", "<@num>++", "++<@num>",
        "local <+num> = ++<@num>", "<place> = ++<@num>", "++<=tab>.inner.z", "<=tab>.y++",
        "if a, b := show(<any>, <any>) then show(a, b) <block> end",
        "if type(<=num>) != 'string' then local n = <=num> show(n ^ 2) end",
        "pluto_switch <num> do case 1: do <block> end break case 2, <=num>: show(2) default: do <block> end end",
        "for {<num>, <num>} as v do if <cond> then continue end show(v) end",
        "for k, v in {<num>, <str>} do show(k, v) end", "function gh(o, p) <fn> end show(gh(p = <num>,))",
        "$if <small> == <small> then <block> $else <block> $end",
        (
            "do local class A protected n = <num> function get() return self.n++ end end "
            "local class B extends A function __construct(public k) self.n += k end end "
            "local b = new B(<num>) show(b:get(), b:get(), b.n, b.k, b instanceof A) end"
        ),
        "do local _ <close> = setmetatable({}, {__close = || -> show(<any>)}) <block> end",
        (
            "do local class A s = <small> private h = 1 function f(x = <small>) return self.h + x end end "
            "local class B extends A function f(x) return parent:f(x) * <num> end end "
            "show(A.s, new B():f(<num>), new A():f()) end"
        ),
        "show(<=tab>.absent?:f(<num>), <=tab>.absent?[<num>], box:absent?(), box?:times(<num>))",
        "show((function(a, b = <num>, ...rest) return a, b, #rest end)(<any>, <any>, <any>))",
        "do local n = 0 while m := (n < 2 ? n : nil) do n += 1 show(m) <block> end end",
        "for i = 1, 2 do for j = 1, 2 do if <cond> then continue 2 end if <cond> then break 2 end show(i, j) end end",
        "show({<num>, <num>}:map(|p| -> <result>):concat(','), (<cond> ? (<str>) : <any>), <any> ?? <any>)",
        "do local t = {a = <num>} t.a <arith>= <cond> ? 1 : <num> t.b ??= <any> t[<small>] ??= 1 show(t.a, t.b) end",
        "do enum E begin P = <small>, Q end show(P, Q, E.Q) end",
    ],
}  # fmt: skip

SLOT = re.compile(r"<([@=+]?)(?!const>|close>)([a-z]+)>|<(\+)(const)>")
MAX_DEPTH = 7


@dataclass(frozen=True)
class Variable:
    name: str
    kind: str


class Writer:
    """Writes one program."""

    def __init__(self, rules: dict[str, list[str]], seed: str) -> None:
        self.rules = rules
        self.chance = random.Random(seed)
        self.names = 0
        self.scope = [
            Variable("gn", "num"),
            Variable("gs", "str"),
            Variable("gt", "tab"),
            Variable("ga", "any"),
            Variable("math.abs", "fun"),
            Variable("object(1)", "obj"),
        ]

    def variable(self, *kinds: str) -> str:
        """Prefers the newest."""
        names = [variable.name for variable in self.scope if variable.kind in kinds]
        return self.chance.choices(names, weights=range(1, len(names) + 1))[0]

    def expand(self, rule: str, depth: int) -> str:
        templates = self.rules[rule]
        if depth >= MAX_DEPTH:
            templates = [template for template in templates if len(SLOT.findall(template)) <= 1] or templates
        declared: list[Variable] = []

        def fill(slot: re.Match[str]) -> str:
            mark, name = slot[1] or slot[3], slot[2] or slot[4]
            if mark == "+":
                self.names += 1
                declared.append(Variable(f"{name}{self.names}", name))
                return declared[-1].name
            if mark == "@":
                return self.variable(name)
            if mark == "=":
                return self.variable(name, "const" if name == "num" else name)
            if name == "block":
                return self.scoped(lambda: self.statements(depth + 2, 3))
            if name == "fn":
                return self.scoped(lambda: self.function_body(depth + 2))
            return self.expand(name, depth + 2)

        text = SLOT.sub(fill, self.chance.choice(templates))
        self.scope += declared
        return text

    def scoped(self, write: Callable[[], str]) -> str:
        size = len(self.scope)
        text = write()
        del self.scope[size:]
        return text

    def statements(self, depth: int, most: int) -> str:
        count = self.chance.randint(1, most) if depth < MAX_DEPTH else 0
        return "".join(f"{self.expand('statement', depth)};\n" for _ in range(count))

    def function_body(self, depth: int) -> str:
        self.scope.append(Variable("p", "num"))
        return f"{self.statements(depth, 2)}return {self.expand('result', depth)}"

    def section(self) -> str:
        """Some statements, and then the value of every variable."""
        code = self.statements(0, 9)
        names = [variable.name for variable in self.scope if variable.kind in ("num", "const", "str", "any")]
        return f"attempt(function()\n{code}show({', '.join(names)}, gt.x, gt.y, gt[1], gt.inner.z) end)\n"

    def program(self, number: int) -> str:
        shared = "local un, us, ut = 3, 'u', {1, x = 2, y = 3, inner = {z = 4}}\n"
        self.scope += [Variable("un", "num"), Variable("us", "str"), Variable("ut", "tab")]
        sections = "".join(self.scoped(self.section) for _ in range(4))
        return f"{PROLOGUE}{shared}{sections}assets.add('/results/{number}.txt', table.concat(lines, '\\n'))\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("engine", choices=["xstarbound", "openstarbound"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", default="1")
    options = parser.parse_args()
    own = PLUTO if options.engine == "xstarbound" else LUA_53
    rules = {name: LUA.get(name, []) + own.get(name, []) for name in LUA | own}
    for number in range(options.count):
        mod = options.folder / f"{number:05}"
        mod.mkdir(parents=True, exist_ok=True)
        (mod / "_metadata").write_text(f'{{"scripts": {{"onLoad": ["/{number}.lua"]}}}}')
        (mod / f"{number}.lua").write_text(Writer(rules, f"{options.seed}/{number}").program(number))


if __name__ == "__main__":
    main()
