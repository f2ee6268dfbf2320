//! Images of sets of markings, and closures under them.
//!
//! A node is *saturated* if the transitions that begin at its level or below lead to nothing new.
//! Closures are built from saturated nodes only, bottom up (Ciardo, Lüttgen and Siminiceanu,
//! "Saturation", 2001). A union of saturated nodes is saturated. Backward closures stay within a
//! constraint (Zhao and Ciardo, "Symbolic CTL Model Checking of Asynchronous Systems Using
//! Constrained Saturation", 2009); the forward one has the constraint [`Node::ALL`].

use super::encoding::Encoding;
use super::forest::{Edge, FIRST_NET_OPERATION, Forest, Node};
use super::relations::{Branch, Head, Relation, Relations, Rules};
use crate::budget::Stop;
use crate::net::{PlaceId, Tokens};

const CLOSURE: u32 = FIRST_NET_OPERATION;
/// Each relation has two operations from here on: its image, plain and saturated.
const IMAGES: u32 = FIRST_NET_OPERATION + 1;

/// This many rules are tested in the time of one step.
const TESTS_PER_STEP: usize = 8;

/// A net whose sets of markings are diagrams, in one order of the levels.
pub struct SymbolicNet {
    pub forest: Forest,
    pub encoding: Encoding,
    /// The places of the encoded net, the lowest first.
    pub order: Vec<PlaceId>,
    pub relations: Relations,
    /// The most tokens that one place may hold.
    ceiling: Tokens,
    /// For the edges of the nodes that are being saturated, whether they changed since they fired.
    pending: Vec<bool>,
}

/// How adding to a node under construction changed its edge at this position.
enum Added {
    Nothing,
    Grown(usize),
    Inserted(usize),
}

impl SymbolicNet {
    /// `order` lists the places of the encoded net, the lowest first.
    pub fn new(forest: Forest, encoding: &Encoding, order: &[PlaceId], ceiling: Tokens) -> Self {
        let (relations, ceiling) =
            (Relations::new(&encoding.net, order), encoding.ceiling(ceiling));
        let (encoding, order) = (encoding.clone(), order.to_vec());
        Self { forest, encoding, order, relations, ceiling, pending: Vec::new() }
    }

    /// Makes the diagrams fit for use after an error.
    pub fn recover(&mut self) {
        self.forest.stack.clear();
        self.forest.other_bytes = 0;
        self.pending.clear();
    }

    /// The initial marking alone.
    pub fn initial(&mut self) -> Result<Node, Stop> {
        self.order.iter().try_fold(Node::UNIT, |below, &place| {
            self.forest.push(self.encoding.net.place(place).initial, below);
            self.forest.finish(0)
        })
    }

    /// The markings of the levels up to `level` that the transitions within them can reach, given
    /// those of the levels `below`. Fails with [`Stop::Overflow`] if a place passes the ceiling or
    /// takes too many values.
    pub fn explore(&mut self, level: usize, below: Node) -> Result<Node, Stop> {
        self.forest.push(self.encoding.net.place(self.order[level - 1]).initial, below);
        self.saturate(level, Node::ALL, 0)
    }

    /// The markings of `set` that pass one of these lists of tests.
    pub fn passing(&mut self, set: Node, guards: Vec<Rules>) -> Result<Node, Stop> {
        self.forest.work(guards.iter().map(|rules| 1 + rules.len()).sum())?;
        let relation = self.relations.union(guards);
        self.image(Node::ALL, set, relation)
    }

    /// The markings of `within` that `relation` leads to from `set`.
    pub fn image(&mut self, within: Node, set: Node, relation: Relation) -> Result<Node, Stop> {
        self.apply::<false>(self.relations.height(), within, set, relation)
    }

    /// The markings of `within` that have a successor in `set`.
    pub fn predecessors(&mut self, within: Node, set: Node) -> Result<Node, Stop> {
        self.image(within, set, self.relations.backward)
    }

    /// The markings from which a run inside `within` leads to `set`, which is a part of it.
    pub fn ancestors(&mut self, within: Node, set: Node) -> Result<Node, Stop> {
        self.close(self.relations.height(), within, set)
    }

    fn close(&mut self, level: usize, within: Node, set: Node) -> Result<Node, Stop> {
        if set == within || set == Node::EMPTY {
            return Ok(set);
        }
        if let Some(known) = self.forest.cached((CLOSURE, set, within)) {
            return Ok(known);
        }
        let base = self.forest.stack.len();
        self.forest.work(self.forest.span(set).len())?;
        for at in self.forest.span(set) {
            let Edge { tokens, child } = self.forest.edge(at);
            let closed = self.close(level - 1, self.forest.child(within, tokens), child)?;
            self.forest.push(tokens, closed);
        }
        let result = self.saturate(level, within, base)?;
        self.forest.cache((CLOSURE, set, within), result)
    }

    /// What `relation` makes of `set`, as far as it lies in `within`. A saturated image within
    /// [`Node::ALL`] needs a saturated set.
    #[inline]
    fn apply<const SATURATED: bool>(
        &mut self,
        level: usize,
        within: Node,
        set: Node,
        relation: Relation,
    ) -> Result<Node, Stop> {
        if set == Node::EMPTY || within == Node::EMPTY || relation == Relation::NONE {
            Ok(Node::EMPTY)
        } else if relation != Relation::IDENTITY {
            self.follow::<SATURATED>(level, within, set, relation)
        } else if within == Node::ALL {
            Ok(set)
        } else {
            let common = self.forest.intersection(set, within)?;
            if SATURATED { self.close(level, within, common) } else { Ok(common) }
        }
    }

    fn follow<const SATURATED: bool>(
        &mut self,
        level: usize,
        within: Node,
        set: Node,
        relation: Relation,
    ) -> Result<Node, Stop> {
        let call = (IMAGES + 2 * relation.0 + u32::from(SATURATED), set, within);
        if let Some(known) = self.forest.cached(call) {
            return Ok(known);
        }
        let Head { branches, rest, .. } = match self.relations.head(relation) {
            head if head.level == level => head,
            _ => Head { level, branches: 0..0, rest: relation },
        };
        let (base, edges) = (self.forest.stack.len(), self.forest.span(set));
        self.forest.work(1 + edges.len() + branches.len() / TESTS_PER_STEP)?;
        for at in edges.clone() {
            let Edge { tokens, child } = self.forest.edge(at);
            let below = self.forest.child(within, tokens);
            let image = self.apply::<SATURATED>(level - 1, below, child, rest)?;
            self.forest.push(tokens, image);
        }
        // Branches come in the order of the least count that they admit.
        let mut enough = edges;
        for branch in branches {
            let branch = self.relations.branches[branch];
            let tokens = |forest: &Forest, at| i64::from(forest.edge(at).tokens);
            while !enough.is_empty() && tokens(&self.forest, enough.start) < branch.0.least {
                enough.start += 1;
            }
            for at in enough.clone() {
                if tokens(&self.forest, at) > branch.0.most {
                    break;
                }
                self.fire::<SATURATED>(within, self.forest.edge(at), &branch, base)?;
            }
        }
        let result =
            if SATURATED { self.saturate(level, within, base) } else { self.forest.finish(base) }?;
        self.forest.cache(call, result)
    }

    /// Adds the image of `edge` to the node whose edges lie on the stack from `base` on.
    #[inline]
    fn fire<const SATURATED: bool>(
        &mut self,
        within: Node,
        edge: Edge,
        (rule, next): &Branch,
        base: usize,
    ) -> Result<Added, Stop> {
        if !rule.admits(edge.tokens) {
            return Ok(Added::Nothing);
        }
        self.forest.work(1)?;
        let after = i64::from(edge.tokens) + rule.change;
        let (tokens, below) = (after as Tokens, self.forest.child(within, after as Tokens));
        let child = self.apply::<SATURATED>(rule.level - 1, below, edge.child, *next)?;
        if child == Node::EMPTY {
            return Ok(Added::Nothing);
        }
        let width = self.forest.stack.len() - base;
        if after > self.ceiling.into() || width > self.forest.tunables.diagram_max_width {
            return Err(Stop::Overflow);
        }
        match self.forest.stack[base..].binary_search_by_key(&tokens, |edge| edge.tokens) {
            Ok(at) => {
                let old = self.forest.stack[base + at].child;
                let new = self.forest.union(old, child)?;
                self.forest.stack[base + at].child = new;
                Ok(if new == old { Added::Nothing } else { Added::Grown(at) })
            }
            Err(at) => {
                self.forest.stack.insert(base + at, Edge { tokens, child });
                Ok(Added::Inserted(at))
            }
        }
    }

    /// Saturates and finishes the node whose edges lie on the stack from `base` on. Its children
    /// must be saturated.
    fn saturate(&mut self, level: usize, within: Node, base: usize) -> Result<Node, Stop> {
        let branches = self.relations.starting[level][usize::from(within != Node::ALL)].clone();
        if branches.is_empty() {
            return self.forest.finish(base);
        }
        let flags = self.pending.len();
        self.pending.resize(flags + self.forest.stack.len() - base, true);
        // Sweeps alternate: a downward one follows a falling count to its end, an upward one a
        // rising count.
        let mut upward = false;
        while self.pending[flags..].contains(&true) {
            let mut at = if upward { 0 } else { self.pending.len() - flags - 1 };
            while at < self.pending.len() - flags {
                let is_pending = std::mem::take(&mut self.pending[flags + at]);
                let due = if is_pending { branches.clone() } else { 0..0 };
                self.forest.work(due.len() / TESTS_PER_STEP)?;
                for branch in due {
                    let (edge, branch) =
                        (self.forest.stack[base + at], self.relations.branches[branch]);
                    match self.fire::<true>(within, edge, &branch, base)? {
                        Added::Nothing => {}
                        Added::Grown(to) => self.pending[flags + to] = true,
                        Added::Inserted(to) => {
                            self.pending.insert(flags + to, true);
                            at += usize::from(to <= at);
                        }
                    }
                }
                at = if upward { at + 1 } else { at.wrapping_sub(1) };
            }
            upward = !upward;
        }
        self.pending.truncate(flags);
        self.forest.finish(base)
    }
}
