//! The engine under rules and trees that no paper would choose, and its refusals.

use allnn_engine::{Crowd, Engine, Error, Options, Problem, Rule, Turn};
use allnn_geometry::{Bounds, Metric, Norm, Points, Rank, Space};
use allnn_graph::{KnnRule, Monitor, Ties};
use allnn_testkit::search::assert_exact;
use allnn_testkit::{Family, Rng, on_small_stack, random_rule};
use allnn_trees::{NodeId, Tree, TreeKind};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Splits in no useful order, from both kinds of queue.
struct Scrambled;

impl Rule for Scrambled {
    fn turn(&self, _: &Problem, crowd: Crowd) -> Turn {
        let hash = (crowd.index() * 7919 % 101) as u16;
        if hash < 50 { Turn::Size(f64::from(hash)) } else { Turn::Level(hash) }
    }
}

struct Widest;

impl Rule for Widest {
    fn turn(&self, problem: &Problem, crowd: Crowd) -> Turn {
        Turn::Size(problem.norm().length(self.diameter(problem, crowd)))
    }
}

/// Halves the rows by number, so boxes overlap and copies are parted. It has no boxes to give.
struct Halves {
    rows: Vec<u32>,
    nodes: Vec<(std::ops::Range<usize>, Vec<NodeId>)>,
}

impl Halves {
    fn new(n: usize) -> Self {
        let (mut nodes, mut at) = (Vec::from_iter((n > 0).then(|| (0..n, vec![]))), 0);
        while let Some((range, _)) = nodes.get(at).cloned() {
            if range.len() > 3 {
                let middle = range.start.midpoint(range.end);
                nodes[at].1 = vec![NodeId(nodes.len() as u32), NodeId(nodes.len() as u32 + 1)];
                nodes.extend([(range.start..middle, vec![]), (middle..range.end, vec![])]);
            }
            at += 1;
        }
        Self { rows: (0..n as u32).rev().collect(), nodes }
    }
}

impl Tree for Halves {
    fn node_count(&self) -> usize {
        self.nodes.len()
    }
    fn root(&self) -> Option<NodeId> {
        (!self.nodes.is_empty()).then_some(NodeId(0))
    }
    fn children(&self, node: NodeId) -> &[NodeId] {
        &self.nodes[node.index()].1
    }
    fn rows(&self, node: NodeId) -> &[u32] {
        &self.rows[self.nodes[node.index()].0.clone()]
    }
    fn bounds(&self, _: NodeId) -> Bounds<'_> {
        unreachable!("the engine makes its own boxes")
    }
}

fn problem(points: &Points, rule: &KnnRule, options: &Options) -> Result<Problem, Error> {
    Problem::new(points, &Norm::EUCLIDEAN, rule, TreeKind::Rst, options)
}

fn plain(points: &Points, rule: KnnRule) -> Engine<Widest> {
    Engine::new(problem(points, &rule, &Options::default()).unwrap(), Widest)
}

#[test]
fn neither_the_order_nor_the_tree_changes_the_answer() {
    assert_exact(&[2.0, 1.0], |points, norm, rule| {
        let tree = Halves::new(points.len());
        let problem = Problem::over(points, &tree, norm, rule, &Options::default()).unwrap();
        Engine::new(problem, Scrambled).finish().unwrap().neighbours
    });
}

#[test]
fn the_invariants_hold_after_every_step() {
    let (rng, norm) = (&mut Rng::with_seed(1), Norm::EUCLIDEAN);
    for (family, dims) in Family::ALL.into_iter().flat_map(|f| [(f, 1), (f, 2), (f, 3)]) {
        let points = family.points(40, dims, 4);
        let rule = random_rule(rng, &points, |a, b| norm.distance(norm.rank(a, b)));
        let mut engine =
            Engine::new(problem(&points, &rule, &Options::default()).unwrap(), Scrambled);
        let mut live = 1;
        while let Some(step) = engine.step().unwrap() {
            assert_eq!(engine.check(), Ok(()), "{family:?}, {rule:?}");
            live += step.successors - 1;
            assert_eq!(engine.snapshot().len(), live);
        }
        assert_eq!(live, engine.problem().site_count());
    }
}

#[test]
fn the_check_catches_unsound_rules() {
    struct Unsound {
        gaps: bool,
    }
    impl Rule for Unsound {
        fn turn(&self, _: &Problem, _: Crowd) -> Turn {
            Turn::Level(0)
        }
        fn diameter(&self, _: &Problem, _: Crowd) -> Rank {
            if self.gaps { Rank::from_f64(2.0) } else { Rank::ZERO }
        }
        fn gap(&self, _: &Problem, _: Crowd, _: Crowd) -> Rank {
            if self.gaps { Rank::INFINITY } else { Rank::ZERO }
        }
    }
    for (gaps, words) in [(false, "estimate"), (true, "has lost")] {
        let points = Family::Uniform.points(200, 2, 0);
        let problem = problem(&points, &KnnRule::new(3), &Options::default()).unwrap();
        let mut engine = Engine::new(problem, Unsound { gaps });
        engine.step().unwrap();
        assert!(engine.check().unwrap_err().to_string().contains(words));
    }
}

#[test]
fn one_site_may_have_every_other_as_a_neighbour() {
    // The origin, and the integer points of the L1 sphere of radius n.
    let n = 5000;
    let sphere = (0..n).flat_map(|i| [[i, n - i], [n - i, -i], [-i, i - n], [i - n, i]]);
    let points =
        Points::from_rows(&[[0, 0]].into_iter().chain(sphere).collect::<Vec<_>>()).unwrap();
    let (rule, options) = (KnnRule::new(1).ties(Ties::All), Options::default());
    let problem = Problem::new(&points, &Norm::MANHATTAN, &rule, TreeKind::Cube, &options).unwrap();
    let outcome = Engine::new(problem, Widest).finish().unwrap();
    assert!(outcome.neighbours.row(0).indices().iter().copied().eq(1..points.len() as u32));
    assert!(outcome.work < 60 * points.len() as u64, "{}", outcome.work);
}

#[test]
fn copies_cost_nothing() {
    let points = Points::from_vec(vec![1.5; 200_000], 2).unwrap();
    let outcome = plain(&points, KnnRule::new(2)).finish().unwrap();
    assert_eq!(outcome.neighbours.row(1).collect::<Vec<_>>(), [(0, 0.0), (2, 0.0)]);
    assert!(outcome.work < 10);
}

#[test]
fn a_distance_limit_prunes_however_large_k_is() {
    let points = Family::Uniform.points(10_000, 2, 0);
    let outcome = plain(&points, KnnRule::new(usize::MAX).max_distance(0.01)).finish().unwrap();
    assert!(outcome.work < 200 * 10_000, "{}", outcome.work);
}

#[test]
fn a_deep_tree_needs_no_stack() {
    let values = (1..2047u64).map(|exponent| f64::from_bits(exponent << 52)).collect();
    let points = Points::from_vec(values, 1).unwrap();
    let outcome = on_small_stack(|| plain(&points, KnnRule::new(1)).finish().unwrap());
    assert!(outcome.neighbours.indices()[1..].iter().copied().eq(0..2045));
}

#[test]
fn sets_that_outgrow_memory_end_the_run() {
    let (points, options) =
        (Family::Uniform.points(2000, 30, 0), Options::default().memory_limit(1 << 20));
    let mut engine = Engine::new(problem(&points, &KnnRule::new(1), &options).unwrap(), Widest);
    let error = std::iter::from_fn(|| engine.step().transpose()).find_map(Result::err).unwrap();
    assert!(matches!(error, Error::OutOfMemory { bytes, .. } if bytes < 2 << 20));
    assert!(error.to_string().contains("auto"));
    assert_eq!(engine.finish().err(), Some(error));
}

#[test]
fn a_monitor_can_stop_one_huge_split() {
    // In 60 dimensions the cube falls into single points at once.
    let reports = Arc::new(AtomicU64::new(0));
    let counted = Arc::clone(&reports);
    let monitor = Monitor::new(move |at| {
        if at.stage == "searching" && counted.fetch_add(1, Ordering::Relaxed) == 5 {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    });
    let (points, options) =
        (Family::Uniform.points(3000, 60, 0), Options::default().monitor(monitor));
    let problem =
        Problem::new(&points, &Norm::EUCLIDEAN, &KnnRule::new(1), TreeKind::Cube, &options);
    let mut engine = Engine::new(problem.unwrap(), Widest);
    assert_eq!(engine.step(), Err(allnn_graph::Error::Stopped.into()));
    assert!(engine.counters().distances < 20_000);
}

#[test]
fn bad_questions_are_refused() {
    let (points, options) = (Family::Uniform.points(20, 2, 0), Options::default());
    let refusal = |norm: &Norm, rule: KnnRule, tree: &Halves| {
        Problem::over(&points, tree, norm, &rule, &options)
            .err()
            .expect("it is refused")
            .to_string()
    };
    let (norm, rule, mut tree) = (Norm::EUCLIDEAN, KnnRule::new(1), Halves::new(20));
    let periodic = Space::new(&Metric::Euclidean, Some(&[1.0]), &points).unwrap();
    assert!(refusal(periodic.norm(), rule, &tree).contains("periodic box: use auto or brute"));
    assert!(refusal(&norm, KnnRule::new(0), &tree).contains("k is 0"));
    assert!(refusal(&norm, rule.max_distance(f64::NAN), &tree).contains("NaN"));
    assert!(refusal(&norm, rule, &Halves::new(21)).contains("21 rows, not 20"));
    tree.rows[0] = 99;
    assert!(refusal(&norm, rule, &tree).contains("19 locations, not 20"));
    tree.rows[0] = 3;
    assert!(refusal(&norm, rule, &tree).contains("twice"));
    tree.nodes[1].1[0] = NodeId(0);
    assert!(refusal(&norm, rule, &tree).contains("two parents"));
}
