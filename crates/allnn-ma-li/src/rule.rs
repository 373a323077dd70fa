//! Definitions 4.2 to 4.6: Qlty, kThres, the test for kNbr, and Cand.

use crate::balls::Balls;
use allnn_engine::{Crowd, Error, Problem, Rule, Turn};
use allnn_geometry::{Norm, Rank};
use ordered_float::OrderedFloat;
use std::collections::BinaryHeap;
use std::ops::Range;

/// Lengths whose squares are far from overflow and underflow.
const PLAIN: Range<f64> = 1e-140..1e140;
/// Covers the rounding of subnormal lengths, which no relative margin does.
const LAST_DIGITS: f64 = f64::from_bits(4);

/// A member of Cand: a node that surely has a point within `quality`. A leaf has no crowd.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    quality: OrderedFloat<f64>,
    crowd: Option<Crowd>,
}

pub(crate) struct BallRule {
    balls: Balls,
    /// Covers the relative error of a distance computed here, and that of a pair's rank.
    margin: f64,
    /// Cand of each leaf, worst on top. For k = 1 none is stored: kThres is the least Qlty so far.
    cand: Vec<BinaryHeap<Member>>,
}

impl BallRule {
    pub fn new(problem: &mut Problem) -> Result<Self, Error> {
        let margin = 2.0 * (problem.dims() + 8) as f64 * f64::EPSILON;
        let cand = vec![BinaryHeap::new(); if problem.k() > 1 { problem.site_count() } else { 0 }];
        Ok(Self { balls: Balls::new(problem)?, margin, cand })
    }

    /// A rank that no pair within this length exceeds.
    #[inline]
    fn rank_above(&self, length: f64) -> Rank {
        let length = length * (1.0 + self.margin);
        if PLAIN.contains(&length) {
            Rank::from_f64(length * length)
        } else {
            Norm::EUCLIDEAN.rank_of_length(length + LAST_DIGITS)
        }
    }

    /// D − r − r′ of Definition 4.4, as a rank that no pair across the two balls is below.
    #[inline]
    fn rank_between(&self, a: &[f64], b: &[f64], radii: f64) -> Rank {
        let gap = distance(a, b).min(f64::MAX) * (1.0 - self.margin) - radii;
        if gap <= 0.0 {
            Rank::ZERO
        } else if PLAIN.contains(&gap) {
            Rank::from_f64(gap * gap)
        } else {
            Norm::EUCLIDEAN.rank_of_length((gap - LAST_DIGITS).max(0.0))
        }
    }

    /// Lines 9 to 17 of Algorithm 8. Returns kThres, which is infinite until Cand has k members.
    #[inline]
    fn add_to_cand(&mut self, k: usize, site: usize, member: Member) -> Rank {
        let Some(cand) = self.cand.get_mut(site) else { return self.rank_above(member.quality.0) };
        if cand.len() < k {
            if cand.len() == cand.capacity() {
                cand.reserve_exact(cand.len().max(16).min(k - cand.len()));
            }
            cand.push(member);
        } else if let Some(mut worst) = cand.peek_mut().filter(|worst| member < **worst) {
            *worst = member;
        }
        let worst = cand.peek().filter(|_| cand.len() == k).map(|worst| worst.quality.0);
        worst.map_or(Rank::INFINITY, |quality| self.rank_above(quality))
    }
}

impl Rule for BallRule {
    /// The radius, cut to three significant bits: it is only within 3/2 of the least anyway.
    #[inline]
    fn turn(&self, _: &Problem, crowd: Crowd) -> Turn {
        Turn::Size(f64::from_bits(self.balls.radius(crowd).to_bits() >> 50 << 50))
    }

    #[inline]
    fn diameter(&self, _: &Problem, crowd: Crowd) -> Rank {
        self.rank_above(2.0 * self.balls.radius(crowd))
    }

    #[inline]
    fn gap(&self, _: &Problem, a: Crowd, b: Crowd) -> Rank {
        let radii = self.balls.radius(a) + self.balls.radius(b);
        self.rank_between(self.balls.centre(a), self.balls.centre(b), radii)
    }

    #[inline]
    fn gap_to_site(&self, problem: &Problem, crowd: Crowd, site: usize) -> Rank {
        self.rank_between(self.balls.centre(crowd), problem.point(site), self.balls.radius(crowd))
    }

    /// The paper's proof that some point lies within Qlty fails for 3/2 balls in general, but
    /// Algorithm 1 keeps its centre within `drift` of the points' convex hull. So some point is no
    /// more than `drift` behind the centre, and thus within √((D + drift)² + r²).
    #[inline]
    fn offer_crowd(&mut self, problem: &Problem, site: usize, crowd: Crowd) -> Rank {
        let radius = self.balls.radius(crowd);
        let along = distance(self.balls.centre(crowd), problem.point(site))
            + self.balls.drift(crowd).max(radius / 2.0);
        let quality = if PLAIN.contains(&along) {
            (along * along + radius * radius).sqrt()
        } else {
            along.hypot(radius)
        };
        self.add_to_cand(problem.k(), site, Member { quality: quality.into(), crowd: Some(crowd) })
    }

    #[inline]
    fn offer_site(&mut self, problem: &Problem, site: usize, rank: Rank) -> Rank {
        if self.cand.is_empty() {
            return rank;
        }
        let quality = problem.norm().length(rank);
        self.add_to_cand(problem.k(), site, Member { quality: quality.into(), crowd: None })
    }

    #[inline]
    fn withdraw(&mut self, site: usize, crowd: Crowd) {
        if let Some(cand) = self.cand.get_mut(site) {
            cand.retain(|member| member.crowd != Some(crowd));
        }
    }
}

#[inline]
fn distance(a: &[f64], b: &[f64]) -> f64 {
    let length = a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt();
    if PLAIN.contains(&length) { length } else { wide_distance(a, b) }
}

#[cold]
fn wide_distance(a: &[f64], b: &[f64]) -> f64 {
    Norm::EUCLIDEAN.length(Norm::EUCLIDEAN.rank(a, b))
}
