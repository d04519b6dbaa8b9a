//! Temporal problems under construction.

use super::{Builder, Expr, Formula, Int, binary, unary};
use crate::logic::graph::Op;
use crate::logic::problem::Relation;
use crate::logic::time::Temporal;
use crate::logic::tuples::TupleSet;

impl Builder {
    /// Declares a relation that may change from state to state, within the same bounds in each.
    /// The problem's instances are then [traces](crate::Trace), and its constraints are read in their
    /// first state.
    ///
    /// ```
    /// use margay::{Builder, Options, TupleSet};
    ///
    /// let b = Builder::new(3);
    /// let lit = b.mutable("lit", &TupleSet::atoms([]), &TupleSet::atoms(0..3));
    /// let x = b.variable("x", 1);
    /// b.require(lit.one().always());
    /// b.require(x.is_in(lit).eventually().for_all(x, b.univ()));
    /// let instance = margay::solve(&b.build()?, &Options::default())?.instance.unwrap();
    /// assert_eq!(instance.trace().unwrap().states().len(), 3);
    /// # Ok::<(), margay::Error>(())
    /// ```
    pub fn mutable(&self, name: &str, lower: &TupleSet, upper: &TupleSet) -> Expr<'_> {
        Expr(self.change(|problem| {
            let (name, lower, upper) = (name.to_owned(), lower.clone(), upper.clone());
            let id = problem.bound(Relation { name, label: None, lower, upper })?;
            problem.time_mut().mutable.insert(id);
            problem.node(Op::Relation(id), &[])
        }))
    }

    /// Sets the fewest and the most states of a trace. The default is from 1 to 10.
    pub fn steps(&self, least: u32, most: u32) -> &Self {
        self.configure(|problem| problem.time_mut().set_steps(least, Some(most)))
    }

    /// Sets the fewest states of a trace, and lets it have any number more.
    pub fn steps_from(&self, least: u32) -> &Self {
        self.configure(|problem| problem.time_mut().set_steps(least, None))
    }
}

impl<'b> Formula<'b> {
    unary! {
        /// `self` holds in the next state.
        after -> Formula = Op::Temporal(Temporal::After);
        /// `self` holds now and in every later state.
        always -> Formula = Op::Temporal(Temporal::Always);
        /// `self` holds now or in some later state.
        eventually -> Formula = Op::Temporal(Temporal::Eventually);
        /// There is a state before this one, and `self` held there.
        before -> Formula = Op::Temporal(Temporal::Before);
        /// `self` holds now and held in every earlier state.
        historically -> Formula = Op::Temporal(Temporal::Historically);
        /// `self` holds now or held in some earlier state.
        once -> Formula = Op::Temporal(Temporal::Once);
    }

    binary! {
        /// `other` holds now or later, and `self` in each state before that.
        until -> Formula = Op::Temporal(Temporal::Until);
        /// `other` holds up to and in the first state with `self`, or for ever.
        releases -> Formula = Op::Temporal(Temporal::Releases);
        /// `other` holds now or held earlier, and `self` in each state after that.
        since -> Formula = Op::Temporal(Temporal::Since);
        /// `other` has held from the last state with `self` on, or from the start.
        triggered -> Formula = Op::Temporal(Temporal::Triggered);
    }
}

impl<'b> Expr<'b> {
    unary! {
        /// Its value in the next state.
        prime -> Expr = Op::Temporal(Temporal::After);
    }
}

impl<'b> Int<'b> {
    unary! {
        /// Its value in the next state.
        prime -> Int = Op::Temporal(Temporal::After);
    }
}
