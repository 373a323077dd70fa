//! Which records are to be written, and with what beside them.

use std::collections::HashSet;
use std::sync::Arc;

use crate::error::{listed, quoted};
use crate::sheet::{Column, NO_ROW, Sheet, Side};
use crate::{Error, Nodes, Records, Result, Values};

/// The records of some points, for [`Output::records`](crate::Output::records).
///
/// ```
/// use allnn_io::{Listing, Nodes, Output, OutputFormat, ReadOptions, Records, Values};
///
/// let (table, records) = Records::from_bytes(b"code,x,y\n007,0,0\n008,3,4\n".into(), &ReadOptions::new())?;
/// let listing = Listing::new(&records, Nodes::of(&table)).points(&[1]);
/// let mut csv = Vec::new();
/// Output::stream(&mut csv, OutputFormat::Csv)?.records(listing.with("far", Values::Flags(&[true])))?;
/// assert_eq!(csv, b"code,x,y,far\n008,3,4,1\n");
/// # Ok::<(), allnn_io::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Listing<'a> {
    own: Source<'a>,
    beside: Option<Source<'a>>,
    carried: Option<&'a [String]>,
    values: Vec<(&'a str, Values<'a>)>,
    noise: Option<&'a [bool]>,
}

#[derive(Clone, Copy, Debug)]
struct Source<'a> {
    records: &'a Records,
    nodes: Nodes<'a>,
    points: Option<&'a [u32]>,
}

impl<'a> Listing<'a> {
    /// The record of each point. `nodes` are those of the table that was read with `records`.
    pub fn new(records: &'a Records, nodes: Nodes<'a>) -> Self {
        let own = Source { records, nodes, points: None };
        Self { own, beside: None, carried: None, values: Vec::new(), noise: None }
    }

    /// Lists these points, in this order. One may come more than once.
    pub fn points(self, points: &'a [u32]) -> Self {
        Self { own: Source { points: Some(points), ..self.own }, ..self }
    }

    /// Puts the record of a point of another file beside each, or empty cells for `u32::MAX`.
    /// A name that both files have gets `_right` there.
    pub fn beside(self, records: &'a Records, nodes: Nodes<'a>, points: &'a [u32]) -> Self {
        Self { beside: Some(Source { records, nodes, points: Some(points) }), ..self }
    }

    /// Keeps only the columns of these names. The formats for scans keep the coordinates too, and a
    /// LAS point that stays LAS keeps all its bytes.
    pub fn carry(self, columns: &'a [String]) -> Self {
        Self { carried: Some(columns), ..self }
    }

    /// Adds a column with a value for each row that is listed. A column of the file that has its name
    /// gets `_old`, or in a join `_left` or `_right`.
    pub fn with(mut self, name: &'a str, values: Values<'a>) -> Self {
        self.values.push((name, values));
        self
    }

    /// Marks the listed rows that LAS and LAZ are to class as noise, which is class 7.
    pub fn noise(self, flags: &'a [bool]) -> Self {
        Self { noise: Some(flags), ..self }
    }

    pub(crate) fn nodes(&self) -> Nodes<'a> {
        self.own.nodes
    }

    /// With `keeps_places`, the coordinates are carried whether they are named or not.
    pub(crate) fn sheet(&self, keeps_places: bool) -> Result<Sheet<'a>> {
        let mut sheet = self.own.sheet()?;
        sheet.noise = self.noise;
        let mut lengths = self.noise.map(<[_]>::len);
        if let Some(beside) = &self.beside {
            let other = beside.sheet()?;
            lengths = lengths.filter(|&len| len != sheet.len).or(Some(other.len));
            let taken = names(&sheet.columns);
            let joined =
                |column| Column { side: Side::Beside, is_geometry: false, member: None, ..column };
            sheet.columns.extend(other.columns.into_iter().map(joined));
            sheet.warnings.extend(other.warnings);
            make_way(&mut sheet.columns, &taken, Side::Beside, "_right");
        }
        if lengths.is_some_and(|len| len != sheet.len) {
            return Err(Error::mismatch("the lists of points and flags differ in length"));
        }
        if self.own.points.is_some_and(|points| points.contains(&NO_ROW)) {
            return Err(Error::mismatch("only the points of a second file may be missing"));
        }
        if let Some(wanted) = self.carried {
            sheet.columns = carried(&sheet.columns, wanted, keeps_places)?;
            sheet.is_chosen = true;
        }
        let taken = self.values.iter().map(|value| value.0.to_owned()).collect();
        let own = if self.beside.is_some() { "_left" } else { "_old" };
        for (side, ending) in [(Side::Own, own), (Side::Beside, "_right")] {
            for (old, new) in make_way(&mut sheet.columns, &taken, side, ending) {
                let (old, new) = (quoted(&old), quoted(&new));
                sheet
                    .warnings
                    .push(format!("the input has a column {old} too, which becomes {new}"));
            }
        }
        if sheet.columns.is_empty() && self.values.is_empty() {
            return Err(Error::mismatch("there is no column to write"));
        }
        for &(name, values) in &self.values {
            sheet.columns.push(Column::of_values(name, values, sheet.len)?);
        }
        Ok(sheet)
    }
}

impl<'a> Source<'a> {
    fn sheet(&self) -> Result<Sheet<'a>> {
        let nodes = self.nodes;
        let mut sheet = self.records.sheet()?;
        if sheet.len != nodes.rows_read {
            return Err(Error::mismatch(
                "the points are not those that were read with the records",
            ));
        }
        nodes.check(false)?;
        let rows = match self.points {
            None => nodes.row_numbers.map(<[u32]>::to_vec),
            Some(points) => {
                nodes.check_points(points.iter().copied().filter(|&point| point != NO_ROW))?;
                let row = |&point: &u32| if point == NO_ROW { NO_ROW } else { nodes.number(point) };
                Some(points.iter().map(row).collect())
            }
        };
        sheet.len = rows.as_ref().map_or(sheet.len, Vec::len);
        sheet.rows = rows.map(Arc::new);
        sheet.points = self.points;
        for (at, column) in sheet.columns.iter_mut().enumerate() {
            column.rows.clone_from(&sheet.rows);
            if column.name.strip_prefix('#').is_some_and(|rest| rest.parse::<usize>().is_ok()) {
                column.name = name_for(&column.name, at, nodes);
            }
        }
        Ok(sheet)
    }
}

/// A name for the column at a position that has none: `#3` would start a comment.
fn name_for(position: &str, at: usize, nodes: Nodes<'_>) -> String {
    let axis = nodes.columns.iter().position(|name| name == position);
    match axis.filter(|_| nodes.columns.len() <= 3) {
        Some(axis) => ["x", "y", "z"][axis].to_owned(),
        None => format!("column{}", at + 1),
    }
}

fn names(columns: &[Column<'_>]) -> HashSet<String> {
    columns.iter().map(|column| column.name.clone()).collect()
}

/// Gives an ending to the columns of one side whose names are taken, and returns the changes.
fn make_way(
    columns: &mut [Column<'_>],
    taken: &HashSet<String>,
    side: Side,
    ending: &str,
) -> Vec<(String, String)> {
    let all = names(columns);
    let mut changes = Vec::new();
    for column in
        columns.iter_mut().filter(|column| column.side == side && taken.contains(&column.name))
    {
        let old = column.name.clone();
        while all.contains(&column.name) || taken.contains(&column.name) {
            column.name += ending;
        }
        changes.push((old, column.name.clone()));
    }
    changes.dedup();
    changes
}

fn carried<'a>(
    columns: &[Column<'a>],
    wanted: &[String],
    keeps_places: bool,
) -> Result<Vec<Column<'a>>> {
    let those = |test: &dyn Fn(&Column<'_>) -> bool| -> Vec<usize> {
        (0..columns.len()).filter(|&at| test(&columns[at])).collect()
    };
    let mut chosen = those(&|column| {
        let is_axis = ["x", "y", "z"].contains(&&*column.name.to_lowercase());
        keeps_places && column.side == Side::Own && (is_axis || column.is_geometry)
    });
    for name in wanted {
        let mut found = those(&|column| column.name == *name);
        if found.is_empty() {
            found = those(&|column| column.name.to_lowercase() == name.trim().to_lowercase());
        }
        if found.is_empty() {
            let mut known: Vec<&str> = columns.iter().map(|column| &*column.name).collect();
            known.dedup();
            return Err(Error::mismatch(format!(
                "there is no column {} to carry; the columns are {}",
                quoted(name),
                listed(known)
            )));
        }
        found.retain(|at| !chosen.contains(at));
        chosen.extend(found);
    }
    Ok(chosen.into_iter().map(|at| columns[at].clone()).collect())
}
