//! Reading the `.schema` files.

use foldhash::HashSet;

use super::super::shape::Shape;
use super::super::terms::{Case, Medium, Noticed, Purpose, Space, Standing, Start};
use super::{Condition, Field, Kind, Layer, Necessity, Rest, Schema, SpaceRules, Type, TypeId};
use crate::base::text::shorten;

type Parsed<T> = Result<T, String>;

/// The first type of every schema.
const ANY: TypeId = TypeId(0);

struct Parser {
    /// The text that is still to be read.
    rest: &'static str,
    schema: Schema,
    defined_types: HashSet<&'static str>,
    used_spaces: HashSet<Space>,
}

/// The words in brackets after a reference, in any order.
struct Options {
    noticed: Option<Noticed>,
    start: Start,
    purpose: Purpose,
    standing: Standing,
    pattern: &'static str,
}

pub(super) fn schema(files: &[&'static str]) -> Parsed<Schema> {
    let schema = Schema { types: vec![Type::Shape(Shape::Any)], ..Schema::default() };
    let mut parser = Parser { rest: "", schema, defined_types: HashSet::default(), used_spaces: HashSet::default() };
    for file in files {
        parser.rest = file;
        while !parser.peek().is_empty() {
            parser.declaration().map_err(|error| format!("{error}, before `{}`", shorten(parser.rest, 80)))?;
        }
    }
    let Parser { schema, defined_types, used_spaces, .. } = parser;
    let types = schema.named.keys().copied().filter(|name| !defined_types.contains(name));
    let spaces = used_spaces.into_iter().filter(|space| !schema.spaces.contains_key(space)).map(|space| space.noun);
    match types.chain(spaces).next() {
        Some(name) => Err(format!("`{name}` is not defined")),
        None => Ok(schema),
    }
}

/// Tokens.
impl Parser {
    /// The next token, or nothing at the end.
    fn peek(&mut self) -> &'static str {
        const MARKS: &str = "{}[](),:?~&|@";
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
        let end = match self.rest.chars().next() {
            Some('"') => self.rest[1..].find('"').map(|quote| quote + 2),
            Some('=') => self.rest.find(char::is_whitespace),
            Some(first) if MARKS.contains(first) => Some(1),
            _ => self.rest.find(|next: char| next.is_whitespace() || MARKS.contains(next)),
        };
        &self.rest[..end.unwrap_or(self.rest.len())]
    }

    fn next(&mut self) -> &'static str {
        let token = self.peek();
        self.rest = &self.rest[token.len()..];
        token
    }

    fn eat(&mut self, token: &str) -> bool {
        let is_there = self.peek() == token;
        if is_there {
            self.next();
        }
        is_there
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(format!("expected `{token}`")) }
    }

    /// The words up to a `:`, `?` or `~`.
    fn names(&mut self) -> Vec<&'static str> {
        let mut names = Vec::new();
        while !matches!(self.peek(), ":" | "?" | "~" | "}" | "") {
            names.push(self.next().trim_matches('"'));
        }
        names
    }

    /// The text between brackets, if some follow at once.
    fn bracketed(&mut self) -> &'static str {
        let Some((inside, rest)) = self.rest.strip_prefix('(').and_then(|rest| rest.split_once(')')) else { return "" };
        self.rest = rest;
        inside
    }

    fn arguments(&mut self) -> Vec<&'static str> {
        self.bracketed().split(',').map(str::trim).filter(|argument| !argument.is_empty()).collect()
    }
}

/// Declarations and types.
impl Parser {
    fn declaration(&mut self) -> Parsed<()> {
        let keyword = self.next();
        let names = self.names();
        self.expect(":")?;
        match (keyword, &names[..]) {
            ("type", &[name]) => {
                if !self.defined_types.insert(name) {
                    return Err(format!("`{name}` is defined twice"));
                }
                let id = self.named(name);
                self.schema.types[id.0 as usize] = Type::All(vec![self.all()?]);
            }
            ("file", _) => {
                self.expect("@")?;
                let kind = Kind { noticed: noticed(self.next())?, root: self.all()? };
                self.schema.kinds.extend(names.iter().map(|name| (name.to_ascii_lowercase(), kind)));
            }
            ("reached", &[extension]) => {
                let root = self.all()?;
                self.schema.reached.insert(extension, root);
            }
            ("space", &[noun]) => {
                let rules = self.space_rules()?;
                self.schema.spaces.insert(Space { noun }, rules);
            }
            _ => return Err("expected a declaration".to_owned()),
        }
        Ok(())
    }

    fn space_rules(&mut self) -> Parsed<SpaceRules> {
        let duplicate = if self.eat("shared") { None } else { Some(noticed(self.next())?) };
        let mut rules = SpaceRules { duplicate, is_saved: self.eat("saved"), ..SpaceRules::default() };
        if self.eat("lower") {
            rules.case = Case::Lower;
        } else if self.eat("looked-up-lower") {
            rules.case = Case::LookedUpLower;
        }
        if self.eat("has") {
            rules.built_in = self.bracketed();
        }
        Ok(rules)
    }

    fn add(&mut self, new: Type) -> TypeId {
        self.schema.types.push(new);
        TypeId(self.schema.types.len() as u32 - 1)
    }

    /// A type may be used before it is defined, and within itself.
    fn named(&mut self, name: &'static str) -> TypeId {
        let id = self.schema.named(name).unwrap_or_else(|| self.add(Type::All(Vec::new())));
        self.schema.named.insert(name, id);
        id
    }

    fn joined(
        &mut self,
        mark: &str,
        part: fn(&mut Self) -> Parsed<TypeId>,
        join: fn(Vec<TypeId>) -> Type,
    ) -> Parsed<TypeId> {
        let mut parts = vec![part(self)?];
        while self.eat(mark) {
            parts.push(part(self)?);
        }
        Ok(if let [only] = parts[..] { only } else { self.add(join(parts)) })
    }

    fn all(&mut self) -> Parsed<TypeId> {
        self.joined("&", |parser| parser.joined("|", Self::term, Type::Either), Type::All)
    }

    fn closed_by(&mut self, mark: &str) -> Parsed<TypeId> {
        let inner = self.all()?;
        self.expect(mark)?;
        Ok(inner)
    }

    fn term(&mut self) -> Parsed<TypeId> {
        let new = match self.next() {
            "(" => return self.closed_by(")"),
            "[" => Type::List(self.closed_by("]")?),
            "{" => self.record()?,
            "@" => Type::Noticed(noticed(self.next())?, self.term()?),
            "if" => self.condition()?,
            "map" => {
                self.expect("(")?;
                Type::Map { key: self.closed_by(",")?, value: self.closed_by(")")? }
            }
            "tuple" => self.tuple(Rest::Each(ANY))?,
            "pair" => self.tuple(Rest::Nothing)?,
            "merged" => self.merged()?,
            "json" => self.json()?,
            "code" => Type::Code(self.bracketed()),
            name if name.starts_with(char::is_uppercase) => return Ok(self.named(name)),
            word => match self.shape(word)? {
                Some(shape) => Type::Shape(shape),
                None => self.reference(word)?,
            },
        };
        Ok(self.add(new))
    }

    fn record(&mut self) -> Parsed<Type> {
        let mut fields = Vec::new();
        while !self.eat("}") {
            let keys = self.names();
            let marks = [("?", Necessity::Optional), ("~", Necessity::NeverNull)];
            let necessity =
                marks.into_iter().find(|(mark, _)| self.eat(mark)).map_or(Necessity::Required, |(_, is)| is);
            self.expect(":")?;
            let value = self.all()?;
            let default = if self.peek().starts_with('=') { Some(&self.next()[1..]) } else { None };
            fields.extend(keys.into_iter().map(|key| Field { key, necessity, value, default }));
        }
        Ok(Type::Record(fields))
    }

    fn condition(&mut self) -> Parsed<Type> {
        let is_negated = self.eat("not");
        let test = match (self.next(), &self.arguments()[..]) {
            ("has", [key]) => Condition::Has(key),
            ("set", [key]) => Condition::IsSet(key),
            ("text", [key]) => Condition::IsText(key),
            ("list", [key]) => Condition::IsList(key),
            ("is", [key, words @ ..]) => Condition::Is(key, words.to_vec()),
            ("empty", []) => Condition::IsEmptyText,
            ("engine", [name]) => Condition::Engine(name.parse().map_err(|_| format!("`{name}` is no engine"))?),
            _ => return Err("expected a test".to_owned()),
        };
        let first = self.term()?;
        let second = if self.eat("else") { self.term()? } else { ANY };
        let (then, otherwise) = if is_negated { (second, first) } else { (first, second) };
        Ok(Type::If { test, then, otherwise })
    }

    fn tuple(&mut self, rest: Rest) -> Parsed<Type> {
        self.expect("(")?;
        let mut parts = Vec::new();
        loop {
            if self.eat("rest") {
                return Ok(Type::Tuple { parts, rest: Rest::Each(self.closed_by(")")?) });
            }
            parts.push(self.all()?);
            if !self.eat(",") {
                self.expect(")")?;
                return Ok(Type::Tuple { parts, rest });
            }
        }
    }

    fn merged(&mut self) -> Parsed<Type> {
        let mut layers = Vec::new();
        let mut start = Start::Folder;
        for argument in self.arguments() {
            match argument {
                "root" => start = Start::Root,
                "." => layers.push(Layer::Itself),
                path if path.starts_with('"') => layers.push(Layer::Fixed(path.trim_matches('"'))),
                key => layers.push(Layer::Member(key)),
            }
        }
        Ok(Type::Merged { layers, start, then: self.term()? })
    }

    /// `json(T)` is short for `(file & merged(.) T) | T`.
    fn json(&mut self) -> Parsed<Type> {
        let arguments = self.arguments();
        let (name, words) = arguments.split_first().ok_or("expected a type")?;
        let (then, start) = (self.named(name), options(words)?.start);
        let merged = Type::Merged { layers: vec![Layer::Itself], start, then };
        let parts = [Type::Shape(Shape::Text), Type::File(Medium::Json, start), merged].map(|part| self.add(part));
        Ok(Type::Either(vec![self.add(Type::All(parts.into())), then]))
    }

    fn shape(&mut self, word: &str) -> Parsed<Option<Shape>> {
        Ok(Some(match word {
            "any" => Shape::Any,
            "null" => Shape::Null,
            "text" => Shape::Text,
            "texts" => Shape::Texts,
            "number" => Shape::Number,
            "flag" => Shape::Flag,
            "list" => Shape::List,
            "object" => Shape::Object,
            "descriptor" => Shape::Descriptor,
            "colour" => Shape::Colour,
            "hex" => Shape::Hex,
            "digits" => Shape::Digits,
            "layer" => Shape::Layer,
            "word" => Shape::Word(self.bracketed()),
            "exact" => Shape::ExactWord(self.bracketed()),
            "numbers" => Shape::Numbers(number(self.bracketed())?),
            "within" => match self.arguments()[..] {
                [least, greatest] => Shape::Within(number(least)?, number(greatest)?),
                _ => return Err("expected two numbers".to_owned()),
            },
            _ => return Ok(None),
        }))
    }

    /// A shape, and what a value of that shape defines or refers to. An effect in the brackets is for the latter only.
    fn reference(&mut self, word: &str) -> Parsed<Type> {
        let mut arguments = self.arguments();
        let mut space = Space { noun: "" };
        if matches!(word, "name" | "defines" | "id") && !arguments.is_empty() {
            space.noun = arguments.remove(0).trim_matches('"');
            self.used_spaces.insert(space);
        }
        let greatest = if word == "id" { number(arguments.pop().unwrap_or_default())? } else { 0 };
        let Options { noticed, start, purpose, standing, pattern } = options(&arguments)?;
        let (shape, meaning) = match word {
            "name" => (Shape::Text, Type::Name(space, purpose)),
            "defines" => (Shape::Text, Type::Defines { space, pattern, standing }),
            "id" => (Shape::Number, Type::DefinesId { space, greatest }),
            "item" => (Shape::Descriptor, Type::Item(purpose)),
            "picture" => (Shape::Text, Type::File(Medium::Picture, start)),
            "sound" => (Shape::Text, Type::File(Medium::Sound, start)),
            "script" => (Shape::Text, Type::File(Medium::Script, start)),
            "file" => (Shape::Text, Type::File(Medium::Json, start)),
            "ship" => (Shape::Text, Type::File(Medium::Ship, start)),
            "map-file" => (Shape::Text, Type::File(Medium::Map, start)),
            "asset" => (Shape::Text, Type::File(Medium::Other, start)),
            _ => return Err(format!("expected a type, not `{word}`")),
        };
        let shape = self.add(Type::Shape(shape));
        let meaning = self.add(meaning);
        Ok(Type::All(vec![shape, noticed.map_or(meaning, |noticed| self.add(Type::Noticed(noticed, meaning)))]))
    }
}

fn options(words: &[&'static str]) -> Parsed<Options> {
    let mut options = Options {
        noticed: None,
        start: Start::Folder,
        purpose: Purpose::Plain,
        standing: Standing::Own,
        pattern: "<>",
    };
    for word in words {
        match *word {
            "root" => options.start = Start::Root,
            "absolute" => options.start = Start::Nowhere,
            "ingredient" => options.purpose = Purpose::RecipeInput,
            "product" => options.purpose = Purpose::RecipeOutput,
            "collected" => options.purpose = Purpose::Collected,
            "derived" => options.standing = Standing::Derived,
            "object-item" => options.standing = Standing::ObjectItem,
            "codex-item" => options.standing = Standing::CodexItem,
            pattern if pattern.starts_with('"') => options.pattern = pattern.trim_matches('"'),
            effect => options.noticed = Some(noticed(effect)?),
        }
    }
    Ok(options)
}

fn noticed(word: &str) -> Parsed<Noticed> {
    Ok(match word {
        "fatal" => Noticed::Fatal,
        "logged" => Noticed::Logged,
        "any-item" => Noticed::WithAnyItem,
        "server" => Noticed::ByServer,
        "made" => Noticed::WhenMade,
        "listed" => Noticed::IfCollected,
        "use" => Noticed::AtUse,
        "silent" => Noticed::Silent,
        _ => return Err(format!("`{word}` is no effect")),
    })
}

fn number<T: std::str::FromStr>(text: &str) -> Parsed<T> {
    text.parse().map_err(|_| format!("`{text}` is no number"))
}
