//! The scout that uses the dense scan. Its places are rows.

use super::scout::{Findings, Scout, UNKNOWN, View};
use crate::Error;
use crate::dense::{Grid, Panels, Rules, Scan};
use crate::exact::Formula;
use crate::machine::{Shared, Team};
use crate::question::{Exclude, Labels, Want};
use allnn_geometry::Points;
use allnn_runtime::memory;

pub(super) struct ByScan<'a, F> {
    formula: &'a F,
    points: &'a Points,
    rows: Vec<u32>,
    grid: Grid,
    panels: Panels,
}

impl<'a, F: Formula> ByScan<'a, F> {
    pub(super) fn new(formula: &'a F, points: &'a Points, team: &Team) -> Result<Self, Error> {
        let rows: Vec<u32> = (0..points.len() as u32).collect();
        let grid = Grid::new(&[points], formula.norm(), team)?;
        let panels = Panels::new(&grid, points, rows.clone(), team)?;
        Ok(Self { formula, points, rows, grid, panels })
    }

    /// For each of `queries`, its lightest edge to another component if that weighs at most the component's bar.
    fn scan(
        &self,
        queries: Vec<u32>,
        labels: &[u32],
        bars: &[F::Rank],
        cores: &[F::Rank],
        team: &Team,
    ) -> Result<Vec<(u32, F::Rank, u32)>, Error> {
        if queries.is_empty() {
            return Ok(Vec::new());
        }
        let own = Panels::new(&self.grid, self.points, queries, team)?;
        let exclude = Exclude::Group(Labels { of_query: labels, of_site: labels });
        let sites = (self.points, &self.panels);
        let scan =
            Scan::new(self.formula.norm(), &self.grid, (self.points, &own), sites, exclude, team);
        let want = Want::nearest(1);
        let limit_of = |row: u32| bars[labels[row as usize] as usize];
        let rules = Rules { cores, limit_of: Some(&limit_of), ..Rules::new(self.formula, &want) };
        let found = scan.rows(&rules, false, Vec::new, |found, row, list| {
            let (weight, target) = list.entries().next().unwrap_or((list.bound(), UNKNOWN));
            found.push((row, weight, target));
            Ok(())
        })?;
        Ok(found.concat())
    }
}

impl<F: Formula> Scout<F> for ByScan<'_, F> {
    fn rows(&self) -> &[u32] {
        &self.rows
    }

    fn rank(&self, a: usize, b: usize) -> F::Rank {
        F::narrow(self.formula.norm().rank(&self.points.widen(a), &self.points.widen(b)))
    }

    fn seeds(&self, k: usize, team: &Team) -> Result<Vec<u32>, Error> {
        // Each seed is in a list before it is here.
        let each = size_of::<(F::Rank, u32)>() + size_of::<u32>();
        memory::check(each as u128 * k as u128 * self.rows.len() as u128, "ask for fewer samples")?;
        let mut seeds = vec![0; k * self.rows.len()];
        let shared = Shared::new(&mut seeds);
        let all = (self.points, &self.panels);
        let scan = Scan::new(self.formula.norm(), &self.grid, all, all, Exclude::Itself, team);
        scan.rows(
            &Rules::new(self.formula, &Want::nearest(k)),
            true,
            || (),
            |(), row, list| {
                list.finish()
                    .iter()
                    .zip(row as usize * k..)
                    .for_each(|(entry, at)| shared.set(at, entry.1));
                Ok(())
            },
        )?;
        Ok(seeds)
    }

    fn search(
        &mut self,
        view: View<F::Rank>,
        cores: &[F::Rank],
        team: &Team,
    ) -> Result<Vec<Findings<F::Rank>>, Error> {
        let label = |row: u32| view.labels[row as usize] as usize;
        let mut bars: Vec<F::Rank> = view.choices.iter().map(|choice| choice.edge.0).collect();
        let is_needy =
            |row: u32, bars: &[F::Rank]| view.outlets[row as usize].is_needy(bars[label(row)]);
        let (excused, mut needy): (Vec<u32>, Vec<u32>) = self
            .rows
            .iter()
            .filter(|&&row| is_needy(row, &bars))
            .partition(|&&row| label(row) == view.excused as usize);

        // One point goes ahead for each component that has no edge yet, to give the others a bar.
        let mut has_pilot = vec![false; bars.len()];
        let is_pilot = |row: &mut u32| {
            bars[label(*row)] == F::INFINITY
                && !std::mem::replace(&mut has_pilot[label(*row)], true)
        };
        let pilots = needy.extract_if(.., is_pilot).collect();
        let mut outlets = self.scan(pilots, view.labels, &bars, cores, team)?;
        outlets.iter().for_each(|&(row, weight, _)| bars[label(row)] = weight);
        needy.retain(|&row| is_needy(row, &bars));
        outlets.extend(self.scan(needy, view.labels, &bars, cores, team)?);
        let unfinished = excused.first().map(|_| view.excused).into_iter().collect();
        Ok(vec![Findings { outlets, unfinished }])
    }
}
