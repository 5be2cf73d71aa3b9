//! Each limit outside Lua gives a refusal that names it, within a modest cap on memory.

use std::fs::File;

use crate::common::{Run, Sandbox};
use serde_json::{Value, json};

/// Runs with 1 GiB of address space, where the system can enforce that.
fn capped(sandbox: &Sandbox, line: &str) -> Run {
    #[cfg(target_os = "linux")]
    return sandbox.run_after("ulimit -v 1048576", line);
    #[cfg(not(target_os = "linux"))]
    sandbox.run(line)
}

#[track_caller]
fn refuses(sandbox: &Sandbox, line: &str, status: i32, limit: &str) {
    let run = capped(sandbox, &format!("{line} --message-format json")).exits(status);
    let message = run.diagnostic("limit-exceeded")["message"].to_string();
    assert!(message.contains(limit), "{message}");
}

fn nested(levels: usize, inner: &str) -> String {
    ["[".repeat(levels), inner.to_owned(), "]".repeat(levels)].concat()
}

#[cfg(target_os = "linux")]
#[test]
fn many_cores_do_not_use_up_a_cap_on_memory() {
    let sandbox = Sandbox::new(&[("mod/a.txt", "")]);
    sandbox.run_after("ulimit -v 1048576 && export RAYON_NUM_THREADS=64", "build mod -o out").exits(0);
}

#[test]
fn json_nesting() {
    let sandbox = Sandbox::new(&[("mod/a.config", &nested(512, "")), ("mod/a.config.patch", "[]")]);
    capped(&sandbox, "build mod -o out").exits(0);
    for levels in [513, 1_000_000] {
        sandbox.write("mod/a.config", nested(levels, ""));
        refuses(&sandbox, "build mod -o out", 1, "512");
    }
    sandbox.write("mod/_metadata", nested(1_000_000, ""));
    refuses(&sandbox, "build mod -o out", 2, "512");
}

#[test]
fn nesting_that_a_patch_makes() {
    let patch = json!([{"op": "copy", "from": "/0", "path": "/0".repeat(300)}]).to_string();
    let sandbox = Sandbox::new(&[("base", &nested(300, "")), ("patch", &patch)]);
    refuses(&sandbox, "apply base patch", 1, "512");
}

#[test]
fn deep_values_are_not_drowned_in_indentation() {
    let sandbox = Sandbox::new(&[("base", &nested(500, &vec!["[0]"; 1000].join(","))), ("patch", "[]")]);
    assert!(capped(&sandbox, "apply base patch").exits(0).stdout.len() < 150_000);
}

#[test]
fn nesting_in_the_metadata_of_a_pak() {
    let sandbox = Sandbox::new(&[]);
    sandbox.write("mod.pak", [&b"SBAsset6\0\0\0\0\0\0\0\x10INDEX\x01\0"[..], &b"\x06\x01".repeat(100_000)].concat());
    capped(&sandbox, "build mod.pak -o out").exits(2).says("512 levels");
}

#[test]
fn nested_scopes() {
    let operation = r#"{"op": "add", "path": "/a", "value": 1}"#;
    let sandbox = Sandbox::new(&[("base", "{}"), ("fits", &nested(64, operation)), ("deep", &nested(66, operation))]);
    assert_eq!(capped(&sandbox, "apply base fits").exits(0).json(), json!({"a": 1}));
    refuses(&sandbox, "apply base deep", 1, "64");
}

#[test]
fn nested_includes() {
    let sandbox = Sandbox::new(&[("base", "{}")]);
    for number in 0..70 {
        let include = json!([{"type": "INCLUDE", "src": format!("mod:{}.json", number + 1)}]);
        sandbox.write(&format!("{number}.json"), include.to_string());
    }
    refuses(&sandbox, "apply --dialect crosscode base 0.json", 1, "64");
}

#[test]
fn assets_that_read_assets() {
    let sandbox = Sandbox::new(&[]);
    for number in 0..70 {
        sandbox.write(&format!("mod/{number}"), "{}");
        sandbox.write(&format!("mod/{number}.patch.nymph"), json!({"$import": format!("/{}", number + 1)}).to_string());
    }
    refuses(&sandbox, "get /0 mod", 1, "64");
}

#[test]
fn the_size_of_a_json_file_or_script() {
    for (huge, status) in [("a.config", 1), ("a.config.patch", 1), ("a.config.patch.lua", 1), ("_metadata", 2)] {
        let sandbox = Sandbox::new(&[("mod/a.config", "{}"), ("mod/a.config.patch", "{}")]);
        File::create(sandbox.path("mod").join(huge)).unwrap().set_len((256 << 20) + 1).unwrap();
        refuses(&sandbox, "get /a.config mod", status, "256 MiB");
    }
}

#[test]
fn the_size_of_an_image() {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_from_repository("assets-sample/game");
    refuses(&sandbox, "get /items/lamp.png?scalenearest=4096 assets-sample/game -o x.png", 1, "268435456 pixels");
    let header = [&b"IHDR"[..], &20_000u32.to_be_bytes(), &20_000u32.to_be_bytes(), &[8, 6, 0, 0, 0]].concat();
    let mut checksum = flate2::Crc::new();
    checksum.update(&header);
    let mut png = std::fs::read(sandbox.path("assets-sample/game/items/lamp.png")).unwrap();
    png[12..33].copy_from_slice(&[&header[..], &checksum.sum().to_be_bytes()].concat());
    sandbox.write("mod/a.png", png);
    refuses(&sandbox, "get /a.png?flipx mod -o x.png", 1, "268435456 pixels");
}

#[test]
fn a_very_large_image_is_made_if_there_is_memory_for_it() {
    let script = "function patch() return assets.newImage({9000, 9000}):size() end";
    let sandbox = Sandbox::new(&[("mod/a.config", "[]"), ("mod/a.config.patch.lua", script)]);
    assert_eq!(sandbox.run("get /a.config mod").exits(0).json(), json!([9000, 9000]));
    #[cfg(target_os = "linux")]
    capped(&sandbox, "get /a.config mod").exits(1).says("there is no memory for it");
}

#[test]
fn the_cells_of_a_frames_grid() {
    let frames = r#"{"frameGrid": {"size": [1, 1], "dimensions": [2000000000, 2000000000]}}"#;
    let sandbox = Sandbox::new(&[("assets-sample/game/items/lamp.frames", frames)]);
    sandbox.copy_from_repository("assets-sample/game");
    refuses(&sandbox, "get /items/lamp.png:0 assets-sample/game -o x.png", 1, "1048576");
}

#[test]
fn values_made_by_copying() {
    let doubling = Value::Array(vec![json!({"op": "copy", "from": "/a", "path": "/a/-"}); 60]).to_string();
    let sandbox = Sandbox::new(&[("base", r#"{"a": [1, 2, 3, 4, 5, 6, 7]}"#), ("patch", &doubling)]);
    refuses(&sandbox, "apply base patch", 1, "4194304");
    let sandbox = Sandbox::new(&[("mod/a.config", r#"{"a": [1]}"#), ("mod/a.config.patch", &doubling)]);
    assert_eq!(capped(&sandbox, "get /a.config mod").exits(1).json(), json!({"a": [1]}));
}

#[test]
fn copies_count_over_all_the_patches_of_an_asset_and_moves_do_not() {
    let sandbox = Sandbox::new(&[("0/a.config", &json!({"a": vec![0; 1_500_000]}).to_string())]);
    for (name, from, to) in [("1", "/a", "/b"), ("2", "/b", "/c"), ("3", "/c", "/a")] {
        sandbox.write(&format!("{name}/a.config.patch"), json!([{"op": "move", "from": from, "path": to}]).to_string());
    }
    capped(&sandbox, "build 0 1 2 3 -o out").exits(0);
    for name in ["1", "2", "3"] {
        let copy = json!([{"op": "copy", "from": "/a", "path": format!("/{name}")}]);
        sandbox.write(&format!("{name}/a.config.patch"), copy.to_string());
    }
    capped(&sandbox, "build 0 1 2 -o out").exits(0);
    refuses(&sandbox, "build 0 1 2 3 -o out", 1, "4194304");
}

#[test]
fn a_move_creates_nothing_and_can_be_traced_and_undone() {
    let row =
        |id| json!({"name": format!("item{id}"), "path": "/items/", "icon": "a.png", "rarity": "common", "price": id});
    let rows: Value = (0..4932).map(row).collect();
    let step = |number| json!({"op": "move", "from": format!("/{number}"), "path": format!("/{}", number + 1)});
    let mut moves: Vec<_> = (0..1000).map(step).collect();
    let sandbox = Sandbox::new(&[("0/a.config", &json!({ "0": rows }).to_string())]);
    sandbox.write("1/a.config.patch", json!(moves).to_string());
    assert_eq!(capped(&sandbox, "get /a.config 0 1").exits(0).json(), json!({ "1000": rows }));
    let story = capped(&sandbox, "explain /a.config 0 1").exits(0).stdout;
    assert!(story.contains("/1000") && !story.contains("no change"), "{story}");

    moves.push(json!({"op": "move", "from": "/1000", "path": "/no/place"}));
    sandbox.write("1/a.config.patch", json!([moves]).to_string());
    assert_eq!(capped(&sandbox, "get /a.config 0 1 --engine vanilla").json(), json!({ "0": rows }));
}

#[test]
fn a_large_crosscode_map_can_be_copied_and_pasted() {
    let map = json!({"layer": vec![json!({"data": vec![vec![1; 200]; 200]}); 14]});
    let steps = json!([{"type": "COPY", "alias": "map"}, {"type": "PASTE", "alias": "map", "index": "twin"}]);
    let sandbox = Sandbox::new(&[("base", &map.to_string()), ("patch", &steps.to_string())]);
    assert_eq!(capped(&sandbox, "apply --dialect crosscode base patch").exits(0).json()["twin"], map);
}

#[test]
fn copies_of_text_while_every_edit_is_traced() {
    let copies: Value = (0..4300).map(|key| json!({"op": "copy", "from": "/a", "path": format!("/{key}")})).collect();
    let sandbox = Sandbox::new(&[("1/a.config.patch", &copies.to_string()), ("2/a.config.patch", "{}")]);
    for length in [15, 63] {
        sandbox.write("0/a.config", json!({"a": vec!["x".repeat(length); 1000]}).to_string());
        refuses(&sandbox, "conflicts 0 1 2 -j 1", 1, "4194304");
    }
}

#[test]
fn a_move_by_search_counts_the_match_and_not_its_list() {
    let items: Vec<_> = (0..2000).map(|id| json!({"id": id})).collect();
    let moves = items[..200].iter().map(|item| json!({"op": "move", "from": "/a", "path": "/b/-", "search": item}));
    let base = json!({"a": items, "b": []});
    let sandbox = Sandbox::new(&[("base", &base.to_string()), ("patch", &moves.collect::<Value>().to_string())]);
    assert_eq!(capped(&sandbox, "apply base patch").exits(0).json(), json!({"a": items[200..], "b": items[..200]}));
}

#[test]
fn copies_of_the_whole_asset_while_every_edit_is_traced() {
    let doubling: Value = (0..60).map(|key| json!({"op": "copy", "from": "", "path": format!("/{key}")})).collect();
    let sandbox = Sandbox::new(&[("0/a.config", "{}"), ("1/a.config.patch", &doubling.to_string())]);
    sandbox.write("2/a.config.patch", doubling.to_string());
    refuses(&sandbox, "conflicts 0 1 2 -j 1", 1, "4194304");
}

#[test]
fn every_failure_of_a_patch_is_reported_although_only_the_first_ones_suggest_a_key() {
    let keys: serde_json::Map<_, _> = (0..2000).map(|number| (format!("key{number}"), json!(0))).collect();
    let patch: Value = (0..200).map(|number| json!([{"op": "remove", "path": format!("/kex{number}")}])).collect();
    let sandbox = Sandbox::new(&[("base", &json!(keys).to_string()), ("patch", &patch.to_string())]);
    let messages = sandbox.run("apply base patch --message-format json").exits(1).stderr;
    assert_eq!(messages.matches("patch-path-missing").count(), 200);
    assert!(messages.contains("`/key100`") && !messages.contains("`/key199`"));
}

#[test]
fn the_values_in_one_file() {
    let sandbox = Sandbox::new(&[("base", &format!("[{}0]", "0,".repeat(1 << 23))), ("patch", "[]")]);
    refuses(&sandbox, "apply base patch", 1, "8388608");
}

#[test]
fn values_made_by_loops() {
    let values = Vec::from_iter((0..100).map(|number| number.to_string()));
    let inner = json!({"type": "SET_KEY", "index": "a", "content": vec![0; 1000]});
    let wrap = |body, keyword| json!({"type": "FOR_IN", "keyword": keyword, "values": values, "body": [body]});
    let patch = format!("[{}]", ["W", "X", "Y", "Z"].into_iter().fold(inner, wrap));
    let sandbox = Sandbox::new(&[("base", "{}"), ("patch", &patch)]);
    refuses(&sandbox, "apply --dialect crosscode base patch", 1, "4194304");
}

#[test]
fn a_runaway_patch_of_another_dialect_is_undone_while_every_edit_is_traced() {
    let paste = |n| [json!({"type": "COPY", "alias": "a"}), json!({"type": "PASTE", "alias": "a", "index": n})];
    let patch = Value::from_iter((0..60).map(|n| format!("k{n}")).flat_map(paste)).to_string();
    let patches = [("m/a.config.patch.crosscode", &*patch), ("n/a.config.patch.crosscode", &patch)];
    let sandbox = Sandbox::new(&[&[("base/a.config", r#"{"a": [1]}"#)], &patches[..]].concat());
    refuses(&sandbox, "check base m n", 1, "4194304");
    assert_eq!(sandbox.run("get /a.config base m").says("the patch is undone").json(), json!({"a": [1]}));
}

#[test]
fn patched_pictures_that_have_left_the_memory_are_exported() {
    let attach = "for n = 1, 4 do
      assets.add('/' .. n .. '.png', assets.newImage({1, 1})) assets.patch('/' .. n .. '.png', '/paint.lua')
    end";
    let paint = "function patch(_, path)
      local sheet = assets.newImage({2048, 2048})
      sheet:set(0, 0, {tonumber(path:match('%d+')), 0, 0, 255})
      return sheet
    end";
    let metadata = r#"{"scripts": {"onLoad": ["/attach.lua"]}}"#;
    let sandbox = Sandbox::new(&[("m/_metadata", metadata), ("m/attach.lua", attach), ("m/paint.lua", paint)]);
    capped(&sandbox, "export m --for vanilla -o plain").exits(0);
    let first = sandbox.run("eval plain -e assets.image('/1.png'):get(0,0)").exits(0);
    assert_eq!(first.json(), json!([1, 0, 0]));
}

#[test]
fn values_made_by_imports() {
    let import = |number: usize| json!({"$import": format!("n{number}")});
    let link = |number| json!({"$id": format!("n{}", number + 1), "a": import(number), "b": import(number)});
    let objects = Vec::from_iter([json!({"$id": "n0", "a": vec![0; 1000]})].into_iter().chain((0..40).map(link)));
    let sandbox = Sandbox::new(&[("plugin.json", &json!(objects).to_string())]);
    refuses(&sandbox, "apply --dialect nymph plugin.json", 1, "4194304");
}

#[test]
fn a_pak_whose_entries_share_their_bytes() {
    let (sandbox, size) = (Sandbox::new(&[]), 1u64 << 20);
    let mut pak = [&b"SBAsset6"[..], &size.to_be_bytes()].concat();
    pak.resize(size as usize, 0);
    pak.extend(b"INDEX\0\x83\0");
    for number in 0..384 {
        pak.extend([format!("\x04/{number:03}").as_bytes(), &[0; 8], &size.to_be_bytes()].concat());
    }
    sandbox.write("mod.pak", pak);
    refuses(&sandbox, "build mod.pak -o out", 2, "256 MiB");
}

#[cfg(unix)]
#[test]
fn links_that_multiply() {
    let sandbox = Sandbox::new(&[("mod/40/file", "")]);
    for number in 0..40 {
        sandbox.link(&format!("mod/{number}/a"), format!("../{}", number + 1));
        sandbox.link(&format!("mod/{number}/b"), format!("../{}", number + 1));
    }
    refuses(&sandbox, "build mod -o out", 2, "1000 links");
}

#[test]
fn what_a_script_parses_or_returns_counts_as_its_memory() {
    let parses = r#"sb.parseJson('[' .. string.rep('{"a":0},', 1000000) .. '0]')"#;
    let returns = "local t = {} for i = 1, 6000000 do t[i] = i end return t";
    for (body, code) in [(parses, "script-memory"), (returns, "script-error")] {
        let script = format!("function patch() {body} end");
        let sandbox = Sandbox::new(&[("mod/a.config", "{}"), ("mod/a.config.patch.lua", &script)]);
        sandbox.run("build mod -o out --script-memory 256 --message-format json").exits(1).diagnostic(code);
    }
}

#[test]
fn the_indentation_that_a_script_prints_counts_as_its_memory() {
    let script =
        "local t = {} for i = 1, 50000 do t['k' .. i] = 1 end for _ = 1, 500 do t = {t} end sb.printJson(t, 64)";
    let sandbox = Sandbox::new(&[("mod/_metadata", r#"{"scripts": {"onLoad": ["/s.lua"]}}"#), ("mod/s.lua", script)]);
    capped(&sandbox, "build mod -o out --script-memory 64 --message-format json").exits(1).diagnostic("script-memory");
}
