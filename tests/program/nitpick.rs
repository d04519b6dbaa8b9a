//! Problems in the manner of Isabelle's Nitpick, whose verdicts are known by construction.

/// The `number`th problem, and whether it has an instance.
pub fn problem(number: usize) -> (String, bool) {
    let (a, b) = (1 + number / 5 % 6, 1 + number / 30 % 5);
    let solvers = [
        "DefaultSAT4J",
        "LightSAT4J",
        "MiniSat",
        "MiniSatProver",
        "ZChaff",
        "zChaff",
        "ZChaffMincost",
        "CryptoMiniSat",
        "Lingeling",
        "SAT4J\", \"default",
    ];
    let head = format!(
        "\n// card 'a = {a}, card 'b = {b}; solve\nsolver: \"{}\"\nbit_width: 5\nsymmetry_breaking: 15\nsharing: 3\nflatten: false\ndelay: 0\n\
         skolem_depth: -1\nuniv: u{}\n$a0 := u{a}\n$a1 := u{b}@{a}\n",
        solvers[number % solvers.len()],
        a + b
    );
    let (body, is_sat) = match number % 5 {
        0 => (
            format!(
                "bounds r0 /* f :: 'a => 'b */: [{{}}, $a0->$a1]\n$e0 := S0.r0;$e1 := S0'.r0;solve FUNCTION(r0, u{a} -> one u{b}@{a})\n   \
                 && (all [S0 : one u{a}, S0' : one u{a}] | $e0 = $e1 => S0 = S0');\n"
            ),
            a <= b,
        ),
        1 => (
            format!(
                "bounds m3_0 /* op * */: [{{}}, $a1->$a1->$a1]\nbounds s0' /* x */, s1' /* y */: [{{}}, $a1]\n\
                 solve (all [S0 : one u{b}@{a}, S1 : one u{b}@{a}] | one S1.(S0.m3_0))\n   && one s0'\n   && one s1'\n   \
                 && (let [$e0 := s0'.m3_0, $e1 := s1'.m3_0] | ! s1'.$e0 = s0'.$e1);\n"
            ),
            b > 1,
        ),
        2 => (
            format!(
                "bounds m6_0' /* g */: [{{}}, $a0->{{A0}}->$a1->{{[A0, A0]}}->$a1]\n$e0 := m6_0'[5];\
                 solve (all [S0 : one u{a}, S1 : one u{b}@{a}] | one m6_0'(S0, A0, S1, A0, A0))\n   && #($e0) = 3;\n"
            ),
            b >= 3,
        ),
        3 => (
            format!(
                "bounds r1 /* next */: [{{}}, $a0->$a0]\nbounds s0 /* A */: [{{}}, $a0]\nbounds s1 /* first */, s2 /* last */: [{{}}, $a0]\n\
                 bounds s3: $a0\n$i0 := #(s0);solve TOTAL_ORDERING(r1, s3, s1, s2)\n   && s0.r1 in s0\n   && $i0 = {b};\n"
            ),
            b <= a,
        ),
        _ => (
            format!(
                "bounds r0' /* h */: [{{}}, $a0->$a0]\n$f0 := no r0' & iden;solve FUNCTION(r0', u{a} -> one u{a})\n   && $f0\n   \
                 && (all [S0 : one u{a}] | (if some S0.r0' then S0.r0'.r0' else none)\\A0 = S0);\n"
            ),
            a % 2 == 0,
        ),
    };
    (head + &body, is_sat)
}
