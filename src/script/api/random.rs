//! `sb`'s random and hashed numbers, and RandomSource.

use std::f64::consts::TAU;

use mlua::Value;
use xxhash_rust::xxh64::Xxh64;

use super::generator::{Generator, fraction, within};
use crate::script::call::{BOTH, Binding, Call, Reply};

pub(super) const FUNCTIONS: &[Binding] = &[
    ("makeUuid", BOTH, |call| call.give(format!("{:016x}{:016x}", call.state.entropy(), call.state.entropy()))),
    ("nrand", BOTH, normal),
    ("staticRandomI32", BOTH, |call| call.give(hash(call, 0)? as i32)),
    ("staticRandomI32Range", BOTH, static_integer),
    ("staticRandomDouble", BOTH, |call| call.give(fraction(hash(call, 0)?))),
    ("staticRandomDoubleRange", BOTH, |call| {
        scaled(call, fraction(hash(call, 2)?), (call.number(0)?, call.number(1)?))
    }),
    ("makeRandomSource", BOTH, |call| call.give_object(Generator::new(seed(call, 0)?))),
];

pub(super) const METHODS: &[Binding] = &[
    ("init", BOTH, |call| change(call, |generator, seed| *generator = Generator::new(seed))),
    ("addEntropy", BOTH, |call| change(call, Generator::add_entropy)),
    ("randu32", BOTH, |call| call.give(word(call)?)),
    ("randi32", BOTH, |call| call.give(word(call)? as i32)),
    ("randu64", BOTH, |call| call.give(long(call)? as i64)),
    ("randi64", BOTH, |call| call.give(long(call)? as i64)),
    ("randInt", BOTH, |call| integer(call, |low, high| low <= high)),
    ("randUInt", BOTH, |call| integer(call, |low, high| low as u64 <= high as u64)),
    ("randf", BOTH, single),
    ("randd", BOTH, double),
    ("randb", BOTH, |call| call.give(word(call)?.count_ones() % 2 == 1)),
];

fn seed(call: &Call<'_>, index: usize) -> Reply<u64> {
    Ok(call.optional(index, Call::integer)?.map_or_else(|| call.state.entropy(), |seed| seed as u64))
}

fn backwards<T>(call: &Call<'_>) -> Reply<T> {
    call.refuse("was given an upper bound below its lower bound")
}

fn whole_range<T>(call: &Call<'_>) -> Reply<T> {
    call.refuse("was given a range that spans every integer, where the game divides by zero")
}

fn normal(call: &Call<'_>) -> Reply {
    let (deviation, mean) = (call.optional(0, Call::number)?, call.optional(1, Call::number)?);
    let (radius, angle) = (fraction(call.state.entropy()).max(f64::MIN_POSITIVE), fraction(call.state.entropy()));
    call.give((-2.0 * radius.ln()).sqrt() * (TAU * angle).cos() * deviation.unwrap_or(1.0) + mean.unwrap_or(0.0))
}

/// Hashes the arguments from `first` on.
fn hash(call: &Call<'_>, first: usize) -> Reply<u64> {
    let mut hasher = Xxh64::new(0);
    for (index, argument) in call.arguments.iter().enumerate().skip(first) {
        match argument {
            Value::Boolean(flag) => hasher.update(&[u8::from(*flag)]),
            Value::Integer(integer) => hasher.update(&integer.to_le_bytes()),
            Value::Number(float) => hasher.update(&float.to_le_bytes()),
            Value::String(text) => hasher.update(text.as_bytes().split(|byte| *byte == 0).next().unwrap_or_default()),
            _ => return call.mismatch(index, "a boolean, number or string"),
        }
    }
    Ok(hasher.digest())
}

fn static_integer(call: &Call<'_>) -> Reply {
    let (low, high) = (call.integer(0)? as i32, call.integer(1)? as i32);
    match high.abs_diff(low) {
        _ if high < low => backwards(call),
        u32::MAX => whole_range(call),
        span => call.give(i64::from(low) + within(hash(call, 2)?, span.into()).unwrap_or(0) as i64),
    }
}

fn scaled(call: &Call<'_>, fraction: f64, (low, high): (f64, f64)) -> Reply {
    if high < low { backwards(call) } else { call.give(low + fraction * (high - low)) }
}

fn change(call: &Call<'_>, change: fn(&mut Generator, u64)) -> Reply {
    let seed = seed(call, 1)?;
    change(&mut *call.receiver()?, seed);
    Ok(Value::Nil)
}

fn word(call: &Call<'_>) -> Reply<u32> {
    Ok(call.receiver::<Generator>()?.word())
}

fn long(call: &Call<'_>) -> Reply<u64> {
    Ok(call.receiver::<Generator>()?.long())
}

fn integer(call: &Call<'_>, ordered: fn(i64, i64) -> bool) -> Reply {
    let first = call.integer(1)?;
    let second = call.optional(2, Call::integer)?;
    let (low, high) = second.map_or((0, first), |high| (first, high));
    // A lone bound is unsigned.
    if second.is_some() && !ordered(low, high) {
        return backwards(call);
    }
    let offset = within(long(call)?, high.wrapping_sub(low) as u64);
    offset.map_or_else(|| whole_range(call), |offset| call.give(low.wrapping_add(offset as i64)))
}

/// The bounds, if both are given. They are checked before anything is drawn.
fn bounds(call: &Call<'_>) -> Reply<(f64, f64)> {
    let (low, high) = call.optional(1, Call::number)?.zip(call.optional(2, Call::number)?).unwrap_or((0.0, 1.0));
    if high < low { backwards(call) } else { Ok((low, high)) }
}

fn single(call: &Call<'_>) -> Reply {
    let (low, high) = bounds(call)?;
    let fraction = (word(call)? & u32::MAX >> 1) as f32 / (1u32 << 31) as f32;
    call.give(low as f32 + fraction * (high as f32 - low as f32))
}

fn double(call: &Call<'_>) -> Reply {
    let bounds = bounds(call)?;
    scaled(call, fraction(long(call)?), bounds)
}
