//! SU2's native mesh files.

use std::path::Path;

use glam::DVec3;

use super::elements::{Elements, Shape};
use crate::mesh::assemble::RawMesh;
use crate::support::{
    InputError, LARGE_FILE, MOST_ITEMS, at_most, excerpt, fortran_number, read_text, whole_number,
};

/// An element as listed. The nodes may come later in the file.
struct Listed<'a> {
    line: usize,
    /// Its place in its section.
    tag: usize,
    shape: Shape,
    nodes: Vec<usize>,
    marker: &'a str,
}

/// A line's number, and what is wrong with it.
type Fault = (usize, String);

pub(super) fn read(path: &Path) -> Result<RawMesh, InputError> {
    let elements = parse(&read_text(path, LARGE_FILE)?)
        .map_err(|(line, message)| InputError::new(path.display(), Some(line), message))?;
    elements.finish().map_err(|message| InputError::new(path.display(), None, message))
}

fn parse(text: &str) -> Result<Elements, Fault> {
    let lines = (1..)
        .zip(text.lines())
        .map(|(number, line)| (number, line.split('%').next().unwrap_or_default().trim()));
    let mut lines = lines.filter(|(_, line)| !line.is_empty());
    let (mut elements, mut listed, mut marker) = (Elements::default(), Vec::new(), "");
    while let Some((number, line)) = lines.next() {
        let Some((key, value)) = line.split_once('=') else { continue };
        let (key, value) = (key.trim().to_uppercase(), value.trim());
        let count = || {
            whole(value.split_whitespace().next())
                .ok_or_else(|| format!("give {key} a whole number"))
                .and_then(|count| at_most(MOST_ITEMS, count, &key))
                .map_err(|message| (number, message))
        };
        let mut next = || {
            lines.next().ok_or_else(|| {
                let count = excerpt(value);
                (
                    number,
                    format!("the file ends before the {count} items of {key}; is it complete?"),
                )
            })
        };
        match key.as_str() {
            "NDIME" if count()? != 2 => {
                return Err((
                    number,
                    "the mesh is three-dimensional; mesh a plane surface".to_owned(),
                ));
            }
            "NZONE" if count()? != 1 => {
                return Err((
                    number,
                    "the mesh has several zones; save one of them alone".to_owned(),
                ));
            }
            "MARKER_TAG" => marker = value.trim_matches(['"', '\'']),
            "NPOIN" => (0..count()?).try_for_each(|tag| node(next()?, tag, &mut elements))?,
            "NELEM" | "MARKER_ELEMS" => {
                for tag in 0..count()? {
                    listed.push(element(next()?, tag, marker)?);
                }
            }
            _ => {}
        }
    }
    add_all(elements, listed)
}

/// SU2 counts its nodes from 0, but some exporters count from 1.
fn add_all(mut elements: Elements, listed: Vec<Listed<'_>>) -> Result<Elements, Fault> {
    let used = || listed.iter().flat_map(|element| element.nodes.iter().copied());
    let base = usize::from(used().min() > Some(0) && used().max() == Some(elements.nodes()));
    for Listed { line, tag, shape, nodes, marker } in listed {
        let nodes: Vec<_> = nodes.into_iter().map(|node| node - base).collect();
        elements
            .add(tag, shape, &nodes, || marker.to_owned())
            .map_err(|message| (line, message))?;
    }
    Ok(elements)
}

fn whole(word: Option<&str>) -> Option<usize> {
    whole_number(word?)?.try_into().ok()
}

fn node((number, line): (usize, &str), tag: usize, elements: &mut Elements) -> Result<(), Fault> {
    let mut numbers = line.split_whitespace().map(fortran_number);
    let (Some(Some(x)), Some(Some(y))) = (numbers.next(), numbers.next()) else {
        return Err((
            number,
            format!("found `{}` for node {tag}; write its x and y", excerpt(line)),
        ));
    };
    elements.add_node(tag, DVec3::new(x, y, 0.0)).map_err(|message| (number, message))
}

fn element<'a>(
    (number, line): (usize, &str),
    tag: usize,
    marker: &'a str,
) -> Result<Listed<'a>, Fault> {
    let (mut words, unreadable) = (line.split_whitespace(), || {
        let line = excerpt(line);
        (number, format!("found `{line}` for element {tag}; write 3, 5 or 9 and then its nodes"))
    });
    let (shape, corners) = match whole(words.next()) {
        Some(1) => (Shape::Point, 1),
        Some(3) => (Shape::Line, 2),
        Some(5) => (Shape::Triangle, 3),
        Some(9) => (Shape::Quadrilateral, 4),
        Some(10..=14) => (Shape::Solid, 0),
        _ => return Err(unreadable()),
    };
    let nodes =
        (0..corners).map(|_| whole(words.next())).collect::<Option<_>>().ok_or_else(unreadable)?;
    Ok(Listed { line: number, tag, shape, nodes, marker })
}
