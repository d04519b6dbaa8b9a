//! The library, as programs use it.

mod analysis;
mod builder;
mod choices;
mod integers;
mod interim;
mod limits;
mod race;

use margay::{Engine, Options};

fn options(engine: Engine) -> Options {
    let mut options = Options::default();
    (options.engine, options.symmetry) = (engine, Some(0));
    options
}

const ENGINES: [Engine; 2] = [Engine::Sat, Engine::Smt];
