//! The order of decisions: a queue in which the variables of each conflict move to the front.

pub(super) type Var = u32;

/// No variable has this number.
const NONE: Var = 0;

#[derive(Clone, Copy, Default)]
struct Link {
    /// Towards the back, and towards the front.
    later: Var,
    sooner: Var,
    stamp: u64,
    queue: usize,
}

#[derive(Clone, Copy, Default)]
struct Queue {
    front: Var,
    /// Every variable before this one has a value.
    cursor: Var,
}

/// The projected variables have a queue of their own, which is served first.
#[derive(Clone)]
pub(super) struct Order {
    links: Vec<Link>,
    queues: [Queue; 2],
    clock: u64,
}

impl Order {
    pub fn new(variables: Var, projected: &[Var]) -> Self {
        let links = vec![Link { queue: 1, ..Link::default() }; variables as usize + 1];
        let mut this = Self { links, queues: Default::default(), clock: 0 };
        projected.iter().for_each(|&var| this.links[var as usize].queue = 0);
        let others: Vec<_> = (1..=variables).filter(|&var| !this.is_projected(var)).collect();
        for &var in projected.iter().chain(&others).rev() {
            this.push_front(var);
            this.unassigned(var);
        }
        this
    }

    pub fn is_projected(&self, var: Var) -> bool {
        self.links[var as usize].queue == 0
    }

    pub fn stamp(&self, var: Var) -> u64 {
        self.links[var as usize].stamp
    }

    fn push_front(&mut self, var: Var) {
        let queue = self.links[var as usize].queue;
        let later = std::mem::replace(&mut self.queues[queue].front, var);
        self.clock += 1;
        self.links[var as usize] = Link { later, sooner: NONE, stamp: self.clock, queue };
        self.links[later as usize].sooner = var;
    }

    /// Moves a variable that has a value to the front.
    pub fn bump(&mut self, var: Var) {
        let Link { later, sooner, queue, .. } = self.links[var as usize];
        if sooner == NONE {
            return;
        }
        if self.queues[queue].cursor == var {
            self.queues[queue].cursor = later;
        }
        (self.links[sooner as usize].later, self.links[later as usize].sooner) = (later, sooner);
        self.push_front(var);
    }

    #[inline]
    pub fn unassigned(&mut self, var: Var) {
        let Link { stamp, queue, .. } = self.links[var as usize];
        let cursor = &mut self.queues[queue].cursor;
        if stamp > self.links[*cursor as usize].stamp {
            *cursor = var;
        }
    }

    #[inline]
    pub fn next(&mut self, is_free: impl Fn(Var) -> bool) -> Option<Var> {
        for queue in &mut self.queues {
            while queue.cursor != NONE {
                if is_free(queue.cursor) {
                    return Some(queue.cursor);
                }
                queue.cursor = self.links[queue.cursor as usize].later;
            }
        }
        None
    }
}
