// Trains share a tunnel. One may enter only once it has been cleared.
open util/ordering[State]

sig Train {}
sig State { cleared, inside: set Train }

pred clear[s, t: State, x: Train] { no s.cleared and t.cleared = x and t.inside = s.inside }
pred enter[s, t: State] { t.inside = s.inside + s.cleared and t.cleared = s.cleared }
pred leave[s, t: State, x: Train] { t.inside = s.inside - x and t.cleared = s.cleared - x }

fact { no first.cleared and no first.inside }
fact { all s: State - last | some x: Train | clear[s, s.next, x] or enter[s, s.next] or leave[s, s.next, x] }

check NoCrash { all s: State | lone s.inside }
check OneTrainEver { lone State.inside } for 4
