//! The choice between the tree and the dense scan, made by trying the tree on a few queries.
//!
//! The trial counts the sites that a query meets in the tree, and a model turns that into a time for
//! each method. The model's constants are nanoseconds with AVX2 on one thread, read off runs of
//! `--algorithm tree` and `brute` on uniform points and curved sheets of 6 to 128 dimensions. Near the
//! break-even the two cost about the same, so it need only be right within a factor of two.

use crate::dense::FEW;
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
/// One query in this many is tried, and at most `MOST_TRIALS`.
const QUERIES_A_TRIAL: usize = 256;
const MOST_TRIALS: usize = 32;
/// A trial stops at this many neighbours. Past it, both methods spend their time on the output.
const LARGEST_K: usize = 256;

/// The tree: for each point that is built in, and each of its axes; for each axis of a site that a query meets.
const BUILD: f64 = 30.0;
const BUILD_AN_AXIS: f64 = 9.0;
const MEET_AN_AXIS: f64 = 0.05;
/// The scan: for each point that is mapped, and each of its axes; for each score, and each of its axes.
const MAP: f64 = 150.0;
const MAP_AN_AXIS: f64 = 4.0;
const SCORE: f64 = 0.08;
const SCORE_AN_AXIS: f64 = 0.011;
/// A score in L1 or L∞ costs this many times one in L2.
const SCORE_WITHOUT_PRODUCT: f64 = 2.0;
/// For each pair that the scan measures, and each of its axes. It measures `OFFERS` for each neighbour.
const MEASURE: f64 = 25.0;
const MEASURE_AN_AXIS: f64 = 0.12;
const OFFERS: f64 = 4.0;
/// Where a tree prunes in L2, the scan's boxes do too, but leave this many times the sites.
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
    let is_casual = is_built && question.sources.len() < FEW;
    if sites.dims() <= LOW_DIMS || formula.norm().periods().is_some() || is_casual {
        return Ok(Method::Tree);
    }
    let costs = Costs::new(formula, question);
    let len = sites.len() as f64;
    if costs.tree(FEWEST_MET) > costs.dense(len) {
        return Ok(Method::Dense);
    }
    if sites.dims() > HIGH_DIMS && !is_built && sites.len() >= 4 * LANES * THINNING {
        let step = THINNING.max(sites.len() / LARGEST_SAMPLE);
        let rows: Vec<u32> = (0..sites.len() as u32).step_by(step).collect();
        let sample = Layout::build(&sites.select(&rows), team)?;
        let met = sites_met(formula, question, &sample, step, f64::INFINITY, team)?;
        // The sites that a query meets are taken to grow as a power of their number.
        let growth = (met / FEWEST_MET).ln() / (rows.len() as f64 / FEWEST_MET).ln();
        let met = met * (step as f64).powf(growth.clamp(0.0, 1.0));
        if costs.tree(met) > costs.dense(met) {
            return Ok(Method::Dense);
        }
    }
    let layout = question.sites.layout(team)?;
    let costs = Costs::new(formula, question);
    let hopeless = costs.dense(len) / (MEET_AN_AXIS * costs.dims);
    let met = sites_met(formula, question, layout, 1, hopeless, team)?;
    Ok(if costs.tree(met) > costs.dense(met) { Method::Dense } else { Method::Tree })
}

/// The mean number of sites that some queries meet in `layout`, which has one site in `step`; or
/// some number above `enough`.
fn sites_met<F: Formula>(
    formula: &F,
    question: &Question,
    layout: &Layout,
    step: usize,
    enough: f64,
    team: &Team,
) -> Result<f64, Error> {
    let Question { sources, want, .. } = question;
    let k = want.k.min(LARGEST_K).div_ceil(step);
    let short = Want { skip_zero: want.skip_zero, ..Want::nearest(k) };
    let groups =
        question.exclude.map(|labels| (step == 1).then(|| Groups::new(layout, labels.of_site, k)));
    let exclude = match &groups {
        Exclude::Group(Some(groups)) => Exclude::Group(groups),
        Exclude::Itself | Exclude::UpToItself => Exclude::Itself,
        _ => Exclude::Nothing,
    };
    let mut nearest = Nearest::new(formula, layout, &short, exclude);
    let trials = (sources.len() * step / QUERIES_A_TRIAL).clamp(2, MOST_TRIALS);
    let mut rng = fastrand::Rng::with_seed(0);
    let mut met = 0.0;
    for _ in 0..trials {
        let row = rng.u32(sources.clone());
        let class = match question.exclude {
            Exclude::Group(labels) => labels.of_query[row as usize],
            _ => row / step as u32,
        };
        let point = question.queries.points.widen(row as usize);
        let query = Sides::point(&point);
        nearest.search(query, &want.radius_of(row, formula.norm())?, class);
        team.poll()?;
        met = (nearest.walker.leaves * LANES) as f64 / trials as f64;
        if met > enough {
            break;
        }
    }
    team.count(nearest.walker.steps);
    Ok(met.max(FEWEST_MET))
}

/// The time for each query, as a function of the sites that it meets in the tree.
struct Costs {
    dims: f64,
    sites: f64,
    k: f64,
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
            k: if question.want.by_row { 1.0 } else { question.want.k.min(sites.len()) as f64 },
            in_l2: Proxy::of(formula.norm(), sites.dims()).power == L2,
            is_plain: question.sources.len().min(sites.len()) < FEW,
            scores: if is_whole { 0.5 } else { 1.0 },
            built: outside + if question.sites.built().is_some() { 0.0 } else { per_query },
            mapped: outside + per_query,
        }
    }

    fn measure(&self) -> f64 {
        MEASURE + MEASURE_AN_AXIS * self.dims
    }

    fn tree(&self, met: f64) -> f64 {
        self.built * (BUILD + BUILD_AN_AXIS * self.dims)
            + met * MEET_AN_AXIS * self.dims
            + self.k * self.measure()
    }

    fn dense(&self, met: f64) -> f64 {
        if self.is_plain {
            return self.sites * (MEASURE / 4.0 + MEASURE_AN_AXIS * self.dims);
        }
        let score = SCORE + SCORE_AN_AXIS * self.dims;
        let scanning = match self.in_l2 {
            true => self.sites.min(COARSER * met) * score,
            false => self.sites * score * SCORE_WITHOUT_PRODUCT,
        };
        self.mapped * (MAP + MAP_AN_AXIS * self.dims)
            + self.scores * scanning
            + self.sites.min(OFFERS * (self.k + 2.0)) * self.measure()
    }
}
