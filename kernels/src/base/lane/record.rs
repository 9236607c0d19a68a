//! Values made of lanes, as the arguments and results of a [`named`](super::named) formula.

use super::{Lane, Pair, Quad};

/// How a value is made of lanes, which is its type in WGSL.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Real,
    Vector(usize),
    Array(Box<Layout>, usize),
    Struct(&'static str, Vec<(&'static str, Layout)>),
}

/// A value made of lanes of the type `L`.
pub(crate) trait Record<L>: Copy {
    fn layout(&self) -> Layout;
    /// Calls `visit` with each lane, in the order of the layout.
    fn for_each_lane(&mut self, visit: &mut dyn FnMut(&mut L));
}

impl<L: Lane> Record<L> for L {
    fn layout(&self) -> Layout {
        Layout::Real
    }

    fn for_each_lane(&mut self, visit: &mut dyn FnMut(&mut L)) {
        visit(self);
    }
}

macro_rules! vector_record {
    ($name:ident) => {
        impl<L: Lane> Record<L> for $name<L> {
            fn layout(&self) -> Layout {
                Layout::Vector(self.0.len())
            }

            fn for_each_lane(&mut self, visit: &mut dyn FnMut(&mut L)) {
                self.0.iter_mut().for_each(visit);
            }
        }
    };
}

vector_record!(Pair);
vector_record!(Quad);

impl<L: Lane, R: Record<L>, const N: usize> Record<L> for [R; N] {
    fn layout(&self) -> Layout {
        Layout::Array(Box::new(self[0].layout()), N)
    }

    fn for_each_lane(&mut self, visit: &mut dyn FnMut(&mut L)) {
        self.iter_mut().for_each(|item| item.for_each_lane(visit));
    }
}

/// Makes a record of a struct that is generic over its lane, with the fields that hold lanes.
macro_rules! record {
    ($name:ident: $($field:ident),*) => {
        impl<L: $crate::base::Lane> $crate::base::Record<L> for $name<L> {
            fn layout(&self) -> $crate::base::Layout {
                let fields = vec![$((stringify!($field), $crate::base::Record::<L>::layout(&self.$field))),*];
                $crate::base::Layout::Struct(stringify!($name), fields)
            }

            fn for_each_lane(&mut self, visit: &mut dyn FnMut(&mut L)) {
                $($crate::base::Record::<L>::for_each_lane(&mut self.$field, visit);)*
            }
        }
    };
}
pub(crate) use record;
