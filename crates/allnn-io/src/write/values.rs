//! Computed values and ids as columns.

use super::nodes::signed;
use crate::sheet::{Cell, Cells, Column, Computed, Kind, NO_ROW, Origin, Raw, Sheet, Side};
use crate::{Error, Nodes, Result, Values};

impl Cells for Values<'_> {
    fn kind(&self) -> Kind {
        match self {
            Self::Numbers(_) => Kind::DOUBLE,
            Self::Flags(_) => Kind::Flag,
            _ => Kind::INT64,
        }
    }

    #[inline]
    fn get(&self, row: usize) -> Cell<'_> {
        match *self {
            Self::Numbers(values) => Cell::Double(values[row]),
            Self::Labels(labels) => Cell::Integer(labels[row].into()),
            Self::Clusters(labels) => Cell::Integer(signed(labels[row]).into()),
            Self::Counts(counts) => Cell::Integer(counts[row].into()),
            Self::Flags(flags) => Cell::Flag(flags[row]),
            Self::Rows(points, _) | Self::Ids(points, _) if points[row] == NO_ROW => Cell::Null,
            Self::Rows(points, nodes) | Self::Ids(points, nodes) => {
                Cell::Integer(nodes.number(points[row]).into())
            }
        }
    }
}

struct Ids<'a>(&'a [String], Kind);

impl<'a> Ids<'a> {
    fn of(nodes: &Nodes<'a>) -> Option<Self> {
        Some(Self(nodes.ids?, Kind::of_ids(nodes.checked_id_type())))
    }
}

impl Cells for Ids<'_> {
    fn kind(&self) -> Kind {
        self.1
    }

    fn get(&self, row: usize) -> Cell<'_> {
        Cell::of_id(&self.0[row], self.1)
    }

    fn raw(&self, row: usize) -> Raw<'_> {
        Raw::Spelt(&self.0[row])
    }
}

impl<'a> Column<'a> {
    /// A column of `len` computed values.
    pub fn of_values(name: &str, values: Values<'a>, len: usize) -> Result<Self> {
        if values.len() != len {
            return Err(Error::mismatch(format!(
                "column {name} does not have a value for each point"
            )));
        }
        let mut column = Self::new(name, values);
        if let Values::Rows(points, nodes) | Values::Ids(points, nodes) = values {
            nodes.check_points(points.iter().copied().filter(|&point| point != NO_ROW))?;
        }
        if let Values::Ids(points, nodes) = values
            && let Some(ids) = Ids::of(nodes)
        {
            column = Self { rows: Some(points.to_vec().into()), ..Self::new(name, ids) };
        }
        Ok(Self { side: Side::New, ..column })
    }
}

impl<'a> Sheet<'a> {
    /// Each point's row number, any id, and its values.
    pub fn per_point(nodes: Nodes<'a>, values: &[(&str, Values<'a>)]) -> Result<Self> {
        let number = move |point: usize| Cell::Integer(nodes.number(point as u32).into());
        let mut columns = vec![Column::new("row", Computed(Kind::INT64, number))];
        columns.extend(Ids::of(&nodes).map(|ids| Column::new("id", ids)));
        columns.iter_mut().for_each(|column| column.side = Side::New);
        for &(name, values) in values {
            columns.push(Column::of_values(name, values, nodes.len)?);
        }
        Ok(Self::new(columns, nodes.len, Origin::Plain))
    }
}
