//! Input means the same however it was saved or typed.

use std::collections::BTreeSet;

use shockfit_tests::command::Shell;

use crate::folders::folder;
use crate::meshes::sample;
use crate::shell;

/// A text as editors on other systems save it.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let utf16 = |text: &str| {
        [u16::to_le_bytes, u16::to_be_bytes]
            .map(|bytes| text.encode_utf16().flat_map(bytes).collect())
    };
    let plain = [marked.clone().into_bytes(), text.replace('\n', "\r").into_bytes()];
    [plain, utf16(&marked), utf16(&windows)].concat()
}

/// Every whole number that stands alone, with `.0` after it.
fn with_points(text: &str) -> String {
    let word = |word: &str| word.to_owned() + if word.parse::<i64>().is_ok() { ".0" } else { "" };
    text.lines()
        .map(|line| line.split(' ').map(word).collect::<Vec<_>>().join(" ") + "\n")
        .collect()
}

/// The flow after one step.
fn flow(shell: &Shell, arguments: &str) -> String {
    shell.run(&format!("run {arguments} --steps 1 --out a --overwrite")).expect(0, &[]);
    shell.text("a/final.vtu")
}

fn rename(shell: &Shell, from: &str, to: &str) {
    std::fs::rename(shell.path(from), shell.path(to)).unwrap();
}

#[test]
fn a_case_reads_the_same_in_any_encoding() {
    let (shell, text) = (shell(), shockfit_cases::find("moving-shock").unwrap());
    let expected = flow(&shell, "Moving-Shock");
    for bytes in encodings(text) {
        shell.write("saved.toml", bytes);
        assert!(flow(&shell, "saved.toml") == expected);
    }
}

#[test]
fn names_and_words_take_any_letter_case_and_numbers_either_form() {
    let (shell, mut text) = (shell(), shockfit_cases::find("moving-shock").unwrap().to_owned());
    let expected = flow(&shell, "moving-shock --set solver.scheme=lax-friedrichs");
    for (from, to) in [
        ("walls = \"wall\"", "Walls = \"Wall\""),
        ("\"far-field\", state = \"still\"", "\"Far_Field\", state = \"STILL\""),
        ("behind = \"still\"", "behind = \"Still\""),
        ("upstream = \"still\"", "kind = \"Shock\"\nupstream = \"sTill\""),
        ("growth = 0.3", "growth = \"0.3\"\nrefine = 0.0"),
        ("[time]", "[solver]\nscheme = \"Lax Friedrichs\"\nmax_steps = 1e5\n[time]"),
    ] {
        assert!(text.contains(from));
        text = text.replace(from, to);
    }
    shell.write("typed.toml", text);
    assert!(flow(&shell, "typed.toml") == expected);
    let overrides = "--set solver.scheme=LAX-FRIEDRICHS --set solver.implicit=False \
        --set mesh.refine=0. --set states.Still.density=1.4 --set boundaries.WALLS=WALL";
    assert!(flow(&shell, &format!("moving-shock {overrides}")) == expected);
    assert!(!shell.text("a/case.toml").contains("Still"));
}

#[test]
fn names_that_differ_only_in_letter_case_stay_apart() {
    let shell = shell();
    let text = shockfit_cases::find("moving-shock").unwrap();
    shell.write("two.toml", text.replace("shocked", "Still").replace("ahead", "Walls"));
    assert!(flow(&shell, "two.toml") == flow(&shell, "two.toml --set fronts.0.downstream=Still"));
    shell.run("run two.toml --set fronts.0.upstream=STILL").expect(2, &["no [states.STILL]"]);
}

#[test]
fn a_mesh_reads_the_same_however_it_was_saved() {
    let shell = shell();
    let boundaries = |name: &str| {
        let outcome = shell.run(&format!("new {name}"));
        outcome.expect(0, &[]);
        let text = outcome.text.replace(name, "").to_lowercase();
        text.lines().map(String::from).collect::<BTreeSet<_>>()
    };
    for name in ["22-text.msh", "41-text.msh", "wedge.su2"] {
        let (text, upper) = (String::from_utf8(sample(name)).unwrap(), name.to_uppercase());
        shell.write(name, &text);
        let (expected, typed) = (boundaries(name), [with_points(&text), text.to_lowercase()]);
        for bytes in encodings(&text).into_iter().chain(typed.map(String::into_bytes)) {
            shell.write(&upper, bytes);
            assert_eq!(boundaries(&upper), expected, "{name}");
        }
    }
}

#[test]
fn a_case_from_windows_finds_its_mesh() {
    let shell = shell();
    shell.write("meshes/wedge.su2", sample("wedge.su2"));
    let text = shell.run("new meshes/wedge.su2").text;
    shell.write("plain.toml", &text);
    shell.write("other.toml", text.replace("\"meshes/wedge.su2\"", r"'Meshes\Wedge.SU2'"));
    assert!(flow(&shell, "plain.toml") == flow(&shell, "other.toml"));
}

#[test]
fn a_folder_reads_the_same_however_its_files_were_saved_and_named() {
    let shell = folder();
    let expected = flow(&shell, "f");
    let files = ["na00.1.node", "na00.1.ele", "na00.1.poly", "input.dat", "type.dat", "sh00.dat"];
    for (index, name) in files.into_iter().enumerate() {
        let name = format!("f/{name}");
        shell.write(&name, &encodings(&with_points(&shell.text(&name)))[index]);
    }
    for name in files.into_iter().chain(["timesteps.dat", "NEO_data"]) {
        rename(&shell, &format!("f/{name}"), &format!("f/{}", name.to_uppercase()));
    }
    assert!(flow(&shell, "f") == expected);
}

/// A run of a few steps, with a wall in a stream.
pub fn results() -> Shell {
    let shell = shell();
    let arguments = "--set mesh.spacing=0.15 --set output.every=0.01 --steps 3 --out a";
    shell.run(&format!("run moving-shock {arguments}")).expect(0, &[]);
    shell
}

#[test]
fn results_plot_the_same_after_a_spreadsheet_has_saved_them() {
    let shell = results();
    let pictures = || {
        shell.run("plot a").expect(0, &[]);
        ["density", "cp", "history"]
            .map(|name| std::fs::read(shell.path(format!("a/plots/{name}.png"))).unwrap())
    };
    let expected = pictures();
    for (index, name) in ["a/walls.csv", "a/fronts.csv", "a/history.csv"].into_iter().enumerate() {
        let text = shell.text(name);
        let (headings, rows) = text.split_once('\n').unwrap();
        let text = format!("{}\n{rows},,,,\n", headings.to_uppercase());
        let reversed = |line: &str| line.rsplit(',').collect::<Vec<_>>().join(";") + "\n";
        let text = text.lines().map(reversed).collect::<String>().replace('.', ",");
        shell.write(name, &encodings(&text)[2 * index]);
    }
    for name in ["a/summary.json", "a/flow.pvd", "a/final.vtu", "a/case.toml"] {
        let text = shell.text(name).replace("\"steps\": 3", "\"steps\": 3.0");
        shell.write(name, &encodings(&text)[3]);
    }
    rename(&shell, "a/walls.csv", "a/Walls.CSV");
    assert!(pictures() == expected);
}

#[test]
fn damaged_results_name_the_file_and_the_line() {
    let shell = results();
    for (file, from, to, words) in [
        ("a/fronts.csv", "shock,", "shock,x", "fronts.csv:2: "),
        ("a/history.csv", "\n2,", "\r\n\r\ninf,", "history.csv:4: "),
        ("a/walls.csv", ",cp", ",cq", "no column `cp`"),
        ("a/summary.json", "\"steps\": 3", "\"steps\": x", "summary.json:3: "),
        ("a/flow.pvd", "timestep", "time", "flow.pvd:4: "),
        ("a/final.vtu", "binary\">", "binary\">AAAA", "final.vtu:5: "),
        ("a/case.toml", "[output]", "[output]\nwindow = [[0, 0], [inf, 1]]", "output.window"),
    ] {
        let text = shell.text(file);
        shell.write(file, text.replacen(from, to, 1));
        shell.run("plot a").expect(2, &[words]);
        shell.write(file, text);
    }
    shell.write("a/walls.csv", b"wall,x,cp\nentr\xe9e,0,0\n");
    shell.run("plot a").expect(2, &["walls.csv:2: ", "save it as UTF-8"]);
}
