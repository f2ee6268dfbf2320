//! The status of each stored marking, and the markings that depend on it: a dependency graph after
//! Liu and Smolka, "Simple Linear-Time Algorithms for Minimal Fixed Points", 1998.
//!
//! Threads share the graph. A node is one word: its status, a bit for each thread that is
//! evaluating it, and the head of its list of dependants. An edge is one word too.
//!
//! Invariant: a waiting node has an edge from each undecided successor among the reacher's moves,
//! and from the one among the avoider's moves that it relies on. A node that has undecided
//! dependants and is not waiting is on some thread's stack or worklist.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use crate::budget::{Budget, Stop};
use crate::evidence::Choice;
use crate::net::TransitionId;
use crate::store::{Numbers, Slab, StateId};
use crate::tunables::Tunables;

const STATUS_SHIFT: u32 = 61;
const THREAD_SHIFT: u32 = 32;
const THREAD_BITS: u64 = (1 << STATUS_SHIFT) - (1 << THREAD_SHIFT);
pub const MAX_THREADS: usize = THREAD_BITS.count_ones() as usize;

/// On an edge: the dependant is won as soon as this node is.
const DECISIVE: u64 = 1 << 63;
/// On a witness: its node is decided.
const FINAL: u64 = 1 << 63;
const MAX_EDGES: usize = 1 << 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Unexplored,
    /// The avoider's move that it relied on has turned out to lose, so it must be evaluated again.
    Stale,
    /// Evaluated, and not won unless a successor is won later.
    Waiting,
    /// Won by the reacher.
    Won,
    /// Won by the avoider.
    Lost,
}

/// A node as one thread sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Won,
    Lost,
    /// Undecided. Its dependants will be updated if it is ever won.
    Open,
    /// To be evaluated. Another thread may be `busy` with that.
    Unknown {
        busy: bool,
    },
}

/// A thread's bit in a node.
#[derive(Clone, Copy)]
pub struct ThreadBit(u64);

impl ThreadBit {
    pub fn new(thread: usize) -> Self {
        Self(1 << THREAD_SHIFT << thread)
    }
}

#[derive(Clone, Copy)]
pub struct Node(u64);

impl Node {
    #[inline]
    pub fn status(self) -> Status {
        match self.0 >> STATUS_SHIFT {
            0 => Status::Unexplored,
            1 => Status::Stale,
            2 => Status::Waiting,
            3 => Status::Won,
            _ => Status::Lost,
        }
    }

    #[inline]
    pub fn is_decided(self) -> bool {
        matches!(self.status(), Status::Won | Status::Lost)
    }

    #[inline]
    pub fn needs_evaluation(self) -> bool {
        matches!(self.status(), Status::Unexplored | Status::Stale)
    }

    #[inline]
    pub fn value(self, me: ThreadBit) -> Value {
        match self.status() {
            Status::Won => Value::Won,
            Status::Lost => Value::Lost,
            Status::Waiting => Value::Open,
            Status::Unexplored | Status::Stale if self.0 & me.0 != 0 => Value::Open,
            Status::Unexplored | Status::Stale => {
                Value::Unknown { busy: self.0 & THREAD_BITS != 0 }
            }
        }
    }

    #[inline]
    fn with(self, status: Status) -> Self {
        Self(self.0 & !(u64::MAX << STATUS_SHIFT) | (status as u64) << STATUS_SHIFT)
    }
}

/// What the player who wins a node by its present status does there.
#[derive(Clone, Copy)]
pub struct Witness {
    /// [`Choice::Wait`] also stands for having no move.
    pub choice: Choice,
    /// The node that the choice leads to, or the root if there is none.
    pub next: StateId,
}

impl Witness {
    pub const WAIT: Self = Self { choice: Choice::Wait, next: StateId::INITIAL };

    pub fn fire(transition: TransitionId, next: Option<StateId>) -> Self {
        Self { choice: Choice::Fire(transition), next: next.unwrap_or(StateId::INITIAL) }
    }

    /// Never 0, and below [`FINAL`].
    fn encode(self) -> u64 {
        let code = self.choice.transition().map_or(1, |transition| transition.0 + 2);
        u64::from(code) << 32 | u64::from(self.next.0)
    }

    fn decode(word: u64) -> Option<Self> {
        let code = (((word & !FINAL) >> 32) as u32).checked_sub(1)?;
        let choice = code.checked_sub(1).map_or(Choice::Wait, |id| Choice::Fire(TransitionId(id)));
        Some(Self { choice, next: StateId(word as u32) })
    }
}

/// The witnesses, when a strategy is wanted.
///
/// A thread writes a node's witness after its status, and before the edge that reopens the node if
/// that witness fails. So the last one written holds, or the node is evaluated again.
struct Record {
    of_node: Slab<AtomicU64>,
    /// By decisive edge, the witness that its dependant gets.
    of_edge: Slab<AtomicU64>,
}

impl Record {
    fn write(&self, state: StateId, word: u64, status: Status) {
        let word = if status == Status::Waiting { word } else { word | FINAL };
        let replace = |old| (old & FINAL == 0).then_some(word);
        let _ = self.of_node[state.index()].try_update(AcqRel, Acquire, replace);
    }
}

pub struct Graph {
    nodes: Slab<AtomicU64>,
    /// The dependant in the low half, and the next edge above it. Edge 0 ends a list.
    edges: Slab<AtomicU64>,
    numbers: Numbers,
    /// How many edges a thread takes at once.
    edge_block: u32,
    record: Option<Record>,
    /// Whether several threads are at work.
    pub shared: bool,
}

/// What one thread keeps for itself while it works on a graph.
pub struct Local {
    pub me: ThreadBit,
    edges: Range<u32>,
    /// Nodes to evaluate when the stack is empty.
    pub worklist: VecDeque<StateId>,
    /// The heads of lists whose node has been won.
    won_lists: Vec<u32>,
}

impl Local {
    pub fn new(thread: usize) -> Self {
        let worklist = VecDeque::from([StateId::INITIAL]);
        Self { me: ThreadBit::new(thread), edges: 0..0, worklist, won_lists: Vec::new() }
    }
}

/// The graph must grow before it takes more edges.
pub struct OutOfEdges;

impl Graph {
    pub fn new(nodes: usize, record: bool, tunables: &Tunables) -> Result<Self, Stop> {
        let edge_block = tunables.game_edge_block;
        let edges = 2 * edge_block as usize;
        let numbers = Numbers::default();
        numbers.take(1, 1);
        let record = record.then(|| {
            Ok::<_, Stop>(Record { of_node: Slab::zeroed(nodes)?, of_edge: Slab::zeroed(edges)? })
        });
        Ok(Self {
            nodes: Slab::zeroed(nodes)?,
            edges: Slab::zeroed(edges)?,
            numbers,
            edge_block,
            record: record.transpose()?,
            shared: false,
        })
    }

    pub fn grow_nodes(&mut self, nodes: usize, budget: &Budget) -> Result<(), Stop> {
        self.nodes.grow(nodes, budget)?;
        self.record.as_mut().map_or(Ok(()), |record| record.of_node.grow(nodes, budget))
    }

    pub fn grow_edges(&mut self, budget: &Budget) -> Result<(), Stop> {
        if self.edges.len() >= MAX_EDGES {
            return Err(Stop::Capacity);
        }
        let edges = self.edges.len() * 2;
        self.edges.grow(edges, budget)?;
        self.record.as_mut().map_or(Ok(()), |record| record.of_edge.grow(edges, budget))
    }

    /// Makes sure that this thread can attach `count` more edges.
    #[inline]
    pub fn reserve(&self, local: &mut Local, count: u32) -> Result<(), OutOfEdges> {
        if local.edges.end - local.edges.start < count {
            let block = self
                .numbers
                .take(self.edge_block.max(count.saturating_mul(8)), self.edges.len() as u32);
            local.edges = block.ok_or(OutOfEdges)?;
        }
        Ok(())
    }

    #[inline]
    pub fn prefetch(&self, state: StateId) {
        self.nodes.prefetch(state.index());
    }

    #[inline]
    pub fn node(&self, state: StateId) -> Node {
        Node(self.nodes[state.index()].load(Acquire))
    }

    /// Applies `change` atomically, unless it gives `None`. Returns the node as it was.
    #[inline]
    fn update(&self, state: StateId, change: impl Fn(Node) -> Option<Node>) -> Node {
        let cell = &self.nodes[state.index()];
        if self.shared {
            let (Ok(old) | Err(old)) =
                cell.try_update(AcqRel, Acquire, |old| change(Node(old)).map(|new| new.0));
            return Node(old);
        }
        let old = Node(cell.load(Relaxed));
        if let Some(new) = change(old) {
            cell.store(new.0, Relaxed);
        }
        old
    }

    /// Marks the node as on this thread's stack or worklist. Returns whether it is on another's too.
    #[inline]
    pub fn enter(&self, me: ThreadBit, state: StateId) -> bool {
        self.update(state, |node| Some(Node(node.0 | me.0))).0 & THREAD_BITS & !me.0 != 0
    }

    /// Removes this thread's mark and leaves the status as it is.
    #[inline]
    pub fn leave(&self, me: ThreadBit, state: StateId) {
        self.update(state, |node| Some(Node(node.0 & !me.0)));
    }

    /// Removes this thread's mark and sets the status. A win is propagated to the dependants.
    #[inline]
    pub fn conclude(
        &self,
        local: &mut Local,
        state: StateId,
        status: Status,
        witness: Option<Witness>,
    ) {
        let me = local.me;
        let old = self.update(state, |node| {
            (!node.is_decided()).then_some(Node(node.with(status).0 & !me.0))
        });
        if let Some(record) = self.record.as_ref().filter(|_| !old.is_decided()) {
            record.write(state, witness.map_or(0, Witness::encode), status);
        }
        if status == Status::Won && !old.is_decided() && old.0 as u32 != 0 {
            local.won_lists.push(old.0 as u32);
            self.propagate_wins(local);
        }
    }

    fn propagate_wins(&self, local: &mut Local) {
        while let Some(head) = local.won_lists.pop() {
            for (edge, dependant, decisive) in self.list(head) {
                if !decisive {
                    self.reopen(local, dependant);
                    continue;
                }
                let old = self.update(dependant, |node| {
                    (!node.is_decided()).then_some(node.with(Status::Won))
                });
                if !old.is_decided() {
                    local.won_lists.push(old.0 as u32);
                    if let Some(record) = &self.record {
                        record.write(dependant, record.of_edge[edge].load(Relaxed), Status::Won);
                    }
                }
            }
        }
    }

    /// If the node is waiting, makes it stale and puts it on the worklist.
    pub fn reopen(&self, local: &mut Local, state: StateId) {
        let is_waiting = |node: Node| node.status() == Status::Waiting;
        if is_waiting(
            self.update(state, |node| is_waiting(node).then_some(node.with(Status::Stale))),
        ) {
            local.worklist.push_back(state);
        }
    }

    /// Each edge of a list with its dependant, and whether it is decisive.
    fn list(&self, mut head: u32) -> impl Iterator<Item = (usize, StateId, bool)> + '_ {
        std::iter::from_fn(move || {
            let edge = (head != 0).then_some(head as usize)?;
            let word = self.edges[edge].load(Relaxed);
            head = ((word & !DECISIVE) >> 32) as u32;
            Some((edge, StateId(word as u32), word & DECISIVE != 0))
        })
    }

    /// Whether the node is the root or has an undecided dependant.
    pub fn is_needed(&self, state: StateId) -> bool {
        let mut dependants = self.list(self.node(state).0 as u32);
        state == StateId::INITIAL
            || dependants.any(|(_, dependant, _)| !self.node(dependant).is_decided())
    }

    /// Makes `parent` a dependant of `child`, if that is still open, and returns whether it is.
    /// `winning` is the reacher's move between them; there is none for a move of the avoider.
    #[inline]
    pub fn attach(
        &self,
        local: &mut Local,
        parent: StateId,
        child: StateId,
        winning: Option<TransitionId>,
    ) -> bool {
        let (me, edge) = (local.me, local.edges.start);
        let kind = if winning.is_some() { DECISIVE } else { 0 };
        if let (Some(record), Some(transition)) = (&self.record, winning) {
            let witness = Witness::fire(transition, Some(child));
            record.of_edge[edge as usize].store(witness.encode(), Relaxed);
        }
        let old = self.update(child, |node| {
            let next = u64::from(node.0 as u32);
            self.edges[edge as usize].store(kind | next << 32 | u64::from(parent.0), Relaxed);
            (node.value(me) == Value::Open).then_some(Node(node.0 - next + u64::from(edge)))
        });
        let attached = old.value(me) == Value::Open;
        local.edges.start += u32::from(attached);
        attached
    }

    /// There is none for a node at which the play or the search ends.
    pub fn witness(&self, state: StateId) -> Option<Witness> {
        Witness::decode(self.record.as_ref()?.of_node[state.index()].load(Relaxed))
    }
}
