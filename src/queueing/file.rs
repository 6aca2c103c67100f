//! The kind `queueing` of the JSON instance format.

use std::path::Path;

use itertools::Itertools;
use serde_json::json;

use super::build::require_user_count;
use super::model::{Medium, Queueing, User, subject};
use crate::error::{Error, Result};
use crate::format::json::{Node, Object};
use crate::format::{VERSION, file};

const KEYS: [&str; 11] = [
    "version",
    "kind",
    "name",
    "description",
    "frequencies",
    "slot",
    "fading",
    "path_loss_exponent",
    "sinr_threshold",
    "noise",
    "users",
];

impl Queueing {
    /// Reads a queueing game from a file; `-` is standard input.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        file::read_with(path.as_ref(), Self::from_json)
    }

    /// Reads a queueing game in the JSON instance format.
    pub fn from_json(text: &str) -> Result<Self> {
        let root = Node::parse(text)?;
        Self::read(root, &root.object()?)
    }

    pub(crate) fn read(root: Node, object: &Object) -> Result<Self> {
        object.version(VERSION)?;
        let kind = object.require("kind")?;
        if kind.string()? != "queueing" {
            return Err(kind.expected("\"queueing\""));
        }
        object.allow_only(&KEYS)?;
        let float = |key| object.require(key)?.float();
        let medium = Medium {
            frequencies: object.require("frequencies")?.whole()?,
            slot: float("slot")?,
            fading: float("fading")?,
            path_loss_exponent: float("path_loss_exponent")?,
            sinr_threshold: float("sinr_threshold")?,
            noise: float("noise")?,
        };
        let users = object.require("users")?.array()?;
        require_user_count(users.len()).map_err(|error| root.locate(error))?;
        let users = users.into_iter().enumerate().map(read_user).collect::<Result<_>>()?;
        let game = Self::new(medium, users).map_err(|error| root.locate(error))?;
        Ok(Self { name: text(object, "name")?, description: text(object, "description")?, ..game })
    }

    /// The game in the JSON instance format, with one user per line.
    pub fn to_json(&self) -> String {
        let Medium { frequencies, slot, fading, path_loss_exponent, sinr_threshold, noise } = self.medium;
        let head = json!({
            "version": VERSION, "kind": "queueing", "name": self.name, "description": self.description,
            "frequencies": frequencies, "slot": slot, "fading": fading,
            "path_loss_exponent": path_loss_exponent, "sinr_threshold": sinr_threshold, "noise": noise,
        });
        let user = |User { name, tx, rx, arrival_rate, deadline, power }: &User| {
            let user = json!({
                "name": name, "tx": tx, "rx": rx,
                "arrival_rate": arrival_rate, "deadline": deadline, "power": power,
            });
            format!("{{{}}}", members(&user, ", "))
        };
        let users = self.users.iter().map(user).join(",\n    ");
        format!("{{\n  {},\n  \"users\": [\n    {users}\n  ]\n}}\n", members(&head, ",\n  "))
    }
}

/// The members of an object that are not `null`.
fn members(object: &serde_json::Value, separator: &str) -> String {
    let given = object.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
    given.map(|(key, value)| format!("\"{key}\": {value}")).join(separator)
}

fn text(object: &Object, key: &str) -> Result<Option<String>> {
    object.get(key).map(|node| node.string().map(String::from)).transpose()
}

fn read_user((index, node): (usize, Node)) -> Result<User> {
    let object = node.object()?;
    let name = text(&object, "name")?;
    let read = || {
        object.allow_only(&["name", "tx", "rx", "arrival_rate", "deadline", "power"])?;
        let float = |key| object.require(key)?.float();
        let point = |key| object.require(key)?.pair("[x, y]").and_then(|[x, y]| Ok([x.float()?, y.float()?]));
        Ok(User {
            name: name.clone(),
            tx: point("tx")?,
            rx: point("rx")?,
            arrival_rate: float("arrival_rate")?,
            deadline: float("deadline")?,
            power: float("power")?,
        })
    };
    read().map_err(|mut error| {
        if let Error::Input(fault) = &mut error {
            fault.cause = format!("{}: {}", subject(index, name.as_deref()), fault.cause);
        }
        error
    })
}
