//! What one asset says, and what can be wrong with it.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::space::Space;
use super::terms::{Medium, Noticed};
use crate::base::path::AssetPath;
use crate::base::problem::{Code, Location};
use crate::formats::image::Frames;
use crate::formats::json::Pointer;

/// All that the checks need of an asset. It follows from that asset alone.
#[derive(Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Facts {
    pub(crate) definitions: Vec<Definition>,
    pub(crate) mentions: Vec<Mention>,
    pub(super) faults: Vec<Fault>,
    /// Of a `.frames` file that is sound.
    pub(super) frames: Option<Frames>,
    /// Of a picture: its width and height.
    pub(super) size: Option<[u32; 2]>,
    /// Of content that cannot be loaded: its text, which holds the names that it was meant to define.
    pub(super) unloaded: Option<String>,
}

/// A place in an asset.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Point {
    Whole,
    /// A value, or the place where one is missing.
    Value(Pointer),
    /// Some text of a script.
    Text(Location),
}

impl Point {
    pub(crate) fn pointer(&self) -> Option<&Pointer> {
        match self {
            Self::Value(pointer) => Some(pointer),
            Self::Whole | Self::Text(_) => None,
        }
    }
}

#[derive(Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Definition {
    pub(crate) space: Space,
    pub(crate) name: String,
    pub(crate) pointer: Pointer,
    pub(super) standing: Standing,
}

impl Definition {
    /// Whether it is written in the file, and is not one that the game or this module derives.
    pub(crate) fn is_written(&self) -> bool {
        matches!(self.standing, Standing::Own | Standing::Id(_))
    }
}

/// How a file comes to define a name. The game fills the namespace of items in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) enum Standing {
    Own,
    /// A number, with the greatest that is allowed.
    Id(u32),
    /// It is put together from what is written, and may be so more than once.
    Derived,
    ObjectItem,
    CodexItem,
    Blueprint,
}

/// A reference from one asset to something else.
#[derive(Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Mention {
    pub(crate) point: Point,
    pub(crate) target: Target,
    pub(super) noticed: Noticed,
}

#[derive(Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) enum Target {
    Name(Space, String, Purpose),
    File(FileTarget),
    /// An absolute path in a place that has no rule. It may hold tags.
    Loose(String),
    /// The argument of a `require`.
    Required(String),
    Animation(Box<AnimationUse>),
}

/// Why a name is mentioned, where that matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Purpose {
    Plain,
    RecipeInput,
    /// A recipe makes the item or a collection lists it, so it is made at the start.
    MadeAtStart,
}

#[derive(Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct FileTarget {
    pub(super) medium: Medium,
    /// With any frame and directives.
    pub(crate) written: String,
    /// The same, from the root.
    pub(super) whole: String,
    /// Which key holds it, if a relative path there starts from the root and not from the file's folder.
    pub(super) rooted_key: Option<String>,
    /// The picture is not drawn if the asset's animation has parts.
    pub(super) yields_to_animation: bool,
}

/// An animation, and what its user puts into it.
#[derive(Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct AnimationUse {
    /// A path from the root, or the animation itself.
    #[serde(with = "crate::base::stored::json")]
    pub(super) base: Value,
    #[serde(with = "crate::base::stored::json")]
    pub(super) custom: Value,
    /// The pictures for `<partImage>`. `None` if only its particles are to be checked.
    #[serde(with = "crate::base::stored::optional_json")]
    pub(super) parts: Option<Value>,
}

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(super) struct Fault {
    pub(super) code: Code,
    pub(super) noticed: Noticed,
    pub(super) point: Point,
    /// The key, name or path that it is about.
    pub(super) subject: String,
    pub(super) message: String,
    pub(super) advice: Advice,
    /// The advice in words, once it has been worked out.
    pub(super) hint: Option<String>,
    /// The name or path that the hint suggests.
    pub(super) meant: Option<String>,
    pub(super) notes: Vec<String>,
    /// The other assets that have a part in it.
    pub(super) others: Vec<Party>,
}

/// What to suggest. Looking for a near name is slow, so it waits until the fault is sure to be reported.
#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(super) enum Advice {
    None,
    Text(String),
    NearName(Space, Purpose),
    NearPath(AssetPath),
    /// With the id that is taken, and the greatest that is allowed.
    FreeId(Space, u32, u32),
}

/// Another place that has a part in a fault.
#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(super) struct Party {
    pub(super) asset: AssetPath,
    pub(super) point: Point,
    /// Goes on from the name of its mod.
    pub(super) deed: String,
    /// The fault is known to come from here.
    pub(super) is_cause: bool,
}

impl Fault {
    pub(super) fn new(code: Code, noticed: Noticed, point: Point, subject: impl Into<String>, message: String) -> Self {
        let (subject, advice) = (subject.into(), Advice::None);
        Self {
            code,
            noticed,
            point,
            subject,
            message,
            advice,
            hint: None,
            meant: None,
            notes: Vec::new(),
            others: Vec::new(),
        }
    }

    pub(super) fn advising(self, advice: Advice) -> Self {
        Self { advice, ..self }
    }

    pub(super) fn hinting(self, hint: impl Into<Option<String>>) -> Self {
        self.advising(hint.into().map_or(Advice::None, Advice::Text))
    }

    pub(super) fn noting(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Adds an asset that is as likely to be at fault.
    pub(super) fn shared_with(mut self, asset: &AssetPath, point: Point, deed: &str) -> Self {
        self.others.push(Party { asset: asset.clone(), point, deed: deed.to_owned(), is_cause: false });
        self
    }

    pub(super) fn of(self, asset: &AssetPath) -> AssetFault {
        AssetFault { asset: asset.clone(), fault: self }
    }
}

/// A fault, and the asset in which it shows.
#[derive(Debug)]
pub(super) struct AssetFault {
    pub(super) asset: AssetPath,
    pub(super) fault: Fault,
}

/// What makes a fault the same one with and without mods, which may move it within its file.
pub(super) type FaultIdentity = (Code, AssetPath, String);

impl AssetFault {
    pub(super) fn identity(&self) -> FaultIdentity {
        (self.fault.code, self.asset.clone(), self.fault.subject.clone())
    }
}

/// Where a reference is written, and what it means if it fails.
#[derive(Clone, Copy)]
pub(super) struct Referrer<'a> {
    pub(super) asset: &'a AssetPath,
    pub(super) point: &'a Point,
    pub(super) noticed: Noticed,
}

impl Referrer<'_> {
    pub(super) fn fault(self, code: Code, subject: &str, message: String) -> Fault {
        Fault::new(code, self.noticed, self.point.clone(), subject, message)
    }
}
