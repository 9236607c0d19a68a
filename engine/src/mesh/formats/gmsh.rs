//! Gmsh's `.msh` files, versions 2 and 4.1, in text or binary.

use std::collections::BTreeSet;
use std::path::Path;

use glam::DVec3;
use rustc_hash::FxHashMap;
use shockfit_kernels::Gas;

use super::elements::{Elements, Labels, Shape};
use super::node_data::NodeData;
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
        62..=66 => (Shape::Line, code - 55),
        2 => (Shape::Triangle, 3),
        9 => (Shape::Triangle, 6),
        20..=25 => (Shape::Triangle, [9, 10, 12, 15, 15, 21][code - 20]),
        42..=46 => (Shape::Triangle, (code - 35) * (code - 34) / 2),
        52..=56 => (Shape::Triangle, 3 * (code - 46)),
        3 => (Shape::Quadrilateral, 4),
        16 => (Shape::Quadrilateral, 8),
        10 => (Shape::Quadrilateral, 9),
        36..=38 => (Shape::Quadrilateral, (code - 32).pow(2)),
        47..=51 => (Shape::Quadrilateral, (code - 40).pow(2)),
        39..=41 => (Shape::Quadrilateral, 4 * (code - 36)),
        57..=61 => (Shape::Quadrilateral, 4 * (code - 51)),
        6 => (Shape::Prism, 6),
        18 => (Shape::Prism, 15),
        13 => (Shape::Prism, 18),
        5 => (Shape::Hexahedron, 8),
        17 => (Shape::Hexahedron, 20),
        12 => (Shape::Hexahedron, 27),
        4 | 7 | 11 | 14 | 19 | 29..=33 => (Shape::Solid, 0),
        _ => return None,
    })
}

/// The dimension of an entity or of a physical group, and its number.
type Key = [usize; 2];

struct Reader {
    file: Scanner,
    elements: Elements,
    /// An element's entity, and in version 2 its physical group.
    labels: Labels<(Key, usize)>,
    /// The names of the physical groups.
    names: FxHashMap<Key, String>,
    /// The physical groups of each entity.
    groups: FxHashMap<Key, Vec<usize>>,
    /// The sections that are of no use to a mesh.
    skipped: BTreeSet<String>,
}

/// With a `gas`, the flow at the nodes is read too.
pub(super) fn read(path: &Path, bytes: Vec<u8>, gas: Option<Gas>) -> Result<RawMesh, InputError> {
    let mut reader = Reader {
        file: Scanner::new(path, bytes)?,
        elements: Elements::default(),
        labels: Labels::new(),
        names: Default::default(),
        groups: Default::default(),
        skipped: Default::default(),
    };
    let (mut is_old, mut flow) = (None, NodeData::default());
    while let Some(section) = reader.file.next_section() {
        match (section.to_lowercase().as_str(), is_old) {
            ("meshformat", None) => is_old = Some(reader.read_format()?),
            ("nodes" | "nod" | "elements", None) => break,
            ("physicalnames", _) => reader.read_names()?,
            ("entities", Some(false)) => reader.read_entities()?,
            ("nodes", Some(false)) => reader.read_nodes()?,
            ("elements", Some(false)) => reader.read_elements()?,
            ("nodes", Some(true)) => reader.read_old_nodes(false)?,
            ("parametricnodes", Some(true)) => reader.read_old_nodes(true)?,
            ("elements", Some(true)) => reader.read_old_elements()?,
            ("nodedata", Some(_)) if gas.is_some() => {
                flow.read(&mut reader.file, &reader.elements)?
            }
            ("partitionedentities", _) => {
                return Err(reader.file.error("is partitioned; save it in one piece"));
            }
            _ => drop(reader.skipped.insert(format!("${}", excerpt(&section)))),
        }
        reader.file.end_section(&section)?;
    }
    let cure = "has no $MeshFormat ahead of its mesh; export it from Gmsh in version 4.1 or 2.2";
    is_old.ok_or_else(|| reader.file.error(cure))?;
    reader.elements.mesh.states = gas.and_then(|gas| flow.states(gas, reader.elements.nodes()));
    reader.finish().map_err(|message| InputError::new(path.display(), None, message))
}

impl Reader {
    /// An element is named by its physical groups, or else by its entity.
    fn finish(self) -> Result<RawMesh, String> {
        let Self { mut elements, labels, names, groups, skipped, .. } = self;
        if !skipped.is_empty() {
            let skipped = Vec::from_iter(skipped).join(", ");
            elements
                .mesh
                .notes
                .push(format!("the file's {skipped} is no part of a mesh, and is skipped"));
        }
        elements.finish(&labels.names(|(entity @ [dimension, number], group)| {
            let listed = groups.get(&entity).into_iter().flatten().copied();
            let name = |group: usize| {
                names.get(&[dimension, group]).cloned().unwrap_or_else(|| group.to_string())
            };
            let found: Vec<_> =
                listed.chain([group]).filter(|&group| group > 0).map(name).collect();
            if found.is_empty() { vec![format!("curve-{number}")] } else { found }
        }))
    }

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
                Some(&[dimension, tag]) => {
                    self.names.insert([dimension, tag], name.trim_end_matches('"').to_owned());
                }
                _ => {
                    return Err(self
                        .file
                        .error("write a dimension, a number and a name in quotes"));
                }
            }
        }
        Ok(())
    }

    /// As far as the surfaces, which is all that names a boundary.
    fn read_entities(&mut self) -> Result<(), InputError> {
        let file = &mut self.file;
        let counts = [(); 4].map(|()| file.size("the number of entities"));
        for (dimension, count) in counts.into_iter().take(3).enumerate() {
            for _ in 0..count? {
                let tag = file.integer(Width::Int, "an entity's number")?;
                file.skip_reals(if dimension > 0 { 6 } else { 3 })?;
                self.groups.insert([dimension, tag], file.list("an entity's physical groups")?);
                if dimension > 0 {
                    file.list("an entity's boundary")?;
                }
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

    /// Reads the nodes of an element.
    fn read_element(
        &mut self,
        tag: usize,
        code: usize,
        width: Width,
        [group, entity]: [usize; 2],
    ) -> Result<(), InputError> {
        let (shape, count) = shape(code).ok_or_else(|| {
            self.file.error(format!(
                "element {tag} is of type {code}, which cannot be read; mesh with triangles"
            ))
        })?;
        let nodes = self.file.several(count, width, "an element's nodes")?;
        let dimension = [0, 0, 1, 2, 2].get(shape.corners()).map_or(3, |&dimension| dimension);
        let label = self.labels.number(([dimension, entity], group));
        self.elements.add(tag, shape, &nodes, label).map_err(|message| self.file.error(message))
    }

    fn read_elements(&mut self) -> Result<(), InputError> {
        for _ in 0..self.file.blocks("the number of elements")? {
            let [_, entity, code] =
                self.file.integers(Width::Int, "the entity of a block of elements")?;
            for _ in 0..self.file.size("the size of a block")? {
                let tag = self.file.integer(Width::Size, "an element's number")?;
                self.read_element(tag, code, Width::Size, [0, entity])?;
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
