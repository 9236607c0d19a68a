//! The condition on each named part of the boundary.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec2;
use shockfit_kernels::Primitive;
use shockfit_systems::{Condition, Exterior};

use super::expression::{SPACE_TIME, Scope};
use super::states::States;
use crate::case::schema::{BoundaryKind, BoundaryTable};
use crate::case::shorthand::TypeOrTable;
use crate::error::KeyError;

/// A condition for each of the mesh's `names`.
pub(super) fn conditions(
    tables: &BTreeMap<String, TypeOrTable<BoundaryTable>>,
    names: &[String],
    states: &States,
    scope: Scope<'_>,
) -> Result<Vec<Condition>, KeyError> {
    let listed = format!("the mesh has `{}`", names.join("`, `"));
    if let Some(name) = tables.keys().find(|name| !names.contains(name)) {
        return Err(KeyError::new(
            format!("boundaries.{name}"),
            format!("is not a boundary; {listed}"),
        ));
    }
    let condition = |name: &String| match tables.get(name) {
        Some(table) => condition(&format!("boundaries.{name}"), &table.0, states, scope),
        None => Err(KeyError::new("boundaries", format!("`{name}` has no condition; {listed}"))),
    };
    names.iter().map(condition).collect()
}

fn condition(
    key: &str,
    table: &BoundaryTable,
    states: &States,
    scope: Scope<'_>,
) -> Result<Condition, KeyError> {
    let exterior = match (table.kind, &table.state, &table.pressure) {
        (_, None, None) => Exterior::Initial,
        (BoundaryKind::Wall | BoundaryKind::Outflow, ..) => {
            return Err(KeyError::new(key, "this type takes no `state` or `pressure`"));
        }
        (_, Some(name), None) => {
            let state = states.get(&format!("{key}.state"), name)?;
            Exterior::Given { state: state.function.clone(), unsteady: state.unsteady }
        }
        (BoundaryKind::PressureOutlet, None, Some(pressure)) => {
            let pressure = scope.compile(&format!("{key}.pressure"), pressure, SPACE_TIME)?;
            let unsteady = pressure.is_unsteady();
            let state = move |x, t| Primitive {
                density: 1.0,
                velocity: DVec2::ZERO,
                pressure: pressure.at(x, t),
            };
            Exterior::Given { state: Arc::new(state), unsteady }
        }
        _ => {
            return Err(KeyError::new(
                key,
                "`pressure` is for a pressure outlet that has no `state`",
            ));
        }
    };
    Ok(match table.kind {
        BoundaryKind::Wall => Condition::Wall,
        BoundaryKind::Outflow => Condition::Outflow,
        BoundaryKind::Inflow => Condition::Inflow(exterior),
        BoundaryKind::FarField => Condition::FarField(exterior),
        BoundaryKind::PressureOutlet => Condition::PressureOutlet(exterior),
    })
}
