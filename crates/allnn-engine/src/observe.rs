//! Looking at a run between two steps.

use crate::live::Key;
use crate::{Crowd, Engine, Error, Rule};
use allnn_geometry::{Bounds, Rank};
use allnn_graph::Ties;
use slotmap::SecondaryMap;
use std::ops::Range;

/// One live box of a [snapshot](Engine::snapshot). Boxes name each other by their places in it.
///
/// ```
/// # use allnn_engine::{Crowd, Engine, Options, Problem, Rule, Turn};
/// # use allnn_geometry::{Norm, Points};
/// # use allnn_trees::TreeKind;
/// # struct TopDown;
/// # impl Rule for TopDown {
/// #     fn turn(&self, _: &Problem, _: Crowd) -> Turn { Turn::Level(0) }
/// # }
/// let points = Points::from_flat(&[0, 1, 10, 11], 1)?;
/// let problem = Problem::new(&points, &Norm::EUCLIDEAN, &1.into(), TreeKind::Rst, &Options::default())?;
/// let mut engine = Engine::new(problem, TopDown);
/// let step = engine.step()?.expect("the root is there to split");
/// assert_eq!(step.successors, 2);
///
/// // Each half holds its own points' neighbours, so neither needs the other.
/// assert!(engine.snapshot().iter().all(|live| live.sites.len() == 2 && live.neighbours.is_empty()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LiveBox {
    /// The crowd, or `None` for a box that is one site.
    pub crowd: Option<Crowd>,
    /// Its sites, as the [`Problem`](crate::Problem) numbers them.
    pub sites: Range<usize>,
    /// No point in it has a k-th neighbour above this rank.
    pub estimate: Rank,
    /// The other boxes that may hold a neighbour of one of its points, in rising order.
    pub neighbours: Vec<usize>,
    /// The boxes that have this one among their neighbours, in rising order.
    pub attractors: Vec<usize>,
}

impl<R: Rule> Engine<R> {
    /// The box round a crowd that the rule measures it by: its [`Rule::region`].
    pub fn region(&self, crowd: Crowd) -> Bounds<'_> {
        self.rule.region(&self.problem, crowd)
    }

    /// The live boxes in the order of their sites, with their sets written out as the papers define
    /// them. It takes time in proportion to all the sets together.
    pub fn snapshot(&self) -> Vec<LiveBox> {
        let problem = &self.problem;
        let mut starting: Vec<Option<Key>> = vec![None; problem.site_count()];
        self.live
            .iter()
            .for_each(|(key, live)| starting[problem.sites(live.crowd).start] = Some(key));
        let mut boxes = Vec::new();
        let mut box_of_site = Vec::new();
        let mut box_of_key = SecondaryMap::new();
        while let Some(&key) = starting.get(box_of_site.len()) {
            let site = box_of_site.len();
            let (crowd, sites, estimate) = match key {
                None => (None, site..site + 1, self.sites.estimate(site)),
                Some(key) => {
                    box_of_key.insert(key, boxes.len());
                    let live = &self.live[key];
                    (Some(live.crowd), problem.sites(live.crowd), live.estimate)
                }
            };
            box_of_site.resize(sites.end, boxes.len());
            boxes.push(LiveBox { crowd, sites, estimate, neighbours: vec![], attractors: vec![] });
        }

        // (a, b, gap): b is a neighbour of a if the gap is within a's estimate.
        let mut arcs = Vec::new();
        for (key, live) in &self.live {
            let own = box_of_key[key];
            for (key, other) in
                live.crowds.iter().filter_map(|&key| Some((key, self.live.get(key)?)))
            {
                arcs.push((own, box_of_key[key], self.rule.gap(problem, live.crowd, other.crowd)));
            }
            for site in live.sites.iter().map(|&site| site as usize) {
                let gap = self.rule.gap_to_site(problem, live.crowd, site);
                arcs.extend([(own, box_of_site[site], gap), (box_of_site[site], own, gap)]);
            }
        }
        let mut box_of_row = vec![0; problem.distinct.locations().len()];
        for (site, &at) in box_of_site.iter().enumerate() {
            problem.rows(site).iter().for_each(|&row| box_of_row[row as usize] = at);
        }
        for (site, &own) in box_of_site.iter().enumerate() {
            let met = self.sites.candidates(site);
            arcs.extend(met.map(|(rank, row)| (own, box_of_row[row as usize], rank)));
        }
        arcs.sort_unstable();
        arcs.dedup();
        for (a, b, gap) in arcs {
            if gap <= boxes[a].estimate {
                boxes[a].neighbours.push(b);
                boxes[b].attractors.push(a);
            }
        }
        boxes
    }

    /// Checks the invariants by brute force, in over n² time, for tests of an exact [`Rule`]: links
    /// between crowds are stored once at each end; each estimate bounds its points' k-th neighbours;
    /// and each of those neighbours is in the point's own box or in a neighbour of it.
    pub fn check(&self) -> Result<(), Error> {
        let broken = |what: String| Err(Error::Invariant(what));
        for (key, live) in &self.live {
            for other in live.crowds.iter().filter_map(|&key| self.live.get(key)) {
                if other.crowds.iter().filter(|&&back| back == key).count() != 1 {
                    return broken(format!(
                        "{:?} and {:?} are not mutual",
                        live.crowd, other.crowd
                    ));
                }
            }
        }
        let problem = &self.problem;
        let rule = &problem.rule;
        let boxes = self.snapshot();
        let sites =
            || (0..boxes.len()).flat_map(|at| boxes[at].sites.clone().map(move |site| (at, site)));
        for (own, site) in sites() {
            let row = problem.rows(site)[0];
            let mut others = Vec::new();
            for (at, other) in sites().filter(|other| other.1 != site || !rule.skip_coincident) {
                let rank = problem.norm().rank(problem.point(site), problem.point(other));
                let rows = problem.rows(other).iter().filter(|&&other| other != row);
                others.extend(rows.map(|&other| (rank, other, at)));
            }
            others.sort_unstable();
            let kth =
                others.get(rule.k - 1).map_or(Rank::INFINITY, |other| other.0).min(problem.limit);
            if boxes[own].estimate < kth {
                return broken(format!("the estimate for row {row} is below its k-th neighbour"));
            }
            let wanted = if rule.ties == Ties::All { usize::MAX } else { rule.k };
            for &(_, other, at) in others.iter().take(wanted).take_while(|other| other.0 <= kth) {
                if at != own && boxes[own].neighbours.binary_search(&at).is_err() {
                    return broken(format!("row {row} has lost its neighbour, row {other}"));
                }
            }
        }
        Ok(())
    }
}
