//! What the timing programs share. Each takes `NAME=VALUE` arguments, and prints one line of JSON.

pub mod window;

use std::collections::HashMap;
use std::str::FromStr;
use std::time::Instant;

/// The arguments of the program.
pub struct Arguments(HashMap<String, String>);

impl Arguments {
    /// Reads the command line.
    pub fn read() -> Self {
        let split = |word: String| {
            word.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned()))
        };
        Self(
            std::env::args()
                .skip(1)
                .map(|word| split(word).expect("arguments are NAME=VALUE"))
                .collect(),
        )
    }

    /// One argument, if it was given.
    pub fn get<T: FromStr>(&self, name: &str) -> Option<T> {
        self.0
            .get(name)
            .map(|value| value.parse().unwrap_or_else(|_| panic!("bad value for {name}: {value}")))
    }

    /// The coordinates and the dimension in the file that an argument names, which the benchmark
    /// wrote: a version 1 `.npy` of little-endian doubles in C order.
    pub fn points(&self, name: &str) -> Option<(Vec<f64>, usize)> {
        let bytes = std::fs::read(self.0.get(name)?).expect("the file can be read");
        let (header, data) =
            bytes.split_at(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
        let header = String::from_utf8_lossy(header);
        assert!(
            header.contains("'<f8'") && header.contains("False"),
            "not plain doubles: {header}"
        );
        let dims = header.rsplit(['(', ')']).nth(1)?.split(',').nth(1)?.trim().parse().ok()?;
        Some((data.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value)).collect(), dims))
    }
}

/// Prints the least time of `job` on a fresh `input`, the `checksum` of its result, and the peak
/// memory after its first run. It runs at least twice and for half a second, but a job that takes
/// over eight seconds runs once. The Python peers are timed by the same rule.
pub fn report<I, T>(input: impl Fn() -> I, job: impl Fn(I) -> T, checksum: impl Fn(&T) -> f64) {
    let (mut least, mut total, mut runs, mut first) = (f64::INFINITY, 0.0, 0, None);
    while total < 0.5 || (runs < 2 && total < 8.0) || (runs < 5 && total < 2.0) {
        let input = input();
        let start = Instant::now();
        let result = std::hint::black_box(job(input));
        let seconds = start.elapsed().as_secs_f64();
        first.get_or_insert_with(|| (checksum(&result), peak_bytes()));
        (least, total, runs) = (least.min(seconds), total + seconds.max(1e-3), runs + 1);
    }
    let (checksum, bytes) = first.unwrap_or_default();
    print(least, checksum, bytes);
}

fn print(seconds: f64, checksum: f64, bytes: u64) {
    println!(r#"{{"seconds": {seconds:e}, "checksum": "{checksum:e}", "bytes": {bytes}}}"#);
}

/// The most memory that the process has had resident, or 0 where the system does not say.
fn peak_bytes() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    1024 * line.and_then(|line| line.split_whitespace().next()?.parse().ok()).unwrap_or(0)
}
