//! Builds a problem with no file: how many colours does the Petersen graph need?
//!
//! Run it with `cargo run --example colouring`.

use margay::{Builder, Error, Options, Problem, TupleSet};

const VERTICES: u32 = 10;

fn colouring(colours: u32) -> Result<Problem, Error> {
    let b = Builder::new(VERTICES + colours);
    let vertices = TupleSet::atoms(0..VERTICES);
    let palette = TupleSet::atoms(VERTICES..VERTICES + colours);
    let edges =
        (0..5).flat_map(|at| [[at, (at + 1) % 5], [at, at + 5], [at + 5, (at + 2) % 5 + 5]]);

    let (vertex, paint) = (b.exact("Vertex", &vertices), b.exact("Paint", &palette));
    let edge = b.exact("edge", &TupleSet::new(2, edges)?);
    let colour = b.relation("colour", &vertices.product(&palette)?);

    let v = b.variable("v", 1);
    let clash = v.join(colour).intersection(v.join(edge).join(colour));
    b.require(colour.function(vertex, paint));
    b.require(clash.no().for_all(v, vertex));
    b.build()
}

fn main() -> Result<(), Error> {
    for colours in 1..=VERTICES {
        let answer = margay::solve(&colouring(colours)?, &Options::default())?;
        println!("{colours} colours: {:?}", answer.verdict);
        if let Some(colour) = answer.instance.as_ref().and_then(|it| it.get("colour")) {
            for pair in colour.iter() {
                println!("  vertex {} gets colour {}", pair[0], pair[1] - VERTICES);
            }
            break;
        }
    }
    Ok(())
}
