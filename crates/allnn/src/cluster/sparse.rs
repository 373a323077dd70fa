//! The same phases, each of which searches only round the merges of the last.
//!
//! Two clusters that are not each other's nearest stay so while some *witness* lives: a third that
//! is nearer to one of them. So each search leaves its cluster with a witness, and a phase need
//! only start from the new clusters and from those whose witness has merged.

use super::merges::{Cluster, Merges};
use crate::{Error, KnnRule, Metric, Points, Ties};
use allnn_dynamic::DynamicIndex;
use allnn_geometry::Space;
use allnn_search::Settings;

/// A cluster's *place* is its position at the start. A merged one takes the first of the two places.
struct Centres<'a> {
    index: DynamicIndex,
    place_of_id: Vec<u32>,
    /// By place: the id of the centre in the index, if the cluster lives; and whose witness it is.
    ids: Vec<Option<u32>>,
    witnessed: Vec<Vec<u32>>,
    settings: &'a Settings,
    searches: u64,
}

/// Merges the clusters down to one, and returns how many searches for a nearest one that took.
pub(super) fn finish(
    mut clusters: Vec<Cluster>,
    points: &Points,
    merges: &mut Merges<'_>,
    settings: &Settings,
) -> Result<u64, Error> {
    // The centres are in the norm's coordinates already, and only the order of distances matters.
    let mut index =
        DynamicIndex::new(Space::new(&Metric::Minkowski(merges.norm.q()), None, points)?);
    let mut unsure: Vec<u32> = index.insert(points)?.collect();
    let mut centres = Centres {
        index,
        place_of_id: unsure.clone(),
        ids: unsure.iter().copied().map(Some).collect(),
        witnessed: vec![Vec::new(); points.len()],
        settings,
        searches: 0,
    };
    while centres.index.len() > 1 {
        let done = points.len() - centres.index.len();
        settings.monitor.report("merging", done as u64, points.len() as u64)?;
        let mut values = Vec::new();
        let mut merged = Vec::new();
        let mut gone = Vec::new();
        for pair in centres.mutual_pairs(&std::mem::take(&mut unsure))? {
            let places = pair.map(|place| place as usize);
            if places.iter().all(|&place| centres.ids[place].is_some()) {
                let ends = pair.map(|place| centres.centre(place));
                clusters[places[0]] = merges.join(places.map(|at| clusters[at]), ends, &mut values);
                merged.push(pair[0]);
                for place in places {
                    gone.extend(centres.ids[place].take());
                    unsure.extend(std::mem::take(&mut centres.witnessed[place]));
                }
            }
        }
        centres.index.remove(&gone)?;
        for (id, &place) in
            centres.index.insert(&Points::from_vec(values, points.dims())?)?.zip(&merged)
        {
            centres.ids[place as usize] = Some(id);
            centres.place_of_id.push(place);
        }
        unsure.extend(merged);
        unsure.retain(|&place| centres.ids[place as usize].is_some());
        unsure.sort_unstable();
        unsure.dedup();
    }
    Ok(centres.searches)
}

impl Centres<'_> {
    fn centre(&self, place: u32) -> &[f64] {
        self.ids[place as usize].and_then(|id| self.index.point(id)).expect("the cluster lives")
    }

    /// The pairs of places that are each other's nearest and have an end among `unsure`, in order.
    fn mutual_pairs(&mut self, unsure: &[u32]) -> Result<Vec<[u32; 2]>, Error> {
        let mut arrows = self.arrows_from(unsure)?;
        let mut targets: Vec<u32> = arrows.iter().map(|arrow| arrow[1]).collect();
        targets.retain(|place| unsure.binary_search(place).is_err());
        targets.sort_unstable();
        targets.dedup();
        arrows.extend(self.arrows_from(&targets)?);
        arrows.sort_unstable();
        let is_mutual = |&&[a, b]: &&[u32; 2]| a < b && arrows.binary_search(&[b, a]).is_ok();
        Ok(arrows.iter().filter(is_mutual).copied().collect())
    }

    /// An arrow from each of `places` to each of its nearest, the first of which becomes its witness.
    fn arrows_from(&mut self, places: &[u32]) -> Result<Vec<[u32; 2]>, Error> {
        let values = places.iter().flat_map(|&place| self.centre(place)).copied().collect();
        let queries = Points::from_vec(values, self.index.dims())?;
        // A centre finds itself first.
        let rows = self.index.query(&queries, &KnnRule::new(2).ties(Ties::All), self.settings)?;
        self.searches += places.len() as u64;
        let mut arrows = Vec::new();
        for (&place, row) in places.iter().zip(rows.rows()) {
            let first = arrows.len();
            let others = row.map(|(id, _)| self.place_of_id[id]).filter(|&other| other != place);
            arrows.extend(others.map(|other| [place, other]));
            self.witnessed[arrows[first][1] as usize].push(place);
        }
        Ok(arrows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Edges;
    use allnn_geometry::Norm;

    #[test]
    fn growing_gaps_take_a_few_searches_a_point() {
        let len = 20_000;
        let squares = (0..len).map(|at| f64::from(at).powi(2)).collect();
        let clusters = (0..len).map(|row| Cluster { row, size: 1.0, height: 0.0 }).collect();
        let mut merges = Merges { norm: &Norm::EUCLIDEAN, edges: Edges::new() };
        let points = Points::from_vec(squares, 1).unwrap();
        let searches = finish(clusters, &points, &mut merges, &Settings::default()).unwrap();
        assert_eq!(merges.edges.len(), points.len() - 1);
        assert!(searches < 10 * u64::from(len), "{searches}");
    }
}
