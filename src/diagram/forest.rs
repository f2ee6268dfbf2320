//! Sets of markings as multi-valued decision diagrams.
//!
//! Each place is a level, counted from 1 at the bottom. A node lists token counts in ascending
//! order, each with a non-empty node of the level below, and no two nodes are alike. So equal sets
//! are equal nodes. A node is numbered after its children, and is freed only by
//! [`Forest::compact`]. A forest holds fewer than 2^32 edges.

use hashbrown::HashTable;

use crate::budget::{Budget, Pacer, Stop};
use crate::net::Tokens;
use crate::tunables::Tunables;

/// The memory limit is checked whenever the forest has grown by this much.
const BYTES_PER_CHECK: usize = 1 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Node(pub u32);

impl Node {
    pub const EMPTY: Self = Self(0);
    /// The only other node of level 0.
    pub const UNIT: Self = Self(1);
    /// Every marking. It has no edges, and can only be a constraint.
    pub const ALL: Self = Self(2);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub tokens: Tokens,
    pub child: Node,
}

/// An operation and its two operands. The first is never empty.
pub type Call = (u32, Node, Node);

const UNION: u32 = 0;
const INTERSECTION: u32 = 1;
const DIFFERENCE: u32 = 2;
/// The other files of this folder number their operations from here.
pub(super) const FIRST_NET_OPERATION: u32 = 3;
/// Code outside this folder numbers its operations from here.
pub const FIRST_CLIENT_OPERATION: u32 = 1 << 31;

/// Limits on one attempt, past which the operations of a forest fail with [`Stop::GaveUp`].
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    /// Further steps.
    pub steps: u64,
    /// The size of the whole forest.
    pub bytes: usize,
}

impl Allowance {
    pub const UNLIMITED: Self = Self { steps: u64::MAX, bytes: usize::MAX };
}

pub struct Forest {
    /// By node, where its edges begin; and the end of the last.
    starts: Vec<u32>,
    edges: Vec<Edge>,
    unique: HashTable<Node>,
    /// Results of operations. A new one displaces the one in its entry.
    cache: Vec<(Call, Node)>,
    /// How many results have been put into the cache.
    insertions: usize,
    /// The edges of the nodes that are being built, the innermost last.
    pub stack: Vec<Edge>,
    /// Memory that the present operation holds elsewhere.
    pub other_bytes: usize,
    steps: u64,
    max_steps: u64,
    max_bytes: usize,
    /// The size at which the limits on memory are next checked.
    next_memory_check: usize,
    budget: Budget,
    pacer: Pacer,
    pub(super) tunables: &'static Tunables,
}

#[inline]
fn mix(so_far: u64, word: u64) -> u64 {
    let product = u128::from(so_far ^ word) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

#[inline]
fn hash(edges: &[Edge]) -> u64 {
    edges.iter().fold(0, |all, e| mix(all, u64::from(e.tokens) << 32 | u64::from(e.child.0)))
}

#[inline]
fn entry_of((operation, a, b): Call, len: usize) -> usize {
    mix(mix(0, operation.into()), u64::from(a.0) << 32 | u64::from(b.0)) as usize & (len - 1)
}

impl Forest {
    pub fn new(budget: &Budget, tunables: &'static Tunables) -> Self {
        Self {
            starts: vec![0; Node::ALL.0 as usize + 2],
            edges: Vec::new(),
            unique: HashTable::new(),
            cache: vec![Default::default(); tunables.diagram_first_cache_len.next_power_of_two()],
            insertions: 0,
            stack: Vec::new(),
            other_bytes: 0,
            steps: 0,
            max_steps: u64::MAX,
            max_bytes: usize::MAX,
            next_memory_check: 0,
            budget: budget.clone(),
            pacer: budget.pacer(),
            tunables,
        }
    }

    /// Replaces the limits on the present attempt.
    pub fn allow(&mut self, Allowance { steps, bytes }: Allowance) {
        (self.max_steps, self.max_bytes) = (self.steps.saturating_add(steps), bytes);
        self.next_memory_check = self.next_memory_check.min(bytes);
    }

    /// Counts steps, each of about the cost of following one edge.
    #[inline]
    pub fn work(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps += steps as u64;
        self.pacer.advance(steps)?;
        if self.steps > self.max_steps { Err(Stop::GaveUp) } else { Ok(()) }
    }

    /// All steps so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The memory in use.
    #[inline]
    pub fn bytes(&self) -> usize {
        let tables = size_of_val(&*self.cache) + self.unique.capacity() * (size_of::<Node>() + 1);
        size_of_val(&*self.starts) + size_of_val(&*self.edges) + tables + self.other_bytes
    }

    /// Fails unless `more` bytes fit into the allowance and under the memory limit.
    #[cold]
    pub fn reserve(&mut self, more: usize) -> Result<(), Stop> {
        let bytes = self.bytes().saturating_add(more);
        if bytes > self.max_bytes {
            return Err(Stop::GaveUp);
        }
        self.next_memory_check = self.max_bytes.min(bytes.saturating_add(BYTES_PER_CHECK));
        // The unique table doubles without notice.
        let table = 2 * self.unique.allocation_size();
        if bytes < BYTES_PER_CHECK { Ok(()) } else { self.budget.reserve(more + table) }
    }

    /// Frees every node that none of `roots` leads to, and renumbers the roots. All other numbers
    /// of nodes become invalid. No node may be under construction.
    pub fn compact(&mut self, roots: &mut [Node]) -> Result<(), Stop> {
        let (first, count) = (Node::ALL.0 + 1, self.starts.len() as u32 - 1);
        self.reserve(count as usize * size_of::<Node>())?;
        self.work(count as usize + self.cache.len() / 16)?;
        // A node to keep is marked with any number but `EMPTY` at first.
        let mut numbers = vec![Node::EMPTY; count as usize];
        numbers[..first as usize].copy_from_slice(&[Node::EMPTY, Node::UNIT, Node::ALL]);
        roots.iter().for_each(|&root| numbers[root.0 as usize] = root);
        for node in (first..count).rev() {
            if numbers[node as usize] != Node::EMPTY {
                self.edges(Node(node)).iter().for_each(|e| numbers[e.child.0 as usize] = e.child);
            }
        }
        let (mut starts, mut len) = (self.starts[..=first as usize].to_vec(), 0);
        for node in first..count {
            if numbers[node as usize] != Node::EMPTY {
                for at in self.span(Node(node)) {
                    let Edge { tokens, child } = self.edges[at];
                    self.edges[len] = Edge { tokens, child: numbers[child.0 as usize] };
                    len += 1;
                }
                numbers[node as usize] = Node(starts.len() as u32 - 1);
                starts.push(len as u32);
            }
        }
        roots.iter_mut().for_each(|root| *root = numbers[root.0 as usize]);
        self.edges.truncate(len);
        self.starts = starts;
        let mut unique = HashTable::with_capacity(self.starts.len());
        for node in (first..self.starts.len() as u32 - 1).map(Node) {
            unique.insert_unique(hash(self.edges(node)), node, |&other| hash(self.edges(other)));
        }
        self.unique = unique;
        self.cache.fill(Default::default());
        (self.insertions, self.next_memory_check) = (0, 0);
        Ok(())
    }

    /// The positions of the edges of `node`, for [`Self::edge`].
    #[inline]
    pub fn span(&self, node: Node) -> std::ops::Range<usize> {
        self.starts[node.0 as usize] as usize..self.starts[node.0 as usize + 1] as usize
    }

    #[inline]
    pub fn edge(&self, at: usize) -> Edge {
        self.edges[at]
    }

    #[inline]
    pub fn edges(&self, node: Node) -> &[Edge] {
        &self.edges[self.span(node)]
    }

    /// What `node` allows below, if its own place holds `tokens`.
    #[inline]
    pub fn child(&self, node: Node, tokens: Tokens) -> Node {
        if node == Node::ALL {
            return node;
        }
        let edges = self.edges(node);
        edges.binary_search_by_key(&tokens, |e| e.tokens).map_or(Node::EMPTY, |at| edges[at].child)
    }

    /// Adds an edge to the node that is being built.
    #[inline]
    pub fn push(&mut self, tokens: Tokens, child: Node) {
        if child != Node::EMPTY {
            self.stack.push(Edge { tokens, child });
        }
    }

    /// The node with the edges from `base` on, which leave the stack.
    #[inline]
    pub fn finish(&mut self, base: usize) -> Result<Node, Stop> {
        let Self { starts, edges, unique, stack, .. } = self;
        let new = &stack[base..];
        if new.is_empty() {
            return Ok(Node::EMPTY);
        }
        let of =
            |n: &Node| &edges[starts[n.0 as usize] as usize..starts[n.0 as usize + 1] as usize];
        let next = Node(starts.len() as u32 - 1);
        let entry = unique.entry(hash(new), |node| of(node) == new, |node| hash(of(node)));
        let node = *entry.or_insert(next).get();
        if node == next {
            edges.extend_from_slice(new);
            starts.push(u32::try_from(edges.len()).map_err(|_| Stop::Capacity)?);
        }
        stack.truncate(base);
        if node == next && self.bytes() > self.next_memory_check {
            self.reserve(0)?;
        }
        Ok(node)
    }

    #[inline]
    pub fn cached(&self, call: Call) -> Option<Node> {
        let (known, result) = self.cache[entry_of(call, self.cache.len())];
        (known == call).then_some(result)
    }

    /// Puts `result` into the cache, and returns it.
    #[inline]
    pub fn cache(&mut self, call: Call, result: Node) -> Result<Node, Stop> {
        let len = self.cache.len();
        self.cache[entry_of(call, len)] = (call, result);
        self.insertions += 1;
        if self.insertions > self.tunables.diagram_cache_turnover * len {
            self.grow_cache()?;
        }
        Ok(result)
    }

    /// Doubles the cache by copying it. Each entry is then in its new position, and in one where no
    /// look-up matches it.
    #[cold]
    fn grow_cache(&mut self) -> Result<(), Stop> {
        self.reserve(size_of_val(&*self.cache))?;
        self.cache.extend_from_within(..);
        Ok(())
    }

    #[inline]
    pub fn union(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        if a == b || b == Node::EMPTY {
            Ok(a)
        } else if a == Node::EMPTY {
            Ok(b)
        } else {
            self.merge::<UNION>(Node(a.0.min(b.0)), Node(a.0.max(b.0)))
        }
    }

    #[inline]
    pub fn intersection(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        if a == b {
            Ok(a)
        } else if a == Node::EMPTY || b == Node::EMPTY {
            Ok(Node::EMPTY)
        } else {
            self.merge::<INTERSECTION>(Node(a.0.min(b.0)), Node(a.0.max(b.0)))
        }
    }

    #[inline]
    pub fn difference(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        if a == b || a == Node::EMPTY {
            Ok(Node::EMPTY)
        } else if b == Node::EMPTY {
            Ok(a)
        } else {
            self.merge::<DIFFERENCE>(a, b)
        }
    }

    fn merge<const OPERATION: u32>(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        if let Some(known) = self.cached((OPERATION, a, b)) {
            return Ok(known);
        }
        let (mut left, mut right, base) = (self.span(a), self.span(b), self.stack.len());
        self.work(left.len() + right.len())?;
        while !left.is_empty() && !right.is_empty() {
            let (x, y) = (self.edges[left.start], self.edges[right.start]);
            left.start += usize::from(x.tokens <= y.tokens);
            right.start += usize::from(y.tokens <= x.tokens);
            if x.tokens == y.tokens {
                let child = match OPERATION {
                    UNION => self.union(x.child, y.child),
                    INTERSECTION => self.intersection(x.child, y.child),
                    _ => self.difference(x.child, y.child),
                }?;
                self.push(x.tokens, child);
            } else if x.tokens < y.tokens && OPERATION != INTERSECTION {
                self.stack.push(x);
            } else if OPERATION == UNION {
                self.stack.push(y);
            }
        }
        if OPERATION != INTERSECTION && !left.is_empty() {
            self.stack.extend_from_slice(&self.edges[left]);
        } else if OPERATION == UNION && !right.is_empty() {
            self.stack.extend_from_slice(&self.edges[right]);
        }
        let result = self.finish(base)?;
        self.cache((OPERATION, a, b), result)
    }
}
