//! The plane that fits each point's neighbourhood, and the shape of that neighbourhood.

use crate::Error;
use crate::eigen::{Vector, decompose, dot};
use allnn_geometry::Points;
use allnn_graph::Neighbours;
use allnn_runtime::memory::{check, zeroed};
use allnn_search::Settings;

/// The rows in one task.
const SHARE: usize = 2048;
/// A second eigenvalue below this share of the first is rounding, so the points are on a line.
const LINE: f64 = 1e-13;

/// The normal and the shape of each point's neighbourhood, as columns. With λ₁ ≥ λ₂ ≥ λ₃ the
/// eigenvalues of its covariance, the normal is the eigenvector of λ₃.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Surface {
    /// The x, y and z of each unit normal. They are NaN where the neighbourhood is on one line.
    pub normals: [Vec<f64>; 3],
    /// λ₃ / (λ₁ + λ₂ + λ₃), from 0 on a plane to 1/3. It is NaN where there is no normal.
    pub curvature: Vec<f64>,
    /// The features, if they were asked for.
    pub features: Option<Features>,
}

/// Eigen-features as PDAL has them, from σ = √λ. Each is from 0 to 1, or NaN among copies of one point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Features {
    /// (σ₁ − σ₂) / σ₁.
    pub linearity: Vec<f64>,
    /// (σ₂ − σ₃) / σ₁.
    pub planarity: Vec<f64>,
    /// σ₃ / σ₁.
    pub scattering: Vec<f64>,
    /// The z of the unit vector along Σ σᵢ |eᵢ|: 0 on a floor, about 0.7 on a wall, and 1 on a pole.
    pub verticality: Vec<f64>,
}

impl Surface {
    /// The number of points that have no normal.
    pub fn undefined(&self) -> usize {
        self.curvature.iter().filter(|value| value.is_nan()).count()
    }
}

/// Fits planes to the neighbourhoods of a set of points in space, a block of rows at a time.
#[doc(hidden)] // For the umbrella crate, whose `Normals` is the API.
#[derive(Debug)]
pub struct PlaneFit<'a> {
    points: &'a [Vector],
    towards: Option<Vector>,
    /// The period of each axis, or 0.
    periods: Option<Vector>,
    /// The normal, the curvature, and any features.
    columns: Vec<Vec<f64>>,
}

impl<'a> PlaneFit<'a> {
    pub fn new(
        points: &'a Points,
        towards: Option<Vector>,
        periods: Option<Vector>,
        features: bool,
    ) -> Result<Self, Error> {
        let is_spatial = points.dims() == 3 || points.is_empty();
        Error::require(is_spatial, "the number of coordinates", points.dims(), "3 for normals")?;
        if let Some(value) = towards.into_iter().flatten().find(|value| !value.is_finite()) {
            Error::require(false, "a coordinate of the viewpoint", value, "finite")?;
        }
        let count = if features { 8 } else { 4 };
        check(8 * count * points.len() as u128, "")?;
        let columns = (0..count).map(|_| zeroed(points.len())).collect();
        Ok(Self { points: points.as_flat().as_chunks().0, towards, periods, columns })
    }

    /// Takes the neighbours of the points from `start` on. A point counts once, in its row or not.
    pub fn add(
        &mut self,
        start: usize,
        rows: &Neighbours,
        settings: &Settings,
    ) -> Result<(), Error> {
        let mut columns = std::mem::take(&mut self.columns);
        let mut shares: Vec<_> = (columns.iter_mut())
            .map(|column| column[start..start + rows.len()].chunks_mut(SHARE))
            .collect();
        let tasks = (0..rows.len())
            .step_by(SHARE)
            .map(|first| (first, shares.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>()));
        let team = crate::team(settings).sized(rows.len(), 100);
        team.each("fitting", tasks, |(first, mut share)| {
            // Gathering has a loop of its own, in which the misses of the cache overlap.
            let covariances: Vec<_> = (first..first + share[0].len())
                .map(|row| self.covariance(start + row, rows.row(row).indices()))
                .collect();
            for (at, covariance) in covariances.into_iter().enumerate() {
                let values = self.describe(start + first + at, covariance, share.len() > 4);
                share.iter_mut().zip(values).for_each(|(column, value)| column[at] = value);
            }
        })?;
        self.columns = columns;
        Ok(())
    }

    pub fn finish(self) -> Surface {
        let has_features = self.columns.len() > 4;
        let mut columns = self.columns.into_iter();
        let mut next = || columns.next().unwrap_or_default();
        Surface {
            normals: [next(), next(), next()],
            curvature: next(),
            features: has_features.then(|| Features {
                linearity: next(),
                planarity: next(),
                scattering: next(),
                verticality: next(),
            }),
        }
    }

    #[inline(always)]
    fn offset(&self, from: Vector, to: Vector) -> Vector {
        let offset = [0, 1, 2].map(|axis| to[axis] - from[axis]);
        let Some(periods) = self.periods else { return offset };
        [0, 1, 2].map(|axis| match periods[axis] {
            0.0 => offset[axis],
            period => offset[axis] - period * (offset[axis] / period).round(),
        })
    }

    /// The covariance with a trace of 1, and the least second eigenvalue that is more than the
    /// rounding of the coordinates. Copies of one point have none.
    #[inline(always)]
    fn covariance(&self, point: usize, others: &[u32]) -> Option<([Vector; 3], f64)> {
        let centre = self.points[point];
        let offsets =
            || others.iter().map(|&other| self.offset(centre, self.points[other as usize]));
        let count = others.len() + usize::from(!others.contains(&(point as u32)));
        let mut scale = 1.0;
        let mut matrix = scatter(offsets(), count);
        let trace = |matrix: &[Vector; 3]| matrix[0][0] + matrix[1][1] + matrix[2][2];
        if !(1e-200..1e200).contains(&trace(&matrix)) {
            scale = offsets().flatten().fold(0.0, |most: f64, value| most.max(value.abs()));
            matrix = scatter(offsets().map(|offset| offset.map(|value| value / scale)), count);
        }
        let shrink = Some(trace(&matrix).recip()).filter(|shrink| shrink.is_finite())?;
        let grain = centre.iter().fold(0.0, |most: f64, value| most.max(value.abs()))
            * f64::EPSILON
            / scale;
        let least = LINE.max(count as f64 * grain * grain * shrink);
        Some((matrix.map(|row| row.map(|value| value * shrink)), least))
    }

    #[inline(always)]
    fn describe(
        &self,
        point: usize,
        covariance: Option<([Vector; 3], f64)>,
        features: bool,
    ) -> [f64; 8] {
        let mut values = [f64::NAN; 8];
        let Some((matrix, least)) = covariance else { return values };
        let found = decompose(matrix);
        if found[1].0 > least {
            values[..3].copy_from_slice(&self.turned(point, found[0].1));
            values[3] = found[0].0.max(0.0);
        }
        if features {
            let [thin, middle, long] = found.map(|(value, _)| value.max(0.0).sqrt());
            let weighted = [0, 1, 2]
                .map(|axis| dot([thin, middle, long], found.map(|(_, vector)| vector[axis].abs())));
            values[4] = ((long - middle) / long).max(0.0);
            values[5] = ((middle - thin) / long).max(0.0);
            values[6] = (thin / long).min(1.0);
            values[7] = weighted[2] / dot(weighted, weighted).sqrt();
        }
        values
    }

    /// The normal that faces the viewpoint; or else up, or else towards y, or else x.
    #[inline(always)]
    fn turned(&self, point: usize, normal: Vector) -> Vector {
        let facing =
            self.towards.map_or(0.0, |eye| dot(normal, self.offset(self.points[point], eye)));
        let lead = [facing, normal[2], normal[1]].into_iter().find(|&value| value != 0.0);
        let sign = 1f64.copysign(lead.unwrap_or(normal[0]));
        // Adding zero turns −0 into 0.
        normal.map(|value| sign * value + 0.0)
    }
}

/// The sum of the outer products about the mean, for `count` points of which any that `offsets`
/// lacks is at 0. They are offsets from one of the points, so little cancels.
#[inline(always)]
fn scatter(offsets: impl Iterator<Item = Vector>, count: usize) -> [Vector; 3] {
    let mut sum = [0.0; 3];
    let mut products = [[0.0; 3]; 3];
    for offset in offsets {
        for i in 0..3 {
            sum[i] += offset[i];
            (i..3).for_each(|j| products[i][j] += offset[i] * offset[j]);
        }
    }
    let share = (count as f64).recip();
    [0, 1, 2].map(|i| [0, 1, 2].map(|j| products[i.min(j)][i.max(j)] - sum[i] * sum[j] * share))
}
