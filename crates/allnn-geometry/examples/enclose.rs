//! Uses the geometry by itself: boxes and balls round two groups of points, and how far apart the
//! groups can be in three norms.

use allnn_geometry::{Ball, BoundingBox, Norm, Points};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let near = Points::from_rows(&[[0, 4], [2, 3], [1, 3], [6, 3], [3, 0], [3, 6]])?;
    let far = Points::from_rows(&[[10, 10], [12, 11], [11, 14]])?;

    let quick = Ball::streaming(near.iter()).ok_or("no points")?;
    let least = Ball::minimum(&near).ok_or("no points")?;
    println!("one-pass ball: centre {:.3?}, radius {:.3}", quick.centre(), quick.radius());
    println!("least ball:    centre {:.3?}, radius {:.3}", least.centre(), least.radius());

    let a = BoundingBox::around(near.iter()).ok_or("no points")?;
    let b = BoundingBox::around(far.iter()).ok_or("no points")?;
    for norm in [Norm::MANHATTAN, Norm::EUCLIDEAN, Norm::new(3.0)?] {
        let least = norm.distance(norm.min_rank(a.bounds(), b.bounds()));
        let most = norm.distance(norm.max_rank(a.bounds(), b.bounds()));
        println!("L{}: each pair across the groups is {least:.3} to {most:.3} apart", norm.q());
    }
    Ok(())
}
