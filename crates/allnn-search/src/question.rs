//! What is asked, whichever way it is then found.

use crate::Error;
use crate::layout::Indexed;
use allnn_geometry::{Norm, Radius, Rank};
use allnn_graph::{KnnRule, Ties};
use std::ops::Range;

/// What belongs in a row.
#[derive(Clone)]
pub(crate) struct Want<'a> {
    pub k: usize,
    pub ties: Ties,
    pub skip_zero: bool,
    pub radius: Radius,
    /// A radius for each row of the queries, in place of the one for all.
    pub radii: Option<&'a [f64]>,
    /// Orders a row by its sites' rows, not by rank.
    pub by_row: bool,
    /// The share by which each distance may exceed the exact one in its place.
    pub leeway: f64,
}

impl<'a> Want<'a> {
    #[inline]
    pub(crate) fn of_rule(rule: &KnnRule, norm: &Norm) -> Result<Self, Error> {
        rule.check()?;
        Ok(Self {
            ties: rule.ties,
            radius: norm.radius(rule.max_distance)?,
            skip_zero: rule.skip_coincident,
            leeway: rule.within,
            ..Self::nearest(rule.k)
        })
    }

    #[inline]
    pub(crate) fn nearest(k: usize) -> Self {
        let radius = Radius::UNLIMITED;
        Self {
            k,
            ties: Ties::First,
            skip_zero: false,
            radius,
            radii: None,
            by_row: false,
            leeway: 0.0,
        }
    }

    pub(crate) fn within(radius: Radius) -> Self {
        Self { radius, by_row: true, ..Self::nearest(usize::MAX) }
    }

    /// `radii` has one radius for each query, or one for all.
    pub(crate) fn within_each(radii: &'a [f64], norm: &Norm) -> Result<Self, Error> {
        Ok(match *radii {
            [radius] => Self::within(norm.radius(radius)?),
            _ => Self { radii: Some(radii), ..Self::within(Radius::UNLIMITED) },
        })
    }

    /// The radius of the query in a row.
    pub(crate) fn radius_of(&self, row: u32, norm: &Norm) -> Result<Radius, Error> {
        match self.radii {
            Some(radii) => Ok(norm.radius(radii[row as usize])?),
            None => Ok(self.radius.clone()),
        }
    }

    #[inline]
    pub(crate) fn all_ties(&self) -> bool {
        self.ties == Ties::All
    }

    #[inline]
    pub(crate) fn is_unlimited(&self) -> bool {
        self.radius.inner() == Rank::INFINITY && self.radii.is_none()
    }
}

/// The sites that a query may not have as neighbours. `G` holds the labels of groups.
#[derive(Clone, Copy)]
pub(crate) enum Exclude<G> {
    Nothing,
    /// The queries are the sites, and each leaves itself out.
    Itself,
    /// The queries are the sites, and each takes only higher rows.
    UpToItself,
    /// Those with the query's own label.
    Group(G),
}

impl<G> Exclude<G> {
    pub(crate) fn map<H>(self, change: impl FnOnce(G) -> H) -> Exclude<H> {
        match self {
            Self::Nothing => Exclude::Nothing,
            Self::Itself => Exclude::Itself,
            Self::UpToItself => Exclude::UpToItself,
            Self::Group(groups) => Exclude::Group(change(groups)),
        }
    }

    pub(crate) fn as_ref(&self) -> Exclude<&G> {
        match self {
            Self::Nothing => Exclude::Nothing,
            Self::Itself => Exclude::Itself,
            Self::UpToItself => Exclude::UpToItself,
            Self::Group(groups) => Exclude::Group(groups),
        }
    }
}

/// A label for each row.
#[derive(Clone, Copy)]
pub(crate) struct Labels<'a> {
    pub of_query: &'a [u32],
    pub of_site: &'a [u32],
}

impl Exclude<Labels<'_>> {
    #[inline]
    pub(crate) fn hides(self, query: u32, site: u32) -> bool {
        match self {
            Self::Nothing => false,
            Self::Itself => site == query,
            Self::UpToItself => site <= query,
            Self::Group(labels) => labels.of_query[query as usize] == labels.of_site[site as usize],
        }
    }
}

/// A row for each of some queries.
#[derive(Clone)]
pub(crate) struct Question<'a> {
    /// The same reference as `sites`, if the queries are the sites.
    pub queries: &'a Indexed,
    pub sites: &'a Indexed,
    pub want: Want<'a>,
    pub exclude: Exclude<Labels<'a>>,
    /// The rows of the queries that take part. The first is row 0 of the result.
    pub sources: Range<u32>,
}

impl<'a> Question<'a> {
    /// For all the `queries`, or else for the sites, each of which leaves itself out.
    pub(crate) fn new(queries: Option<&'a Indexed>, sites: &'a Indexed, want: Want<'a>) -> Self {
        let exclude = if queries.is_some() { Exclude::Nothing } else { Exclude::Itself };
        let queries = queries.unwrap_or(sites);
        Self { queries, sites, want, exclude, sources: 0..queries.points.len() as u32 }
    }

    /// Whether the queries are the sites.
    pub(crate) fn is_self_join(&self) -> bool {
        std::ptr::eq(self.queries, self.sites)
    }

    pub(crate) fn has_all_sources(&self) -> bool {
        self.sources.len() == self.queries.points.len()
    }

    pub(crate) fn is_plain(&self, norm: &Norm) -> bool {
        self.queries.is_plain(norm) && self.sites.is_plain(norm)
    }
}
