//! What goes in each query's list.

use crate::Error;
use crate::exact::Formula;
use crate::question::Want;
use allnn_graph::internal::Shortlist;

pub(crate) struct Rules<'a, F: Formula> {
    pub formula: &'a F,
    pub want: &'a Want<'a>,
    /// If not empty: for each row, a rank below which none of its pairs counts.
    pub cores: &'a [F::Rank],
    /// If there is one: the limit of the query in each row, in place of the radius.
    pub limit_of: Option<&'a (dyn Fn(u32) -> F::Rank + Sync)>,
}

impl<'a, F: Formula> Rules<'a, F> {
    pub(crate) fn new(formula: &'a F, want: &'a Want<'a>) -> Self {
        Self { formula, want, cores: &[], limit_of: None }
    }

    /// No higher rank belongs in a query's list.
    pub(super) fn limit_for(&self, query: u32) -> Result<F::Rank, Error> {
        Ok(match self.limit_of {
            Some(limit_of) => limit_of(query),
            None => F::narrow(self.want.radius_of(query, self.formula.norm())?.outer()),
        })
    }

    /// An empty list for a query.
    pub(super) fn list_for(&self, query: u32) -> Result<Shortlist<F::Rank>, Error> {
        Ok(Shortlist::new(self.want.k, self.want.ties, self.limit_for(query)?))
    }

    /// Whether any k sites that are not hidden put every farther one out of a list.
    pub(super) fn counts_every_site(&self) -> bool {
        self.cores.is_empty() && !self.want.skip_zero
    }

    /// The least that a pair counts for.
    #[inline]
    pub(super) fn floor(&self, query: u32, site: u32) -> F::Rank {
        match self.cores {
            [] => F::ZERO,
            cores => cores[query as usize].max(cores[site as usize]),
        }
    }

    /// Offers a site to a query's list, and says whether it entered.
    #[inline]
    pub(super) fn offer(
        &self,
        list: &mut Shortlist<F::Rank>,
        query: u32,
        site: u32,
        rank: F::Rank,
    ) -> bool {
        let inside = || match self.want.radii {
            Some(radii) => self.formula.distance(rank) <= radii[query as usize],
            None => self.want.is_unlimited() || self.want.radius.contains(F::widen(rank)),
        };
        rank <= list.bound()
            && !(self.want.skip_zero && rank == F::ZERO)
            && inside()
            && list.offer(rank.max(self.floor(query, site)), site)
    }
}
