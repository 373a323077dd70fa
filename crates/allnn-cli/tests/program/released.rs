//! What the program of each release took and printed. A stored file is never rewritten.

use crate::Folder;

const POINTS: &str = "name,x,y,kind\na,0,0,p\nb,3,4,p\nc,3,5,q\nd,3,5,q\ne,-1,7.5,p\nf,10,2,q\n";

#[test]
fn every_released_flag_is_still_there() {
    let folder = Folder::with(&[]);
    for line in include_str!("../released/0.1.0-flags.txt").lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let ran = folder.run(&format!("{command} --help"));
        let words: Vec<&str> = ran.ok().split([' ', ',', '\n', '[', '=']).collect();
        for flag in flags.split(' ') {
            assert!(words.contains(&flag), "{command} has lost {flag}");
        }
    }
}

#[test]
fn released_commands_write_the_same_text() {
    let folder = Folder::with(&[("points.csv", POINTS)]);
    let runs = include_str!("../released/0.1.0-outputs.txt").split("$ ").skip(1);
    assert!(runs.clone().count() > 10);
    for run in runs {
        let (command, expected) = run.split_once('\n').unwrap();
        let ran = folder.run(command);
        let printed = ran.ok().to_owned();
        let found = command.split_once("-o ").map_or(printed, |(_, file)| folder.text(file));
        assert_eq!(found.lines().count(), expected.lines().count(), "{command}");
        for (found, expected) in found.lines().zip(expected.lines()) {
            // A table may gain columns at its end.
            let rest = found.strip_prefix(expected);
            assert!(
                rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(',')),
                "{command}: {found}"
            );
        }
    }
}
