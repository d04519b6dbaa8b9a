// Ordered instants, and macros for actions that lead from one instant to another.
module util/time

open util/ordering[Time]

sig Time {}

let dynamic[value] { value one -> Time }
let dynamicSet[values] { values -> Time }

let then[earlier, later, start, end] { some between: Time | earlier[start, between] and later[between, end] }

// `whileN` repeats the action N times at most.
private let round[test, action, start, end] { test[start] implies action[start, end] else start = end }
let while0[test, action, start, end] { start = end and not test[start] }
let while1[test, action, start, end] { then[round[test, action], while0[test, action], start, end] }
let while2[test, action, start, end] { then[round[test, action], while1[test, action], start, end] }
let while3[test, action, start, end] { then[round[test, action], while2[test, action], start, end] }
let while4[test, action, start, end] { then[round[test, action], while3[test, action], start, end] }
let while5[test, action, start, end] { then[round[test, action], while4[test, action], start, end] }
let while6[test, action, start, end] { then[round[test, action], while5[test, action], start, end] }
let while7[test, action, start, end] { then[round[test, action], while6[test, action], start, end] }
let while8[test, action, start, end] { then[round[test, action], while7[test, action], start, end] }
let while9[test, action, start, end] { then[round[test, action], while8[test, action], start, end] }
let while = while3
