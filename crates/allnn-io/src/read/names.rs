//! What the name of a column says about it.

/// An axis that a name can stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axis {
    X,
    Y,
    Z,
    Longitude,
    Latitude,
}

/// The words of a name in lower case, without a unit in brackets: `posX (m)` gives `pos`, `x`.
pub(super) fn words(name: &str) -> Vec<String> {
    let unit = name.char_indices().skip(1).find(|(_, c)| "([（".contains(*c));
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for c in name[..unit.map_or(name.len(), |(at, _)| at)].chars() {
        if c.is_alphanumeric() {
            if !previous.is_alphanumeric() || previous.is_lowercase() && c.is_uppercase() {
                words.push(String::new());
            }
            words.last_mut().expect("a word was started").extend(c.to_lowercase());
        }
        previous = c;
    }
    words
}

/// The axis that a name stands for, and the rest of the name, which its partners share:
/// `pickup_lat` gives the latitude and `pickup`.
pub(super) fn axis(name: &str) -> Option<(Axis, String)> {
    let mut words = words(name);
    let (at, axis) = words.iter().enumerate().rev().find_map(|(at, word)| {
        let axis = match word.as_str() {
            "x" | "easting" | "eastings" | "xcoord" => Axis::X,
            "y" | "northing" | "northings" | "ycoord" => Axis::Y,
            "z" | "zcoord" => Axis::Z,
            "longitude" | "lon" | "long" | "lng" | "longitud" | "decimallongitude" => {
                Axis::Longitude
            }
            "latitude" | "lat" | "latitud" | "decimallatitude" => Axis::Latitude,
            _ => return None,
        };
        Some((at, axis))
    })?;
    words.remove(at);
    Some((axis, words.join(" ")))
}

/// Whether the name of a vector says that it holds positions.
pub(super) fn is_position(name: &str) -> bool {
    const NAMES: [&str; 9] =
        ["points", "point", "xyz", "xy", "coords", "coordinates", "pos", "position", "positions"];
    NAMES.iter().any(|known| name.eq_ignore_ascii_case(known))
}

/// Whether a name is that of an identifier or a class, which is a number but not a measurement.
pub(super) fn is_identifier(name: &str) -> bool {
    const ALONE: [&str; 24] = [
        "row", "rowid", "rownames", "no", "nr", "num", "number", "key", "fid", "gid", "oid", "uid",
        "objectid", "geoid", "index", "idx", "label", "labels", "class", "target", "cluster",
        "category", "group", "serial",
    ];
    let words = words(name);
    let words: Vec<&str> =
        words.iter().map(|w| w.trim_end_matches(|c: char| c.is_ascii_digit())).collect();
    match words[..] {
        ["id" | "idnum" | "unnamed", ..] | [.., "id" | "ids"] => true,
        ["index", "level", ..] | ["row", "number" | "names" | "index"] => true,
        [word] => ALONE.contains(&word) && !name.ends_with(|c: char| c.is_ascii_digit()),
        _ => false,
    }
}
