//! The benchmark runs, on meshes too coarse to measure anything.

use std::process::Command;

#[test]
fn every_part_writes_its_table() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_shockfit-bench"));
    let output = command.args(["--coarsen", "24", "--out"]).arg(folder.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let results = std::fs::read_to_string(folder.path().join("results.md")).unwrap();
    for words in [
        "bandwidth",
        "rhoCentralFoam",
        "Back ends",
        "Schemes",
        "Sizes",
        "GPU",
        "long run",
        "Local steps",
        "source-flow",
    ] {
        assert!(results.contains(words), "no `{words}` in:\n{results}");
    }
    assert!(folder.path().join("results.png").exists());
}
