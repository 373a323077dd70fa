//! Periodic cells and trajectories.

use crate::{Folder, run};

const SLAB: &str = "2\nLattice=\"4 0 0 6 3 0 0 0 1\" pbc=\"T T F\"\nC 0 0 0\nO 2 2 0\n";
const WIRE: &str = "1\nLattice=\"0 0 0 0 0 0 0 0 1.5\" pbc=\"F F T\"\nC 7 7 7\n";

#[test]
fn a_cell_comes_from_the_flags_or_the_file() {
    let folder = Folder::with(&[("slab.xyz", SLAB)]);
    for command in ["mst", "pairs --closest 1", "pairs -r 1"] {
        let ran = folder.run(&format!("{command} slab.xyz --cell file -q"));
        assert_eq!((ran.edges(), &*ran.stderr), (vec![(0, 1, 1.0)], ""));
    }
    assert_eq!(folder.run("mst slab.xyz --cell file --periodic x").edges()[0].2, 8f64.sqrt());
    assert_eq!(run("knn -k 1 --cell 4,0,6,3", "0,0;2,2").edges(), [(0, 1, 1.0), (1, 0, 1.0)]);

    run("mst --cell 4,0,8,0", "0,0;2,2").fails(2, &["flat"]);
    run("mst --cell 4,0,8", "0,0;2,2").fails(2, &["3 numbers", "4"]);
    run("mst --cell file", "0,0;2,2").fails(1, &["no lattice"]);
    folder.run("mst slab.xyz --cell file -c z,y,x").fails(2, &["x,y,z"]);
}

#[test]
fn images_are_listed_for_one_frame_or_all() {
    let both = [SLAB, WIRE].concat();
    let folder = Folder::with(&[("run.xyz", &both), ("cut.xyz", &both[..both.len() - 8])]);
    let list = |flags: &str| folder.run(&format!("pairs -r 1.5 --cell file --images {flags}"));
    let expected = "frame,source,target,distance,sa,sb,sc\n0,0,1,1.0,1,-1,0\n1,0,0,1.5,0,0,1\n";
    assert_eq!(list("run.xyz --frame all").ok(), expected);
    let expected = "source,target,distance,sa,sb,sc,dx,dy,dz\n\
        C,C,1.5,0,0,-1,0.0,0.0,-1.5\nC,C,1.5,0,0,1,0.0,0.0,1.5\n";
    assert_eq!(list("run.xyz --frame 1 --full --vectors --id element").ok(), expected);

    for name in ["out.npz", "out.parquet"] {
        list(&format!("run.xyz --frame all -o {name}")).ok();
        let back = folder.run(&format!("mst {name} -c distance,sb -m l1"));
        assert_eq!(back.edges(), [(0, 1, 1.5)]);
    }
    list("cut.xyz --frame all -o cut.csv").fails(1, &["cut.xyz", "line 5 promises 1"]);
    assert!(!folder.path("cut.csv").exists());
    list("run.xyz --frame 2").fails(1, &["frame 2", "2 frames"]);
    folder.run("mst run.xyz --frame all").fails(2, &["--images"]);
    folder.run("pairs run.xyz -r 1e7 --cell file --images").fails(1, &["memory"]);
}
