//! The columns that a user names.

use super::column::{Column, all_names};
use super::names;
use crate::error::quoted;
use crate::{Error, Result};

pub(super) fn resolve(columns: &[Column], free: &[usize], wanted: &[String]) -> Result<Vec<usize>> {
    let mut chosen = Vec::new();
    let mut seen = vec![false; columns.len()];
    for entry in wanted {
        let found = match find(columns, entry) {
            Err(_) if entry.eq_ignore_ascii_case("all") => {
                let is_number = |column: &Column| column.numeric && column.part.is_none();
                free.iter().copied().filter(|&at| is_number(&columns[at])).collect()
            }
            found => found?,
        };
        for at in found.into_iter().flat_map(|at| unpacked(columns, at)) {
            if std::mem::replace(&mut seen[at], true) {
                let name = quoted(&columns[at].name);
                return Err(Error::mismatch(format!("column {name} is asked for twice")));
            }
            chosen.push(at);
        }
    }
    Ok(chosen)
}

/// The values that are packed into a column's cells, or else the column itself.
fn unpacked(columns: &[Column], at: usize) -> Vec<usize> {
    if columns[at].writing.is_none() {
        return vec![at];
    }
    let is_inside = |part: &usize| columns[*part].part.is_some_and(|(whole, _)| whole == at);
    let parts: Vec<usize> = (at..columns.len()).filter(is_inside).collect();
    if parts.is_empty() { vec![at] } else { parts }
}

pub(super) fn find_one(columns: &[Column], entry: &str) -> Result<usize> {
    match find(columns, entry)?[..] {
        [at] => Ok(columns[at].part.map_or(at, |(whole, _)| whole)),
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
    let count = columns.iter().filter(|column| column.part.is_none()).count();
    let by_position = positions(entry, count);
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
        if first == 0 || first > last || last > count {
            return Err(Error::mismatch(format!(
                "there is no column at {entry}: positions run from 1 to {count}"
            )));
        }
        return Ok((first - 1..last).collect());
    }
    let found = lower
        .strip_suffix('*')
        .map(|start| matching(&|c| c.part.is_none() && c.name.to_lowercase().starts_with(start)));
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
