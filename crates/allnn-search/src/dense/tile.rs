//! The scores of all pairs of two blocks, a tile of registers at a time.

use super::lists::Lists;
use super::{Hidden, Scan};
use crate::Error;
use crate::exact::{Formula, L1, L2, by_power};
use crate::machine::lanes::{bits, window, words};
use crate::machine::{Isa, LANES, Line, each_bit, vectorised};
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// A pair whose lower bound passed the bar of one of its points.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub query: u32,
    pub site: u32,
    pub lower: f32,
}

/// One block of queries against one block of sites, each given by its first row.
struct Blocks<'a> {
    query: usize,
    site: usize,
    query_bars: &'a [f32],
    /// The sites' own bars, if they are queries too.
    site_bars: Option<&'a [f32]>,
}

/// The sites of a strip. The bars are brought up to date between strips.
const STRIP: usize = 2 * LANES;

impl<F: Formula> Scan<'_, F> {
    /// Offers the block of sites from `site` on to `lists`, and those queries in turn to `mirror`, the lists of the sites.
    pub(super) fn meet(
        &self,
        lists: &mut Lists<F::Rank>,
        site: usize,
        mut mirror: Option<&mut Lists<F::Rank>>,
        hits: &mut Vec<Hit>,
    ) -> Result<(), Error> {
        for offset in (0..self.block.min(self.sites.len() - site)).step_by(STRIP) {
            let site_bars = mirror.as_ref().map(|mirror| &mirror.bars[offset..]);
            let blocks = Blocks {
                query: lists.first,
                site: site + offset,
                query_bars: &lists.bars,
                site_bars,
            };
            hits.clear();
            strip(
                self.team.isa,
                self.scaling.proxy.power,
                (self.query_panels, self.site_panels),
                self.hidden,
                &blocks,
                hits,
            );
            for (count, hit) in hits.iter().enumerate() {
                // Where the filter passes most pairs, one block takes long.
                if count % 1024 == 1023 {
                    self.team.poll()?;
                }
                lists.offer(self, hit.query, hit.site, hit.lower);
                if let Some(mirror) = &mut mirror {
                    mirror.offer(self, hit.site, hit.query, hit.lower);
                }
            }
        }
        Ok(self.team.poll()?)
    }
}

type Sides<'a> = (&'a super::panels::Panels, &'a super::panels::Panels);

fn strip(isa: Isa, power: u8, panels: Sides, hidden: Hidden, blocks: &Blocks, hits: &mut Vec<Hit>) {
    by_power!(power, P => match isa {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512(s) => vectorised!(@with s, tiles::<_, P, 8, 2>(s, panels, hidden, blocks, hits)),
        _ => vectorised!(isa, s => tiles::<_, P, 4, 1>(s, panels, hidden, blocks, hits)),
    });
}

/// A tile is `ROWS` queries by `WIDE` panels of sites.
#[inline(always)]
fn tiles<S: Simd, const P: u8, const ROWS: usize, const WIDE: usize>(
    s: S,
    (queries, sites): Sides,
    hidden: Hidden,
    blocks: &Blocks,
    hits: &mut Vec<Hit>,
) {
    for site in (blocks.site..blocks.site + STRIP).step_by(WIDE * LANES) {
        let columns: [&[Line<f32>]; WIDE] =
            std::array::from_fn(|at| sites.panel(site / LANES + at));
        let (mut site_bases, mut site_bars) =
            ([f32x16::splat(s, 0.0); WIDE], [f32x16::splat(s, f32::NEG_INFINITY); WIDE]);
        for at in 0..WIDE {
            site_bases[at] = sites.bases[site / LANES + at].load(s);
            if let Some(bars) = blocks.site_bars {
                site_bars[at] =
                    f32x16::from_slice(s, window(bars, site - blocks.site + at * LANES));
            }
        }
        for (bars, query) in
            blocks.query_bars.as_chunks::<ROWS>().0.iter().zip((blocks.query..).step_by(ROWS))
        {
            let lane = query % LANES / ROWS * ROWS;
            let mut scores =
                tile::<S, P, ROWS, WIDE>(s, queries.panel(query / LANES), lane, columns);
            let (mut passed, mut any) = ([[0; WIDE]; ROWS], 0);
            for row in 0..ROWS {
                for at in 0..WIDE {
                    let bases = site_bases[at] + queries.bases[query / LANES].0[lane + row];
                    scores[row][at] =
                        if P == L2 { bases - scores[row][at] } else { bases + scores[row][at] };
                    passed[row][at] = bits(
                        scores[row][at].simd_le(site_bars[at].max(f32x16::splat(s, bars[row]))),
                    );
                    any |= u32::from(passed[row][at] != 0) << (row * WIDE + at);
                }
            }
            for place in each_bit(any) {
                let (row, at) = (place / WIDE % ROWS, place % WIDE);
                let (query, site, mut passed) = (query + row, site + at * LANES, passed[row][at]);
                match hidden {
                    Hidden::Nothing => {}
                    Hidden::Itself => {
                        passed &=
                            !1u32.checked_shl(query.wrapping_sub(site).min(31) as u32).unwrap_or(0)
                    }
                    Hidden::Label { of_query, of_site } => {
                        passed &=
                            bits(words(s, window(of_site, site)).simd_ne(of_query[query] as i32));
                    }
                }
                let lower: [f32; LANES] = scores[row][at].into();
                hits.extend(each_bit(passed).map(|lane| Hit {
                    query: query as u32,
                    site: (site + lane) as u32,
                    lower: lower[lane],
                }));
            }
        }
    }
}

#[inline(always)]
fn tile<S: Simd, const P: u8, const ROWS: usize, const WIDE: usize>(
    s: S,
    queries: &[Line<f32>],
    lane: usize,
    columns: [&[Line<f32>]; WIDE],
) -> [[f32x16<S>; WIDE]; ROWS] {
    let mut sums = [[f32x16::splat(s, 0.0); WIDE]; ROWS];
    let columns = columns.map(|column| &column[..queries.len()]);
    for (axis, line) in queries.iter().enumerate() {
        for row in 0..ROWS {
            let x = f32x16::splat(s, line.0[lane + row]);
            for at in 0..WIDE {
                let (y, sum) = (columns[at][axis].load(s), sums[row][at]);
                sums[row][at] = match P {
                    L2 => x.mul_add(y, sum),
                    L1 => sum + (x - y).abs(),
                    _ => sum.max((x - y).abs()),
                };
            }
        }
    }
    sums
}
