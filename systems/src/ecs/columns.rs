//! Table columns as slices.
//!
//! Each component belongs to one kind of entity, and all entities of a kind share one table, so a
//! component names a column. Rows keep the order of spawning as long as only the last ones are
//! despawned. That is why "phantom" and "removed" are values, not marker components.

use bevy_ecs::change_detection::ContiguousMut;
use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

const DENSE: &str = "every component is stored in tables";

/// Shared access to a whole column.
#[derive(SystemParam)]
pub(crate) struct Column<'w, 's, T: Component>(Query<'w, 's, &'static T>);

/// Exclusive access to a whole column.
#[derive(SystemParam)]
pub(crate) struct ColumnMut<'w, 's, T: Component<Mutability = Mutable>>(
    Query<'w, 's, &'static mut T>,
);

impl<T: Component> Column<'_, '_, T> {
    pub fn rows(&self) -> &[T] {
        self.0.contiguous_iter().expect(DENSE).next().unwrap_or_default()
    }
}

impl<T: Component<Mutability = Mutable>> ColumnMut<'_, '_, T> {
    /// Without change detection, which would write a tick for every row.
    pub fn rows(&mut self) -> &mut [T] {
        let table = self.0.contiguous_iter_mut().expect(DENSE).next();
        table
            .map(|column| ContiguousMut::bypass_change_detection_split(column).0)
            .unwrap_or_default()
    }
}

/// Replaces the rows from `first` on of the table that holds `T`.
pub(crate) fn replace_tail<T: Component, B>(world: &mut World, first: usize, rows: Vec<B>)
where
    B: Bundle<Effect: bevy_ecs::bundle::NoBundleEffect>,
{
    let mut query = world.query_filtered::<Entity, With<T>>();
    let table = query.query(world).contiguous_iter_inner().expect(DENSE).next();
    let tail = table.map_or(Vec::new(), |entities| entities[first..].to_vec());
    for entity in tail.into_iter().rev() {
        world.despawn(entity);
    }
    world.spawn_batch(rows);
}
