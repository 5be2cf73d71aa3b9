//! `.frames` files, which name rectangles of an image. Unlike everything else, they count from the top left.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Image;
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::base::rules::Rules;
use crate::base::text::{list, nearest, shorten};
use crate::formats::json::{Map, kind, preview};

/// The most cells in a grid without `names`. Scripts can list them, and a few bytes of JSON can ask for 2^62.
const MAX_NUMBERED: i64 = 1 << 20;

/// The longest path of a folder that is searched for a frames file. A script can ask about any path, and each of
/// its folders costs a copy.
const MAX_FOLDER_BYTES: usize = 4096;

/// Left, top, right and bottom. The last two are exclusive.
type Rectangle = [i64; 4];

/// A checked frames file.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Frames {
    named: BTreeMap<String, Rectangle>,
    /// A grid without `names`. Its cells hide named frames.
    numbered: Option<Grid>,
    /// Each leads straight to a frame, and hides a frame of its own name.
    aliases: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct Grid {
    begin: [i64; 2],
    size: [i64; 2],
    columns: i64,
    rows: i64,
}

impl Grid {
    fn cell(&self, column: i64, row: i64) -> Rectangle {
        let [width, height] = self.size;
        let (left, top) = (self.begin[0] + column * width, self.begin[1] + row * height);
        [left, top, left + width, top + height]
    }

    fn cells(&self) -> i64 {
        self.columns.saturating_mul(self.rows)
    }

    fn nth(&self, number: i64) -> Rectangle {
        self.cell(number % self.columns, number / self.columns)
    }
}

impl Frames {
    /// The files that could describe an image, in the order to try them.
    pub(crate) fn candidates(image: &AssetPath) -> impl Iterator<Item = AssetPath> {
        let (path, name) = (image.as_str(), image.file_name());
        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
        let folders =
            path[..path.floor_char_boundary(MAX_FOLDER_BYTES + 1)].rmatch_indices('/').map(|(end, _)| &path[..end]);
        let files = folders.flat_map(move |folder| [stem, "default"].map(|stem| format!("{folder}/{stem}.frames")));
        files.filter_map(|file| AssetPath::new(&file).ok())
    }

    pub(crate) fn parse(value: &Value) -> Result<Self, Problem> {
        let file = object(value, "a frames file")?;
        let mut frames = Self::default();
        if let Some(listed) = file.get("frameList") {
            for (name, value) in object(listed, "`frameList`")? {
                frames.named.insert(name.clone(), rectangle(name, value)?);
            }
        }
        if let Some(grid) = file.get("frameGrid") {
            frames.add_grid(object(grid, "`frameGrid`")?)?;
        }
        if let Some(aliases) = file.get("aliases").filter(|aliases| !aliases.is_null()) {
            frames.add_aliases(object(aliases, "`aliases`")?)?;
        }
        Ok(frames)
    }

    /// The rectangle that a frame or an alias names.
    pub(crate) fn area(&self, name: &str) -> Option<Rectangle> {
        self.find(self.aliases.get(name).map_or(name, String::as_str))
    }

    /// Those of the frames that are not numbered, and of the aliases.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.named.keys().chain(self.aliases.keys()).map(String::as_str)
    }

    /// Every frame with its rectangle. Numbered frames come first, in order; the rest are sorted by name.
    pub(crate) fn areas(&self) -> impl Iterator<Item = (Cow<'_, str>, Rectangle)> {
        let cells =
            self.numbered.iter().flat_map(|grid| (0..grid.cells()).map(|n| (n.to_string().into(), grid.nth(n))));
        cells.chain(self.named.iter().map(|(name, area)| (name.into(), *area)))
    }

    /// A copy of the part of `image` that a frame or an alias names.
    pub(crate) fn cut(&self, image: &Image, name: &str, rules: &Rules) -> Result<Image, Problem> {
        let area @ [left, top, right, bottom] =
            self.area(name).ok_or_else(|| self.advise(invalid(format!("there is no frame {}", quoted(name))), name))?;
        let (width, height) = (image.width(), image.height());
        image.sub_image([left, i64::from(height) - bottom], [right - left, bottom - top], rules).map_err(|_| {
            invalid(format!("frame {} at {area:?} does not fit in the {width}x{height} image", quoted(name)))
                .with_hint("a frame is [left, top, right, bottom], counted from the top left of the image")
        })
    }

    /// What `assets.frames` returns.
    pub(crate) fn to_json(&self, file: &AssetPath) -> Value {
        let mut frames = Map::new();
        for (name, area) in self.areas() {
            frames.entry(name).or_insert_with(|| json!(area));
        }
        let parts = [("file", json!(file.as_str())), ("frames", frames.into()), ("aliases", json!(self.aliases))];
        parts.into_iter().collect()
    }

    fn find(&self, name: &str) -> Option<Rectangle> {
        let cell = self.numbered.and_then(|grid| {
            let number: i64 = name.parse().ok()?;
            ((0..grid.cells()).contains(&number) && number.to_string() == name).then(|| grid.nth(number))
        });
        cell.or_else(|| self.named.get(name).copied())
    }

    /// Adds a hint to an error about a name that was not found.
    fn advise(&self, error: Problem, wanted: &str) -> Problem {
        error.with_hint(self.summary()).suggesting(nearest(wanted, self.names()))
    }

    /// Which frames there are, as a hint.
    pub(crate) fn summary(&self) -> String {
        match self.numbered {
            Some(grid) => format!("the grid's frames are numbered from `0` to `{}`", grid.cells() - 1),
            None if self.named.is_empty() => "the frames file defines no frames".to_owned(),
            None => format!("the frames are {}", list(self.names())),
        }
    }

    fn add_grid(&mut self, fields: &Map) -> Result<(), Problem> {
        let pair = |key: &str| {
            let value = fields.get(key).ok_or_else(|| invalid(format!("`frameGrid` has no `{key}`")))?;
            numbers(value).ok_or_else(|| invalid(format!("`{key}` must be two numbers, not {}", preview(value))))
        };
        let begin = if fields.contains_key("begin") { pair("begin")? } else { [0, 0] };
        let [columns, rows] = pair("dimensions")?.map(unsigned);
        let grid = Grid { begin, size: pair("size")?, columns, rows };
        if grid.cells() == 0 {
            return Err(invalid("`dimensions` must have at least one column and one row"));
        }
        let Some(names) = fields.get("names") else {
            if grid.cells() > MAX_NUMBERED {
                let message = format!("a {columns}x{rows} grid is over the limit of {MAX_NUMBERED} numbered frames");
                let hint = "`dimensions` counts columns and rows, not pixels";
                return Err(Problem::error(code::LIMIT_EXCEEDED, message).with_hint(hint));
            }
            self.numbered = Some(grid);
            return Ok(());
        };
        for (row, names) in (0..).zip(at_most(names, rows, "`names`", "rows")?).filter(|(_, names)| !names.is_null()) {
            let what = format!("row {} of `names`", row + 1);
            for (column, name) in (0..).zip(at_most(names, columns, &what, "columns")?) {
                match name {
                    Value::String(name) if !name.is_empty() => {
                        self.named.insert(name.clone(), grid.cell(column, row));
                    }
                    Value::String(_) | Value::Null => {}
                    _ => return Err(invalid(format!("{what} must hold strings or null, not {}", kind(name)))),
                }
            }
        }
        Ok(())
    }

    fn add_aliases(&mut self, aliases: &Map) -> Result<(), Problem> {
        for start in aliases.keys() {
            // Every alias on the way is recorded, so a long chain is walked only once.
            let (mut name, mut passed) = (start, Vec::new());
            while let Some(target) = aliases.get(name).filter(|_| !self.aliases.contains_key(name)) {
                let Value::String(target) = target else {
                    return Err(invalid(format!("alias {} must be a string, not {}", quoted(name), kind(target))));
                };
                if passed.len() == aliases.len() {
                    return Err(invalid(format!("alias {} leads round in a circle", quoted(start))));
                }
                passed.push(std::mem::replace(&mut name, target));
            }
            let frame = self.aliases.get(name).unwrap_or(name).clone();
            if self.find(&frame).is_none() {
                let message = format!("alias {} leads to {}, which is not a frame", quoted(start), quoted(&frame));
                return Err(self.advise(invalid(message), &frame));
            }
            self.aliases.extend(passed.into_iter().map(|alias| (alias.clone(), frame.clone())));
        }
        Ok(())
    }
}

fn invalid(message: impl Into<String>) -> Problem {
    Problem::error(code::FRAMES_INVALID, message)
}

fn quoted(name: &str) -> String {
    format!("`{}`", shorten(name, 60))
}

fn object<'a>(value: &'a Value, what: &str) -> Result<&'a Map, Problem> {
    value.as_object().ok_or_else(|| invalid(format!("{what} must be an object, not {}", kind(value))))
}

/// An array that fits in the grid. The games also take `{}`, which is what an empty Lua table becomes.
fn at_most<'a>(value: &'a Value, most: i64, what: &str, unit: &str) -> Result<&'a [Value], Problem> {
    match value {
        Value::Array(items) if items.len() as i64 <= most => Ok(items),
        Value::Array(items) => {
            Err(invalid(format!("{what} has {} {unit}, but `dimensions` allows {most}", items.len()))
                .with_hint("`dimensions` is [columns, rows]"))
        }
        Value::Object(map) if map.is_empty() => Ok(&[]),
        _ => Err(invalid(format!("{what} must be an array, not {}", kind(value)))),
    }
}

/// Exactly `N` numbers, cut to 32-bit integers.
fn numbers<const N: usize>(value: &Value) -> Option<[i64; N]> {
    let whole = |item: &Value| item.as_f64().map(|number| i64::from(number as i32));
    value.as_array()?.iter().map(whole).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// The games keep these numbers unsigned, so to them a negative one is huge.
fn unsigned(number: i64) -> i64 {
    i64::from(number as u32)
}

fn rectangle(name: &str, value: &Value) -> Result<Rectangle, Problem> {
    let corners = || {
        let [first, second] = value.as_array()?.as_slice() else { return None };
        let ([left, top], [right, bottom]) = (numbers(first)?, numbers(second)?);
        Some([left, top, right, bottom])
    };
    let fault = match numbers(value).or_else(corners) {
        Some(area @ [left, top, right, bottom])
            if unsigned(left) < unsigned(right) && unsigned(top) < unsigned(bottom) =>
        {
            return Ok(area);
        }
        Some(area) if area.iter().any(|&edge| edge < 0) => "has a negative edge",
        Some(_) => "is empty",
        None => "is not a rectangle",
    };
    Err(invalid(format!("frame {} {fault}: {}", quoted(name), preview(value)))
        .with_hint("a frame is [left, top, right, bottom], not a corner and a size"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::image::testing::{OPEN, X, sketch};

    fn cut(file: &Value, name: &str) -> Result<Image, Problem> {
        Frames::parse(file)?.cut(&sketch("111 222 / 333 444"), name, X.rules())
    }

    #[test]
    fn candidates_climb_to_the_root() {
        let image = AssetPath::new("/d/a.b.png").unwrap();
        let found: Vec<_> = Frames::candidates(&image).map(|file| file.to_string()).collect();
        assert_eq!(found, ["/d/a.b.frames", "/d/default.frames", "/a.b.frames", "/default.frames"]);
    }

    #[test]
    fn an_endless_path_has_few_candidates() {
        let image = AssetPath::new(&("/d".repeat(1_000_000) + "/a.png")).unwrap();
        assert_eq!(Frames::candidates(&image).count(), MAX_FOLDER_BYTES + 2);
    }

    #[test]
    fn aliases_hide_grid_frames_which_hide_listed_ones() {
        let file = json!({
            "frameList": {"top": [[0, 0], [2.9, 1]], "idle": [0, 0, 1, 1]},
            "frameGrid": {"size": [1, 1], "dimensions": [2, 2], "names": [null, ["walk", "idle"]]},
            "aliases": {"rest": "walk", "walk": "top"},
        });
        assert_eq!(cut(&file, "idle"), Ok(sketch("444")));
        assert_eq!(cut(&file, "walk"), Ok(sketch("111 222")));
        assert_eq!(cut(&file, "rest"), Ok(sketch("111 222")));
        assert_eq!(cut(&file, "Idle").unwrap_err().hint.as_deref(), Some("did you mean `idle`?"));
    }

    #[test]
    fn cells_without_names_are_numbered() {
        let file = json!({"frameGrid": {"begin": [0, 1], "size": [1, 1], "dimensions": [2, 1]}, "aliases": {"a": "1"}});
        assert_eq!(cut(&file, "1"), Ok(sketch("444")));
        assert!(["01", "+1", "2"].iter().all(|name| cut(&file, name).is_err()));
        assert_eq!(
            Frames::parse(&file).unwrap().to_json(&AssetPath::new("/f").unwrap()).to_string(),
            r#"{"file":"/f","frames":{"0":[0,1,1,2],"1":[1,1,2,2]},"aliases":{"a":"1"}}"#
        );
    }

    #[test]
    fn only_the_right_edge_may_be_overhung() {
        let file = json!({"frameList": {"wide": [1, 0, 5, 1], "tall": [0, 0, 1, 3]}});
        assert_eq!(cut(&file, "wide"), Ok(sketch("222")));
        assert!(cut(&file, "tall").is_err());
        assert!(Frames::parse(&file).unwrap().cut(&sketch("111 222"), "wide", OPEN.rules()).is_err());
    }

    #[test]
    fn faults_are_named() {
        let grid = |dimensions: Value| json!({"frameGrid": {"size": [1, 1], "dimensions": dimensions}});
        let names = |names: Value| json!({"frameGrid": {"size": [1, 1], "dimensions": [1, 1], "names": names}});
        for (file, fault) in [
            (json!([]), "must be an object"),
            (json!({"frameList": {"a": [1, 0, 1, 1]}}), "frame `a` is empty"),
            (json!({"frameList": {"a": [-1, 0, 1, 1]}}), "negative edge"),
            (json!({"frameGrid": {"dimensions": [1, 1]}}), "has no `size`"),
            (grid(json!([0, 1])), "at least one column"),
            (grid(json!([-1, 1e30])), "over the limit"),
            (names(json!([["a"], ["b"]])), "has 2 rows"),
            (names(json!([["a", "b"]])), "has 2 columns"),
            (json!({"aliases": {"a": "b", "b": "a"}}), "circle"),
            (json!({"aliases": {"a": "b"}}), "`b`, which is not a frame"),
        ] {
            let error = Frames::parse(&file).unwrap_err();
            assert!(error.message.contains(fault), "{error}");
        }
    }
}
