//! A Lua value as `eval` shows it and `expect` compares it.

use std::sync::Arc;

use mlua::{Lua, Value};

use super::api::bytes::ByteArray;
use super::api::image::ScriptImage;
use super::api::show;
use super::native::{self, Originals};
use crate::formats::image::Image;

pub(crate) enum Datum {
    Json(serde_json::Value),
    Picture(Arc<Image>),
    /// A ByteArray, or a string that is not UTF-8.
    Bytes(Arc<Vec<u8>>),
    /// Such as a function. It has the text that `sb.print` gives, and the reason why it is no JSON.
    Other {
        text: String,
        why: String,
    },
}

impl Datum {
    pub(super) fn of(lua: &Lua, value: &Value) -> mlua::Result<Self> {
        if let Some(object) = value.as_userdata() {
            if let Ok(picture) = object.borrow::<ScriptImage>() {
                return Ok(Self::Picture(picture.image()));
            } else if let Ok(array) = object.borrow::<ByteArray>() {
                return Ok(Self::Bytes(array.bytes()));
            }
        }
        if let Some(string) = value.as_string().filter(|string| string.to_str().is_err()) {
            return Ok(Self::Bytes(Arc::new(string.as_bytes().to_vec())));
        }
        Ok(match native::to_json(lua, value, None, &Originals::default())? {
            Ok(json) => Self::Json(json),
            Err(why) => Self::Other { text: show::text(lua, value).unwrap_or_else(|_| why.clone()), why },
        })
    }
}
