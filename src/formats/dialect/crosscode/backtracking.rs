//! An upper bound on the steps that a regular expression takes.
//!
//! `regress` backtracks and cannot be interrupted, so a match has to be known to be cheap before it starts.
//! The bound counts every way in which each part could match. A repeat is limited by the longest run, in the
//! text at hand, of the characters that it can consume; that keeps the bound low for ordinary patterns.

use regress::Regex;

/// The structure of a pattern, as far as it affects cost.
pub(super) struct PatternShape {
    root: PatternPart,
    /// It has escapes, back-references, flags or look-behind, whose characters are not worked out here.
    opaque: bool,
}

enum PatternPart {
    /// One character, and which if it is a plain one.
    Single(Option<char>),
    /// `^`, `$`, `\b` or `\B`.
    Boundary,
    LookAhead(Box<PatternPart>),
    BackReference,
    Choice(Vec<Vec<PatternPart>>),
    Repeat {
        body: Box<PatternPart>,
        min: f64,
        max: f64,
        /// Matches runs of the characters that `body` can consume.
        run: Option<Box<Regex>>,
    },
}

impl PatternPart {
    fn can_be_empty(&self) -> bool {
        match self {
            Self::Single(_) => false,
            Self::Boundary | Self::LookAhead(_) | Self::BackReference => true,
            Self::Choice(branches) => branches.iter().any(|branch| branch.iter().all(Self::can_be_empty)),
            Self::Repeat { body, min, .. } => *min == 0.0 || body.can_be_empty(),
        }
    }
}

/// The ways in which a part can match at one position, and the steps that trying them all takes.
#[derive(Clone, Copy)]
struct Cost {
    ways: f64,
    steps: f64,
}

impl PatternShape {
    /// Accepts any text. What it makes of an invalid pattern does not matter, since that is never run.
    pub(super) fn of(pattern: &str) -> Self {
        let mut reader = PatternReader { rest: pattern, characters: Vec::new(), opaque: false };
        Self { root: reader.choice(), opaque: reader.opaque }
    }

    /// The most steps that finding every match in `text` takes. It may be infinite.
    pub(super) fn steps(&self, text: &str) -> f64 {
        if self.may_not_end(&self.root, false) {
            return f64::INFINITY;
        }
        (text.len() + 1) as f64 * self.cost(&self.root, text).steps
    }

    /// `regress` can loop for ever on a repeat that can match nothing, inside another repeat: `((a*)?)+b`.
    fn may_not_end(&self, part: &PatternPart, in_repeat: bool) -> bool {
        match part {
            PatternPart::Single(_) | PatternPart::Boundary | PatternPart::BackReference => false,
            PatternPart::LookAhead(inner) => self.may_not_end(inner, in_repeat),
            PatternPart::Choice(branches) => branches.iter().flatten().any(|part| self.may_not_end(part, in_repeat)),
            PatternPart::Repeat { body, .. } => {
                let unsure = self.opaque && !matches!(**body, PatternPart::Single(_));
                in_repeat && (unsure || body.can_be_empty()) || self.may_not_end(body, true)
            }
        }
    }

    fn cost(&self, part: &PatternPart, text: &str) -> Cost {
        match part {
            PatternPart::Single(_) | PatternPart::Boundary => Cost { ways: 1.0, steps: 1.0 },
            PatternPart::LookAhead(inner) => self.cost(inner, text),
            PatternPart::BackReference => Cost { ways: 1.0, steps: (text.len() + 1) as f64 },
            PatternPart::Choice(branches) => {
                let exclusive = !self.opaque && start_differently(branches);
                let costs = branches.iter().map(|branch| self.sequence(branch, text));
                costs.fold(Cost { ways: 0.0, steps: 1.0 }, |all, one| Cost {
                    ways: if exclusive { all.ways.max(one.ways) } else { all.ways + one.ways },
                    steps: all.steps + one.steps,
                })
            }
            PatternPart::Repeat { body, min, max, run } => {
                let reach = match run.as_ref().filter(|_| !self.opaque) {
                    Some(run) => run.find_iter(text).map(|found| found.range.len()).max().unwrap_or(0),
                    None => text.len(),
                };
                let (body, rounds) = (self.cost(body, text), max.max(*min).min(min + reach as f64));
                if body.ways <= 1.0 {
                    return Cost { ways: rounds - min + 1.0, steps: (rounds + 1.0) * body.steps };
                }
                let ways = if rounds <= 1.0 { body.ways + 1.0 } else { 2.0 * body.ways.powf(rounds) };
                Cost { ways, steps: ways * body.steps }
            }
        }
    }

    fn sequence(&self, parts: &[PatternPart], text: &str) -> Cost {
        let costs = parts.iter().map(|part| self.cost(part, text));
        costs.fold(Cost { ways: 1.0, steps: 0.0 }, |before, next| Cost {
            ways: before.ways * next.ways,
            steps: before.steps + before.ways * next.steps,
        })
    }
}

/// Whether each branch starts with a plain character of its own, so that only one of them can match.
fn start_differently(branches: &[Vec<PatternPart>]) -> bool {
    let mut seen = foldhash::HashSet::default();
    branches
        .iter()
        .all(|branch| matches!(branch.first(), Some(PatternPart::Single(Some(first))) if seen.insert(*first)))
}

struct PatternReader<'a> {
    rest: &'a str,
    /// The source of each part so far that consumes one character.
    characters: Vec<&'a str>,
    opaque: bool,
}

impl PatternReader<'_> {
    fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    /// Reads to the end of the group or of the pattern.
    fn choice(&mut self) -> PatternPart {
        let (mut branches, mut branch) = (Vec::new(), Vec::new());
        while !self.rest.is_empty() && !self.eat(")") {
            if self.eat("|") {
                branches.push(std::mem::take(&mut branch));
                continue;
            }
            let first_character = self.characters.len();
            let mut part = self.atom();
            if let Some((min, max)) = self.quantifier() {
                let run = Regex::new(&format!("(?:{})+", self.characters[first_character..].join("|")));
                part = PatternPart::Repeat { body: Box::new(part), min, max, run: run.ok().map(Box::new) };
            }
            branch.push(part);
        }
        branches.push(branch);
        PatternPart::Choice(branches)
    }

    fn atom(&mut self) -> PatternPart {
        let start = self.rest;
        let plain = match self.next() {
            Some('(') => return self.group(),
            Some('^' | '$') | None => return PatternPart::Boundary,
            Some('\\') => match self.next() {
                Some('b' | 'B') => return PatternPart::Boundary,
                Some('k' | '0'..='9') => return self.back_reference(),
                escaped => {
                    self.opaque |= matches!(escaped, Some('c' | 'x' | 'u' | 'p' | 'P'));
                    None
                }
            },
            Some('[') => {
                while let Some(inside) = self.next().filter(|inside| *inside != ']') {
                    if inside == '\\' {
                        self.next();
                    }
                }
                None
            }
            Some('.') => None,
            plain => plain,
        };
        self.characters.push(&start[..start.len() - self.rest.len()]);
        PatternPart::Single(plain)
    }

    fn back_reference(&mut self) -> PatternPart {
        self.opaque = true;
        let name = self.rest.strip_prefix('<').and_then(|rest| rest.split_once('>'));
        self.rest = match name.filter(|(name, _)| !name.contains(['(', ')', '|', '*', '+', '?', '[', '{'])) {
            Some((_, rest)) => rest,
            None => self.rest.trim_start_matches(|c: char| c.is_ascii_digit()),
        };
        PatternPart::BackReference
    }

    fn group(&mut self) -> PatternPart {
        if self.eat("?=") || self.eat("?!") {
            return PatternPart::LookAhead(Box::new(self.choice()));
        }
        if self.eat("?") && !self.eat(":") {
            // A name or flags are left to be read as characters, which only raises the bound.
            self.opaque = true;
        }
        self.choice()
    }

    fn quantifier(&mut self) -> Option<(f64, f64)> {
        let (bounds, length) = match self.rest.as_bytes().first()? {
            b'*' => ((0.0, f64::INFINITY), 1),
            b'+' => ((1.0, f64::INFINITY), 1),
            b'?' => ((0.0, 1.0), 1),
            b'{' => {
                let (inside, _) = self.rest[1..].split_once('}')?;
                let (min, max) = inside.split_once(',').unwrap_or((inside, inside));
                let max = if max.is_empty() { f64::INFINITY } else { count(max)? };
                ((count(min)?, max), inside.len() + 2)
            }
            _ => return None,
        };
        self.rest = &self.rest[length..];
        self.eat("?");
        Some(bounds)
    }
}

fn count(digits: &str) -> Option<f64> {
    let number = digits.parse::<f64>().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()));
    number.map(|number| number.min(1e18))
}
