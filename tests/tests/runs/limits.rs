//! Input that asks for too much is refused, in little memory.
#![cfg(target_os = "linux")]

use std::process::Command;

use shockfit_tests::command::{Outcome, Shell};

use crate::folders::folder;
use crate::meshes::sample;
use crate::shell;

/// A command for `program` that cannot take more than 1 GB of memory.
pub fn capped(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new("sh");
    let script = "ulimit -c 0 && ulimit -v 1048576 && exec \"$0\" \"$@\"";
    // Each thread reserves address space of its own.
    command.arg("-c").arg(script).arg(program).env("RAYON_NUM_THREADS", "1");
    command
}

#[track_caller]
fn refused(shell: &Shell, arguments: &str, words: &[&str]) {
    let mut command = capped(env!("CARGO_BIN_EXE_shockfit-under-test"));
    Outcome::of(command.args(arguments.split(' ')).current_dir(shell.path(""))).expect(2, words);
}

#[test]
fn keys_that_ask_for_too_much() {
    let brackets = format!("mesh.spacing={}1{}", "(".repeat(9000), ")".repeat(9000));
    let (list, path) =
        (format!("mesh.outline={}", "[".repeat(50_000)), "a.".repeat(50_000) + "a=1");
    for (setting, words) in [
        ("mesh.spacing=1e-9", "larger spacing"),
        ("mesh.spacing=1e-300", "larger spacing"),
        ("mesh.spacing=1e-4*(1+x)/3", "more than 40000000 triangles"),
        ("mesh.spacing=1e-6+0.1*max(0,abs(x-0.8)-0.5,abs(y-0.25)-0.1)", "40000000 triangles"),
        ("mesh.spacing=0.06*(1-sin(11*x)*cos(9*y+5*x))", "40000000 triangles"),
        ("mesh.spacing=5e-4", "GB of memory"),
        ("mesh.refine=5", "GB of memory"),
        ("mesh.refine=4000000000", "refine less"),
        ("mesh.refine=1e12", "expected a whole number from 0 to"),
        ("mesh.outline.1.refinement=1e12", "--set mesh.outline.1.refinement: "),
        ("mesh.outline.1.refinement=100 --set mesh.growth=1e-12", "larger spacing"),
        ("fronts.0.line=[[0.2,0],[1e300,1]]", "reaches beyond"),
        ("output.every=1e-12", "over 1000000 frames"),
        ("probes=[{line=[[0,0],[1,0]],points=1e12}]", "over 1000000 points"),
        ("states.still={behind='shocked'}", "lies behind itself"),
        (&brackets, "nests over 64 deep"),
        (&list, "mesh.outline"),
        (&path, "over 64 parts"),
    ] {
        refused(&shell(), &format!("run moving-shock --set {setting}"), &[words]);
    }
}

#[test]
fn cases_that_hold_too_much() {
    let (shell, text) = (shell(), shockfit_cases::find("moving-shock").unwrap());
    let lines = |count, line: fn(usize) -> String| (1..=count).map(line).collect::<String>();
    let doubling = lines(60, |k| format!("d{k} = 'd{0} + d{0}'\n", k - 1));
    let chain = lines(20_000, |k| format!("states.s{k}.behind = 's{}'\n", k + 1));
    let points = "[0,0],".repeat(100_000);
    for (text, words) in [
        (
            text.replace("= 1.4\n", "= 'd60'\n") + "[define]\nd0 = 1\n" + &doubling,
            "20000 characters",
        ),
        (chain, "behind over 64 others"),
        (
            text.replace("[[0, 0], ", &format!("[{points}")),
            "mesh.outline: gives over 100000 points",
        ),
        (text.replace("[[0.2, 0], ", &format!("[{points}")), "fronts: gives over 100000 points"),
        (text.to_owned() + &"[[fronts]]\n".repeat(200), "over 200 fronts"),
        (format!("a = [{}]", points.repeat(13)), "too large for the memory"),
        (format!("a = {}", "[".repeat(100_000)), "not valid TOML"),
        (format!("{}a = 1", "a.".repeat(100_000)), "not valid TOML"),
    ] {
        shell.write("big.toml", text);
        refused(&shell, "run big.toml", &["big.toml:", words]);
    }
}

#[test]
fn headers_that_claim_too_much() {
    let shell = folder();
    for name in ["22-text.msh", "41-text.msh", "wedge.su2"] {
        shell.write(name, sample(name));
    }
    for (file, from, to) in [
        ("22-text.msh", "$Nodes\n", "$Nodes\n1000000000000\n"),
        ("22-text.msh", "$Elements\n", "$Elements\n1000000000000\n"),
        ("41-text.msh", "$Nodes\n", "$Nodes\n1 1000000000000 "),
        ("41-text.msh", "$Elements\n", "$Elements\n1000000000000 "),
        ("wedge.su2", "NPOIN=", "NPOIN= 1000000000000"),
        ("wedge.su2", "NELEM=", "NELEM= 1e12"),
        ("f/na00.1.node", "122 2", "1e12 2"),
        ("f/na00.1.ele", "200 3", "1e12 3"),
        ("f/na00.1.poly", "40 1", "1e12 1"),
        ("f/sh00.dat", "2 'S'", "1e12 'S'"),
        ("f/sh00.dat", "1\n", "1e12\n"),
    ] {
        let text = shell.text(file);
        shell.write(file, text.replacen(from, to, 1));
        let arguments = if file.starts_with("f/") { "run f".into() } else { format!("new {file}") };
        refused(&shell, &arguments, &[file, "found 1000000000000 for", "the limit is"]);
        shell.write(file, text);
    }
}

#[test]
fn files_that_are_huge_or_endless() {
    let shell = shell();
    for (verb, extension) in [("run", "toml"), ("new", "msh"), ("new", "su2"), ("new", "node")] {
        let (huge, endless) = (format!("huge.{extension}"), format!("endless.{extension}"));
        std::fs::File::create(shell.path(&huge)).unwrap().set_len(9 << 30).unwrap();
        std::os::unix::fs::symlink("/dev/zero", shell.path(&endless)).unwrap();
        for file in [huge, endless] {
            refused(&shell, &format!("{verb} {file}"), &[&file, "over the limit"]);
        }
    }
    std::fs::File::create(shell.path("large.msh")).unwrap().set_len(2 << 30).unwrap();
    refused(&shell, "new large.msh", &["too large for the memory"]);
}
