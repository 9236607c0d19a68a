//! The flow in a Gmsh file: its `$NodeData` views `density`, `velocity` and `pressure`.

use glam::DVec2;
use shockfit_kernels::{Gas, Primitive, Roe};

use super::elements::Elements;
use super::scanner::{Scanner, Width};
use crate::support::InputError;

/// The name of each view, and its number of components.
pub(super) const VIEWS: [(&str, usize); 3] = [("density", 1), ("velocity", 3), ("pressure", 1)];

/// The first two components of each of the [`VIEWS`] at each node; NaN where it has none.
#[derive(Default)]
pub(super) struct NodeData([Vec<DVec2>; 3]);

impl NodeData {
    /// Reads a section, if it is one of the views. A later time step replaces an earlier one.
    pub fn read(&mut self, file: &mut Scanner, elements: &Elements) -> Result<(), InputError> {
        let mut tags = || -> Result<Vec<_>, _> {
            (0..file.count_line()?).map(|_| file.line("a tag of a view")).collect()
        };
        let (names, _, integers) = (tags()?, tags()?, tags()?);
        let name = names.first().map_or("", |name| name.trim_matches('"'));
        let Some(view) = VIEWS.iter().position(|view| view.0.eq_ignore_ascii_case(name)) else {
            return Ok(());
        };
        let (integer, components) = (|k: usize| integers.get(k)?.parse().ok(), VIEWS[view].1);
        let count = integer(2).filter(|_| integer(1) == Some(components)).ok_or_else(|| {
            file.error(format!(
                "the integer tags of `{name}` must be its time step, {components} and its number of nodes"
            ))
        })?;
        self.0[view] = vec![DVec2::NAN; elements.nodes()];
        for _ in 0..count {
            let tag = file.integer(Width::Int, "a node's number")?;
            let row = elements.row(tag).ok_or_else(|| {
                file.error(format!(
                    "`{name}` is given at node {tag}, which is not listed before it"
                ))
            })?;
            self.0[view][row] =
                DVec2::new(file.real()?, if components > 1 { file.real()? } else { 0.0 });
            file.skip_reals(components.saturating_sub(2))?;
        }
        Ok(())
    }

    /// `None` unless the file has all three views.
    pub fn states(&self, gas: Gas, nodes: usize) -> Option<Vec<Roe>> {
        let [density, velocity, pressure] = &self.0;
        let state = |row: usize| {
            let (density, pressure) = (density[row].x, pressure[row].x);
            gas.roe(Primitive { density, velocity: velocity[row], pressure })
        };
        self.0.iter().all(|view| view.len() == nodes).then(|| (0..nodes).map(state).collect())
    }
}
