//! The declarations of a coloured net: its sorts, their constants, and its variables.

use ahash::{AHashMap, AHashSet};
use smallvec::SmallVec;

use super::declarations::{Declarations, sort_inside};
use crate::colored::{ColoredNet, NamedSort, Sort, SortId, SortKind, Value, Variable};
use crate::formats::xml::Element;
use crate::formats::{Error, Warning, quoted};

/// The most components of a product, once nested products are flattened.
const MAX_COMPONENTS: usize = 256;
/// How deeply sorts may be defined in terms of each other.
const MAX_SORT_DEPTH: usize = 64;

/// The sorts of a net by their names. Dots, Booleans and equal ranges are one sort each, however
/// often they are declared; every enumeration is a sort of its own.
#[derive(Default)]
pub struct Signature {
    pub sorts: Vec<Sort>,
    pub named: Vec<NamedSort>,
    by_name: AHashMap<String, usize>,
    structural: AHashMap<SortKind, SortId>,
    /// The GUI lets several enumerations have a constant of the same name.
    constants: AHashMap<String, SmallVec<[(SortId, Value); 1]>>,
}

/// The variables by their ids. One of a product sort is a variable for each component.
pub type Variables<'a> = AHashMap<&'a str, Vec<Variable>>;

/// The declarations of sorts that are not read yet.
type Pending<'a> = AHashMap<&'a str, Element<'a>>;

impl Signature {
    /// The signature that `net` was read with.
    pub fn of(net: &ColoredNet) -> Self {
        let mut signature = Self::default();
        for sort in &net.sorts {
            signature.add(&sort.name, sort.kind.clone());
        }
        for NamedSort { name, factors } in &net.named_sorts {
            signature.name(name, factors.clone());
        }
        signature
    }

    /// Reads `<declaration>` elements. A name may be used before it is declared.
    pub fn read<'a>(
        labels: &[Element<'a>],
        warnings: &mut Vec<Warning>,
    ) -> Result<(Self, Variables<'a>), Error> {
        let Declarations { sorts, variables } = Declarations::gather(labels, warnings)?;
        let pending: Pending<'_> = sorts.iter().copied().collect();
        let mut signature = Self::default();
        for (id, item) in sorts {
            signature.declared(item, id, &pending, 0)?;
        }
        let variables = signature.variables(&variables)?;
        Ok((signature, variables))
    }

    fn variables<'a>(&mut self, items: &[(&'a str, Element<'a>)]) -> Result<Variables<'a>, Error> {
        let mut taken: AHashSet<_> = items.iter().map(|&(id, _)| id.to_owned()).collect();
        let mut variables = Variables::new();
        for &(id, item) in items {
            let factors = self.factors(sort_inside(item)?)?;
            let components = factors.iter().enumerate().map(|(nth, &sort)| {
                let mut name = id.to_owned();
                while factors.len() > 1 && !taken.insert(name.clone()) {
                    name = format!("{name}_{}", nth + 1);
                }
                Variable { name, sort }
            });
            variables.insert(id, components.collect());
        }
        Ok(variables)
    }

    pub fn sort(&self, id: SortId) -> &Sort {
        &self.sorts[id.index()]
    }

    pub fn dot(&mut self) -> SortId {
        self.add("dot", SortKind::Dot)
    }

    pub fn boolean(&mut self) -> SortId {
        self.add("bool", SortKind::Bool)
    }

    /// The basic sorts whose product `sort` is.
    pub fn factors(&mut self, sort: Element<'_>) -> Result<Vec<SortId>, Error> {
        self.expression(sort, None, &Pending::new(), 0)
    }

    /// The sorts that have a constant called `name`, each with its value there.
    pub fn constants(&self, name: &str) -> &[(SortId, Value)] {
        self.constants.get(name).map_or(&[], |found| found)
    }

    pub fn constant_names(&self) -> impl Iterator<Item = &str> {
        self.constants.keys().map(String::as_str)
    }

    /// The value of `sort` that is written `name`.
    pub fn value(&self, sort: SortId, name: &str) -> Option<Value> {
        match self.sort(sort).kind {
            SortKind::Dot => (name == "dot").then_some(0),
            SortKind::Bool => match name {
                "false" | "0" => Some(0),
                "true" | "1" => Some(1),
                _ => None,
            },
            SortKind::Range { start, size } => {
                let offset = name.parse::<i64>().ok()?.checked_sub(start)?;
                Value::try_from(offset).ok().filter(|&value| value < size)
            }
            SortKind::Enumeration(_) | SortKind::Partition { .. } => {
                self.constants(name).iter().find(|found| found.0 == sort).map(|found| found.1)
            }
        }
    }

    /// The base sort and the members of the partition element `name`, if there is one.
    pub fn subset(&self, name: &str) -> Option<(SortId, &[Value])> {
        self.constants(name).iter().find_map(|&(sort, value)| match &self.sort(sort).kind {
            SortKind::Partition { base, members, .. } => {
                Some((*base, &members[value as usize][..]))
            }
            _ => None,
        })
    }

    pub fn partition(&self, name: &str) -> Option<SortId> {
        let &[sort] = &self.named[*self.by_name.get(name)?].factors[..] else { return None };
        matches!(self.sort(sort).kind, SortKind::Partition { .. }).then_some(sort)
    }

    /// A product of sorts as a message names it.
    pub fn describe(&self, factors: impl IntoIterator<Item = SortId>) -> String {
        let names: Vec<_> = factors.into_iter().map(|sort| &*self.sort(sort).name).collect();
        quoted(&names.join(" x "))
    }

    fn add(&mut self, name: &str, kind: SortKind) -> SortId {
        let id = SortId::new(self.sorts.len());
        if let SortKind::Enumeration(names) | SortKind::Partition { elements: names, .. } = &kind {
            for (value, name) in (0..).zip(names) {
                self.constants.entry(name.clone()).or_default().push((id, value));
            }
        } else {
            let first = *self.structural.entry(kind.clone()).or_insert(id);
            if first != id {
                return first;
            }
        }
        self.sorts.push(Sort::new(name, kind));
        id
    }

    fn name(&mut self, name: &str, factors: Vec<SortId>) {
        self.by_name.insert(name.to_owned(), self.named.len());
        self.named.push(NamedSort { name: name.to_owned(), factors });
    }

    /// The sort that `user` calls `name`, which is read now if it has not been.
    fn declared(
        &mut self,
        user: Element<'_>,
        name: &str,
        pending: &Pending<'_>,
        depth: usize,
    ) -> Result<Vec<SortId>, Error> {
        if let Some(&known) = self.by_name.get(name) {
            return Ok(self.named[known].factors.clone());
        }
        let factors = match pending.get(name) {
            Some(&item) if item.name() == "partition" => {
                vec![self.read_partition(item, name, pending, depth)?]
            }
            Some(item) => {
                let [definition] = item.exactly()?;
                self.expression(definition, Some(name), pending, depth + 1)?
            }
            None if name == "dot" => vec![self.dot()],
            None => {
                let known = self.by_name.keys().map(String::as_str).chain(pending.keys().copied());
                return Err(user.unknown("sort", name, known));
            }
        };
        self.name(name, factors.clone());
        Ok(factors)
    }

    fn expression(
        &mut self,
        sort: Element<'_>,
        name: Option<&str>,
        pending: &Pending<'_>,
        depth: usize,
    ) -> Result<Vec<SortId>, Error> {
        if depth > MAX_SORT_DEPTH {
            return Err(sort.error(format!(
                "the sort is defined in terms of itself, or more than {MAX_SORT_DEPTH} levels deep"
            )));
        }
        let id = match sort.name() {
            "usersort" => {
                return self.declared(sort, sort.required("declaration")?, pending, depth);
            }
            "structure" | "subterm" | "type" => {
                return self.expression(sort_inside(sort)?, name, pending, depth + 1);
            }
            "productsort" => return self.product(sort, pending, depth),
            "dot" => self.dot(),
            "bool" => self.boolean(),
            "finiteintrange" => self.add(name.unwrap_or("range"), range(sort)?),
            tag if tag.ends_with("enumeration") => {
                let kind = SortKind::Enumeration(ids(sort, "feconstant")?);
                let id = self.add(name.unwrap_or("enumeration"), kind);
                self.sorts[id.index()].display_names = display_names(sort, "feconstant");
                id
            }
            _ => return Err(sort.error(format!("{sort} is not a sort of a symmetric net"))),
        };
        Ok(vec![id])
    }

    fn product(
        &mut self,
        product: Element<'_>,
        pending: &Pending<'_>,
        depth: usize,
    ) -> Result<Vec<SortId>, Error> {
        let mut factors = Vec::new();
        for factor in product.children() {
            factors.extend(self.expression(factor, None, pending, depth + 1)?);
            if factors.len() > MAX_COMPONENTS {
                let cause = format!("a product may have at most {MAX_COMPONENTS} components");
                return Err(product.error(cause));
            }
        }
        if factors.is_empty() {
            return Err(product.error("the product has no components"));
        }
        Ok(factors)
    }

    fn read_partition(
        &mut self,
        partition: Element<'_>,
        name: &str,
        pending: &Pending<'_>,
        depth: usize,
    ) -> Result<SortId, Error> {
        let is_element = |child: &Element<'_>| child.name() == "partitionelement";
        let base = partition.children().find(|child| !is_element(child));
        let base = base.ok_or_else(|| partition.error("the partition does not name its sort"))?;
        let [base] = self.expression(base, None, pending, depth + 1)?[..] else {
            return Err(base.error("a product cannot be partitioned"));
        };
        let mut seen = AHashSet::new();
        let mut member = |constant: Element<'_>| {
            let name = constant_name(constant)?;
            let (shown, sort) = (quoted(name), self.describe([base]));
            match self.value(base, name) {
                Some(value) if seen.insert(value) => Ok(value),
                Some(_) => Err(constant.error(format!("the partition lists {shown} twice"))),
                None => Err(constant.error(format!("{shown} is not a colour of the sort {sort}"))),
            }
        };
        let members = (partition.children().filter(is_element))
            .map(|element| element.children().map(&mut member).collect())
            .collect::<Result<_, _>>()?;
        let elements = ids(partition, "partitionelement")?;
        let id = self.add(name, SortKind::Partition { base, elements, members });
        self.sorts[id.index()].display_names = display_names(partition, "partitionelement");
        Ok(id)
    }
}

/// How a constant writes its value.
pub fn constant_name(constant: Element<'_>) -> Result<&str, Error> {
    match constant.name() {
        "dotconstant" => Ok("dot"),
        "useroperator" => constant.required("declaration"),
        "finiteintrangeconstant" | "booleanconstant" | "numberconstant" => {
            constant.required("value")
        }
        _ => Err(constant.error(format!("{constant} does not stand for a single colour"))),
    }
}

fn range(range: Element<'_>) -> Result<SortKind, Error> {
    let start: i64 = range.number(range.required("start")?, "the start of a range")?;
    let end: i64 = range.number(range.required("end")?, "the end of a range")?;
    match Value::try_from(i128::from(end) - i128::from(start) + 1) {
        _ if end < start => Err(range.error(format!("the range from {start} to {end} is empty"))),
        Ok(size) => Ok(SortKind::Range { start, size }),
        Err(_) => Err(range.error(format!("a range may have at most {} values", Value::MAX))),
    }
}

/// The ids of the children called `kind`: at least one, and all distinct.
fn ids(sort: Element<'_>, kind: &str) -> Result<Vec<String>, Error> {
    sort.required_child(kind)?;
    let mut seen = AHashSet::new();
    let ids = sort.children().filter(|child| child.name() == kind).map(|child| {
        let id = child.required("id")?;
        if !seen.insert(id) {
            return Err(child.error(format!("the colour {} is declared twice", quoted(id))));
        }
        Ok(id.to_owned())
    });
    ids.collect()
}

/// The names of the children called `kind`, if they tell them apart. The GUI gives all colours the
/// name of their sort.
fn display_names(sort: Element<'_>, kind: &str) -> Vec<String> {
    let children = sort.children().filter(|child| child.name() == kind);
    let names: Option<Vec<_>> = children.map(|child| child.attribute("name")).collect();
    let are_telling =
        |names: &Vec<&str>| names.len() == 1 || names.iter().any(|it| *it != names[0]);
    names.filter(are_telling).unwrap_or_default().into_iter().map(str::to_owned).collect()
}
