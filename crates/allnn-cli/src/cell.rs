//! The periodic cell that the flags and the file add up to.

use allnn::Cell;
use allnn_io::Table;
use clap::Args;

use crate::failure::{Failure, Result, usage};

#[derive(Args)]
pub struct CellFlags {
    /// A periodic cell of any shape: its vectors in turn, or `file` for the lattice of extended XYZ
    #[arg(long, value_name = "file|A1,..,C3", value_parser = source, allow_hyphen_values = true)]
    #[arg(conflicts_with = "periods")]
    pub cell: Option<Source>,
    /// The cell's vectors along which it repeats, such as x,y for a slab [default: all, or the file's]
    #[arg(long, value_name = "x,y,z", value_parser = axes, requires = "cell")]
    pub periodic: Option<[bool; 3]>,
}

#[derive(Clone)]
pub enum Source {
    File,
    Numbers(Vec<f64>),
}

/// Which frames of a trajectory are read.
#[derive(Clone, Copy, PartialEq)]
pub enum Frames {
    One(usize),
    All,
}

fn source(text: &str) -> std::result::Result<Source, &'static str> {
    if text.eq_ignore_ascii_case("file") {
        return Ok(Source::File);
    }
    let words = text.split([',', ' ']).filter(|word| !word.is_empty());
    let numbers = words.map(str::parse).collect::<std::result::Result<_, _>>();
    numbers.map(Source::Numbers).or(Err("it must be `file`, or numbers with commas between"))
}

fn axes(text: &str) -> std::result::Result<[bool; 3], &'static str> {
    let mut periodic = [false; 3];
    let text = text.to_ascii_lowercase();
    for letter in text.chars().filter(|&letter| letter != ',' && text != "none") {
        let at = "xyzabc".find(letter).ok_or("it must list some of x, y and z, or be `none`")?;
        periodic[at % 3] = true;
    }
    Ok(periodic)
}

pub fn frames(text: &str) -> std::result::Result<Frames, &'static str> {
    match text {
        "all" => Ok(Frames::All),
        _ => text.parse().map(Frames::One).or(Err("it must be a whole number from 0, or `all`")),
    }
}

impl CellFlags {
    /// For the file of this name, whose points have `dims` coordinates.
    pub fn of(&self, name: &str, table: &Table, dims: usize) -> Result<Option<Cell>> {
        let in_file = |why: &dyn std::fmt::Display| Failure::Input(format!("{name}: {why}"));
        let numbers = match &self.cell {
            None => return Ok(None),
            Some(Source::Numbers(numbers)) => numbers,
            Some(Source::File) => {
                let lattice = table.lattice;
                let lattice = lattice
                    .ok_or_else(|| in_file(&"it states no lattice; give --cell the vectors"))?;
                if table.columns != ["x", "y", "z"] {
                    return usage("the file's lattice goes only with its positions, as x,y,z");
                }
                let cell = Cell::with_open_axes(
                    &lattice.vectors,
                    &self.periodic.unwrap_or(lattice.periodic),
                );
                return cell.map(Some).map_err(|error| in_file(&error));
            }
        };
        if dims > 3 {
            return usage(format!("a cell has up to 3 dimensions, not {dims}; --box takes any"));
        } else if numbers.len() != dims * dims {
            let (found, needed) = (numbers.len(), dims * dims);
            return usage(format!("--cell has {found} numbers, but {dims} vectors need {needed}"));
        } else if self.periodic.is_some_and(|axes| axes[dims..].contains(&true)) {
            return usage(format!("--periodic names an axis beyond the points' {dims}"));
        }
        let vectors: Vec<&[f64]> = numbers.chunks(dims).collect();
        let cell = Cell::with_open_axes(&vectors, &self.periodic.unwrap_or([true; 3])[..dims]);
        cell.map(Some).or_else(|error| usage(error.to_string()))
    }
}
