//! A system in AIGER's binary format, as a safety problem with one output.
//!
//! There each latch starts at 0, and every input is allowed. So two more latches say that the first
//! step is over and that some step broke the constraints, and in the first step each latch of the
//! model is read from an input.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::{Role, System};
use crate::cnf::circuit::{Kind, Lit};

/// Twice a variable, plus one if it is negated.
type Literal = u32;

struct Graph {
    /// The variable of the first gate.
    base: u32,
    gates: Vec<[Literal; 2]>,
    known: FxHashMap<[Literal; 2], Literal>,
}

impl Graph {
    fn and(&mut self, a: Literal, b: Literal) -> Literal {
        match [a.max(b), a.min(b)] {
            [_, 0] => 0,
            [high, low] if low == 1 || high == low => high,
            [high, low] if high ^ 1 == low => 0,
            pair => *self.known.entry(pair).or_insert_with(|| {
                self.gates.push(pair);
                2 * (self.base + self.gates.len() as u32 - 1)
            }),
        }
    }

    fn choose(&mut self, condition: Literal, then: Literal, otherwise: Literal) -> Literal {
        let cases = [self.and(condition, then), self.and(condition ^ 1, otherwise)];
        self.and(cases[0] ^ 1, cases[1] ^ 1) ^ 1
    }

    fn gate(&mut self, kind: Kind, inputs: &[Literal]) -> Literal {
        let pairs = inputs.as_chunks::<2>().0.iter();
        match kind {
            Kind::And => inputs.iter().fold(1, |all, &input| self.and(all, input)),
            Kind::If => self.choose(inputs[0], inputs[1], inputs[2]),
            Kind::Pick => {
                let none = pairs.fold(1, |none, &[a, b]| {
                    let both = self.and(a, b);
                    self.and(none, both ^ 1)
                });
                none ^ 1
            }
            Kind::Same => pairs.fold(1, |all, &[a, b]| {
                let is_same = self.choose(a, b, b ^ 1);
                self.and(all, is_same)
            }),
            Kind::Input => unreachable!("an input has no definition"),
        }
    }
}

/// The system's own latches come first, and then these.
const EXTRA_LATCHES: [&str; 2] = ["$started", "$broken"];

/// The output can be set just if the system's last latch can.
pub(crate) fn write(
    system: &System,
    name: Option<&dyn Fn(Role) -> String>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let System { circuit, latches, .. } = system;
    let mut is_used = vec![false; circuit.len()];
    let roots = system.roots.iter().chain(latches.iter().map(|latch| &latch.next));
    roots.for_each(|root| is_used[root.gate()] = true);
    for gate in (0..circuit.len()).rev() {
        if is_used[gate] {
            circuit.inputs(gate).iter().for_each(|input| is_used[input.gate()] = true);
        }
    }
    // The latches that a reduction adds are not read in the first step.
    let is_own = |role| matches!(role, Role::Tuple(..));
    latches.iter().for_each(|latch| is_used[latch.now.gate()] = is_own(latch.role));
    (is_used[0], is_used[system.first.gate()]) = (false, false);
    let used = || (0..circuit.len()).filter(|&gate| is_used[gate]);
    let (mut literals, mut inputs) = (vec![1; circuit.len()], 0);
    for gate in used().filter(|&gate| circuit.kind(gate) == Kind::Input) {
        inputs += 1;
        literals[gate] = 2 * inputs;
    }
    let count = (latches.len() + EXTRA_LATCHES.len()) as u32;
    let [started, broken] = [2 * (inputs + count - 1), 2 * (inputs + count)];
    let mut graph =
        Graph { base: inputs + count + 1, gates: Vec::new(), known: FxHashMap::default() };
    literals[system.first.gate()] = started ^ 1;
    for (variable, latch) in (inputs + 1..).zip(latches) {
        let own = &mut literals[latch.now.gate()];
        *own = if is_own(latch.role) {
            graph.choose(started, 2 * variable, *own)
        } else {
            2 * variable
        };
    }
    let read = |literals: &[Literal], lit: Lit| literals[lit.gate()] ^ u32::from(lit.is_negated());
    for gate in used().filter(|&gate| circuit.kind(gate) != Kind::Input) {
        let operands =
            Vec::from_iter(circuit.inputs(gate).iter().map(|&input| read(&literals, input)));
        literals[gate] = graph.gate(circuit.kind(gate), &operands);
    }
    let is_sound =
        system.roots.iter().fold(broken ^ 1, |all, &root| graph.and(all, read(&literals, root)));
    let output = graph.and(started - 2, broken ^ 1);

    writeln!(
        out,
        "aig {} {inputs} {count} 1 {}",
        graph.base as usize + graph.gates.len() - 1,
        graph.gates.len()
    )?;
    for literal in
        latches.iter().map(|latch| read(&literals, latch.next)).chain([1, is_sound ^ 1, output])
    {
        writeln!(out, "{literal}")?;
    }
    let mut bytes = Vec::new();
    for (variable, [high, low]) in (graph.base..).zip(graph.gates) {
        for mut delta in [2 * variable - high, high - low] {
            while delta >= 0x80 {
                bytes.push(delta as u8 | 0x80);
                delta >>= 7;
            }
            bytes.push(delta as u8);
        }
    }
    out.write_all(&bytes)?;
    let Some(name) = name else { return Ok(()) };
    let names = system.roles().map(name).chain(EXTRA_LATCHES.map(String::from));
    names.enumerate().try_for_each(|(number, name)| writeln!(out, "l{number} {name}"))?;
    writeln!(out, "o0 $trace")
}
