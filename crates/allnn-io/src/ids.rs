//! The type that ids had in their file, and their spelling as text.

/// The type of an id column, which Parquet, `.npz` and GeoJSON output keep as far as they can.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IdType {
    /// Text, or a type that is written as text.
    #[default]
    Text,
    /// Whole numbers. In a text file: if every id is one as a program prints it, which `007` is not.
    #[non_exhaustive]
    Integer {
        /// 8, 16, 32 or 64.
        bits: u8,
        /// Whether they may be negative.
        signed: bool,
    },
    /// Floating-point numbers.
    Float,
    /// Exact decimals.
    #[non_exhaustive]
    Decimal {
        /// The most digits.
        precision: u8,
        /// How many of them follow the point.
        scale: u8,
    },
    /// Days, spelt as `2024-01-31`.
    Date,
    /// Instants, spelt as `2024-01-31T12:00:00.25`, with a `Z` if they are in UTC.
    #[non_exhaustive]
    Timestamp {
        /// The decimal places of a second that are stored: 3, 6 or 9.
        places: u8,
        /// Whether they are in UTC.
        utc: bool,
    },
}

const DAY: i128 = 86_400;
/// The days in 400 years.
const ERA: i128 = 146_097;
/// The days from 1 March of the year 0 to 1 January 1970.
const EPOCH: i128 = 719_468;

impl IdType {
    pub(crate) const INT64: Self = Self::Integer { bits: 64, signed: true };

    /// The type of ids that were read from text.
    pub(crate) fn of_texts(ids: &[String]) -> Self {
        let is_integer = |id: &String| {
            id.parse::<i64>().is_ok_and(|value| itoa::Buffer::new().format(value) == id)
        };
        if !ids.is_empty() && ids.iter().all(is_integer) { Self::INT64 } else { Self::Text }
    }

    /// Spells the integer that stores an id of this type.
    #[cfg_attr(not(feature = "parquet"), allow(dead_code, reason = "only Parquet has these types"))]
    pub(crate) fn spell(self, stored: i128) -> String {
        match self {
            Self::Decimal { scale, .. } => with_point(&stored.to_string(), scale.into()),
            Self::Date => date(stored),
            Self::Timestamp { places, utc } => {
                let unit = 10i128.pow(places.into());
                let seconds = stored.div_euclid(unit);
                let time = seconds.rem_euclid(DAY);
                let fraction = with_point(&stored.rem_euclid(unit).to_string(), places.into());
                format!(
                    "{}T{:02}:{:02}:{:02}{}{}",
                    date(seconds.div_euclid(DAY)),
                    time / 3600,
                    time / 60 % 60,
                    time % 60,
                    &fraction[1..],
                    if utc { "Z" } else { "" }
                )
            }
            _ => stored.to_string(),
        }
    }

    /// The integer that stores an id, if it is of this type and fits it.
    pub(crate) fn stored(self, id: &str) -> Option<i128> {
        let fits = |bits: u8, value: &i128| matches!(value >> (bits - 1), -1 | 0);
        match self {
            Self::Text | Self::Float => None,
            Self::Integer { bits, signed: true } => {
                id.parse().ok().filter(|value| fits(bits, value))
            }
            Self::Integer { bits, .. } => id.parse().ok().filter(|value: &i128| value >> bits == 0),
            Self::Decimal { scale, .. } => without_point(id, scale.into()),
            Self::Date => days(id).filter(|value| fits(32, value)),
            Self::Timestamp { places, .. } => {
                let (day, time) = id.trim_end_matches('Z').split_once('T')?;
                let mut parts = time.splitn(3, ':');
                let hours = i128::from(parts.next()?.parse::<u8>().ok()?);
                let minutes = i128::from(parts.next()?.parse::<u8>().ok()?);
                let start =
                    (days(day)? * DAY + hours * 3600 + minutes * 60) * 10i128.pow(places.into());
                let stored = start.checked_add(without_point(parts.next()?, places.into())?);
                stored.filter(|value| fits(64, value))
            }
        }
    }
}

/// The digits of an integer divided by 10^`scale`, with no zeros at the end of the fraction.
#[cfg_attr(not(feature = "parquet"), allow(dead_code, reason = "only Parquet has decimals"))]
pub(crate) fn with_point(integer: &str, scale: usize) -> String {
    let digits = integer.trim_start_matches('-');
    let sign = &integer[..integer.len() - digits.len()];
    let padded = "0".repeat((scale + 1).saturating_sub(digits.len())) + digits;
    let (whole, fraction) = padded.split_at(padded.len() - scale);
    match fraction.trim_end_matches('0') {
        "" => format!("{sign}{whole}"),
        fraction => format!("{sign}{whole}.{fraction}"),
    }
}

fn without_point(text: &str, scale: usize) -> Option<i128> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    format!("{whole}{fraction}{}", "0".repeat(scale.checked_sub(fraction.len())?)).parse().ok()
}

/// The days before a year of an era, whose years start in March so that a leap day comes last.
fn days_before(year: i128) -> i128 {
    365 * year + year / 4 - year / 100 + year / 400
}

/// The days before a month of such a year. Five months from March on have 153.
fn days_before_month(month: i128) -> i128 {
    (153 * month + 2) / 5
}

fn date(days: i128) -> String {
    let day = (days + EPOCH).rem_euclid(ERA);
    let year = day / 365 - i128::from(days_before(day / 365) > day);
    let day = day - days_before(year);
    let month = (5 * day + 2) / 153;
    let year = 400 * (days + EPOCH).div_euclid(ERA) + year + i128::from(month >= 10);
    format!("{year:04}-{:02}-{:02}", (month + 2) % 12 + 1, day - days_before_month(month) + 1)
}

fn days(date: &str) -> Option<i128> {
    let mut parts = date.rsplitn(3, '-').map(|part| part.parse::<i32>().ok().map(i128::from));
    let day = parts.next()??;
    let month = (parts.next()?? + 9) % 12;
    let year = parts.next()?? - i128::from(month >= 10);
    let start = ERA * year.div_euclid(400) + days_before(year.rem_euclid(400));
    Some(start + days_before_month(month) + day - 1 - EPOCH)
}

#[cfg(test)]
mod tests {
    use super::IdType;

    #[test]
    fn every_type_spells_its_ids_and_takes_them_back() {
        let instant = IdType::Timestamp { places: 6, utc: true };
        let decimal = IdType::Decimal { precision: 9, scale: 3 };
        for (kind, stored, text) in [
            (IdType::Date, 0, "1970-01-01"),
            (IdType::Date, 11_016, "2000-02-29"),
            (IdType::Date, -25_508, "1900-03-01"),
            (instant, -750_000, "1969-12-31T23:59:59.25Z"),
            (instant, 1_704_067_200_000_000, "2024-01-01T00:00:00Z"),
            (decimal, -50, "-0.05"),
            (decimal, 12_000, "12"),
        ] {
            assert_eq!((&*kind.spell(stored), kind.stored(text)), (text, Some(stored)));
        }
        for day in (-800_000..200_000).step_by(7) {
            assert_eq!(IdType::Date.stored(&IdType::Date.spell(day)), Some(day));
        }
    }
}
