//! What each verb's `--help` ends with.

pub const SOLVE: &str = "Examples:
  margay solve model.als                                # every command
  margay solve model.als --command Safe --instances 5   # five counterexamples, of five shapes
  margay solve model.als --prove --core                 # each unsat for every scope, and why
  margay solve model.als --format html -o model.html    # pictures
  margay solve a.als b.als --timeout 60                 # several files, with a summary";

pub const EMIT: &str = "Examples:
  margay emit model.als --command Safe --to cnf -o safe.cnf
  margay emit model.als --to smt2 --encoding typed,functions,unscoped
  margay emit model.als --command Safe --to smt2 --prove -o proof.smt2";

pub const ANALYZE: &str = "Examples:
  margay analyze model.als
  margay analyze model.als --command Safe --format json";

pub const COMPARE: &str = "Examples:
  margay compare model.als --command Safe --timeout 2";

pub const COUNT: &str = "Examples:
  margay count model.als --command Show
  margay count model.als --checkpoint model.ranges      # can be stopped, and taken up again";

pub const CHECK: &str = "Examples:
  margay check model.als                                # every error and warning; solves nothing
  margay check model.als saved.xml
  margay solve model.als --format json | margay check model.als -";
