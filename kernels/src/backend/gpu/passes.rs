//! The compute passes: their source, pipelines and bindings.

use std::collections::HashMap;

use super::buffers::{Buffers, Slot};
use super::columns::Column;
use super::device::Device;
use super::precision::Precision;
use super::wgsl::formulas;
use crate::interface::Settings;

/// Threads in a workgroup, as in `bindings.wgsl`.
pub(super) const WORKGROUP: usize = 128;

/// The WGSL that a GPU runs with these settings, if no buffer has to be split.
pub fn shader_source(precision: Precision, settings: Settings) -> String {
    source(precision, settings, |_| (1, 0))
}

/// `split` gives the number of parts of a column, and the rows in each.
fn source(
    precision: Precision,
    settings: Settings,
    split: impl Fn(Column) -> (usize, usize),
) -> String {
    let columns =
        Column::ALL.map(|column| column.source(split(column).0, split(column).1)).concat();
    let prelude = match precision {
        Precision::F64 => "enable wgpu_f64;\nalias Real = f64;\n",
        Precision::F32 => "alias Real = f32;\n",
    };
    [
        prelude,
        &columns,
        include_str!("shaders/bindings.wgsl"),
        &formulas(settings),
        include_str!("shaders/cell.wgsl"),
        if settings.is_muscl() {
            include_str!("shaders/muscl.wgsl")
        } else {
            include_str!("shaders/distribution.wgsl")
        },
        include_str!("shaders/boundary.wgsl"),
        include_str!("shaders/reduce.wgsl"),
        include_str!("shaders/gather.wgsl"),
        include_str!("shaders/node.wgsl"),
        include_str!("shaders/positivity.wgsl"),
        include_str!("shaders/exchange.wgsl"),
        include_str!("shaders/leap.wgsl"),
    ]
    .concat()
}

/// One dispatch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Pass {
    Receive,
    MarkCells,
    TakeBack,
    Survey,
    BoundStep,
    PredictNodes,
    HoldNodes,
    Distribute { second_stage: bool, retrying: bool },
    FaceShares,
    Gather,
    ChooseStep,
    UpdateNodes,
    Report,
    CloseStage,
}

impl Pass {
    /// One of each kind that any scheme has.
    pub const ALL: [Self; 14] = [
        Self::Receive,
        Self::MarkCells,
        Self::TakeBack,
        Self::Survey,
        Self::BoundStep,
        Self::PredictNodes,
        Self::HoldNodes,
        Self::Distribute { second_stage: true, retrying: true },
        Self::FaceShares,
        Self::Gather,
        Self::ChooseStep,
        Self::UpdateNodes,
        Self::Report,
        Self::CloseStage,
    ];

    /// Those that this one has.
    pub fn kinds(settings: Settings) -> impl Iterator<Item = Self> {
        let of_muscl = [Self::Survey, Self::BoundStep, Self::PredictNodes, Self::HoldNodes];
        Self::ALL.into_iter().filter(move |pass| settings.is_muscl() || !of_muscl.contains(pass))
    }

    pub fn entry_point(self) -> &'static str {
        match self {
            Self::Receive => "receive",
            Self::MarkCells => "mark_cells",
            Self::TakeBack => "take_back",
            Self::Survey => "survey",
            Self::BoundStep => "bound_step",
            Self::PredictNodes => "predict_nodes",
            Self::HoldNodes => "hold_nodes",
            Self::Distribute { .. } => "distribute",
            Self::FaceShares => "face_shares",
            Self::Gather => "gather",
            Self::ChooseStep => "choose_step",
            Self::UpdateNodes => "update_nodes",
            Self::Report => "report",
            Self::CloseStage => "close_stage",
        }
    }

    /// The buffers it uses. Unless some are split they are at most eight beside the parameters,
    /// which every device allows.
    pub fn buffers(self, settings: Settings) -> (&'static [Slot], &'static [Column]) {
        use Column::*;
        use Slot::*;
        match self {
            Self::Receive => (&[Params, InboxRows, InboxStates], &[State, Predicted, Removed]),
            Self::MarkCells => (&[Params], &[State, Predicted, Corners, Removed]),
            Self::TakeBack => (&[Params], &[State, Predicted, Residual]),
            Self::Survey => (
                &[Params, PatchLinks],
                &[Position, Velocity, State, Corners, Removed, Links, Surveys],
            ),
            Self::BoundStep => (&[Params, Partials], &[Surveys]),
            Self::PredictNodes => (&[Params, Partials, Outbox], &[State, Predicted, Surveys]),
            Self::HoldNodes => (&[Params, Faces], &[State, Predicted]),
            Self::Distribute { .. } if settings.is_muscl() => (
                &[Params],
                &[Position, Velocity, State, Predicted, Corners, Removed, Shares, Surveys],
            ),
            Self::Distribute { .. } => {
                (&[Params], &[Position, Velocity, State, Predicted, Corners, Removed, Shares])
            }
            Self::FaceShares => (&[Params, Faces], &[Position, Velocity, State, Predicted, Shares]),
            Self::Gather => {
                (&[Params, PatchLinks, Partials], &[State, Shares, Links, Residual, NodeWeights])
            }
            Self::ChooseStep => (&[Params, Partials, Outbox], &[]),
            Self::UpdateNodes => {
                (&[Params, Partials, Outbox], &[State, Predicted, Residual, NodeWeights])
            }
            Self::Report => (&[Params, Partials, Rim, Outbox], &[State, Predicted]),
            Self::CloseStage => (&[Params, NextParams, Partials, Outbox], &[]),
        }
    }

    fn constants(self) -> Vec<(&'static str, f64)> {
        match self {
            Self::Distribute { second_stage, retrying } => {
                vec![("SECOND_STAGE", f64::from(second_stage)), ("RETRYING", f64::from(retrying))]
            }
            _ => Vec::new(),
        }
    }
}

/// The pipelines for one set of buffers.
pub(super) struct Pipelines {
    /// Those whose formulas they have, at any CFL number.
    settings: Settings,
    module: wgpu::ShaderModule,
    ready: HashMap<Pass, (wgpu::ComputePipeline, wgpu::BindGroup)>,
}

impl Pipelines {
    pub fn new(device: &Device, buffers: &Buffers, settings: Settings) -> Self {
        let split = |column: Column| (buffers[column].buffers.len(), buffers[column].rows);
        let source = wgpu::ShaderSource::Wgsl(source(device.precision, settings, split).into());
        let module = device
            .handle
            .create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        Self { settings, module, ready: HashMap::new() }
    }

    /// Whether they have the formulas for `settings`.
    pub fn serve(&self, settings: Settings) -> bool {
        let constants = |s: Settings| (s.gas, s.scheme, s.residual, s.is_guarded());
        constants(self.settings) == constants(settings)
    }

    /// The pipeline and the buffers of `pass`, compiled now if they have not been.
    pub fn get(
        &mut self,
        device: &mut Device,
        buffers: &Buffers,
        pass: Pass,
    ) -> &(wgpu::ComputePipeline, wgpu::BindGroup) {
        self.ready.entry(pass).or_insert_with(|| {
            device.profile.allocations += 1;
            let pipeline =
                device.handle.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                    label: Some(pass.entry_point()),
                    layout: None,
                    module: &self.module,
                    entry_point: Some(pass.entry_point()),
                    compilation_options: wgpu::PipelineCompilationOptions {
                        constants: &pass.constants(),
                        zero_initialize_workgroup_memory: false,
                    },
                    cache: None,
                });
            let (slots, columns) = pass.buffers(self.settings);
            let parts = columns.iter().flat_map(|&column| {
                let parts = buffers[column].buffers.iter().enumerate();
                parts.map(move |(part, buffer)| (column.binding(part), buffer))
            });
            let entries: Vec<_> =
                (slots.iter().map(|&slot| (slot as u32, &buffers[slot])).chain(parts))
                    .map(|(binding, buffer)| wgpu::BindGroupEntry {
                        binding,
                        resource: buffer.as_entire_binding(),
                    })
                    .collect();
            let layout = &pipeline.get_bind_group_layout(0);
            let group = device.handle.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout,
                entries: &entries,
            });
            (pipeline, group)
        })
    }
}

#[cfg(test)]
mod tests {
    use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

    use super::*;
    use crate::interface::{ResidualForm, Scheme};
    use crate::physics::Gas;

    const PARTS: usize = 2;

    fn methods() -> impl Iterator<Item = Settings> {
        let forms = |scheme| ResidualForm::EVERY.iter().map(move |&form| (scheme, form));
        (Scheme::ALL.into_iter().flat_map(forms).chain([(Scheme::Muscl, ResidualForm::Nodal)]))
            .map(|(scheme, form)| Settings::new(Gas::AIR, scheme, form, 0.8))
            .flat_map(|plain| [plain, Settings { guard: true, ..plain }])
    }

    fn validate(precision: Precision, settings: Settings) -> (naga::Module, ModuleInfo) {
        let source = source(precision, settings, |_| (PARTS, 1000));
        let module = naga::front::wgsl::parse_str(&source)
            .unwrap_or_else(|e| panic!("{}", e.emit_to_string(&source)));
        let capabilities = match precision {
            Precision::F64 => Capabilities::FLOAT64,
            Precision::F32 => Capabilities::empty(),
        };
        let info = Validator::new(ValidationFlags::all(), capabilities)
            .validate(&module)
            .unwrap_or_else(|e| panic!("{}", e.emit_to_string(&source)));
        (module, info)
    }

    #[test]
    fn the_shaders_are_valid_and_use_the_buffers_bound_to_them() {
        for (precision, settings) in
            methods().flat_map(|m| [(Precision::F64, m), (Precision::F32, m)])
        {
            let (module, info) = validate(precision, settings);
            for pass in Pass::kinds(settings) {
                let entry =
                    module.entry_points.iter().position(|e| e.name == pass.entry_point()).unwrap();
                let mut used: Vec<u32> = (module.global_variables.iter())
                    .filter(|(handle, _)| !info.get_entry_point(entry)[*handle].is_empty())
                    .filter_map(|(_, global)| Some(global.binding.as_ref()?.binding))
                    .collect();
                used.sort_unstable();
                let (slots, columns) = pass.buffers(settings);
                let parts =
                    columns.iter().flat_map(|column| (0..PARTS).map(|part| column.binding(part)));
                let bound: Vec<_> = slots.iter().map(|&slot| slot as u32).chain(parts).collect();
                assert_eq!(used, bound, "{pass:?}");
                assert!(slots.len() + columns.len() <= 9);
                assert_eq!(module.entry_points[entry].workgroup_size[0] as usize, WORKGROUP);
            }
        }
    }

    #[test]
    fn no_literal_of_the_f64_shaders_falls_back_to_f32() {
        let modules: Vec<_> =
            methods().map(|settings| validate(Precision::F64, settings).0).collect();
        let functions = modules.iter().flat_map(|module| {
            let entry_points = module.entry_points.iter().map(|e| &e.function);
            module.functions.iter().map(|(_, f)| f).chain(entry_points)
        });
        for function in functions {
            let single = |(_, e): (_, &naga::Expression)| {
                matches!(e, naga::Expression::Literal(naga::Literal::F32(_)))
            };
            assert!(!function.expressions.iter().any(single), "{:?}", function.name);
        }
    }
}
