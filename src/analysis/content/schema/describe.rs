//! What belongs at a place in an asset, for an editor.

use serde_json::Value;

use super::super::shape::Shape;
use super::super::terms::{Medium, Space};
use super::{Condition, Layer, Necessity, Rest, SCHEMA, Type, TypeId, kind_of};
use crate::base::path::AssetPath;
use crate::base::rules::Engine;
use crate::formats::json::Segment;

/// A place in an asset, with all the types that its value must have.
pub(crate) struct TypedPlace<'a> {
    types: Vec<TypeId>,
    /// Null if there is none yet.
    value: &'a Value,
    engine: Engine,
}

/// A key that the game reads.
pub(crate) struct Key {
    pub(crate) name: &'static str,
    /// Its type, and its default or that it is needed.
    pub(crate) summary: String,
}

impl<'a> TypedPlace<'a> {
    pub(crate) fn of(path: &AssetPath, root: &'a Value, pointer: &[Segment], engine: Engine) -> Self {
        let reached = || SCHEMA.reached.get(&*path.extension().to_ascii_lowercase()).copied();
        let types = kind_of(path).map(|kind| kind.root).or_else(reached).into_iter().collect();
        pointer.iter().fold(Self { types, value: root, engine }, |place, step| place.child(step))
    }

    fn child(&self, step: &Segment) -> Self {
        let mut types = Vec::new();
        for one in self.unfolded() {
            match (one, step) {
                (Type::List(item), Segment::Index(_)) | (Type::Map { value: item, .. }, Segment::Key(_)) => {
                    types.push(*item);
                }
                (Type::Tuple { parts, rest }, Segment::Index(index)) => match (parts.get(*index), rest) {
                    (Some(part), _) | (None, Rest::Each(part)) => types.push(*part),
                    (None, Rest::Nothing) => {}
                },
                (Type::Record(fields), Segment::Key(key)) => {
                    types.extend(fields.iter().filter(|field| field.key == key).map(|field| field.value));
                }
                (Type::Merged { layers, then, .. }, Segment::Key(key))
                    if layers.iter().any(|layer| matches!(layer, Layer::Member(member) if member == key)) =>
                {
                    types.push(*then);
                }
                _ => {}
            }
        }
        let value = match step {
            Segment::Key(key) => &self.value[key],
            Segment::Index(index) => &self.value[index],
        };
        Self { types, value, engine: self.engine }
    }

    /// The types here, with all that only combines others taken apart. Where the game asks whether a key is there, both
    /// answers count, since it may be about to be written.
    fn unfolded(&self) -> Vec<&'static Type> {
        let mut unfolded = Vec::new();
        let mut pending: Vec<_> = self.types.iter().rev().copied().collect();
        while let Some(id) = pending.pop() {
            match &SCHEMA[id] {
                Type::All(parts) | Type::Either(parts) => pending.extend(parts.iter().rev()),
                Type::Noticed(_, inner) => pending.push(*inner),
                Type::If { test, then, otherwise } => {
                    let (taken, other) =
                        if test.holds(self.value, self.engine) { (then, otherwise) } else { (otherwise, then) };
                    if matches!(test, Condition::Has(_) | Condition::IsSet(_)) {
                        pending.push(*other);
                    }
                    pending.push(*taken);
                }
                Type::Merged { layers, then, .. } if layers.iter().any(|layer| matches!(layer, Layer::Itself)) => {
                    // What lies over a file's defaults needs none of its keys.
                    pending.extend((layers.len() == 1).then_some(then));
                }
                other => unfolded.push(other),
            }
        }
        unfolded
    }

    /// The keys of an object here.
    pub(crate) fn keys(&self) -> Vec<Key> {
        let mut keys: Vec<Key> = Vec::new();
        for one in self.unfolded() {
            let mut add = |name, note: String| {
                if keys.iter().all(|key| key.name != name) {
                    keys.push(Key { name, summary: self.child(&Segment::from(name)).summary() + &note });
                }
            };
            match one {
                Type::Record(fields) => fields.iter().for_each(|field| {
                    let note = match (field.default, field.necessity) {
                        (Some(default), _) => format!("; the default is `{default}`"),
                        (None, Necessity::Required) => "; needed".to_owned(),
                        (None, _) => "; optional".to_owned(),
                    };
                    add(field.key, note);
                }),
                Type::Merged { layers, .. } => layers.iter().for_each(|layer| {
                    if let Layer::Member(key) = layer {
                        add(key, "; optional".to_owned());
                    }
                }),
                Type::Map { key, .. } => {
                    Self { types: vec![*key], ..*self }.words().into_iter().for_each(|word| add(word, String::new()));
                }
                _ => {}
            }
        }
        keys
    }

    /// The fixed words of which a string here must be one.
    pub(crate) fn words(&self) -> Vec<&'static str> {
        let shapes =
            self.unfolded().into_iter().filter_map(|one| if let Type::Shape(shape) = one { Some(shape) } else { None });
        shapes.map(|shape| shape.words().collect::<Vec<_>>()).find(|words| !words.is_empty()).unwrap_or_default()
    }

    /// What a value here must be, in words.
    fn summary(&self) -> String {
        let mut strings = Vec::new();
        let mut others = Vec::new();
        for one in self.unfolded() {
            match one {
                Type::Name(Space { noun }, _) => strings.insert(0, format!("the name of one {noun}")),
                Type::File(Medium::Picture, _) => strings.insert(0, "the path of a picture".to_owned()),
                Type::File(medium, _) => strings.insert(0, format!("the path of a {}", medium.noun())),
                Type::Shape(Shape::Any) => {}
                Type::Shape(Shape::Text) => strings.push(Shape::Text.wanted()),
                Type::Shape(shape @ (Shape::Word(_) | Shape::ExactWord(_))) => strings.insert(0, shape.wanted()),
                Type::Shape(shape) => others.push(shape.wanted()),
                Type::List(_) | Type::Tuple { .. } if others.is_empty() => others.push(Shape::List.wanted()),
                Type::Record(_) | Type::Map { .. } => others.push(Shape::Object.wanted()),
                _ => {}
            }
        }
        others.dedup();
        let all: Vec<_> = strings.into_iter().take(1).chain(others).collect();
        if all.is_empty() { Shape::Any.wanted() } else { all.join(" or ") }
    }
}
