//! `bigint`. Sizes are capped, so that no single operation holds up the time limit.

use std::cmp::Ordering;
use std::rc::Rc;

use mlua::{Function, Lua, Table, UserDataFields, Value};
use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;

use crate::script::call::{Binding, Call, CallScope, Reply, X, bind};
use crate::script::limits::Charge;
use crate::script::state::State;

const MAX_BITS: u64 = 1 << 16;

/// `base.lua` makes `div` from `quotient` and `mod`, and hides `quotient` and `negate`.
const FUNCTIONS: &[Binding] = &[
    ("new", X, new),
    ("import", X, |call| give(call, false, BigUint::from_bytes_be(&call.string(0)?.as_bytes()))),
    ("add", X, add),
    ("sub", X, subtract),
    ("mul", X, multiply),
    ("quotient", X, quotient),
    ("mod", X, remainder),
    ("pow", X, power),
    ("gcd", X, greatest_common_divisor),
    ("abs", X, |call| give(call, false, operand(call, 0)?.size)),
    ("negate", X, negate),
    ("eq", X, |call| call.give(compare(call)?.is_eq())),
    ("lt", X, |call| call.give(compare(call)?.is_lt())),
    ("le", X, |call| call.give(compare(call)?.is_le())),
    ("tostring", X, |call| spell(call, 10)),
    ("hex", X, |call| spell(call, 16)),
    ("binary", X, |call| spell(call, 2)),
    ("bitlength", X, |call| call.give(operand(call, 0)?.size.bits())),
    ("export", X, export),
    ("isprobableprime", X, is_probable_prime),
];

/// Each metamethod, and the function that it is.
const OPERATORS: [(&str, &str); 11] = [
    ("__add", "add"),
    ("__sub", "sub"),
    ("__mul", "mul"),
    ("__div", "quotient"),
    ("__mod", "mod"),
    ("__pow", "pow"),
    ("__unm", "negate"),
    ("__eq", "eq"),
    ("__lt", "lt"),
    ("__le", "le"),
    ("__tostring", "tostring"),
];

/// The sign is kept apart, because Pluto's zero can be negative, and is then spelled `-0`.
#[derive(Clone)]
struct Number {
    negative: bool,
    size: BigUint,
}

impl Number {
    fn signed(&self) -> BigInt {
        BigInt::from_biguint(if self.negative { Sign::Minus } else { Sign::Plus }, self.size.clone())
    }

    fn is_zero(&self) -> bool {
        self.size == BigUint::ZERO
    }
}

struct BigintObject {
    number: Number,
    _charge: Charge,
}

pub(super) fn library(lua: &Lua, state: &Rc<State>) -> mlua::Result<Table> {
    let library = lua.create_table()?;
    bind(lua, state, &CallScope::default(), (&library, "bigint."), FUNCTIONS)?;
    let mut operators = Vec::new();
    for (metamethod, name) in OPERATORS {
        operators.push((metamethod, library.raw_get::<Function>(name)?));
    }
    lua.register_userdata_type::<BigintObject>(|registry| {
        registry.add_meta_field("__name", "pluto:bigint");
        for (metamethod, function) in operators {
            registry.add_meta_field(metamethod, function);
        }
    })?;
    Ok(library)
}

fn too_large<T>(call: &Call<'_>) -> Reply<T> {
    call.refuse(format_args!("has met a known gap: patchbound's bigints have at most {MAX_BITS} bits"))
}

fn give(call: &Call<'_>, negative: bool, size: BigUint) -> Reply {
    if size.bits() > MAX_BITS {
        return too_large(call);
    }
    let charge = call.charge(size.bits() as usize / 8)?;
    call.give_object(BigintObject { number: Number { negative, size }, _charge: charge })
}

/// A bigint or a whole number.
fn operand(call: &Call<'_>, index: usize) -> Reply<Number> {
    if let Some(object) = call.object::<BigintObject>(index) {
        return Ok(object.number.clone());
    }
    let integer = match call.argument(index) {
        number @ (Value::Integer(_) | Value::Number(_)) => call.lua.coerce_integer(number.clone())?,
        _ => None,
    };
    match integer {
        Some(integer) => Ok(Number { negative: integer < 0, size: integer.unsigned_abs().into() }),
        None => call.mismatch(index, "a bigint or a whole number"),
    }
}

fn operands(call: &Call<'_>) -> Reply<[Number; 2]> {
    Ok([operand(call, 0)?, operand(call, 1)?])
}

/// Takes a whole number, or digits with an optional `-` and `0x` or `0b`. Anything but a number or a string is 0.
fn new(call: &Call<'_>) -> Reply {
    let text = match call.argument(0) {
        Value::String(text) => text.as_bytes(),
        Value::Integer(_) | Value::Number(_) => {
            let number = operand(call, 0)?;
            return give(call, number.negative, number.size);
        }
        _ => return give(call, false, BigUint::ZERO),
    };
    let (radix, digits) = match text.strip_prefix(b"-").unwrap_or(&text) {
        [] => (10, b"0".as_slice()),
        [b'0', b'x' | b'X', digits @ ..] => (16, digits),
        [b'0', b'b' | b'B', digits @ ..] => (2, digits),
        digits => (10, digits),
    };
    if digits.len() as u64 > MAX_BITS {
        return too_large(call);
    }
    match BigUint::parse_bytes(digits, radix) {
        Some(size) if digits.iter().all(u8::is_ascii_alphanumeric) => give(call, text.starts_with(b"-"), size),
        _ => call.refuse("has met a known gap: xStarbound makes some number of text that is none"),
    }
}

/// `zero_is_negative` is the sign that a result of 0 gets.
fn give_signed(call: &Call<'_>, value: BigInt, zero_is_negative: bool) -> Reply {
    let (sign, size) = value.into_parts();
    give(call, sign == Sign::Minus || sign == Sign::NoSign && zero_is_negative, size)
}

fn add(call: &Call<'_>) -> Reply {
    let [a, b] = operands(call)?;
    give_signed(call, a.signed() + b.signed(), a.negative || b.negative)
}

fn subtract(call: &Call<'_>) -> Reply {
    let [a, b] = operands(call)?;
    give_signed(call, a.signed() - b.signed(), a.negative && !b.negative)
}

fn multiply(call: &Call<'_>) -> Reply {
    let [a, b] = operands(call)?;
    give_signed(call, a.signed() * b.signed(), false)
}

fn negate(call: &Call<'_>) -> Reply {
    let number = operand(call, 0)?;
    give(call, !number.negative, number.size)
}

/// Rounds so that the remainder is never negative. Division by zero leaves the dividend.
fn quotient(call: &Call<'_>) -> Reply {
    let [a, b] = operands(call)?;
    let size = if b.is_zero() {
        a.size
    } else if a.negative {
        a.size.div_ceil(&b.size)
    } else {
        a.size / b.size
    };
    give(call, a.negative != b.negative, size)
}

fn remainder(call: &Call<'_>) -> Reply {
    let [a, b] = operands(call)?;
    if b.is_zero() {
        return give(call, false, BigUint::ZERO);
    }
    give_signed(call, a.signed().mod_floor(&b.size.into()), false)
}

/// The exponent's sign is ignored.
fn power(call: &Call<'_>) -> Reply {
    let [base, exponent] = operands(call)?;
    let negative = base.negative && exponent.size.is_odd();
    if base.size.bits() <= 1 {
        return give(call, negative, base.size.pow(u32::from(!exponent.is_zero())));
    }
    match u32::try_from(&exponent.size) {
        Ok(times) if u64::from(times) * (base.size.bits() - 1) <= MAX_BITS => {
            give(call, negative, base.size.pow(times))
        }
        _ => too_large(call),
    }
}

/// With a zero, it is the other number, sign and all.
fn greatest_common_divisor(call: &Call<'_>) -> Reply {
    let [a, b] = operands(call)?;
    let negative = if a.is_zero() { b.negative } else { b.is_zero() && a.negative };
    give(call, negative, a.size.gcd(&b.size))
}

fn compare(call: &Call<'_>) -> Reply<Ordering> {
    let [a, b] = operands(call)?;
    Ok(a.signed().cmp(&b.signed()))
}

fn spell(call: &Call<'_>, radix: u32) -> Reply {
    let number = operand(call, 0)?;
    let sign = if number.negative { "-" } else { "" };
    call.give(format!("{sign}{}", number.size.to_str_radix(radix).to_uppercase()))
}

/// The bytes of the size, highest first, padded to a length.
fn export(call: &Call<'_>) -> Reply {
    let number = operand(call, 0)?;
    let digits = if number.is_zero() { Vec::new() } else { number.size.to_bytes_be() };
    let Ok(length) = usize::try_from(call.optional(1, Call::integer)?.unwrap_or(0)) else {
        return call.mismatch(1, "a length");
    };
    let _charge = call.charge(length)?;
    let mut bytes = vec![0; length.saturating_sub(digits.len())];
    bytes.extend(digits);
    call.give_bytes(&bytes)
}

/// The Miller-Rabin test. Its witnesses are the same on every run.
fn is_probable_prime(call: &Call<'_>) -> Reply {
    let number = operand(call, 0)?;
    let rounds = call.integer(1)?;
    if number.negative {
        return call.refuse("has met a known gap: xStarbound has no sound answer for a negative number");
    }
    let candidate = number.size;
    if candidate.bits() <= 2 {
        return call.give(candidate.bits() == 2);
    }
    if candidate.is_even() || candidate.is_multiple_of(&3u8.into()) {
        return call.give(false);
    }
    for round in 0..rounds {
        let witness = xxhash_rust::xxh64::xxh64(&round.to_le_bytes(), 0) % (&candidate - 3u8) + 2u8;
        if proves_composite(call, &witness, &candidate)? {
            return call.give(false);
        }
    }
    call.give(true)
}

/// Raises `witness` to the power `candidate - 1` one bit at a time, so that the time limit can stop it.
fn proves_composite(call: &Call<'_>, witness: &BigUint, candidate: &BigUint) -> Reply<bool> {
    let one = BigUint::from(1u8);
    let last = candidate - 1u8;
    let twos = last.trailing_zeros().unwrap_or(0);
    let mut power = one.clone();
    for bit in (1..last.bits()).rev() {
        if let Some(limit) = call.state.limits.exceeded() {
            return Err(limit.into());
        }
        power = &power * &power % candidate;
        if last.bit(bit) {
            power = power * witness % candidate;
        }
        if bit == twos && power == one || bit <= twos && power == last {
            return Ok(false);
        }
    }
    Ok(true)
}
