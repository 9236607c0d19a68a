//! From an outline to a mesh: refinement, smoothing, and any layers.

use glam::DVec2;
use shockfit_systems::{TriangleIndex, distance_to_segment};

use super::EQUILATERAL;
use super::layers::Layers;
use super::outline::{BoundaryNode, Outline, enclosed_area};
use super::parts::in_parts;
use super::refinement::Region;
use super::triangles::Triangles;
use crate::mesh::assemble::RawMesh;
use crate::mesh::{MOST_TRIANGLES, NamedMesh};
use crate::support::KeyError;

pub(crate) fn generate(outline: &Outline) -> Result<NamedMesh, KeyError> {
    let (mut raw, mut spacings, mut area) = (RawMesh::default(), Vec::new(), 0.0);
    let rings = outline.boundary_nodes()?;
    for ring in &rings {
        let (first, count) = (raw.positions.len(), ring.len());
        for (index, node) in ring.iter().cloned().enumerate() {
            raw.positions.push(node.position);
            spacings.push(node.spacing);
            raw.segments.push(([first + index, first + (index + 1) % count], node.boundary));
        }
        area += enclosed_area(&raw.positions[first..]);
    }
    if area / (EQUILATERAL * spacings.iter().copied().fold(0.0, f64::max).powi(2))
        > MOST_TRIANGLES as f64
    {
        return Err(outline.too_fine());
    }
    let edges = raw.segments.iter().map(|(ends, _)| *ends).collect();
    let whole = Region { positions: raw.positions, spacings, edges };
    let fill = |region: &Region| {
        let mut triangles = region.filled(outline)?;
        (0..2).for_each(|_| triangles.smooth(region.positions.len()));
        Ok(triangles)
    };
    (raw.positions, raw.cells) = match in_parts(outline, &whole, fill) {
        Some(filled) => filled,
        None => fill(&whole).map(|own| (own.positions, own.cells))?,
    };
    if rings.iter().flatten().any(|node| node.first_cell.is_some()) {
        raw = with_layers(&rings, outline.layer_growth, &raw.positions[whole.positions.len()..])?;
    }
    raw.assemble().map_err(|message| KeyError::new("mesh", message))
}

/// The layers on some `rings`, and beyond them a mesh of those `inner` nodes that they leave room for.
fn with_layers(
    rings: &[Vec<BoundaryNode>],
    growth: f64,
    inner: &[DVec2],
) -> Result<RawMesh, KeyError> {
    let blocked = |_| {
        let cure =
            "its layers do not fit the boundary; refine it where it bends, or raise mesh.growth";
        KeyError::new("mesh.outline", cure)
    };
    let layers = Layers::new(rings, growth)?;
    let (rim, mut raw) = (layers.rim(), layers.mesh);
    let fixed = raw.positions.len();
    let flat = rim.iter().map(|&([a, b], _)| [a, b, b].map(|node| raw.positions[node]));
    let (index, widest) =
        (TriangleIndex::new(flat), rim.iter().map(|edge| edge.1).fold(0.0, f64::max));
    let has_room = |&point: &DVec2| {
        index.near([point; 2], widest).into_iter().all(|edge| {
            distance_to_segment(rim[edge].0.map(|node| raw.positions[node]), point) > rim[edge].1
        })
    };
    let inner: Vec<_> = inner.iter().copied().filter(has_room).collect();
    raw.positions.extend(inner);
    let constraints: Vec<_> = rim.iter().map(|edge| edge.0).collect();
    let mut beyond = Triangles::new(&raw.positions, &constraints).map_err(blocked)?;
    beyond.smooth(fixed);
    raw.positions = beyond.positions;
    raw.cells.extend(beyond.cells);
    Ok(raw)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};
    use std::sync::Arc;

    use approx::assert_relative_eq;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use shockfit_systems::signed_area;

    use super::*;
    use crate::mesh::generator::outline::{Path, Piece, SizeField};

    fn size(function: impl Fn(DVec2) -> f64 + Send + Sync + 'static) -> SizeField {
        SizeField { key: "size".to_owned(), function: Arc::new(function) }
    }

    fn piece(boundary: &str, refinement: f64, path: Path) -> Piece {
        Piece {
            edges: None,
            first_cell: None,
            key: boundary.to_owned(),
            boundary: boundary.to_owned(),
            path,
            refinement: size(move |_| refinement),
        }
    }

    fn polygon(corners: &[DVec2]) -> Vec<Piece> {
        let next = corners.iter().cycle().skip(1);
        corners
            .iter()
            .zip(next)
            .map(|(&a, &b)| piece("side", 1.0, Path::new(move |s| a.lerp(b, s))))
            .collect()
    }

    fn circle(centre: DVec2, radius: f64, refinement: f64) -> Vec<Piece> {
        vec![piece(
            "circle",
            refinement,
            Path::new(move |s| centre + radius * DVec2::from_angle(TAU * s)),
        )]
    }

    fn triangles(outline: &Outline) -> Vec<[DVec2; 3]> {
        let mesh = generate(outline).unwrap().mesh;
        mesh.cells.iter().map(|cell| cell.map(|node| mesh.positions[node])).collect()
    }

    fn smallest_angle(triangles: &[[DVec2; 3]]) -> f64 {
        let angles = triangles.iter().flat_map(|&[a, b, c]| {
            [(b - a).angle_to(c - a), (c - b).angle_to(a - b), (a - c).angle_to(b - c)]
        });
        angles.fold(PI, f64::min).to_degrees()
    }

    #[test]
    fn a_refined_hole_grades_out_to_the_spacing() {
        let loops = vec![circle(DVec2::ZERO, 10.0, 1.0), circle(DVec2::ZERO, 1.0, 20.0)];
        let triangles =
            triangles(&Outline { loops, spacing: size(|_| 0.5), growth: 0.15, layer_growth: 0.15 });
        assert_relative_eq!(
            triangles.iter().copied().map(signed_area).sum::<f64>(),
            99.0 * PI,
            max_relative = 1e-3
        );
        assert!(smallest_angle(&triangles) > 30.0);
        for &[a, b, c] in &triangles {
            let wanted = f64::min(0.5, 0.025 + 0.15 * (((a + b + c) / 3.0).length() - 1.0));
            assert!(
                (0.55..1.45).contains(&((signed_area([a, b, c]) / EQUILATERAL).sqrt() / wanted)),
                "at {a}"
            );
        }
    }

    #[test]
    fn a_large_domain_is_tiled_in_parts_and_alike_on_any_threads() {
        let square = polygon(&[DVec2::NEG_X, DVec2::NEG_Y, DVec2::X, DVec2::Y]);
        let loops = vec![square, circle(DVec2::new(0.01, 0.1), 0.1, 4.0)];
        let outline = Outline {
            loops,
            spacing: size(|at| 0.004 + 0.002 * at.x),
            growth: 0.15,
            layer_growth: 0.15,
        };
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| triangles(&outline))
        });
        assert!(one.len() > 300_000 && one == three);
        assert_relative_eq!(
            one.iter().copied().map(signed_area).sum::<f64>(),
            2.0 - 0.01 * PI,
            max_relative = 1e-6
        );
        assert!(smallest_angle(&one) > 25.0);
    }

    #[test]
    fn impossible_domains_are_refused() {
        let refusal = |loops, spacing: f64| {
            generate(&Outline {
                loops,
                spacing: size(move |_| spacing),
                growth: 0.15,
                layer_growth: 0.15,
            })
            .err()
            .unwrap()
            .message
        };
        let square = || polygon(&[DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y]);
        assert!(refusal(vec![square()[..3].to_vec()], 0.1).contains("close the gap"));
        assert!(
            refusal(vec![polygon(&[DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE])], 0.1)
                .contains("crosses")
        );
        assert!(
            refusal(vec![square(), circle(DVec2::splat(3.0), 0.3, 1.0)], 0.1)
                .contains("not inside")
        );
        assert!(refusal(vec![square()], 1e-9).contains("larger spacing"));
        let pinched = Outline {
            loops: vec![square()],
            spacing: size(|at| 0.3 * at.distance(DVec2::splat(0.4))),
            growth: 0.5,
            layer_growth: 0.15,
        };
        assert!(
            generate(&pinched).err().unwrap().message.contains("falls to zero near (0.4, 0.4)")
        );
        assert!(refusal(vec![square()], -1.0).contains("positive"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), cases: 40, ..Default::default() })]

        #[test]
        fn star_shaped_domains_are_tiled_with_sound_cells(radii in prop::collection::vec(0.6..1.0, 5..9), slope in 0.0..0.03, scale in -6..6) {
            let scale = 10_f64.powi(scale);
            let corners: Vec<_> = (radii.iter().enumerate())
                .map(|(k, radius)| scale * radius * DVec2::from_angle(-TAU * k as f64 / radii.len() as f64))
                .collect();
            let spacing = size(move |position| 0.05 * scale + slope * position.x);
            let triangles = triangles(&Outline { loops: vec![polygon(&corners)], spacing, growth: 0.15, layer_growth: 0.15 });
            assert_relative_eq!(triangles.iter().copied().map(signed_area).sum::<f64>(), -enclosed_area(&corners), max_relative = 1e-12);
            prop_assert!(smallest_angle(&triangles) > 25.0);
        }

        #[test]
        fn layers_tile_any_star_with_a_star_in_it(
            radii in prop::collection::vec(0.5..1.0, 5..9), has_layers in any::<[bool; 9]>(), exponent in -6.0..-2.0,
        ) {
            let star = |scale: f64| -> Vec<_> {
                let ray = |k: usize| DVec2::from_angle(scale + TAU * k as f64 / radii.len() as f64);
                radii.iter().enumerate().map(|(k, radius)| scale * radius * ray(k)).collect()
            };
            let (stars, height) = ([star(1.0), star(0.25)], 10_f64.powf(exponent));
            let mut loops: Vec<_> = stars.iter().map(|corners| polygon(corners)).collect();
            for (piece, _) in loops.iter_mut().flat_map(|pieces| pieces.iter_mut().zip(has_layers)).filter(|pair| pair.1) {
                piece.first_cell = Some(size(move |_| height));
            }
            let triangles = triangles(&Outline { loops, spacing: size(|_| 0.05), growth: 0.15, layer_growth: 0.3 });
            let areas: Vec<_> = triangles.into_iter().map(signed_area).collect();
            assert_relative_eq!(areas.iter().sum::<f64>(), enclosed_area(&stars[0]) - enclosed_area(&stars[1]), max_relative = 1e-10);
            let has_thin_cells = areas.iter().any(|&area| area < 0.05 * height);
            prop_assert!(areas.iter().all(|&area| area > 0.0) && (has_thin_cells || !has_layers[..radii.len()].contains(&true)));
        }
    }
}
