//! An UnDiFi-2D folder made here: a Mach 2 shock that runs into gas at rest, as `moving-shock`.

use shockfit_tests::command::Shell;

use crate::shell;

/// √ρ (1, H, u, v), in Fortran's style.
fn roe(density: f64, u: f64, pressure: f64) -> String {
    let values = [1.0, 3.5 * pressure / density + 0.5 * u * u, u, 0.0];
    values.map(|value| format!("{:E}", density.sqrt() * value).replace('E', "D")).join(" ")
}

pub fn folder() -> Shell {
    const N: usize = 11;
    let (ahead, behind) = (roe(1.4, 0.0, 1.0), roe(1.4 * 8.0 / 3.0, 1.25, 4.5));
    let (mut nodes, mut cells, mut segments) = (
        format!("{} 2 4 0\n", N * N + 1),
        format!("{} 3 0\n", 2 * (N - 1) * (N - 1)),
        format!("0 2 4 1\n{} 1\n", 4 * (N - 1)),
    );
    for (number, i, j) in (0..N * N).map(|k| (k + 1, k % N, k / N)) {
        nodes += &format!(
            "{number} {} {} {}\n",
            0.1 * i as f64,
            0.1 * j as f64,
            if i < 3 { &behind } else { &ahead }
        );
        if i < N - 1 && j < N - 1 {
            cells += &format!(
                "1 {number} {} {}\n1 {1} {0} {}\n",
                number + 1,
                number + N,
                number + N + 1
            );
        }
        if i < N - 1 && j % (N - 1) == 0 {
            segments += &format!("1 {number} {} 1\n", number + 1);
        }
        if j < N - 1 && i % (N - 1) == 0 {
            segments += &format!("1 {number} {} 2\n", number + N);
        }
    }
    let shell = shell();
    shell.write("f/na00.1.node", nodes + "999 5 5 0 0 0 0 unused\n");
    shell.write("f/na00.1.ele", cells);
    shell.write("f/na00.1.poly", segments);
    shell.write("f/input.dat", "0.2d-9 ! gap\n0.3\n0.1\n0.5\n50\n1.40d+0 ! gamma\n0\n0\n0\n0\n");
    shell.write(
        "f/type.dat",
        (3..=10).fold("Face type\n1\t3\n2\t1\n".to_owned(), |text, marker| {
            text + &format!("{marker} -1\n")
        }),
    );
    shell.write("f/timesteps.dat", "0.1\n");
    shell.write(
        "f/NEO_data/textinput/inputfile-exp.txt.SF",
        "0(LDA),1(LLF),2(LDAN)  0\n Final time   0.2\n",
    );
    shell.write("f/sh00.dat", format!("1\n2 'S'\n.25, 0. {behind}\n {ahead}\n.25 1 {behind} {ahead}\n2 ! points\nWPNRX\n1 1\n'FWP'\n1 2 1\n~"));
    shell
}

#[test]
fn a_folder_runs_as_it_is_and_from_its_resolved_case() {
    let shell = folder();
    for arguments in ["run f --out a", "run a/case.toml --out b"] {
        shell.run(arguments).expect(0, &["finished"]);
    }
    for file in ["a/fronts.csv", "b/fronts.csv"] {
        assert!(shell.column(file, "x").iter().all(|x| (x - 0.65).abs() < 1e-12));
    }
    shell.run("run f --out f/results").expect(2, &["another --out"]);
    assert!(!shell.path("f/results").exists());
}

#[test]
fn an_imported_case_needs_its_folder_no_more() {
    let shell = folder();
    shell.run("import f --out mine").expect(0, &["shockfit run"]);
    shell.run("import f --out mine").expect(2, &["exists already"]);
    std::fs::remove_dir_all(shell.path("f")).unwrap();
    shell.run("run mine/case.toml --out a").expect(0, &[]);
    assert!(shell.column("a/fronts.csv", "x").iter().all(|x| (x - 0.65).abs() < 1e-12));
}

#[test]
fn a_periodic_folder_joins_its_front_across_the_boundary() {
    let shell = folder();
    let edit =
        |file: &str, from: &str, to: &str| shell.write(file, shell.text(file).replace(from, to));
    for first in 111..121 {
        edit(
            "f/na00.1.poly",
            &format!("1 {first} {} 1\n", first + 1),
            &format!("1 {first} {} 3\n", first + 1),
        );
    }
    edit("f/type.dat", "1\t3\n2\t1\n3 -1", "1 10\n2 1\n3 10");
    edit("f/input.dat", "gamma\n0\n0\n", "gamma\n1\n9 9\n1\n1 3\n");
    edit("f/sh00.dat", "2 ! points\nWPNRX\n1 1\n'FWP'\n1 2 1", "1\nPC\n1 1 1\n1 2 3");
    shell.run("run f --out a").expect(0, &[]);
    assert!(shell.column("a/fronts.csv", "x").iter().all(|x| (x - 0.65).abs() < 1e-12));
    assert_eq!(shell.json("a/summary.json")["special_points"], serde_json::json!([]));
}

#[test]
fn a_damaged_folder_names_the_file_and_the_line() {
    for (file, from, to, words) in [
        ("f/sh00.dat", "2 'S'", "3 'S'", "sh00.dat:7: found `WPNRX`"),
        ("f/sh00.dat", "1 2 1", "2 2 1", "sh00.dat:10: there is no end 2 of front 2"),
        ("f/na00.1.node", "122 2", "1000000 2", "na00.1.node:123: the file ends"),
        ("f/na00.1.ele", "1 1 2 12", "1 1 2 500", "na00.1.ele:2: element 1 uses node 500"),
        ("f/type.dat", "2\t1", "2\t7", "type.dat:3: boundary 2 has no known kind"),
        ("f/sh00.dat", ".25 1 ", ".25 0 ", "sh00.dat:5: this front has no length"),
        ("f/input.dat", "1.40d+0", "1,4", "input.dat:6: γ is 1"),
    ] {
        let shell = folder();
        shell.write(file, shell.text(file).replace(from, to));
        shell.run("run f").expect(2, &[words]);
    }
}
