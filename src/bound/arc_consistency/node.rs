//! One node of the search: the choices that are left, and how the losses have been moved between the tables.
//!
//! For every profile of choices that are left, the sum of its losses is at least `lost`, plus the `own` loss of each
//! choice, plus for each pair its table's cell less the two `shifts`. None of these parts is negative.

use itertools::izip;

use super::network::{Arc, Network, PROHIBITIVE};

/// No shift falls under minus this, so that sums of a few losses and shifts fit in 32 bits.
const DEEPEST_SHIFT: i32 = 1 << 28;

#[derive(Clone)]
pub(super) struct Node {
    /// Every profile below the node loses this much.
    pub lost: i32,
    /// By player and choice; `PROHIBITIVE` if the choice is ruled out.
    own: Vec<i32>,
    /// By arc and choice of its player: what has moved from the pair's table to that choice.
    shifts: Vec<i32>,
    /// By player, the choices that it has left.
    pub sizes: Vec<usize>,
    /// By arc: whether the pair's table is empty, since it was moved to the player after the neighbour had chosen.
    is_spent: Vec<bool>,
}

/// What the sweeps share.
pub(super) struct Workspace {
    least: Vec<i32>,
    /// The players in the order of a forward sweep, and by player its place there.
    pub order: Vec<usize>,
    pub places: Vec<usize>,
    pub steps: usize,
}

impl Workspace {
    pub fn new(network: &Network) -> Self {
        let order = Vec::from_iter(0..network.players());
        Self { least: vec![0; network.width], places: order.clone(), order, steps: 0 }
    }
}

impl Node {
    pub fn root(network: &Network) -> Self {
        let (arcs, size) =
            (network.arcs.items().len(), |own: &[i32]| own.iter().filter(|&&it| it < PROHIBITIVE).count());
        Self {
            lost: 0,
            own: network.own_losses.clone(),
            shifts: vec![0; arcs * network.width],
            sizes: network.own_losses.chunks_exact(network.width).map(size).collect(),
            is_spent: vec![false; arcs],
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<i32>() * (self.own.len() + self.shifts.len())
    }

    /// The choices that `player` has left, each with its own loss.
    pub fn choices(&self, network: &Network, player: usize) -> impl Iterator<Item = (usize, i32)> + Clone {
        let own = &self.own[player * network.width..][..network.width];
        own.iter().copied().enumerate().filter(|&(_, loss)| loss < PROHIBITIVE)
    }

    /// Rules out the choices of `player` that fail the test.
    pub fn restrict(&mut self, network: &Network, player: usize, keeps: impl Fn(usize) -> bool) {
        for (choice, loss) in self.own[player * network.width..][..network.width].iter_mut().enumerate() {
            if *loss < PROHIBITIVE && !keeps(choice) {
                *loss = PROHIBITIVE;
                self.sizes[player] -= 1;
            }
        }
    }

    /// One sweep of sequential reweighted message passing (Kolmogorov, 2006). Each player takes what the tables with
    /// earlier players force on its choices, and spreads that over the tables with later ones. The error is a player
    /// who is left without a choice that loses at most `affordable`.
    pub fn sweep(
        &mut self,
        network: &Network,
        affordable: i32,
        is_forward: bool,
        work: &mut Workspace,
    ) -> Result<(), usize> {
        for step in 0..network.players() {
            let place = if is_forward { step } else { network.players() - 1 - step };
            let (player, mut counts) = (work.order[place], [0, 0]);
            for &arc in &network.arcs[player] {
                let is_later = (work.places[arc.neighbor] > place) == is_forward;
                let has_chosen = self.sizes[arc.neighbor] == 1;
                if !self.is_spent[arc.number] && (has_chosen || !is_later) {
                    self.project(network, player, arc, work);
                    self.is_spent[arc.number & !1..][..2].fill(has_chosen);
                }
                counts[usize::from(is_later)] += i32::from(!self.is_spent[arc.number]);
            }
            self.prune(network, player, affordable).ok_or(player)?;
            if self.sizes[player] > 1 && counts[1] > 0 {
                let is_later = |arc: &&Arc| (work.places[arc.neighbor] > place) == is_forward;
                let arcs = network.arcs[player].iter().filter(is_later);
                self.extend(network.width, player, arcs, counts[0].max(counts[1]), &mut work.least);
            }
            work.steps += (2 + counts[1] as usize) * (2 + network.width / 8);
        }
        Ok(())
    }

    /// Moves to each choice of `player` the least that the pair's table holds for it.
    #[inline]
    fn project(&mut self, network: &Network, player: usize, arc: Arc, work: &mut Workspace) {
        let (width, least) = (network.width, &mut work.least[..network.width]);
        least.fill(DEEPEST_SHIFT + 2 * PROHIBITIVE);
        let their_shifts = &self.shifts[(arc.number ^ 1) * width..][..width];
        for (theirs, _) in self.choices(network, arc.neighbor) {
            let shift = their_shifts[theirs];
            least
                .iter_mut()
                .zip(network.row(arc, theirs))
                .for_each(|(least, loss)| *least = (loss - shift).min(*least));
        }
        let (own, shifts) = (&mut self.own[player * width..], &mut self.shifts[arc.number * width..]);
        for (own, shift, &least) in izip!(own, shifts, &*least) {
            // A choice that is ruled out stays so, though its cells may have fallen under 0.
            *own = (*own + (least - *shift).max(0)).min(PROHIBITIVE);
            *shift = least;
        }
        work.steps += (3 + self.sizes[arc.neighbor]) * (1 + width / 16);
    }

    /// Moves the least loss of `player` into `lost`, and rules out the choices that then lose too much.
    fn prune(&mut self, network: &Network, player: usize, affordable: i32) -> Option<()> {
        let own = &mut self.own[player * network.width..][..network.width];
        let (least, room) = (own.iter().copied().min()?, affordable - self.lost);
        if least > room {
            return None;
        }
        own.iter_mut().for_each(|loss| *loss = if *loss > room { PROHIBITIVE } else { *loss - least });
        self.sizes[player] = own.iter().filter(|&&loss| loss < PROHIBITIVE).count();
        self.lost += least;
        Some(())
    }

    /// Moves one part in `parts` of each choice's loss into the table of each of the `arcs`.
    fn extend<'n>(
        &mut self,
        width: usize,
        player: usize,
        arcs: impl Iterator<Item = &'n Arc>,
        parts: i32,
        shares: &mut [i32],
    ) {
        // Multiplying is far quicker than dividing, and the factor errs towards less.
        let (own, factor) = (&mut self.own[player * width..][..width], (1.0 / parts as f32).next_down());
        for (share, &loss) in shares.iter_mut().zip(&*own) {
            *share = if loss < PROHIBITIVE { (loss as f32 * factor) as i32 } else { 0 };
        }
        for arc in arcs.filter(|arc| !self.is_spent[arc.number]) {
            for (own, shift, &share) in izip!(&mut *own, &mut self.shifts[arc.number * width..], &*shares) {
                let moved = share.min(*shift + DEEPEST_SHIFT).min(*own).max(0);
                *own -= moved;
                *shift -= moved;
            }
        }
    }
}
