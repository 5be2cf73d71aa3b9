//! What `check` finds in the code of scripts, without running it. A line that ends in `--! CODE` must be reported so,
//! and no other.

use serde_json::Value;

use crate::common::Sandbox;

const X: &[&str] = &["xstarbound"];
const OPEN: &[&str] = &["openstarbound"];
const BOTH: &[&str] = &["xstarbound", "openstarbound"];

/// Checks the files of a mod, whose load script is `l.lua` if it has that.
#[track_caller]
fn reports(engines: &[&str], files: &[(&str, &str)]) {
    let sandbox = Sandbox::new(&[("base/_metadata", r#"{"name": "base", "priority": -9999}"#)]);
    let mut expected = Vec::new();
    for (name, text) in files {
        sandbox.write(&format!("m/{name}"), text);
        let marks = (1..).zip(text.lines()).filter_map(|(number, line)| Some((number, line.split_once("--! ")?.1)));
        expected.extend(marks.map(|(number, code)| format!("m/{name}:{number}: script-{code}")));
    }
    if files.iter().any(|(name, _)| *name == "l.lua") {
        sandbox.write("m/_metadata", r#"{"scripts": {"postLoad": ["/l.lua"]}}"#);
    }
    expected.sort();
    for engine in engines {
        let run = sandbox.run(&format!("check base m --engine {engine} --message-format json"));
        let place = |one: &Value| {
            format!("{}:{}: {}", one["file"].as_str().unwrap(), one["line"], one["code"].as_str().unwrap())
        };
        let messages = run.messages();
        let mut found: Vec<_> = messages.iter().filter(|one| one["line"].is_u64()).map(place).collect();
        found.sort();
        assert_eq!(found, expected, "{engine}: {}", run.stderr);
    }
}

/// A load script of which nothing runs.
#[track_caller]
fn unrun(engines: &[&str], script: &str) {
    reports(engines, &[("l.lua", &format!("if not assets.exists('/other.config') then return end {script}"))]);
}

#[test]
fn a_global_that_nothing_sets_is_found_however_it_is_used() {
    unrun(
        BOTH,
        "local t = {}
        t.a = first --! global-unset
        t.b = second.x --! global-unset
        t.c = third + 1 --! global-unset
        t.d = 'a' .. fourth --! global-unset
        t.e = { 1, fifth } --! global-unset
        t.f = t[sixth] --! global-unset
        if t.a == Common then t.g = 1 end --! global-unset
        if seventh == 0 then t.g = 2 end --! global-unset
        if t.a < eighth then t.g = 3 end --! global-unset
        do local inner = 1 end
        print(inner) --! global-unset
        ninth() --! global-unset",
    );
}

#[test]
fn a_global_that_is_set_or_tested_for_is_not() {
    unrun(
        BOTH,
        "print(later, _)
        local function never() later = 1 end
        count = (count or 0) + 1
        local size = optional or 4
        if optional then print(optional.x, another) end
        if type(helper) == 'function' then helper() end
        print(optional and optional.x)
        if maybe ~= nil then maybe.x = size end",
    );
    unrun(BOTH, "for _, name in ipairs({ 'a' }) do _ENV[name] = 1 end print(a)");
    unrun(OPEN, "loadstring(assets.bytes('/other.lua'))() print(theirs)");
    unrun(X, "require '/scripts/absent.lua' print(theirs, table.theirs())");
}

#[test]
fn functions_go_by_engine_and_phase() {
    unrun(OPEN, "assets.sources() --! function-missing\nprint(('a'):startswith('a')) --! function-missing");
    unrun(X, "sb.parseJsonSequence('') --! function-missing\nprint(assets.sources(), ('a'):startswith('a'))");
    unrun(
        BOTH,
        "local a = assets
        local function remove(path) a.remove(path) end --! function-missing
        remove(root.assetJson('/a')) --! function-missing
        print(string.trim('a')) --! function-missing
        print(('a'):gsbu('a', 'b')) --! function-missing
        assets.json('/other.config').list:insert(1) --! function-missing",
    );
    let script = "function patch(d)\n  if d.rare then assets.add('/a', d) end --! function-missing\n  return d\nend";
    reports(BOTH, &[("absent.config.patch.lua", script)]);
}

#[test]
fn code_behind_a_guard_is_no_alarm() {
    for guarded in [
        "if xsb then assets.sources() end",
        "if not xsb then return end assets.sources()",
        "if xsb == nil then error('needs the other engine') end assets.sources()",
        "assert(xsb) assets.sources()",
        "local list = assets.sources and assets.sources()",
        "local list = (assets.sources or assets.sourcePaths)()",
        "if type(assets.sources) == 'function' then assets.sources() end",
        "local has = xsb ~= nil local function f() if has then assets.sources() end end f()",
        "do local has = xsb ~= nil function f() if has then assets.sources() end end end local n = {} f()",
        "has = xsb ~= nil if has then assets.sources() end",
        "has = xsb and 1 if has then assets.sources() end",
        "if xsb then has = true end if has then assets.sources() end",
        "local function has() return xsb ~= nil end if has() then assets.sources() end",
        "local about = { new = xsb and true or false } if about.new then assets.sources() end",
        "local function only() assets.sources() end if xsb then only() end",
        "function only() assets.sources() end if xsb then only() end",
        "local t = {} function t.only() assets.sources() end if xsb then t.only() end",
        "if _VERSION == 'Lua 5.4' then assets.sources() end",
        "if not assets.exists('/opensb/coconut.png') then assets.sources() end",
        "if pcall(function() return xsb.version() end) then assets.sources() end",
        "pcall(assets.sources)",
        "if rawget(_ENV, 'xsb') then assets.sources() end",
        "local function onNew(f) if xsb then f() end end onNew(function() assets.sources() end)",
        "local function has(name) return assets[name] ~= nil end if has('sources') then assets.sources() end",
        "local ways = { x = function() assets.sources() end, o = print } ways[xsb and 'x' or 'o']()",
        "local function need() if not xsb then error('no') end end if pcall(need) then assets.sources() end",
        "for _ in ipairs(xsb and { 1 } or {}) do assets.sources() end",
        "local kind = xsb and 1 or 2 if kind == 1 then assets.sources() end",
        "if ('').split then print(('a'):split(',')) end",
        "if shared.lib then shared.lib:contains('a') end",
        "if pcall(require, '/lib.lua') then helper() end",
        "local d = assets.json('/a') setmetatable(d.tags, { __index = table }) d.tags:insert(1)",
        "function assets.sources() return {} end assets.sources()",
        "function string.startswith() end print(('a'):startswith('a'))",
        "function init() world.spawnItem('a') end",
    ] {
        unrun(BOTH, guarded);
    }
}

#[test]
fn a_guard_ends_where_its_block_does() {
    unrun(OPEN, "if xsb then assets.sources() else\nassets.rawBytes('/a') --! function-missing\nend");
    unrun(OPEN, "if xsb then assets.sources() end\nassets.rawBytes('/a') --! function-missing");
    unrun(OPEN, "if xsb then print({ shown = true }) end\nassets.rawBytes('/a') --! function-missing");
    unrun(X, "if xsb then\nassets.remove('/a') --! function-missing\nend");
}

#[test]
fn a_module_counts_as_far_as_it_is_used() {
    let module = "util = {}
        function util.inPlay() return world.time() end
        function util.double(n) return n * factr end --! global-unset";
    let script = "require '/util.lua'\nfactor = 2\nif assets.exists('/other.config') then print(util.double(1)) end";
    reports(X, &[("l.lua", script), ("util.lua", module)]);
}

#[test]
fn plutos_own_syntax_is_no_alarm() {
    unrun(
        X,
        "class Lamp function __construct(public n) end function glow() return self.n ?? 1 end end
        class Torch extends Lamp function glow() return parent:glow() ** 2 end end
        enum begin Red, Green end
        local torch = new Torch(Red)
        local { n } = torch
        switch n do case 1: print(torch instanceof Lamp, n <=> 1) break default: print(xsb?.absent) end
        for k, v in { a = 1 } do if k in 'abc' then continue end n += v end
        print($\"{n}\", (|x| -> x + 1)(n), n ? 1 : 2, optional?.x, { 1 }:concat())
        print(nn) --! global-unset",
    );
}

#[test]
fn literals_and_dropped_results_are_judged() {
    unrun(
        BOTH,
        "local d = assets.json('items/a.item') --! argument
        print(assets.exists('/a.config:key')) --! argument
        print(assets:json('/a.item')) --! argument
        print(assets.byExtension('*.item')) --! argument
        print(assets.byExtension('itme')) --! argument
        print(assets.byExtension('.item'), assets.byExtension('ownkind'))
        sb.logInfo('%d items', 1) --! argument
        sb.logInfo('%s%% of %s', assets.json('/a.config:key'), assets.image('/a.png:idle?flipx'))
        sb.jsonMerge(d, { a = 1 }) --! no-effect
        d.name:gsub('a', 'b') --! no-effect
        d.name:gsub('%a', print)
        assets.image('/a.png'):process('?flipx') --! no-effect",
    );
}

#[test]
fn a_patch_function_without_a_target_is_judged() {
    reports(BOTH, &[("absent.config.patch.lua", "function patch(d) --! no-return\n  d.tags[1] = 'a'\nend")]);
    reports(BOTH, &[("absent.config.patch.lua", "function patch(d) --! no-return\n  d = sb.jsonMerge(d, {})\nend")]);
    reports(BOTH, &[("absent.png.patch.lua", "function patch(image)\n  image:set(0, 0, 'red')\nend")]);
}

#[test]
fn null_is_an_alarm_only_where_no_script_can_have_stored_it() {
    let patch = |body: &str| format!("function patch(d)\n{body}\nreturn d\nend");
    reports(X, &[("a.config.patch.lua", &patch("if d.owner == null then d.tax = null end --! null"))]);
    reports(X, &[("a.config.patch.lua", &patch("d.owner = null\nif d.owner == null then d.n = 1 end"))]);
    reports(OPEN, &[("a.config.patch.lua", &patch("if d.owner == null then d.tax = null end"))]);
}
