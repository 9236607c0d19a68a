//! What the back ends share beyond the formulas: connectivity, boundary terms and the positivity
//! fallback.

mod adjacency;
mod constraints;
mod donors;
mod faces;
mod positivity;
mod survey;

pub(crate) use self::adjacency::{Adjacency, periodic_groups};
pub(crate) use self::constraints::{constrain, constrained_state};
pub(crate) use self::donors::{Donor, Donors};
pub(crate) use self::faces::{face_sums, face_sums_of};
pub(crate) use self::positivity::{FULL_RETRIES, Fallback, HALVINGS, Positivity, Retry};
pub(crate) use self::survey::{hold, survey};
