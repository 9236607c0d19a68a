//! Dotted keys: setting them, finding their lines, and explaining what is wrong with them.

use serde_path_to_error::Segment;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::lenient::Lenient;
use super::tables::CaseFile;
use crate::support::{DEEPEST, KeyError, is_granted, line_at, names, suggest};

/// Reads a table as a case file.
pub(crate) fn interpret(table: &Table) -> Result<CaseFile, KeyError> {
    serde_path_to_error::deserialize(Lenient(Value::Table(table.clone()))).map_err(|error| {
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
            .replace("expected u32", "expected a whole number from 0 to 4294967295")
            .replace("expected u64", "expected a whole number from 0 up")
            .replace("expected usize", "expected a whole number from 0 up")
            .replace("expected a boolean", "expected true or false")
            .replace("expected a string", "expected text in quotes")
            .replace("expected a sequence", "expected a list in square brackets"),
    }
}

/// What the text of an override may stand for: a TOML value, or else itself.
pub(crate) fn readings(text: &str) -> [Value; 2] {
    let typed = match text.parse() {
        // As a name, `+1` or `0x1` must not turn into `1`.
        Ok(Value::Integer(number)) if number.to_string() != text => Value::Float(number as f64),
        Ok(value) => value,
        // TOML wants a digit on both sides of a point; a shell loop may not give one.
        Err(_) => text.parse().map_or_else(|_| text.into(), Value::Float),
    };
    [typed, text.into()]
}

/// Sets `key`, and returns it as the table spells it.
pub(crate) fn set(table: &mut Table, key: &str, value: Value) -> Result<String, String> {
    if key.split('.').count() > DEEPEST {
        return Err(format!("has over {DEEPEST} parts; shorten the path"));
    }
    let (mut root, mut path) = (Value::Table(std::mem::take(table)), Vec::new());
    let outcome = slot(&mut root, key, &mut path).map(|slot| *slot = value);
    if let Value::Table(root) = root {
        *table = root;
    }
    outcome.map(|()| path.join("."))
}

/// The place of `key` under `parent`, made if need be. `path` gains the parts on the way there.
fn slot<'a>(
    parent: &'a mut Value,
    key: &str,
    path: &mut Vec<String>,
) -> Result<&'a mut Value, String> {
    // In an expression, `M` and `m` are two names.
    let is_exact = *path == ["define"];
    let known = |part: &str| {
        let found = names::find(part, parent.as_table()?.keys());
        found.filter(|found| !is_exact || *found == part).cloned()
    };
    let (part, rest) = split_first(key, |part| known(part).is_some());
    let part = known(part).unwrap_or_else(|| part.to_owned());
    let child = child(parent, &part)?;
    path.push(part);
    match rest {
        Some(rest) => slot(child, rest, path),
        None => Ok(child),
    }
}

/// The first part of a key, and the rest. It may have dots if it is in quotes, or `is_known`.
fn split_first(key: &str, is_known: impl Fn(&str) -> bool) -> (&str, Option<&str>) {
    let quoted = |quote| key.strip_prefix(quote)?.split_once(quote);
    if let Some((part, rest)) = quoted('"').or_else(|| quoted('\'')) {
        return (part, (!rest.is_empty()).then(|| rest.trim_start_matches('.')));
    }
    let ends = || key.match_indices('.').map(|(end, _)| end).chain([key.len()]);
    let end = ends().find(|&end| is_known(&key[..end])).or(ends().next()).unwrap_or_default();
    (&key[..end], key.get(end + 1..))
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
pub(crate) fn line_of(text: &str, key: &str) -> Option<usize> {
    let root = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let (mut value, mut offset, mut rest) = (&root, None, Some(key));
    while let Some(key) = rest {
        let (part, after) = split_first(key, |part| value.get(part).is_some());
        let child = match value {
            DeValue::Array(_) => part.parse().ok().and_then(|index: usize| value.get(index)),
            _ => value.get(part),
        };
        let Some(child) = child else { break };
        (value, offset, rest) = (child.get_ref(), Some(child.span().start), after);
    }
    offset.map(|offset| line_at(text, offset))
}

/// The table in a text; or what is wrong with it, and on which line.
pub(crate) fn parse(text: &str) -> Result<Table, (Option<usize>, String)> {
    // Any of these may start a table or a list, which with its copies takes up to this much.
    let items = text.bytes().filter(|byte| b"[{.,=".contains(byte)).count();
    if !is_granted(1200.0 * items as f64) {
        return Err((None, "is too large for the memory; thin out its lists".to_owned()));
    }
    text.parse().map_err(|cause| syntax_fault(text, &cause))
}

/// With the cure, if the cause is a common one.
fn syntax_fault(text: &str, cause: &toml::de::Error) -> (Option<usize>, String) {
    let number = cause.span().map(|span| line_at(text, span.start));
    let line = number.and_then(|number| text.lines().nth(number - 1)).unwrap_or_default();
    let hint = if line.contains(['“', '”', '‘', '’']) {
        "; write straight quotes"
    } else if line.contains('\u{a0}') {
        "; replace the no-break space with a plain one"
    } else if line.contains('\u{fffd}') {
        "; save the file as UTF-8"
    } else if line.contains('\\') {
        "; write a path with `/`, or in single quotes"
    } else {
        ""
    };
    (number, format!("not valid TOML: {}{hint}", cause.message()))
}
