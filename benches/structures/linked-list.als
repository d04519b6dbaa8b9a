// Three ways to say that the cells form one list from `head`.
sig Cell { link: lone Cell }
one sig List { head: one Cell }

fact noGarbage { List.head.*link = Cell }

pred hasNoLoop { no c: Cell | c in c.^link }
pred isNeverRejoined { no link.(List.head) and all c: Cell | lone link.c }
pred hasOneLinkLess { #Cell = plus[#link, 1] }

assert definitionsAgree { (hasNoLoop iff isNeverRejoined) and (isNeverRejoined iff hasOneLinkLess) }

check definitionsAgree for exactly 14 Cell, 6 Int expect 0
