//! The loop: split a crowd, and hand its links down to its children.
//!
//! Two boxes are linked while either is a neighbour of the other, so one link, and one bound, serves
//! both directions, and the neighbour and attractor sets cannot disagree. Only a split reads links,
//! so only crowds store them. A site's set may hold n boxes, but it is spread over those boxes and
//! is never scanned. Deletion is lazy: a link that a falling estimate has voided dies when its crowd
//! is split, and the key of a split crowd is dropped when its list is next full.

use crate::ledger::Ledger;
use crate::live::{Key, LiveCrowd};
use crate::queue::Queue;
use crate::sites::Sites;
use crate::{Counters, Crowd, Error, Problem, Rule};
use allnn_geometry::Rank;
use allnn_graph::Neighbours;
use slotmap::SlotMap;
use std::ops::Range;

/// With more children than this, it pays to test each link against the parent first.
const FEW_CHILDREN: usize = 4;
/// A split crowd's lists are used again if they have room for no more links than this.
const SHORT_LISTS: usize = 128;

/// A live crowd, copied out for the inner loops.
#[derive(Clone, Copy)]
struct Peer {
    key: Key,
    crowd: Crowd,
    estimate: Rank,
}

/// The answer of a run, and what it cost. [`Counters`] has an example.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The neighbours of each row.
    pub neighbours: Neighbours,
    /// Distances and bounds evaluated, plus points moved while splitting.
    pub work: u64,
    /// The finer counts.
    pub counters: Counters,
}

/// One split, from [`Engine::step`]. [`LiveBox`](crate::LiveBox) has an example.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The crowd that was split.
    pub crowd: Crowd,
    /// How many boxes it was linked to.
    pub links: usize,
    /// How many boxes took its place.
    pub successors: usize,
}

/// A run in progress. See the [crate's example](crate).
pub struct Engine<R> {
    pub(crate) problem: Problem,
    pub(crate) rule: R,
    pub(crate) live: SlotMap<Key, LiveCrowd>,
    pub(crate) sites: Sites,
    queue: Queue,
    ledger: Ledger,
    peers: Vec<Peer>,
    children: Vec<Crowd>,
    spare_lists: Vec<(Vec<Key>, Vec<u32>)>,
    /// An error leaves a split half done, so it is given again to every later call.
    failure: Option<Error>,
}

impl<R: Rule> Engine<R> {
    /// Starts with one live box, which holds all the points.
    pub fn new(problem: Problem, rule: R) -> Self {
        let mut ledger = Ledger::new(&problem);
        let mut engine = Self {
            failure: ledger.meter.stage("searching", problem.site_count()).err().map(Error::from),
            sites: Sites::new(&problem),
            problem,
            rule,
            ledger,
            live: SlotMap::default(),
            queue: Queue::default(),
            peers: Vec::new(),
            children: Vec::new(),
            spare_lists: Vec::new(),
        };
        if let Some(root) = engine.problem.crowds().next() {
            engine.bring_to_life(root, engine.problem.limit);
        }
        engine
    }

    /// What the run is working on.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// What the run has done so far.
    pub fn counters(&self) -> Counters {
        self.ledger.counters
    }

    /// Splits the next crowd, or returns `None` if none is left.
    pub fn step(&mut self) -> Result<Option<Step>, Error> {
        if let Some(error) = &self.failure {
            return Err(error.clone());
        }
        let Some(parent) = self.queue.pop().and_then(|key| self.live.remove(key)) else {
            return Ok(None);
        };
        let mut peers = std::mem::take(&mut self.peers);
        let mut children = std::mem::take(&mut self.children);
        let step = self.split(parent, &mut peers, &mut children);
        self.peers = peers;
        self.children = children;
        step.map(Some).inspect_err(|error| self.failure = Some(error.clone()))
    }

    /// Takes the steps that are left, and collects the answer.
    pub fn finish(mut self) -> Result<Outcome, Error> {
        while self.step()?.is_some() {}
        let Self { problem, sites, mut ledger, rule, live, .. } = self;
        drop((rule, live));
        let neighbours = sites.into_neighbours(&problem, &mut ledger)?;
        Ok(Outcome { neighbours, work: ledger.counters.work(), counters: ledger.counters })
    }

    fn split(
        &mut self,
        mut parent: LiveCrowd,
        peers: &mut Vec<Peer>,
        children: &mut Vec<Crowd>,
    ) -> Result<Step, Error> {
        let problem = &self.problem;
        let crowd = parent.crowd;
        peers.clear();
        peers.extend(parent.crowds.iter().filter_map(|&key| {
            self.live.get(key).map(|live| Peer { key, crowd: live.crowd, estimate: live.estimate })
        }));
        parent.sites.iter().for_each(|&site| self.rule.withdraw(site as usize, crowd));
        children.clear();
        let (born, left_out) =
            if problem.is_full(crowd) && self.rule.is_small_enough(problem, crowd) {
                let Range { start, end } = problem.sites(crowd);
                (start..start + problem.k() + 1, start + problem.k() + 1..end)
            } else {
                children.extend(problem.children(crowd));
                (problem.hierarchy.loose_sites(crowd), 0..0)
            };
        let links = peers.len() + parent.sites.len();
        let successors = born.len() + children.len();
        if successors > FEW_CHILDREN {
            self.drop_void_links(&mut parent, peers);
        }

        for site in born.clone() {
            self.sites.inherit(site, parent.estimate);
            (born.start..site).for_each(|other| self.meet(site, other));
            parent.sites.iter().for_each(|&other| self.meet(site, other as usize));
            self.ledger.meter.advance(1)?;
            self.ledger.tick()?;
        }
        let old_peers = peers.len();
        for &child in children.iter() {
            let child = self.bring_to_life(child, parent.estimate);
            self.link_sites(
                child,
                born.clone().chain(parent.sites.iter().map(|&site| site as usize)),
            );
            self.link_crowds(child, peers);
            peers.push(child);
            self.ledger.tick()?;
        }
        if !born.is_empty() {
            for &peer in &peers[..old_peers] {
                self.link_sites(peer, born.clone());
                self.ledger.tick()?;
            }
        }
        for site in left_out {
            for other in born.clone() {
                let rank = self.rank(site, other);
                self.offer(site, other, rank);
            }
            self.ledger.meter.advance(1)?;
            self.ledger.tick()?;
        }

        self.recycle(parent);
        let counters = &mut self.ledger.counters;
        counters.splits += 1;
        counters.largest_set = counters.largest_set.max(links as u64);
        Ok(Step { crowd, links, successors })
    }

    /// `inherited` is the parent's estimate, which holds for each of its points.
    fn bring_to_life(&mut self, crowd: Crowd, inherited: Rank) -> Peer {
        let mut estimate = inherited;
        if self.problem.is_full(crowd) {
            self.ledger.counters.bounds += 1;
            estimate = estimate.min(self.problem.reach(self.rule.diameter(&self.problem, crowd)));
        }
        let (crowds, sites) = self.spare_lists.pop().unwrap_or_default();
        let key = self.live.insert(LiveCrowd { crowd, estimate, crowds, sites });
        self.queue.push(self.rule.turn(&self.problem, crowd), crowd, key);
        Peer { key, crowd, estimate }
    }

    fn recycle(&mut self, LiveCrowd { mut crowds, mut sites, .. }: LiveCrowd) {
        if crowds.capacity() + sites.capacity() <= SHORT_LISTS {
            crowds.clear();
            sites.clear();
            self.spare_lists.push((crowds, sites));
        } else {
            self.ledger.resized::<Key>(crowds.capacity(), 0);
            self.ledger.resized::<u32>(sites.capacity(), 0);
        }
    }

    fn drop_void_links(&mut self, parent: &mut LiveCrowd, peers: &mut Vec<Peer>) {
        let problem = &self.problem;
        let LiveCrowd { crowd, estimate, .. } = *parent;
        self.ledger.counters.bounds += (peers.len() + parent.sites.len()) as u64;
        peers.retain(|peer| {
            self.rule.gap(problem, crowd, peer.crowd) <= estimate.max(peer.estimate)
        });
        parent.sites.retain(|&site| {
            let reach = estimate.max(self.sites.estimate(site as usize));
            self.rule.gap_to_site(problem, crowd, site as usize) <= reach
        });
    }

    #[inline]
    fn rank(&mut self, a: usize, b: usize) -> Rank {
        self.ledger.counters.distances += 1;
        self.problem.norm().rank(self.problem.point(a), self.problem.point(b))
    }

    #[inline]
    fn meet(&mut self, a: usize, b: usize) {
        let rank = self.rank(a, b);
        self.offer(a, b, rank);
        self.offer(b, a, rank);
    }

    #[inline]
    fn offer(&mut self, site: usize, other: usize, rank: Rank) {
        if rank <= self.sites.estimate(site) {
            self.sites.offer(&self.problem, &mut self.ledger, site, other, rank);
            let bound = self.rule.offer_site(&self.problem, site, rank);
            self.sites.lower(&self.problem, site, bound);
        }
    }

    #[inline]
    fn link_sites(&mut self, peer: Peer, sites: impl Iterator<Item = usize>) {
        let linked = &mut self.live[peer.key].sites;
        for site in sites {
            let gap = self.rule.gap_to_site(&self.problem, peer.crowd, site);
            self.ledger.counters.bounds += 1;
            if gap <= self.sites.estimate(site) {
                let bound = self.rule.offer_crowd(&self.problem, site, peer.crowd);
                self.sites.lower(&self.problem, site, bound);
                self.ledger.counters.bounds += 1;
            } else if gap > peer.estimate {
                continue;
            }
            self.ledger.push(linked, site as u32);
            self.ledger.counters.links += 1;
        }
    }

    fn link_crowds(&mut self, child: Peer, peers: &[Peer]) {
        self.ledger.counters.bounds += peers.len() as u64;
        for peer in peers {
            if self.rule.gap(&self.problem, child.crowd, peer.crowd)
                <= child.estimate.max(peer.estimate)
            {
                self.attach(child.key, peer.key);
                self.attach(peer.key, child.key);
                self.ledger.counters.links += 1;
            }
        }
    }

    #[inline]
    fn attach(&mut self, to: Key, key: Key) {
        let list = &mut self.live[to].crowds;
        if list.len() < list.capacity() {
            return list.push(key);
        }
        let mut list = std::mem::take(list);
        self.ledger.push_lazily(&mut list, key, |&key| self.live.contains_key(key));
        self.live[to].crowds = list;
    }
}
