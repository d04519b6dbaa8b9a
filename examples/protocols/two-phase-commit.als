// A coordinator commits a transaction only if every participant has voted for it.
sig Participant {}
var sig VotedYes, VotedNo, Committed, Aborted in Participant {}

enum Decision { Commit, Abort }

one sig Coordinator {
  var heard: set Participant,
  var decision: lone Decision,
}

pred votesStay { VotedYes' = VotedYes and VotedNo' = VotedNo }
pred outcomesStay { Committed' = Committed and Aborted' = Aborted }
pred coordinatorStays { heard' = heard and decision' = decision }

pred voteYes[p: Participant] {
  p not in VotedYes + VotedNo
  VotedYes' = VotedYes + p and VotedNo' = VotedNo
  outcomesStay and coordinatorStays
}

// One that votes no need not wait for the decision.
pred voteNo[p: Participant] {
  p not in VotedYes + VotedNo
  VotedNo' = VotedNo + p and VotedYes' = VotedYes
  Aborted' = Aborted + p and Committed' = Committed
  coordinatorStays
}

pred hear[p: Participant] {
  p in VotedYes
  Coordinator.heard' = Coordinator.heard + p and decision' = decision
  votesStay and outcomesStay
}

// The coordinator may give up at any time, as it would after a timeout.
pred decide[d: Decision] {
  no decision
  d = Commit implies Coordinator.heard = Participant
  Coordinator.decision' = d and heard' = heard
  votesStay and outcomesStay
}

pred obey[p: Participant] {
  some decision
  Coordinator.decision = Commit implies {
    Committed' = Committed + p and Aborted' = Aborted
  } else {
    Aborted' = Aborted + p and Committed' = Committed
  }
  votesStay and coordinatorStays
}

pred stutter { votesStay and outcomesStay and coordinatorStays }

fact {
  no VotedYes + VotedNo + Committed + Aborted and no heard and no decision
  always {
    stutter
    or (some d: Decision | decide[d])
    or some p: Participant | voteYes[p] or voteNo[p] or hear[p] or obey[p]
  }
}

check Atomic { always (no Committed or no Aborted) } for 4 but 1.. steps

run AllCommit { eventually Committed = Participant } for exactly 3 Participant, 1.. steps
