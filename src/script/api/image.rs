//! Image, and the functions of `assets` that make one.

use std::sync::Arc;

use mlua::Value;

use super::echo::Echo;
use crate::base::path::Reference;
use crate::base::problem::{Problem, code};
use crate::base::text::shorten;
use crate::formats::image::{Image, Pixel, colour};
use crate::script::ReadAs;
use crate::script::call::{BOTH, Binding, Call, Reply, X};
use crate::script::limits::Charge;
use crate::script::state::Surprise;

pub(super) const FUNCTIONS: &[Binding] = &[("image", BOTH, load), ("newImage", X, new)];

/// A test must be able to invent a picture under every engine.
pub(in crate::script) const FOR_TESTS: &[Binding] = &[("newImage", BOTH, new)];

pub(super) const METHODS: &[Binding] = &[
    ("size", BOTH, |call| own(call).and_then(|image| call.give([image.width(), image.height()]))),
    ("get", BOTH, get),
    ("getHex", X, |call| call.give(colour::to_hex(pixel(call)?))),
    ("set", BOTH, |call| set(call, colour(call)?)),
    ("setHex", X, set_hex),
    ("copyInto", BOTH, |call| paste(call, Image::copy_into)),
    ("drawInto", BOTH, |call| paste(call, Image::draw_into)),
    ("subImage", BOTH, sub_image),
    ("process", BOTH, process),
    ("copy", X, copy),
];

/// An Image as scripts hold it. Copies share their pixels until one is changed.
#[derive(Default)]
pub(in crate::script) struct ScriptImage {
    image: Arc<Image>,
    echo: Echo,
    _charge: Charge,
}

impl ScriptImage {
    pub(in crate::script) fn new(image: Arc<Image>, charge: Charge) -> Self {
        Self { image, echo: Echo::default(), _charge: charge }
    }

    pub(in crate::script) fn image(&self) -> Arc<Image> {
        Arc::clone(&self.image)
    }
}

fn give(call: &Call<'_>, image: impl Into<Arc<Image>>, echo: Echo) -> Reply {
    let image = image.into();
    call.give_object(ScriptImage { _charge: call.charge(image.byte_size())?, image, echo })
}

fn own(call: &Call<'_>) -> Reply<Arc<Image>> {
    Ok(call.receiver::<ScriptImage>()?.image())
}

fn load(call: &Call<'_>) -> Reply {
    let (text, host) = (call.text(0)?, call.host()?);
    let mut image = host.image(&text)?;
    Reference::parse(&text).iter().for_each(|reference| host.note_read(reference, ReadAs::Picture));
    if !image.has_alpha() {
        Arc::make_mut(&mut image).add_alpha();
    }
    give(call, image, Echo::default())
}

fn new(call: &Call<'_>) -> Reply {
    let [width, height] = call.pair(0, Call::as_integer)?;
    give(call, Image::new(width, height)?, Echo::default())
}

/// Arguments 1 and 2, wrapped to 32 bits.
fn position(call: &Call<'_>) -> Reply<(i64, i64)> {
    Ok(((call.integer(1)? as i32).into(), (call.integer(2)? as i32).into()))
}

fn pixel(call: &Call<'_>) -> Reply<Pixel> {
    let (x, y) = position(call)?;
    Ok(own(call)?.get(x, y)?)
}

fn get(call: &Call<'_>) -> Reply {
    match pixel(call)? {
        [r, g, b, 255] => call.give_integers(&[r, g, b]),
        translucent => call.give_integers(&translucent),
    }
}

/// Argument 3 as a colour.
fn colour(call: &Call<'_>) -> Reply<Pixel> {
    match call.argument(3) {
        Value::String(text) => return Ok(colour::from_text(&text.to_string_lossy())?),
        Value::Table(table) => {
            let channel = |index: i64| call.as_integer(&table.raw_get(index).ok()?).map(|integer| integer as u8);
            if let [Some(r), Some(g), Some(b)] = [1, 2, 3].map(channel) {
                return Ok([r, g, b, channel(4).unwrap_or(255)]);
            }
        }
        _ => {}
    }
    call.mismatch(3, "a colour such as `{255, 0, 0}`, `\"#ff0000\"` or `\"red\"`")
}

/// Edits the receiver, and gives what the engine gives after an edit.
fn change(call: &Call<'_>, edit: impl FnOnce(&mut Image) -> Result<(), Problem>) -> Reply {
    let mut picture = call.receiver::<ScriptImage>()?;
    picture.echo.check(call);
    edit(Arc::make_mut(&mut picture.image))?;
    // Without this shortcut, every `set` in a loop would copy the whole picture.
    if !call.wanted || !call.state.rules.image.edits_return_copy {
        return Ok(Value::Nil);
    }
    let image = picture.image();
    drop(picture);
    give(call, image, Echo::new(call))
}

fn lost_alpha(call: &Call<'_>) {
    call.surprise(&Surprise {
        game: "this picture has no alpha channel, so the alpha written to it is lost",
        manual: "that alpha is set",
        hint: "save the PNG with alpha, or `copyInto` a picture from `assets.newImage` and return that",
    });
}

fn set(call: &Call<'_>, pixel: Pixel) -> Reply {
    let (x, y) = position(call)?;
    if pixel[3] != 255 && !own(call)?.has_alpha() {
        lost_alpha(call);
    }
    change(call, |image| image.set(x, y, pixel))
}

fn set_hex(call: &Call<'_>) -> Reply {
    let text = call.text(3)?;
    let invalid = || Problem::error(code::SCRIPT_ERROR, format!("`{}` is no hex colour", shorten(&text, 40)));
    set(call, colour::from_hex(&text).ok_or_else(|| invalid().with_hint(colour::HEX_HINT))?)
}

fn paste(call: &Call<'_>, paste: fn(&mut Image, i64, i64, &Image)) -> Reply {
    let [x, y] = call.pair(1, Call::as_integer)?;
    let Some(other) = call.object::<ScriptImage>(2).map(|other| other.image()) else {
        return call.mismatch(2, "an Image");
    };
    if call.state.rules.warn_of_manual && other.has_alpha() && !own(call)?.has_alpha() {
        let (mut without, mut with) = (Image::clone(&*own(call)?), Image::clone(&*own(call)?));
        with.add_alpha();
        [&mut without, &mut with].into_iter().for_each(|image| paste(image, x, y, &other));
        without.add_alpha();
        if with != without {
            lost_alpha(call);
        }
    }
    change(call, |image| {
        paste(image, x, y, &other);
        Ok(())
    })
}

fn sub_image(call: &Call<'_>) -> Reply {
    let (corner, size) = (call.pair(1, Call::as_integer)?, call.pair(2, Call::as_integer)?);
    give(call, own(call)?.sub_image(corner, size, call.state.rules)?, Echo::default())
}

fn process(call: &Call<'_>) -> Reply {
    let before = own(call)?;
    let after = call.host()?.process(Image::clone(&before), &call.text(1)?)?;
    if !call.wanted && after != *before {
        call.surprise(&Surprise {
            game: "`process` returns a new picture and leaves this one as it is, so this line does nothing",
            manual: "that it also edits in place",
            hint: "keep the result: `image = image:process(...)`",
        });
    }
    give(call, after, Echo::default())
}

fn copy(call: &Call<'_>) -> Reply {
    if call.pair(1, Call::as_integer).is_err() || call.pair(2, Call::as_integer).is_err() {
        if call.state.as_in_game {
            return call.refuse("needs two pairs of numbers");
        }
        call.surprise(&Surprise {
            game: "the game raises an error here, because `copy` wants two pairs that it ignores",
            manual: "that it takes no arguments, and patchbound goes on as if it did",
            hint: "write `copy({0, 0}, {0, 0})`, or `process(\"\")`",
        });
    }
    give(call, own(call)?, Echo::default())
}
