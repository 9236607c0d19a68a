//! Bad input ends with exit code 2, the place and a cure.

use crate::shell;

#[test]
fn faults_in_a_file_point_at_their_line() {
    let text = shockfit_cases::find("moving-shock").unwrap();
    for (from, to, words) in [
        ("[time]", "[tmie]", "did you mean `time`"),
        ("density = 1.4", "density = \"1.4 * rho\"", "`rho` has no value"),
        ("upstream = \"still\"", "upstream = \"stil\"", "did you mean `still`"),
        ("walls = \"wall\"", "floor = \"wall\"", "the mesh has `ahead`, `behind`, `walls`"),
        ("end = 0.6", "end = -1", "must be positive"),
        ("end = 0.6", "end = nan", "must be positive"),
        ("end = 0.6", "end = 0,6", "not valid TOML"),
        ("upstream = \"still\"", "upstream = “still”", "write straight quotes"),
        ("growth = 0.3", "file = \"C:\\meshes\\a.msh\"", "in single quotes"),
        ("growth = 0.3", "refine = 1.5", "expected a whole number"),
        ("[[1.6, 0], [1.6, 0.5]]", "[[1.6, 0], [1.6, 0.4]]", "close the gap"),
    ] {
        let (shell, line) = (
            shell(),
            1 + text[..text.find(from).unwrap()].lines().count()
                - usize::from(from.starts_with("[[")),
        );
        shell.write("bad.toml", text.replace(from, to));
        shell.run("run bad.toml").expect(2, &[&format!("bad.toml:{line}: "), words]);
        assert!(!shell.path("runs").exists());
    }
}

#[test]
fn faults_on_the_command_line_are_named() {
    for (arguments, words) in [
        ("run shock-vortx", "did you mean `shock-vortex`"),
        ("run .", "no UnDiFi-2D case folder"),
        ("run cylinder --set mesh.spaceing=1", "--set mesh.spaceing: unknown key"),
        ("run cylinder --set mesh.spacing=1e-9", "larger spacing"),
        ("run cylinder --set mesh.spacing", "KEY=VALUE"),
        ("run cylinder --set states.free.pressure=-1", "must be positive"),
        ("run cylinder --set gas.gamma=1", "above 1"),
        ("run cylinder --set define.t=0.12", "choose another name"),
        ("run cylinder --set states.free.mach=20+t", "set `time.end`"),
        (
            "run moving-shock --set fronts.0.upstream=shocked --set fronts.0.downstream=still",
            "are they swapped",
        ),
        (
            "run moving-shock --set fronts.0.ends=['triple','outlet']",
            "do not make a `triple` point",
        ),
        ("run cylinder --threads 0", "--threads"),
        ("run cylinder --backend cpu --precision f32", "only the gpu back end"),
        ("run moving-shock --set states.shocked.shock_mach=0.5", "no such shock"),
        ("run moving-shock --set fronts.0.line=[[0.2,0],[0.2,0.3]]", "not on the boundary"),
        ("run moving-shock --set fronts.0.line=[[9,0],[9,1]]", "outside the mesh"),
        (
            "run moving-shock --set fronts.0.line=[[0.2,0],[0.6,0.3],[0.6,0.1],[0.2,0.5]]",
            "front 0 crosses itself",
        ),
    ] {
        shell().run(arguments).expect(2, &[words]);
    }
}
