//! The parameters of a behavior's nodes. Only those count that a `nodes` file declares.

use serde_json::Value;

use super::reader::Reader;
use super::resolve::Resolver;
use super::schema::SCHEMA;
use super::shape::Shape;
use super::terms::{NODE, Noticed};
use crate::base::path::AssetPath;
use crate::base::text::{nearest, shorten};

pub(super) fn follow(resolver: &mut Resolver<'_>, asset: &AssetPath) {
    let Some(tree) = resolver.library.json(asset) else { return };
    let mut reader = Reader::new(asset, &tree, resolver.library.catalog.rules, &[]);
    reader.noticed = Noticed::Fatal;
    reader.within("root", |reader| node(resolver, reader, &tree["root"]));
    resolver.found.extend(reader.facts.faults.into_iter().map(|fault| fault.of(asset)));
}

fn node(resolver: &Resolver<'_>, reader: &mut Reader<'_>, this: &Value) {
    let kind = this["type"].as_str().unwrap_or_default().to_ascii_lowercase();
    let name = this["name"].as_str().unwrap_or_default();
    let file = resolver.names.definer(NODE, name).and_then(|file| resolver.library.json(file));
    let declared = file.as_ref().map_or(&Value::Null, |file| &file[name]);
    let is_parallel = kind == "composite" && name.eq_ignore_ascii_case("parallel");
    for (key, given) in this["parameters"].as_object().into_iter().flatten() {
        if kind == "module" || declared["properties"].get(key).is_some() {
            let is_count = is_parallel && matches!(key.as_str(), "success" | "fail");
            reader
                .within("parameters", |reader| reader.within(key.as_str(), |reader| argument(reader, given, is_count)));
        }
    }
    for (key, given) in this["output"].as_object().into_iter().flatten() {
        if kind == "action" && !given.is_null() && declared["output"].get(key).is_some() {
            reader.within("output", |reader| {
                reader.within(key.as_str(), |reader| {
                    reader.require(Shape::Text, given);
                    filled_in(reader, given);
                });
            });
        }
    }
    if kind == "decorator" {
        reader.within("child", |reader| node(resolver, reader, &this["child"]));
    }
    for (index, child) in this["children"].as_array().filter(|_| kind == "composite").into_iter().flatten().enumerate()
    {
        reader.within("children", |reader| reader.within(index, |reader| node(resolver, reader, child)));
    }
}

/// With `is_count`, the game needs a number as it builds the tree.
fn argument(reader: &mut Reader<'_>, given: &Value, is_count: bool) {
    SCHEMA.named("NodeArgument").into_iter().for_each(|wanted| reader.walk(wanted, given));
    let key = if given["key"].is_null() { "value" } else { "key" };
    reader.within(key, |reader| {
        let value = filled_in(reader, &given[key]);
        if is_count && !value.is_null() {
            reader.require(Shape::Number, value);
        }
    });
}

/// A `<tag>` stands for one of the behavior's own parameters.
fn filled_in<'v, 'r: 'v>(reader: &mut Reader<'r>, value: &'v Value) -> &'v Value {
    let Some(tag) = value.as_str().and_then(|text| text.strip_prefix('<')?.strip_suffix('>')) else { return value };
    let parameters = &reader.root["parameters"];
    if parameters.get(tag).is_none() {
        let known = parameters.as_object().into_iter().flat_map(|members| members.keys().map(String::as_str));
        let hint = nearest(tag, known).map(|near| format!("did you mean `<{near}>`?"));
        reader.complain(&format!("is `<{}>`, which the behavior's `parameters` lack", shorten(tag, 60)), hint);
    }
    &parameters[tag]
}
