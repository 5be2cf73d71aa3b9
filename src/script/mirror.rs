//! A JSON copy of a Lua value, brought up to date by reading only the entries that were stored into.

use std::collections::{BTreeMap, BTreeSet};

use mlua::{Lua, Table};
use serde_json::Value;

use super::native::{self, Originals, Places, TableKey};
use crate::formats::json::{Action, Edit, MAX_DEPTH, Pointer, Segment, Size, edits_between};

pub(super) struct Mirror {
    data: mlua::Value,
    pub(super) copy: Value,
    places: Places,
    /// By the table's identity, since the copy was last up to date.
    stores: BTreeMap<usize, Stores>,
    /// The data could not be converted, so any table may be part of it by now.
    is_lost: bool,
    /// The number of values that have been converted.
    pub(super) effort: usize,
}

/// The keys of one table that were stored into.
#[derive(Default)]
struct Stores {
    names: BTreeSet<String>,
    /// The first and the last index.
    indices: Option<(usize, usize)>,
    has_others: bool,
}

/// The data cannot be converted as it is now. It may well be mended later.
struct Unconvertible;

impl From<mlua::Error> for Unconvertible {
    fn from(_: mlua::Error) -> Self {
        Self
    }
}

type Edits = Result<Vec<Edit>, Unconvertible>;

impl Mirror {
    /// `data` was made from `original`.
    pub(super) fn new(lua: &Lua, data: &mlua::Value, original: &Value) -> mlua::Result<Self> {
        let mut places = Places::default();
        places.survey(lua, data, Pointer::default())?;
        let (data, copy) = (data.clone(), original.clone());
        Ok(Self { data, copy, places, stores: BTreeMap::new(), is_lost: false, effort: 0 })
    }

    /// Gives whether the store may have changed the data.
    pub(super) fn note_store(&mut self, table: usize, key: TableKey<'_>) -> bool {
        if !self.places.has(table) {
            return self.is_lost;
        }
        let stores = self.stores.entry(table).or_default();
        match key {
            TableKey::Name(name) => drop(stores.names.insert(name.to_owned())),
            TableKey::Index(index) => {
                let (first, last) = stores.indices.unwrap_or((index, index));
                stores.indices = Some((first.min(index), last.max(index)));
            }
            TableKey::Other => stores.has_others = true,
        }
        true
    }

    /// Brings the copy up to date, and gives the edits that did so.
    pub(super) fn catch_up(&mut self, lua: &Lua) -> Vec<Edit> {
        let mut made = Vec::new();
        let stores = std::mem::take(&mut self.stores);
        let was_lost = std::mem::take(&mut self.is_lost);
        // Older tables come first, so a holder mostly comes before what it holds.
        let follow = |(table, stores)| matches!(self.follow(lua, table, &stores, &mut made), Ok(true));
        if was_lost || !stores.into_iter().all(follow) {
            let whole = self.compare(lua, &self.data.clone(), Pointer::default());
            self.is_lost = whole.is_err();
            self.make(whole.unwrap_or_default(), &mut made);
        }
        made
    }

    fn make(&mut self, edits: Vec<Edit>, made: &mut Vec<Edit>) {
        edits.iter().for_each(|edit| edit.clone().apply(&mut self.copy));
        made.extend(edits);
    }

    /// Takes in the stores into one table, wherever it lies. Gives false if that is not known.
    fn follow(
        &mut self,
        lua: &Lua,
        table: usize,
        stores: &Stores,
        made: &mut Vec<Edit>,
    ) -> Result<bool, Unconvertible> {
        let mut is_found = false;
        for at in self.places.take(table) {
            self.effort += 1;
            let value = self.reach(&at)?;
            let Some(holder) = value.as_table() else { continue };
            if native::identity(lua, &value)? != table {
                continue;
            }
            is_found = true;
            self.places.add(table, at.clone());
            let edits = match (at.get(&self.copy), stores) {
                // The way has a position, which in the copy of an object is a key.
                (None, _) => return Ok(false),
                (_, Stores { has_others: true, .. }) => None,
                (Some(Value::Object(_)), Stores { names, indices: None, .. }) => {
                    self.members(lua, holder, &at, names)?
                }
                (Some(Value::Array(_)), Stores { names, indices: Some(range), .. }) if names.is_empty() => {
                    self.elements(lua, holder, &at, *range)?
                }
                _ => None,
            };
            let edits = match edits {
                Some(edits) => edits,
                None => self.compare(lua, &value, at)?,
            };
            self.make(edits, made);
        }
        Ok(is_found)
    }

    /// What the data has at a place, or nil.
    fn reach(&self, at: &Pointer) -> mlua::Result<mlua::Value> {
        at.iter().try_fold(self.data.clone(), |value, step| match (value.as_table(), step) {
            (Some(table), Segment::Key(key)) => table.raw_get(key.as_str()),
            (Some(table), Segment::Index(index)) => table.raw_get(index + 1),
            (None, _) => Ok(mlua::Value::Nil),
        })
    }

    /// The elements that the copy has at a place.
    fn items(&self, at: &Pointer) -> &[Value] {
        at.get(&self.copy).and_then(Value::as_array).map_or(&[], Vec::as_slice)
    }

    /// Converts a value that lies at `at`.
    fn convert(&mut self, lua: &Lua, value: &mlua::Value, at: Pointer) -> Result<Value, Unconvertible> {
        let converted = native::to_json(lua, value, None, &Originals::default())?;
        let size = Size::of(converted.as_ref().unwrap_or(&self.copy));
        self.effort += size.values;
        let converted = converted.ok().filter(|_| at.len() + size.depth <= MAX_DEPTH).ok_or(Unconvertible)?;
        self.places.survey(lua, value, at)?;
        Ok(converted)
    }

    /// The edits that give the copy this value at `at`.
    fn compare(&mut self, lua: &Lua, value: &mlua::Value, at: Pointer) -> Edits {
        let new = self.convert(lua, value, at.clone())?;
        let Some(old) = at.get(&self.copy) else { return Ok(vec![Edit { at, action: Action::Insert(new) }]) };
        Ok(edits_between(old, &new).into_iter().map(|edit| Edit { at: at.join(&edit.at), ..edit }).collect())
    }

    /// The edits for these keys of an object. `None` if it may have become another kind of value.
    fn members(
        &mut self,
        lua: &Lua,
        table: &Table,
        at: &Pointer,
        names: &BTreeSet<String>,
    ) -> Result<Option<Vec<Edit>>, Unconvertible> {
        if table.is_empty() {
            return Ok(None);
        }
        let mut edits = Vec::new();
        for name in names {
            let (value, at) = (table.raw_get::<mlua::Value>(name.as_str())?, at.child(name.as_str()));
            match at.get(&self.copy) {
                _ if !value.is_nil() => edits.extend(self.compare(lua, &value, at)?),
                // A null is not kept in the table itself.
                None | Some(Value::Null) => {}
                Some(old) => edits.push(Edit { action: Action::Remove(old.clone()), at }),
            }
        }
        Ok(Some(edits))
    }

    /// The edits for a stretch of a list. `None` if it may have a gap, or have become another kind of value.
    fn elements(
        &mut self,
        lua: &Lua,
        table: &Table,
        at: &Pointer,
        (first, last): (usize, usize),
    ) -> Result<Option<Vec<Edit>>, Unconvertible> {
        let old_length = self.items(at).len();
        // Elements come and go only at the end.
        let end = if last + 1 < old_length { last + 1 } else { table.raw_len() };
        if first > old_length.min(end) || !(last..=last + 1).contains(&end) || end == 0 {
            return Ok(None);
        }
        let mut new = Vec::new();
        for index in first..end {
            match table.raw_get(index + 1)? {
                mlua::Value::Nil => return Ok(None),
                value => new.push(self.convert(lua, &value, at.child(index))?),
            }
        }
        let old = &self.items(at)[first..old_length.min(last + 1)];
        let placed = |edit: Edit| match &edit.at[..] {
            [Segment::Index(index), rest @ ..] => Some(Edit { at: at.child(first + index).join(rest), ..edit }),
            _ => None,
        };
        Ok(edits_between(&old.into(), &new.into()).into_iter().map(placed).collect())
    }
}
