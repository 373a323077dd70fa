//! Rows as the points of a LAS or LAZ file. Those that came from one keep their bytes.

use std::ops::Range;

use super::las_layout::{Base, Layout};
use crate::las::Record;
use crate::sheet::{Origin, Sheet};
use crate::write::Nodes;
use crate::write::text::Text;
use crate::{Error, OutputFormat, Result};

/// The class of low points and noise.
const NOISE: u8 = 7;

pub(super) fn write<'a>(
    text: &mut Text<'_>,
    sheet: &mut Sheet<'a>,
    nodes: Nodes<'a>,
) -> Result<()> {
    let origin = std::mem::take(&mut sheet.origin);
    // The layout borrows from the origin, so it needs a sheet of a shorter life.
    let mut rows: Sheet<'_> = std::mem::take(sheet);
    let layout = match &origin {
        Origin::Las(scan) => Layout::of_scan(scan, &mut rows)?,
        _ => Layout::of_columns(&mut rows, nodes)?,
    };
    write_layout(text, layout, &rows)?;
    sheet.warnings = rows.warnings;
    Ok(())
}

fn write_layout(text: &mut Text<'_>, layout: Layout<'_>, sheet: &Sheet<'_>) -> Result<()> {
    let points = Points { layout: &layout, sheet };
    let push = |range: Range<usize>, buffer: &mut Vec<u8>| points.push(range, buffer);
    let mut header = layout.header.clone();
    let mut records: Vec<&Record<'_>> = layout.records.iter().collect();
    let later: Vec<&Record<'_>> = records.extract_if(.., |record| record.is_extended()).collect();
    let packed: Option<(Record<'_>, Vec<u8>)> = match text.format {
        #[cfg(feature = "laz")]
        OutputFormat::Laz => Some(super::laz::compress(&layout, sheet.len, text.threads, &push)?),
        #[cfg(not(feature = "laz"))]
        OutputFormat::Laz => return Err(Error::feature_off("laz")),
        _ => None,
    };
    records.extend(packed.as_ref().map(|packed| &packed.0));

    let size =
        |records: &[&Record<'_>]| records.iter().map(|record| record.len() as u64).sum::<u64>();
    let start = (header.len() + layout.padding.len()) as u64 + size(&records);
    let end = start
        + packed.as_ref().map_or(sheet.len * layout.record_len, |packed| packed.1.len()) as u64;
    let minor = header[25];
    let mut put = |at: usize, bytes: &[u8]| {
        header
            .get_mut(at..at + bytes.len())
            .into_iter()
            .for_each(|place| place.copy_from_slice(bytes));
    };
    let short = u32::try_from(start).map_err(|_| Error::limit("the LAS header is too long"))?;
    put(96, &short.to_le_bytes());
    put(100, &(records.len() as u32).to_le_bytes());
    put(104, &[layout.format | if packed.is_some() { 0x80 } else { 0 }]);
    put(105, &(layout.record_len as u16).to_le_bytes());
    let Census { counts, bounds } = points.census();
    // From LAS 1.4 on, the old counts are 0 for the point formats that older readers do not know.
    let is_known = layout.format < 6 || minor < 4;
    for (at, &count) in counts[..6].iter().enumerate() {
        put(107 + 4 * at, &(if is_known { count as u32 } else { 0 }).to_le_bytes());
    }
    bounds
        .iter()
        .flatten()
        .zip((179..).step_by(8))
        .for_each(|(value, at)| put(at, &value.to_le_bytes()));
    if minor >= 3 {
        let waves = later.iter().position(|record| record.holds_waveforms());
        put(227, &waves.map_or(0, |at| end + size(&later[..at])).to_le_bytes());
    }
    if minor >= 4 {
        put(235, &(if later.is_empty() { 0 } else { end }).to_le_bytes());
        put(243, &(later.len() as u32).to_le_bytes());
        counts.iter().zip((247..).step_by(8)).for_each(|(count, at)| put(at, &count.to_le_bytes()));
    }

    records.iter().for_each(|record| header.extend(record.head.iter().chain(&*record.body)));
    header.extend_from_slice(layout.padding);
    text.out.write_all(&header)?;
    match &packed {
        Some((_, data)) => {
            // The data starts with the offset of the table of chunks, so far from its own start.
            let (table, rest) = data.split_first_chunk().expect("it has the offset");
            text.out.write_all(&(start + u64::from_le_bytes(*table)).to_le_bytes())?;
            text.out.write_all(rest)?;
        }
        None => text.rows(sheet.len, push)?,
    }
    let mut parts = later.iter().flat_map(|record| [&record.head, &record.body]);
    Ok(parts.try_for_each(|part| text.out.write_all(part))?)
}

/// What the header says of the points.
struct Census {
    /// The number of all of them, and then of those of each return.
    counts: [u64; 16],
    /// The greatest and the least of each coordinate.
    bounds: [[f64; 2]; 3],
}

struct Points<'a> {
    layout: &'a Layout<'a>,
    sheet: &'a Sheet<'a>,
}

impl Points<'_> {
    /// Appends the records of some rows.
    fn push(&self, range: Range<usize>, buffer: &mut Vec<u8>) {
        let start = buffer.len();
        buffer.resize(start + range.len() * self.layout.record_len, 0);
        for (at, point) in range.zip(buffer[start..].chunks_exact_mut(self.layout.record_len)) {
            self.fill(at, point);
            if self.sheet.noise.is_some_and(|noise| noise[at]) {
                match self.layout.format {
                    ..6 => point[15] = point[15] & !0x1f | NOISE,
                    _ => point[16] = NOISE,
                }
            }
        }
    }

    #[inline]
    fn fill(&self, at: usize, point: &mut [u8]) {
        match &self.layout.base {
            &Base::Records(data, len) => {
                point[..len].copy_from_slice(&data[self.sheet.row(at) * len..][..len])
            }
            Base::Places(places) => {
                for (axis, (step, offset)) in self.layout.scales.into_iter().enumerate() {
                    let stored = ((places[axis].get(at).number() - offset) / step).round() as i32;
                    point[4 * axis..][..4].copy_from_slice(&stored.to_le_bytes());
                }
                // The first return of one, unless a column says otherwise.
                point[14] = if self.layout.format < 6 { 0x09 } else { 0x11 };
            }
        }
        self.layout.slots.iter().for_each(|(start, slot)| slot.store(at, &mut point[*start..]));
    }

    fn census(&self) -> Census {
        let mut counts = [0; 16];
        let mut ranges = [[i32::MIN, i32::MAX]; 3];
        let mut scratch = vec![0; self.layout.record_len];
        let returns = if self.layout.format < 6 { 0x07 } else { 0x0f };
        for at in 0..self.sheet.len {
            let point = match self.layout.base {
                Base::Records(data, len) => &data[self.sheet.row(at) * len..],
                Base::Places(_) => {
                    self.fill(at, &mut scratch);
                    &scratch[..]
                }
            };
            counts[usize::from(point[14] & returns)] += 1;
            for ([high, low], &bytes) in ranges.iter_mut().zip(point.as_chunks().0) {
                *high = i32::from_le_bytes(bytes).max(*high);
                *low = i32::from_le_bytes(bytes).min(*low);
            }
        }
        counts[0] = self.sheet.len as u64;
        let bounds = [0, 1, 2].map(|axis| {
            let (step, offset) = self.layout.scales[axis];
            let [a, b] = ranges[axis].map(|stored| f64::from(stored) * step + offset);
            if self.sheet.len == 0 { [0.0; 2] } else { [a.max(b), a.min(b)] }
        });
        Census { counts, bounds }
    }
}
