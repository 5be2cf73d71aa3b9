//! A `.pak` as the game's tools write it, with its files in any order.

use serde_json::Value;

/// The index lists the files in the order given.
pub(crate) fn pak(metadata: &Value, files: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut body = Vec::new();
    let mut index = [b"INDEX", &value(metadata)[1..], &count(files.len() as u64)].concat();
    for (path, content) in files {
        index.extend(text(&format!("/{path}")));
        index.extend([16 + body.len(), content.len()].into_iter().flat_map(|number| (number as u64).to_be_bytes()));
        body.extend(content);
    }
    [b"SBAsset6", &(16 + body.len() as u64).to_be_bytes()[..], &body, &index].concat()
}

fn count(mut number: u64) -> Vec<u8> {
    let mut groups = vec![number as u8 & 127];
    while number > 127 {
        number >>= 7;
        groups.insert(0, number as u8 | 128);
    }
    groups
}

fn text(text: &str) -> Vec<u8> {
    [&count(text.len() as u64), text.as_bytes()].concat()
}

fn value(json: &Value) -> Vec<u8> {
    let (tag, parts) = match json {
        Value::Null => (1, Vec::new()),
        Value::Bool(flag) => (3, vec![vec![u8::from(*flag)]]),
        Value::Number(number) => match number.as_i64() {
            Some(whole) => (4, vec![count(((whole << 1) ^ (whole >> 63)) as u64)]),
            None => (2, vec![number.as_f64().unwrap().to_be_bytes().into()]),
        },
        Value::String(string) => (5, vec![text(string)]),
        Value::Array(items) => (6, [count(items.len() as u64)].into_iter().chain(items.iter().map(value)).collect()),
        Value::Object(members) => {
            let pairs = members.iter().flat_map(|(key, member)| [text(key), value(member)]);
            (7, [count(members.len() as u64)].into_iter().chain(pairs).collect())
        }
    };
    [vec![tag], parts.concat()].concat()
}
