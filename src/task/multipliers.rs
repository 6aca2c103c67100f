//! The Lagrange multipliers behind a bound, apart from the method that found them. A certificate is made of them.

use crate::game::Strategy;

#[derive(Debug, Clone, Default)]
pub(crate) struct Multipliers {
    /// What they prove without any branching.
    pub bound: f64,
    pub blocks: Vec<BlockMultipliers>,
    pub grams: Vec<GramVectors>,
}

/// A vector for each of some players. Two who share a resource lose at least twice the product of theirs in score.
#[derive(Debug, Clone, Default)]
pub(crate) struct GramVectors {
    pub members: Vec<usize>,
    /// Missing coordinates are 0.
    pub vectors: Vec<Vec<f64>>,
}

/// A few players, and the multipliers of what they do. The block assumes the best of all other players.
#[derive(Debug, Clone)]
pub(crate) struct BlockMultipliers {
    pub members: Vec<usize>,
    /// In the unit of the score; but that of a term is the share of the term that the block counts.
    pub multipliers: Vec<(Local, f64)>,
    /// For a clique, the multiplier of each resource, which the members on it split.
    pub capacity: Option<Vec<f64>>,
}

/// What a multiplier multiplies. Players are named by their places among the block's members.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Local {
    /// The member's term of the score.
    Term { member: usize },
    /// 1 if the member takes this strategy.
    Uses { member: usize, strategy: Strategy },
    /// 1 if the two take the same strategy.
    Shares { earlier: usize, later: usize },
    /// 1 if the two take these strategies. Only games with tables, radios or couplings have these.
    Plays { earlier: usize, later: usize, strategies: [Strategy; 2] },
}
