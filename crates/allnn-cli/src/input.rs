//! Reading the sets of points, and telling the user how they were read.

use std::collections::HashMap;
use std::path::Path;

use allnn::{Metric, Points};
use allnn_io::{ErrorKind, Nodes, ReadOptions, Table, read_from, read_path};

use crate::args::Against;
use crate::console::Console;
use crate::failure::{Failure, Result};
use crate::shared::Shared;

/// Checked points, with the names and row numbers that they have in their file.
pub struct Set {
    pub name: String,
    pub points: Points,
    /// Its coordinates have moved to `points`.
    pub table: Table,
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

impl Set {
    pub fn new(name: String, mut table: Table) -> Result<Self> {
        let points = Points::from_vec(std::mem::take(&mut table.coords), table.dims);
        Ok(Self {
            points: points.map_err(|error| Failure::Input(format!("{name}: {error}")))?,
            name,
            table,
        })
    }

    pub fn nodes(&self) -> Nodes<'_> {
        Nodes::of(&self.table).coords(self.points.as_flat(), self.points.dims())
    }

    /// A number for each point's label, which `known` keeps the same from one set to the next.
    pub fn groups<'a>(&'a self, known: &mut HashMap<&'a str, u32>) -> Result<Option<Vec<u32>>> {
        let number = |(point, label): (usize, &'a String)| {
            if label.is_empty() {
                let (name, row) = (&self.name, self.table.row_number(point));
                return Err(Failure::Input(format!(
                    "{name}: row {row} has no label in the --groups column"
                )));
            }
            let next = known.len() as u32;
            Ok(*known.entry(label).or_insert(next))
        };
        self.table
            .labels
            .as_ref()
            .map(|labels| labels.iter().enumerate().map(number).collect())
            .transpose()
    }
}

pub struct Reader<'a> {
    pub shared: &'a Shared,
    pub metric: &'a Metric,
    pub groups: Option<&'a str>,
    pub console: &'a Console,
}

impl Reader<'_> {
    pub fn points(&self) -> Result<(String, Table)> {
        let (path, flags) = (&self.shared.points, &self.shared.reading);
        self.present(path, self.read(path, &flags.columns, flags.id.as_deref()))
    }

    /// Reads the second set, with its axes in the order of those of `points`.
    pub fn sites(&self, path: &Path, against: &Against, points: &Table) -> Result<(String, Table)> {
        let flags = &self.shared.reading;
        let columns = if against.against_columns.is_empty() {
            &flags.columns
        } else {
            &against.against_columns
        };
        let mut read =
            self.read(path, columns, against.against_id.as_deref().or(flags.id.as_deref()));
        let lacks_column = read.as_ref().is_err_and(|error| error.kind() == ErrorKind::Mismatch);
        if lacks_column && flags.id.is_some() && against.against_id.is_none() && path.is_file() {
            read = self.read(path, columns, None);
            if read.is_ok() {
                self.console.note("the sites have no such --id column, so they go by number; --against-id names them");
            }
        }
        let (name, mut sites) = self.present(path, read)?;
        if sites.dims != points.dims {
            return Err(Failure::Input(format!(
                "the points have {} coordinates, but the sites in {name} have {}; --columns and --against-columns choose them",
                points.dims, sites.dims
            )));
        }
        if against.against_columns.is_empty() && *self.metric != Metric::Haversine {
            let positions: HashMap<String, usize> =
                sites.columns.iter().map(|name| name.to_lowercase()).zip(0..).collect();
            let order: Option<Vec<usize>> = points
                .columns
                .iter()
                .map(|name| positions.get(&name.to_lowercase()).copied())
                .collect();
            if let Some(order) = order.filter(|_| positions.len() == sites.dims) {
                reorder(&mut sites, &order);
            }
        }
        Ok((name, sites))
    }

    fn read(&self, path: &Path, columns: &[String], id: Option<&str>) -> allnn_io::Result<Table> {
        fn given<T>(
            options: ReadOptions,
            value: Option<T>,
            set: impl Fn(ReadOptions, T) -> ReadOptions,
        ) -> ReadOptions {
            value.into_iter().fold(options, set)
        }
        let flags = &self.shared.reading;
        let options = ReadOptions::new()
            .columns(columns)
            .skip_invalid(flags.skip_invalid)
            .geographic(*self.metric == Metric::Haversine)
            .threads(self.shared.method.threads);
        let options = given(options, id, ReadOptions::id);
        let options = given(options, self.groups, ReadOptions::label);
        let options = given(options, flags.input_format, ReadOptions::format);
        let options = given(options, flags.header, ReadOptions::header);
        let options = given(options, flags.decimal, ReadOptions::decimal);
        let options = given(options, flags.encoding.as_deref(), ReadOptions::encoding);
        let options = given(options, flags.max_bytes, ReadOptions::max_bytes);
        if is_standard(path) {
            read_from(std::io::stdin().lock(), &options)
        } else {
            read_path(path, &options)
        }
    }

    /// Passes the reader's notes on, and fits longitude and latitude to the metric.
    fn present(&self, path: &Path, read: allnn_io::Result<Table>) -> Result<(String, Table)> {
        let name = if is_standard(path) {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        };
        let mut table = read.map_err(|error| match is_standard(path) {
            true => Failure::Input(format!("{name}: {error}")),
            false => error.into(),
        })?;
        for note in &table.notes {
            let text = format_args!("{name}: {note}");
            if note.is_warning { self.console.warn(text) } else { self.console.note(text) }
        }
        if *self.metric != Metric::Haversine {
            if table.lon_lat.is_some() {
                self.console.warn(format_args!(
                    "{name}: longitude and latitude are measured as if flat, in degrees; --metric haversine gives km along the Earth"
                ));
            }
        } else if table.dims != 2 {
            return Err(Failure::Input(format!(
                "{name}: haversine needs 2 columns, not {}; give them as --columns LONGITUDE,LATITUDE",
                table.dims
            )));
        } else {
            match table.lon_lat {
                Some((longitude, latitude)) => reorder(&mut table, &[longitude, latitude]),
                None => self.console.warn(format_args!(
                    "{name}: the first column is taken as longitude and the second as latitude; --columns can turn them round"
                )),
            }
            table.lon_lat = Some((0, 1));
        }
        Ok((name, table))
    }
}

/// Makes axis `order[i]` the i-th.
fn reorder(table: &mut Table, order: &[usize]) {
    if order.iter().copied().eq(0..table.dims) {
        return;
    }
    let mut old = vec![0.0; table.dims];
    for point in table.coords.chunks_exact_mut(table.dims) {
        old.copy_from_slice(point);
        point.iter_mut().zip(order).for_each(|(value, &axis)| *value = old[axis]);
    }
    table.columns = order.iter().map(|&axis| table.columns[axis].clone()).collect();
    let moved = |axis: usize| order.iter().position(|&old| old == axis);
    table.lon_lat =
        table.lon_lat.and_then(|(longitude, latitude)| moved(longitude).zip(moved(latitude)));
}
