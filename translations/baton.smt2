; Encoding typed,functions,grounded. `A3.1` is atom A3 as a member of Sort1. A relation r is
; the predicate `is.r`, or the function `get.r` wherever the predicate `has.r` holds.
(set-logic QF_UF)
(declare-sort Sort0 0)
(declare-sort Sort2 0)
(declare-fun A0.0 () Sort0)
(declare-fun A1.0 () Sort0)
(assert (distinct A0.0 A1.0))
(declare-fun A3.2 () Sort2)
(declare-fun A4.2 () Sort2)
(assert (distinct A3.2 A4.2))
(declare-fun get.Baton.holder_0 () Sort0)
(declare-fun get.Baton.holder_1 () Sort0)
(declare-fun get.Baton.holder_2 () Sort0)
(declare-fun is.loop (Sort2) Bool)
; The bounds.
(assert (or (= get.Baton.holder_0 A0.0) (= get.Baton.holder_0 A1.0)))
(assert (or (= get.Baton.holder_1 A0.0) (= get.Baton.holder_1 A1.0)))
(assert (or (= get.Baton.holder_2 A0.0) (= get.Baton.holder_2 A1.0)))
; Constraints with no text of their own.
(assert (or (not (is.loop A3.2)) (is.loop A4.2)))
; Line 5: always Baton.holder' != Baton.holder
(assert (not (= get.Baton.holder_0 get.Baton.holder_1)))
(assert (not (= get.Baton.holder_1 get.Baton.holder_2)))
(assert (not (and (= (= get.Baton.holder_2 A0.0) (ite (is.loop A3.2) (= get.Baton.holder_0 A0.0) (ite (is.loop A4.2) (= get.Baton.holder_1 A0.0) (= get.Baton.holder_2 A0.0)))) (= (= get.Baton.holder_2 A1.0) (ite (is.loop A3.2) (= get.Baton.holder_0 A1.0) (ite (is.loop A4.2) (= get.Baton.holder_1 A1.0) (= get.Baton.holder_2 A1.0)))))))
(check-sat)
