//! The coordinate system that a file states.

use std::fmt;

use crate::error::printable;

/// A coordinate system, as far as it bears on distances. Of a compound one, the horizontal part.
///
/// ```
/// let system = allnn_io::Crs::parse("urn:ogc:def:crs:EPSG::32633").unwrap();
/// assert_eq!((system.epsg, system.in_degrees), (Some(32633), false));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Crs {
    /// What the file calls it.
    pub name: String,
    /// Its code in the EPSG registry.
    pub epsg: Option<u32>,
    /// Whether its coordinates are a longitude and a latitude.
    pub in_degrees: bool,
}

impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.epsg {
            Some(code) => write!(f, "EPSG:{code}"),
            None => f.write_str(&printable(&self.name)),
        }
    }
}

impl Crs {
    /// A system from its parts.
    pub fn new(name: impl Into<String>, epsg: Option<u32>, in_degrees: bool) -> Self {
        Self { name: name.into(), epsg, in_degrees }
    }

    /// Reads a code such as `EPSG:4326` or its URN, well-known text, or PROJJSON.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\0');
        if text.starts_with('{') {
            #[cfg(any(feature = "geojson", feature = "parquet"))]
            return Self::of_json(&serde_json::from_str(text).ok()?);
            #[cfg(not(any(feature = "geojson", feature = "parquet")))]
            return None;
        }
        if text.contains('[') {
            return Self::of_wkt(text);
        }
        let upper = text.to_ascii_uppercase();
        let code = upper.rsplit([':', '/']).next()?;
        match code.parse() {
            Ok(code) if upper.contains("EPSG") || upper.starts_with("SRID") => Self::of_code(code),
            _ if code == "CRS84" || code == "CRS84H" => Some(Self::wgs84()),
            _ => (!text.is_empty()).then(|| Self {
                name: text.to_owned(),
                epsg: None,
                in_degrees: code == "CRS83" || code == "CRS27" || upper.contains("LONGLAT"),
            }),
        }
    }

    pub(super) fn wgs84() -> Self {
        Self { name: "WGS 84".to_owned(), epsg: Some(4326), in_degrees: true }
    }

    /// With only a code to go by. The registry began by keeping 4001 to 4999 for degrees; the few
    /// projections in that range give themselves away by the size of their coordinates.
    pub(super) fn of_code(code: u32) -> Option<Self> {
        const LATER_DEGREES: [u32; 12] =
            [3824, 5498, 6318, 6319, 6365, 6668, 6697, 6706, 7843, 7844, 7912, 9518];
        let in_degrees = (4001..5000).contains(&code) || LATER_DEGREES.contains(&code);
        (code > 0).then(|| Self { name: format!("EPSG:{code}"), epsg: Some(code), in_degrees })
    }

    /// PROJJSON, or the `crs` member of early GeoJSON.
    #[cfg(any(feature = "geojson", feature = "parquet"))]
    pub(super) fn of_json(mut json: &serde_json::Value) -> Option<Self> {
        while let Some(inner) = json.get("source_crs").or(json["components"].get(0)) {
            json = inner;
        }
        let code =
            |code: &serde_json::Value| code.to_string().trim_matches('"').parse::<u32>().ok();
        if let Some(name) = json.as_str().or(json["properties"]["name"].as_str()) {
            return Some(name).filter(|name| !name.contains('{')).and_then(Self::parse);
        }
        if let Some(code) = code(&json["properties"]["code"]) {
            return Self::of_code(code);
        }
        let id = json.get("id").unwrap_or(&json["ids"][0]);
        Some(Self {
            name: json["name"].as_str()?.to_owned(),
            epsg: match id["code"] == "CRS84" {
                true => Some(4326),
                false => code(&id["code"]).filter(|_| id["authority"] == "EPSG"),
            },
            in_degrees: json["type"].as_str()?.ends_with("GeographicCRS"),
        })
    }

    /// The first horizontal system in the text is the outermost, so a projection comes before the
    /// degrees that it is made from.
    fn of_wkt(text: &str) -> Option<Self> {
        const KINDS: [(&str, bool); 7] = [
            ("PROJCS[", false),
            ("PROJCRS[", false),
            ("GEOCCS[", false),
            ("GEODCRS[", false),
            ("GEOGCS[", true),
            ("GEOGCRS[", true),
            ("LOCAL_CS[", false),
        ];
        let found = KINDS.iter().filter_map(|&(word, degrees)| Some((text.find(word)?, degrees)));
        let (start, in_degrees) = found.min()?;
        let text = &text[start..];
        let mut depth = 0;
        let mut epsg = None;
        for (at, bracket) in text.match_indices(['[', ']']) {
            depth += if bracket == "[" { 1 } else { -1 };
            if depth == 0 {
                break;
            }
            let code = text[at..].strip_prefix("[\"EPSG\",").filter(|_| depth == 2);
            let digits = code
                .and_then(|code| code.trim_start_matches([' ', '"']).split(['"', ']', ',']).next());
            epsg = digits.and_then(|digits| digits.parse().ok()).or(epsg);
        }
        Some(Self { name: text.split('"').nth(1)?.to_owned(), epsg, in_degrees })
    }

    /// Whether the two are known to differ. Datums of degrees differ by metres, which passes.
    pub(super) fn conflicts_with(&self, other: &Self) -> bool {
        let codes = self.epsg.zip(other.epsg);
        self.in_degrees != other.in_degrees
            || !self.in_degrees && codes.is_some_and(|(ours, theirs)| ours != theirs)
    }
}
