//! Messages between ranks, sent and received with no wait on a rank that may have stopped.

use std::ptr::NonNull;

use mpi::request::{Request, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Equivalence, Source};

/// A buffer that MPI may use until the request is complete.
struct Transfer {
    rank: usize,
    request: Request<'static, [u8]>,
    buffer: NonNull<[u8]>,
}

/// Takes the first transfer that is complete out of the list, with its bytes.
fn completed(transfers: &mut Vec<Transfer>) -> Option<(usize, Vec<u8>)> {
    for at in 0..transfers.len() {
        let Transfer { rank, request, buffer } = transfers.remove(at);
        match request.test() {
            // SAFETY: the buffer came from a box, and MPI is done with it.
            Ok(_) => return Some((rank, unsafe { Box::from_raw(buffer.as_ptr()) }.into())),
            Err(request) => transfers.insert(at, Transfer { rank, request, buffer }),
        }
    }
    None
}

pub struct Messages<'a> {
    world: &'a SimpleCommunicator,
    outgoing: Vec<Transfer>,
    incoming: Vec<Transfer>,
}

impl<'a> Messages<'a> {
    pub fn new(world: &'a SimpleCommunicator) -> Self {
        Self { world, outgoing: Vec::new(), incoming: Vec::new() }
    }

    pub fn send(&mut self, rank: usize, message: Vec<u8>) {
        let buffer = NonNull::from(Box::leak(message.into_boxed_slice()));
        // SAFETY: the buffer is freed only once the request is complete.
        let bytes = unsafe { buffer.as_ref() };
        let request = self.world.process_at_rank(rank as i32).immediate_send(StaticScope, bytes);
        self.outgoing.push(Transfer { rank, request, buffer });
    }

    /// Whether some message is partly sent or partly received, and so needs `receive` to be called.
    pub fn is_busy(&self) -> bool {
        !(self.outgoing.is_empty() && self.incoming.is_empty())
    }

    pub fn is_sending(&self) -> bool {
        !self.outgoing.is_empty()
    }

    /// A message that has arrived in full, and whose it is. Those of one rank come in order.
    pub fn receive(&mut self) -> Option<(usize, Vec<u8>)> {
        while completed(&mut self.outgoing).is_some() {}
        for rank in 0..self.world.size() as usize {
            if self.incoming.iter().any(|transfer| transfer.rank == rank) {
                continue;
            }
            let source = self.world.process_at_rank(rank as i32);
            let Some((message, status)) = source.immediate_matched_probe() else { continue };
            let len = status.count(u8::equivalent_datatype()) as usize;
            let mut buffer = NonNull::from(Box::leak(vec![0; len].into_boxed_slice()));
            // SAFETY: the buffer is read and freed only once the request is complete.
            let request =
                message.immediate_matched_receive_into(StaticScope, unsafe { buffer.as_mut() });
            self.incoming.push(Transfer { rank, request, buffer });
        }
        completed(&mut self.incoming)
    }
}
