// Sequences as relations from a prefix of `seq/Int`. The keyword `seq` opens this module.
module util/sequniv

open util/integer as ui

pred isSeq[list: Int -> univ] {
  list in seq/Int -> lone univ
  all at: list.univ - 0 | at in list.univ.ui/next
}
pred isEmpty[list: Int -> univ] { no list }
pred hasDups[list: Int -> univ] { #list.inds > #list.elems }

fun inds[list: Int -> univ]: set Int { list.univ }
fun elems[list: Int -> univ]: set list[Int] { list[seq/Int] }
fun indsOf[list: Int -> univ, item: univ]: set Int { list.item }
fun idxOf[list: Int -> univ, item: univ]: lone Int { ui/min[list.item] }
fun lastIdxOf[list: Int -> univ, item: univ]: lone Int { ui/max[list.item] }
fun lastIdx[list: Int -> univ]: lone Int { list.lastIdxOf[univ] }
fun afterLastIdx[list: Int -> univ]: lone Int { ui/min[seq/Int - list.univ] }

fun first[list: Int -> univ]: lone list[Int] { 0.list }
fun last[list: Int -> univ]: lone list[Int] { list.lastIdx.list }
fun rest[list: Int -> univ]: list { (seq/Int <: ui/next).list }
fun butlast[list: Int -> univ]: list { (seq/Int - list.lastIdx) <: list }

// What does not fit in `seq/Int` is dropped from the end.
fun setAt[list: Int -> univ, at: Int, item: univ]: list + seq/Int -> item { list ++ at -> item }
fun add[list: Int -> univ, item: univ]: list + seq/Int -> item { list ++ list.afterLastIdx -> item }
fun insert[list: Int -> univ, at: Int, item: univ]: list + seq/Int -> item {
  let kept = ui/prevs[at] <: list, moved = (at + ui/nexts[at]) <: list |
    seq/Int <: (kept + at -> item + ui/prev.moved)
}
fun delete[list: Int -> univ, at: Int]: list {
  let kept = ui/prevs[at] <: list, moved = ui/nexts[at] <: list | kept + ui/next.moved
}
fun append[front, back: Int -> univ]: front + back {
  let offset = front.lastIdx fun/add 1 |
    some front implies front + { new, old: seq/Int | new = old fun/add offset }.back else back
}
fun subseq[list: Int -> univ, start, end: Int]: list {
  { new: seq/Int, old: seq/Int - ui/nexts[end] | new = old fun/sub start }.list
}
