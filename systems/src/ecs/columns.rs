//! Table columns as slices.
//!
//! Each kind of entity has one archetype, and so one table, in which a component names a column.
//! Rows keep the order of spawning as long as only the last ones are despawned. That is why
//! "phantom" and "removed" are values, not marker components.

use bevy_ecs::change_detection::ContiguousMut;
use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_ecs::query::ArchetypeFilter;
use bevy_ecs::system::SystemParam;

/// A component that is a column of the table of one kind of entity.
pub(crate) trait InTable: Component<Mutability = Mutable> {
    /// Selects the archetype of that kind.
    type Archetype: ArchetypeFilter + 'static;
}

/// Declares the components of a kind of entity.
macro_rules! archetype {
    ($name:ident: $($column:ident),*) => {
        type $name = ($(With<$column>,)*);
        $(impl $crate::ecs::columns::InTable for $column { type Archetype = $name; })*
    };
}
pub(crate) use archetype;

/// The table of an archetype, unless it is empty.
fn table<I: Iterator, E: std::fmt::Debug>(tables: Result<I, E>) -> Option<I::Item> {
    let mut tables = tables.expect("every component is stored in tables");
    tables.next().inspect(|_| assert!(tables.next().is_none(), "an archetype has one table"))
}

/// Shared access to a whole column.
#[derive(SystemParam)]
pub(crate) struct Column<'w, 's, T: InTable>(Query<'w, 's, &'static T, <T as InTable>::Archetype>);

/// Exclusive access to a whole column.
#[derive(SystemParam)]
pub(crate) struct ColumnMut<'w, 's, T: InTable>(
    Query<'w, 's, &'static mut T, <T as InTable>::Archetype>,
);

impl<T: InTable> Column<'_, '_, T> {
    pub fn rows(&self) -> &[T] {
        table(self.0.contiguous_iter()).unwrap_or_default()
    }
}

impl<T: InTable> ColumnMut<'_, '_, T> {
    /// Without change detection, which would write a tick for every row.
    pub fn rows(&mut self) -> &mut [T] {
        table(self.0.contiguous_iter_mut())
            .map(|column| ContiguousMut::bypass_change_detection_split(column).0)
            .unwrap_or_default()
    }
}

/// A whole column, outside any system.
pub(crate) fn column_of<T: InTable>(world: &World) -> &[T] {
    let Some(mut state) = world.try_query_filtered::<&T, T::Archetype>() else { return &[] };
    table(state.query(world).contiguous_iter_inner()).unwrap_or_default()
}

/// Replaces the rows from `first` on of the table that holds `T`.
pub(crate) fn replace_tail<T: InTable, B>(world: &mut World, first: usize, rows: Vec<B>)
where
    B: Bundle<Effect: bevy_ecs::bundle::NoBundleEffect>,
{
    let mut query = world.query_filtered::<Entity, T::Archetype>();
    let entities = table(query.query(world).contiguous_iter_inner());
    let mut old = entities.map_or(Vec::new(), |all| all[first..].to_vec());
    for entity in old.split_off(old.len().min(rows.len())).into_iter().rev() {
        world.despawn(entity);
    }
    // Those that stay are overwritten where they are.
    let mut rows = rows.into_iter();
    world.insert_batch(old.into_iter().zip(rows.by_ref()));
    world.spawn_batch(rows);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Component, Debug, PartialEq)]
    struct Number(u32);
    #[derive(Component)]
    struct Other;
    archetype!(Kind: Number, Other);

    #[test]
    fn a_column_is_that_of_its_archetype_in_the_order_of_spawning() {
        let mut world = World::new();
        // This table is made first, and is not the archetype's.
        world.spawn(Number(9));
        world.spawn_batch([0, 1, 2, 3].map(|row| (Number(row), Other)));
        replace_tail::<Number, _>(&mut world, 2, vec![(Number(7), Other), (Number(5), Other)]);
        assert_eq!(column_of::<Number>(&world), [0, 1, 7, 5].map(Number));
    }
}
