//! What the sandbox promises: no script crashes, hangs or outgrows a build, and each gives the same bytes every time.

use crate::common::{Run, Sandbox};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use serde_json::{Value, json};

const OPEN: &str = "--engine openstarbound";

/// Uses up the first attempt to make each kind of object, which fails in xStarbound.
const WARM: &str = "pcall(bigint.new, 1) pcall(buffer.new) pcall(canvas.new, 1, 1) pcall(regex.new, '/a/')";

/// Builds one mod for each load script, which starts on line 2 of its file, and then a mod with a plain patch.
fn build(scripts: &[&str], options: &str) -> (Sandbox, Run) {
    let sandbox = Sandbox::new(&[("z/ok.json", "[]"), ("z/ok.json.patch", r#"[{"op":"add","path":"/-","value":1}]"#)]);
    let mut line = format!("build -o out -v --message-format json {options}");
    for (index, script) in scripts.iter().enumerate() {
        sandbox.write(&format!("m{index:02}/_metadata"), r#"{"scripts": {"onLoad": ["/s.lua"]}}"#);
        sandbox.write(&format!("m{index:02}/s.lua"), format!("\n{script}"));
        line += &format!(" m{index:02}");
    }
    let run = sandbox.run(&(line + " z"));
    assert!(matches!(run.status, Some(0 | 1)) && run.stdout.is_empty(), "{run:?}");
    assert_eq!(sandbox.json("out/ok.json"), json!([1]));
    (sandbox, run)
}

/// Asserts that each script gives an error on its own line, whose code or message holds the cause.
fn all_fail(options: &str, cases: &[(&str, &str)]) {
    let messages = build(&cases.iter().map(|(script, _)| *script).collect::<Vec<_>>(), options).1.messages();
    for (index, (script, cause)) in cases.iter().enumerate() {
        let own = |message: &&Value| message["severity"] == "error" && message["file"] == format!("m{index:02}/s.lua");
        let error = messages.iter().find(own).unwrap_or(&Value::Null);
        let named = format!("{} {}", error["code"], error["message"]).contains(cause);
        assert!(named && error["line"] == 2, "{script:.200}\nexpected `{cause}`, got {:.600}", error.to_string());
    }
}

fn all_fail_with(options: &str, cause: &str, scripts: &[&str]) {
    all_fail(options, &scripts.iter().map(|script| (*script, cause)).collect::<Vec<_>>());
}

fn all_pass(options: &str, scripts: &[&str]) {
    build(scripts, options).1.exits(0);
}

#[test]
fn the_time_limit_stops_every_kind_of_loop() {
    let scripts = [
        "while true do end",
        "::top:: goto top",
        "repeat until false",
        "for _ = 1, math.maxinteger do end",
        "local function f() return f() end f()",
        "local t = range(999) for _ in pairs(t) do for _ in ipairs(t) do for _ in next, t do for _ in ipairs(t) do \
         for _ in pairs(t) do end end end end end",
        "while true do pcall(function() while true do end end) end",
        "xpcall(function() while true do end end, function() while true do end end) type(1)",
        "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
        "local _ <close> = setmetatable({}, {__close = function() while true do end end})",
        "local a = {x = 1} for _ = 1, 80 do local b = a a = setmetatable({}, {__index = || -> b.x + b.x}) end a = a.x",
        "local t = setmetatable({}, {}) getmetatable(t).__call = t while true do pcall(t) end",
        "table.sort({3, 2, 1}, function() while true do end end)",
        "table.move({}, 1, 1 << 60, 2)",
        "table.slice({}, math.mininteger + 5, 0)",
        "local t = {} for i = 62, 0, -1 do t[1 << i] = 1 end while true do table.reverse(t) end",
        "string.match(('a'):rep(50), ('a*'):rep(30) .. 'b')",
        "string.find(('a'):rep(2e7), ('a'):rep(1e7) .. 'b', 1, true)",
        "string.contains(('a'):rep(2e7), ('a'):rep(1e7) .. 'b')",
        "string.partition(('a'):rep(2e7), ('a'):rep(1e7) .. 'b', true)",
        "string.split(('a'):rep(2e7), ('a'):rep(1e7) .. 'b')",
        "string.formatint(('1'):rep(2e7))",
        "local s = ('<a>'):rep(999) .. '</' .. ('b'):rep(2e7) while true do xml.decode(s) end",
        "crypto.crc32c(('a'):rep(2e8))",
        &format!("{WARM} regex.match(regex.new('/(a+)+b/'), ('a'):rep(99))"),
        &format!("{WARM} bigint.isprobableprime(bigint.pow(2, 44497) - 1, 1 << 40)"),
        "local s = new scheduler() s:add(|| -> coroutine.sleep(1 << 50)) s:run()",
        // Last, as the finalizers that it leaves behind could run in the next script.
        "while true do setmetatable({}, {__gc = function() while true do end end}) end",
    ];
    all_fail_with("--script-timeout 0.5", "script-timeout", &scripts);
}

#[test]
fn the_time_limit_stops_lua_5_3_too() {
    let scripts = [
        "while true do end",
        "::top:: goto top",
        "repeat until false",
        "for _ = 1, math.maxinteger do end",
        "for _ = 1, 0, 0 do end for _ = 1, 1, 0 do end",
        "for _ in type, 1 do end",
        "local function deep() assert(pcall(deep)) end while true do xpcall(deep, deep) end",
        "local function f() return f() end f()",
        "while true do pcall(function() while true do end end) end",
        "xpcall(function() while true do end end, function() while true do end end) type(1)",
        "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
        "local a = {x = 1} for _ = 1, 80 do local b = a \
         a = setmetatable({}, {__index = function() return b.x + b.x end}) end a = a.x",
        "table.sort({3, 2, 1}, function() while true do end end)",
        "table.move({}, 1, 1 << 60, 2)",
        "table.insert(setmetatable({}, {__len = function() return 1 << 60 end}), 1, 1)",
        "string.match(('a'):rep(50), ('a*'):rep(30) .. 'b')",
        "string.find(('a'):rep(2e7), ('a'):rep(1e7) .. 'b', 1, true)",
        "while true do setmetatable({}, {__gc = function() while true do end end}) end",
    ];
    all_fail_with(&format!("{OPEN} --script-timeout 0.5"), "script-timeout", &scripts);
}

#[test]
fn the_memory_limit_stops_lua_5_3_too() {
    let scripts = [
        "local s = 'x' while true do s = s .. s end",
        "while true do pcall(string.rep, 'x', 1e9) end",
        "local t = {} while true do t = {t, function() return t end} end",
        "while true do coroutine.resume(coroutine.create(string.rep), 'x', 1e9) end",
        "loadstring(('x = 1 '):rep(8e5) .. ('x = {} '):rep(6e5))",
    ];
    all_fail_with(&format!("{OPEN} --script-memory 16"), "script-memory", &scripts);
}

#[test]
fn a_finalizer_cannot_hold_up_the_end_of_a_build() {
    for engine in ["", OPEN] {
        all_pass(engine, &["shared.kept = setmetatable({}, {__gc = function() while true do end end})"]);
    }
}

#[test]
fn a_regex_stays_inside_its_memory() {
    let matching = |pattern, text| format!("{WARM} regex.match(regex.new([[{pattern}]]), '{text}')");
    let scripts = [matching("/[é]/", ""), matching(r"/\W+/", ", "), matching(r"/\d+(?=\.)/", "12")];
    all_fail_with("", "can crash xStarbound", &scripts.each_ref().map(String::as_str));
    all_fail_with("", "cannot go on", &[&matching("/(?!(?=a)a)/", "a")]);
    let scripts = [matching(r"/\k<a/", "a"), matching("/(a|b){0}c/", "c"), matching("/a#b/x", "a")];
    all_pass("", &scripts.each_ref().map(String::as_str));
}

#[test]
fn code_that_pluto_compiles_wrongly_is_an_error() {
    let script = "local function f(p) if p then p = 8 end return {(+p) << 1} end f(2)";
    all_fail_with("", "compiles this statement wrongly", &[script, "local n = 1 n = (n or type(1)) ** 2"]);
}

#[test]
fn the_memory_limit_covers_what_libraries_build() {
    let doubled = |call| format!("local t = {{('x'):rep(999)}} for _ = 1, 80 do t = {{t, t}} end {call}(t)");
    let scripts = [
        "local s = 'x' while true do s = s .. s end",
        "while true do pcall(string.rep, 'x', 1e9) end",
        "local t = {} while true do t = {t, function() return t end} end",
        "while true do coroutine.resume(coroutine.create(string.rep), 'x', 1e9) end",
        "range(1, 2, 0)",
        "local s = ('a'):rep(1e5) s:replace('a', s)",
        "json.decode('[' .. ('0,'):rep(1e6) .. '0]')",
        "assets.newRawBytes():append('ab', 1 << 40)",
        &doubled("json.encode"),
        &doubled("dumpvar"),
        &doubled("exportvar"),
        &doubled("table.clone"),
        &doubled("cat.encode"),
        "local t = ('x'):rep(999) for _ = 1, 80 do t = {tag = 'a', children = {t, t}} end xml.encode(t)",
        "xml.decode(('<a/>'):rep(1e6))",
        "cat.decode(('a\\n'):rep(1e6))",
        &format!("{WARM} local b = buffer.new() for _ = 1, 99 do buffer.append(b, ('x'):rep(1e6)) end"),
        "canvas.new(9000, 9000)",
        "canvas.mulsize(canvas.new(9, 9), 1000)",
        "local t = {} for i = 1, 99 do t[i] = canvas.new(500, 500) end",
        "regex.new('/a{99999999}/')",
        "regex.match(regex.new('/(a)*b/'), ('a'):rep(1e6))",
        "local t, big = {}, bigint.pow(2, 60000) for i = 1, 1e4 do t[i] = big + i end",
        "bigint.export(1, 1 << 40)",
        "crypto.decompress('x', 1 << 31)",
    ];
    all_fail_with("--script-memory 16", "script-memory", &scripts);
}

#[test]
fn what_crashes_the_games_is_an_error() {
    let cases = [
        ("local t = {} t.t = t assets.add('/a', t)", "contains itself"),
        ("local t = {} t.t = t sb.printJson(t)", "contains itself"),
        ("local t = {} t.t = t sb.logInfo('%s', t)", "contains itself"),
        ("assets.add('/a', jarray({[0] = 1}))", "position 0"),
        ("assets.add('/a', jarray({[1 << 40] = 1}))", "limit"),
        ("sb.makeRandomSource(1):randUInt(-1)", "randUInt"),
        ("sb.makeRandomSource(1):randInt(-1)", "randInt"),
        ("sb.makeRandomSource(1):randInt(math.mininteger, math.maxinteger)", "randInt"),
        ("shared.add, shared.patch = assets.add, assets.patch error('kept')", "kept"),
        ("shared.add('/a', 'x')", "ended"),
        ("shared.patch('/a', '/b')", "ended"),
        ("assets.add('/a', {0 / 0})", "NaN"),
        ("sb.printJson(math.huge)", "infinity"),
        ("assets.add('a//b', 'x')", "a//b"),
    ];
    all_fail("", &cases);
    all_fail(OPEN, &cases);
}

#[test]
fn a_patch_that_reads_its_own_asset_is_an_error() {
    let reader = |path| format!("\nfunction patch() return assets.json('{path}') end");
    let sandbox = Sandbox::new(&[("m/a", "[1]"), ("m/b", "[2]"), ("m/c", "[3]")]);
    for (asset, read) in [("a", "/a"), ("b", "/c"), ("c", "/b")] {
        sandbox.write(&format!("m/{asset}.patch.lua"), reader(read));
    }
    let messages = sandbox.run("build m -o out --message-format json").exits(1).messages();
    for file in ["m/a.patch.lua", "m/c.patch.lua"] {
        assert!(messages.iter().any(|message| message["file"] == file && message["line"] == 2), "{messages:?}");
    }
    assert_eq!(sandbox.json("out/a"), json!([1]));
}

#[test]
fn bad_arguments_and_deep_nesting_are_errors() {
    let deep = |call| format!("local t = {{}} for _ = 1, 1e4 do t = {{t}} end {call}(t)");
    all_fail(
        "",
        &[
            ("table.modget({}, 1)", "empty"),
            ("table.modset({}, 1, 1)", "empty"),
            ("table.modset({1}, 1)", "value expected"),
            ("table.keys(1)", "table expected"),
            ("table.values(1)", "table expected"),
            ("table.invert(1)", "table expected"),
            ("sdiv(math.mininteger, -1)", "too large"),
            ("canvas.new(65536, 65536)", "too large"),
            ("regex.new('/' .. ('('):rep(1e4) .. '/')", "nested too deeply"),
            ("table.sorted(1)", "table expected"),
            ("string.lower('x', (1 << 32) + 1)", "cannot go on"),
            ("json.decode(('{\"a\":'):rep(200))", "Depth limit"),
            ("crypto.decrypt('', 'aes-ecb-pkcs7', ('k'):rep(16))", "Unpadding"),
            ("local function f() string.gsub('a', 'a', f) end f()", "stack overflow"),
            ("local function f() return 1 + f() end f()", "stack overflow"),
            (
                "for i = 1, 99 do assets.add('/r' .. i, $\"\\nrequire('/r{i + 1}')\") end \
             error(select(2, pcall(require, '/r1')))",
                "limit of 64",
            ),
            (&deep("json.encode"), "stack overflow"),
            (&deep("dumpvar"), "stack overflow"),
            (&deep("sb.printJson"), "limit of 512"),
            (&format!("x = {}", "$tostring(".repeat(30_000)), "nested too deeply"),
        ],
    );
    let nested = format!("x = {}", "$\"{".repeat(100_000));
    build(&[&nested], "").1.says("nested too deeply");
}

#[test]
fn mended_functions_give_their_results() {
    all_pass(
        "",
        &[
            "assert(#table.slice(range(100000), 2) == 99999)",
            "assert(json.decode('/') == nil and json.decode('[/* a */ 1, 2]')[2] == 2) json.decode(('['):rep(40))",
            "assert(('a.b.c'):replace('.', '--') == 'a--b--c' and ('aaa'):replace('a', '', 2) == 'a')",
            "assert(select(2, ('a=b=c'):partition('=', true)) == 'c' and ('xay'):strip('yxxy') == 'a')",
            "local part = ('ab'):rep(40) .. 'c' assert((('ab'):rep(99) .. 'c'):contains(part) and \
             not part:contains(part .. 'd'))",
            "pcall(wcall, error) warn('@on') warn('unseen') assert(wcall(|| -> warn('a', 'b')) == 'ab\\n')",
            "assert('1' .. '2' * 3 == 36 and $crypto.crc32('a') == crypto.crc32('a'))",
            &format!(
                "local function f(a = (|| -> do local {}z return 7 end)()) return a end assert(f() == 7)",
                "y, ".repeat(150)
            ),
            &format!("assert($tostring(7{}) == '7')", ", 1".repeat(5000)),
        ],
    );
}

/// The expected values are xStarbound's.
#[test]
fn functions_of_later_pluto_releases_are_there() {
    all_pass(
        "",
        &[
            "assert(sdiv(-7, 2) == -3 and smod(-7, 2) == -1 and udiv(-1, 2) == math.maxinteger and umod(-1, 10) == 5)",
            "assert(udiv(7, -1) == 0 and umod(7, -1) == 7 and not pcall(sdiv, 7.5, 2) and not pcall(udiv, 1, 0))",
            "local n = 0 local f = function() n += 1 return n end for _ = 1, 3 do assert(callonce(f) == 1) end \
             assert(callonce(f) == 2)",
            "assert(math.cbrt(-8) == -2 and math.hypot(3, 4) == 5 and math.trunc(-2.5) == -2 and math.inf > 1e308)",
            "assert(('hello'):span(2, 2) == 'el' and ('hello'):span(-3, 2) == 'll' and \
             ('hello'):span(2, -1) == 'ello')",
            "local t = {a = {b = {}}} local c = table.clone(t, 2) assert(c.a ~= t.a and c.a.b == t.a.b)",
            "local t = {1, 2, 1, 3} assert(t:deduped():concat() == '123' and t:dedup()[3] == nil and t[4] == 3)",
            "assert(table.invert({'a'}).a == 1 and table.values({a = 5})[1] == 5 and #table.create(3) == 0)",
            "assert(crypto.fnv1a32('a') == 3826002220 and crypto.random(5, 5) == 5)",
            "assert(not (table.freeze or string.lfind or crypto.hexdigest or base64.url_encode))",
        ],
    );
}

/// Asserts that each expression has this value, as JSON.
fn all_give(cases: &[(&str, Value)]) {
    let expressions: Vec<_> = cases.iter().map(|(expression, _)| format!("({expression})")).collect();
    let (sandbox, run) = build(&[&format!("assets.add('/r.json', {{{}}})", expressions.join(",\n"))], "");
    run.exits(0);
    let results = sandbox.json("out/r.json");
    for (index, (expression, expected)) in cases.iter().enumerate() {
        assert_eq!(&results[index], expected, "{expression}");
    }
}

/// The expected values are xStarbound's.
#[test]
fn xml_is_read_and_written() {
    all_give(&[
        (
            r#"xml.decode([[<?xml version="1.0"?> <a b='&lt;' c> t&amp;lt; <d/>x<![CDATA[<y>]] .. ']]>z</a>')"#,
            json!({"tag": "a", "attributes": {"b": "&lt;"}, "children": ["t< ", {"tag": "d"}, "x<y>z"]}),
        ),
        ("xml.decode('')", json!({"tag": "body"})),
        ("xml.decode('<a></b>')", json!({"tag": "body", "children": [{"tag": "a"}, {"tag": ""}]})),
        ("xml.decode('<a b=1 c/>', 'lax')", json!({"tag": "a", "attributes": {"b": "1", "c": ""}})),
        ("xml.decode('<p/><br>x', 'html')", json!({"tag": "p", "children": [{"tag": "br"}, "x"]})),
        ("xml.decode('<a>x<b><c>y</c></b></a>').b.c.children[1]", json!("y")),
        ("xml.decode(('<a>'):rep(1000)).tag", json!("a")),
        (
            r#"xml.encode({tag = 'a', attributes = {k = '"'}, children = {'<&amp;'}})"#,
            json!(r#"<a k='"'>&lt;&amp;</a>"#),
        ),
        (
            "xml.encode(xml.decode('<a><b>x</b><c/></a>'), true)",
            json!("<a>\n    <b>\n        x\n    </b>\n    <c></c>\n</a>"),
        ),
    ]);
}

/// The expected values are xStarbound's.
#[test]
fn cat_is_read_and_written() {
    all_give(&[
        (
            r"cat.decode('a: 1\r\n  b:c: 2\n\nd\\: e:')",
            json!([{"name": "a", "value": "1", "children": [{"name": "b:c", "value": "2"}]}, {"name": "d: e"}]),
        ),
        (r"cat.decode('a\n\tb: 1').a.b.value", json!("1")),
        (r#"cat.decode('a: 1\n\tb: "x\\ny"\nc', 'flat')"#, json!({"a": {"__value": "1", "b": "x\ny"}, "c": ""})),
        (r"cat.decode('b\na', 'flatwithorder').__order", json!(["b", "a"])),
        (r"select('#', cat.decode('a\n\t\tb')) + select('#', cat.decode('\ta'))", json!(0)),
        (r"cat.encode({['a:'] = {__value = 1.5, b = 'x\ny'}})", json!("a\\:: 1.5\n\tb: \"x\\ny\"\n")),
        ("cat.encode({__order = {'b', 'a'}, a = true, b = 2})", json!("b: 2\na: \n")),
    ]);
}

/// The last two digests are from RFC 4231, and the other values are xStarbound's.
#[test]
fn buffers_and_checksums_give_their_results() {
    all_give(&[
        (
            "not pcall(buffer.new) and \
             (function(b) buffer.append(b, 'a') buffer.append(b, 12) return buffer.tostring(b) end)(buffer.new())",
            json!("a12"),
        ),
        ("{crypto.crc32c('123456789'), crypto.crc32c('a', -1)}", json!([3_808_858_755_u32, 1_817_374_622])),
        ("crypto.hmac('sha1', 'k', 'm')", json!("772b71c8a2997e768be01d9711e4a4f34a24ef33")),
        ("crypto.hmac('sha1', 'k', 'm', true):sub(1, 3)", json!("w+q")),
        ("crypto.hmac('sha384', 'k', 'm'):sub(1, 32)", json!("847b8055f85f4c8db26b6225fe1cce69")),
        (
            "crypto.hmac('sha512', 'Jefe', 'what do ya want for nothing?'):sub(1, 32)",
            json!("164b7a7bfcf819e2e395fbe73b56e0a3"),
        ),
        (
            r"crypto.hmac('sha256', ('\xaa'):rep(131), 'Test Using Larger Than Block-Size Key - Hash Key First')",
            json!("60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54"),
        ),
    ]);
}

#[test]
fn hostile_input_to_the_libraries_written_in_lua_is_an_error() {
    all_fail(
        "",
        &[
            ("local t = {tag = 'a'} t.children = {t, t} xml.encode(t, true)", "contains itself"),
            ("local t = {} t.a, t.b = t, t cat.encode(t)", "contains itself"),
            ("local t = {__order = {'a'}} t.a = t cat.encode(t)", "contains itself"),
            ("local t = 'x' for _ = 1, 1e4 do t = {tag = 'a', children = {t}} end xml.encode(t)", "stack overflow"),
            ("local t = {} for _ = 1, 1e4 do t = {t} end cat.encode(t)", "limit of 1000"),
            ("xml.decode(('<a>'):rep(1001))", "Depth limit"),
            ("xml.decode('<a><b')", "ends inside a tag"),
            ("xml.decode('<a></a')", "ends inside a tag"),
            ("xml.decode('<a b=')", "ends inside a tag"),
            ("xml.decode('', 'x')", "unknown parser mode"),
            ("xml.encode({tag = 'a', children = {1}})", "XML-castable"),
            ("xml.encode({tag = 'a', attributes = {b = {}}})", "string expected"),
            ("cat.decode('', 'x')", "unknown output format"),
            ("cat.encode('a')", "table expected"),
            ("buffer.append({}, 'a')", "pluto:buffer expected"),
            ("pcall(buffer.new) buffer.append(buffer.new(), {})", "string expected"),
            ("crypto.crc32c('a', 1.5)", "integer expected"),
            ("crypto.hmac('md5', 'k', 'm')", "unknown hash algorithm"),
        ],
    );
}

#[test]
fn what_is_withheld_or_missing_is_named_as_a_known_gap() {
    let scripts = [
        "crypto.generatekeypair('rsa', 16384)",
        "crypto.sign('a', 'rsa-sha256', {})",
        "crypto.encrypt('a', 'rsa', {})",
        "bigint.pow(3, 1 << 20)",
        "bigint.new('1.5')",
        "regex.new('/a' .. ('?'):rep(1e5) .. '/')",
        "bigint.isprobableprime(-7, 1)",
        "string.dump(function() end)",
        "exportvar(function() end)",
        "assets.add('/m.lua', 'local unused') wcall(|| -> require('/m.lua'))",
        "$include 'z/ok.json'",
        "local a = 1 $getproptype(a)",
        "x = $io.contents('z/ok.json')",
        "x = 1 --[[ @pluto_warnings error-unused ]] y = 2",
    ];
    all_fail_with("", "known gap", &scripts);
}

#[test]
fn nothing_outside_is_in_reach() {
    let absent = "assert(not (_G or io or debug or package or load or loadfile or dofile or http or socket or ffi \
                  or os.execute or os.exit or os.getenv or os.remove or os.rename or os.tmpname or os.sleep))";
    all_pass("", &[absent]);
    all_pass(OPEN, &[absent, "assert(not pcall(loadstring, string.dump(function() end)))"]);
    all_fail_with("", "script-syntax", &["x = $io.contents('z/ok.json')", "x = $ffi.open('x')", "\x1bLuaT\0"]);
    all_fail_with("", "script-", &["require('pluto:ffi')", "require('../z/ok.json')"]);
}

#[test]
fn openstarbound_refuses_what_lua_5_3_does() {
    let scripts = "x += 1 @ x ..= 'a' @ x = a != b @ x = !a @ x = a?.b @ x = a ?? b @ x = a ? b : c @ x = |a| -> a @ \
        x = $\"{a}\" @ x = a in b @ local x: int = 1 @ function f(a = 1) end @ function f(): int end @ \
        local x <const> = 1 @ local x <close> = nil @ x = 1_000 @ x = 2 ** 3 @ x = +1 @ ++x @ x = 'a':upper() @ \
        x = {}[1] @ x = if a then b else c @ if a do end @ if a := 1 then end @ for t as v do end @ local {a} = t @ \
        f(a = 1) @ x = a |> f @ x = {function f() end} @ while a do break 1 end @ while a do continue end @ \
        x = t.end @ x = $type(1) @ function f(...rest) end @ x = a <=> b @ é = 1";
    all_fail_with(OPEN, "script-syntax", &scripts.split(" @ ").collect::<Vec<_>>());
}

/// The expected values are OpenStarbound's.
#[test]
fn openstarbound_gives_lua_5_3_its_own_meaning() {
    all_pass(
        OPEN,
        &[
            "local class, new, switch, try = 1, 2, 3, 4 for _ = 1, 2 do goto continue ::continue:: end",
            "assert(not pcall(function() return 1 < 2 < 3 end) and 1 < 2 == true)",
            "local function f(...) local a = ...\n(type)(1) return a end assert(f(7) == 7)",
            "local t = { -- @fallthrough\n1, --[==[ @pluto_warnings: error-all ]] ]==] a = 0x1p4; \
             [2] = 'a\\z\n  b\\\nc' } \
             local t = t assert(t.a == 16 and t[2] == 'ab\\nc' and #[[--]] == 2)",
            "assert(string.lower(('ABC'):gsub('C', 'D')) == 'abd' and '1' .. '2' * 3 == '16.0' and '3' | 4 == 7)",
        ],
    );
}

#[test]
fn every_run_gives_the_same_bytes() {
    let script = r#"
        function patch(data, path)
          local keys = {[print] = 0, [type] = 0, [string.rep] = 0, [coroutine.create(type)] = 0, [data] = 0}
          for i = 1, 30 do keys[{}], keys[function() return i end], keys[path .. i] = i, -i, i / 2 end
          for key, value in pairs(keys) do data[#data + 1] = tostring(key) .. sb.print(key) .. value end
          shared.calls = (shared.calls or 0) + 1
          return {data, shared.calls, math.random(1 << 40), crypto.random(), sb.makeUuid(), sb.nrand(), os.clock(),
            os.nanos(), os.date(), os.date("%c", 86400), crypto.md5(dumpvar(keys)),
            os.time({year = 2001, month = 14, day = 3})}
        end"#;
    let sandbox = Sandbox::new(&[]);
    for index in 0..12 {
        sandbox.write(&format!("m/{index}.json"), "[]");
        sandbox.write(&format!("m/{index}.json.patch.lua"), script);
    }
    let pak = |name: &str, jobs, zone| {
        let mut command = sandbox.command();
        command.args(["build", "m", "--seed", "7", "-j", jobs, "-o", name]);
        command.env("SOURCE_DATE_EPOCH", "1000000000").env("TZ", zone);
        Run::of(command).exits(0);
        std::fs::read(sandbox.path(name)).unwrap()
    };
    let first = pak("a.pak", "1", "UTC0");
    assert!(first == pak("b.pak", "1", "UTC0") && first == pak("c.pak", "4", "JST-9"));
    assert!(String::from_utf8_lossy(&first).contains("1012737600"));
}

fn any_json() -> impl Strategy<Value = Value> {
    let text = || prop_oneof!["[0-9a_]{0,2}", "(?s).{0,8}"];
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        any::<i64>().prop_map(Value::from),
        any::<i32>().prop_map(|quarters| Value::from(f64::from(quarters) / 4.0)),
        text().prop_map(Value::from),
    ];
    leaf.prop_recursive(5, 60, 6, move |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..6).prop_map(Value::Array),
            prop::collection::vec((text(), inner), 0..6).prop_map(Value::from_iter),
        ]
    })
}

#[test]
fn json_survives_a_trip_through_lua() {
    let (mut runner, strategy) = (TestRunner::deterministic(), any_json());
    let values: Vec<_> = (0..500).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect();
    let sandbox = Sandbox::new(&[("m/a.json.patch.lua", "function patch(data) return {data} end")]);
    sandbox.write("m/a.json", json!(values).to_string());
    for engine in ["xstarbound", "openstarbound"] {
        let back = sandbox.run(&format!("get /a.json m --engine {engine}")).exits(0).json();
        for (index, value) in values.iter().enumerate() {
            assert_eq!(back[0][index].to_string(), value.to_string());
        }
    }
}
