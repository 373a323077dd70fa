//! The coordinates of a table whose user names none. The first rule that finds any decides.

use std::collections::BTreeMap;

use super::column::{Column, names_of};
use super::names;
use super::numbers::{self, ask};
use crate::error::{listed, printable};
use crate::read::axis::Axis;
use crate::read::notation::evidence::Writing;
use crate::{Error, Note, Result};

struct Guess<'a> {
    columns: &'a [Column],
    /// Those that the user has not taken as ids or labels.
    free: &'a [usize],
    geographic: bool,
    notes: &'a mut Vec<Note>,
}

type Found = Result<Option<Vec<usize>>>;

pub(super) fn coordinates(
    columns: &[Column],
    free: &[usize],
    geographic: bool,
    notes: &mut Vec<Note>,
) -> Result<Vec<usize>> {
    let mut guess = Guess { columns, free, geographic, notes };
    if let Some(declared) = guess.declared() {
        return Ok(declared);
    }
    let mut found = None;
    for rule in [Guess::named, Guess::geometry, Guess::angles, Guess::vector] {
        found = rule(&mut guess)?;
        if found.is_some() {
            break;
        }
    }
    let chosen = match found {
        Some(chosen) => chosen,
        None => numbers::measurements(columns, free, guess.notes)?,
    };
    guess.note_unused(&chosen);
    Ok(chosen)
}

impl Guess<'_> {
    fn those(&self, test: impl Fn(&Column) -> bool) -> Vec<usize> {
        self.free.iter().copied().filter(|&at| test(&self.columns[at])).collect()
    }

    fn is_wanted(&self, axis: Option<Axis>) -> bool {
        !self.geographic || axis != Some(Axis::Z)
    }

    /// Those that the format says are the coordinates.
    fn declared(&self) -> Option<Vec<usize>> {
        let is_declared = |at: &usize| {
            let axis = self.columns[*at].declared;
            axis.is_some() && self.is_wanted(axis)
        };
        let declared: Vec<usize> = (0..self.columns.len()).filter(is_declared).collect();
        (!declared.is_empty()).then_some(declared)
    }

    /// The one set of columns called x, y and z, or longitude and latitude.
    fn named(&mut self) -> Found {
        let columns = self.columns;
        let mut families: BTreeMap<(bool, String), [Vec<usize>; 5]> = BTreeMap::new();
        for &at in self.free {
            if let Some(named) =
                columns[at].named_axis().filter(|named| self.is_wanted(Some(named.axis)))
            {
                let family = families.entry((named.is_celestial, named.family)).or_default();
                family[named.axis as usize].push(at);
            }
        }
        // The sets, each with its rank. Degrees come first when they are wanted, then bare names.
        let mut sets = Vec::new();
        for ((is_celestial, rest), [x, y, z, longitude, latitude]) in &families {
            for (degrees, axes) in
                [(false, [&x[..], y, z]), (true, [&longitude[..], latitude, &[]])]
            {
                let set = axes.concat();
                let plausible = rest.is_empty()
                    || *is_celestial
                    || set.iter().any(|&at| columns[at].numeric || columns[at].writing.is_some());
                if !axes[0].is_empty() && !axes[1].is_empty() && plausible {
                    let rank = (self.geographic && !degrees, *is_celestial, !rest.is_empty());
                    let repeated = axes.iter().any(|axis| axis.len() > 1);
                    sets.push((rank, set, repeated));
                }
            }
        }
        // A catalogue of stars may give their ecliptic or galactic angles too, such as `ecl_lon`.
        // A bare `lon` and `lat` beside them may as well be what is meant.
        let stars = sets.iter().map(|set| set.0).filter(|rank| self.geographic && rank.1).min();
        if let Some(stars) = stars {
            sets.retain(|set| set.0 == stars || set.0 == (false, false, false));
            sets.iter_mut().for_each(|set| set.0 = stars);
        }
        let Some(best) = sets.iter().map(|set| set.0).min() else { return Ok(None) };
        sets.retain(|set| set.0 == best);
        match &sets[..] {
            [(_, set, false)] => self.check_names(set).map(|()| Some(set.clone())),
            [(_, set, true)] => Err(Error::ambiguous(format!(
                "an axis has more than one column among {}; choose with --columns",
                names_of(columns, set)
            ))),
            _ => Err(ask(sets.iter().map(|set| names_of(columns, &set.1)))),
        }
    }

    /// In statistics, X may count the rows and y be what the other columns predict.
    fn check_names(&mut self, set: &[usize]) -> Result<()> {
        let &[x, y] = set else { return Ok(()) };
        let x = &self.columns[x];
        let y = &self.columns[y];
        let mut others = self.those(|column| column.is_measurement() && column.has_fractions());
        others.retain(|at| !set.contains(at));
        if others.len() < 2 || !x.counts_up() || y.distinct_values() < 2 {
            return Ok(());
        }
        let readings = [names_of(self.columns, set), names_of(self.columns, &others)];
        let is_capital = |column: &Column| column.name.starts_with(char::is_uppercase);
        if is_capital(x) != is_capital(y) {
            return Err(ask(readings.into_iter()));
        }
        self.notes.push(Note::warning(format!(
            "column {} counts the rows, so the coordinates may be {}; --columns chooses",
            printable(&x.name),
            readings[1]
        )));
        Ok(())
    }

    /// The one column of well-known text or binary.
    fn geometry(&mut self) -> Found {
        let found = self.those(|column| matches!(column.writing, Some(Writing::Geometries { .. })));
        match found[..] {
            [] => Ok(None),
            [whole] => Ok(Some(self.those(|column| {
                column.part.is_some_and(|part| part.0 == whole) && self.is_wanted(column.evident)
            }))),
            _ => Err(ask(found.iter().map(|&at| printable(&self.columns[at].name)))),
        }
    }

    /// Two columns whose cells, or the letters beside them, show them to be angles.
    fn angles(&mut self) -> Found {
        let shown = |axis| self.those(|column| column.evident == Some(axis));
        let found = match (&shown(Axis::Longitude)[..], &shown(Axis::Latitude)[..]) {
            (&[longitude], &[latitude]) => return Ok(Some(vec![longitude, latitude])),
            _ => self.those(Column::has_angles),
        };
        match found.len() {
            0 | 1 => Ok(None),
            2 => {
                self.doubt_text(&found);
                Ok(Some(found))
            }
            _ => Err(Error::ambiguous(format!(
                "columns {} all hold angles; choose with --columns",
                names_of(self.columns, &found)
            ))),
        }
    }

    /// The one column of vectors; or of several, the one whose name says that it holds positions.
    fn vector(&mut self) -> Found {
        let columns = self.columns;
        let elements = self.those(|column| column.numeric && column.vector.is_some());
        let mut vectors: Vec<&str> =
            elements.iter().filter_map(|&at| columns[at].vector.as_deref()).collect();
        vectors.dedup();
        if vectors.iter().any(|name| names::is_position(name)) {
            vectors.retain(|name| names::is_position(name));
        }
        match vectors[..] {
            [] => Ok(None),
            [name] => {
                let found =
                    self.those(|column| column.numeric && column.vector.as_deref() == Some(name));
                if columns[found[0]].part.is_some() && !names::is_position(name) {
                    self.doubt_text(&found);
                }
                Ok(Some(found))
            }
            _ => Err(ask(vectors.into_iter().map(printable))),
        }
    }

    /// Warns if text is chosen where plain numbers could as well be the coordinates.
    fn doubt_text(&mut self, chosen: &[usize]) {
        let rivals = self.those(|column| column.is_measurement() && column.has_fractions());
        if rivals.len() > 1 && rivals.iter().all(|at| !chosen.contains(at)) {
            self.notes.push(Note::warning(format!(
                "the coordinates are taken from {}, but could be {}; --columns chooses",
                names_of(self.columns, chosen),
                names_of(self.columns, &rivals)
            )));
        }
    }

    fn note_unused(&mut self, chosen: &[usize]) {
        let mut used = vec![false; self.columns.len()];
        for &at in chosen {
            used[self.columns[at].part.map_or(at, |(whole, _)| whole)] = true;
        }
        let is_unused = |at: &&usize| !used[**at] && self.columns[**at].part.is_none();
        let unused = listed(self.free.iter().filter(is_unused).map(|&at| &*self.columns[at].name));
        if !unused.is_empty() {
            self.notes.push(Note::info(format!(
                "not used as coordinates: {unused} (--columns chooses others)"
            )));
        }
    }
}
