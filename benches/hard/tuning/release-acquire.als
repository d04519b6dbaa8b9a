// A language's memory model, with relaxed, release and acquire, and sequentially consistent accesses.
sig E {}
sig Exec {
  all_, R, W, F, atomic, acq, rel, sc: set E,
  sb, thread, loc, rf, mo: E -> E
} {
  R + W + F = all_ and no F & (R + W)
  atomic in all_ and F in atomic and R & W in atomic
  acq in atomic & (R + F) and rel in atomic & (W + F) and sc in atomic
  sc & (R + F) in acq and sc & (W + F) in rel and F in acq + rel
  equivalence[thread, all_] and equivalence[loc, R + W]
  strict[sb] and sb + ~sb = thread - iden
  rf in W lone -> R and rf in loc - iden
  strict[mo] and mo + ~mo = (W -> W & loc) - iden
}
pred strict[r: E -> E] { r.r in r and no r & iden }
pred equivalence[r: E -> E, on: set E] { r in on -> on and on <: iden in r and r = ~r and r.r in r }
pred acyclic[r: E -> E] { no ^r & iden }
pred irreflexive[r: E -> E] { no r & iden }
fun opt[r: E -> E]: E -> E { r + (E <: iden) }
fun only[s: set E]: E -> E { s <: iden }

fun fr[x: Exec]: E -> E { (x.R -> x.W & x.loc) - ~(x.rf).*(~(x.mo)) - iden }
fun eco[x: Exec]: E -> E { ^(x.rf + x.mo + fr[x]) }
fun sequence[x: Exec]: E -> E { only[x.W].(opt[x.sb & x.loc]).(only[x.W & x.atomic]).*(x.rf :> x.W) }
fun sw[x: Exec]: E -> E {
  only[x.rel].(opt[x.F <: x.sb]).(sequence[x]).(x.rf :> x.atomic).(opt[x.sb :> x.F]).(only[x.acq])
}
fun hb[x: Exec]: E -> E { ^(x.sb + sw[x]) }
fun scb[x: Exec]: E -> E { x.sb + (x.sb - x.loc).(hb[x]).(x.sb - x.loc) + (hb[x] & x.loc) + x.mo + fr[x] }
fun psc[x: Exec]: E -> E {
  let fences = only[x.F & x.sc] |
    (only[x.sc] + fences.(hb[x])).(scb[x]).(only[x.sc] + hb[x].fences) +
    fences.(hb[x] + hb[x].(eco[x]).(hb[x])).fences
}
pred coherent[x: Exec] { irreflexive[hb[x].(opt[eco[x]])] and irreflexive[eco[x]] and irreflexive[fr[x].(x.mo)] }
pred consistent[x: Exec] { coherent[x] and acyclic[psc[x]] and acyclic[x.sb + x.rf] }
pred sequential[x: Exec] { acyclic[x.sb + x.rf + x.mo + fr[x]] }
fun races[x: Exec]: E -> E { x.loc - iden - (x.R - x.W) -> (x.R - x.W) - x.sc -> x.sc - hb[x] - ~(hb[x]) }
fun immediate[r: E -> E]: E -> E { r - r.r }

assert RaceFreeIsSequential { all x: Exec | consistent[x] and no races[x] implies sequential[x] }
assert FencesRestoreOrder {
  all x: Exec | consistent[x] and x.all_ in x.atomic and x.F in x.sc and
    immediate[x.sb] in x.F -> E + E -> x.F implies sequential[x]
}
// A test in which only the order of sequentially consistent events is broken, and that needs each of them.
pred Critical[x: Exec] {
  x.all_ = E and coherent[x] and acyclic[x.sb + x.rf] and not acyclic[psc[x]] and no x.R & x.W
  all e: E | acyclic[(E - e) <: psc[x] :> (E - e)]
  all e: E | lone e.(x.sb)
}

check RaceFreeIsSequential for 1 Exec, 12 E expect 1
check FencesRestoreOrder for 1 Exec, 7 E expect 0
run Critical for 1 Exec, exactly 12 E expect 1
