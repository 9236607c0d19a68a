//! `shockfit cases` and `shockfit devices`.

use clap::Args;
use serde::Deserialize;
use serde::de::IntoDeserializer;
use shockfit_kernels::{Adapter, Gas, Precision, ResidualForm, Scheme, Settings, shader_source};

use super::exit::Exit;
use super::show;
use crate::case::Case;
use crate::schema::SolverTable;
use crate::simulation::{Backend, Options, backend};
use crate::support::Error;

pub(super) fn cases() -> Result<Exit, Error> {
    for built_in in shockfit_cases::ALL {
        let description = Case::from_toml(built_in.name, built_in.text)?.file.description;
        show!("{:<28}{}", built_in.name, description.unwrap_or_default());
    }
    Ok(Exit::Done)
}

#[derive(Args)]
#[command(after_help = "Examples:
  shockfit devices
  shockfit devices --wgsl lda > lda.wgsl")]
pub(super) struct Devices {
    /// Print the shaders instead, as they are generated for a time-accurate run with this scheme, in f64 and for air
    #[arg(long, value_name = "SCHEME", num_args = 0..=1, default_missing_value = "muscl", value_parser = scheme)]
    wgsl: Option<Scheme>,
}

fn scheme(name: &str) -> Result<Scheme, serde::de::value::Error> {
    Scheme::deserialize(name.into_deserializer())
}

impl Devices {
    pub fn execute(self) -> Result<Exit, Error> {
        let Some(scheme) = self.wgsl else { return devices() };
        let settings =
            Settings::new(Gas::AIR, scheme, ResidualForm::Nodal, SolverTable::EXPLICIT_CFL);
        show!("{}", shader_source(Precision::F64, settings).trim_end());
        Ok(Exit::Done)
    }
}

fn devices() -> Result<Exit, Error> {
    let describe =
        |backend| backend::open(&Options::on(backend), true).map(|(_, picked)| picked.description);
    show!("{}", describe(Backend::Cpu)?);
    let adapters = Adapter::all();
    for (number, adapter) in adapters.iter().enumerate() {
        show!(
            "gpu ({}): {}; --device {number}",
            adapter.describe(),
            if adapter.has(Precision::F64) { "f64 and f32" } else { "f32 only" }
        );
    }
    if adapters.is_empty() {
        show!("no GPU adapter was found");
    }
    let (choice, least) = (describe(Backend::Auto)?, backend::WORTH_A_GPU);
    show!(
        "--backend auto takes {choice} for explicit steps on {least} triangles or more, and otherwise the cpu"
    );
    Ok(Exit::Done)
}
