//! What every command does round its search: open the output, read, time, explain failures, report.

use std::io::IsTerminal;
use std::path::Path;
use std::time::{Duration, Instant};

use allnn::{Options, Report};
use allnn_io::{ErrorKind, Listing, Nodes, Output, OutputFormat, Trajectory, Values};

use crate::args::Against;
use crate::cell::Frames;
use crate::console::{Console, say};
use crate::failure::{Failure, Result, usage};
use crate::input::{Read, Reader, Set, is_standard};
use crate::shared::Shared;
use crate::{interrupt, metric};

/// What a command writes, which decides the formats that can hold it.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Edges,
    /// Edges that are written while the search goes on.
    Stream,
    /// Neighbour lists, which are written a frame at a time.
    Images,
    PerPoint,
    /// The rows of the inputs, unless a picture is asked for.
    Records,
    Text,
}

pub struct Run<'a> {
    shared: &'a Shared,
    console: Console,
    pub options: Options,
    pub points: Set,
    pub sites: Option<Set>,
    /// The frames that are still to be searched.
    frames: Option<Trajectory>,
    /// Whether the output shows where the points are.
    is_placed: bool,
    reading: Duration,
    /// When the points were in memory.
    start: Instant,
    writing: std::cell::Cell<Duration>,
}

impl<'a> Run<'a> {
    /// Opens the output first, so that a bad path is found before any long work.
    pub fn start(
        shared: &'a Shared,
        shape: Shape,
        against: Option<&Against>,
        groups: Option<&str>,
    ) -> Result<(Self, Output<'static>)> {
        let against = against.and_then(|flags| Some((flags.against.as_deref()?, flags)));
        if is_standard(&shared.points) && against.is_some_and(|(path, _)| is_standard(path)) {
            return usage("only one of the two sets can come from standard input");
        }
        if shared.reading.frame == Some(Frames::All) && shape != Shape::Images {
            return usage("--frame all goes only with pairs --images; give one frame's number");
        }
        let output = open(shared, against.map(|(path, _)| path), shape)?;
        let shares_terminal = matches!(shape, Shape::Stream | Shape::Images)
            && output.temporary_path().is_none()
            && std::io::stdout().is_terminal();
        let console = Console::new(shared.writing.quiet, !shares_terminal);
        let mut options = Options::default().metric(metric::from_flags(&shared.measuring)?);

        let began = Instant::now();
        let format = output.format();
        let is_picture = matches!(format, OutputFormat::Png | OutputFormat::Svg);
        let is_carried =
            shape == Shape::Records || format.is_scan() || !shared.writing.carry.is_empty();
        let keeps = (is_carried && !is_picture, shape == Shape::Records && !is_picture);
        let reader = Reader { shared, metric: &options.metric, groups, console: &console, keeps };
        let (points, frames) = match shared.reading.frame {
            Some(chosen) => reader.frame(chosen)?,
            None => (reader.points()?, None),
        };
        let sites =
            against.map(|(path, flags)| reader.sites(path, flags, &points.table)).transpose()?;
        let start = Instant::now();
        let points = Set::new(points)?;
        let sites = sites.map(Set::new).transpose()?;

        let (method, periods) = (&shared.method, &shared.measuring.periods);
        options =
            options.algorithm(method.algorithm).threads(method.threads).monitor(console.monitor());
        (options.tree, options.seed) = (method.tree, method.seed);
        options.cell_sort = method.cell_sort;
        options.periodic_box = match periods[..] {
            [] => None,
            [side] => Some(vec![side; points.points.dims()]),
            _ => Some(periods.clone()),
        };
        options.cell =
            shared.measuring.cell.of(&points.name, &points.table, points.points.dims())?;
        let writing = Default::default();
        Ok((
            Self {
                shared,
                console,
                options,
                points,
                sites,
                frames,
                is_placed: format.needs_coords(),
                reading: start - began,
                start,
                writing,
            },
            output,
        ))
    }

    /// Moves on to the next frame of a trajectory and to its cell, if there is one.
    pub fn next_frame(&mut self) -> Result<bool> {
        let began = Instant::now();
        let Some(frames) = &mut self.frames else { return Ok(false) };
        let Some(table) = frames.next().transpose()? else { return Ok(false) };
        let name =
            format!("{}, frame {}", self.shared.points.display(), frames.frames_passed() - 1);
        for note in table.notes.iter().filter(|note| note.is_warning) {
            self.console.warn(format_args!("{name}: {note}"));
        }
        self.points = Set::new(Read { name, table, records: None })?;
        let Set { name, table, points, .. } = &self.points;
        self.options.cell = self.shared.measuring.cell.of(name, table, points.dims())?;
        self.reading += began.elapsed();
        self.start += began.elapsed();
        Ok(true)
    }

    /// The points and the sites, which are the points again if there is no second set.
    pub fn nodes(&self) -> (Nodes<'_>, Nodes<'_>) {
        let periods = self.options.periodic_box.as_deref().unwrap_or(&[]);
        let sites = self.sites.as_ref().unwrap_or(&self.points);
        (
            self.points.nodes(self.is_placed).periods(periods),
            sites.nodes(self.is_placed).periods(periods),
        )
    }

    /// The records of the points, if the output is to hold them.
    pub fn listing(&self) -> Option<Listing<'_>> {
        let listing = Listing::new(self.points.records.as_ref()?, self.nodes().0);
        Some(match &self.shared.writing.carry[..] {
            [] => listing,
            [word] if word == "all" => listing,
            columns => listing.carry(columns),
        })
    }

    pub fn records(&self, output: Output, listing: Listing<'_>) -> allnn_io::Result<()> {
        output.records(listing)?.iter().for_each(|warning| self.console.warn(warning));
        Ok(())
    }

    /// Writes values for each point, beside its record or else its row number.
    pub fn per_point(
        &self,
        output: Output,
        columns: &[(&str, Values<'_>)],
    ) -> allnn_io::Result<()> {
        match self.listing() {
            Some(listing) => self.records(output, with(listing, columns)),
            None => output.per_point(self.nodes().0, columns),
        }
    }

    /// The title of a picture of `what`.
    pub fn title(&self, what: impl std::fmt::Display) -> String {
        let file = |set: &Set| {
            Path::new(&set.name).file_name().unwrap_or_default().to_string_lossy().into_owned()
        };
        let sites =
            self.sites.as_ref().map_or(String::new(), |sites| format!(" against {}", file(sites)));
        let unit = allnn::Unit::of(&self.options.metric)
            .map_or(String::new(), |unit| format!(" ({unit})"));
        format!("{}{sites}: {what}{unit}", file(&self.points))
    }

    pub fn console(&self) -> &Console {
        &self.console
    }

    /// Puts the library's errors in the user's terms: the file, and the row in that file.
    pub fn check<T>(&self, result: std::result::Result<T, allnn::Error>) -> Result<T> {
        let located = |set: &Set, mut error: allnn::geometry::Error| match error.row_mut() {
            Some(row) => {
                *row = set.table.row_number(*row);
                Failure::Input(format!("{}: {error}", set.name))
            }
            None => Failure::Input(error.to_string()),
        };
        result.map_err(|error| match error {
            allnn::Error::Geometry(error) => located(&self.points, error),
            allnn::Error::Sites(error) => {
                located(self.sites.as_ref().unwrap_or(&self.points), error)
            }
            allnn::Error::Unsupported(message) | allnn::Error::Argument(message) => {
                Failure::Usage(message)
            }
            other => Failure::Input(other.to_string()),
        })
    }

    /// Counts the time that `write` takes as writing.
    pub fn write<T>(&self, write: impl FnOnce() -> allnn_io::Result<T>) -> Result<T> {
        let began = Instant::now();
        let written = write();
        self.writing.set(self.writing.get() + began.elapsed());
        Ok(written?)
    }

    /// Writes the last of the result, and then the statistics.
    pub fn finish(
        &self,
        report: Report,
        write: impl FnOnce() -> allnn_io::Result<()>,
    ) -> Result<()> {
        let computing = self.start.elapsed().saturating_sub(self.writing.get());
        self.console.clear();
        self.write(write)?;
        if !self.shared.writing.stats {
            return Ok(());
        }
        let own_tree = (report.algorithm == allnn::Algorithm::Tree).then(|| "tuned".to_owned());
        let mut stats = serde_json::json!({
            "points": self.points.points.len(),
            "dims": self.points.points.dims(),
            "algorithm": report.algorithm.name(),
            "tree": report.tree.map(|tree| tree.to_string()).or(own_tree),
            "simd": report.simd.name(),
            "threads": report.threads,
            "read_seconds": self.reading.as_secs_f64(),
            "compute_seconds": computing.as_secs_f64(),
            "write_seconds": self.writing.get().as_secs_f64(),
        });
        if let Some(work) = report.work {
            stats["work"] = work.into();
        }
        say(stats);
        Ok(())
    }
}

pub fn with<'a>(listing: Listing<'a>, columns: &[(&'a str, Values<'a>)]) -> Listing<'a> {
    columns.iter().fold(listing, |listing, &(name, values)| listing.with(name, values))
}

fn open(shared: &Shared, sites: Option<&Path>, shape: Shape) -> Result<Output<'static>> {
    let opened = match shared.writing.output.as_deref().filter(|path| !is_standard(path)) {
        None => Output::stream(
            std::io::stdout(),
            shared.writing.output_format.unwrap_or(OutputFormat::Csv),
        ),
        Some(path) => {
            let inputs = [
                Some(&*shared.points),
                sites,
                shared.measuring.matrix.as_deref(),
                shared.measuring.covariance.as_deref(),
            ];
            // The shell may have opened the same file as standard input.
            let resolve = |input| if is_standard(input) { Path::new("/dev/stdin") } else { input };
            let inputs: Vec<&Path> = inputs.into_iter().flatten().map(resolve).collect();
            interrupt::guard(|| {
                if shape == Shape::Text {
                    Output::plain_file(path, &inputs)
                } else {
                    Output::file(path, &inputs)
                }
            })
        }
    };
    let output = opened.or_else(|error| match error.kind() {
        ErrorKind::Unsupported => usage(error.to_string()),
        _ => Err(error.into()),
    })?;
    match (shape, output.format()) {
        (Shape::Edges | Shape::Stream | Shape::Images | Shape::Text, _)
            if !shared.writing.carry.is_empty() =>
        {
            return usage(
                "--carry needs a row for each point, as of knn --per-point; join puts two files' columns side by side",
            );
        }
        (Shape::Edges | Shape::Stream | Shape::Images, format) if format.is_scan() => {
            return usage(
                "a scan holds a row for each point, as of knn --per-point, and not edges",
            );
        }
        (_, OutputFormat::Csv | OutputFormat::Tsv) => {}
        (Shape::Text, _) => {
            return usage("this result is plain text, so write it to a .txt, .csv or .json file");
        }
        (Shape::PerPoint | Shape::Records, OutputFormat::MatrixMarket) => {
            return usage("an .mtx file holds edges, not a row for each point");
        }
        (_, OutputFormat::MatrixMarket | OutputFormat::GeoJson | OutputFormat::Svg) => {}
        _ if shared.writing.output.is_none() && std::io::stdout().is_terminal() => {
            return usage("this format is binary, so send it to a pipe, or to a file with -o");
        }
        _ => {}
    }
    Ok(output.threads(shared.method.threads))
}
