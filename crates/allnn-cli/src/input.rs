//! Reading the sets of points, and telling the user how they were read.

use std::collections::HashMap;
use std::path::Path;

use allnn::{Metric, Points};
use allnn_io::{
    ErrorKind, Nodes, Note, OutputFormat, ReadOptions, Records, Table, Trajectory, read_from,
    read_path,
};

use crate::args::Against;
use crate::cell::Frames;
use crate::console::Console;
use crate::failure::{Failure, Result, usage};
use crate::shared::Shared;

/// Checked points, with the names and row numbers that they have in their file.
pub struct Set {
    pub name: String,
    pub points: Points,
    /// Its coordinates have moved to `points`.
    pub table: Table,
    /// All that the file holds, if that is to be written.
    pub records: Option<Records>,
}

/// A file as it was read, and its name.
pub struct Read {
    pub name: String,
    pub table: Table,
    pub records: Option<Records>,
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

impl Set {
    pub fn new(Read { name, mut table, records }: Read) -> Result<Self> {
        let points =
            table.take_points().map_err(|error| Failure::Input(format!("{name}: {error}")))?;
        Ok(Self { points, name, table, records })
    }

    /// Only if they are to be `placed` do they get coordinates, which for narrow points takes a copy.
    pub fn nodes(&self, placed: bool) -> Nodes<'_> {
        let nodes = Nodes::of(&self.table);
        if placed { nodes.coords(self.points.as_flat(), self.points.dims()) } else { nodes }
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
    /// Whether the records are wanted, of the points and of the sites.
    pub keeps: (bool, bool),
}

impl Reader<'_> {
    pub fn points(&self) -> Result<Read> {
        let (path, flags) = (&self.shared.points, &self.shared.reading);
        self.present(path, self.read(path, &flags.columns, flags.id.as_deref(), self.keeps.0))
    }

    /// The first of the chosen frames, and those that follow if all are chosen.
    pub fn frame(&self, chosen: Frames) -> Result<(Read, Option<Trajectory>)> {
        if self.keeps.0 {
            return usage("--frame does not go with an output that holds the records of the input");
        }
        let (path, flags) = (&self.shared.points, &self.shared.reading);
        let options = self.options(&flags.columns, flags.id.as_deref());
        let mut frames = match is_standard(path) {
            true => Trajectory::from_stream(std::io::stdin(), &options)?,
            false => Trajectory::open(path, &options)?,
        };
        let first = if let Frames::One(number) = chosen { number } else { 0 };
        let Some(table) = frames.nth(first) else {
            let count = frames.frames_passed();
            let why = format!("there is no frame {first}: its {count} frames count from 0");
            return Err(Failure::Input(format!("{}: {why}", path.display())));
        };
        Ok((
            self.present(path, table.map(|table| (table, None)))?,
            (chosen == Frames::All).then_some(frames),
        ))
    }

    /// Reads the second set, with its axes in the order of those of `points`.
    pub fn sites(&self, path: &Path, against: &Against, points: &Table) -> Result<Read> {
        let flags = &self.shared.reading;
        let columns = if against.against_columns.is_empty() {
            &flags.columns
        } else {
            &against.against_columns
        };
        let mut read = self.read(
            path,
            columns,
            against.against_id.as_deref().or(flags.id.as_deref()),
            self.keeps.1,
        );
        let lacks_column = read.as_ref().is_err_and(|error| error.kind() == ErrorKind::Mismatch);
        if lacks_column && flags.id.is_some() && against.against_id.is_none() && path.is_file() {
            read = self.read(path, columns, None, self.keeps.1);
            if read.is_ok() {
                self.console.note("the sites have no such --id column, so they go by number; --against-id names them");
            }
        }
        let mut sites = self.present(path, read)?;
        let warning = sites.table.line_up_with(points, !against.against_columns.is_empty());
        self.pass_on(&sites.name, warning)?;
        Ok(sites)
    }

    fn read(
        &self,
        path: &Path,
        columns: &[String],
        id: Option<&str>,
        keeps: bool,
    ) -> allnn_io::Result<(Table, Option<Records>)> {
        let options = self.options(columns, id).narrow(true);
        let whole = |(table, records)| (table, Some(records));
        Ok(match (is_standard(path), keeps) {
            (true, true) => whole(Records::from_stream(std::io::stdin().lock(), &options)?),
            (false, true) => whole(Records::from_path(path, &options)?),
            (true, false) => (read_from(std::io::stdin().lock(), &options)?, None),
            (false, false) => (read_path(path, &options)?, None),
        })
    }

    fn options(&self, columns: &[String], id: Option<&str>) -> ReadOptions {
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
            .geographic(self.is_geographic())
            .periodic(
                !self.shared.measuring.periods.is_empty()
                    || self.shared.measuring.cell.cell.is_some(),
            )
            .threads(self.shared.method.threads);
        let options = given(options, id, ReadOptions::id);
        let options = given(options, self.groups, ReadOptions::label);
        let options = given(options, flags.input_format, ReadOptions::format);
        let options = given(options, flags.header, ReadOptions::header);
        let options = given(options, flags.footer, ReadOptions::footer);
        let options = given(options, flags.comments, ReadOptions::comments);
        let options = given(options, flags.multiline, ReadOptions::multiline);
        let options = given(options, flags.decimal, ReadOptions::decimal);
        let options = given(options, flags.encoding.as_deref(), ReadOptions::encoding);
        given(options, flags.max_bytes, ReadOptions::max_bytes)
    }

    /// Passes the reader's notes on, and fits longitude and latitude to the metric.
    fn present(
        &self,
        path: &Path,
        read: allnn_io::Result<(Table, Option<Records>)>,
    ) -> Result<Read> {
        let name = if is_standard(path) {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        };
        let (mut table, records) = read.map_err(|error| match is_standard(path) {
            true => Failure::Input(format!("{name}: {error}")),
            false => error.into(),
        })?;
        for note in &table.notes {
            let text = format_args!("{name}: {note}");
            if note.is_warning { self.console.warn(text) } else { self.console.note(text) }
        }
        self.pass_on(&name, table.fit_metric(self.is_geographic()))?;
        if let Some(crs) = table.crs.as_ref().filter(|crs| crs.epsg.is_none() && !crs.in_degrees)
            && self.writes_geojson()
        {
            self.console.warn(format_args!(
                "{name}: its coordinate system ({crs}) has no EPSG code, so GeoJSON cannot state it, and will pass for degrees"
            ));
        }
        Ok(Read { name, table, records })
    }

    fn is_geographic(&self) -> bool {
        matches!(self.metric, Metric::Haversine | Metric::GreatCircle(_))
    }

    fn writes_geojson(&self) -> bool {
        let flags = &self.shared.writing;
        let name = flags.output.as_deref().map(|path| path.to_string_lossy().to_lowercase());
        flags.output_format == Some(OutputFormat::GeoJson)
            || name.is_some_and(|name| name.trim_end_matches(".gz").ends_with(".geojson"))
    }

    /// Reports how a step on the table of this name went.
    fn pass_on(&self, name: &str, outcome: allnn_io::Result<Option<Note>>) -> Result<()> {
        if let Some(warning) =
            outcome.map_err(|error| Failure::Input(format!("{name}: {error}")))?
        {
            self.console.warn(format_args!("{name}: {warning}"));
        }
        Ok(())
    }
}
