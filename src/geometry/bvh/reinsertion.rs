//! Lowers the SAH cost of a binary BVH by moving its largest branches to where they add the least
//! area (after Bittner, Hapala and Havran, 2013).
//!
//! The `bvh` crate tries only five planes on one axis, and takes a box's squared diagonal for
//! its area.

use super::binary::{Branch, Tree};

const PASSES: usize = 4;
/// A pass moves one branch in this many.
const SHARE: usize = 16;
/// The most that a pass moves. Smaller branches gain too little to pay for their search.
const MAX_MOVES: usize = 8192;
/// No move puts a leaf deeper than this.
const MAX_DEPTH: u32 = 64;
/// Bounds one search, which among boxes that all overlap would visit the whole tree.
const MAX_VISITS: usize = 512;

pub fn improve(tree: &mut Tree) {
    for _ in 0..PASSES {
        let areas = tree.branches.iter().map(|branch| branch.bounds.area());
        let mut largest: Vec<(f32, usize)> = areas.zip(0..).collect();
        let order = |a: &(f32, usize), b: &(f32, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        let moves = (largest.len() / SHARE).min(MAX_MOVES);
        largest.select_nth_unstable_by(moves, order);
        largest.truncate(moves);
        largest.sort_unstable_by(order);
        for (_, index) in largest {
            reinsert(tree, index);
        }
    }
}

/// Takes a branch out with its parent, and puts both back beside the best sibling.
fn reinsert(tree: &mut Tree, index: usize) {
    if index == tree.root {
        return;
    }
    let parent = tree.branches[index].parent as usize;
    let [low, high] = tree.branches[parent].halves.expect("a parent has halves");
    let sibling = if low == index { high } else { low };
    replace(tree, parent, tree.branches[parent].parent as usize, sibling);
    let sibling = best_sibling(tree, index, sibling);
    let above = tree.branches[sibling].parent as usize;
    tree.join(parent, [sibling, index]);
    replace(tree, sibling, above, parent);
}

/// Puts `new` in the place of `old`, whose parent was `above`, and refits the branches over it.
fn replace(tree: &mut Tree, mut old: usize, mut above: usize, mut new: usize) {
    while old != tree.root {
        let halves = tree.branches[above].halves.expect("a parent has halves");
        tree.join(above, halves.map(|half| if half == old { new } else { half }));
        (old, new) = (above, above);
        above = tree.branches[above].parent as usize;
    }
    tree.root = new;
}

/// Searches by branch and bound for a sibling that adds less area than the `former` one.
fn best_sibling(tree: &Tree, index: usize, former: usize) -> usize {
    let moved = &tree.branches[index];
    let area = |at: usize| tree.branches[at].bounds.area();
    let joined_area = |at: usize| tree.branches[at].bounds.union(moved.bounds).area();
    let mut best = former;
    let mut least = joined_area(former);
    let mut at = former;
    while at != tree.root {
        at = tree.branches[at].parent as usize;
        least += joined_area(at) - area(at);
    }
    // Each candidate has its depth, and the growth of the branches above it.
    let mut candidates = vec![(tree.root, 0, 0.0)];
    for _ in 0..MAX_VISITS {
        let Some((at, depth, growth)) = candidates.pop() else { break };
        let Branch { halves, height, .. } = tree.branches[at];
        let cost = growth + joined_area(at);
        if cost < least && depth + height.max(moved.height) < MAX_DEPTH {
            best = at;
            least = cost;
        }
        let growth = cost - area(at);
        if growth + area(index) < least {
            candidates.extend(halves.into_iter().flatten().map(|half| (half, depth + 1, growth)));
        }
    }
    best
}
