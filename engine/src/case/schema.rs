//! The keys of a case file. `docs/case-file.md` describes each.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use shockfit_kernels::{Gas, Scheme};
use shockfit_systems::PointKind;

use super::shorthand::{TypeOrTable, Value};
use crate::field::Field;

/// Declares a table whose keys all have defaults, and that refuses other keys.
macro_rules! table {
    ($(#[$doc:meta])* $name:ident { $($field:ident: $type:ty $(= $default:expr)?),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields, expecting = "a table")]
        pub(crate) struct $name { $(pub $field: $type),* }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: table!(@default $($default)?)),* }
            }
        }
    };
    (@default) => { Default::default() };
    (@default $default:expr) => { $default };
}

pub(crate) type Point = [Value; 2];

table!(CaseFile {
    description: Option<String>,
    gas: GasTable,
    define: BTreeMap<String, Value>,
    mesh: MeshTable,
    states: BTreeMap<String, StateTable>,
    initial: InitialTable,
    boundaries: BTreeMap<String, TypeOrTable<BoundaryTable>>,
    fitting: FittingTable,
    fronts: Vec<FrontTable>,
    solver: SolverTable,
    time: TimeTable,
    output: OutputTable,
});

table!(GasTable { gamma: f64 = Gas::AIR.gamma });

table!(MeshTable {
    file: Option<PathBuf>,
    spacing: Option<Value>,
    growth: f64 = 0.15,
    outline: Vec<PieceTable>,
    holes: Vec<Vec<PieceTable>>,
});

table!(
    /// A piece of an outline: one shape, and what it bounds.
    PieceTable {
        boundary: Option<String>,
        line: Option<Vec<Point>>,
        arc: Option<[Point; 3]>,
        circle: Option<CircleTable>,
        curve: Option<CurveTable>,
        refinement: Option<Value>,
    }
);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CircleTable {
    #[serde(alias = "center")]
    pub centre: Point,
    pub radius: Value,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CurveTable {
    pub x: Value,
    pub y: Value,
    pub s: [Value; 2],
}

table!(StateTable {
    density: Option<Value>,
    pressure: Option<Value>,
    velocity: Option<Point>,
    mach: Option<Value>,
    angle: Option<Value>,
    behind: Option<String>,
    turn: Option<Value>,
    shock_mach: Option<Value>,
});

table!(InitialTable { state: Option<String>, from_mesh: bool, smear: f64 });

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BoundaryTable {
    #[serde(rename = "type")]
    pub kind: BoundaryKind,
    pub state: Option<String>,
    pub pressure: Option<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum BoundaryKind {
    Wall,
    Inflow,
    Outflow,
    FarField,
    PressureOutlet,
}

table!(FittingTable { mode: FittingMode = FittingMode::Given });

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum FittingMode {
    Given,
    Off,
}

table!(FrontTable {
    line: Option<Vec<Point>>,
    arc: Option<[Point; 3]>,
    curve: Option<CurveTable>,
    upstream: Option<String>,
    downstream: Option<String>,
    states: Option<Vec<[f64; 8]>>,
    ends: Option<[PointKind; 2]>,
});

table!(SolverTable {
    scheme: Scheme = Scheme::Blended,
    cfl: f64 = 0.8,
    tolerance: f64 = 1e-12,
    max_steps: u64 = 200_000,
});

table!(TimeTable { end: Option<f64> });

table!(OutputTable { every: Option<f64>, times: Vec<f64>, field: Field });
