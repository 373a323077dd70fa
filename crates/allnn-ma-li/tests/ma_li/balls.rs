//! Algorithm 1 against the least ball.

use allnn_geometry::{Ball, Norm, Points};
use allnn_testkit::Family;

fn assert_holds(ball: &Ball, points: &Points) {
    let reach = Norm::EUCLIDEAN.rank_of_length(ball.radius());
    assert!(points.iter().all(|point| Norm::EUCLIDEAN.rank(ball.centre(), point) <= reach));
}

#[test]
fn a_streamed_ball_holds_its_points_within_three_halves() {
    for family in Family::ALL {
        for (seed, dims) in (0..30).zip([1, 2, 3, 5, 20].into_iter().cycle()) {
            let points = family.points(1 + 3 * seed, dims, seed as u64);
            let (quick, least) =
                (Ball::streaming(points.iter()).unwrap(), Ball::minimum(&points).unwrap());
            assert_holds(&quick, &points);
            assert_holds(&least, &points);
            if family != Family::Extreme {
                assert!(
                    least.radius() <= quick.radius() * (1.0 + 1e-9) + least.drift(),
                    "{family:?}"
                );
                assert!(
                    quick.radius() <= 1.5 * least.radius() + quick.drift(),
                    "{family:?}, {seed}"
                );
            }
        }
    }
}

#[test]
fn the_least_ball_is_the_best_through_two_or_three_points() {
    for family in [Family::Uniform, Family::Lattice, Family::Ring, Family::Collinear] {
        for seed in 0..25 {
            let points = family.points(12, 2, seed);
            let radius = |x: f64, y: f64| {
                points.iter().map(|p| (p[0] - x).hypot(p[1] - y)).fold(0.0, f64::max)
            };
            let mut best = f64::INFINITY;
            for (a, b) in points.iter().flat_map(|a| points.iter().map(move |b| (a, b))) {
                best = best.min(radius(a[0].midpoint(b[0]), a[1].midpoint(b[1])));
                for c in points.iter() {
                    let (u, v) = ([b[0] - a[0], b[1] - a[1]], [c[0] - a[0], c[1] - a[1]]);
                    let [uu, vv] = [u, v].map(|w| w[0] * w[0] + w[1] * w[1]);
                    let area = 2.0 * (u[0] * v[1] - u[1] * v[0]);
                    if area != 0.0 {
                        let (x, y) =
                            ((v[1] * uu - u[1] * vv) / area, (u[0] * vv - v[0] * uu) / area);
                        best = best.min(radius(a[0] + x, a[1] + y));
                    }
                }
            }
            let found = Ball::minimum(&points).unwrap().radius();
            assert!((found / best - 1.0).abs() < 1e-9, "{family:?}, {seed}: {found}, not {best}");
        }
    }
}

#[test]
fn the_least_ball_of_a_simplex_at_any_scale() {
    for (dims, scale) in [(3, 1.0), (30, 1e-300), (8, 1e308)] {
        let corners = (0..dims * dims).map(|at| if at / dims == at % dims { scale } else { 0.0 });
        let ball = Ball::minimum(&Points::from_vec(corners.collect(), dims).unwrap()).unwrap();
        assert!((ball.radius() / scale - (1.0 - 1.0 / dims as f64).sqrt()).abs() < 1e-12);
    }
}
