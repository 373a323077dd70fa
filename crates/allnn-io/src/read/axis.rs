//! What a coordinate can stand for.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axis {
    X,
    Y,
    Z,
    Longitude,
    Latitude,
}

impl Axis {
    /// The axes of a geometry, in the order in which every format stores them.
    pub fn of_geometry(in_degrees: bool) -> [Self; 3] {
        match in_degrees {
            true => [Self::Longitude, Self::Latitude, Self::Z],
            false => [Self::X, Self::Y, Self::Z],
        }
    }

    /// The axis that it is on a map.
    pub fn flattened(self) -> Self {
        match self {
            Self::Longitude => Self::X,
            Self::Latitude => Self::Y,
            other => other,
        }
    }
}
