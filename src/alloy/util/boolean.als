// Truth values as atoms.
module util/boolean

abstract sig Bool {}
one sig True extends Bool {}
one sig False extends Bool {}

pred isTrue[value: Bool] { value in True }
pred isFalse[value: Bool] { value in False }

private let truth[claim] { claim implies True else False }

fun Not[value: Bool]: Bool { Bool - value }
fun And[a, b: Bool]: Bool { truth[isTrue[a] and isTrue[b]] }
fun Nor[a, b: Bool]: Bool { truth[isFalse[a] and isFalse[b]] }
fun Or[a, b: Bool]: Bool { truth[True in a or True in b] }
fun Nand[a, b: Bool]: Bool { truth[False in a or False in b] }
fun Xor[a, b: Bool]: Bool { truth[no Bool - a - b] }
