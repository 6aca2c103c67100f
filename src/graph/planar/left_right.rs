//! The left-right planarity test of de Fraysseix and Rosenstiehl, in the three passes that Brandes describes.
//!
//! A depth-first search orients the edges. The graph is planar if each back edge can be put left or right
//! of the tree so that no two cross. Nothing recurses, so a path of a million vertices is no problem.

use super::Darts;
use crate::game::Lists;

const NONE: usize = usize::MAX;

/// Per dart, the next one around its tail in a planar drawing; `None` if there is no such drawing.
pub(super) fn rotation(darts: &Darts) -> Option<Vec<usize>> {
    let forest = Forest::grow(darts);
    let is_left = Sides::new(darts, &forest).decide()?;
    Some(embed(darts, &forest, &is_left))
}

struct Forest {
    roots: Vec<usize>,
    height: Vec<usize>,
    /// Per vertex, the tree dart into it.
    parent: Vec<usize>,
    /// Per oriented dart, the two lowest heights that it or its subtree returns to; `NONE` on its twin.
    low: Vec<[usize; 2]>,
}

impl Forest {
    fn grow(darts: &Darts) -> Self {
        let (height, parent) = (vec![NONE; darts.vertices()], vec![NONE; darts.vertices()]);
        let mut forest = Self { roots: Vec::new(), height, parent, low: vec![[NONE; 2]; darts.len()] };
        let mut stack = Vec::new();
        for root in 0..darts.vertices() {
            if forest.height[root] == NONE {
                forest.height[root] = 0;
                forest.roots.push(root);
                stack.push((root, darts.leaving(root)));
            }
            while let Some((vertex, untried)) = stack.last_mut() {
                let vertex = *vertex;
                let Some(dart) = untried.find(|&dart| forest.low[darts.twin(dart)][0] == NONE) else {
                    stack.pop();
                    if vertex != root {
                        forest.pass_down(darts, forest.parent[vertex]);
                    }
                    continue;
                };
                let head = darts.head(dart);
                forest.low[dart] = [forest.height[vertex]; 2];
                if forest.height[head] == NONE {
                    (forest.parent[head], forest.height[head]) = (dart, forest.height[vertex] + 1);
                    stack.push((head, darts.leaving(head)));
                } else {
                    forest.low[dart][0] = forest.height[head];
                    forest.pass_down(darts, dart);
                }
            }
        }
        forest
    }

    /// Tells the tree dart below `dart` how low `dart` returns.
    fn pass_down(&mut self, darts: &Darts, dart: usize) {
        let heights = self.low[dart];
        let Some([first, second]) = self.low.get_mut(self.parent[darts.tail(dart)]) else { return };
        for height in heights {
            if height < *first {
                (*first, *second) = (height, *first);
            } else if height > *first {
                *second = height.min(*second);
            }
        }
    }

    fn is_tree_dart(&self, darts: &Darts, dart: usize) -> bool {
        self.parent[darts.head(dart)] == dart
    }

    /// Per vertex its oriented darts, outermost first; those on the left come before them, mirrored.
    fn nested(&self, darts: &Darts, is_left: impl Fn(usize) -> bool) -> Lists<usize> {
        let sorted = |vertex: usize| {
            let mut leaving: smallvec::SmallVec<[usize; 8]> =
                darts.leaving(vertex).filter(|&dart| self.low[dart][0] != NONE).collect();
            leaving.sort_by_key(|&dart| {
                let depth =
                    (2 * self.low[dart][0] + usize::from(self.low[dart][1] < self.height[vertex])) as i64;
                if is_left(dart) { -depth } else { depth }
            });
            leaving
        };
        (0..darts.vertices()).map(sorted).collect()
    }
}

/// Back darts that must share a side, linked from `high` down to `low` through `Sides::reference`.
#[derive(Clone, Copy)]
struct Chain {
    low: usize,
    high: usize,
}

impl Chain {
    const EMPTY: Self = Self { low: NONE, high: NONE };

    fn is_empty(self) -> bool {
        self.high == NONE
    }
}

struct Sides<'a> {
    darts: &'a Darts,
    forest: &'a Forest,
    /// Pairs of chains that must lie on opposite sides.
    conflicts: Vec<[Chain; 2]>,
    /// Per dart, the dart whose side settles its own: the same side, unless `is_flipped`.
    reference: Vec<usize>,
    is_flipped: Vec<bool>,
    /// Per dart, its lowest back dart.
    lowest: Vec<usize>,
}

impl<'a> Sides<'a> {
    fn new(darts: &'a Darts, forest: &'a Forest) -> Self {
        let (reference, lowest) = (vec![NONE; darts.len()], vec![NONE; darts.len()]);
        Self { darts, forest, conflicts: Vec::new(), reference, is_flipped: vec![false; darts.len()], lowest }
    }

    fn low(&self, dart: usize) -> usize {
        self.forest.low[dart][0]
    }

    /// Whether each dart lies on the left.
    fn decide(mut self) -> Option<Vec<bool>> {
        let (darts, forest) = (self.darts, self.forest);
        let nested = forest.nested(darts, |_| false);
        // A frame is a vertex, its number of darts begun, and the number of conflicts when it was entered.
        let mut stack: Vec<_> = forest.roots.iter().map(|&root| (root, 0, 0)).collect();
        while let Some((vertex, begun, older)) = stack.pop() {
            let (dart, older) = match nested[vertex].get(begun) {
                None if forest.parent[vertex] == NONE => continue,
                None => {
                    self.retire(forest.parent[vertex]);
                    (forest.parent[vertex], older)
                }
                Some(&dart) => {
                    stack.push((vertex, begun + 1, older));
                    if forest.is_tree_dart(darts, dart) {
                        stack.push((darts.head(dart), 0, self.conflicts.len()));
                        continue;
                    }
                    self.lowest[dart] = dart;
                    self.conflicts.push([Chain::EMPTY, Chain { low: dart, high: dart }]);
                    (dart, self.conflicts.len() - 1)
                }
            };
            let tail = darts.tail(dart);
            if self.low(dart) >= forest.height[tail] {
                continue;
            }
            if nested[tail][0] == dart {
                self.lowest[forest.parent[tail]] = self.lowest[dart];
            } else {
                self.constrain(dart, forest.parent[tail], older)?;
            }
        }
        Some(self.resolved())
    }

    fn append(&mut self, chain: &mut Chain, lower: Chain) {
        if chain.is_empty() {
            *chain = lower;
        } else if !lower.is_empty() {
            self.reference[chain.low] = lower.high;
            chain.low = lower.low;
        }
    }

    /// The back darts of `dart` go on one side, and those of its elder siblings that end higher on the other.
    fn constrain(&mut self, dart: usize, parent: usize, older: usize) -> Option<()> {
        let [mut left, mut right] = [Chain::EMPTY; 2];
        while self.conflicts.len() > older {
            let chain = match self.conflicts.pop()? {
                [empty, chain] | [chain, empty] if empty.is_empty() => chain,
                _ => return None,
            };
            if self.low(chain.low) > self.low(parent) {
                self.append(&mut right, chain);
            } else {
                self.reference[chain.low] = self.lowest[parent];
            }
        }
        while let Some(&[a, b]) = self.conflicts.last() {
            let clashes = |chain: Chain| !chain.is_empty() && self.low(chain.high) > self.low(dart);
            let (clashing, other) = match (clashes(a), clashes(b)) {
                (true, true) => return None,
                (true, false) => (a, b),
                (false, true) => (b, a),
                (false, false) => break,
            };
            self.conflicts.pop();
            self.append(&mut right, other);
            self.append(&mut left, clashing);
        }
        if !left.is_empty() || !right.is_empty() {
            self.conflicts.push([left, right]);
        }
        Some(())
    }

    /// Drops the back darts that end at the tail of the finished tree dart `dart`.
    fn retire(&mut self, dart: usize) {
        let tail = self.darts.tail(dart);
        let height = self.forest.height[tail];
        while let Some(mut pair) = self.conflicts.pop() {
            if pair.iter().all(|chain| chain.is_empty() || self.low(chain.low) == height) {
                if !pair[0].is_empty() {
                    self.is_flipped[pair[0].low] = true;
                }
                continue;
            }
            for side in 0..2 {
                while !pair[side].is_empty() && self.darts.head(pair[side].high) == tail {
                    pair[side].high = self.reference[pair[side].high];
                }
                if pair[side].is_empty() && pair[side].low != NONE {
                    self.reference[pair[side].low] = pair[1 - side].low;
                    self.is_flipped[pair[side].low] = true;
                    pair[side] = Chain::EMPTY;
                }
            }
            self.conflicts.push(pair);
            if self.low(dart) < height {
                let highs = pair.into_iter().filter(|chain| !chain.is_empty()).map(|chain| chain.high);
                self.reference[dart] = highs.max_by_key(|&high| self.low(high)).unwrap_or(NONE);
            }
            break;
        }
    }

    fn resolved(mut self) -> Vec<bool> {
        let mut path = Vec::new();
        for mut dart in 0..self.darts.len() {
            while self.reference[dart] != NONE {
                path.push(dart);
                dart = std::mem::replace(&mut self.reference[dart], NONE);
            }
            while let Some(earlier) = path.pop() {
                self.is_flipped[earlier] ^= self.is_flipped[dart];
                dart = earlier;
            }
        }
        self.is_flipped
    }
}

fn embed(darts: &Darts, forest: &Forest, is_left: &[bool]) -> Vec<usize> {
    let nested = forest.nested(darts, |dart| is_left[dart]);
    let (mut next, mut previous) = (Vec::from_iter(0..darts.len()), Vec::from_iter(0..darts.len()));
    let mut insert = |dart: usize, beside: usize, is_before: bool| {
        let (before, after) = if is_before { (previous[beside], beside) } else { (beside, next[beside]) };
        (next[before], previous[dart], next[dart], previous[after]) = (dart, before, after, dart);
    };
    for (vertex, leaving) in nested.iter().enumerate().filter(|(_, leaving)| !leaving.is_empty()) {
        let upward = Some(forest.parent[vertex]).filter(|&dart| dart != NONE).map(|dart| darts.twin(dart));
        leaving[1..].iter().chain(&upward).for_each(|&dart| insert(dart, leaving[0], true));
    }
    // Per vertex, the darts beside which back darts arrive on the left and on the right.
    let mut arrivals = vec![[NONE; 2]; darts.vertices()];
    let mut stack: Vec<_> = forest.roots.iter().map(|&root| nested[root].iter()).collect();
    while let Some(untried) = stack.last_mut() {
        let Some(&dart) = untried.next() else {
            stack.pop();
            continue;
        };
        let (head, twin) = (darts.head(dart), darts.twin(dart));
        if forest.is_tree_dart(darts, dart) {
            arrivals[darts.tail(dart)] = [dart; 2];
            stack.push(nested[head].iter());
        } else if is_left[dart] {
            insert(twin, std::mem::replace(&mut arrivals[head][0], twin), true);
        } else {
            insert(twin, arrivals[head][1], false);
        }
    }
    next
}
