//! The VTU files, as `meshio` and `vtk` read them.

use std::ffi::OsString;
use std::process::Command;

use crate::shell;

crate::tests![meshio_and_vtk_read_the_exact_flow];

fn python() -> Command {
    Command::new(std::env::var_os("SHOCKFIT_PYTHON").unwrap_or(OsString::from("python3")))
}

pub(super) fn are_installed() -> bool {
    python().args(["-c", "import meshio, vtk"]).output().is_ok_and(|output| output.status.success())
}

fn meshio_and_vtk_read_the_exact_flow() {
    let shell = shell();
    shell.run("run moving-shock --set time.end=0.05 --out a").expect(0, &[]);
    let output = python().args(["-c", include_str!("viewers.py")]).arg(shell.path("a")).output();
    let output = output.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
