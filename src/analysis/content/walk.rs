//! Checking a value against a type of the schema.

use serde_json::Value;

use super::facts::{Merged, Piece, Target};
use super::reader::Reader;
use super::schema::{Field, Layer, Necessity, Rest, SCHEMA, Type, TypeId};
use super::shape::{Misfit, Shape};
use super::special;
use super::terms::{Space, Standing, Start};
use crate::base::text::count;
use crate::formats::json::{kind, preview};

impl Reader<'_> {
    /// Notes the faults, the definitions and the references of the value that is being looked at.
    pub(super) fn walk(&mut self, id: TypeId, value: &Value) {
        match &SCHEMA[id] {
            Type::Shape(shape) => self.require(*shape, value),
            Type::List(item) => self.tuple(&[], Rest::Each(*item), value),
            Type::Tuple { parts, rest } => self.tuple(parts, *rest, value),
            Type::Map { key, value: member } => self.map(*key, *member, value),
            Type::Record(fields) => self.record(fields, value),
            Type::All(parts) => parts.iter().for_each(|part| self.walk(*part, value)),
            Type::Either(alternatives) => match SCHEMA.choose(alternatives, value) {
                Some(chosen) => self.walk(chosen, value),
                None => {
                    let wanted = SCHEMA.wanted(alternatives);
                    let hint = alternatives.iter().find_map(|one| SCHEMA.outline(*one).misfit(value).hint);
                    self.misfits(Misfit { part: None, wanted, found: kind(value).to_owned(), hint });
                }
            },
            Type::If { test, then, otherwise } => {
                self.walk(if test.holds(value, self.rules.engine) { *then } else { *otherwise }, value);
            }
            Type::Noticed(noticed, inner) => self.noticing(*noticed, |reader| reader.walk(*inner, value)),
            Type::Merged { layers, start, then } => self.merged(layers, *start, *then, value),
            Type::DefinesId { space, greatest } => self.define_id(*space, *greatest, value),
            Type::Item(purpose) => self.mention_item(value, *purpose),
            Type::Code(name) => special::rule(name).into_iter().for_each(|rule| rule(self, value)),
            meaning => {
                let Some(text) = value.as_str() else { return };
                match *meaning {
                    Type::Defines { space, pattern, standing } => {
                        self.define(space, pattern.replace("<>", text), standing)
                    }
                    Type::Name(space, purpose) => self.mention_name(space, text, purpose),
                    Type::File(medium, start) => self.mention_file(medium, start, value, text),
                    _ => {}
                }
            }
        }
    }

    fn record(&mut self, fields: &[Field], value: &Value) {
        let Some(members) = value.as_object() else { return self.require(Shape::Object, value) };
        for field in fields {
            match (members.get(field.key), field.necessity) {
                (None, Necessity::Required) => self.lacks(field.key, value),
                (None, _) | (Some(Value::Null), Necessity::Optional) => {}
                // Looking first spares most members the cost of keeping the way.
                (Some(member), _) if is_plainly(field.value, member) => {}
                (Some(member), _) => self.within(field.key, |reader| reader.walk(field.value, member)),
            }
        }
    }

    fn map(&mut self, key_type: TypeId, member_type: TypeId, value: &Value) {
        let Some(members) = value.as_object() else { return self.require(Shape::Object, value) };
        for (key, member) in members {
            self.within(key.as_str(), |reader| {
                let shape = SCHEMA.outline(key_type);
                if !matches!(SCHEMA[key_type], Type::Shape(Shape::Any)) {
                    let key = Value::from(key.as_str());
                    if shape.fits(&key) { reader.walk(key_type, &key) } else { reader.key_misfits(shape.misfit(&key)) }
                }
                reader.walk(member_type, member);
            });
        }
    }

    fn tuple(&mut self, parts: &[TypeId], rest: Rest, value: &Value) {
        let Some(items) = value.as_array() else { return self.require(Shape::List, value) };
        let (is_long_enough, amount) = match rest {
            Rest::Nothing => (items.len() == parts.len(), ""),
            Rest::Each(_) => (items.len() >= parts.len(), "at least "),
        };
        if !is_long_enough {
            let wanted = format!("an array of {amount}{}", count(parts.len(), "value"));
            return self.misfits(Misfit { part: None, wanted, found: format!("`{}`", preview(value)), hint: None });
        }
        for (index, item) in items.iter().enumerate() {
            if let (Some(&part), _) | (None, Rest::Each(part)) = (parts.get(index), rest) {
                self.within(index, |reader| reader.walk(part, item));
            }
        }
    }

    fn define_id(&mut self, space: Space, greatest: u32, value: &Value) {
        let Some(id) = value.as_f64().map(|number| number as i64) else { return };
        if (0..=i64::from(greatest)).contains(&id) {
            self.define(space, id.to_string(), Standing::Id(greatest));
        } else {
            self.complain(&format!("must be from 0 to {greatest}, not {value}"), None);
        }
    }

    /// Leaves the value to be put together once all assets are known. Only the first layer may be a path.
    fn merged(&mut self, layers: &[Layer], start: Start, read_as: TypeId, value: &Value) {
        let mut pieces = Vec::new();
        let mut point = self.at.clone();
        for (index, layer) in layers.iter().enumerate() {
            let (at, piece) = match *layer {
                Layer::Itself => (self.at.clone(), value),
                Layer::Member(key) => (self.at.child(key), &value[key]),
                Layer::Fixed(path) => {
                    pieces.push(Piece::File(path.to_owned()));
                    continue;
                }
            };
            if index == 0 {
                point = at.clone();
            }
            match piece {
                Value::Null => {}
                Value::String(path) if index == 0 => pieces.push(Piece::File(self.whole_path(start, path))),
                _ => pieces.push(Piece::Written(at, piece.clone())),
            }
        }
        if !pieces.is_empty() {
            let merged = Merged { pieces, read_as, part_images: value["animationParts"].clone() };
            let here = std::mem::replace(&mut self.at, point);
            self.mention(Target::Merged(Box::new(merged)));
            self.at = here;
        }
    }
}

/// Whether a type is only a shape, and the value has it.
fn is_plainly(id: TypeId, value: &Value) -> bool {
    match &SCHEMA[id] {
        Type::Shape(shape) => shape.fits(value),
        Type::All(parts) => parts.iter().all(|part| is_plainly(*part, value)),
        _ => false,
    }
}
