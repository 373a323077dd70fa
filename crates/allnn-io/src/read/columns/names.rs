//! What the name of a column says about it.

use crate::read::axis::Axis;

/// A name that stands for an axis.
pub(in crate::read) struct Named {
    pub axis: Axis,
    /// The rest of the name, which its partners share: `pickup`, for `pickup_lat`.
    pub family: String,
    /// Whether it is a right ascension or a declination, which go only with each other.
    pub is_celestial: bool,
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

fn axis_of_word(word: &str) -> Option<Axis> {
    Some(match word {
        "x" | "easting" | "eastings" | "xcoord" | "rechtswert" => Axis::X,
        "y" | "northing" | "northings" | "ycoord" | "hochwert" => Axis::Y,
        "z" | "zcoord" => Axis::Z,
        "longitude" | "lon" | "long" | "lng" | "longitud" | "longitudine" | "decimallongitude"
        | "längengrad" | "laengengrad" | "lengtegraad" | "долгота" | "经度" | "経度" | "經度"
        | "경도" => Axis::Longitude,
        "latitude" | "lat" | "latitud" | "latitudine" | "decimallatitude" | "breitengrad"
        | "breedtegraad" | "широта" | "纬度" | "緯度" | "위도" => Axis::Latitude,
        _ => return None,
    })
}

pub(in crate::read) fn axis(name: &str) -> Option<Named> {
    let mut words = words(name);
    let found =
        words.iter().enumerate().rev().find_map(|(at, word)| Some((at, axis_of_word(word)?)));
    let Some((at, axis)) = found else { return celestial(&words) };
    words.remove(at);
    Some(Named { axis, family: words.join(" "), is_celestial: false })
}

/// `ra` and `dec` as catalogues spell them: `RAJ2000`, `DE_ICRS`, `ra_deg`.
fn celestial(words: &[String]) -> Option<Named> {
    const STARTS: [(&str, Axis); 6] = [
        ("rightascension", Axis::Longitude),
        ("ra", Axis::Longitude),
        ("declination", Axis::Latitude),
        ("decl", Axis::Latitude),
        ("dec", Axis::Latitude),
        ("de", Axis::Latitude),
    ];
    const ENDINGS: [&str; 9] = ["", "j2000", "2000", "b1950", "icrs", "deg", "rad", "hms", "dms"];
    let name = words.concat();
    STARTS.into_iter().find_map(|(start, axis)| {
        let ending = name.strip_prefix(start).filter(|ending| ENDINGS.contains(ending))?;
        let family = if ending.ends_with("ms") { "" } else { ending };
        Some(Named { axis, family: family.to_owned(), is_celestial: true })
    })
}

/// The axis of a name that has other meanings too, for a column that is known to hold angles.
pub(super) fn axis_of_angles(name: &str) -> Option<Axis> {
    match words(name).last()?.as_str() {
        "länge" | "laenge" | "lengte" | "glon" | "longs" | "lons" => Some(Axis::Longitude),
        "breite" | "breedte" | "glat" | "lats" => Some(Axis::Latitude),
        _ => None,
    }
}

/// Which element of a pair is the latitude, if the name says so: `lat_lon`, `LngLat`.
pub(super) fn latitude_of_pair(name: &str) -> Option<usize> {
    let name = name.to_lowercase();
    let longitude = name.find("lon").or(name.find("lng"))?;
    Some(usize::from(name.find("lat")? > longitude))
}

/// Whether the name gives radians as its unit: `lat [rad]`, `lon_radians`.
pub(in crate::read) fn is_in_radians(name: &str) -> bool {
    let mut words = name.split(|c: char| !c.is_alphanumeric()).skip(1);
    words
        .any(|word| ["rad", "radian", "radians"].iter().any(|unit| word.eq_ignore_ascii_case(unit)))
}

/// Whether the name of a vector says that it holds positions.
pub(super) fn is_position(name: &str) -> bool {
    const NAMES: [&str; 9] =
        ["points", "point", "xyz", "xy", "coords", "coordinates", "pos", "position", "positions"];
    NAMES.iter().any(|known| name.eq_ignore_ascii_case(known))
}

/// Whether a name is that of an identifier or a class, which is a number but not a measurement.
pub(in crate::read) fn is_identifier(name: &str) -> bool {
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
        [] => name == "#" || name == "№",
        [word] => ALONE.contains(&word) && !name.ends_with(|c: char| c.is_ascii_digit()),
        _ => false,
    }
}
