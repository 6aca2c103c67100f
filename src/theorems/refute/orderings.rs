//! All strictly falling payoffs on one graph, as a SAT formula.
//!
//! Play depends only on how each player ranks its *options*, the pairs of a resource and a congestion that it
//! can meet. Breaking a tie keeps every improving move, so a counterexample needs none; and every strict
//! ranking that puts less congestion first on each resource is that of some strictly falling payoffs.

use itertools::{Itertools, iproduct};

use super::Property;
use crate::budget::{Limit, Ticker};
use crate::game::{Congestion, Curve, Parameter, Payoff, Rational};
use crate::sat::{Assignment, Lit, Sat};

/// A resource, and an index into the player's loads.
type Choice = (usize, usize);

/// About the number of literals in the formula, if each player can meet `loads` congestions.
pub(super) fn size(property: Property, players: usize, resources: usize, loads: f64) -> f64 {
    let (n, q) = (players as f64, resources.max(2) as f64);
    let per_move = if property == Property::Fip { 5.0 } else { 1.0 };
    let rankings = q * (q - 1.0) * loads * loads * (2.0 + (q - 2.0) * loads);
    n * (rankings + q.powf(n) * (q - 1.0) * per_move)
}

/// Payoffs under which the game on `graph` lacks `property`, or `None` if there provably are none.
/// With `max_rate`, only sharing without ties and with a table of whole rates up to it is tried.
pub(super) fn refute(
    graph: &Congestion,
    players: usize,
    property: Property,
    max_rate: Option<usize>,
    ticker: Ticker,
) -> Result<Option<Payoff>, Limit> {
    let (sat, resources) = (&mut Sat::new(ticker), graph.resources());
    let rankings: Vec<_> = (0..players).map(|player| Ranking::new(sat, graph, player)).try_collect()?;
    // Renaming the resources changes nothing, so one player may as well rank the free ones in order.
    for resource in 1..resources {
        sat.add(&[rankings[0].prefers((resource - 1, 0), (resource, 0))])?;
    }
    let rates = max_rate.map(|most| rankings.iter().map(|ranking| ranking.by_rates(sat, most)).try_collect());
    let rates: Option<Vec<_>> = rates.transpose()?;
    let profiles = resources.pow(players as u32);
    // Without the property there is a set of profiles that improving moves need never leave.
    let trapped =
        (0..if property == Property::Fip { profiles } else { 0 }).map(|_| sat.fresh()).collect_vec();
    let strides = (0..players).map(|player| resources.pow(player as u32)).collect_vec();
    let (mut clause, mut sharers) = (Vec::new(), vec![0; resources]);
    for profile in 0..profiles {
        let resource_of = |player: usize| profile / strides[player] % resources;
        clause.clear();
        clause.extend(trapped.get(profile).map(|&inside| !inside));
        for (player, ranking) in rankings.iter().enumerate() {
            sharers.fill(0);
            graph
                .incoming(player)
                .enumerate()
                .for_each(|(bit, (from, _))| sharers[resource_of(from)] |= 1 << bit);
            let (own, choice) = (resource_of(player), |r: usize| (r, ranking.load_of_set[sharers[r]]));
            for other in (0..resources).filter(|&other| other != own) {
                let improves = ranking.prefers(choice(other), choice(own));
                clause.push(match trapped.get(profile - own * strides[player] + other * strides[player]) {
                    Some(&inside) => both(sat, improves, inside)?,
                    None => improves,
                });
            }
        }
        sat.add(&clause)?;
    }
    if property == Property::Fip {
        sat.add(&trapped)?;
    }
    Ok(sat.solve()?.map(|solution| match rates {
        None => {
            Payoff::Piecewise { points: rankings.iter().map(|ranking| ranking.curves(&solution)).collect() }
        }
        Some(rates) => {
            let rate = |steps: &Vec<Lit>| steps.iter().filter(|&&step| solution.holds(step)).count() as i64;
            Payoff::Share { rate: Parameter::table(rates.iter().map(|row: &Vec<_>| row.iter().map(rate))) }
        }
    }))
}

/// A literal that implies both.
fn both(sat: &mut Sat, a: Lit, b: Lit) -> Result<Lit, Limit> {
    let both = sat.fresh();
    sat.add(&[!both, a]).and_then(|()| sat.add(&[!both, b])).map(|()| both)
}

/// One player's strict ranking of its options.
struct Ranking {
    resources: usize,
    /// The congestions that it can meet, in rising order.
    loads: Vec<Rational>,
    /// For each set of those who congest it, as a bit mask, an index into `loads`.
    load_of_set: Vec<usize>,
    /// One for each two options on different resources.
    literals: Vec<Lit>,
}

impl Ranking {
    fn new(sat: &mut Sat, graph: &Congestion, player: usize) -> Result<Self, Limit> {
        let mut sums = vec![Rational::ZERO];
        for (_, weight) in graph.incoming(player) {
            sums.extend(sums.iter().map(|sum| sum + weight).collect_vec());
        }
        let (resources, loads) = (graph.resources(), sums.iter().cloned().sorted().dedup().collect_vec());
        let ranking = Self {
            resources,
            load_of_set: sums.iter().map(|sum| loads.partition_point(|load| load < sum)).collect(),
            literals: (0..resources * (resources - 1) / 2 * loads.len().pow(2))
                .map(|_| sat.fresh())
                .collect(),
            loads,
        };
        ranking.require_order(sat).map(|()| ranking)
    }

    fn prefers(&self, (r, a): Choice, (s, b): Choice) -> Lit {
        let levels = self.loads.len();
        if r < s {
            self.literals[((s * (s - 1) / 2 + r) * levels + a) * levels + b]
        } else {
            !self.prefers((s, b), (r, a))
        }
    }

    /// Each two options on different resources, in both orders.
    fn pairs(&self) -> impl Iterator<Item = (Choice, Choice)> {
        let options = iproduct!(0..self.resources, 0..self.loads.len());
        iproduct!(options.clone(), options).filter(|(ours, theirs)| ours.0 != theirs.0)
    }

    /// A relation between all pairs is an order just when it has no cycle of three.
    fn require_order(&self, sat: &mut Sat) -> Result<(), Limit> {
        for (first, second) in self.pairs() {
            let ahead = self.prefers(first, second);
            if first.1 > 0 {
                sat.add(&[!ahead, self.prefers((first.0, first.1 - 1), second)])?;
            }
            for third in iproduct!(first.0.max(second.0) + 1..self.resources, 0..self.loads.len()) {
                sat.add(&[!ahead, !self.prefers(second, third), self.prefers(first, third)])?;
            }
        }
        Ok(())
    }

    /// Ties the ranking to a rate per resource, whose literals say that it is at least 1, 2, …, `most`.
    fn by_rates(&self, sat: &mut Sat, most: usize) -> Result<Vec<Vec<Lit>>, Limit> {
        let rates = (0..self.resources).map(|_| (0..most).map(|_| sat.fresh()).collect_vec()).collect_vec();
        for steps in &rates {
            sat.add(&steps[..1])?;
            steps.windows(2).try_for_each(|pair| sat.add(&[pair[0], !pair[1]]))?;
        }
        for (ours, theirs) in self.pairs() {
            let ratio = (&self.loads[ours.1] + Rational::ONE) / (&self.loads[theirs.1] + Rational::ONE);
            for (index, &reached) in rates[theirs.0].iter().enumerate() {
                let to_beat = usize::try_from((&ratio * Rational::from(index + 1)).floor()).unwrap_or(most);
                let beats = rates[ours.0].get(to_beat).copied();
                sat.add(&[!self.prefers(ours, theirs), !reached].into_iter().chain(beats).collect_vec())?;
            }
        }
        Ok(rates)
    }

    /// Each option pays the number of options ranked below it.
    fn curves(&self, solution: &Assignment) -> Vec<Curve> {
        let levels = self.loads.len();
        let payoff = |ours: Choice| {
            let is_below = |theirs: &Choice| match theirs.0 == ours.0 {
                true => theirs.1 > ours.1,
                false => solution.holds(self.prefers(ours, *theirs)),
            };
            iproduct!(0..self.resources, 0..levels).filter(is_below).count() as i64
        };
        let curve = |resource| {
            let points =
                self.loads.iter().enumerate().map(|(level, x)| (x.clone(), payoff((resource, level))));
            // A player whom nobody congests still needs a second point.
            Curve::new(points.chain((levels == 1).then_some((Rational::ONE, -1))))
        };
        (0..self.resources).map(curve).collect()
    }
}
