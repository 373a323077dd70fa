//! The Python literals that make up the header of a `.npy` file.

use crate::limits::MAX_NESTING;
use crate::{Error, Result};

#[derive(Debug, PartialEq)]
pub(super) enum Literal {
    Text(String),
    /// A bare word or number, such as `True` or `12`.
    Word(String),
    /// A list or a tuple; or a dictionary, as keys and values in turn.
    Items(Vec<Literal>),
}

impl Literal {
    pub fn parse(source: &str) -> Result<Self> {
        let damaged = || Error::malformed("the .npy header is not a Python dictionary");
        let mut open: Vec<Vec<Literal>> = Vec::new();
        let mut chars = source.chars().peekable();
        loop {
            let value = match chars.next().ok_or_else(damaged)? {
                '{' | '[' | '(' if open.len() == MAX_NESTING => {
                    return Err(Error::limit(format!(
                        "the .npy header nests more than {MAX_NESTING} deep"
                    )));
                }
                '{' | '[' | '(' => {
                    open.push(Vec::new());
                    continue;
                }
                '}' | ']' | ')' => Self::Items(open.pop().ok_or_else(damaged)?),
                // Python 2 wrote u'name'.
                'u' if chars.peek() == Some(&'\'') => continue,
                ',' | ':' | ' ' | '\t' | '\n' | '\r' => continue,
                quote @ ('\'' | '"') => {
                    let mut text = String::new();
                    loop {
                        match chars.next().ok_or_else(damaged)? {
                            '\\' => text.extend(chars.next()),
                            c if c == quote => break Self::Text(text),
                            c => text.push(c),
                        }
                    }
                }
                first => {
                    let rest = std::iter::from_fn(|| chars.next_if(char::is_ascii_alphanumeric));
                    Self::Word(std::iter::once(first).chain(rest).collect())
                }
            };
            match open.last_mut() {
                Some(items) => items.push(value),
                None => return Ok(value),
            }
        }
    }

    /// The value of a key in a dictionary.
    pub fn get(&self, key: &str) -> Option<&Self> {
        let Self::Items(items) = self else { return None };
        let is_key = |item: &Self| matches!(item, Self::Text(text) if text == key);
        items.chunks_exact(2).find(|pair| is_key(&pair[0])).map(|pair| &pair[1])
    }

    /// A tuple of sizes, or a single one.
    pub fn shape(&self) -> Option<Vec<u64>> {
        let size = |item: &Self| match item {
            Self::Word(digits) => digits.trim_end_matches('L').parse().ok(),
            _ => None,
        };
        match self {
            Self::Items(items) => items.iter().map(size).collect(),
            single => Some(vec![size(single)?]),
        }
    }
}
