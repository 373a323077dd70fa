//! The tuned path against brute force, on points and options that the fuzzer chooses.
#![no_main]

use allnn::geometry::Space;
use allnn::{Algorithm, Index, KnnRule, Metric, Options, Points, Simd, Ties, TreeKind};
use allnn_testkit::{EXPONENTS, brute};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((choices, rest)) = data.split_first_chunk::<8>() else { return };
    let [dims, k, q, flags, simd, tree, style, pick] = choices.map(usize::from);
    let dims = 1 + dims % 6;
    // Small steps make ties and copies; raw bits make every scale.
    let mut values: Vec<f64> = match style % 4 {
        0 => rest.iter().map(|&byte| f64::from(byte % 8)).collect(),
        1 => rest.iter().map(|&byte| 1e9 + f64::from(byte) * 0.1).collect(),
        2 => rest
            .as_chunks()
            .0
            .iter()
            .map(|&top| f64::from_bits(u64::from(u16::from_le_bytes(top)) << 48))
            .collect(),
        _ => rest.as_chunks().0.iter().map(|&bits| f64::from_le_bytes(bits)).collect(),
    };
    values.retain(|value| value.is_finite());
    values.truncate((values.len() / dims).min(300) * dims);
    let points = Points::from_vec(values, dims).unwrap();

    let mut options = Options::default().metric(Metric::Minkowski(EXPONENTS[q % EXPONENTS.len()]));
    options.simd = Simd::available().into_iter().cycle().nth(simd);
    options.periodic_box = (flags & 1 != 0).then(|| vec![7.0]);
    match tree % 4 {
        0 => options.algorithm = Algorithm::Brute,
        1 => options.tree = Some(TreeKind::Cube),
        _ => {}
    }
    let space = Space::new(&options.metric, options.periodic_box.as_deref(), &points).unwrap();
    let (embedded, norm) = (space.embed(&points).unwrap(), space.norm());
    let index = Index::with_options(&points, &options).unwrap();

    let ties = if flags & 2 == 0 { Ties::First } else { Ties::All };
    let rule = KnnRule::new(1 + k % 40).ties(ties).skip_coincident(flags & 4 != 0);
    assert_eq!(index.knn(rule).unwrap(), brute::knn(&embedded, norm, &rule));
    let queries =
        points.select(&(0..points.len() as u32).step_by(1 + pick % 3).collect::<Vec<_>>());
    assert_eq!(
        index.query(&queries, rule).unwrap(),
        brute::knn_where(&space.embed(&queries).unwrap(), &embedded, norm, &rule, |_, _| true)
    );
    let min_samples = 1 + k % 4;
    assert_eq!(
        index.mutual_reachability_mst(min_samples).unwrap(),
        brute::mst(&embedded, norm, min_samples)
    );
    let all = brute::all_pairs(&embedded, None, norm);
    if let Some(&pair) = all.get(pick) {
        assert_eq!(index.pairs().select(pick as u64 + 1).unwrap(), pair);
        assert!(
            index.pairs().closest(pick as u64 + 1).unwrap().iter().eq(all[..=pick].iter().copied())
        );
        assert_eq!(
            index.pairs().within(pair.distance).unwrap(),
            brute::pairs_within(&embedded, None, norm, pair.distance)
        );
    }
});
