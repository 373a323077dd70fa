//! Parquet: number columns, lists of numbers, structs, text, and GeoParquet points.

mod file;
mod footer;
mod kind;
mod leaf;
mod narrow;
mod pages;
mod schema;
pub(super) mod stored;
mod thrift;

use self::file::File;
use self::kind::{Kind, Value};
use self::leaf::Leaf;
use self::schema::Schema;
use super::columns::select::select;
use super::exact::widen;
use super::rows::Rows;
use crate::error::{printable, quoted};
use crate::limits::{check_columns, check_expansion, check_rows, reserve};
use crate::{Error, ReadOptions, Result, Table};

pub(super) fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Table> {
    let file = File::open(bytes, options.byte_limit())?;
    let leaves = check_columns(file.footer.file_metadata().schema_descr().num_columns())?;
    let leaves: Vec<Leaf> = (0..leaves).map(|at| Leaf::new(&file, at)).collect();
    let Schema { columns, sources, widths } = Schema::of(&file, &leaves)?;
    let leaf_of = |column: usize| &leaves[sources[column].0];
    let mut selection = select(&columns, options)?;
    selection.decode_strings(|column| leaf_of(column).kind == Kind::Text);
    selection.crs = leaf_of(selection.coords[0]).crs(&file).or(selection.crs);

    let dims = selection.coords.len();
    let count = check_rows(file.stated_rows())?;
    check_expansion(count as u64 * 8 * dims as u64, file.byte_limit)?;
    let mut wanted: Vec<Vec<(usize, usize)>> = vec![Vec::new(); leaves.len()];
    for &(axis, column) in &selection.numbers {
        if !columns[column].numeric {
            let name = quoted(&columns[column].name);
            return Err(Error::mismatch(format!("column {name} does not hold numbers")));
        }
        let (leaf, element) = sources[column];
        wanted[leaf].push((axis, element));
    }
    let mut rows = Rows::default();
    let first = sources[selection.coords[0]].0;
    let is_one_list = widths[first] == dims && wanted[first].iter().copied().eq((0..dims).zip(0..));
    if options.is_narrow(dims) && is_one_list && selection.is_plain() {
        rows.narrow = narrow::read(&file, first, &leaves[first], count, dims)?;
    }
    let is_wide = rows.narrow.is_none();
    for (at, axes) in wanted.iter().enumerate().filter(|(_, axes)| is_wide && !axes.is_empty()) {
        let numbers = Numbers { leaf: &leaves[at], width: widths[at], axes, dims };
        numbers.leaf.visit(&file, count, |row, values| {
            numbers.put(&mut rows, row, values).map(|()| true)
        })?;
    }
    let mut scratch = Vec::new();
    for decoder in &selection.decoders {
        leaf_of(decoder.column).visit(&file, count, |row, values| {
            make_room(&mut rows, row, dims)?;
            let cell = if let [Value::Text(text), ..] = values { text } else { "" };
            rows.decode(decoder, dims, row, cell.as_bytes(), &mut scratch);
            Ok(true)
        })?;
    }
    for (column, texts) in [(selection.id, &mut rows.ids), (selection.label, &mut rows.labels)] {
        let Some((leaf, element)) = column.map(|column| sources[column]) else { continue };
        leaves[leaf].visit(&file, count, |_, values| {
            texts.push(values.get(element).map_or(String::new(), Value::text));
            Ok(true)
        })?;
    }
    rows.id_type = selection.id.map(|column| leaf_of(column).kind.id_type()).unwrap_or_default();
    rows.finish(selection, options)
}

/// The table grows with the rows that are really there, not with the footer's count.
fn make_room(rows: &mut Rows, row: usize, dims: usize) -> Result<()> {
    if rows.coords.len() == row * dims {
        reserve(&mut rows.coords, dims)?;
        rows.coords.resize((row + 1) * dims, f64::NAN);
    }
    Ok(())
}

/// A leaf of numbers, and the coordinates that come from it.
struct Numbers<'a> {
    leaf: &'a Leaf,
    /// How many values it has in a row.
    width: usize,
    /// Each coordinate's position in the point, and among those values.
    axes: &'a [(usize, usize)],
    dims: usize,
}

impl Numbers<'_> {
    #[inline]
    fn put(&self, rows: &mut Rows, row: usize, values: &[Value]) -> Result<()> {
        let place = || format!("row {row}, column {}", printable(&self.leaf.name));
        make_room(rows, row, self.dims)?;
        if let Some(fault) = self.fault(values) {
            rows.note_fault(row, || format!("{}: {fault}", place()));
            return Ok(());
        }
        if self.leaf.kind == Kind::Wkb {
            rows.heights
                .count(&[0, 1, 2].map(|at| values.get(at).map_or(f64::NAN, Value::rounded)));
        }
        for &(axis, element) in self.axes {
            rows.coords[row * self.dims + axis] = match values.get(element) {
                Some(&Value::Float(value)) => value,
                Some(&Value::Integer(value)) => widen(value).map_err(|error| error.at(place()))?,
                other => other.map_or(f64::NAN, Value::rounded),
            };
        }
        Ok(())
    }

    #[inline]
    fn fault(&self, values: &[Value]) -> Option<String> {
        match (values, self.leaf.kind) {
            ([Value::Shape(shape)], _) => Some(format!("it is {shape}, not a point")),
            ([_], _) if self.width == 1 => None,
            (_, Kind::Vertices(shape)) => Some(format!("it is {shape}, not a point")),
            _ if self.leaf.is_list && values.len() != self.width && values != [Value::Null] => {
                Some(format!(
                    "the list has {} values, where the first has {}",
                    values.len(),
                    self.width
                ))
            }
            _ => None,
        }
    }
}
