//! The compute passes: their source, pipelines and bindings.

use std::collections::HashMap;

use super::Precision;
use super::buffers::{Buffers, Slot};
use super::device::Device;
use crate::{ResidualForm, Scheme};

/// Threads in a workgroup, as in `bindings.wgsl`.
pub(super) const WORKGROUP: usize = 128;

fn source(precision: Precision) -> String {
    let prelude = match precision {
        Precision::F64 => "enable wgpu_f64;\nalias Real = f64;\n",
        Precision::F32 => "alias Real = f32;\n",
    };
    [
        prelude,
        include_str!("shaders/bindings.wgsl"),
        include_str!("shaders/flux.wgsl"),
        include_str!("shaders/contour.wgsl"),
        include_str!("shaders/waves.wgsl"),
        include_str!("shaders/upwind.wgsl"),
        include_str!("shaders/schemes.wgsl"),
        include_str!("shaders/central.wgsl"),
        include_str!("shaders/nonlinear.wgsl"),
        include_str!("shaders/cell.wgsl"),
        include_str!("shaders/boundary.wgsl"),
        include_str!("shaders/reduce.wgsl"),
        include_str!("shaders/gather.wgsl"),
        include_str!("shaders/node.wgsl"),
        include_str!("shaders/positivity.wgsl"),
        include_str!("shaders/exchange.wgsl"),
    ]
    .concat()
}

/// One dispatch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Pass {
    Receive,
    MarkCells,
    TakeBack,
    Distribute { scheme: Scheme, form: ResidualForm, second_stage: bool, retrying: bool },
    FaceShares { scheme: Scheme, form: ResidualForm },
    Gather,
    ChooseStep,
    UpdateNodes,
    Report,
}

impl Pass {
    /// The most passes in a submission.
    pub const MOST: usize = 9;

    pub fn entry_point(self) -> &'static str {
        match self {
            Self::Receive => "receive",
            Self::MarkCells => "mark_cells",
            Self::TakeBack => "take_back",
            Self::Distribute { .. } => "distribute",
            Self::FaceShares { .. } => "face_shares",
            Self::Gather => "gather",
            Self::ChooseStep => "choose_step",
            Self::UpdateNodes => "update_nodes",
            Self::Report => "report",
        }
    }

    /// The buffers it uses: at most eight beside the parameters, which every device allows.
    fn slots(self) -> &'static [Slot] {
        use Slot::*;
        match self {
            Self::Receive => &[Params, State, Predicted, Removed, InboxRows, InboxStates],
            Self::MarkCells => &[Params, State, Predicted, Corners, Removed],
            Self::TakeBack => &[Params, State, Predicted, Residual],
            Self::Distribute { .. } => &[
                Params,
                Position,
                Velocity,
                State,
                Predicted,
                Corners,
                Removed,
                Shares,
                CellWeights,
            ],
            Self::FaceShares { .. } => {
                &[Params, Position, Velocity, State, Predicted, Faces, Shares, CellWeights]
            }
            Self::Gather => &[
                Params,
                State,
                Shares,
                CellWeights,
                Links,
                PatchLinks,
                Residual,
                NodeWeights,
                Partials,
            ],
            Self::ChooseStep => &[Params, Partials, Outbox],
            Self::UpdateNodes => {
                &[Params, State, Predicted, Residual, NodeWeights, Partials, Outbox]
            }
            Self::Report => &[Params, State, Predicted, Partials, Rim, Outbox],
        }
    }

    fn constants(self) -> Vec<(&'static str, f64)> {
        let method = |scheme: Scheme, form| {
            [
                ("SCHEME", f64::from(scheme as u8)),
                ("CONTOUR", f64::from(form == ResidualForm::Contour)),
            ]
        };
        match self {
            Self::Distribute { scheme, form, second_stage, retrying } => {
                let stage =
                    [("SECOND_STAGE", f64::from(second_stage)), ("RETRYING", f64::from(retrying))];
                [method(scheme, form), stage].concat()
            }
            Self::FaceShares { scheme, form } => method(scheme, form).into(),
            _ => Vec::new(),
        }
    }
}

/// The pipelines for one set of buffers, each compiled when it is first used.
pub(super) struct Pipelines {
    module: wgpu::ShaderModule,
    ready: HashMap<Pass, (wgpu::ComputePipeline, wgpu::BindGroup)>,
}

impl Pipelines {
    pub fn new(device: &Device) -> Self {
        let source = wgpu::ShaderSource::Wgsl(source(device.precision).into());
        let module = device
            .handle
            .create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        Self { module, ready: HashMap::new() }
    }

    /// Sets the pipeline and the buffers of `pass`.
    pub fn bind(
        &mut self,
        device: &Device,
        buffers: &Buffers,
        pass: Pass,
        commands: &mut wgpu::ComputePass<'_>,
    ) {
        let (pipeline, group) = self.ready.entry(pass).or_insert_with(|| {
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
            let entries: Vec<_> = (pass.slots().iter())
                .map(|&slot| wgpu::BindGroupEntry {
                    binding: slot as u32,
                    resource: buffers[slot].as_entire_binding(),
                })
                .collect();
            let layout = &pipeline.get_bind_group_layout(0);
            let group = device.handle.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout,
                entries: &entries,
            });
            (pipeline, group)
        });
        commands.set_pipeline(pipeline);
        commands.set_bind_group(0, &*group, &[]);
    }
}

#[cfg(test)]
mod tests {
    use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

    use super::*;

    fn validate(precision: Precision) -> (naga::Module, ModuleInfo) {
        let source = source(precision);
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
        use Pass::*;
        let (scheme, form) = (Scheme::Lda, ResidualForm::Roe);
        let distribute = Distribute { scheme, form, second_stage: true, retrying: true };
        let passes: [Pass; Pass::MOST] = [
            Receive,
            MarkCells,
            TakeBack,
            distribute,
            FaceShares { scheme, form },
            Gather,
            ChooseStep,
            UpdateNodes,
            Report,
        ];
        for precision in [Precision::F64, Precision::F32] {
            let (module, info) = validate(precision);
            for pass in passes {
                let entry =
                    module.entry_points.iter().position(|e| e.name == pass.entry_point()).unwrap();
                let mut used: Vec<u32> = (module.global_variables.iter())
                    .filter(|(handle, _)| !info.get_entry_point(entry)[*handle].is_empty())
                    .filter_map(|(_, global)| Some(global.binding.as_ref()?.binding))
                    .collect();
                used.sort_unstable();
                assert_eq!(
                    used,
                    pass.slots().iter().map(|&slot| slot as u32).collect::<Vec<_>>(),
                    "{pass:?}"
                );
                assert_eq!(module.entry_points[entry].workgroup_size[0] as usize, WORKGROUP);
            }
        }
    }

    #[test]
    fn no_literal_of_the_f64_shaders_falls_back_to_f32() {
        let (module, _) = validate(Precision::F64);
        let functions = module
            .functions
            .iter()
            .map(|(_, f)| f)
            .chain(module.entry_points.iter().map(|e| &e.function));
        for function in functions {
            let single = |(_, e): (_, &naga::Expression)| {
                matches!(e, naga::Expression::Literal(naga::Literal::F32(_)))
            };
            assert!(!function.expressions.iter().any(single), "{:?}", function.name);
        }
    }
}
