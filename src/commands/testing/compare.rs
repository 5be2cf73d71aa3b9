//! Whether a value is what a test expects, and where it is not.

use serde_json::Value;

use crate::base::problem::{Problem, code};
use crate::base::text::{count, shorten};
use crate::formats::image::{Image, colour};
use crate::formats::json::{Action, Edit, differences, equal, parts, preview};
use crate::script::{Datum, Expectation};

/// The most differences that one message lists.
const SHOWN: usize = 10;

pub(super) fn compare(actual: &Datum, expected: &Datum, how: &Expectation) -> Result<(), Problem> {
    data(actual, expected, how.tolerance).map_err(|failure| match &how.label {
        Some(label) => failure.about(&shorten(label, 200)),
        None => failure,
    })
}

fn data(actual: &Datum, expected: &Datum, tolerance: f64) -> Result<(), Problem> {
    match (actual, expected) {
        (Datum::Other { why, .. }, _) | (_, Datum::Other { why, .. }) => {
            Err(Problem::error(code::SCRIPT_ERROR, format!("`expect` cannot compare this: {why}")))
        }
        (Datum::Json(actual), Datum::Json(expected)) => values(actual, expected, tolerance),
        (Datum::Picture(actual), Datum::Picture(expected)) => pictures(actual, expected, tolerance),
        _ => match (bytes_of(actual), bytes_of(expected)) {
            (Some(actual), Some(expected)) => bytes(actual, expected),
            _ => Err(failure(format!("expected {}, found {}", summary(expected), summary(actual)))),
        },
    }
}

fn failure(message: String) -> Problem {
    Problem::error(code::TEST_FAILED, message)
}

fn summary(datum: &Datum) -> String {
    match datum {
        Datum::Json(value) => preview(value),
        Datum::Picture(_) => "a picture".to_owned(),
        Datum::Bytes(bytes) => count(bytes.len(), "byte"),
        Datum::Other { text, .. } => text.clone(),
    }
}

fn bytes_of(datum: &Datum) -> Option<&[u8]> {
    match datum {
        Datum::Bytes(bytes) => Some(bytes),
        Datum::Json(Value::String(text)) => Some(text.as_bytes()),
        _ => None,
    }
}

/// Gives `actual` the expected value wherever a number is near enough to that.
fn round_off(actual: &mut Value, expected: &Value, tolerance: f64) {
    if let (Some(found), Some(wanted)) = (actual.as_f64(), expected.as_f64())
        // Subtracting rounds, so that 1.01 is a little more than 0.01 from 1.
        && (found - wanted).abs() <= tolerance + f64::EPSILON * found.abs().max(wanted.abs())
    {
        actual.clone_from(expected);
    }
    for (step, wanted) in parts(expected) {
        step.get_mut(actual).into_iter().for_each(|found| round_off(found, wanted, tolerance));
    }
}

fn values(actual: &Value, expected: &Value, tolerance: f64) -> Result<(), Problem> {
    let actual = &mut actual.clone();
    if tolerance > 0.0 {
        round_off(actual, expected, tolerance);
    }
    if equal(actual, expected) {
        return Ok(());
    }
    let edits = differences(expected, actual);
    let mut problem = match &edits[..] {
        [only] => failure(difference(only)),
        _ => failure(format!("the value differs from what is expected in {}", count(edits.len(), "place"))),
    };
    if edits.len() > 1 {
        problem = edits.iter().take(SHOWN).map(difference).fold(problem, Problem::with_note);
    }
    let wants_list = |edit: &Edit| {
        edit.old_value() == Some(&serde_json::json!({})) && edit.new_value() == Some(&serde_json::json!([]))
    };
    if edits.iter().any(wants_list) {
        problem = problem.with_hint("`{}` is an empty object; write `jarray()` for an empty list");
    }
    Err(problem)
}

fn difference(edit: &Edit) -> String {
    let place = if edit.at.is_empty() { String::new() } else { format!("at {}: ", edit.at) };
    let side = |value: Option<&Value>| value.map_or_else(|| "nothing".to_owned(), preview);
    let (expected, found) = (side(edit.old_value()), side(edit.new_value()));
    match &edit.action {
        // Long texts can have the same start, which is all that a preview shows.
        Action::Replace { old: Value::String(old), new: Value::String(new) } if expected == found => {
            let same = old.chars().zip(new.chars()).take_while(|(a, b)| a == b).count();
            let rest = |text: &str| preview(&text.chars().skip(same).collect::<String>());
            format!("{place}after {}, expected {}, found {}", count(same, "character"), rest(old), rest(new))
        }
        _ => format!("{place}expected {expected}, found {found}"),
    }
}

fn pictures(actual: &Image, expected: &Image, tolerance: f64) -> Result<(), Problem> {
    let size = |image: &Image| format!("{}x{}", image.width(), image.height());
    if size(actual) != size(expected) {
        return Err(failure(format!("expected a picture of {}, found one of {}", size(expected), size(actual))));
    }
    let places = (0..actual.height().into()).flat_map(|y| (0..actual.width().into()).map(move |x| (x, y)));
    let is_off = |(wanted, found): (u8, u8)| f64::from(wanted.abs_diff(found)) > tolerance;
    let pixels = places.filter_map(|(x, y): (i64, i64)| Some((x, y, expected.get(x, y).ok()?, actual.get(x, y).ok()?)));
    let unlike = pixels.filter(|(_, _, wanted, found)| wanted.iter().copied().zip(*found).any(is_off));
    let total = unlike.clone().count();
    if total == 0 {
        return Ok(());
    }
    let difference = |(x, y, wanted, found)| {
        let (wanted, found) = (colour::to_hex(wanted), colour::to_hex(found));
        format!("at {x}, {y} from the bottom left: expected {wanted}, found {found}")
    };
    let problem = failure(format!("the picture differs from what is expected in {}", count(total, "pixel")));
    Err(unlike.take(SHOWN).map(difference).fold(problem, Problem::with_note))
}

fn bytes(actual: &[u8], expected: &[u8]) -> Result<(), Problem> {
    if actual == expected {
        return Ok(());
    }
    let same = actual.iter().zip(expected).take_while(|(a, b)| a == b).count();
    let sizes = format!("expected {}, found {}", count(expected.len(), "byte"), actual.len());
    Err(failure(format!("{sizes}, which differ from byte {} on", same + 1)))
}
