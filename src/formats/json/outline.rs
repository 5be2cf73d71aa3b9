//! The position of every value in a JSON text.

use std::ops::Range;

use foldhash::HashMap;

use super::parse::{Parsed, Parser};
use super::{Grammar, Segment};

#[derive(Debug, Default)]
pub(super) struct Outline {
    pub(super) value: Range<usize>,
    /// The key, for a member of an object.
    pub(super) key: Option<Range<usize>>,
    children: Children,
}

#[derive(Debug, Default)]
enum Children {
    #[default]
    None,
    Elements(Vec<Outline>),
    Members(HashMap<String, Outline>),
}

impl Outline {
    /// Outlines text that the grammar has already accepted.
    pub(super) fn of(text: &str, grammar: Grammar) -> Self {
        Self::read(&mut Parser::new(text, grammar.repairing())).unwrap_or_default()
    }

    fn read(parser: &mut Parser<'_>) -> Parsed<Self> {
        let token = parser.next_token()?;
        let start = parser.at;
        let children = match token {
            Some(b'[') => {
                let mut elements = Vec::new();
                while parser.next_item(b']', elements.is_empty())? {
                    elements.push(Self::read(parser)?);
                }
                Children::Elements(elements)
            }
            Some(b'{') => {
                let mut members = HashMap::default();
                while parser.next_item(b'}', members.is_empty())? {
                    let key_start = parser.at;
                    let (key, key_end) = parser.key()?;
                    members.insert(key, Self { key: Some(key_start..key_end), ..Self::read(parser)? });
                }
                Children::Members(members)
            }
            _ => parser.value(0).map(|_| Children::None)?,
        };
        Ok(Self { value: start..parser.at, key: None, children })
    }

    /// The value that `steps` lead to, or the last one on the way that exists.
    pub(super) fn find(&self, steps: &[Segment]) -> &Self {
        let mut found = self;
        for step in steps {
            let child = match (&found.children, step) {
                (Children::Elements(elements), Segment::Index(index)) => elements.get(*index),
                (Children::Members(members), Segment::Key(key)) => members.get(key),
                _ => None,
            };
            let Some(child) = child else { break };
            found = child;
        }
        found
    }
}
