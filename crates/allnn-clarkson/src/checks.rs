//! The refusals that the foreign-neighbour and spanning-tree algorithms share.

use allnn_engine::Error;
use allnn_geometry::Norm;

pub(crate) fn refuse_periodic(norm: &Norm, task: &str) -> Result<(), Error> {
    match norm.periods() {
        None => Ok(()),
        Some(_) => Err(Error::Unsupported(format!(
            "the clarkson algorithm cannot find {task} in a periodic box: use auto or brute"
        ))),
    }
}

pub(crate) fn check_tolerance(name: &str, value: f64) -> Result<(), Error> {
    if value >= 0.0 && value.is_finite() {
        return Ok(());
    }
    let message = format!("{name} is {value}, but it must be a finite number of at least 0");
    Err(allnn_geometry::Error::Parameter(message).into())
}
