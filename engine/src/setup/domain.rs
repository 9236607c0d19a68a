//! The mesh of a case: read from its file, or made from its outline.

use std::sync::Arc;

use shockfit_kernels::Geometry;
use shockfit_systems::is_on_axis;

use super::shape::Shape;
use super::viscosity::Law;
use super::{boundaries, sizes};
use crate::case::Case;
use crate::expression::{SPACE, Scope, States};
use crate::mesh::{NamedMesh, Outline, Piece, SizeField, generate, read_mesh, refined};
use crate::schema::{BoundaryKind, CaseFile, MeshTable, PieceTable, Value};
use crate::support::{InputError, KeyError, find};

pub(super) fn build_mesh(case: &Case, scope: Scope<'_>) -> Result<NamedMesh, InputError> {
    sizes::check(&case.file).map_err(|fault| case.blame(fault))?;
    let table = &case.file.mesh;
    let drawn = !table.outline.is_empty() || !table.holes.is_empty() || table.spacing.is_some();
    let role = |name: &str| boundaries::role(name, &case.file.boundaries);
    let mesh = match (case.mesh_path(), &case.own_mesh, &table.spacing) {
        (Some(path), None, _) if !drawn => {
            read_mesh(&path, &role, case.file.initial.from_mesh.then_some(scope.gas))
        }
        (None, Some(arrays), _) if !drawn => {
            let states = case.own_states.as_ref();
            let states = states.map(|all| all.iter().map(|&state| scope.gas.roe(state)).collect());
            arrays.assemble(&role, states).map_err(|fault| InputError::new("mesh", None, fault))
        }
        (_, Some(_), _) => {
            let cure = "is given as arrays, so it can have no `file`, `outline` or `spacing`; set those first";
            Err(case.blame(KeyError::new("mesh", cure)))
        }
        (None, None, Some(spacing)) if !table.outline.is_empty() => {
            mesh_outline(&case.file, spacing, scope).map_err(|fault| case.blame(fault))
        }
        _ => Err(case
            .blame(KeyError::new("mesh", "give either a `file`, or an `outline` and a `spacing`"))),
    };
    finished(case, mesh?)
}

/// Refined as its case asks, and with the names as that spells them.
pub(super) fn finished(case: &Case, mesh: NamedMesh) -> Result<NamedMesh, InputError> {
    let mut mesh = refined(mesh, case.file.mesh.refine)
        .map_err(|message| case.blame(KeyError::new("mesh.refine", message)))?;
    boundaries::respell(&mut mesh.names, &case.file.boundaries);
    Ok(mesh)
}

fn mesh_outline(file: &CaseFile, spacing: &Value, scope: Scope<'_>) -> Result<NamedMesh, KeyError> {
    let table = &file.mesh;
    if !(table.growth > 0.0 && table.growth <= 1.0) {
        return Err(KeyError::new("mesh.growth", "must be above 0 and at most 1"));
    }
    let mut outline = outline(table, size_field("mesh.spacing", spacing, scope)?, scope)?;
    let notes = choose_first_cells(&mut outline, file, scope)?;
    generate(&outline).map(|mesh| NamedMesh { notes, ..mesh })
}

/// Gives layers to the pieces of no-slip walls that have none, and says so for each wall.
fn choose_first_cells(
    outline: &mut Outline,
    file: &CaseFile,
    scope: Scope<'_>,
) -> Result<Vec<String>, KeyError> {
    let Some(law) = Law::of(&file.gas, scope)? else { return Ok(Vec::new()) };
    let (states, mut notes) = (States::new(&file.states, scope)?, Vec::new());
    for (name, _) in
        file.boundaries.iter().filter(|(_, table)| table.0.kind == BoundaryKind::NoSlip)
    {
        let is_own = |piece: &&mut Piece| {
            let is_axis = piece.path.sample(4).array_windows().all(|&edge| is_on_axis(edge));
            find(&piece.boundary, file.boundaries.keys()) == Some(name)
                && !(is_axis && file.flow.geometry == Geometry::Axisymmetric)
        };
        let mut pieces: Vec<_> = outline.loops.iter_mut().flatten().filter(is_own).collect();
        let lines: Vec<_> = pieces.iter().map(|piece| piece.path.sample(64)).collect();
        let length =
            lines.iter().flat_map(|line| line.array_windows()).map(|[a, b]| a.distance(*b)).sum();
        pieces.retain(|piece| piece.first_cell.is_none());
        let chosen = pieces
            .first()
            .and_then(|piece| law.first_cell((&states, scope), piece.path.sample(2)[1], length));
        let Some([height, reynolds]) = chosen else { continue };
        for piece in pieces {
            piece.first_cell =
                Some(SizeField { key: piece.key.clone(), function: Arc::new(move |_| height) });
        }
        notes.push(format!("the first cell on `{name}` is {height:.2e} high, for its Reynolds number of {reynolds:.2e}; `first_cell` on its pieces sets another"));
    }
    Ok(notes)
}

/// That of a table, with some `spacing`.
pub(super) fn outline(
    table: &MeshTable,
    spacing: SizeField,
    scope: Scope<'_>,
) -> Result<Outline, KeyError> {
    let holes = table
        .holes
        .iter()
        .enumerate()
        .map(|(index, hole)| pieces(&format!("mesh.holes.{index}"), hole, scope));
    Ok(Outline {
        loops: std::iter::once(pieces("mesh.outline", &table.outline, scope))
            .chain(holes)
            .collect::<Result<_, _>>()?,
        spacing,
        growth: table.growth,
        layer_growth: table.growth,
    })
}

fn size_field(key: &str, value: &Value, scope: Scope<'_>) -> Result<SizeField, KeyError> {
    let expression = scope.compile(key, value, SPACE)?;
    Ok(SizeField {
        key: key.to_owned(),
        function: Arc::new(move |position| expression.at(position, 0.0)),
    })
}

fn pieces(key: &str, tables: &[PieceTable], scope: Scope<'_>) -> Result<Vec<Piece>, KeyError> {
    if tables.is_empty() {
        return Err(KeyError::new(key, "is empty; list its pieces, or remove it"));
    }
    let mut pieces = Vec::new();
    for (index, table) in tables.iter().enumerate() {
        let key = format!("{key}.{index}");
        let boundary =
            table.boundary.as_ref().ok_or_else(|| KeyError::new(&key, "name its `boundary`"))?;
        let refinement = size_field(
            &format!("{key}.refinement"),
            table.refinement.as_ref().unwrap_or(&Value::Number(1.0)),
            scope,
        )?;
        let first_cell = table
            .first_cell
            .as_ref()
            .map(|height| size_field(&format!("{key}.first_cell"), height, scope))
            .transpose()?;
        let shape = Shape {
            line: table.line.as_ref(),
            arc: table.arc.as_ref(),
            circle: table.circle.as_ref(),
            curve: table.curve.as_ref(),
            spline: table.spline.as_ref(),
        };
        for path in shape.paths(&key, scope)? {
            pieces.push(Piece {
                refinement: refinement.clone(),
                first_cell: first_cell.clone(),
                ..Piece::new(&key, boundary.clone(), path)
            });
        }
    }
    Ok(pieces)
}
