//! HDBSCAN.

use crate::{Case, components, line};
use allnn_analysis::{Clusters, CondensedTree, Graded, NOISE, Selection, SelectionMethod};
use allnn_graph::{Edge, Edges, Monitor};
use allnn_search::{Index, Settings};
use allnn_testkit::Rng;

fn condensed(index: &Index, min_size: usize, min_samples: usize) -> CondensedTree {
    let (edges, _) = index.spanning_tree(min_samples, &Settings::default()).unwrap();
    CondensedTree::new(index.points().len(), &edges, min_size, &Monitor::default()).unwrap()
}

/// A cluster, found from above and from all the pairs.
struct Plain {
    members: Vec<usize>,
    birth: f64,
    death: f64,
    stability: f64,
    children: Vec<Plain>,
}

impl Plain {
    /// Writes into `exits` the distance at which each member leaves its last cluster.
    fn grow(
        members: Vec<usize>,
        birth: f64,
        reach: &[Vec<f64>],
        least: usize,
        exits: &mut [f64],
    ) -> Self {
        let mut levels: Vec<f64> =
            members.iter().flat_map(|&a| members.iter().map(move |&b| reach[a][b])).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        let mut left = members.clone();
        let mut losses = Vec::new();
        let (death, large) = loop {
            let holds = |level: f64| components(&left, |a, b| reach[a][b] <= level).len() == 1;
            let level = levels[levels.partition_point(|&level| !holds(level))];
            left.iter().for_each(|&point| exits[point] = level);
            let mut large = components(&left, |a, b| reach[a][b] < level);
            large.retain(|part| part.len() >= least);
            if large.len() != 1 {
                losses.push((level, left.len()));
                break (level, large);
            }
            losses.push((level, left.len() - large[0].len()));
            left = large.remove(0);
        };
        let life = |level: f64| (1.0 / level - 1.0 / birth).max(0.0);
        let stability = losses.iter().rev().map(|&(level, lost)| life(level) * lost as f64).sum();
        let children = large.into_iter().map(|part| Self::grow(part, death, reach, least, exits));
        Self { children: children.collect(), members, birth, death, stability }
    }

    /// The best choice at or below this cluster, and its stability.
    fn choose(&self, selection: &Selection, depth: usize) -> (Vec<&Self>, f64) {
        let is_root = depth == 0;
        let (chosen, mut parts): (Vec<_>, Vec<f64>) =
            self.children.iter().map(|child| child.choose(selection, depth + 1)).unzip();
        parts.sort_by(f64::total_cmp);
        let below: f64 = parts.iter().sum();
        let in_children = self.children.iter().map(|child| child.members.len()).sum();
        let size = if is_root { in_children } else { self.members.len() };
        let is_best = match selection.method {
            SelectionMethod::Leaves => self.children.is_empty() && !is_root,
            _ => self.stability >= below && size <= selection.max_size.unwrap_or(usize::MAX),
        };
        let may_stand = !is_root || selection.allow_single_cluster;
        let chosen = chosen.concat();
        let parts_too_soon = chosen.iter().any(|cluster| cluster.birth < selection.epsilon);
        let is_highest = depth == 1 && !selection.allow_single_cluster;
        let absorbs = parts_too_soon && (self.birth > selection.epsilon || is_highest);
        match may_stand && (is_best || absorbs) {
            true => (vec![self], if is_best { self.stability } else { below }),
            false => (chosen, below),
        }
    }
}

fn plain_hdbscan(
    case: &Case,
    least: usize,
    samples: usize,
    selection: &Selection,
) -> (Vec<u32>, Vec<f64>) {
    let len = case.len();
    let mut labels = vec![NOISE; len];
    let mut probabilities = vec![0.0; len];
    if len < least {
        return (labels, probabilities);
    }
    let cores: Vec<f64> = (0..len).map(|a| case.sorted(a)[samples.min(len) - 1]).collect();
    let row =
        |a: usize| (0..len).map(|b| case.distances[a][b].max(cores[a]).max(cores[b])).collect();
    let reach: Vec<Vec<f64>> = (0..len).map(row).collect();
    let mut exits = vec![0.0; len];
    let root = Plain::grow((0..len).collect(), f64::INFINITY, &reach, least, &mut exits);

    for (label, cluster) in root.choose(selection, 0).0.into_iter().enumerate() {
        let widest = match std::ptr::eq(cluster, &root) {
            true if selection.epsilon > 0.0 => selection.epsilon,
            true => root.death,
            false => f64::INFINITY,
        };
        for &point in cluster.members.iter().filter(|&&point| exits[point] <= widest) {
            labels[point] = label as u32;
            probabilities[point] = (cluster.death / exits[point]).min(1.0);
        }
    }
    (Clusters::numbered(labels).into_labels(), probabilities)
}

fn random_selection(rng: &mut Rng, case: &Case) -> Selection {
    let mut selection = Selection::default();
    if rng.u8(..3) == 0 {
        selection.method = SelectionMethod::Leaves;
    }
    if rng.u8(..3) == 0 {
        selection.epsilon = case.radius(rng).min(f64::MAX);
    }
    selection.allow_single_cluster = rng.u8(..3) == 0;
    selection.max_size = (rng.u8(..4) == 0).then(|| rng.usize(1..40));
    selection
}

#[test]
fn hdbscan_equals_its_definition() {
    let mut with_several = 0;
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::random(rng, 70);
        let (least, samples) = (rng.usize(2..7), rng.usize(1..6));
        let selection = random_selection(rng, &case);
        let found = condensed(&case.index, least, samples).select(&selection).unwrap();
        with_several += usize::from(found.clusters.count() > 2);
        assert_eq!(
            (found.clusters.into_labels(), found.probabilities),
            plain_hdbscan(&case, least, samples, &selection),
            "seed {seed}, {selection:?}, {}",
            case.name
        );
    }
    assert!(with_several > 80, "{with_several}");
}

#[test]
fn the_order_of_the_rows_changes_nothing() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::random(rng, 400);
        let (least, samples) = (rng.usize(2..9), rng.usize(1..9));
        let selection = random_selection(rng, &case);
        let mut rows: Vec<u32> = (0..case.len() as u32).collect();
        rng.shuffle(&mut rows);
        let shuffled = Index::new(case.index.points().select(&rows), case.index.norm().clone());
        let [before, after] = [&case.index, &shuffled]
            .map(|index| condensed(index, least, samples).select(&selection).unwrap());
        let moved = |&row: &u32| {
            (before.clusters.labels()[row as usize], before.probabilities[row as usize])
        };
        let (labels, probabilities): (_, Vec<f64>) = rows.iter().map(moved).unzip();
        assert_eq!(after.clusters, Clusters::numbered(labels), "seed {seed}, {}", case.name);
        assert_eq!(after.probabilities, probabilities, "seed {seed}, {}", case.name);
    }
}

#[test]
fn equal_gaps_split_in_one_step() {
    let tree = condensed(&line(&[0, 1, 11, 12, 22, 24, 44]), 2, 1);
    let rows: Vec<_> = tree.branches().map(|b| (b.parent, b.child, b.lambda, b.size)).collect();
    assert_eq!(rows[..3], [(7, 8, 0.1, 2), (7, 9, 0.1, 2), (7, 10, 0.1, 2)]);
    assert_eq!(rows[7..], [(8, 4, 0.5, 1), (8, 5, 0.5, 1), (7, 6, 0.05, 1)]);
}

#[test]
fn degenerate_sets_have_defined_labels() {
    let mut single = Selection::default();
    single.allow_single_cluster = true;
    for (places, selection) in [(&[][..], single), (&[7], single), (&[1, 2], single)] {
        let found = condensed(&line(places), 3, 3).select(&selection).unwrap();
        assert_eq!(found, Graded::noise(places.len()));
    }
    let copies = condensed(&line(&[7; 50]), 5, 5);
    assert_eq!(copies.select(&Selection::default()).unwrap(), Graded::noise(50));
    let found = copies.select(&single).unwrap();
    assert_eq!((found.clusters.sizes(), found.probabilities), (vec![50], vec![1.0; 50]));
}

#[test]
fn bad_parameters_and_trees_are_refused() {
    let refusal = |points, edges: &[(u32, u32)], least| {
        let edges: Edges = edges.iter().map(|&(a, b)| Edge::new(a, b, 1.0)).collect();
        CondensedTree::new(points, &edges, least, &Monitor::default()).unwrap_err().to_string()
    };
    assert!(refusal(2, &[(0, 1)], 1).contains("at least 2"));
    for edges in [&[(0, 1)][..], &[(0, 1), (1, 3)], &[(0, 1), (1, 0)]] {
        assert!(refusal(3, edges, 2).contains("not a spanning tree"));
    }
    let mut selection = Selection::default();
    selection.epsilon = f64::NAN;
    assert!(condensed(&line(&[0, 1]), 2, 1).select(&selection).is_err());
}
