// Compiling release and acquire to a machine with barriers: two executions, and a map between them.
sig E {}
abstract sig Exec { events, R, W, F: set E, po, loc, rf, co: E -> E } {
  R + W + F = events and disj[R, W, F]
  po in events -> events and ^po in po and no po & iden and (po + ~po).(po + ~po) in po + ~po + iden
  loc in (R + W) -> (R + W) and (R + W) <: iden in loc and ~loc in loc and loc.loc in loc
  rf in W lone -> R and rf in loc
  co.co in co and no co & iden and co + ~co = (W -> W & loc) - iden
}
one sig Source extends Exec { strong: set E } { no F and strong in events }
one sig Target extends Exec {}
one sig Compiler { map: E -> E }

pred acyclic[r: E -> E] { no ^r & iden }
fun fr[x: Exec]: E -> E { (x.R -> x.W & x.loc) - ~(x.rf).*(~(x.co)) }
fun com[x: Exec]: E -> E { x.rf + x.co + fr[x] }
fun external[x: Exec, r: E -> E]: E -> E { r - x.po - ~(x.po) }
fun hb: E -> E { ^(Source.po + (Source.strong <: Source.rf :> Source.strong)) }
pred sourceAllows { no hb & iden and no hb.^(com[Source]) & iden }
fun barrier: E -> E { (Target.po :> Target.F).(Target.po) }
pred targetAllows {
  acyclic[(Target.po & Target.loc) + com[Target]]
  acyclic[external[Target, com[Target]] + barrier - (Target.W -> Target.R & barrier)]
}
pred compiles {
  let m = Compiler.map {
    m in Source.events one -> one (Target.R + Target.W) and no Source.events & Target.events
    Source.R.m = Target.R and Source.W.m = Target.W
    Source.po = m.(Target.po).~m and Source.loc = m.(Target.loc).~m
    Source.rf = m.(Target.rf).~m and Source.co = m.(Target.co).~m
    all e: Source.strong & Source.W | (Target.po - barrier).(e.m) in Target.F
    all e: Source.strong & Source.R | e.m.(Target.po - barrier) in Target.F
  }
}
assert Sound { compiles and targetAllows implies sourceAllows }

check Sound for 10 E expect 0
