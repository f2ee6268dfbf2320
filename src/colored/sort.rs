//! Sorts, their products, and terms that name one value.

use std::borrow::Cow;
use std::sync::Arc;

use crate::net::index_type;

/// A member of a basic sort, by its position there.
pub type Value = u32;

/// A member of a [`Domain`]: its values in mixed radix, the first component least significant.
pub type Color = u64;

/// Fills the slot of a variable that has no value yet. No sort is large enough to hold it.
pub(super) const UNBOUND: Value = Value::MAX;

index_type! {
    /// A basic sort, by its position in the net.
    SortId
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SortKind {
    Dot,
    Bool,
    Enumeration(Vec<String>),
    Range {
        start: i64,
        size: Value,
    },
    /// Named subsets of `base`, which are also the values of a sort of their own.
    Partition {
        base: SortId,
        elements: Vec<String>,
        members: Vec<Vec<Value>>,
    },
}

/// A basic sort. It is never empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sort {
    pub name: String,
    pub kind: SortKind,
    /// What each of the [`Sort::constants`] is called beside its id. Empty if the file does not say.
    pub display_names: Vec<String>,
}

/// The name that a file declares for a basic sort, or for a product of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamedSort {
    pub name: String,
    pub factors: Vec<SortId>,
}

impl Sort {
    pub fn new(name: impl Into<String>, kind: SortKind) -> Self {
        Self { name: name.into(), kind, display_names: Vec::new() }
    }

    /// The names of the values, where they are declared one by one.
    pub fn constants(&self) -> impl Iterator<Item = &str> {
        let names = match &self.kind {
            SortKind::Enumeration(names) | SortKind::Partition { elements: names, .. } => {
                &names[..]
            }
            SortKind::Dot | SortKind::Bool | SortKind::Range { .. } => &[],
        };
        names.iter().map(String::as_str)
    }

    pub fn size(&self) -> Value {
        match &self.kind {
            SortKind::Dot => 1,
            SortKind::Bool => 2,
            SortKind::Range { size, .. } => *size,
            SortKind::Enumeration(names) | SortKind::Partition { elements: names, .. } => {
                names.len() as Value
            }
        }
    }

    pub fn name_of(&self, value: Value) -> Cow<'_, str> {
        match &self.kind {
            SortKind::Dot => "dot".into(),
            SortKind::Bool => (value != 0).to_string().into(),
            SortKind::Range { start, .. } => (start + i64::from(value)).to_string().into(),
            SortKind::Enumeration(names) | SortKind::Partition { elements: names, .. } => {
                names[value as usize].as_str().into()
            }
        }
    }
}

/// One position of a [`Domain`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Component {
    pub sort: SortId,
    pub size: Value,
    stride: Color,
}

impl Component {
    /// The value that `color` has here.
    #[inline]
    pub fn value(self, color: Color) -> Value {
        (color / self.stride % Color::from(self.size)) as Value
    }

    /// What `value` adds to a colour.
    #[inline]
    pub fn share(self, value: Value) -> Color {
        Color::from(value) * self.stride
    }
}

/// The colours of a place: a product of one or more basic sorts, with nested products flattened.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Domain(Vec<Component>);

impl Domain {
    /// `None` if there are more colours than [`Color`] can number.
    pub fn new(factors: &[SortId], sorts: &[Sort]) -> Option<Self> {
        let mut next: Color = 1;
        let components = factors.iter().map(|&sort| {
            let (size, stride) = (sorts[sort.index()].size(), next);
            next = stride.checked_mul(size.into())?;
            Some(Component { sort, size, stride })
        });
        components.collect::<Option<_>>().map(Self)
    }

    pub fn components(&self) -> &[Component] {
        &self.0
    }

    pub fn factors(&self) -> Vec<SortId> {
        self.0.iter().map(|component| component.sort).collect()
    }
}

/// How many colours some components of one domain make.
pub(super) fn color_count(components: &[Component]) -> Color {
    components.iter().map(|component| Color::from(component.size)).product()
}

/// An expression for one value of a basic sort.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Const(Value),
    /// The value `shift` steps after the variable's, in a cycle of `size`. `shift` is below `size`.
    Variable {
        slot: usize,
        shift: Value,
        size: Value,
    },
    /// The element of a partition that holds the value `of`, as listed in `elements`.
    Element {
        partition: SortId,
        elements: Arc<[Value]>,
        of: Box<Term>,
    },
}

/// `value + steps` in a cycle of `size`.
#[inline]
pub(super) fn rotated(value: Value, steps: Value, size: Value) -> Value {
    if value < size - steps { value + steps } else { value - (size - steps) }
}

impl Term {
    /// `None` while the term's variable is unbound.
    #[inline]
    pub(super) fn value(&self, binding: &[Value]) -> Option<Value> {
        match self {
            Self::Const(value) => Some(*value),
            Self::Variable { slot, shift, size } => {
                (binding[*slot] != UNBOUND).then(|| rotated(binding[*slot], *shift, *size))
            }
            Self::Element { elements, of, .. } => Some(elements[of.value(binding)? as usize]),
        }
    }

    /// The slot of the variable that the term depends on.
    pub fn slot(&self) -> Option<usize> {
        match self {
            Self::Const(_) => None,
            Self::Variable { slot, .. } => Some(*slot),
            Self::Element { of, .. } => of.slot(),
        }
    }

    /// The term for the value `steps` later in a cycle of `size`. Partitions have no cycle.
    pub fn shifted(self, steps: Value, size: Value) -> Option<Self> {
        let steps = steps % size;
        match self {
            Self::Const(value) => Some(Self::Const(rotated(value, steps, size))),
            Self::Variable { slot, shift, size } => {
                Some(Self::Variable { slot, shift: rotated(shift, steps, size), size })
            }
            Self::Element { .. } => None,
        }
    }
}

/// The share of a colour that those of `terms` make whose variables are bound.
#[inline]
pub(super) fn known_share(terms: &[Term], components: &[Component], binding: &[Value]) -> Color {
    let shares = terms.iter().zip(components);
    shares.map(|(term, component)| component.share(term.value(binding).unwrap_or(0))).sum()
}
