//! From coordinates in any dimension to places on the page.

use crate::Nodes;

/// About how many points decide the projection and the frame.
const SAMPLE: usize = 2000;

/// Two directions to look along.
enum Plane {
    Axes(usize, usize),
    /// One coordinate across, and the row number up.
    Line,
    Principal {
        mean: Vec<f64>,
        directions: [Vec<f64>; 2],
    },
}

/// The part of the plane that is shown, and its size in pixels.
pub(super) struct View {
    plane: Plane,
    /// Coordinates are divided by this, so that nothing overflows or underflows.
    unit: f64,
    low: [f64; 2],
    high: [f64; 2],
    pub size: [f64; 2],
    /// The length in pixels after which each axis repeats, or 0.
    pub periods: [f64; 2],
    pub names: [String; 2],
    pub remarks: Vec<String>,
}

fn sample<'a>(sets: &[Nodes<'a>]) -> Vec<(Nodes<'a>, u32)> {
    // Steps of the golden ratio, because an even stride can fall in step with a grid.
    let pick = |len: usize, at: usize| {
        if len <= SAMPLE {
            at
        } else {
            ((at as f64 * 0.618_033_988_75).fract() * len as f64) as usize
        }
    };
    sets.iter()
        .flat_map(|&set| (0..set.len.min(SAMPLE)).map(move |at| (set, pick(set.len, at) as u32)))
        .collect()
}

impl View {
    /// A view of all the `sets`, which have one dimension, that fits in `room` pixels.
    pub fn fit(sets: &[Nodes<'_>], room: [f64; 2]) -> Self {
        let first = sets[0];
        let largest = sets
            .iter()
            .flat_map(|set| set.coords)
            .fold(0.0, |most: f64, value| most.max(value.abs()));
        let unit = if largest > 0.0 { largest } else { 1.0 };
        let sample = sample(sets);
        let points: Vec<&[f64]> = sample.iter().map(|(set, at)| set.point(*at)).collect();
        let name = |axis: usize| {
            first.columns.get(axis).cloned().unwrap_or_else(|| format!("#{}", axis + 1))
        };
        let mut remarks = Vec::new();
        let plane = match (first.lon_lat, first.dims) {
            (Some((longitude, latitude)), _) => Plane::Axes(longitude, latitude),
            (_, 1) => Plane::Line,
            (_, 2) => Plane::Axes(0, 1),
            (_, 3) => {
                // From above, unless the points are much thinner from another side.
                let spread = |axis: usize| {
                    let [low, high] =
                        quantiles(points.iter().map(|point| point[axis] / unit), 0.05);
                    (high - low) * if axis == 2 { 0.5 } else { 1.0 }
                };
                let along = [2, 1, 0]
                    .into_iter()
                    .min_by(|&a, &b| spread(a).total_cmp(&spread(b)))
                    .unwrap_or(2);
                remarks.push(format!("seen along {}", name(along)));
                Plane::Axes(usize::from(along == 0), if along == 2 { 1 } else { 2 })
            }
            (_, dims) => {
                remarks.push(format!("projected from {dims}-D"));
                principal(&points, dims, unit)
            }
        };
        let period = |axis: usize| {
            if first.lon_lat.is_some_and(|(lon, _)| lon == axis) {
                360.0
            } else {
                first.periods.get(axis).copied().unwrap_or(0.0)
            }
        };
        let (names, periods) = match plane {
            Plane::Axes(across, up) => ([name(across), name(up)], [period(across), period(up)]),
            Plane::Line => ([name(0), "row".to_owned()], [period(0), 0.0]),
            Plane::Principal { .. } => {
                (["principal axis 1", "principal axis 2"].map(str::to_owned), [0.0; 2])
            }
        };
        let mut view = Self {
            plane,
            unit,
            low: [0.0; 2],
            high: [1.0; 2],
            size: room,
            periods,
            names,
            remarks,
        };
        view.frame(sets, &sample);
        view
    }

    /// The frame of a chart, whose axes have scales of their own.
    pub fn chart(low: [f64; 2], high: [f64; 2], size: [f64; 2], names: [String; 2]) -> Self {
        let plane = Plane::Axes(0, 1);
        let size = size.map(f64::round);
        Self { plane, unit: 1.0, low, high, size, periods: [0.0; 2], names, remarks: Vec::new() }
    }

    /// Frames all the points, unless a few far ones would squeeze the rest into a speck.
    fn frame(&mut self, sets: &[Nodes<'_>], sample: &[(Nodes<'_>, u32)]) {
        let core = [0, 1].map(|axis| {
            quantiles(sample.iter().map(|(set, at)| self.project(set, *at)[axis]), 0.02)
        });
        let is_line = matches!(self.plane, Plane::Line);
        let core_span =
            (core[0][1] - core[0][0]).max(if is_line { 0.0 } else { core[1][1] - core[1][0] });
        let reach = if core_span > 0.0 { 5.0 * core_span } else { f64::INFINITY };
        let (mut low, mut high, mut outside) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2], 0);
        for place in sets.iter().flat_map(|set| (0..set.len as u32).map(|at| self.project(set, at)))
        {
            let is_far = |axis: usize| {
                place[axis] < core[axis][0] - reach || place[axis] > core[axis][1] + reach
            };
            if is_far(0) || is_far(1) && !is_line {
                outside += 1;
            } else {
                (low, high) =
                    ([0, 1].map(|a| low[a].min(place[a])), [0, 1].map(|a| high[a].max(place[a])));
            }
        }
        if outside > 0 {
            self.remarks
                .push(format!("{} off the page", crate::error::counted(outside, "far point")));
        }
        if low[0] > high[0] {
            (low, high) = ([0.0; 2], [0.0; 2]);
        }
        // Degrees of longitude shrink away from the equator.
        let latitude = low[1].midpoint(high[1]) * self.unit;
        let squeeze =
            if sets[0].lon_lat.is_some() { latitude.to_radians().cos().max(0.3) } else { 1.0 };
        let spans = [(high[0] - low[0]) * squeeze, high[1] - low[1]];
        let room = self.size;
        let per_pixel = [0, 1].map(|axis| spans[axis] * 1.1 / room[axis]);
        let per_pixel = if is_line { per_pixel } else { [per_pixel[0].max(per_pixel[1]); 2] };
        let per_pixel = per_pixel.map(|step| if step > 1e-300 { step.max(1e-18) } else { 1e-3 });
        self.size[1] = (spans[1] * 1.1 / per_pixel[1]).clamp(0.35 * room[1], room[1]).round();
        for (axis, step) in [per_pixel[0] / squeeze, per_pixel[1]].into_iter().enumerate() {
            let (middle, half) = (low[axis].midpoint(high[axis]), step * self.size[axis] / 2.0);
            (self.low[axis], self.high[axis]) = (middle - half, middle + half);
            self.periods[axis] = self.periods[axis] / self.unit / step;
        }
    }

    fn project(&self, set: &Nodes<'_>, at: u32) -> [f64; 2] {
        let point = set.point(at);
        let wrapped = |axis: usize| match set.periods.get(axis) {
            Some(&period) if period > 0.0 => point[axis].rem_euclid(period) / self.unit,
            _ => point[axis] / self.unit,
        };
        match &self.plane {
            Plane::Axes(across, up) => [wrapped(*across), wrapped(*up)],
            Plane::Line => [wrapped(0), set.number(at).into()],
            Plane::Principal { mean, directions } => {
                directions.each_ref().map(|direction| along(point, mean, self.unit, direction))
            }
        }
    }

    /// A point's place in pixels, from the top left corner of the frame.
    pub fn place(&self, set: &Nodes<'_>, at: u32) -> [f32; 2] {
        self.pixels(self.project(set, at))
    }

    /// A place of the plane in pixels.
    pub fn pixels(&self, place: [f64; 2]) -> [f32; 2] {
        let share =
            |axis: usize| (place[axis] - self.low[axis]) / (self.high[axis] - self.low[axis]);
        [share(0) * self.size[0], (1.0 - share(1)) * self.size[1]]
            .map(|pixels| pixels.clamp(-1e7, 1e7) as f32)
    }

    /// Round values along an axis, each with its share of the way and its label.
    pub fn ticks(&self, axis: usize) -> Vec<(f64, String)> {
        let unit = if axis == 1 && matches!(self.plane, Plane::Line) { 1.0 } else { self.unit };
        let (low, high) = (self.low[axis] * unit, self.high[axis] * unit);
        let least = (high - low) * [170.0, 90.0][axis] / self.size[axis];
        let power = least.log10().floor();
        if !power.is_finite() {
            return Vec::new();
        }
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|factor| factor * 10f64.powf(power))
            .into_iter()
            .find(|&step| step >= least)
            .unwrap_or(least);
        let values = (0..20)
            .map(|count| ((low / step).ceil() + f64::from(count)) * step + 0.0)
            .filter(|&value| value <= high);
        let label = |value: f64| match power {
            -7.0..=8.0 if value.abs() < 1e10 => {
                format!("{value:.0$}", (-step.log10().floor()).max(0.0) as usize)
            }
            _ => format!("{value:.2e}"),
        };
        values.map(|value| ((value - low) / (high - low), label(value))).collect()
    }
}

/// The values with a `share` of all below, and as many above.
pub(super) fn quantiles(values: impl Iterator<Item = f64>, share: f64) -> [f64; 2] {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    let skip = (values.len() as f64 * share) as usize;
    values.get(skip).map_or([0.0; 2], |&low| [low, values[values.len() - 1 - skip]])
}

fn along(point: &[f64], mean: &[f64], unit: f64, direction: &[f64]) -> f64 {
    point
        .iter()
        .zip(mean)
        .zip(direction)
        .map(|((value, mean), weight)| (value / unit - mean) * weight)
        .sum()
}

/// The two directions of greatest variance, by power iteration.
fn principal(points: &[&[f64]], dims: usize, unit: f64) -> Plane {
    let points = &points[..points.len().min((1 << 21) / dims).max(points.len().min(16))];
    let mean: Vec<f64> = (0..dims)
        .map(|axis| {
            points.iter().map(|point| point[axis] / unit).sum::<f64>() / points.len().max(1) as f64
        })
        .collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut directions = [vec![0.0; dims], vec![0.0; dims]];
    for which in 0..2 {
        let mut direction: Vec<f64> =
            (0..dims).map(|axis| ((axis * 2 + which + 1) as f64).sin()).collect();
        for _ in 0..30 {
            let mut next = vec![0.0; dims];
            for point in points {
                let weight = along(point, &mean, unit, &direction);
                (0..dims).for_each(|axis| next[axis] += weight * (point[axis] / unit - mean[axis]));
            }
            // Twice, since on flat data the first pass leaves only rounding error.
            for _ in 0..2 * which {
                let shared = dot(&next, &directions[0]);
                (0..dims).for_each(|axis| next[axis] -= shared * directions[0][axis]);
            }
            let length = dot(&next, &next).sqrt().max(f64::MIN_POSITIVE);
            direction = next.iter().map(|value| value / length).collect();
        }
        directions[which] = direction;
    }
    Plane::Principal { mean, directions }
}
