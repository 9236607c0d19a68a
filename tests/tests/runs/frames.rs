//! The exact cases stay exact when they are turned, mirrored, put in SI units or set moving.

use shockfit::{Case, DVec2, PointKind};
use shockfit_tests::solve_on_cpu;
use toml::{Table, Value};

use crate::shell;

/// Mirrors in the x axis, then turns and scales.
#[derive(Clone, Copy)]
struct Frame {
    mirror: f64,
    degrees: f64,
    length: f64,
    density: f64,
    pressure: f64,
}

const PLAIN: Frame = Frame { mirror: 1.0, degrees: 0.0, length: 1.0, density: 1.0, pressure: 1.0 };

fn number(value: &Value) -> f64 {
    value.as_float().or(value.as_integer().map(|integer| integer as f64)).unwrap()
}

fn items<'a>(table: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    table[key].as_array_mut().unwrap().iter_mut()
}

impl Frame {
    fn transform(self, name: &str) -> String {
        let mut case = Value::Table(shockfit_cases::find(name).unwrap().parse::<Table>().unwrap());
        items(&mut case["mesh"], "outline").for_each(|piece| self.move_line(piece));
        items(&mut case, "fronts").for_each(|front| self.move_line(front));
        case["mesh"]["spacing"] = (number(&case["mesh"]["spacing"]) * self.length).into();
        for (_, state) in case["states"].as_table_mut().unwrap() {
            self.move_state(state.as_table_mut().unwrap());
        }
        for (_, definition) in case["define"].as_table_mut().unwrap() {
            self.undo_in(definition);
        }
        for (key, value) in items(&mut case, "expect").flat_map(|check| check.as_table_mut().unwrap()) {
            if key == "value" || key == "where" {
                self.undo_in(value);
            }
        }
        toml::to_string(&case).unwrap()
    }

    fn move_line(self, shape: &mut Value) {
        for point in items(shape, "line") {
            let mirrored = DVec2::new(number(&point[0]), self.mirror * number(&point[1]));
            *point = (self.length * DVec2::from_angle(self.degrees.to_radians()).rotate(mirrored)).to_array().to_vec().into();
        }
    }

    fn move_state(self, state: &mut Table) {
        let changes = match state.contains_key("behind") {
            true => vec![("turn", 0.0, self.mirror, 0.0)],
            false => vec![("angle", 0.0, self.mirror, self.degrees), ("density", 1.0, self.density, 0.0), ("pressure", 1.0, self.pressure, 0.0)],
        };
        for (key, default, factor, shift) in changes {
            state.insert(key.to_owned(), (state.get(key).map_or(default, number) * factor + shift).into());
        }
    }

    /// Makes an expression see the original frame.
    fn undo_in(self, expression: &mut Value) {
        let Some(text) = expression.as_str() else { return };
        let (sine, cosine) = self.degrees.to_radians().sin_cos();
        let pieces = text.split_inclusive(|c: char| !c.is_alphanumeric()).map(|piece| {
            let (word, rest) = piece.split_at(piece.find(|c: char| !c.is_alphanumeric()).unwrap_or(piece.len()));
            match word {
                "x" => format!("(({cosine} * x + {sine} * y) / {}){rest}", self.length),
                "y" => format!("(({cosine} * y - {sine} * x) / {}){rest}", self.length * self.mirror),
                "density" => format!("(density / {}){rest}", self.density),
                "pressure" => format!("(pressure / {}){rest}", self.pressure),
                _ => piece.to_owned(),
            }
        });
        *expression = pieces.collect::<String>().into();
    }

    fn verify(self) {
        for name in ["regular-reflection", "shock-crossing"] {
            let shell = shell();
            shell.write("moved.toml", self.transform(name));
            shell.run("verify moved.toml --backend cpu --threads 1").expect(0, &["1 of 1 cases pass"]);
        }
    }
}

#[test]
fn turned_by_30_degrees() {
    Frame { degrees: 30.0, ..PLAIN }.verify();
}

#[test]
fn mirrored_and_running_right_to_left() {
    Frame { mirror: -1.0, degrees: 180.0, ..PLAIN }.verify();
}

#[test]
fn in_si_units() {
    Frame { length: 0.025, density: 1.225, pressure: 101_325.0, ..PLAIN }.verify();
}

/// The direction and the state of each front of a steady pattern, from the exact solution.
struct Pattern {
    kind: PointKind,
    name: &'static str,
    /// Degrees, kind, and the states on the two sides.
    rays: &'static [(f64, &'static str, usize, usize)],
    /// Mach number, degrees, density and pressure.
    states: &'static [[f64; 4]],
    outline: &'static str,
}

impl Pattern {
    /// Seen from a frame that moves at `-drift`, the pattern is carried along unchanged.
    fn drifts(&self, drift: DVec2) {
        const END: f64 = 0.15;
        let mut text = format!("mesh = {{ spacing = 0.02, outline = [{}] }}\ntime.end = {END}\n", self.outline);
        text += if self.outline.contains("wall") { "boundaries = { open = 'outflow', wall = 'wall' }\n" } else { "boundaries.open = 'outflow'\n" };
        for (index, [mach, degrees, density, pressure]) in self.states.iter().enumerate() {
            let velocity = mach * (1.4 * pressure / density).sqrt() * DVec2::from_angle(degrees.to_radians()) + drift;
            text += &format!("states.s{index} = {{ velocity = {velocity}, density = {density}, pressure = {pressure} }}\n");
        }
        for (degrees, kind, first, second) in self.rays {
            let [one, other] = if *kind == "slip" { ["left", "right"] } else { ["upstream", "downstream"] };
            let far = 2.0 * DVec2::from_angle(degrees.to_radians());
            text += &format!("[[fronts]]\nkind = '{kind}'\nline = [[0, 0], {far}]\n{one} = 's{first}'\n{other} = 's{second}'\nends = ['{}', 'outlet']\n", self.name);
        }
        let snapshot = solve_on_cpu(&Case::from_toml("drift", &text).unwrap());
        let point = snapshot.special_points.iter().find(|point| point.kind == self.kind).unwrap();
        // The tabulated angles have seven decimals.
        assert!(point.position.distance(END * drift) < 1e-6, "{point:?}");
        for state in &snapshot.states {
            assert!(self.states.iter().any(|exact| (state.pressure / exact[3] - 1.0).abs() + (state.density / exact[2] - 1.0).abs() < 1e-5), "{state:?}");
        }
    }
}

const DISC: &str = "{ boundary = 'open', circle = { centre = [0, 0], radius = 0.4 } }";

#[test]
fn a_regular_reflection_moves_along_its_wall() {
    let pattern = Pattern {
        kind: PointKind::RegularReflection,
        name: "regular-reflection",
        rays: &[(180.0 - 39.3139318, "shock", 0, 1), (39.3840417, "shock", 1, 2)],
        states: &[[2.0, 0.0, 1.0, 1.0], [1.640522229, -10.0, 1.458425613, 1.706578604], [1.284889321, 0.0, 2.071539301, 2.803190544]],
        outline: "{ boundary = 'wall', line = [[-0.4, 0], [0.4, 0]] }, { boundary = 'open', arc = [[0.4, 0], [0, 0.4], [-0.4, 0]] }",
    };
    pattern.drifts(DVec2::new(-0.7, 0.0));
}

#[test]
fn a_quadruple_point_moves() {
    let pattern = Pattern {
        kind: PointKind::Quadruple,
        name: "quadruple",
        rays: &[(147.7595998, "shock", 0, 1), (217.7636341, "shock", 0, 2), (31.5550176, "shock", 1, 3), (-25.7633015, "shock", 2, 4), (4.7959589, "slip", 3, 4)],
        states: &[
            [3.0, 0.0, 1.0, 1.0],
            [2.254902312, -15.0, 2.032448820, 2.821562321],
            [1.994131666, 20.0, 2.418065931, 3.771257463],
            [1.460504022, 4.7959589, 4.255668154, 8.352551913],
            [1.431700681, 4.7959589, 4.205967393, 8.352551913],
        ],
        outline: DISC,
    };
    pattern.drifts(DVec2::new(-0.5, 0.4));
}

#[test]
fn a_triple_point_moves() {
    let pattern = Pattern { kind: PointKind::Triple, name: "triple", rays: &[(224.0285607, "shock", 0, 1), (-57.5607557, "shock", 1, 2), (88.3222482, "shock", 0, 3), (2.7863452, "slip", 3, 2)], states: &[[2.0, 0.0, 1.0, 1.0], [1.486604863, 14.0, 1.672365615, 2.087559365], [0.846244565, 2.786345157, 2.855524237, 4.495999698], [0.579254303, 2.786345157, 2.665396245, 4.495999698]], outline: DISC };
    pattern.drifts(DVec2::new(-0.5, 0.4));
}
