//! The games' query paths, such as `x.y[0].z`.

use std::borrow::Cow;

use serde_json::Value;

use super::{Pointer, kind, unescape};
use crate::base::numerals::Numerals;
use crate::base::text::nearest;

/// The steps of a query. A syntax error is found only when its step is reached, as in the games.
pub(crate) fn steps(query: &str) -> impl Iterator<Item = Result<&str, String>> {
    let mut rest = query;
    std::iter::from_fn(move || {
        let split = if rest.is_empty() {
            return None;
        } else if let Some(inside) = rest.strip_prefix('[') {
            inside.split_once(']').filter(|(index, _)| index.bytes().all(|byte| byte.is_ascii_digit()))
        } else {
            Some(rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len()))).filter(|(name, _)| !name.is_empty())
        };
        let Some((step, after)) = split else {
            let at = std::mem::take(&mut rest);
            return Some(Err(format!("the query `{query}` is malformed at `{at}`")));
        };
        rest = after.strip_prefix('.').unwrap_or(after);
        Some(Ok(step))
    })
}

/// The same for a JSON pointer.
pub(crate) fn pointer_steps(pointer: &str) -> impl Iterator<Item = Result<Cow<'_, str>, String>> {
    let malformed = move || format!("the pointer `{pointer}` has a stray `~`");
    pointer.split('/').skip(1).map(move |segment| unescape(segment).ok_or_else(malformed))
}

/// Why a query found nothing.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Miss {
    Malformed(String),
    Absent(String),
}

impl From<Miss> for String {
    fn from(miss: Miss) -> Self {
        let (Miss::Malformed(why) | Miss::Absent(why)) = miss;
        why
    }
}

/// Follows steps from `root`, and gives the value and the way to it.
pub(crate) fn follow<'a, 'q>(
    root: &'a Value,
    steps: impl IntoIterator<Item = Result<&'q str, String>>,
    numerals: Numerals,
) -> Result<(&'a Value, Pointer), Miss> {
    let (mut value, mut at) = (root, Pointer::default());
    for step in steps {
        let step = step.map_err(Miss::Malformed)?;
        let child = match (value, numerals.index(step)) {
            (Value::Object(map), _) => map.get(step).inspect(|_| at.push(step)),
            (Value::Array(items), Some(index)) => items.get(index).inspect(|_| at.push(index)),
            _ => None,
        };
        value = child.ok_or_else(|| Miss::Absent(format!("{} is {} with no `{step}`", at.describe(), kind(value))))?;
    }
    Ok((value, at))
}

pub(crate) fn find<'a>(root: &'a Value, query: &str, numerals: Numerals) -> Result<&'a Value, Miss> {
    follow(root, steps(query), numerals).map(|(value, _)| value)
}

/// The key that the first step to find nothing is most likely a mistake for.
pub(crate) fn nearest_key<'a, 'q>(
    root: &'a Value,
    steps: impl Iterator<Item = Result<&'q str, String>>,
    numerals: Numerals,
) -> Option<&'a str> {
    let mut value = root;
    for step in steps.map_while(Result::ok) {
        match follow(value, [Ok(step)], numerals) {
            Ok((child, _)) => value = child,
            Err(_) => return nearest(step, value.as_object()?.keys().map(String::as_str)),
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn either_form_selects_keys_and_positions() {
        let root = json!({"l": [5, {"0": 6}]});
        for query in ["l[1][0]", "l.1.0", "l[1].0."] {
            assert_eq!(find(&root, query, Numerals::C), Ok(&json!(6)));
        }
        assert!(matches!(find(&root, "l..1", Numerals::C), Err(Miss::Malformed(_))));
        assert_eq!(find(&root, "l[2]..x", Numerals::C), Err(Miss::Absent("`/l` is an array with no `2`".into())));
    }
}
