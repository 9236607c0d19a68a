//! `shockfit cases` and `shockfit devices`.

use std::process::ExitCode;

use shockfit_kernels::{Adapter, Precision};

use super::show;
use crate::{Backend, Case, Error, Options, backend};

pub(super) fn cases() -> Result<ExitCode, Error> {
    for built_in in shockfit_cases::ALL {
        let description = Case::from_toml(built_in.name, built_in.text)?.file.description;
        show!("{:<28}{}", built_in.name, description.unwrap_or_default());
    }
    Ok(ExitCode::SUCCESS)
}

pub(super) fn devices() -> Result<ExitCode, Error> {
    let describe =
        |backend| backend::open(&Options::on(backend), false).map(|(_, picked)| picked.description);
    show!("{}", describe(Backend::Cpu)?);
    let adapters = Adapter::all();
    for adapter in &adapters {
        show!(
            "gpu ({}): {}",
            adapter.describe(),
            if adapter.has(Precision::F64) { "f64 and f32" } else { "f32 only" }
        );
    }
    if adapters.is_empty() {
        show!("no GPU adapter was found");
    }
    show!("--backend auto takes {}", describe(Backend::Auto)?);
    Ok(ExitCode::SUCCESS)
}
