//! The mesh and the first flow of a case, as arrays.

use shockfit_kernels::Primitive;
use shockfit_systems::Place;

use super::{domain, ranges};
use crate::case::Case;
use crate::expression::Scope;
use crate::mesh::{NamedMesh, TriangleMesh};
use crate::support::{Error, InputError};

impl Case {
    /// The mesh that [`Self::set_mesh`] was given, or else the one that the case reads or makes.
    pub fn mesh(&self) -> Result<TriangleMesh, Error> {
        match &self.own_mesh {
            Some(own) => Ok(TriangleMesh::clone(own)),
            None => Ok(TriangleMesh::of(self.built_mesh()?)),
        }
    }

    fn built_mesh(&self) -> Result<NamedMesh, InputError> {
        ranges::check(&self.file).map_err(|fault| self.blame(fault))?;
        domain::build_mesh(self, Scope::of(&self.file))
    }

    /// Starts the run from a state at each point of [`Self::mesh`], which the case keeps from now on.
    pub fn set_initial(&mut self, states: Vec<Primitive>) -> Result<(), Error> {
        let mut case = self.clone();
        if case.own_mesh.is_none() {
            let mesh = case.built_mesh()?;
            if mesh.facts.angle_offset != 0.0 {
                let cure = "cannot go with the AOA_OFFSET of a mesh file; remove that, and add it to the angle";
                return Err(InputError::new("initial", None, cure).into());
            }
            case.set_mesh(TriangleMesh::of(mesh))?;
            case.remove("mesh", &["refine"])?;
        }
        case.own_mesh.iter().try_for_each(|mesh| check(&states, mesh))?;
        case.remove("initial", &["state"])?;
        case.set("initial.from_mesh", "true")?;
        case.own_states = Some(states.into());
        *self = case;
        Ok(())
    }
}

fn check(states: &[Primitive], mesh: &TriangleMesh) -> Result<(), InputError> {
    let (given, points) = (states.len(), mesh.points.len());
    let fault = match states.iter().position(|state| !state.is_physical()) {
        _ if given != points => {
            format!("has {given} states, and the mesh has {points} points; give one for each")
        }
        Some(row) => format!(
            "the state of point {row}, at {}, is not physical; give a positive density and pressure, and a finite velocity",
            Place(mesh.points[row])
        ),
        None => return Ok(()),
    };
    Err(InputError::new("initial", None, fault))
}
