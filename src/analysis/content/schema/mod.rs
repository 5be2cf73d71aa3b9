//! What the game expects of each kind of content, as types.
//!
//! The types are written in the `.schema` files here, and say what follows if a file is wrong. `parse` reads them,
//! and `describe` tells an editor what belongs at a place.
//!
//! ```text
//! space tech: fatal
//! file tech: @fatal {
//!   name: defines(tech)
//!   type: word(head body legs)
//!   icon: picture(use)
//!   animator?: text & @use json(Animation)
//! }
//! ```
//!
//! # Notation
//!
//! | Declaration | Meaning |
//! |---|---|
//! | `type Name: T` | A named type, which may hold itself |
//! | `file a b /c.config: @effect T` | The files that the game reads unasked, by extension or path |
//! | `reached a: T` | For the editor, the type of a file that is read only when another names it |
//! | `space noun: effect` | A namespace, and the effect of a duplicate, or `shared`. Then `saved` if saved games hold its names, `lower` or `looked-up-lower` for its letter case, and `has(...)` for the engine's own names |
//!
//! | Type | Meaning |
//! |---|---|
//! | `any`, `null`, `text`, `texts`, `number`, `numbers(2)`, `within(1, 9)`, `flag`, `list`, `object`, `colour`, `hex`, `digits`, `layer`, `descriptor` | A plain value |
//! | `word(a b)`, `exact(a b)` | One of these words, in any letter case or exactly |
//! | `[T]`, `map(K, T)`, `pair(A, B)`, `tuple(A, B, rest C)` | Containers. A tuple may be longer |
//! | `{ a b: T  c?: T =1  d~: T }` | A record. With `?` a key may be absent or null, and with `~` only absent. `=` gives the default |
//! | `A & B` | Both. A place has one fault, so the gravest demand comes first |
//! | `A \| B` | The first that is for the value's JSON type |
//! | `if TEST A else B` | `TEST` is `has(key)`, `set(key)`, `text(key)`, `list(key)`, `is(key, word, ...)`, `empty` or `engine(name)`, perhaps after `not` |
//! | `defines(space)`, `id(space, greatest)`, `name(space)`, `item` | Defines or refers to a name. An effect in the brackets is for the reference alone |
//! | `picture`, `sound`, `script`, `file`, `ship`, `map-file`, `asset` | A path. With `root` it starts from the root, and with `absolute` it must start with `/` |
//! | `json(T)` | A `T`, or the path of one |
//! | `merged(a, b) T` | A `T` that is put together from keys, the value itself (`.`) or a fixed path |
//! | `code(name)` | A function in `special.rs` |
//! | `@effect T` | What a fault in `T` means |
//!
//! | Effect | When the game meets the fault |
//! |---|---|
//! | `fatal`, `logged` | At the start, which it ends or only logs |
//! | `made` | When the item or monster is made. If a recipe or a collection names it, that is at the start: logged for an item, but fatal for a monster, and for a currency that a recipe takes |
//! | `listed` | Only in a monster that a collection names, where it is fatal |
//! | `any-item` | Whenever an item is made: logged, or fatal if a collection lists items |
//! | `server` | On entering the game, or at the start of a dedicated server |
//! | `use`, `silent` | In play, or never |
//!
//! # Slips by kind
//!
//! `book/src/accuracy.md` has the method and the totals.
//!
//! | Kind | Fatal, and called so | Logged, and called so | Harmless at the start, but called fatal or logged |
//! |---|--:|--:|--:|
//! | `.config` files | 242 of 242 | 40 of 43 | 0 of 131 |
//! | Items | 35 of 35 | 105 of 105 | 0 of 343 |
//! | Objects | 47 of 47 | 33 of 33 | 0 of 232 |
//! | Pictures' frames, and animations | 10 of 10 | 50 of 50 | 0 of 206 |
//! | Recipes and treasure | 114 of 114 | 79 of 79 | 0 of 59 |
//! | Particles | 150 of 150 |  | 0 of 46 |
//! | Projectiles |  | 84 of 84 | 0 of 103 |
//! | Tiles and liquids | 106 of 106 |  | 0 of 118 |
//! | Monsters and spawning | 209 of 209 |  | 0 of 121 |
//! | Species | 53 of 53 |  | 0 of 45 |
//! | Status effects, techs and damage | 84 of 84 |  | 0 of 128 |
//! | Quests, messages and codexes | 62 of 62 | 4 of 4 | 0 of 99 |
//! | Other kinds | 131 of 131 | 19 of 19 | 0 of 933 |

mod describe;
mod parse;

use std::ops::Index;
use std::sync::LazyLock;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) use describe::{Key, TypedPlace};

use super::shape::Shape;
use super::terms::{Case, Medium, Noticed, Purpose, Space, Standing, Start};
use crate::base::path::AssetPath;
use crate::base::rules::Engine;

const FILES: [&str; 7] = [
    include_str!("common.schema"),
    include_str!("items.schema"),
    include_str!("objects.schema"),
    include_str!("combat.schema"),
    include_str!("creatures.schema"),
    include_str!("worlds.schema"),
    include_str!("player.schema"),
];

/// A test makes sure that it parses.
pub(super) static SCHEMA: LazyLock<Schema> = LazyLock::new(|| parse::schema(&FILES).unwrap_or_default());

#[derive(Default)]
pub(super) struct Schema {
    types: Vec<Type>,
    named: HashMap<&'static str, TypeId>,
    /// By extension, or by the whole path of a `.config` file, in lower case.
    kinds: HashMap<String, Kind>,
    /// The types of the files that the game reads only when another names them, by extension.
    reached: HashMap<&'static str, TypeId>,
    spaces: HashMap<Space, SpaceRules>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct TypeId(u32);

/// Files that the game reads unasked.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    /// What it means if one cannot be parsed, and what its faults mean unless its type says otherwise.
    pub(super) noticed: Noticed,
    pub(super) root: TypeId,
}

#[derive(Clone, Copy, Default)]
pub(super) struct SpaceRules {
    /// What a second definition leads to. `None` if it is no fault.
    pub(super) duplicate: Option<Noticed>,
    pub(super) is_saved: bool,
    pub(super) case: Case,
    /// The names that the engine itself has, parted by white space.
    pub(super) built_in: &'static str,
}

pub(super) enum Type {
    Shape(Shape),
    List(TypeId),
    Tuple {
        parts: Vec<TypeId>,
        rest: Rest,
    },
    Map {
        key: TypeId,
        value: TypeId,
    },
    Record(Vec<Field>),
    All(Vec<TypeId>),
    /// The first that is for the value's JSON type.
    Either(Vec<TypeId>),
    If {
        test: Condition,
        then: TypeId,
        otherwise: TypeId,
    },
    Noticed(Noticed, TypeId),
    /// The value is read as `then`, after it has been put together from other values and files.
    Merged {
        layers: Vec<Layer>,
        start: Start,
        then: TypeId,
    },
    // The rest pass over a value of the wrong JSON type.
    Defines {
        space: Space,
        pattern: &'static str,
        standing: Standing,
    },
    DefinesId {
        space: Space,
        greatest: u32,
    },
    Name(Space, Purpose),
    Item(Purpose),
    File(Medium, Start),
    /// One of the rules in `special`.
    Code(&'static str),
}

/// What may follow the parts of a tuple.
#[derive(Clone, Copy)]
pub(super) enum Rest {
    Nothing,
    Each(TypeId),
}

pub(super) struct Field {
    pub(super) key: &'static str,
    pub(super) necessity: Necessity,
    pub(super) value: TypeId,
    pub(super) default: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Necessity {
    Required,
    /// Null counts as absent.
    Optional,
    /// It may be absent, but null is a wrong type.
    NeverNull,
}

#[derive(Clone, Copy)]
pub(super) enum Layer {
    Itself,
    Member(&'static str),
    /// A path into the game's own files.
    Fixed(&'static str),
}

/// A question about a value. A key may also be an index.
pub(super) enum Condition {
    Has(&'static str),
    IsSet(&'static str),
    IsText(&'static str),
    IsList(&'static str),
    /// The member is one of these words or flags, in any letter case.
    Is(&'static str, Vec<&'static str>),
    IsEmptyText,
    Engine(Engine),
}

impl Condition {
    pub(super) fn holds(&self, value: &Value, engine: Engine) -> bool {
        let member = |key: &str| match value {
            Value::Array(items) => items.get(key.parse::<usize>().ok()?),
            _ => value.get(key),
        };
        match self {
            Self::Has(key) => member(key).is_some(),
            Self::IsSet(key) => member(key).is_some_and(|member| !member.is_null()),
            Self::IsText(key) => member(key).is_some_and(Value::is_string),
            Self::IsList(key) => member(key).is_some_and(Value::is_array),
            Self::Is(key, words) => match member(key) {
                Some(Value::String(text)) => words.iter().any(|word| word.eq_ignore_ascii_case(text)),
                Some(Value::Bool(flag)) => words.iter().any(|word| word.parse() == Ok(*flag)),
                _ => false,
            },
            Self::IsEmptyText => value == "",
            // The manual is that of xStarbound.
            Self::Engine(wanted) => {
                *wanted == engine || (engine == Engine::Documented && *wanted == Engine::XStarbound)
            }
        }
    }
}

impl Index<TypeId> for Schema {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.types[id.0 as usize]
    }
}

impl Schema {
    pub(super) fn named(&self, name: &str) -> Option<TypeId> {
        self.named.get(name).copied()
    }

    /// The outermost shape of a type, which says what JSON it is for.
    pub(super) fn outline(&self, id: TypeId) -> Shape {
        match &self[id] {
            Type::Shape(shape) => *shape,
            Type::List(_) | Type::Tuple { .. } => Shape::List,
            Type::Map { .. } | Type::Record(_) => Shape::Object,
            Type::All(parts) => parts.first().map_or(Shape::Any, |first| self.outline(*first)),
            Type::If { then: inner, .. } | Type::Noticed(_, inner) => self.outline(*inner),
            _ => Shape::Any,
        }
    }

    /// The alternative that is for this value.
    pub(super) fn choose(&self, alternatives: &[TypeId], value: &Value) -> Option<TypeId> {
        alternatives.iter().copied().find(|one| self.outline(*one).is_for(value))
    }

    /// What a value of one of these types must be, in words.
    pub(super) fn wanted(&self, alternatives: &[TypeId]) -> String {
        let each = alternatives.iter().map(|one| match &self[*one] {
            // Beside an object, a string stands for the file that holds one.
            Type::All(parts) if parts.iter().any(|part| matches!(self[*part], Type::File(Medium::Json, _))) => {
                "a path".to_owned()
            }
            _ => self.outline(*one).wanted(),
        });
        each.collect::<Vec<_>>().join(" or ")
    }
}

impl Space {
    pub(super) fn rules(self) -> SpaceRules {
        SCHEMA.spaces.get(&self).copied().unwrap_or_default()
    }
}

pub(super) fn kind_of(path: &AssetPath) -> Option<Kind> {
    let extension = path.extension().to_ascii_lowercase();
    let key = if extension == "config" { path.as_str().to_ascii_lowercase() } else { extension };
    SCHEMA.kinds.get(&key).copied()
}

/// The extensions by which the game finds content, in lower case.
pub(crate) fn extensions() -> impl Iterator<Item = &'static str> {
    static SORTED: LazyLock<Vec<&str>> = LazyLock::new(|| {
        let mut all: Vec<_> = SCHEMA.kinds.keys().map(String::as_str).filter(|files| !files.starts_with('/')).collect();
        all.sort_unstable();
        all
    });
    SORTED.iter().copied()
}

#[cfg(test)]
mod tests {
    use super::super::{special, terms};
    use super::*;

    #[test]
    fn the_schema_parses_and_has_all_that_the_code_names() {
        let schema = parse::schema(&FILES).unwrap_or_else(|error| panic!("{error}"));
        for one in &schema.types {
            if let Type::Code(name) = one {
                assert!(special::rule(name).is_some(), "{name}");
            }
        }
        assert!(terms::SPACES_IN_CODE.iter().all(|space| schema.spaces.contains_key(space)));
        assert!(schema.named("NodeArgument").is_some());
    }

    #[test]
    fn a_slip_in_the_schema_is_an_error() {
        for (text, error) in [
            ("type A: B", "`B` is not defined"),
            ("type A: name(thing)", "`thing` is not defined"),
            ("type A: text type A: flag", "twice"),
            ("type A: { a text }", "expected"),
            ("type A: picture(lodged)", "lodged"),
        ] {
            assert!(parse::schema(&[text]).err().unwrap().contains(error), "{text}");
        }
    }
}
