//! The command and the files that it writes.

use crate::shell;

const COARSE: &str = "shock-vortex --backend cpu --set mesh.spacing=0.04";

#[test]
fn a_run_writes_its_results() {
    let shell = shell();
    shell
        .run(&format!("run {COARSE} --profile"))
        .expect(0, &["on cpu", "finished", "advance_flow", "ns a triangle"]);
    let file = |name| format!("runs/shock-vortex/{name}");
    let summary = shell.json(&file("summary.json"));
    assert_eq!(
        (&summary["status"], &summary["time"], &summary["fronts"]),
        (&"finished".into(), &0.5.into(), &1.into())
    );
    assert_eq!((&summary["backend"], &summary["precision"]), (&"cpu".into(), &"f64".into()));
    assert_eq!(summary["special_points"][1]["kind"], "wall-foot");
    assert_eq!(summary["steps"], shell.column(&file("history.csv"), "step").len());
    assert!(shell.text(&file("final.vtu")).contains(&format!(
        "NumberOfPoints=\"{}\" NumberOfCells=\"{}\"",
        summary["nodes"], summary["triangles"]
    )));
    let collection = shell.text(&file("flow.pvd"));
    assert_eq!(collection.matches("<DataSet").count(), 3);
    assert!(
        collection.contains(r#"timestep="0.3" file="frames/flow_0000.vtu""#)
            && shell.path(file("frames/flow_0002.vtu")).exists()
    );
    let [ahead, behind] = ["upstream_pressure", "downstream_pressure"]
        .map(|heading| shell.column(&file("fronts.csv"), heading));
    assert!(ahead.iter().zip(behind).all(|(ahead, behind)| (behind / ahead - 4.5).abs() < 0.3));
    assert!(std::fs::read(shell.path(file("final.png"))).unwrap().starts_with(b"\x89PNG"));
    assert_eq!(shell.json(&file("profile.json"))["systems"][0]["name"], "stash_patch");
    assert_eq!(shell.json(&file("trace.json"))["traceEvents"][0]["ph"], "X");
}

#[test]
fn the_resolved_case_repeats_the_run() {
    let shell = shell();
    shell.run(&format!("run {COARSE} --steps 20 --out a")).expect(0, &["stopped at step 20"]);
    shell.run("run a/case.toml --backend cpu --steps 20 --out b").expect(0, &[]);
    assert_eq!(shell.json("b/summary.json")["status"], "step-limit");
    assert!(shell.text("a/final.vtu") == shell.text("b/final.vtu"));
    shell.run("run a/case.toml --out a").expect(2, &["another --out"]);
    shell.write("mine/case.toml", "# not from a run");
    shell.run("run a/case.toml --out mine").expect(2, &["another --out"]);
    assert_eq!(shell.text("mine/case.toml"), "# not from a run");
}

#[test]
fn frames_come_at_regular_times() {
    let shell = shell();
    shell.run(&format!("run {COARSE} --out a --set output.every=0.1")).expect(0, &[]);
    assert_eq!(shell.text("a/flow.pvd").matches("<DataSet").count(), 6);
    shell.run(&format!("run {COARSE} --out a --overwrite")).expect(0, &[]);
    assert!(
        shell.path("a/frames/flow_0002.vtu").exists()
            && !shell.path("a/frames/flow_0003.vtu").exists()
    );
}

#[test]
fn a_steady_run_that_runs_out_of_steps_fails() {
    let shell = shell();
    shell
        .run(
            "run cylinder --set mesh.spacing=0.2 --set solver.max_steps=500 --set solver.cfl=1e-12",
        )
        .expect(1, &["not converged"]);
}

#[test]
fn the_lists_name_every_case_and_the_cpu() {
    let names: Vec<_> = shockfit_cases::ALL.iter().map(|case| case.name).collect();
    shell().run("cases").expect(0, &names);
    shell().run("devices").expect(0, &["cpu (", "auto takes"]);
}

#[test]
fn crosscheck_fails_past_its_tolerance() {
    let command = "crosscheck shock-vortex --no-gpu --steps 20 --set mesh.spacing=0.04";
    shell().run(command).expect(0, &["cpu f64", "within 1e-10"]);
    shell().run(&format!("{command} --tolerance=-1")).expect(1, &["FAILS"]);
}

/// On Linux the Vulkan loader can be told to find no driver.
#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "the adapters cannot be hidden")]
fn a_missing_adapter_is_explained() {
    let mut shell = shell();
    shell.env = vec![("VK_ICD_FILENAMES", "none.json"), ("VK_DRIVER_FILES", "none.json")];
    shell.run("run moving-shock --backend gpu").expect(1, &["no GPU adapter", "cpu back end"]);
    shell
        .run("crosscheck moving-shock --steps 1")
        .expect(1, &["cpu f64", "not checked", "--no-gpu"]);
    shell.run("run moving-shock --steps 1").expect(0, &["on cpu"]);
    shell.run("devices").expect(0, &["no GPU adapter"]);
}

#[test]
fn plot_draws_a_run_again_from_its_files() {
    let shell = shell();
    shell
        .run("run cylinder --set mesh.spacing=0.15 --set output.every=100 --steps 200")
        .expect(0, &[]);
    let picture = |name: &str| std::fs::read(shell.path(format!("runs/cylinder/{name}"))).unwrap();
    shell.run("plot runs/cylinder --animate").expect(0, &["history.png", "cp.png"]);
    assert!(
        picture("plots/pressure.png") == picture("final.png")
            && picture("plots/pressure.gif").starts_with(b"GIF")
    );
    for option in ["--lines", "--mesh", "--window -0.5,0,2,1", "--range 0,100"] {
        shell.run(&format!("plot runs/cylinder {option}")).expect(0, &[]);
        assert!(picture("plots/pressure.png") != picture("final.png"), "{option}");
    }
    shell.run("plot runs/cylinder --field total_enthalpy").expect(0, &["total_enthalpy.png"]);
    shell.run("plot runs/cylinder --window 1,0,0,1").expect(2, &["lower limits first"]);
    shell.run("plot runs").expect(2, &["has no final.vtu"]);
    shell.write("runs/cylinder/final.vtu", &picture("final.vtu")[..9000]);
    shell.run("plot runs/cylinder").expect(2, &["final.vtu:5: is not as"]);
}
