//! Gmsh's `.msh` files, versions 2 and 4.1, in text or binary.

use std::path::Path;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::elements::{Elements, Shape};
use super::scanner::{Scanner, Width};
use crate::mesh::assemble::RawMesh;
use crate::support::{InputError, excerpt, whole_number};

/// The shape and the number of nodes of one of Gmsh's element types.
fn shape(code: usize) -> Option<(Shape, usize)> {
    Some(match code {
        15 => (Shape::Point, 1),
        1 => (Shape::Line, 2),
        8 => (Shape::Line, 3),
        26..=28 => (Shape::Line, code - 22),
        2 => (Shape::Triangle, 3),
        9 => (Shape::Triangle, 6),
        20..=25 => (Shape::Triangle, [9, 10, 12, 15, 15, 21][code - 20]),
        3 => (Shape::Quadrilateral, 4),
        16 => (Shape::Quadrilateral, 8),
        10 => (Shape::Quadrilateral, 9),
        36..=38 => (Shape::Quadrilateral, (code - 32).pow(2)),
        4..=7 | 11..=14 | 17..=19 | 29..=31 => (Shape::Solid, 0),
        _ => return None,
    })
}

struct Reader {
    file: Scanner,
    elements: Elements,
    /// The names of the physical curves.
    names: FxHashMap<usize, String>,
    /// The first physical group of each curve that has one.
    groups: FxHashMap<usize, usize>,
}

pub(super) fn read(path: &Path) -> Result<RawMesh, InputError> {
    let mut reader = Reader {
        file: Scanner::open(path)?,
        elements: Elements::default(),
        names: Default::default(),
        groups: Default::default(),
    };
    if !reader.file.next_section().is_some_and(|name| name.eq_ignore_ascii_case("MeshFormat")) {
        return Err(reader
            .file
            .error("does not start with $MeshFormat; export it from Gmsh in version 4.1 or 2.2"));
    }
    let is_old = reader.read_format()?;
    reader.file.end_section("MeshFormat")?;
    while let Some(section) = reader.file.next_section() {
        match (section.to_lowercase().as_str(), is_old) {
            ("physicalnames", _) => reader.read_names()?,
            ("entities", false) => reader.read_entities()?,
            ("nodes", false) => reader.read_nodes()?,
            ("elements", false) => reader.read_elements()?,
            ("nodes", true) => reader.read_old_nodes(false)?,
            ("parametricnodes", true) => reader.read_old_nodes(true)?,
            ("elements", true) => reader.read_old_elements()?,
            ("partitionedentities", _) => {
                return Err(reader.file.error("is partitioned; save it in one piece"));
            }
            _ => {}
        }
        reader.file.end_section(&section)?;
    }
    reader.elements.finish().map_err(|message| InputError::new(path.display(), None, message))
}

impl Reader {
    /// Whether the file is of version 2.
    fn read_format(&mut self) -> Result<bool, InputError> {
        let line = self.file.line("the version")?;
        let [version, binary, size] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err(self.file.error("the format line needs a version, 0 or 1, and 8"));
        };
        if !version.starts_with('2') && version != "4.1" {
            return Err(self.file.error(format!(
                "is of version {}; export it from Gmsh in version 4.1 or 2.2",
                excerpt(version)
            )));
        }
        if whole_number(binary) == Some(1) {
            self.file.start_binary(whole_number(size) == Some(4))?;
        }
        Ok(version.starts_with('2'))
    }

    /// This section is text in a binary file too.
    fn read_names(&mut self) -> Result<(), InputError> {
        for _ in 0..self.file.count_line()? {
            let line = self.file.line("a physical name")?;
            let (numbers, name) = line.split_once('"').unwrap_or_default();
            match numbers
                .split_whitespace()
                .map(|word| whole_number(word)?.try_into().ok())
                .collect::<Option<Vec<usize>>>()
                .as_deref()
            {
                Some(&[1, tag]) => {
                    drop(self.names.insert(tag, name.trim_end_matches('"').to_owned()))
                }
                Some([_, _]) => {}
                _ => {
                    return Err(self
                        .file
                        .error("write a dimension, a number and a name in quotes"));
                }
            }
        }
        Ok(())
    }

    /// As far as the curves, which is all that names a boundary.
    fn read_entities(&mut self) -> Result<(), InputError> {
        let file = &mut self.file;
        let (points, curves) =
            (file.size("the number of points")?, file.size("the number of curves")?);
        file.integers::<2>(Width::Size, "the numbers of surfaces and volumes")?;
        for is_curve in std::iter::repeat_n(false, points).chain(std::iter::repeat_n(true, curves))
        {
            let tag = file.integer(Width::Int, "an entity's number")?;
            file.skip_reals(if is_curve { 6 } else { 3 })?;
            let groups = file.list("an entity's physical groups")?;
            if is_curve {
                self.groups.extend(groups.first().map(|&group| (tag, group)));
                file.list("a curve's ends")?;
            }
        }
        Ok(())
    }

    fn read_node(&mut self, tag: usize) -> Result<(), InputError> {
        let position = DVec3::new(self.file.real()?, self.file.real()?, self.file.real()?);
        self.elements.add_node(tag, position).map_err(|message| self.file.error(message))
    }

    fn read_nodes(&mut self) -> Result<(), InputError> {
        for _ in 0..self.file.blocks("the number of nodes")? {
            let [dimension, _, parametric] =
                self.file.integers(Width::Int, "the entity of a block of nodes")?;
            let count = self.file.size("the size of a block")?;
            for tag in self.file.several(count, Width::Size, "a node's number")? {
                self.read_node(tag)?;
                self.file.skip_reals(if parametric == 0 { 0 } else { dimension })?;
            }
        }
        Ok(())
    }

    fn read_old_nodes(&mut self, parametric: bool) -> Result<(), InputError> {
        for _ in 0..self.file.count_line()? {
            let tag = self.file.integer(Width::Int, "a node's number")?;
            self.read_node(tag)?;
            if parametric {
                let [dimension, _] = self.file.integers(Width::Int, "a node's entity")?;
                self.file.skip_reals(dimension % 3)?;
            }
        }
        Ok(())
    }

    /// Reads the nodes of an element. A line is named by its physical group, or else by its curve.
    fn read_element(
        &mut self,
        tag: usize,
        code: usize,
        width: Width,
        [group, curve]: [usize; 2],
    ) -> Result<(), InputError> {
        let (shape, count) = shape(code).ok_or_else(|| {
            self.file.error(format!(
                "element {tag} is of type {code}, which cannot be read; mesh with triangles"
            ))
        })?;
        let nodes = self.file.several(count, width, "an element's nodes")?;
        let name = || match (group, self.names.get(&group)) {
            (0, _) => format!("curve-{curve}"),
            (_, name) => name.cloned().unwrap_or_else(|| group.to_string()),
        };
        self.elements.add(tag, shape, &nodes, name).map_err(|message| self.file.error(message))
    }

    fn read_elements(&mut self) -> Result<(), InputError> {
        for _ in 0..self.file.blocks("the number of elements")? {
            let [_, entity, code] =
                self.file.integers(Width::Int, "the entity of a block of elements")?;
            for _ in 0..self.file.size("the size of a block")? {
                let tag = self.file.integer(Width::Size, "an element's number")?;
                self.read_element(
                    tag,
                    code,
                    Width::Size,
                    [self.groups.get(&entity).copied().unwrap_or(0), entity],
                )?;
            }
        }
        Ok(())
    }

    /// In binary, a header gives the type and the number of labels for a run of elements.
    fn read_old_elements(&mut self) -> Result<(), InputError> {
        let (mut code, mut labels, mut run) = (0, 0, 0);
        for _ in 0..self.file.count_line()? {
            if self.file.is_binary() && run == 0 {
                [code, run, labels] =
                    self.file.integers(Width::Int, "the header of some elements")?;
            }
            run = run.saturating_sub(1);
            let tag = self.file.integer(Width::Int, "an element's number")?;
            if !self.file.is_binary() {
                [code, labels] = self.file.integers(Width::Int, "an element's type")?;
            }
            let found = self.file.several(labels, Width::Int, "an element's groups")?;
            self.read_element(
                tag,
                code,
                Width::Int,
                [0, 1].map(|k| found.get(k).copied().unwrap_or(0)),
            )?;
        }
        Ok(())
    }
}
