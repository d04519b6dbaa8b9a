// Three ways to say that the cells form one list from `head`.
sig Cell { next: lone Cell }
one sig List { head: lone Cell }

fact noGarbage { List.head.*next = Cell }

pred hasNoLoop { no c: Cell | c in c.^next }
pred hasAnEnd { some Cell implies some c: Cell | no c.next }
pred isNeverRejoined { no next.(List.head) and all c: Cell | lone next.c }

assert definitionsAgree { (hasNoLoop iff hasAnEnd) and (hasAnEnd iff isNeverRejoined) }

// Reversing every link gives a list of the same cells, which ends where this one starts.
assert reversalIsAList {
  hasNoLoop implies all last: Cell | no last.next implies last.*(~next) = Cell
}

check definitionsAgree for 30 expect 0
check reversalIsAList for 30 expect 0
