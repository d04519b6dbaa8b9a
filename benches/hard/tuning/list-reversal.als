// A loop that reverses a list in place, unrolled, with a heap for each round.
open util/ordering[Round]

sig Cell {}
sig Round { link: Cell -> lone Cell, rest, done: lone Cell }

pred step[a, b: Round] {
  some a.rest implies {
    b.rest = a.rest.(a.link) and b.done = a.rest
    b.link = a.link - a.rest -> Cell + a.rest -> a.done
  } else b.rest = a.rest and b.done = a.done and b.link = a.link
}
fun cells: set Cell { first.rest.*(first.link) }
fact { no first.done and all a: Round - last | step[a, a.next] }

assert Reverses {
  (no c: cells | c in c.^(first.link)) and no last.rest implies
    last.done.*(last.link) = cells and cells <: last.link = ~(cells <: first.link)
}

check Reverses for 20 Cell, 21 Round expect 0
