//! A formula as a Boolean combination of *operands*: predicates, and formulas that start with a
//! quantifier or a temporal operator.

use super::Formula;

impl Formula {
    pub fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Not(_) | Self::And(_) | Self::Or(_) => {
                self.children().into_iter().flat_map(Self::operands).collect()
            }
            operand => vec![operand],
        }
    }

    /// The formula with each operand for which `known` has a value replaced by it, and the Boolean
    /// operators folded. `known` gets every operand, in the order of [`Self::operands`].
    pub fn with_operands(&self, known: &mut impl FnMut(&Self) -> Option<bool>) -> Self {
        let (decisive, parts) = match self {
            Self::Not(inner) => return inner.with_operands(known).negated(),
            Self::And(parts) => (false, parts),
            Self::Or(parts) => (true, parts),
            operand => return known(operand).map_or_else(|| operand.clone(), Self::constant),
        };
        let mut parts: Vec<_> = parts.iter().map(|part| part.with_operands(known)).collect();
        parts.retain(|part| part.as_constant() != Some(!decisive));
        if parts.iter().any(|part| part.as_constant().is_some()) {
            Self::constant(decisive)
        } else if decisive {
            Self::any(parts)
        } else {
            Self::all(parts)
        }
    }
}
