//! What sweeps of regions have shown, by which later tables drop more rows.
//!
//! A *region* is a set of players. Let it make only the payments that involve a player outside it. Then
//!
//! loss = Σ its members' best net gains + Σ its own cliques' multipliers − the most that its members gain,
//!
//! where that most is over all their strategies, and all loads from outside under which they are stable.
//! Regions that share no player with each other or with a table make separate payments, so their losses add up.

#[derive(Default)]
pub(super) struct Losses {
    /// Members and loss, the greatest loss first.
    regions: Vec<(Vec<usize>, i128)>,
}

impl Losses {
    pub fn add(&mut self, members: Vec<usize>, loss: i128) {
        self.regions.insert(self.regions.partition_point(|region| region.1 >= loss), (members, loss));
    }

    pub fn is_empty(&self) -> bool {
        self.regions.is_empty()
    }

    /// The work of `among`, in the budget's steps.
    pub fn steps(&self) -> usize {
        self.regions.iter().map(|(members, _)| members.len()).sum()
    }

    /// The sum over some disjoint regions of free players, taken greedily. Their players are then no longer free.
    pub fn among(&self, is_free: &mut [bool]) -> i128 {
        let mut total = 0;
        for (members, loss) in &self.regions {
            if members.iter().all(|&member| is_free[member]) {
                members.iter().for_each(|&member| is_free[member] = false);
                total += loss;
            }
        }
        total
    }
}
