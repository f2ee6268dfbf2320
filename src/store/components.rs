//! Strongly connected components of a directed graph, by Kosaraju's algorithm.

/// The components with more than one of the `count` nodes, each sorted.
pub fn cyclic_components(count: usize, edges: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let (mut forward, mut backward) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for &(from, to) in edges {
        forward[from].push(to);
        backward[to].push(from);
    }
    let mut seen = vec![false; count];
    let order: Vec<_> =
        edges.iter().flat_map(|&(from, _)| post_order(&mut forward, &mut seen, from)).collect();
    seen.fill(false);
    let components = order.into_iter().rev().map(|root| post_order(&mut backward, &mut seen, root));
    let mut components: Vec<_> = components.filter(|component| component.len() > 1).collect();
    components.iter_mut().for_each(|component| component.sort_unstable());
    components
}

/// The unseen nodes that `root` reaches, in the order of leaving them. Uses up their edges.
fn post_order(edges: &mut [Vec<usize>], seen: &mut [bool], root: usize) -> Vec<usize> {
    let (mut path, mut order) = (Vec::new(), Vec::new());
    let mut next = Some(root);
    loop {
        match next {
            Some(node) if std::mem::replace(&mut seen[node], true) => {}
            Some(node) => path.push(node),
            None => order.extend(path.pop()),
        }
        let Some(&node) = path.last() else { return order };
        next = edges[node].pop();
    }
}
