//! Chemistry's XYZ: the number of atoms, a title, and then an element and a position a line.

use super::fields::{Cell, SPACES, line_end, line_number, next_line, split};
use super::layout::Layout;
use super::number::parse_any;
use crate::read::axis::Axis;
use crate::read::columns::column::Column;
use crate::{Error, Format, Lattice, Note, ReadOptions, Result, Table};

/// The layout of the first frame, if the text is in this format.
pub(super) fn layout(text: &[u8], format: Format) -> Result<Option<Layout<'_>>> {
    let line = |at: usize| String::from_utf8_lossy(text[at..line_end(text, at)].trim_ascii());
    let Ok(atoms) = line(0).parse::<usize>() else { return Ok(None) };
    let title_at = next_line(text, 0);
    let start = next_line(text, title_at);
    let mut cells = Vec::new();
    let is_number = |cell: &Cell<'_>| parse_any(cell.bytes).is_some();
    if split(text, start, SPACES, &mut cells).is_err() || cells.len() < 4 {
        return Ok(None);
    }
    let (title, width) = (line(title_at), cells.len());
    // A cloud in the PTS format also starts with a count, but has a point where the title would be.
    let title_is_point = title.split_whitespace().count() == width
        && title.split_whitespace().skip(1).all(|word| parse_any(word.as_bytes()).is_some());
    let declared = properties(&title).filter(|columns| columns.len() == width);
    let plausible =
        cells[1..4].iter().all(is_number) && (format == Format::Xyz || !is_number(&cells[0]));
    if declared.is_none() && (title_is_point || !plausible) {
        return Ok(None);
    }
    let columns = declared.unwrap_or_else(|| {
        let extra = (4..width).map(|at| Column::new(format!("#{}", at + 1), is_number(&cells[at])));
        [Column::new("element", false)].into_iter().chain(position()).chain(extra).collect()
    });

    let mut end = start;
    for atom in 0..atoms {
        if end == text.len() {
            return Err(Error::malformed(format!(
                "line 1 promises {atoms} atoms, but the file ends after {atom}"
            )));
        }
        end = next_line(text, end);
    }
    let mut notes = Vec::new();
    let rest = text[end..].trim_ascii_start();
    if !rest.is_empty() {
        let at = text.len() - rest.len();
        let number = line_number(text, at);
        if line(at).split_whitespace().count() == width {
            return Err(Error::malformed(format!(
                "line 1 promises {atoms} atoms, but line {number} has another"
            )));
        }
        notes.push(Note::warning(format!(
            "only the first frame is read; more follows on line {number}, and --frame reaches it"
        )));
    }
    Ok(Some(Layout {
        text,
        separator: SPACES,
        columns,
        min_width: width,
        body: start..end,
        stated_rows: Some((atoms, 0)),
        sample: Vec::new(),
        notes,
    }))
}

/// Gives the table of a first frame the lattice in its title.
pub(super) fn add_lattice(table: &mut Table, text: &[u8], options: &ReadOptions) {
    let start = next_line(text, 0);
    match Lattice::of_title(&String::from_utf8_lossy(&text[start..line_end(text, start)])) {
        Ok(lattice) => table.lattice = lattice,
        Err(why) => table.notes.push(Note::warning(format!("line 2 gives no cell: {why}"))),
    }
    if table.lattice.is_some_and(|lattice| lattice.periodic.contains(&true)) && !options.periodic {
        table
            .notes
            .push(Note::warning("the file's lattice is not applied; --cell file applies it"));
    }
}

fn position() -> [Column; 3] {
    [("x", Axis::X), ("y", Axis::Y), ("z", Axis::Z)].map(|(name, axis)| Column {
        aliases: vec!["pos".to_owned()],
        declared: Some(axis),
        ..Column::new(name, true)
    })
}

/// The columns of extended XYZ, whose title has `Properties=species:S:1:pos:R:3`.
fn properties(title: &str) -> Option<Vec<Column>> {
    let list = title.split_whitespace().find_map(|word| word.strip_prefix("Properties="))?;
    let parts: Vec<&str> = list.trim_matches('"').split(':').collect();
    let mut columns = Vec::new();
    for &[name, kind, count] in parts.as_chunks().0.iter().take(256) {
        match (name, count.parse::<u8>().ok()?) {
            ("pos", 3) => columns.extend(position()),
            ("species", 1) => columns
                .push(Column { aliases: vec!["element".to_owned()], ..Column::new(name, false) }),
            (_, 1) => columns.push(Column::new(name, matches!(kind, "R" | "I"))),
            (_, count) => columns.extend((0..count.into()).map(|at| Column::element(name, at))),
        }
    }
    Some(columns)
}
