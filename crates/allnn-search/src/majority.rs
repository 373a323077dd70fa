//! Groups of which one holds nearly all the sites.
//!
//! Its queries may have only the few others, which a tree of all the sites leaves scattered among
//! its leaves. So those get a search of their own.

use crate::layout::Indexed;
use crate::question::{Exclude, Labels, Question};
use crate::{Error, Method};
use allnn_graph::{Neighbours, NeighboursBuilder};

/// The other groups have at most one site in this many.
const FEW: usize = 16;

pub(crate) struct Split<'a> {
    question: &'a Question<'a>,
    labels: Labels<'a>,
    major: u32,
}

/// The rows whose label is `label`, and the rest.
fn partition(labels: &[u32], label: u32) -> (Vec<u32>, Vec<u32>) {
    (0..labels.len() as u32).partition(|&row| labels[row as usize] == label)
}

impl<'a> Split<'a> {
    pub(crate) fn of(question: &'a Question<'a>) -> Option<Self> {
        let Exclude::Group(labels) = question.exclude else { return None };
        // Boyer and Moore's vote finds the majority, if there is one.
        let vote = |(major, lead): (u32, usize), &label: &u32| match lead {
            0 => (label, 1),
            _ if label == major => (major, lead + 1),
            _ => (major, lead - 1),
        };
        let major = labels.of_site.iter().fold((0, 0), vote).0;
        let others = labels.of_site.iter().filter(|&&label| label != major).count();
        let suits =
            (1..=labels.of_site.len() / FEW).contains(&others) && labels.of_query.contains(&major);
        suits.then_some(Self { question, labels, major })
    }

    /// Joins what `search` gives for the queries of the large group and for the rest.
    pub(crate) fn answer(
        &self,
        search: impl Fn(&Question) -> Result<(Neighbours, Method), Error>,
    ) -> Result<(Neighbours, Method), Error> {
        let Question { queries, sites, want, .. } = self.question;
        let Labels { of_query, of_site } = self.labels;
        let part = |all: &Indexed, rows: &[u32]| Indexed::new(all.points.select(rows));
        let (inside, outside) = partition(of_query, self.major);
        // They keep their order, and so the order of their ties.
        let few = partition(of_site, self.major).1;
        let (large, method) = search(&Question::new(
            Some(&part(queries, &inside)),
            &part(sites, &few),
            want.clone(),
        ))?;

        let labels = Vec::from_iter(outside.iter().map(|&row| of_query[row as usize]));
        let others = part(queries, &outside);
        let exclude = Exclude::Group(Labels { of_query: &labels, of_site });
        let question = Question { exclude, ..Question::new(Some(&others), sites, want.clone()) };
        let rest = (!outside.is_empty()).then(|| search(&question)).transpose()?;

        let mut rows = NeighboursBuilder::new(sites.points.len());
        let mut taken = 0;
        for (row, &label) in of_query.iter().enumerate() {
            match rest.as_ref().filter(|_| label != self.major) {
                Some((rest, _)) => rows.push_row(
                    rest.row(row - taken).map(|(site, distance)| (site as u32, distance)),
                )?,
                None => {
                    rows.push_row(large.row(taken).map(|(site, distance)| (few[site], distance)))?;
                    taken += 1;
                }
            }
        }
        Ok((rows.finish(), method))
    }
}
