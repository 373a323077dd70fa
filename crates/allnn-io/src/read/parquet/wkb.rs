//! Points in well-known binary, in its ISO and PostGIS forms.

use super::leaf::Value;

/// Pushes x, y and any z; or one value that says what the geometry is instead.
pub(super) fn point(mut bytes: &[u8], out: &mut Vec<Value>) {
    match decode(&mut bytes) {
        Some(Ok((point, dims))) => {
            out.extend(point[..dims].iter().map(|&value| Value::Float(value)))
        }
        Some(Err(shape)) => out.push(Value::Shape(shape)),
        None => out.push(Value::Shape("a damaged geometry")),
    }
}

/// Takes `N` bytes, and puts them in little-endian order.
fn take<const N: usize>(bytes: &mut &[u8], little: bool) -> Option<[u8; N]> {
    let mut word: [u8; N] = bytes.split_off(..N)?.try_into().ok()?;
    if !little {
        word.reverse();
    }
    Some(word)
}

fn decode(bytes: &mut &[u8]) -> Option<Result<([f64; 3], usize), &'static str>> {
    const HAS_Z: u32 = 1 << 31;
    const HAS_SRID: u32 = 1 << 29;
    loop {
        let little = *bytes.split_off_first()? == 1;
        let code = u32::from_le_bytes(take(bytes, little)?);
        if code & HAS_SRID != 0 {
            take::<4>(bytes, little)?;
        }
        let iso = code & 0xffff;
        return Some(match iso % 1000 {
            1 => {
                let dims = if code & HAS_Z != 0 || matches!(iso / 1000, 1 | 3) { 3 } else { 2 };
                let mut point = [0.0; 3];
                for value in &mut point[..dims] {
                    *value = f64::from_le_bytes(take(bytes, little)?);
                }
                Ok((point, dims))
            }
            4 if u32::from_le_bytes(take(bytes, little)?) == 1 => continue,
            4 => Err("a MultiPoint"),
            2 | 5 => Err("a line"),
            3 | 6 => Err("a polygon"),
            _ => Err("another geometry"),
        });
    }
}
