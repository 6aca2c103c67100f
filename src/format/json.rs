//! JSON read piece by piece, so that numbers stay exact and every fault has a line and a key.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{Error, Result, quoted};
use crate::game::{Rational, number};

/// One value inside a well-formed document.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    document: &'a str,
    text: &'a str,
}

/// An object without repeated keys.
pub(crate) struct Object<'a> {
    node: Node<'a>,
    members: Vec<(String, Node<'a>)>,
}

impl<'a> Node<'a> {
    pub fn parse(document: &'a str) -> Result<Self> {
        let root: &RawValue = serde_json::from_str(document).map_err(|error| {
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&message[..], |(cause, _)| cause);
            Error::input(
                format!("line {}, column {}", error.line(), error.column()),
                format!("malformed JSON: {cause}"),
            )
        })?;
        Ok(Self { document, text: root.get() })
    }

    /// The value as it is written.
    pub fn text(self) -> &'a str {
        self.text
    }

    pub fn is_array(self) -> bool {
        self.text.starts_with('[')
    }

    pub fn is_object(self) -> bool {
        self.text.starts_with('{')
    }

    pub fn is_string(self) -> bool {
        self.text.starts_with('"')
    }

    fn child(self, raw: &'a RawValue) -> Self {
        Self { text: raw.get(), ..self }
    }

    pub fn array(self) -> Result<Vec<Self>> {
        let items: Vec<&RawValue> = serde_json::from_str(self.text).map_err(|_| self.expected("a list"))?;
        Ok(items.into_iter().map(|raw| self.child(raw)).collect())
    }

    /// Reads each item of a list with `read`.
    pub fn list<T>(self, read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        self.array()?.into_iter().map(read).collect()
    }

    /// A list of exactly two items; `shape` shows the reader what is wanted.
    pub fn pair(self, shape: &str) -> Result<[Self; 2]> {
        self.array().ok().and_then(|items| items.try_into().ok()).ok_or_else(|| self.expected(shape))
    }

    fn members(self) -> Result<Vec<(String, Self)>> {
        let Members(members) = serde_json::from_str(self.text).map_err(|_| self.expected("an object"))?;
        Ok(members.into_iter().map(|(key, raw)| (key, self.child(raw))).collect())
    }

    pub fn object(self) -> Result<Object<'a>> {
        let members = self.members()?;
        let mut seen = rustc_hash::FxHashSet::default();
        match members.iter().find(|(key, _)| !seen.insert(key)) {
            Some((key, value)) => Err(value.error(format!("the key {} is repeated", quoted(key)))),
            None => Ok(Object { node: self, members }),
        }
    }

    pub fn string(self) -> Result<Cow<'a, str>> {
        let borrowed = serde_json::from_str(self.text).map(Cow::Borrowed);
        borrowed
            .or_else(|_| serde_json::from_str(self.text).map(Cow::Owned))
            .map_err(|_| self.expected("a string"))
    }

    pub fn boolean(self) -> Result<bool> {
        self.text.parse().map_err(|_| self.expected("true or false"))
    }

    /// A JSON number, or a string that holds a number or a fraction.
    pub fn number(self) -> Result<Rational> {
        let text = match self.text.as_bytes()[0] {
            b'"' => self.string()?,
            b'-' | b'0'..=b'9' => Cow::Borrowed(self.text),
            _ => return Err(self.expected("a number")),
        };
        number::parse(&text).map_err(|cause| self.error(cause))
    }

    pub fn float(self) -> Result<f64> {
        self.number().map(|exact| number::to_f64(&exact))
    }

    /// A count or an index.
    pub fn whole(self) -> Result<usize> {
        if let Ok(whole) = self.text.parse() {
            return Ok(whole);
        }
        let value = self.number()?;
        if !value.is_int() || number::is_negative(&value) {
            return Err(self.expected("a whole number from 0 up"));
        }
        usize::try_from(value.numerator())
            .map_err(|_| self.error(format!("{} is past every limit", self.text)))
    }

    pub fn expected(self, wanted: &str) -> Error {
        let found = self.text.split_whitespace().flat_map(|word| word.chars().chain([' '])).take(40);
        let more = if self.text.len() > 40 { "…" } else { "" };
        self.error(format!("expected {wanted}, found {}{more}", found.collect::<String>().trim_end()))
    }

    pub fn error(self, cause: impl Into<String>) -> Error {
        let before = &self.document[..self.offset()];
        let line = before.bytes().filter(|&byte| byte == b'\n').count() + 1;
        let column = before.rsplit('\n').next().map_or(0, |start| start.chars().count()) + 1;
        let path = self.path();
        let at = if path.is_empty() { "" } else { ", at " };
        Error::input(format!("line {line}, column {column}{at}{path}"), cause)
    }

    /// Adds the line and column to a fault whose place is a path below this node, such as `edges[3]`.
    pub fn locate(self, error: Error) -> Error {
        let Error::Input(fault) = error else { return error };
        let mut node = self;
        for step in fault.place.split(['.', '[', ']']).filter(|step| !step.is_empty()) {
            let child =
                node.children().into_iter().find(|(label, _)| label.trim_matches(['.', '[', ']']) == step);
            node = child.map_or(node, |(_, child)| child);
        }
        node.error(fault.cause)
    }

    fn offset(self) -> usize {
        self.text.as_ptr().addr() - self.document.as_ptr().addr()
    }

    fn children(self) -> Vec<(String, Self)> {
        if self.is_object() {
            let members = self.members().unwrap_or_default().into_iter();
            members.map(|(key, child)| (format!(".{}", key.escape_debug()), child)).collect()
        } else if self.is_array() {
            let items = self.array().unwrap_or_default().into_iter();
            items.enumerate().map(|(index, child)| (format!("[{index}]"), child)).collect()
        } else {
            Vec::new()
        }
    }

    /// Found from the root on demand, so that reading a good file pays nothing for it.
    fn path(self) -> String {
        let (mut node, mut path) = (Self { text: self.document.trim(), ..self }, String::new());
        while node.offset() < self.offset() {
            let inside = node.children().into_iter().rfind(|(_, child)| child.offset() <= self.offset());
            let Some((label, child)) = inside else { break };
            path += &label;
            node = child;
        }
        path.trim_start_matches('.').chars().take(120).collect()
    }
}

impl<'a> Object<'a> {
    pub fn get(&self, key: &str) -> Option<Node<'a>> {
        self.members.iter().find(|(name, _)| name == key).map(|(_, node)| *node)
    }

    pub fn require(&self, key: &str) -> Result<Node<'a>> {
        self.get(key).ok_or_else(|| self.node.error(format!("the key \"{key}\" is missing")))
    }

    /// Refuses any key outside `known`.
    pub fn allow_only(&self, known: &[&str]) -> Result<()> {
        match self.members.iter().find(|(key, _)| !known.contains(&key.as_str())) {
            Some((key, value)) => {
                Err(value.error(format!("unknown key {}; known: {}", quoted(key), known.join(", "))))
            }
            None => Ok(()),
        }
    }

    /// The key `version`, refused if it is newer than `newest`.
    pub fn version(&self, newest: usize) -> Result<usize> {
        let node = self.require("version")?;
        match node.whole()? {
            0 => Err(node.error("versions start at 1")),
            version if version > newest => Err(node.error(format!(
                "version {version} is newer than this program reads ({newest}); upgrade verify"
            ))),
            version => Ok(version),
        }
    }
}

/// An object's members in order, repeats included.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
