//! Writing and reading back what a derived `Serialize` cannot: for `#[serde(with = "...")]`.

/// Any JSON value, in a format that does not describe itself.
pub(crate) mod json {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use serde_json::Value;

    #[derive(Serialize, Deserialize)]
    enum Tagged {
        Null,
        Bool(bool),
        Unsigned(u64),
        Signed(i64),
        Float(f64),
        String(String),
        Array(Vec<Tagged>),
        Object(Vec<(String, Tagged)>),
    }

    fn tagged(value: &Value) -> Tagged {
        match value {
            Value::Null => Tagged::Null,
            Value::Bool(flag) => Tagged::Bool(*flag),
            Value::Number(number) => match (number.as_u64(), number.as_i64()) {
                (Some(whole), _) => Tagged::Unsigned(whole),
                (_, Some(whole)) => Tagged::Signed(whole),
                _ => Tagged::Float(number.as_f64().unwrap_or_default()),
            },
            Value::String(text) => Tagged::String(text.clone()),
            Value::Array(items) => Tagged::Array(items.iter().map(tagged).collect()),
            Value::Object(members) => Tagged::Object(members.iter().map(|(k, v)| (k.clone(), tagged(v))).collect()),
        }
    }

    fn untagged(value: Tagged) -> Value {
        match value {
            Tagged::Null => Value::Null,
            Tagged::Bool(flag) => flag.into(),
            Tagged::Unsigned(number) => number.into(),
            Tagged::Signed(number) => number.into(),
            Tagged::Float(number) => number.into(),
            Tagged::String(text) => text.into(),
            Tagged::Array(items) => items.into_iter().map(untagged).collect(),
            Tagged::Object(members) => members.into_iter().map(|(key, value)| (key, untagged(value))).collect(),
        }
    }

    pub(crate) fn serialize<S: Serializer>(value: &Value, serializer: S) -> Result<S::Ok, S::Error> {
        tagged(value).serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Value, D::Error> {
        Tagged::deserialize(deserializer).map(untagged)
    }
}

/// One of the program's own few words.
pub(crate) mod word {
    use std::cell::RefCell;

    use foldhash::HashSet;
    use serde::{Deserialize, Deserializer, Serializer};

    /// Under this name, serde does not take it for text that is borrowed from the input.
    pub(crate) type Word = &'static str;

    thread_local!(static WORDS: RefCell<HashSet<Word>> = RefCell::default());

    pub(crate) fn serialize<S: Serializer>(word: &Word, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(word)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Word, D::Error> {
        let text = <&str>::deserialize(deserializer)?;
        Ok(WORDS.with_borrow_mut(|words| {
            let word = words.get(text).copied().unwrap_or_else(|| String::leak(text.to_owned()));
            words.insert(word);
            word
        }))
    }
}

/// A file's text, which many problems may point into. Within one call of [`once_each`](text::once_each), it is written
/// once and shared again when it is read.
pub(crate) mod text {
    use std::borrow::Cow;
    use std::cell::RefCell;
    use std::sync::Arc;

    use foldhash::HashMap;
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::base::fingerprint::Fingerprint;
    use crate::base::text::{Origin, TextFile};

    #[derive(Serialize, Deserialize)]
    struct Written<'a>(Fingerprint, Option<(Cow<'a, Origin>, Cow<'a, str>)>);

    thread_local!(static SEEN: RefCell<HashMap<Fingerprint, Arc<TextFile>>> = RefCell::default());

    pub(crate) fn once_each<T>(work: impl FnOnce() -> T) -> T {
        SEEN.take();
        let result = work();
        SEEN.take();
        result
    }

    pub(crate) fn serialize<S: Serializer>(file: &Arc<TextFile>, serializer: S) -> Result<S::Ok, S::Error> {
        let is_new = SEEN.with_borrow_mut(|seen| seen.insert(file.print(), Arc::clone(file)).is_none());
        let whole = is_new.then(|| (Cow::Borrowed(&file.origin), Cow::Borrowed(file.text.as_str())));
        Written(file.print(), whole).serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<TextFile>, D::Error> {
        let Written(print, whole) = Written::deserialize(deserializer)?;
        SEEN.with_borrow_mut(|seen| {
            seen.extend(whole.map(|(origin, text)| (print, Arc::new(TextFile::new(origin.into_owned(), text.into())))));
            seen.get(&print).cloned().ok_or_else(|| D::Error::custom("a text is used before it is given"))
        })
    }
}
