// Three ways to say that the cells after `head` form a list with an end. Other cells are garbage.
sig Cell { link: lone Cell }
one sig List { head: one Cell }

fun live: set Cell { List.head.*link }
fun links: Cell -> Cell { live <: link }

pred hasNoLoop { no c: live | c in c.^link }
pred isNeverRejoined { no links.(List.head) and all c: Cell | lone links.c }
pred hasOneLinkLess { #live = plus[#links.Cell, 1] }

assert definitionsAgree { (hasNoLoop iff isNeverRejoined) and (isNeverRejoined iff hasOneLinkLess) }

check definitionsAgree for exactly 14 Cell, 6 Int expect 0
