// Sequences as relations from a prefix of the ordered signature `SeqIdx`.
module util/seqrel[elem]

open util/ordering[SeqIdx] as ord

sig SeqIdx {}

fun firstIdx: SeqIdx { ord/first }
fun finalIdx: SeqIdx { ord/last }
private fun position[at: SeqIdx]: Int { #ord/prevs[at] }

pred isSeq[list: SeqIdx -> elem] {
  list in SeqIdx -> lone elem
  all at: list.elem - firstIdx | at in list.elem.ord/next
}
pred isEmpty[list: SeqIdx -> elem] { no list }
pred hasDups[list: SeqIdx -> elem] { #list.elem > #list[SeqIdx] }

fun inds[list: SeqIdx -> elem]: set SeqIdx { list.elem }
fun elems[list: SeqIdx -> elem]: set elem { list[SeqIdx] }
fun indsOf[list: SeqIdx -> elem, item: elem]: set SeqIdx { list.item }
fun idxOf[list: SeqIdx -> elem, item: elem]: lone SeqIdx { list.item.ord/min }
fun lastIdxOf[list: SeqIdx -> elem, item: elem]: lone SeqIdx { list.item.ord/max }
fun lastIdx[list: SeqIdx -> elem]: lone SeqIdx { list.lastIdxOf[elem] }
fun afterLastIdx[list: SeqIdx -> elem]: lone SeqIdx { (SeqIdx - list.elem).ord/min }

fun first[list: SeqIdx -> elem]: lone elem { firstIdx.list }
fun last[list: SeqIdx -> elem]: lone elem { list.lastIdx.list }
fun rest[list: SeqIdx -> elem]: SeqIdx -> elem { ord/next.list }
fun butlast[list: SeqIdx -> elem]: SeqIdx -> elem { (SeqIdx - list.lastIdx) <: list }

fun setAt[list: SeqIdx -> elem, at: SeqIdx, item: elem]: SeqIdx -> elem { list ++ at -> item }
fun add[list: SeqIdx -> elem, item: elem]: SeqIdx -> elem { list ++ list.afterLastIdx -> item }
fun insert[list: SeqIdx -> elem, at: SeqIdx, item: elem]: SeqIdx -> elem {
  let kept = ord/prevs[at] <: list, moved = at.*ord/next <: list | kept + at -> item + ord/prev.moved
}
fun delete[list: SeqIdx -> elem, at: SeqIdx]: SeqIdx -> elem {
  let kept = ord/prevs[at] <: list, moved = ord/nexts[at] <: list | kept + ord/next.moved
}
fun append[front, back: SeqIdx -> elem]: SeqIdx -> elem {
  let offset = front.lastIdx.position fun/add 1 |
    front + { new, old: SeqIdx | new.position = old.position fun/add offset }.back
}
fun subseq[list: SeqIdx -> elem, start, end: SeqIdx]: SeqIdx -> elem {
  { new: SeqIdx, old: SeqIdx - ord/nexts[end] | new.position = old.position fun/sub start.position }.list
}
