//! The cell in the title line of extended XYZ.

/// The periodic cell that a file states.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lattice {
    /// The cell's vectors, as rows.
    pub vectors: [[f64; 3]; 3],
    /// Whether it repeats along each. It does unless the file says otherwise.
    pub periodic: [bool; 3],
}

impl Lattice {
    /// The cell of a title such as `Lattice="8 0 0 0 8 0 0 0 8" pbc="T T F"`, or why it is none.
    pub(super) fn of_title(title: &str) -> Result<Option<Self>, &'static str> {
        let Some(numbers) = entries(title, "lattice") else { return Ok(None) };
        let number =
            |word: &str| word.replace(['d', 'D'], "e").parse().ok().filter(|x: &f64| x.is_finite());
        let numbers: Option<Vec<f64>> = numbers.into_iter().map(number).collect();
        let vectors = match numbers.as_deref() {
            Some(numbers) if numbers.len() == 9 => {
                std::array::from_fn(|row| numbers.as_chunks().0[row])
            }
            _ => return Err("its Lattice is not nine numbers"),
        };
        let flag = |word: &str| match word.to_ascii_lowercase().as_str() {
            "t" | "true" | "1" => Some(true),
            "f" | "false" | "0" => Some(false),
            _ => None,
        };
        let flags = entries(title, "pbc").unwrap_or(vec!["T"]);
        let periodic = match flags.into_iter().map(flag).collect::<Option<Vec<_>>>().as_deref() {
            Some(&[all]) => [all; 3],
            Some(&[a, b, c]) => [a, b, c],
            _ => return Err("its pbc is not three of T and F"),
        };
        Ok(Some(Self { vectors, periodic }))
    }
}

/// The words of the value that has this key, in any letter case.
fn entries<'a>(title: &'a str, key: &str) -> Option<Vec<&'a str>> {
    let mut rest = title;
    let mut before = "";
    loop {
        let (word, after) = token(rest)?;
        if word == "=" && before.trim_matches('"').eq_ignore_ascii_case(key) {
            let value = token(after).map_or("", |(value, _)| value);
            let words = value.split(|c: char| c.is_whitespace() || "\"'[]{},".contains(c));
            return Some(words.filter(|word| !word.is_empty()).collect());
        }
        before = word;
        rest = after;
    }
}

/// The next word, `=`, or text in quotes or brackets; and what follows it.
fn token(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let mut depth = 0;
    let mut is_escaped = false;
    let end = match *text.as_bytes().first()? {
        b'=' => Some(1),
        quote @ (b'"' | b'\'') => {
            let closes = |byte| {
                let closes = byte == quote && !is_escaped;
                is_escaped = byte == b'\\' && !is_escaped;
                closes
            };
            text.bytes().skip(1).position(closes).map(|at| at + 2)
        }
        b'[' | b'{' => {
            let closes = |byte: u8| {
                depth += i64::from(b"[{".contains(&byte)) - i64::from(b"]}".contains(&byte));
                depth == 0
            };
            text.bytes().position(closes).map(|at| at + 1)
        }
        _ => text.find(|c: char| c == '=' || c.is_whitespace()),
    };
    Some(text.split_at(end.unwrap_or(text.len())))
}

#[cfg(test)]
mod tests {
    use super::Lattice;

    #[test]
    fn every_spelling_gives_the_same_cell() {
        let vectors = [[1.0, 0.0, 0.0], [0.5, 2.0, 0.0], [0.0, 0.0, 30.0]];
        let expected = Ok(Some(Lattice { vectors, periodic: [true, true, false] }));
        for title in [
            r#"Lattice="1 0 0 0.5 2 0 0 0 30" pbc="T T F""#,
            r#"pbc=[True, True, False] lattice = [[1, 0, 0], [0.5, 2, 0], [0, 0, 3e1]]"#,
            r#"note="a \" Lattice=7" old_lattice=3 "Lattice"={1 0 0 .5 2 0 0 0 3.0D+01} PBC='1 1 0'"#,
        ] {
            assert_eq!(Lattice::of_title(title), expected, "{title}");
        }
        assert_eq!(Lattice::of_title("the lattice of é"), Ok(None));
        assert!(Lattice::of_title(r#"Lattice="1 0 0 0 1 0 0 0""#).is_err());
        assert!(Lattice::of_title(r#"Lattice="1 0 0 0 1 0 0 0 1" pbc="T T""#).is_err());
    }
}
