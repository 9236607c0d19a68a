//! `sh00.dat`: the fronts and their special points.

use shockfit_kernels::{Gas, Roe};
use shockfit_systems::{FrontKind, PointKind};

use crate::schema::{FrontTable, Value};
use crate::support::{InputError, MOST_FRONTS, MOST_POINTS, Records, columns, excerpt, suggest};

pub(super) fn read(file: &mut Records, gas: Gas) -> Result<Vec<FrontTable>, InputError> {
    let mut fronts = Vec::new();
    for _ in 0..file.record().size(MOST_FRONTS, "the number of fronts")? {
        fronts.push(read_front(file, gas)?);
    }
    let mut ends = vec![[None; 2]; fronts.len()];
    for _ in 0..file.record().size(MOST_POINTS, "the number of special points")? {
        let (kind, count) = read_code(file)?;
        for _ in 0..count {
            let (front, end) =
                (file.record().count("a front's number")?, file.count("a front's end")?);
            let slot = ends
                .get_mut(front.wrapping_sub(1))
                .and_then(|ends| ends.get_mut(end.wrapping_sub(1)));
            *slot.ok_or_else(|| {
                file.error(format!("there is no end {end} of front {front}; count both from 1"))
            })? = Some(kind);
        }
    }
    for (index, (front, [first, last])) in fronts.iter_mut().zip(ends).enumerate() {
        let loose =
            || file.error(format!("an end of front {} has no special point; add one", index + 1));
        front.ends = Some([first.ok_or_else(loose)?, last.ok_or_else(loose)?]);
    }
    Ok(fronts)
}

/// A special point's kind, and the number of ends that it joins.
fn read_code(file: &mut Records) -> Result<(PointKind, usize), InputError> {
    const CODES: [(&[&str], PointKind, usize); 10] = [
        (&["IPX", "IPY"], PointKind::Inlet, 1),
        (&["OPX", "OPY"], PointKind::Outlet, 1),
        (&["WPNRX", "WPNRY", "FWP"], PointKind::WallFoot, 1),
        (&["RRX", "RR"], PointKind::RegularReflection, 2),
        (&["TP"], PointKind::Triple, 4),
        (&["QP"], PointKind::Quadruple, 5),
        (&["TE"], PointKind::TrailingEdge, 3),
        (&["SP"], PointKind::Start, 1),
        (&["EP"], PointKind::End, 1),
        (&["C", "PC"], PointKind::Joint, 2),
    ];
    let code = excerpt(&file.record().word("a special point's code")?).to_uppercase();
    CODES
        .iter()
        .find(|(codes, ..)| codes.contains(&code.as_str()))
        .map(|&(_, kind, count)| (kind, count))
        .ok_or_else(|| {
            file.error(format!(
                "unknown special point `{code}`; {}",
                suggest(&code, CODES.iter().flat_map(|(codes, ..)| codes.iter().copied()))
            ))
        })
}

fn read_front(file: &mut Records, gas: Gas) -> Result<FrontTable, InputError> {
    let count = file.record().size(MOST_POINTS, "a front's number of points")?;
    let kind = match excerpt(&file.word("a front's type")?).as_str() {
        "S" | "s" => FrontKind::Shock,
        "D" | "d" => FrontKind::Slip,
        other => {
            return Err(file.error(format!(
                "found `{other}` for a front's type; write S for a shock or D for a slip line"
            )));
        }
    };
    let (mut line, mut states) = (Vec::new(), Vec::new());
    for _ in 0..count {
        let point = file.record().numbers("a shock point's coordinates")?.map(Value::Number);
        let (downstream, upstream) = (read_state(file, gas)?, read_state(file, gas)?);
        if line.last() != Some(&point) {
            line.push(point);
            states.push(bytemuck::cast([upstream, downstream]));
        }
    }
    if line.len() < 2 {
        return Err(file.error("this front has no length; give it two or more different points"));
    }
    Ok(FrontTable { kind, line: Some(line), states: Some(states), ..Default::default() })
}

/// Density, velocity and pressure from √ρ (1, H, u, v).
fn read_state(file: &mut Records, gas: Gas) -> Result<[f64; 4], InputError> {
    let [root, enthalpy, u, v] = file.numbers("a shock point's states")?;
    let state = gas.primitive(Roe([root, u, v, enthalpy]));
    if !state.is_physical() {
        return Err(file.error(
            "this state has no positive density and pressure; its order must be √ρ (1, H, u, v)",
        ));
    }
    Ok(columns(state))
}
