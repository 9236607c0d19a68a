//! The `shockfit` command.

use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    quieten_mesa();
    shockfit::command_line()
}

/// On a machine without a desktop, Mesa's device-selection layer looks for a display and prints
/// "error: XDG_RUNTIME_DIR is invalid". Compute needs no display, so the layer is turned off there.
#[expect(unsafe_code, reason = "the layer has no other switch than the environment")]
fn quieten_mesa() {
    if ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"]
        .iter()
        .all(|name| env::var_os(name).is_none())
    {
        // SAFETY: `main` has started no other thread yet.
        unsafe { env::set_var("NODEVICE_SELECT", "1") };
    }
}
