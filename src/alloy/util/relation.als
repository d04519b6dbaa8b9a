// Properties of a binary relation, some of them on a given set.
module util/relation

fun dom[pairs: univ -> univ]: set pairs.univ { pairs.univ }
fun ran[pairs: univ -> univ]: set univ.pairs { univ.pairs }

pred total[pairs: univ -> univ, on: set univ] { all source: on | some pairs[source] }
pred functional[pairs: univ -> univ, on: set univ] { all source: on | lone pairs[source] }
pred function[pairs: univ -> univ, on: set univ] { total[pairs, on] and functional[pairs, on] }
pred surjective[pairs: univ -> univ, onto: set univ] { total[~pairs, onto] }
pred injective[pairs: univ -> univ, onto: set univ] { functional[~pairs, onto] }
pred bijective[pairs: univ -> univ, onto: set univ] { function[~pairs, onto] }
pred bijection[pairs: univ -> univ, on, onto: set univ] { function[pairs, on] and function[~pairs, onto] }

pred reflexive[pairs: univ -> univ, on: set univ] { all member: on | member -> member in pairs }
pred irreflexive[pairs: univ -> univ] { no pairs & iden }
pred symmetric[pairs: univ -> univ] { pairs in ~pairs }
pred antisymmetric[pairs: univ -> univ] { no (pairs & ~pairs) - iden }
pred transitive[pairs: univ -> univ] { pairs.pairs in pairs }
pred acyclic[pairs: univ -> univ, on: set univ] { no member: on | member -> member in ^pairs }
pred complete[pairs: univ -> univ, on: univ] { all disj a, b: on | a -> b in pairs or b -> a in pairs }

pred preorder[pairs: univ -> univ, on: set univ] { transitive[pairs] and reflexive[pairs, on] }
pred equivalence[pairs: univ -> univ, on: set univ] { symmetric[pairs] and preorder[pairs, on] }
pred partialOrder[pairs: univ -> univ, on: set univ] { antisymmetric[pairs] and preorder[pairs, on] }
pred totalOrder[pairs: univ -> univ, on: set univ] { complete[pairs, on] and partialOrder[pairs, on] }
