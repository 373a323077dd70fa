//! The images of a packet in a periodic box.

use super::aim::Aim;
use super::plan::{Outcome, Setback};

/// A packet that reaches across more sides than this has too many images to walk.
const MOST_CROSSINGS: usize = 6;

/// A side of the box that a packet reaches across, and the frame's shift on either side of it.
#[derive(Clone, Copy, Default)]
struct Crossing {
    axis: usize,
    home: f64,
    away: f64,
}

/// Moves the frame to each other image that is within `reach` of its box, and calls `walk` there.
///
/// If the box and the reach span less than a period, no site can be met twice. The reach includes
/// the margin for periods, which is more than the rounding of these comparisons.
pub(super) fn each_image(
    aim: &mut Aim,
    periods: &[f64],
    reach: f64,
    mut walk: impl FnMut(&Aim) -> Outcome,
) -> Outcome {
    let mut crossings = [Crossing::default(); MOST_CROSSINGS];
    let mut count = 0;
    for (axis, &period) in periods.iter().enumerate().filter(|(_, period)| period.is_finite()) {
        let (lo, hi) = aim.frame.sides[axis];
        if hi - lo + 2.0 * reach >= period {
            return Err(Setback::Unsuited);
        }
        if lo <= reach || hi + reach >= period {
            let home = aim.frame.shifts[axis];
            let away = home + aim.frame.scale * if lo <= reach { period } else { -period };
            *crossings.get_mut(count).ok_or(Setback::Unsuited)? = Crossing { axis, home, away };
            count += 1;
        }
    }
    // Image 0 comes last, and leaves the frame at home.
    let mut outcome = Ok(());
    for image in (0..1u32 << count).rev() {
        for (bit, crossing) in crossings[..count].iter().enumerate() {
            let is_away = image >> bit & 1 == 1;
            aim.frame.shifts[crossing.axis] = if is_away { crossing.away } else { crossing.home };
        }
        if image > 0 && outcome.is_ok() {
            outcome = walk(aim);
        }
    }
    outcome
}
