//! Dotted keys: setting them, finding their lines, and explaining what is wrong with them.

use serde_path_to_error::Segment;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::schema::CaseFile;
use crate::error::{KeyError, suggest};

/// Reads a table as a case file.
pub(super) fn interpret(table: &Table) -> Result<CaseFile, KeyError> {
    serde_path_to_error::deserialize(table.clone()).map_err(|error| {
        let parts = error.path().iter().filter_map(|segment| match segment {
            Segment::Seq { index } => Some(index.to_string()),
            Segment::Map { key } => Some(key.clone()),
            Segment::Enum { .. } | Segment::Unknown => None,
        });
        KeyError::new(parts.collect::<Vec<_>>().join("."), reworded(error.inner().message()))
    })
}

/// Serde's complaint in a user's terms, with a suggestion for an unknown name.
fn reworded(message: &str) -> String {
    let mut names = message.split('`').skip(1).step_by(2);
    let noun = [("unknown field", "key"), ("unknown variant", "value")]
        .into_iter()
        .find(|(start, _)| message.starts_with(start));
    match (noun, names.next()) {
        (Some((_, noun)), Some(name)) => {
            format!("unknown {noun} `{name}`; {}", suggest(name, names))
        }
        _ => message
            .replace("expected f64", "expected a number")
            .replace("expected u64", "expected a whole number"),
    }
}

/// Sets `key` to `text`, read as a TOML value or, failing that, as a string.
pub(super) fn set(table: &mut Table, key: &str, text: &str) -> Result<(), String> {
    let mut root = Value::Table(std::mem::take(table));
    let outcome = key.split('.').try_fold(&mut root, child).map(|slot| {
        // TOML wants a digit on both sides of a point; a shell loop may not give one.
        let number = || text.parse().ok().map(Value::Float);
        *slot = text.parse().ok().or_else(number).unwrap_or_else(|| Value::String(text.to_owned()));
    });
    if let Value::Table(root) = root {
        *table = root;
    }
    outcome
}

fn child<'a>(parent: &'a mut Value, part: &str) -> Result<&'a mut Value, String> {
    // A bare word, as for a boundary, is short for a table with that `type`.
    if parent.is_str() {
        *parent = Value::Table(Table::from_iter([("type".to_owned(), parent.clone())]));
    }
    match parent {
        Value::Table(table) => Ok(table.entry(part).or_insert_with(|| Value::Table(Table::new()))),
        Value::Array(items) => {
            let count = items.len();
            (part.parse().ok().and_then(|index: usize| items.get_mut(index))).ok_or_else(|| {
                format!("`{part}` is not an item of this list of {count}; count them from 0")
            })
        }
        _ => Err(format!("`{part}` is under a plain value, which has no keys; shorten the path")),
    }
}

/// The line of `text` that sets `key`, or as much of it as the text has.
pub(super) fn line_of(text: &str, key: &str) -> Option<usize> {
    let root = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let (mut value, mut offset) = (&root, None);
    for part in key.split('.') {
        let child = match value {
            DeValue::Array(_) => part.parse().ok().and_then(|index: usize| value.get(index)),
            _ => value.get(part),
        };
        let Some(child) = child else { break };
        (value, offset) = (child.get_ref(), Some(child.span().start));
    }
    offset.map(|offset| line_at(text, offset))
}

pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}
