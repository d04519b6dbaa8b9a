// Sequences as atoms of `Seq`, no two alike, each over a prefix of the ordered signature `SeqIdx`.
module util/sequence[elem]

open util/ordering[SeqIdx] as ord

sig SeqIdx {}
sig Seq { seqElems: SeqIdx -> lone elem }

fact {
  all list: Seq | list.inds.ord/prev in list.inds
  all disj a, b: Seq | a.seqElems != b.seqElems
}

fun firstIdx: SeqIdx { ord/first }
fun finalIdx: SeqIdx { ord/last }

fun at[list: Seq, index: SeqIdx]: lone elem { list.seqElems[index] }
fun elems[list: Seq]: set elem { list.at[SeqIdx] }
fun indsOf[list: Seq, item: elem]: set SeqIdx { list.seqElems.item }
fun inds[list: Seq]: set SeqIdx { list.indsOf[elem] }
fun idxOf[list: Seq, item: elem]: lone SeqIdx { list.indsOf[item].ord/min }
fun lastIdxOf[list: Seq, item: elem]: lone SeqIdx { list.indsOf[item].ord/max }
fun lastIdx[list: Seq]: lone SeqIdx { list.inds.ord/max }
fun afterLastIdx[list: Seq]: lone SeqIdx { (SeqIdx - list.inds).ord/min }
fun first[list: Seq]: lone elem { list.at[firstIdx] }
fun last[list: Seq]: lone elem { list.at[list.lastIdx] }

pred isEmpty[list: Seq] { no list.seqElems }
pred hasDups[list: Seq] { #list.inds > #list.elems }
pred startsWith[list, front: Seq] { front.inds <: list.seqElems = front.seqElems }
private pred isLonger[long, short: Seq, by: Int] { #long.inds = #short.inds fun/add by }

// In each of these the last sequence is the result, except in `copy` and `subseq`.
pred rest[list, result: Seq] { some list.seqElems and result.seqElems = ord/next.(list.seqElems) }
pred setAt[list: Seq, index: SeqIdx, item: elem, result: Seq] { list.seqElems ++ index -> item = result.seqElems }
pred add[list: Seq, item: elem, result: Seq] {
  result.isLonger[list, 1] and result.startsWith[list] and result.at[list.afterLastIdx] = item
}
pred insert[list: Seq, index: SeqIdx, item: elem, result: Seq] {
  result.isLonger[list, 1] and result.at[index] = item
  ord/prevs[index] <: result.seqElems = ord/prevs[index] <: list.seqElems
  ord/nexts[index] <: result.seqElems = ord/nexts[index] <: ord/prev.(list.seqElems)
}
pred copy[part, whole: Seq, start: SeqIdx] {
  all old: part.inds | some new: SeqIdx |
    new.ord/gte[start] and #(new.ord/prevs - start.ord/prevs) = #old.ord/prevs and whole.at[new] = part.at[old]
}
pred append[front, back, result: Seq] {
  result.isLonger[front, #back.inds] and result.startsWith[front] and back.copy[result, front.afterLastIdx]
}
pred subseq[list, result: Seq, start, end: SeqIdx] {
  start.ord/lte[end] and result.copy[list, start] and #result.inds = #(*ord/next.end - start.ord/prevs)
}

pred noDuplicates { no list: Seq | list.hasDups }
private pred grows[list: Seq, items: set elem] {
  some list.afterLastIdx implies all item: items | some longer: Seq | list.add[item, longer]
}
pred allExist { (some list: Seq | list.isEmpty) and all list: Seq | list.grows[elem] }
pred allExistNoDuplicates {
  noDuplicates and (some list: Seq | list.isEmpty) and all list: Seq | list.grows[elem - list.elems]
}
