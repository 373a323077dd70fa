//! Choosing the coordinates among the columns of a file, by the same rules for every format.

use std::collections::{BTreeMap, HashSet};

use super::names::{self, Axis};
use super::{Note, ReadOptions};
use crate::error::{listed, printable, quoted};
use crate::limits::check_columns;
use crate::{Error, Result};

/// How many of a column's first values are looked at to tell an identifier from a measurement.
pub(super) const SAMPLE: usize = 64;

/// A column, or one element of a vector column.
#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    pub name: String,
    /// Other names that it answers to, such as that of the vector that it is part of.
    pub aliases: Vec<String>,
    /// The vector or array that it is an element of.
    pub vector: Option<String>,
    pub numeric: bool,
    /// The axis that the format itself says it is.
    pub declared: Option<Axis>,
    /// Its first values, from formats in which people put row numbers beside coordinates.
    pub sample: Vec<f64>,
}

impl Column {
    pub fn new(name: impl Into<String>, numeric: bool) -> Self {
        Self { name: name.into(), numeric, ..Self::default() }
    }

    /// Element `at`, from 0, of a numeric vector. With no name, it goes by its position.
    pub fn element(vector: &str, at: usize) -> Self {
        let name =
            if vector.is_empty() { format!("#{}", at + 1) } else { format!("{vector}[{at}]") };
        Self { vector: Some(vector.to_owned()), ..Self::new(name, true) }
    }

    fn axis(&self) -> Option<(Axis, String)> {
        self.vector.is_none().then(|| names::axis(&self.name))?
    }

    fn is_whole(&self) -> bool {
        !self.sample.is_empty() && self.sample.iter().all(|value| value.fract() == 0.0)
    }

    fn has_fractions(&self) -> bool {
        self.sample.iter().any(|value| value.is_finite() && value.fract() != 0.0)
    }

    fn counts_up(&self) -> bool {
        self.sample.len() >= 3
            && self.is_whole()
            && self.sample.windows(2).all(|w| w[1] == w[0] + 1.0)
    }

    fn is_whole_and_distinct(&self) -> bool {
        let distinct: HashSet<u64> = self.sample.iter().map(|value| value.to_bits()).collect();
        self.sample.len() >= 8 && self.is_whole() && distinct.len() == self.sample.len()
    }
}

/// The columns to fetch, by position.
#[derive(Debug, Default)]
pub(super) struct Selection {
    pub coords: Vec<usize>,
    pub id: Option<usize>,
    pub label: Option<usize>,
    pub names: Vec<String>,
    pub lon_lat: Option<(usize, usize)>,
    pub notes: Vec<Note>,
}

pub(super) fn select(columns: &[Column], options: &ReadOptions) -> Result<Selection> {
    check_columns(columns.len())?;
    let one =
        |wanted: &Option<String>| wanted.as_ref().map(|name| find_one(columns, name)).transpose();
    let mut selection =
        Selection { id: one(&options.id)?, label: one(&options.label)?, ..Default::default() };
    let taken = [selection.id, selection.label];
    let free: Vec<usize> = (0..columns.len()).filter(|&at| !taken.contains(&Some(at))).collect();
    selection.coords = if options.columns.is_empty() {
        detect(columns, &free, options.geographic, &mut selection.notes)?
    } else {
        resolve(columns, &free, &options.columns)?
    };
    if selection.coords.is_empty() {
        return Err(Error::mismatch(match columns {
            [] => "there are no columns, so the points have no coordinates".to_owned(),
            _ => format!("no column holds coordinates; the columns are {}", all_names(columns)),
        }));
    }
    selection.names = selection.coords.iter().map(|&at| columns[at].name.clone()).collect();
    let position = |wanted: Axis| {
        selection.coords.iter().position(|&at| {
            columns[at].declared.or_else(|| Some(columns[at].axis()?.0)) == Some(wanted)
        })
    };
    selection.lon_lat = position(Axis::Longitude).zip(position(Axis::Latitude));
    if options.geographic && selection.lon_lat.is_none() {
        selection.lon_lat = position(Axis::X).zip(position(Axis::Y));
    }
    Ok(selection)
}

fn all_names(columns: &[Column]) -> String {
    listed(columns.iter().map(|column| column.name.as_str()))
}

fn names_of(columns: &[Column], chosen: &[usize]) -> String {
    listed(chosen.iter().map(|&at| columns[at].name.as_str()))
}

fn resolve(columns: &[Column], free: &[usize], wanted: &[String]) -> Result<Vec<usize>> {
    let mut chosen = Vec::new();
    let mut seen = vec![false; columns.len()];
    for entry in wanted {
        let found = match find(columns, entry) {
            Err(_) if entry.eq_ignore_ascii_case("all") => {
                free.iter().copied().filter(|&at| columns[at].numeric).collect()
            }
            found => found?,
        };
        for at in found {
            if std::mem::replace(&mut seen[at], true) {
                let name = quoted(&columns[at].name);
                return Err(Error::mismatch(format!("column {name} is asked for twice")));
            }
            chosen.push(at);
        }
    }
    Ok(chosen)
}

fn find_one(columns: &[Column], entry: &str) -> Result<usize> {
    match find(columns, entry)?[..] {
        [at] => Ok(at),
        ref many => Err(Error::mismatch(format!(
            "{} is {} columns, where one is needed",
            quoted(entry),
            many.len()
        ))),
    }
}

/// The columns that one entry of a user's list stands for.
fn find(columns: &[Column], entry: &str) -> Result<Vec<usize>> {
    let entry = entry.trim();
    let matching = |test: &dyn Fn(&Column) -> bool| -> Vec<usize> {
        (0..columns.len()).filter(|&at| test(&columns[at])).collect()
    };
    let lower = entry.to_lowercase();
    let plain = |name: &str| names::words(name).concat();
    let bare = plain(entry);
    let by_position = positions(entry, columns.len());
    let spellings: [&dyn Fn(&str) -> bool; 3] =
        [&|name| name == entry, &|name| name.to_lowercase() == lower, &|name| {
            by_position.is_none()
                && !entry.contains(['*', '['])
                && !bare.is_empty()
                && plain(name) == bare
        }];
    for same in spellings {
        let group = matching(&|c| c.vector.iter().chain(&c.aliases).any(|name| same(name)));
        match matching(&|column| {
            same(&column.name) && column.vector.as_deref().is_none_or(|v| !same(v))
        })[..]
        {
            [] if group.is_empty() => {}
            [] => return Ok(group),
            [at] => return Ok(vec![at]),
            [first, second, ..] => {
                return Err(Error::ambiguous(format!(
                    "columns #{} and #{} are both called {}; give a position with --columns",
                    first + 1,
                    second + 1,
                    quoted(entry)
                )));
            }
        }
    }
    if let Some((first, last)) = by_position {
        if first == 0 || first > last || last > columns.len() {
            return Err(Error::mismatch(format!(
                "there is no column at {entry}: positions run from 1 to {}",
                columns.len()
            )));
        }
        return Ok((first - 1..last).collect());
    }
    let found = lower
        .strip_suffix('*')
        .map(|start| matching(&|c| c.name.to_lowercase().starts_with(start)));
    found.filter(|found| !found.is_empty()).ok_or_else(|| {
        let names = all_names(columns);
        Error::mismatch(format!("there is no column {}; the columns are {names}", quoted(entry)))
    })
}

/// Reads `3`, `#3`, `2-5` or `2-`.
fn positions(entry: &str, count: usize) -> Option<(usize, usize)> {
    let number = |text: &str| text.strip_prefix('#').unwrap_or(text).parse().ok();
    match entry.split_once('-') {
        Some((first, "")) => Some((number(first)?, count)),
        Some((first, last)) => number(first).zip(number(last)),
        None => number(entry).map(|at| (at, at)),
    }
}

fn detect(
    columns: &[Column],
    free: &[usize],
    geographic: bool,
    notes: &mut Vec<Note>,
) -> Result<Vec<usize>> {
    let mut declared: Vec<usize> =
        (0..columns.len()).filter(|&at| columns[at].declared.is_some()).collect();
    if !declared.is_empty() {
        declared.retain(|&at| !geographic || columns[at].declared != Some(Axis::Z));
        return Ok(declared);
    }
    let numeric: Vec<usize> = free.iter().copied().filter(|&at| columns[at].numeric).collect();
    let chosen = match by_axis_names(columns, free, geographic)? {
        Some(named) => named,
        None => by_content(columns, &numeric, notes)?,
    };
    let mut used = vec![false; columns.len()];
    chosen.iter().for_each(|&at| used[at] = true);
    let unused: Vec<usize> = free.iter().copied().filter(|&at| !used[at]).collect();
    if !unused.is_empty() {
        let names = names_of(columns, &unused);
        notes.push(Note::info(format!(
            "not used as coordinates: {names} (--columns chooses others)"
        )));
    }
    Ok(chosen)
}

/// The one set of columns called x, y and z, or longitude and latitude, if there is any.
fn by_axis_names(
    columns: &[Column],
    free: &[usize],
    geographic: bool,
) -> Result<Option<Vec<usize>>> {
    let mut families: BTreeMap<String, [Vec<usize>; 5]> = BTreeMap::new();
    for &at in free {
        if let Some((axis, rest)) = columns[at].axis() {
            families.entry(rest).or_default()[axis as usize].push(at);
        }
    }
    // The sets, each with its rank. Degrees come first when they are wanted, then bare names.
    let mut sets = Vec::new();
    for (rest, [x, y, z, longitude, latitude]) in &families {
        let z = if geographic { &[][..] } else { z };
        for (degrees, axes) in [(false, [&x[..], y, z]), (true, [&longitude[..], latitude, &[]])] {
            let set = axes.concat();
            let plausible = rest.is_empty() || set.iter().any(|&at| columns[at].numeric);
            if !axes[0].is_empty() && !axes[1].is_empty() && plausible {
                let repeated = axes.iter().any(|axis| axis.len() > 1);
                sets.push(((geographic && !degrees, !rest.is_empty()), set, repeated));
            }
        }
    }
    let Some(best) = sets.iter().map(|set| set.0).min() else { return Ok(None) };
    sets.retain(|set| set.0 == best);
    match &sets[..] {
        [(_, set, false)] => Ok(Some(set.clone())),
        [(_, set, true)] => Err(Error::ambiguous(format!(
            "an axis has more than one column among {}; choose with --columns",
            names_of(columns, set)
        ))),
        _ => Err(ask(sets.iter().map(|set| names_of(columns, &set.1)))),
    }
}

fn ask(readings: impl Iterator<Item = String>) -> Error {
    let readings: Vec<String> = readings.take(6).map(|reading| format!("({reading})")).collect();
    Error::ambiguous(format!(
        "the coordinates could be {}; choose with --columns",
        readings.join(" or ")
    ))
}

/// With no names to go by: the one vector column, or else the numbers that are not identifiers.
fn by_content(columns: &[Column], numeric: &[usize], notes: &mut Vec<Note>) -> Result<Vec<usize>> {
    let mut vectors: Vec<&str> =
        numeric.iter().filter_map(|&at| columns[at].vector.as_deref()).collect();
    vectors.dedup();
    if vectors.iter().any(|name| names::is_position(name)) {
        vectors.retain(|name| names::is_position(name));
    }
    match vectors[..] {
        [] => {}
        [name] => {
            let is_element = |at: &usize| columns[*at].vector.as_deref() == Some(name);
            return Ok(numeric.iter().copied().filter(is_element).collect());
        }
        _ => return Err(ask(vectors.into_iter().map(printable))),
    }
    if let Some(mixed) = columns.iter().find(|column| !column.numeric && column.has_fractions()) {
        notes.push(Note::warning(format!(
            "column {} has some numbers among text, so it is not used as a coordinate",
            printable(&mixed.name)
        )));
    }
    let measured =
        |at: &usize| !names::is_identifier(&columns[*at].name) || columns[*at].has_fractions();
    let chosen: Vec<usize> = numeric.iter().copied().filter(measured).collect();
    let [first, rest @ ..] = &chosen[..] else { return Ok(chosen) };
    let fractional = |set: &[usize]| set.iter().all(|&at| columns[at].has_fractions());
    let name = |at: usize| printable(&columns[at].name);

    if rest.len() >= 2 && fractional(rest) && columns[*first].counts_up() {
        return Err(Error::ambiguous(format!(
            "column {0} counts the rows, so it may be an id; say `--id '{0}'` to take it as one, \
             or `--columns all` to keep it as a coordinate",
            name(*first)
        )));
    }
    let is_colour = |&at: &usize| {
        columns[at].is_whole()
            && columns[at].sample.iter().all(|value| (0.0..256.0).contains(value))
    };
    let unnamed = columns[*first].name.starts_with('#');
    if unnamed && chosen.len() == 6 && fractional(&chosen[..3]) && chosen[3..].iter().all(is_colour)
    {
        let readings =
            [format!("{}, with colours after them", names_of(columns, &chosen[..3])), "all".into()];
        return Err(ask(readings.into_iter()));
    }
    for &at in chosen.iter().filter(|_| !rest.is_empty()) {
        let column = &columns[at];
        if column.counts_up() || at == *first && column.is_whole_and_distinct() && fractional(rest)
        {
            notes.push(Note::warning(format!(
                "column {} looks like an id but is used as a coordinate; --id or --columns leaves it out",
                name(at)
            )));
            break;
        }
    }
    Ok(chosen)
}
