//! The choice between the tree and the dense scan, made by trying the tree on a few queries.
//!
//! The trial counts the sites that a query meets in the tree, and a model turns that into a time for
//! each method. The model's constants are nanoseconds with AVX2 on one thread, fitted to runs of
//! `--algorithm tree` and `brute` on twenty sets of 6 to 300 dimensions: uniform points, curved sheets,
//! clusters, pictures and their patches. Near the break-even the two cost about the same, so it need
//! only be right within a factor of two.

use crate::dense::{VERY_FEW, is_plain_scan, share_measured};
use crate::exact::Formula;
use crate::groups::Groups;
use crate::knn::Nearest;
use crate::layout::{Layout, Sides};
use crate::machine::{LANES, Team};
use crate::power::{L2, Proxy};
use crate::question::{Exclude, Question, Want};
use crate::{Error, Method};

/// In up to this many dimensions a tree always prunes.
const LOW_DIMS: usize = 4;
/// In more than this, a tree over one site in `THINNING`, and at most `LARGEST_SAMPLE`, is tried first.
const HIGH_DIMS: usize = 12;
const THINNING: usize = 8;
const LARGEST_SAMPLE: usize = 1 << 14;
/// One query in this many is tried, within these bounds.
const QUERIES_A_TRIAL: usize = 256;
const FEWEST_TRIALS: usize = 6;
const MOST_TRIALS: usize = 32;
/// A trial stops at this many neighbours. Past it, both methods spend their time on the output.
const LARGEST_K: usize = 256;

/// The tree: for each point that is built in, and each of its axes; for each axis of a site that a
/// query meets; and for each axis of a neighbour, which is gathered from the columns.
const BUILD: f64 = 30.0;
const BUILD_AN_AXIS: f64 = 12.0;
const MEET_AN_AXIS: f64 = 0.13;
const GATHER_AN_AXIS: f64 = 2.5;
/// With fewer sites than this they stay in the cache, and gathering costs less in proportion.
const CACHED: f64 = 2000.0;
/// The scan: for each point that is mapped, and each of its axes; for each score, and each of its axes.
const MAP: f64 = 600.0;
const MAP_AN_AXIS: f64 = 9.0;
const SCORE: f64 = 0.2;
const SCORE_AN_AXIS: f64 = 0.012;
/// A score in L1 or L∞ costs this many times one in L2.
const SCORE_WITHOUT_PRODUCT: f64 = 2.0;
/// For each pair that the scan takes, and each of its axes. It takes `OFFERS` for each neighbour.
const MEASURE: f64 = 25.0;
const MEASURE_AN_AXIS: f64 = 0.12;
const OFFERS: f64 = 4.0;
/// A pair that it cannot tell from a neighbour costs as much as this many that it takes.
const BLIND: f64 = 2.0;
/// Where a tree prunes in L2, the scan's boxes do too, but leave this many times the sites. The
/// share of the axes that a score then needs is about the share of the sites that are left.
const COARSER: f64 = 8.0;
/// Even where a tree prunes best, a query meets this many sites.
const FEWEST_MET: f64 = 2.0 * LANES as f64;

/// [`Method::Tree`] or [`Method::Dense`], for a question with at least one query and one site.
pub(crate) fn choose<F: Formula>(
    formula: &F,
    question: &Question,
    method: Method,
    team: &Team,
) -> Result<Method, Error> {
    let sites = &question.sites.points;
    if method != Method::Auto {
        return Ok(method);
    }
    let is_built = question.sites.built().is_some();
    let is_casual = is_built && question.sources.len() < VERY_FEW;
    if sites.dims() <= LOW_DIMS || formula.norm().periods().is_some() || is_casual {
        return Ok(Method::Tree);
    }
    let costs = Costs::new(formula, question);
    let len = sites.len() as f64;
    let found = if question.want.by_row { 1.0 } else { len.min(question.want.k as f64) };
    if costs.tree(Trial { met: FEWEST_MET, found }) > costs.dense(Trial { met: len, found }) {
        return Ok(Method::Dense);
    }
    let scan_wins = |costs: &Costs, trial: Trial, probes: &[Probe]| {
        let lead = costs.tree(trial) - costs.dense(trial);
        if lead <= 0.0 || lead > costs.blind() || costs.is_plain {
            return Ok::<_, Error>(lead > 0.0);
        }
        let sets = [&question.queries.points, sites];
        let sets = &sets[usize::from(question.is_self_join())..];
        Ok(lead > costs.blind() * share_measured(sets, formula.norm(), probes, team)?)
    };
    if sites.dims() > HIGH_DIMS && !is_built && sites.len() >= 4 * LANES * THINNING {
        let step = THINNING.max(sites.len() / LARGEST_SAMPLE);
        let rows: Vec<u32> = (0..sites.len() as u32).step_by(step).collect();
        let sample = Layout::build(&sites.select(&rows), team)?;
        let (mut trial, probes) = try_tree(formula, question, &sample, step, f64::INFINITY, team)?;
        // The sites that a query meets are taken to grow as a power of their number.
        let growth = (trial.met / FEWEST_MET).ln() / (rows.len() as f64 / FEWEST_MET).ln();
        trial.met *= (step as f64).powf(growth.clamp(0.0, 1.0));
        if scan_wins(&costs, trial, &probes)? {
            return Ok(Method::Dense);
        }
    }
    let layout = question.sites.layout(team)?;
    let costs = Costs::new(formula, question);
    let hopeless = costs.dense(Trial { met: len, found }) / (MEET_AN_AXIS * costs.dims);
    let (trial, probes) = try_tree(formula, question, layout, 1, hopeless, team)?;
    Ok(if scan_wins(&costs, trial, &probes)? { Method::Dense } else { Method::Tree })
}

/// The mean numbers of sites that a query meets in the tree, and that are in its row.
#[derive(Clone, Copy)]
struct Trial {
    met: f64,
    found: f64,
}

/// A query, and the length within which it wants sites.
type Probe = (Vec<f64>, f64);

/// Runs some queries in `layout`, which has one site in `step`. It stops once they meet more than `enough`.
fn try_tree<F: Formula>(
    formula: &F,
    question: &Question,
    layout: &Layout,
    step: usize,
    enough: f64,
    team: &Team,
) -> Result<(Trial, Vec<Probe>), Error> {
    let Question { sources, want, .. } = question;
    let k = want.k.min(LARGEST_K).div_ceil(step);
    let short = Want { skip_zero: want.skip_zero, ..Want::nearest(k) };
    let groups = question.exclude.map(|labels| {
        Groups::new(layout, &Vec::from_iter(labels.of_site.iter().copied().step_by(step)), k)
    });
    let exclude = match groups.as_ref() {
        Exclude::UpToItself => Exclude::Itself,
        exclude => exclude,
    };
    let mut nearest = Nearest::new(formula, layout, &short, exclude);
    let trials = (sources.len() * step / QUERIES_A_TRIAL).clamp(FEWEST_TRIALS, MOST_TRIALS);
    let mut rng = fastrand::Rng::with_seed(0);
    let mut met = 0.0;
    let mut found = 0.0;
    let mut probes = Vec::new();
    for _ in 0..trials {
        let row = rng.u32(sources.clone());
        let class = match question.exclude {
            Exclude::Group(labels) => labels.of_query[row as usize],
            _ => row / step as u32,
        };
        let point = question.queries.points.widen(row as usize);
        let query = Sides::point(&point);
        let radius = want.radius_of(row, formula.norm())?;
        let neighbours = nearest.search(query, &radius, class);
        found += want.k.min(neighbours.len() * step) as f64 / trials as f64;
        let kth = neighbours.get(k - 1).filter(|_| !want.by_row);
        let limit = kth.map_or(radius.outer(), |entry| F::widen(entry.0));
        probes.push((point.to_vec(), formula.norm().length(limit)));
        team.poll()?;
        met = (nearest.walker.leaves * LANES) as f64 / trials as f64;
        if met > enough {
            break;
        }
    }
    team.count(nearest.walker.steps);
    Ok((Trial { met: met.max(FEWEST_MET), found }, probes))
}

/// The time for each query, as a function of a trial.
struct Costs {
    dims: f64,
    sites: f64,
    in_l2: bool,
    /// Whether the scan measures every pair; and if not, the share of the scores that it computes.
    is_plain: bool,
    scores: f64,
    /// The points that each method must prepare, for each query.
    built: f64,
    mapped: f64,
}

impl Costs {
    fn new<F: Formula>(formula: &F, question: &Question) -> Self {
        let sites = &question.sites.points;
        let per_query = sites.len() as f64 / question.sources.len() as f64;
        let outside = if question.is_self_join() { 0.0 } else { 1.0 };
        let is_whole = question.is_self_join() && question.has_all_sources();
        Self {
            dims: sites.dims() as f64,
            sites: sites.len() as f64,
            in_l2: Proxy::of(formula.norm(), sites.dims()).power == L2,
            is_plain: is_plain_scan(formula, question),
            scores: if is_whole { 0.5 } else { 1.0 },
            built: outside + if question.sites.built().is_some() { 0.0 } else { per_query },
            mapped: outside + per_query,
        }
    }

    fn measure(&self) -> f64 {
        MEASURE + MEASURE_AN_AXIS * self.dims
    }

    /// What the scan costs besides, if it must measure every pair.
    fn blind(&self) -> f64 {
        self.scores * self.sites * BLIND * self.measure()
    }

    fn tree(&self, Trial { met, found }: Trial) -> f64 {
        self.built * (BUILD + BUILD_AN_AXIS * self.dims)
            + met * MEET_AN_AXIS * self.dims
            + found * (MEASURE + GATHER_AN_AXIS * self.dims * (self.sites / CACHED).clamp(0.1, 1.0))
    }

    fn dense(&self, Trial { met, found }: Trial) -> f64 {
        if self.is_plain {
            return self.sites * (MEASURE / 4.0 + MEASURE_AN_AXIS * self.dims);
        }
        let share = (COARSER * met / self.sites).min(1.0);
        let scanning = match self.in_l2 {
            true => share * (SCORE + share * SCORE_AN_AXIS * self.dims),
            false => (SCORE + SCORE_AN_AXIS * self.dims) * SCORE_WITHOUT_PRODUCT,
        };
        self.mapped * (MAP + MAP_AN_AXIS * self.dims)
            + self.scores * self.sites * scanning
            + self.sites.min(OFFERS * (found + 2.0)) * self.measure()
    }
}
