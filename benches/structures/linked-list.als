// Cells that are linked into lists, which may share their tails.
sig Cell { link: lone Cell }

fun ends: set Cell { Cell - link.Cell }

pred hasNoLoop { no c: Cell | c in c.^link }
pred alwaysEnds { all c: Cell | some c.*link & ends }

assert definitionsAgree { hasNoLoop iff alwaysEnds }

check definitionsAgree for exactly 21 Cell expect 0
