//! Object patches, and the shallow merge of `MERGE_CONTENT` and `IMPORT`.

use serde_json::Value;

use super::cursor::Descent;
use super::key::Key;
use crate::base::problem::dialect_code;
use crate::formats::dialect::common::{Fallible, Node};
use crate::formats::json::kind;

/// Applies an object patch at the cursor. After an error the cursor is wherever the error was.
pub(super) fn apply(cursor: &mut Descent<'_>, patch: &Node<'_>) -> Fallible {
    for key in Key::of_members(patch, cursor.value()) {
        if key.node.value.is_object() && !cursor.is_length(&key) && cursor.has(&key)? {
            if key.node.members().next().is_none() {
                cursor.journal.does_nothing(&key.node, || "`{}` leaves an existing value as it is".to_owned());
            }
            cursor.enter(&key)?;
            apply(cursor, &key.node)?;
            cursor.exit_to(cursor.depth() - 1);
        } else {
            cursor.write(&key, &key.node).map_err(|error| key.node.locate(error))?;
        }
    }
    Ok(())
}

/// Writes an object's members, or appends an array's elements.
pub(super) fn merge_shallow(cursor: &mut Descent<'_>, content: &Node<'_>) -> Fallible {
    match content.value {
        Value::Object(_) => {
            Key::of_members(content, cursor.value()).iter().try_for_each(|key| cursor.write(key, &key.node))
        }
        Value::Array(_) => content.elements().try_for_each(|element| cursor.insert(None, &element)),
        other => {
            let message = format!("cannot merge {} into {}", kind(other), cursor.site());
            Err(content
                .error(dialect_code::STEP_WRONG_TYPE, message)
                .with_hint("only objects and arrays merge; `SET_KEY`, or `IMPORT` with an `index`, stores any value"))
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::Dialect;
    use crate::formats::dialect::common::testing::{TestFiles, edits, messages};

    #[test]
    fn indexes_go_first_and_other_keys_are_lost() {
        let patch = "{\"l\": {\"length\": 3, \"name\": 0,\n\"4\": \"e\",\n\"1\": \"b\"}}";
        let (value, outcome) = TestFiles::default().apply(Dialect::CrossCode, json!({"l": ["a"]}), patch);
        assert_eq!(value, json!({"l": ["a", "b", null]}));
        assert_eq!(edits(&outcome), ["/l/1@3", "/l/2@2"]);
        assert_eq!(
            messages(&outcome.problems),
            [
                "warning[step-key-ignored]: `/l` of /base is an array, so the value written to `name` is lost (patch:1:29)"
            ]
        );
    }

    #[test]
    fn changes_before_an_error_stay() {
        let (value, outcome) =
            TestFiles::default().apply(Dialect::CrossCode, json!({"n": 1}), r#"{"a": 1, "n": {"k": 2}, "z": 3}"#);
        assert_eq!(value, json!({"n": 1, "a": 1}));
        assert_eq!(
            messages(&outcome.problems),
            ["error[step-wrong-type]: cannot use the key `k` on `/n` of /base, which is a number (patch:1:21)"]
        );
    }

    #[test]
    fn runaway_padding_is_refused() {
        for patch in [r#"{"99999999999999999999999": 1}"#, r#"{"length": 1e300}"#] {
            let (value, outcome) = TestFiles::default().apply(Dialect::CrossCode, json!([]), patch);
            assert_eq!((value, outcome.problems[0].code.name()), (json!([]), "limit-exceeded"));
        }
    }
}
