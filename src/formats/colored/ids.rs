//! The ids of a coloured net that is written.
//!
//! PNML wants each id to be an XML name, and unique in the whole file. Nodes keep theirs in any
//! case, since queries name them. A colour, variable or sort gets a new one if it must.

use ahash::{AHashMap, AHashSet};

use crate::colored::{ColoredNet, SortId, Variable};

pub struct Ids<'a> {
    taken: AHashSet<String>,
    /// For each basic sort, those of its constants.
    colors: Vec<Vec<String>>,
    /// In the order of their first use.
    pub variables: Vec<&'a Variable>,
    of_variables: AHashMap<&'a str, String>,
    /// The basic sorts, then the products that are named or that places have, each with its name.
    pub sorts: Vec<(Vec<SortId>, &'a str)>,
    of_sorts: AHashMap<Vec<SortId>, String>,
}

impl<'a> Ids<'a> {
    pub fn new(net: &'a ColoredNet) -> Self {
        let places = net.places.iter().map(|place| &place.name);
        let taken = places.chain(net.transitions.iter().map(|t| &t.name)).cloned().collect();
        let (colors, variables, of_variables, sorts, of_sorts) = Default::default();
        let mut ids = Self { taken, colors, variables, of_variables, sorts, of_sorts };
        for sort in &net.sorts {
            let colors = sort.constants().map(|name| ids.fresh(name)).collect();
            ids.colors.push(colors);
        }
        for variable in net.transitions.iter().flat_map(|transition| &transition.variables) {
            ids.add_variable(variable);
        }
        for (index, sort) in net.sorts.iter().enumerate() {
            ids.add_sort(vec![SortId::new(index)], &sort.name);
        }
        for named in &net.named_sorts {
            ids.add_sort(named.factors.clone(), &named.name);
        }
        for place in &net.places {
            ids.add_sort(place.domain.factors(), "product");
        }
        ids
    }

    fn add_variable(&mut self, variable: &'a Variable) {
        if !self.of_variables.contains_key(&*variable.name) {
            let id = self.fresh(&variable.name);
            self.of_variables.insert(&variable.name, id);
            self.variables.push(variable);
        }
    }

    fn add_sort(&mut self, factors: Vec<SortId>, name: &'a str) {
        if !self.of_sorts.contains_key(&factors) {
            let id = self.fresh(name);
            self.of_sorts.insert(factors.clone(), id);
            self.sorts.push((factors, name));
        }
    }

    /// An id like `name` that nothing else has. It needs no escaping.
    pub fn fresh(&mut self, name: &str) -> String {
        let name = xml_name(name);
        let mut id = name.clone();
        for number in self.taken.len().. {
            if self.taken.insert(id.clone()) {
                break;
            }
            id = format!("{name}_{number}");
        }
        id
    }

    /// Empty for a sort whose values are not declared one by one.
    pub fn colors(&self, sort: SortId) -> &[String] {
        &self.colors[sort.index()]
    }

    pub fn variable(&self, variable: &Variable) -> &str {
        &self.of_variables[&*variable.name]
    }

    pub fn sort(&self, factors: &[SortId]) -> &str {
        &self.of_sorts[factors]
    }
}

/// `name`, with `_` in place of what an XML name cannot have, and in front of a digit.
fn xml_name(name: &str) -> String {
    let is_letter = |c: char| c.is_alphabetic() && !matches!(c, 'ª' | 'µ' | 'º');
    let is_part = |c: char| is_letter(c) || c.is_ascii_digit() || matches!(c, '-' | '.');
    let name = name.replace(|c| !is_part(c), "_");
    if name.starts_with(|c| is_letter(c) || c == '_') { name } else { format!("_{name}") }
}
