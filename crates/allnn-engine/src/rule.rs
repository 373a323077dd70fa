//! What differs from one paper to the next.

use crate::{Crowd, Problem};
use allnn_geometry::{Bounds, Rank};

/// A crowd's place in the order of splitting. The order affects the time, never the answer.
/// [`Rule`] has an example.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Turn {
    /// The largest size goes first. Equal sizes go in the order of the tree, which suits the cache.
    Size(f64),
    /// The highest level goes first, in the order of arrival, at constant cost. Levels go after sizes.
    Level(u16),
}

/// Which crowd splits next, what bounds the distances, and when to stop.
///
/// Only [`turn`](Self::turn) must be written: by default the bounds are those of the tight boxes,
/// and the answer is exact. Sites are named by their numbers in the [`Problem`].
///
/// ```
/// # use allnn_engine::{Crowd, Engine, Options, Problem, Rule, Turn};
/// # use allnn_geometry::{Norm, Points};
/// # use allnn_trees::TreeKind;
/// struct WidestFirst;
///
/// impl Rule for WidestFirst {
///     fn turn(&self, problem: &Problem, crowd: Crowd) -> Turn {
///         Turn::Size(problem.norm().length(self.diameter(problem, crowd)))
///     }
/// }
///
/// let points = Points::from_flat(&[0, 1, 10, 11], 1)?;
/// let problem = Problem::new(&points, &Norm::EUCLIDEAN, &1.into(), TreeKind::Rst, &Options::default())?;
/// assert_eq!(Engine::new(problem, WidestFirst).finish()?.neighbours.indices(), [1, 0, 3, 2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[allow(unused_variables, reason = "the names document the methods")]
pub trait Rule {
    /// When a crowd is split.
    fn turn(&self, problem: &Problem, crowd: Crowd) -> Turn;

    /// A box that holds the crowd. The default bounds are taken from it.
    #[inline]
    fn region<'a>(&'a self, problem: &'a Problem, crowd: Crowd) -> Bounds<'a> {
        problem.bounds(crowd)
    }

    /// No two points of the crowd have a rank above this.
    #[inline]
    fn diameter(&self, problem: &Problem, crowd: Crowd) -> Rank {
        let region = self.region(problem, crowd);
        problem.norm().max_rank(region, region)
    }

    /// No point of `a` and point of `b` have a rank below this. It must be the same both ways.
    #[inline]
    fn gap(&self, problem: &Problem, a: Crowd, b: Crowd) -> Rank {
        problem.norm().min_rank(self.region(problem, a), self.region(problem, b))
    }

    /// No point of the crowd has a rank below this with the site.
    #[inline]
    fn gap_to_site(&self, problem: &Problem, crowd: Crowd, site: usize) -> Rank {
        problem.norm().min_rank(self.region(problem, crowd), Bounds::point(problem.point(site)))
    }

    /// A crowd has joined a site's neighbours. Returns a bound on the rank of the site's k-th
    /// neighbour, which may be infinite. The site keeps the least bound that it is ever given.
    #[inline]
    fn offer_crowd(&mut self, problem: &Problem, site: usize, crowd: Crowd) -> Rank {
        if !problem.is_full(crowd) {
            return Rank::INFINITY;
        }
        problem.norm().max_rank(self.region(problem, crowd), Bounds::point(problem.point(site)))
    }

    /// Another site has joined a site's neighbours, at this rank. Returns a bound as
    /// [`offer_crowd`](Self::offer_crowd) does. The engine itself applies the k-th best of these ranks.
    #[inline]
    fn offer_site(&mut self, problem: &Problem, site: usize, rank: Rank) -> Rank {
        Rank::INFINITY
    }

    /// A crowd that may have been offered to the site is about to be replaced by its children.
    #[inline]
    fn withdraw(&mut self, site: usize, crowd: Crowd) {}

    /// Whether a [full](Problem::is_full) crowd is small enough to stop at. Then k + 1 of its sites
    /// stand for all of them, so a distance in the answer may be too long by the crowd's diameter.
    #[inline]
    fn is_small_enough(&self, problem: &Problem, crowd: Crowd) -> bool {
        false
    }
}
