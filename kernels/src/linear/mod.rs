//! Sparse linear algebra on 4×4 blocks, for implicit stepping.

mod gmres;
mod ilu;
mod sparsity;

pub use self::gmres::{Solution, gmres, norm};
pub use self::ilu::Ilu;
pub use self::sparsity::Sparsity;
