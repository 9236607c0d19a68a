//! Finding a device.

use wgpu::{Backends, DeviceType, Features, InstanceDescriptor};

use super::Precision;
use crate::SolverError;

/// A GPU, or a driver that imitates one.
#[derive(Clone, Debug)]
pub struct Adapter(pub(super) wgpu::Adapter);

impl Adapter {
    /// Every adapter, the most promising first.
    pub fn all() -> Vec<Self> {
        let instance = wgpu::Instance::new(InstanceDescriptor::new_without_display_handle());
        let mut adapters = pollster::block_on(instance.enumerate_adapters(Backends::PRIMARY));
        adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
            DeviceType::DiscreteGpu => 0,
            DeviceType::IntegratedGpu => 1,
            DeviceType::VirtualGpu => 2,
            DeviceType::Other => 3,
            DeviceType::Cpu => 4,
        });
        adapters.into_iter().map(Self).collect()
    }

    /// The most promising adapter that has `precision`.
    pub fn best(precision: Precision) -> Result<Self, SolverError> {
        let all = Self::all();
        let message = match all.first() {
            None => {
                "no GPU adapter was found; install a Vulkan driver (Debian's mesa-vulkan-drivers \
                     has a software one), or use the cpu back end"
                    .to_owned()
            }
            Some(first) => format!(
                "no GPU adapter has f64 ({} does not); ask for f32 precision, or use the cpu back end",
                first.describe()
            ),
        };
        all.into_iter().find(|adapter| adapter.has(precision)).ok_or(SolverError::Backend(message))
    }

    /// Whether its shaders can compute in `precision`.
    pub fn has(&self, precision: Precision) -> bool {
        precision == Precision::F32 || self.0.features().contains(Features::SHADER_F64)
    }

    /// Whether it runs on the CPU.
    pub fn is_software(&self) -> bool {
        self.0.get_info().device_type == DeviceType::Cpu
    }

    /// Its name and kind, in words.
    pub fn describe(&self) -> String {
        let info = self.0.get_info();
        let kind = if self.is_software() { "software" } else { "hardware" };
        format!("{}, {}, {kind}", info.name, info.backend)
    }
}
