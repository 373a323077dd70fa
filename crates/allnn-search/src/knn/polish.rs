//! From measured candidates to what belongs in each row.

use crate::exact::{Drafts, Formula, Table};
use crate::machine::{LANES, each_bit};
use crate::question::Want;
use allnn_geometry::{Radius, Rank};

/// The length of each row of a table that is in order, up to `width`. It takes out of `lanes` those
/// whose ties go on past that.
#[inline(always)]
pub(super) fn lengths_in(
    table: &Table,
    want: &Want,
    radii: &[Radius; LANES],
    width: usize,
    lanes: &mut u32,
) -> [usize; LANES] {
    let mut lengths = table.counts.map(|count| width.min(count as usize));
    if !want.all_ties() && want.is_unlimited() {
        return lengths;
    }
    for lane in each_bit(*lanes) {
        let rank = |place: usize| table.values[place].0[lane];
        let length = &mut lengths[lane];
        while *length > 0 && !radii[lane].contains(Rank::from_f64(rank(*length - 1))) {
            *length -= 1;
        }
        let has_more = *length == width && width < table.counts[lane] as usize;
        let longer = want.all_ties() && has_more && rank(width) == rank(width - 1);
        *lanes &= !(u32::from(longer) << lane);
    }
    lengths
}

/// Drops the candidates that are outside their lane's radius, or at a distance of 0 that is not wanted.
#[inline(always)]
pub(super) fn drop_strangers<F: Formula>(
    drafts: &mut Drafts<F::Rank>,
    want: &Want,
    radii: &[Radius; LANES],
) {
    if !want.skip_zero && want.is_unlimited() {
        return;
    }
    if !want.skip_zero && want.radii.is_none() {
        let inner = F::narrow(want.radius.inner());
        if drafts.ranks[..drafts.end].iter().fold(true, |all, &rank| all & (rank <= inner)) {
            return;
        }
    }
    for lane in each_bit(drafts.lanes) {
        let range = &mut drafts.ranges[lane];
        let inner = F::narrow(radii[lane].inner());
        let belongs = |rank: F::Rank| {
            !(want.skip_zero && rank == F::ZERO)
                && (rank <= inner || radii[lane].contains(F::widen(rank)))
        };
        let first = drafts.ranks[range.clone()].iter().position(|&rank| !belongs(rank));
        let Some(first) = first else { continue };
        let mut kept = range.start + first;
        for next in range.start + first..range.end {
            let rank = drafts.ranks[next];
            drafts.ranks[kept] = rank;
            drafts.rows[kept] = drafts.rows[next];
            kept += usize::from(belongs(rank));
        }
        range.end = kept;
    }
}

/// Cuts each list, which is in order, after its k-th or after the ties of that.
#[inline(always)]
pub(super) fn cut_to_k<R: Ord>(drafts: &mut Drafts<R>, want: &Want) {
    if !want.all_ties() {
        for range in &mut drafts.ranges {
            range.end = range.end.min(range.start.saturating_add(want.k));
        }
        return;
    }
    for lane in each_bit(drafts.lanes) {
        let range = &mut drafts.ranges[lane];
        let ranks = &drafts.ranks[range.clone()];
        if let Some(last) = ranks.get(want.k - 1) {
            range.end = range.start + ranks.partition_point(|rank| rank <= last);
        }
    }
}
