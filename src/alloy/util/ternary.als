// The columns of a ternary relation, picked and swapped.
module util/ternary

private let lefts[triples] { triples.univ.univ }
private let middles[triples] { univ.triples.univ }
private let rights[triples] { univ.(univ.triples) }

fun dom[t: univ -> univ -> univ]: set lefts[t] { lefts[t] }
fun mid[t: univ -> univ -> univ]: set middles[t] { middles[t] }
fun ran[t: univ -> univ -> univ]: set rights[t] { rights[t] }

fun select12[t: univ -> univ -> univ]: lefts[t] -> middles[t] { t.univ }
fun select23[t: univ -> univ -> univ]: middles[t] -> rights[t] { univ.t }
fun select13[t: univ -> univ -> univ]: lefts[t] -> rights[t] { { a: lefts[t], c: t[a][univ] } }

fun flip12[t: univ -> univ -> univ]: middles[t] -> lefts[t] -> rights[t] {
  { b: middles[t], a: lefts[t], c: t[a][b] }
}
fun flip23[t: univ -> univ -> univ]: lefts[t] -> rights[t] -> middles[t] {
  { a: lefts[t], c: rights[t], b: t[a].c }
}
fun flip13[t: univ -> univ -> univ]: rights[t] -> middles[t] -> lefts[t] {
  { c: rights[t], b: middles[t], a: t.c.b }
}
