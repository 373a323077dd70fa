//! Outlier scores.

use crate::{Case, line};
use allnn_analysis::{OutlierRule, Scores};
use allnn_search::{Index, Settings};
use allnn_testkit::{Rng, brute};

fn scored(index: &Index, rule: OutlierRule, k: usize) -> Scores {
    let settings = Settings::default();
    rule.apply(&index.knn(&k.into(), None, &settings).unwrap().neighbours, k, &settings).unwrap()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], name: &str) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() <= 1e-12 * expected, "{found} is not {expected}: {name}");
    }
}

#[test]
fn scores_equal_their_definitions() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::random(rng, 120);
        let (len, k) = (case.len(), rng.usize(1..12));
        let name = format!("seed {seed}, {}", case.name);

        let radius = case.radius(rng);
        let in_range = |row: &Vec<f64>| row.iter().filter(|&&d| d <= radius).count() - 1;
        let lonely: Vec<bool> = case.distances.iter().map(|row| in_range(row) < k).collect();
        assert_eq!(scored(&case.index, OutlierRule::Radius(radius), k).outliers, lonely, "{name}");

        let statistical = scored(&case.index, OutlierRule::Statistical(1.0), k);
        let local = scored(&case.index, OutlierRule::LocalFactor(1.5), k);
        assert!(!statistical.scores.iter().chain(&local.scores).any(|s| s.is_nan()), "{name}");
        // The plain sums below would overflow or underflow on the others.
        if len < 2 || !case.index.points().is_moderate() {
            continue;
        }
        let rows = brute::knn(case.index.points(), case.index.norm(), &k.into());
        let mean_over = |a: usize, value: &dyn Fn(usize, f64) -> f64| {
            rows.row(a).map(|(b, d)| value(b, d)).sum::<f64>() / rows.row(a).len() as f64
        };
        let means: Vec<f64> = (0..len).map(|a| mean_over(a, &|_, d| d)).collect();
        assert_close(&statistical.scores, &means, &name);
        let centre = means.iter().sum::<f64>() / len as f64;
        let squares: f64 = means.iter().map(|mean| (mean - centre).powi(2)).sum();
        let deviation = (squares / (len - 1) as f64).sqrt();
        if deviation > 1e-9 * centre {
            let far: Vec<bool> = means.iter().map(|&mean| mean >= centre + deviation).collect();
            assert_eq!(statistical.outliers, far, "{name}");
        }

        let kth = |b: usize| *rows.row(b).distances().last().unwrap();
        let density = |a: usize| 1.0 / (mean_over(a, &|b, d| d.max(kth(b))) + 1e-10);
        let factors: Vec<f64> =
            (0..len).map(|a| mean_over(a, &|b, _| density(b) / density(a))).collect();
        assert_close(&local.scores, &factors, &name);
        assert!(local.scores.iter().zip(local.outliers).all(|(&score, far)| far == (score > 1.5)));
    }
}

#[test]
fn degenerate_sets_have_defined_scores() {
    let rules = [
        (OutlierRule::Statistical(0.0), 0.0, 0.0),
        (OutlierRule::Radius(0.0), 0.0, f64::INFINITY),
        (OutlierRule::LocalFactor(1.5), 1.0, 1.0),
    ];
    for (rule, of_copies, alone) in rules {
        assert_eq!(scored(&line(&[]), rule, 4).scores, []);
        let copies = scored(&line(&[7; 9]), rule, 4);
        assert_eq!((copies.scores, copies.outliers), (vec![of_copies; 9], vec![false; 9]));
        let one = scored(&line(&[7]), rule, 4);
        assert_eq!((one.scores, one.outliers), (vec![alone], vec![alone.is_infinite()]));
    }
}

#[test]
fn bad_parameters_are_refused() {
    for bad in [-1.0, f64::NAN] {
        for rule in [OutlierRule::Statistical, OutlierRule::Radius, OutlierRule::LocalFactor] {
            assert!(rule(bad).check().unwrap_err().to_string().contains("at least 0"));
        }
    }
}
