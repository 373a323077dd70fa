//! Points and metrics for serde.

use crate::{Metric, Points};
use allnn_runtime::stored::{Columns, Fault, Storable};

allnn_runtime::storable!(Points, Metric);

impl Storable for Points {
    fn put(&self, columns: &mut Columns) {
        columns.put_floats(self.widened().as_flat());
        columns.put_sizes([self.dims()]);
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        Ok(Self::from_vec(columns.take_floats()?, columns.take_size()?)?)
    }
}

impl Storable for Metric {
    fn put(&self, columns: &mut Columns) {
        let (name, numbers) = match self {
            Self::Manhattan => ("l1", Vec::new()),
            Self::Euclidean => ("l2", Vec::new()),
            Self::Chebyshev => ("linf", Vec::new()),
            Self::Cosine => ("cosine", Vec::new()),
            Self::Haversine => ("haversine", Vec::new()),
            Self::Mahalanobis => ("mahalanobis", Vec::new()),
            Self::Minkowski(q) => ("minkowski", vec![*q]),
            Self::Weighted { q, weights } => ("weighted", [&[*q], &weights[..]].concat()),
            Self::GreatCircle(radius) => ("sphere", vec![*radius]),
            Self::Covariance(matrix) => ("covariance", matrix.clone()),
            Self::QuadraticForm(matrix) => ("form", matrix.clone()),
        };
        columns.put_text(name);
        columns.put_floats(&numbers);
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        Ok(match (columns.take_text()?.as_str(), &columns.take_floats()?[..]) {
            ("minkowski", &[q]) => Self::Minkowski(q),
            ("weighted", [q, weights @ ..]) => Self::Weighted { q: *q, weights: weights.into() },
            ("sphere", &[radius]) => Self::GreatCircle(radius),
            ("covariance", matrix) => Self::Covariance(matrix.into()),
            ("form", matrix) => Self::QuadraticForm(matrix.into()),
            (name, _) => name.parse()?,
        })
    }
}
